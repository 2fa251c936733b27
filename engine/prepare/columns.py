"""Steps that add a label column: from a formula, from bands, or from which side is affected."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray
from engine.common.notices import Notice, notice
from engine.curves import Curves, labels
from engine.errors import InputError
from engine.options import Column, Real, Text, option, required
from engine.prepare import formulas, phase
from engine.prepare.evaluating import Evaluation, Scope, Values, is_missing, is_text
from engine.prepare.pairing import pair_rows
from engine.prepare.step import Step, noticing, split_list

AFFECTED, UNAFFECTED = "affected", "unaffected"
_SIDES = {
    "left": "l lt left links li gauche g izquierda izq sinistra sx esquerda os",
    "right": "r rt right rechts re droite droit d derecha der destra dx direita od",
    "both": "b both bilateral beide ou",
    "none": "none no neither n - na healthy control",
}
_SIDE_OF = {word: side for side, words in _SIDES.items() for word in words.split()}


def column_values(table: pd.DataFrame, name: str) -> Values:
    if pd.api.types.is_numeric_dtype(table[name]):
        return table[name].to_numpy(dtype=np.float64, na_value=np.nan)
    column = labels.factor(table, name)
    return np.array([*column.levels, ""], dtype=object)[column.codes]


def side_columns(table: pd.DataFrame) -> list[labels.Factor]:
    """Those that hold left and right, a curve's own side before the affected one."""
    columns = (labels.factor(table, name) for name in labels.group_columns(table))
    sided = (
        each
        for each in columns
        if {"left", "right"} <= {_SIDE_OF.get(labels.spelling_key(n)) for n in each.levels}
    )
    return sorted(sided, key=lambda each: (len(each.levels), len(each.name)))


def with_column(curves: Curves, name: str, values: Any, sources: Iterable[str] = ()) -> Curves:
    """A column that is made from subgroups is as circular as they are."""
    if any(name.casefold() == each.casefold() for each in curves.labels.columns):
        raise InputError(f'There is a column "{name}" already. Choose another name.')
    table, formed = curves.labels, curves.origin.formed_from
    table[name] = values
    if signals := tuple(dict.fromkeys(s for each in sources for s in formed.get(each, ()))):
        curves = curves.with_origin(formed_from={**formed, name: signals})
    return curves.replace(labels=table)


@dataclass(frozen=True)
class FormulaStep(Step):
    metavar = "NAME=FORMULA"
    called: str = required("Name", Text(), "What to call it.")
    formula: str = required("Formula", Text(), "Such as mass / height^2.")

    def __post_init__(self) -> None:
        super().__post_init__()
        formulas.parse(self.formula)

    @classmethod
    def from_text(cls, text: str) -> Self:
        called, equals, formula = text.partition("=")
        if not (equals and called.strip() and formula.strip()):
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls(called.strip(), formula.strip())

    def to_text(self) -> str:
        return f"{self.called}={self.formula}"

    def summary(self) -> str:
        return f"{self.called} = {self.formula}"


class Compute(FormulaStep):
    name, title = "compute", "New column from a formula"
    help = (
        'Such as mass / height^2, or score - at(score, visit = "M0") for a change. A name with '
        "spaces goes in [square brackets]."
    )

    def columns_written(self) -> tuple[str, ...]:
        return (self.called,)

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        table = curves.labels

        def look_up(values: Values, column: str, holds: BoolArray) -> Values:
            return _of_same_person(curves, values, column, holds)

        scope = Scope("column", list(table.columns), lambda n: column_values(table, n), look_up)
        found = Evaluation(self.formula, scope)
        values = pd.Series(np.broadcast_to(found.values, len(table)))
        if is_text(found.values):
            values = values.mask(values == "").astype("str")
        curves = with_column(curves, self.called, values, found.used)
        if (undefined := np.broadcast_to(found.undefined, len(table))).any():
            names = [curves.names[row] for row in np.flatnonzero(undefined)]
            curves = noticing(curves, notice("formula_undefined", name=self.called, ids=names))
        lacking = wording.count(missing := int(values.isna().sum()), curves.nouns.curve)
        said = f"; it is missing for {lacking}" * bool(missing)
        return curves, f"The column {self.called} was computed as {self.formula}{said}."


def _of_same_person(curves: Curves, values: Values, column: str, holds: BoolArray) -> Values:
    table, missing = curves.labels, "" if is_text(values) else np.nan
    found = np.where(holds, values, missing)
    if holds.all() or not (known := holds & ~is_missing(values)).any():
        return found
    unit = pair_rows(table, column, ~holds, holds).unit
    own = pd.Series(values[rows := known & (unit >= 0)]).groupby(unit[rows])
    if (several := own.nunique() > 1).any():
        row = np.flatnonzero(rows & (unit == several.idxmax()))[0]
        raise InputError(f"{curves.names[row]} and another curve there have different values.")
    theirs = own.first().reindex(unit).fillna(missing).to_numpy(dtype=values.dtype)
    return np.where(unit >= 0, theirs, found)


