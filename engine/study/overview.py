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

_MOST_SHOWN, _MOST_NAMED = 8, 4
_CENTRES = {"site", "centre", "center", "hospital", "clinic"}


@dataclass(frozen=True, eq=False)
class Overview:
    sentence: str
    noun: str  # what is counted: "people", or "curves" if nobody is known as a person
    rows: Factor  # the groups
    columns: Factor  # the visits or conditions
    counts: IntArray  # the first few rows × the first few columns


def overview(design: StudyDesign, table: pd.DataFrame) -> Overview:
    """A sentence on the design, and how many people each group has at each visit or condition.

    `table` holds the labels. The counts are of the levels that are kept, before any page's filter.
    """
    applied = apply_design(design, None, table)
    table = applied.labels
    people = design.people(table)
    person = np.arange(len(table)) if people is None else people
    across = design.compared or [*applied.unanswered][:1]
    rows, columns = _crossed(table, design.columns("group")), _crossed(table, across)
    shown = [range(min(len(each.levels), _MOST_SHOWN)) for each in (rows, columns)]
    counts = [
        [_count(person[(rows.codes == r) & (columns.codes == c)]) for c in shown[1]]
        for r in shown[0]
    ]
    one, many = ("curve", "curves") if people is None else ("person", "people")
    sentence = wording.count(_count(person), one, many)
    if rows.name and len(rows.levels) > 1:
        sentence += f" in {len(rows.levels):,} groups"
    sentence += _sites(design, table)
    if columns.name and columns.levels:
        sentence += f"; {_seen(design, table, across, person)}"
    said = [f"{sentence}."]
    said += [
        f"Only {step.column} {wording.listing(step.levels)} "
        f"{'is' if len(step.levels) == 1 else 'are'} kept."
        for step in applied.kept
    ]
    if baseline := applied.keywords["baseline"]:
        said.append(f'The baseline is "{baseline}".')
    if applied.keywords["period"]:
        said.append("It is a crossover.")
    if averaged := applied.keywords["average_over"]:
        said.append(f"Curves are averaged over {wording.listing(averaged)}.")
    for name, codes in (
        (design.person, person),
        (rows.name, rows.codes),
        (columns.name, columns.codes),
    ):
        if name and (lacking := int((codes < 0).sum())):
            said.append(f'{wording.count(lacking, "curve has", "curves have")} no "{name}".')
    grid = np.array(counts, dtype=np.int64).reshape(len(shown[0]), len(shown[1]))
    return Overview(" ".join(said), many, rows, columns, grid)


def _count(person: IntArray) -> int:
    return len(np.unique(person[person >= 0]))


def _sites(design: StudyDesign, table: pd.DataFrame) -> str:
    if not design.site or design.site not in table:
        return ""
    sites = len(labels.factor(table, design.site).levels)
    if _CENTRES.isdisjoint(labels.words(design.site)):
        return f', from {sites:,} values of "{design.site}"'
    return f", at {wording.count(sites, 'site')}"


def _seen(design: StudyDesign, table: pd.DataFrame, across: list[str], person: IntArray) -> str:
    """Who has which visits or conditions, among the groups that have several."""
    start = ""
    if len(across) == 1 and (only := groups_that_repeat(design, table, across[0])):
        among = rows_with(table, only.column, only.levels)
        table, person = table[among], person[among]
        start = f"in {wording.listing(only.levels, 3)}, "
    columns = _crossed(table, across)
    are_visits = bool(design.person) and all(design.role(n).kind == "visit" for n in across)
    one, several = (
        ("was seen at", "were seen at")
        if are_visits
        else (f"has {columns.name}", f"have {columns.name}")
    )
    known = (person >= 0) & (columns.codes >= 0)
    who, level = np.unique([person[known], columns.codes[known]], axis=1)
    if not len(who):
        return f"nobody {one if are_visits else 'has'} any {columns.name}"
    if len(columns.levels) > _MOST_NAMED:
        each = np.unique(who, return_counts=True)[1]
        some = " to ".join(dict.fromkeys(f"{n:,}" for n in np.sort(each)[[0, -1]]))
        of = "visits" if are_visits else f"values of {columns.name}"
        return f"{start}each {one if are_visits else 'has'} {some} of {len(columns.levels):,} {of}"
    first, *rest = sizes = np.bincount(level, minlength=len(columns.levels)).tolist()
    if min(sizes) == _count(person):
        return f"{start}each {one} {wording.listing(columns.levels)}"
    parts = [f"{first:,} {one if first == 1 else several} {columns.levels[0]}"]
    parts += [
        f"{n:,} {'at' if are_visits else 'has' if n == 1 else 'have'} {name}"
        for n, name in zip(rest, columns.levels[1:], strict=True)
    ]
    return start + wording.listing(parts)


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
