"""Curves that are made from others: of two sides, of two visits, or of several signals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from engine.common.notices import notice
from engine.curves import Axis, Curves, Matrix, Signal, labels, units
from engine.curves.dataset import curve_names
from engine.curves.storage import pack, read_only
from engine.errors import InputError
from engine.options import Column, OneLevel, option, required
from engine.prepare import formulas, phase
from engine.prepare.choosing import Keep
from engine.prepare.columns import FormulaStep, column_values, side_columns
from engine.prepare.evaluating import Evaluation, Scope, Values, is_text
from engine.prepare.pairing import Pairing, pair_rows
from engine.prepare.step import Step, UnusableCurves, join_list, noticing, split_list


def _matrix(signal: Signal, rows: int) -> Matrix:
    """With a row for every row of the labels."""
    if not isinstance(storage := signal.storage, Matrix):
        raise InputError("The curves need a common grid. Resample or bin them first.")
    if signal.rows is None:
        return storage
    values = np.full((rows, len(storage.grid)), np.nan)
    values[signal.rows] = storage.values
    return Matrix(storage.grid, values)


def _unit_means(values: FloatArray, unit: IntArray, rows: BoolArray) -> FloatArray:
    own, codes = values[rows & (unit >= 0)], unit[rows & (unit >= 0)]
    return ratio(sum_by(codes, np.nan_to_num(own)), sum_by(codes, ~np.isnan(own)))


def _match() -> tuple[str, ...]:
    help = "The columns in which a pair agrees, the person's first. Other curves are averaged."
    return option((), "Match by", Column(most=4), help, section="Matching", kw_only=True)


@dataclass(frozen=True)
class _Paired(Step):
    """Combines each person's curves at two values of a column."""

    leaves_out = True
    match: tuple[str, ...] = _match()
    column: str = required("Column", Column("groups"), "Such as the side or the visit.")

    @property
    def reads_values(self) -> bool:
        return True

    @classmethod
    def from_text(cls, text: str) -> Self:
        column, _, rest = text.partition("=")
        levels, _, match = rest.partition("=")
        names = [spec.name for spec in cls.specs() if isinstance(spec.kind, OneLevel)]
        if len(given := split_list(levels)) != len(names):
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        keywords = {"column": column.strip(), "match": split_list(match)}
        return cls.from_keywords(keywords | dict(zip(names, given, strict=True)))

    def to_text(self) -> str:
        levels = (getattr(self, s.name) for s in self.specs() if isinstance(s.kind, OneLevel))
        match = f"={join_list(self.match)}" if self.match else ""
        return f"{self.column}={join_list(levels)}{match}"

    def _halves(self, curves: Curves) -> tuple[BoolArray, BoolArray]:
        raise NotImplementedError

    def _pairs(self, curves: Curves) -> tuple[Pairing, BoolArray, BoolArray]:
        first, second = self._halves(curves)
        column = labels.find_column(curves.labels, self.column)
        pairing = pair_rows(
            curves.labels, column, first, second, self.match, curves.origin.repeats, asks=True
        )
        return pairing, first, second

    def _made(self, signal: Signal, values: FloatArray, y: Axis) -> Signal:
        assert isinstance(signal.storage, Matrix)
        there = np.flatnonzero(~np.isnan(values).all(axis=1))
        return replace(
            signal,
            storage=Matrix(signal.storage.grid, read_only(values[there])),
            y=y,
            rows=None if len(there) == len(values) else there,
            steps=(*signal.steps, (self.name, self.to_text())),
            y_as_read=signal.measured,
            unaligned=None,
        )

    def _how(self, curves: Curves, pairing: Pairing, averaged: list[BoolArray]) -> str:
        said = f" Curves were matched by {wording.listing(pairing.columns)}"
        if any((rows & (pairing.unit >= 0)).sum() > pairing.count for rows in averaged):
            said += ", and repeated ones were averaged first"
        if lost := int(((pairing.unit < 0) & np.any(self._halves(curves), axis=0)).sum()):
            said += f"; {wording.count(lost, 'curve')} had no match and {_was(lost)} left out"
        if other := int((~np.any(self._halves(curves), axis=0)).sum()):
            said += f"; {other:,} with another {self.column}, or none, {_was(other)} left out"
        return said + "."


def _was(count: int) -> str:
    return "was" if count == 1 else "were"


def _with_signals(curves: Curves, held: list[Signal]) -> Curves:
    if all(each.is_absent for each in held):
        raise InputError("No pair has values at the same points.")
    made = curves.replace(held=tuple(held))
    return made.narrowed() if len(held) == 1 else made


