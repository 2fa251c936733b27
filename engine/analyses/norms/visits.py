"""Which label columns tell a person's visits and sides apart, and in which order visits come."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray, IntArray
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design import column_names, visit_names

LEFT, RIGHT = "Left", "Right"
_SIDES = dict.fromkeys(("l", "left", "lt", "os"), LEFT)
_SIDES |= dict.fromkeys(("r", "right", "rt", "od"), RIGHT)
_TOE_OFF = {"toeoff", "footoff"}


def side_names(column: Factor) -> list[str]:
    """Left or Right for each level; nothing unless all are sides."""
    names = [_SIDES.get(level.casefold(), "") for level in column.levels]
    return names if all(names) else []


def toe_off_column(table: pd.DataFrame) -> str | None:
    named = (n for n in table.columns if "".join(labels.words(n)).rstrip("%") in _TOE_OFF)
    return next((name for name in named if pd.api.types.is_numeric_dtype(table[name])), None)


def toe_offs(table: pd.DataFrame) -> FloatArray:
    """Each curve's, on its own axis; NaN if no label gives it."""
    if name := toe_off_column(table):
        return np.asarray(table[name].to_numpy(np.float64, na_value=np.nan))
    return np.full(len(table), np.nan)


def crossed(*codes: IntArray) -> IntArray:
    """A number from 0 for each combination."""
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].reshape(-1)


def varies_within(column: Factor, unit: IntArray) -> bool:
    known = column.codes >= 0
    return len(np.unique(crossed(unit, column.codes)[known])) > len(np.unique(unit[known]))


def _is_of_a_trial(table: pd.DataFrame, column: Factor) -> bool:
    """Its number or its file, or something measured in it."""
    own = table[column.name]
    is_measured = pd.api.types.is_float_dtype(own) and (own.dropna() % 1).any()
    return bool(
        column_names.is_trial(column)
        or column.name in ("id", "recording", "duration", toe_off_column(table))
        or (labels.are_trials(column.levels) and not column_names.is_occasion(column))
        or (is_measured and not column_names.is_visit(column))
    )


def within_people(
    table: pd.DataFrame, unit: IntArray, taken: Collection[str | None]
) -> list[Factor]:
    """The columns that vary within some unit, and are no mere trials."""
    columns = (labels.factor(table, name) for name in table.columns if name not in taken)
    return [
        each
        for each in columns
        if varies_within(each, unit) and not _is_of_a_trial(table, each) and each.name != "file"
    ]


def likely_visits(
    table: pd.DataFrame, person: IntArray, taken: Collection[str | None]
) -> list[Factor]:
    """The likeliest first: a visit's name comes before its day or its date."""
    named = [
        each
        for each in within_people(table, person, taken)
        if column_names.is_visit(each) or visit_names.are_dates(each)
    ]
    return sorted(named, key=lambda e: ("visit" not in labels.words(e.name), len(e.levels)))


def conditions(
    table: pd.DataFrame, person: IntArray, visit: IntArray, taken: Collection[str | None]
) -> list[Factor]:
    """What is told apart at a visit, such as the side. One that follows from those before is not.

    A column that no name marks as a condition is one if its levels come again at other visits.
    """
    columns, kept = within_people(table, crossed(person, visit), taken), list[Factor]()
    for each in sorted(columns, key=lambda e: (not side_names(e), len(e.levels))):
        if varies_within(each, crossed(person, visit, *(other.codes for other in kept))) and (
            column_names.is_occasion(each) or _recurs(each, person, visit)
        ):
            kept.append(each)
    return kept


def _recurs(column: Factor, person: IntArray, visit: IntArray) -> bool:
    seen = pd.DataFrame({"person": person, "level": column.codes, "visit": visit})
    seen = seen[seen.groupby("person")["visit"].transform("nunique") > 1]
    if seen.empty:
        return len(column.levels) <= 4
    return bool((seen.groupby(["person", "level"])["visit"].nunique() > 1).mean() >= 0.5)


def in_order(table: pd.DataFrame, column: Factor) -> Factor | None:
    """With its levels in order of time; None if nothing tells that."""
    order = visit_names.in_order(table, column)
    return reordered(column, order) if order else None


def reordered(column: Factor, order: Sequence[str]) -> Factor:
    places = np.array([*(order.index(level) for level in column.levels), -1])
    return Factor(column.name, tuple(order), places[column.codes])


def condition_of(columns: Sequence[Factor], row: int) -> str:
    """Such as "Left – barefoot"."""
    codes = ((each, int(each.codes[row])) for each in columns)
    return " – ".join(
        sides[code] if code >= 0 and (sides := side_names(each)) else title_of(each, code)
        for each, code in codes
    )


def title_of(column: Factor, code: int) -> str:
    """A bare number or "on" says nothing without its column."""
    level = column.levels[code] if code >= 0 else f"no {column.name}"
    is_bare = re.fullmatch(r"(?i)-?[\d.]+|on|off|yes|no|with|without", level)
    return f"{column.name} {level}" if is_bare else level
