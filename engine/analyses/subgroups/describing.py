"""How the subgroups differ in the labels, which had no part in forming them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.analyses.subgroups.finding import Partition
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import labels
from engine.report import Heading, Table
from engine.stats import min_p

COLUMN, PERMUTATIONS = "subgroup", 4999
_MOST_LABELS, _MOST_LEVELS, _MOST_CODES = 30, 12, 5


@dataclass(frozen=True)
class Described:
    name: str
    levels: tuple[str, ...]  # none for a number
    values: FloatArray  # of each case: the number, or the level's place; NaN if missing
    p: float  # after Holm's adjustment


def _columns(
    found: Partition, table: pd.DataFrame
) -> Iterator[tuple[str, tuple[str, ...], FloatArray]]:
    design = found.whole.design
    for name in table.columns:
        is_adjusted = name in design.covariate_names
        if (
            name == design.subject
            or is_adjusted
            or labels.names_an_id(name)
            or name.startswith(COLUMN)
        ):
            continue
        column = labels.factor(table, name)
        is_number = pd.api.types.is_numeric_dtype(table[name]) and len(column.levels) > _MOST_CODES
        cells = (
            table[name].astype(float)
            if is_number
            else pd.Series(column.codes).where(column.codes >= 0)
        )
        by_case = cells.groupby(found.case)
        if not is_number and (len(column.levels) > _MOST_LEVELS or by_case.nunique().max() > 1):
            continue
        values = np.asarray(by_case.mean(), dtype=np.float64)
        if (
            pd.Series(values[found.tested]).nunique() > 1
            and np.isfinite(values[~np.isnan(values)]).all()
        ):
            yield name, () if is_number else column.levels, values


def _permuted_p(values: FloatArray, is_number: bool, types: IntArray, seed: int) -> float:
    """Of Kruskal and Wallis's statistic for numbers, and of Pearson's χ² for categories."""
    seen = ~np.isnan(values)
    values, types = values[seen], np.unique(types[seen], return_inverse=True)[1]
    marks = values[:, None] == np.unique(values)
    columns = (
        pd.DataFrame(values).rank().to_numpy() if is_number else marks / np.sqrt(marks.sum(axis=0))
    )
    columns, rng = columns - columns.mean(axis=0), np.random.default_rng([seed, 10])
    shuffled = np.vstack(
        [types, rng.permuted(np.tile(types.astype(np.int8), (PERMUTATIONS, 1)), axis=1)],
        dtype=np.int8,
    )
    between = sum(
        np.square((shuffled == each) @ columns).sum(axis=1) / size
        for each, size in enumerate(np.bincount(types))
    )
    return float(np.mean(between >= np.asarray(between)[0] * (1 - 1e-9)))


def describe(found: Partition, table: pd.DataFrame, seed: int) -> list[Described]:
    """`table` has the labels of the curves that were used."""
    columns, tested = (
        list(_columns(found, table))[:_MOST_LABELS] if found.count > 1 else [],
        found.tested,
    )
    own = [
        Described(
            name, levels, values, _permuted_p(values[tested], not levels, found.types[tested], seed)
        )
        for name, levels, values in columns
    ]
    adjusted = min_p.holm(np.array([each.p for each in own])) if own else np.empty(0)
    return [replace(each, p=float(p)) for each, p in zip(own, adjusted, strict=True)]


def labels_table(found: Partition, described: list[Described]) -> Table:
    """A column for each subgroup to read, and a row for each to export."""
    shown, numbers = [], []
    for each in described:
        parts = [pd.Series(each.values[found.types == at]).dropna() for at in range(found.count)]
        for code, level in enumerate(each.levels or ("",)):
            cells = []
            for at, part in enumerate(parts):
                row = {
                    "variable": each.name,
                    "level": level or None,
                    "subgroup": at + 1,
                    "p": each.p,
                }
                if level:
                    count, share = int((part == code).sum()), (part == code).mean()
                    numbers.append(row | {"n": count, "percent": 100 * share})
                    cells.append(f"{count:,} ({share:.0%})" if len(part) else None)
                else:
                    numbers.append(row | {"n": len(part), "mean": part.mean(), "sd": part.std()})
                    said = f"{wording.number(part.mean())} ({wording.number(part.std())})"
                    cells.append(said if len(part) else None)
            shown.append(
                [
                    f"{each.name}: {level}" if level else each.name,
                    *cells,
                    np.nan if code else each.p,
                ]
            )
    headings = {
        "variable": Heading.words("Column"),
        **{f"subgroup_{n}": Heading.words(f"Subgroup {n}") for n in range(1, found.count + 1)},
        "p": Heading.p("p"),
    }
    caption = (
        "The other columns in each subgroup: mean (SD), or count (share). P-values allow for there "
        "being several labels. They are void for a label that was worked out from these curves."
    )
    exported = ["variable", "level", "subgroup", "n", "mean", "sd", "percent", "p"]
    return Table(
        "labels",
        caption,
        pd.DataFrame(shown, columns=list(headings)),
        headings,
        for_export=pd.DataFrame(numbers, columns=exported),
    )