@dataclass(frozen=True)
class Subtract(_Paired):
    name, title = "subtract", "Left minus right"
    metavar = "COLUMN=A,B[=MATCH,…]"
    help = "One curve for each person: the first side or condition minus the second."
    first: str = required("First", OneLevel(), "Such as left.")
    second: str = required("Second", OneLevel(), "Such as right.")

    @classmethod
    def likely(cls, table: pd.DataFrame) -> dict[str, object]:
        found = [(each.name, *each.levels) for each in side_columns(table)]
        return dict(zip(("column", "first", "second"), found[0] if found else (), strict=False))

    @property
    def makes_rows(self) -> bool:
        return True

    def summary(self) -> str:
        return f"{self.first} minus {self.second} (in {self.column})"

    def _halves(self, curves: Curves) -> tuple[BoolArray, BoolArray]:
        first, second = (Keep(self.column, (n,)).chosen(curves) for n in (self.first, self.second))
        if (first & second).any():
            raise InputError("Choose two different values.")
        return first, second

    def lost(self, before: Curves, after: Curves) -> tuple[BoolArray, str]:
        return self._pairs(before)[0].unit < 0, f"for lacking {self.first} or {self.second}"

    def _combined(self, a: FloatArray, b: FloatArray, y: Axis) -> tuple[FloatArray, Axis]:
        return a - b, Axis(f"{y.name or 'Difference'}, {self.first} − {self.second}", y.unit)

    def _what(self) -> str:
        return (
            f"The curve with {self.column} {self.second} was subtracted from that with {self.first}"
        )

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        pairing, first, second = self._pairs(curves)
        held = []
        for signal in curves.held:
            values = _matrix(signal, len(curves)).values
            a, b = (_unit_means(values, pairing.unit, rows) for rows in (first, second))
            held.append(self._made(signal, *self._combined(a, b, signal.y)))
        paired = curves.labels[pairing.unit >= 0].groupby(pairing.unit[pairing.unit >= 0])
        shared = paired.nunique().max() <= 1
        table = paired.first().loc[:, shared].reset_index(drop=True)
        whose = table if "id" in table else table.assign(id=table[pairing.columns[0]])
        made = curves.replace(labels=table, ids=curve_names(whose), named_by=None, records=None)
        made = noticing(made, *phase.out_of_phase(curves, pairing, first, second))
        said = f"{self._what()} ({wording.count(pairing.count, 'pair')})."
        return _with_signals(made, held), said + self._how(curves, pairing, [first, second])


class Symmetry(Subtract):
    name, title = "symmetry", "Symmetry index"
    help = "One curve for each person: the first side minus the second, in % of their mean size."

    def summary(self) -> str:
        return f"Symmetry index of {self.first} and {self.second} (in {self.column})"

    def _combined(self, a: FloatArray, b: FloatArray, y: Axis) -> tuple[FloatArray, Axis]:
        index = np.where((a == 0) & (b == 0), 0, ratio(200 * (a - b), np.abs(a) + np.abs(b)))
        return index, Axis(", ".join(filter(None, [y.name, "symmetry index"])).capitalize(), "%")

    def _what(self) -> str:
        return (
            f"The symmetry index was 100 (A − B) / (½ (|A| + |B|)), with A the curve of "
            f"{self.column} {self.first} and B that of {self.second}"
        )

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        made, sentence = super().apply(curves)
        matrices = {each.title: _matrix(each, len(curves)).values for each in curves.held}
        crossing = [
            name
            for name, values in matrices.items()
            if ((values > 0).any(axis=1) & (values < 0).any(axis=1)).mean() > 0.25
        ]
        if crossing:
            said = notice("symmetry_near_zero")
            made = noticing(made, replace(said, signals=(*crossing,) * (len(matrices) > 1)))
        return made, sentence


@dataclass(frozen=True)
class ChangeFrom(_Paired):
    name, title, metavar = (
        "change_from",
        "Change from a baseline visit",
        "COLUMN=BASELINE[=MATCH,…]",
    )
    help = "From each later curve, subtract the same person's curve at the baseline."
    _words: ClassVar[tuple[str, str]] = "change from", "had subtracted from it"
    baseline: str = required("Baseline", OneLevel(), "Such as the first visit.")

    def summary(self) -> str:
        return f"{self._words[0].capitalize()} {self.baseline} (in {self.column})"

    def _halves(self, curves: Curves) -> tuple[BoolArray, BoolArray]:
        baseline = Keep(self.column, (self.baseline,)).chosen(curves)
        return ~baseline & (labels.factor(curves.labels, self.column).codes >= 0), baseline

    def lost(self, before: Curves, after: Curves) -> tuple[BoolArray, str]:
        return self._pairs(before)[0].unit < 0, f"for lacking {self.baseline} or a later curve"

    def _against(self, start: FloatArray) -> Callable[[FloatArray, FloatArray], FloatArray] | None:
        return np.subtract

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        pairing, later, baseline = self._pairs(curves)
        rows, held = np.flatnonzero(later & (pairing.unit >= 0)), []
        for signal in curves.held:
            values = _matrix(signal, len(curves)).values
            start = _unit_means(values, pairing.unit, baseline)
            if not (combine := self._against(start)):
                low = baseline & (pairing.unit >= 0) & (start[pairing.unit] <= 0).any(axis=1)
                message = "A ratio needs a baseline above zero throughout, unlike {curves}."
                raise UnusableCurves(message, curves, low)
            name = f"{signal.y.name or 'Value'}, {self._words[0]} {self.baseline}"
            y = Axis(name, signal.y.unit if combine is np.subtract else "")
            held.append(self._made(signal, combine(values[rows], start[pairing.unit[rows]]), y))
        said = f"Each later curve {self._words[1]} the curve at {self.column} {self.baseline}."
        return _with_signals(curves.take(rows), held), said + self._how(curves, pairing, [baseline])


