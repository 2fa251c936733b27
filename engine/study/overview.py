"""A design in counts and in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import labels
from engine.curves.labels import Factor
from engine.study.design import StudyDesign, groups_that_repeat, rows_with
from engine.study.page_design import apply_design

_MOST_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Overview:
    sentence: str
    noun: str  # what is counted: "people", or "curves" if nobody is known as a person
    rows: Factor  # the groups
    columns: Factor  # the visits or conditions
    counts: IntArray  # the first few rows × the first few columns


def overview(design: StudyDesign, table: pd.DataFrame) -> Overview:
    """Of the levels that are kept, before any page's filter."""
    applied = apply_design(design, None, table)
    table = applied.labels
    people = design.people(table)
    person = np.arange(len(table)) if people is None else people
    rows = _crossed(table, design.columns("group"))
    across = design.answered("compare") or [*applied.unanswered, *design.answered("average")][:1]
    columns = _crossed(table, across)

    def count(chosen: np.ndarray) -> int:
        return len(np.unique(person[chosen & (person >= 0)]))

    shown = [range(min(len(each.levels), _MOST_SHOWN)) for each in (rows, columns)]
    counts = [[count((rows.codes == r) & (columns.codes == c)) for c in shown[1]] for r in shown[0]]
    one, many = ("curve", "curves") if people is None else ("person", "people")
    sentence = wording.count(count(person >= 0), one, many)
    if rows.name and len(rows.levels) > 1:
        sentence += f" in {len(rows.levels):,} groups"
    if design.site and design.site in table:
        sites = len(labels.factor(table, design.site).levels)
        sentence += (
            f', from {sites:,} values of "{design.site}"'
            if _is_no_centre(design.site)
            else f", at {wording.count(sites, 'site')}"
        )
    if columns.name and columns.levels:
        are_visits = all(design.role(name).kind == "visit" for name in across)
        among, sentence = person >= 0, f"{sentence}; "
        if len(across) == 1 and (only := groups_that_repeat(design, table, across[0])):
            among = rows_with(table, only.column, only.levels)
            sentence += f"in {wording.listing(only.levels, 3)}, "
        columns_seen = _crossed(table[among], across)
        sizes = [
            count(among & (columns.codes == columns.levels.index(level)))
            for level in columns_seen.levels[:_MOST_SHOWN]
        ]
        sentence += _seen(columns_seen, sizes, are_visits=are_visits and people is not None)
    said = [f"{sentence}."]
    said += [
        f"Only {step.column} {wording.listing(step.levels)} "
        f"{'is' if len(step.levels) == 1 else 'are'} kept."
        for step in applied.kept
    ]
    for name, codes in (
        (design.person, person),
        (rows.name, rows.codes),
        (columns.name, columns.codes),
    ):
        if name and (lacking := int((codes < 0).sum())):
            said.append(f'{wording.count(lacking, "curve has", "curves have")} no "{name}".')
    return Overview(
        " ".join(said),
        many,
        rows,
        columns,
        np.array(counts, dtype=np.int64).reshape(len(shown[0]), len(shown[1])),
    )


def _is_no_centre(column: str) -> bool:
    return {"site", "centre", "center", "hospital", "clinic"}.isdisjoint(labels.words(column))


def _seen(columns: Factor, sizes: list[int], *, are_visits: bool) -> str:
    first, *rest = zip(sizes, columns.levels, strict=False)
    if len(columns.levels) > 4:
        rest = []
    if are_visits:
        parts = [f"{first[0]:,} {'was' if first[0] == 1 else 'were'} seen at {first[1]}"]
        parts += [f"{n:,} at {level}" for n, level in rest]
    else:
        parts = [f"{first[0]:,} {'has' if first[0] == 1 else 'have'} {columns.name} {first[1]}"]
        parts += [f"{n:,} {level}" for n, level in rest]
    said = wording.listing(parts)
    if len(columns.levels) > 4:
        said += f", the first of {len(columns.levels):,}{' visits' if are_visits else ''}"
    return said


def _crossed(table: pd.DataFrame, names: list[str]) -> Factor:
    """The combinations that occur. With no column, one level holds everyone."""
    factors = [labels.factor(table, name) for name in names if name in table]
    if not factors:
        return Factor("", ("All",), np.zeros(len(table), dtype=np.int64))
    each = np.column_stack([factor.codes for factor in factors])
    known, codes = (each >= 0).all(axis=1), np.full(len(table), -1)
    present, codes[known] = np.unique(each[known], axis=0, return_inverse=True)
    levels = (
        ", ".join(f.levels[at] for f, at in zip(factors, row, strict=True)) for row in present
    )
    return Factor(" × ".join(factor.name for factor in factors), tuple(levels), codes)