@dataclass(frozen=True)
class CutIntoBands(Step):
    name, title, metavar = "band", "Groups from a number", "COLUMN=CUT,CUT"
    help = "Cut a number into bands, in a new column. A value on a cut goes to the higher band."
    column: str = required("Column", Column("numbers"), "Such as age.")
    cuts: tuple[float, ...] = option((), "Cut at", Real(), "Such as 40, 65.", unset="required")

    @classmethod
    def from_text(cls, text: str) -> Self:
        column, equals, cuts = text.partition("=")
        if not equals:
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls.from_keywords({"column": column.strip(), "cuts": split_list(cuts)})

    def to_text(self) -> str:
        return f"{self.column}={','.join(f'{cut:.15g}' for cut in self.cuts)}"

    def summary(self) -> str:
        return f"Cut {self.column} at {wording.listing(map(wording.position, sorted(self.cuts)))}"

    def columns_written(self) -> tuple[str, ...]:
        return (f"{self.column}_band",)

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        name = labels.find_column(curves.labels, self.column)
        if is_text(values := column_values(curves.labels, name)):
            raise InputError(f'"{name}" holds text, and bands need numbers.')
        ends = [wording.position(cut) for cut in sorted(self.cuts)]
        inner = (f"{low} to under {high}" for low, high in pairwise(ends))
        bands = [f"under {ends[0]}", *inner, f"{ends[-1]} and over"]
        nudged = values + 1e-12 * np.abs(values)  # a computed 25 may be 24.999999999999996
        codes = np.where(np.isnan(values), -1, np.searchsorted(sorted(self.cuts), nudged, "right"))
        column = pd.Categorical.from_codes(codes.tolist(), pd.Index(bands))
        sizes = np.bincount(codes[codes >= 0], minlength=len(bands))
        counts = wording.listing((f"{b} ({n:,})" for b, n in zip(bands, sizes, strict=True)), 12)
        return with_column(curves, f"{name}_band", column, [name]), (
            f"The {curves.nouns.curves} were grouped by {name}: {counts}."
        )


@dataclass(frozen=True)
class AffectedSide(Step):
    name, title, metavar = "affected_side", "Affected and unaffected side", "SIDE=AFFECTED"
    help = "Add a column that says whether each curve is of the affected or the unaffected side."
    side: str = required("Side of the curve", Column(), "The column with left or right.")
    affected: str = required("Side that is affected", Column(), "The column that says which.")

    @classmethod
    def likely(cls, table: pd.DataFrame) -> dict[str, object]:
        return dict(zip(("side", "affected"), (e.name for e in side_columns(table)), strict=False))

    @classmethod
    def from_text(cls, text: str) -> Self:
        side, equals, affected = text.partition("=")
        if not equals:
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls(side.strip(), affected.strip())

    def to_text(self) -> str:
        return f"{self.side}={self.affected}"

    def summary(self) -> str:
        return f"Affected and unaffected side (from {self.affected})"

    def columns_written(self) -> tuple[str, ...]:
        return (
            "limb" if AFFECTED in (self.side.casefold(), self.affected.casefold()) else AFFECTED,
        )

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        side, affected = (labels.factor(curves.labels, n) for n in (self.side, self.affected))
        own, theirs = (
            [_SIDE_OF.get(key := labels.spelling_key(level), key) for level in each.levels]
            for each in (side, affected)
        )
        if side.name == affected.name or len(set(own)) > 2:
            raise InputError(
                f'"{side.name}" must hold the two sides, and another column say which.'
            )
        known = {*own, *_SIDES} if set(own) <= {"left", "right"} else {*own, "both", "none"}
        if odd := [n for n, key in zip(affected.levels, theirs, strict=True) if key not in known]:
            raise InputError(
                f'"{affected.name}" holds {wording.quoted(odd)}, and the sides are '
                f"{wording.quoted(side.levels)}. Rename its values to a side, to both or to none."
            )
        of_curve = np.array([*own, "none"])[side.codes]
        of_person = np.array([*theirs, "none"])[affected.codes]
        codes = np.where((of_curve == of_person) | (of_person == "both"), 0, 1)
        codes[(of_curve == "none") | (of_person == "none")] = -1
        column = pd.Categorical.from_codes(codes.tolist(), pd.Index([AFFECTED, UNAFFECTED]))
        neither, first, second = np.bincount(codes + 1, minlength=3)
        return with_column(curves, self.columns_written()[0], column), (
            f"By {affected.name}, {first:,} {curves.nouns.curves} were of an affected side and "
            f"{second:,} of an unaffected one{f'; {neither:,} were of neither' * bool(neither)}."
        )


def affected_column(table: pd.DataFrame) -> str | None:
    """The name of the label column that the step `AffectedSide` made, or None."""
    made = (n for n in (AFFECTED, "limb") if n in table and table[n].dtype == "category")
    return next((name for name in made if UNAFFECTED in table[name].cat.categories), None)


def sides_out_of_phase(curves: Curves) -> list[Notice]:
    """Notices, if the curves of affected and unaffected sides pair up and are out of phase."""
    if (name := affected_column(curves.labels)) is None:
        return []
    values = column_values(curves.labels, name)
    first, second = values == AFFECTED, values == UNAFFECTED
    try:
        pairing = pair_rows(curves.labels, name, first, second)
    except InputError:
        return []
    return phase.out_of_phase(curves, pairing, first, second)