class RatioTo(ChangeFrom):
    name, title = "ratio_to", "Ratio to a baseline visit"
    help = "Divide each later curve by the same person's curve at the baseline."
    _words = "ratio to", "was divided by"

    def _against(self, start: FloatArray) -> Callable[[FloatArray, FloatArray], FloatArray] | None:
        return None if (start <= 0).any() else np.divide


class ComputeSignal(FormulaStep):
    name, title = "compute_signal", "New signal from a formula"
    help = (
        "Such as insulin / glucose, or sqrt(x^2 + y^2 + z^2). Columns such as mass may be used "
        "too. A unit may follow the name, in brackets."
    )

    @property
    def changes_labels(self) -> bool:
        return False

    @property
    def axis(self) -> Axis:
        name, bracket, unit = self.called.rpartition("(")
        is_unit = bracket and name.strip() and unit.endswith(")")
        return Axis(name.strip(), unit[:-1]) if is_unit else Axis(self.called)

    def signals_after(self, before: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*before, self.axis.name)))

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        name, table = self.axis.name, curves.labels
        signals = {each.title: each for each in curves.held}
        if name.casefold() in map(str.casefold, (*signals, "all")):
            raise InputError(f'There is a signal "{name}" already. Choose another name.')
        typed = {each.casefold() for each in formulas.parse(self.formula).names()}
        used = [each for title, each in signals.items() if title.casefold() in typed]
        rows, t, aligned = _side_by_side(used, len(curves))

        def values_of(wanted: str) -> Values:
            return aligned[wanted] if wanted in aligned else column_values(table, wanted)[rows]

        found = Evaluation(self.formula, Scope("signal", [*signals, *table.columns], values_of))
        if not used or is_text(found.values):
            raise InputError(
                f"The formula must make numbers from {wording.quoted(signals, 8, 'or')}."
            )
        if (known := ~np.isnan(found.values)).sum() == 0:
            raise InputError(
                "The formula gives no value anywhere. Do the signals share their times?"
            )
        there, own = np.unique(rows[known], return_inverse=True)
        storage = pack(own, t[known], found.values[known], [curves.ids[row] for row in there])
        history = (*used[0].steps, (self.name, self.to_text()))
        new = Signal(storage, used[0].x, self.axis, name, steps=history).at_rows(there, len(curves))
        formed = {
            column: (*sources, *[name] * any(each in sources for each in found.used))
            for column, sources in curves.origin.formed_from.items()
        }
        held = (*(replace(each, name=each.title) for each in curves.held), new)
        curves = curves.replace(held=held).with_origin(formed_from=formed)
        if found.undefined.any():
            names = [curves.names[row] for row in np.unique(rows[found.undefined])]
            curves = noticing(curves, notice("formula_undefined", name=name, ids=names))
        return curves, f"The signal {name} was computed as {self.formula}."


def _side_by_side(
    signals: list[Signal], total: int
) -> tuple[IntArray, FloatArray, dict[str, FloatArray]]:
    """Each row and time at which any has a value, and each signal's values there."""
    if not signals:
        return np.empty(0, dtype=np.int64), np.empty(0), {}
    first = signals[0]
    for other in signals[1:]:
        is_timed = first.x.unit and other.x.unit
        if first.x.plane != other.x.plane or (
            is_timed and not units.same_unit(first.x.unit, other.x.unit)
        ):
            raise InputError(f'"{first.title}" and "{other.title}" run along different axes.')
    measured = [each.storage.measurements() for each in signals]
    times = np.unique(np.concatenate([pd.unique(each.t) for each in measured]))
    keys = [
        signal.rows_among(total)[own.curve] * len(times) + np.searchsorted(times, own.t)
        for signal, own in zip(signals, measured, strict=True)
    ]
    every, aligned = np.sort(np.concatenate(keys), kind="stable"), {}  # each is sorted already
    every = every[np.diff(every, prepend=-1) > 0]
    for signal, own, key in zip(signals, measured, keys, strict=True):
        aligned[signal.title] = np.full(len(every), np.nan)
        aligned[signal.title][np.searchsorted(every, key)] = own.value
    return every // len(times), times[every % len(times)], aligned
