"""Steps that change the values and leave their times alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray, mean_in_slots, ratio, runs
from engine.curves import Axis, Curves, Matrix, Measurements, angles, labels
from engine.curves.ranges import Range
from engine.errors import InputError
from engine.options import AxisRange, Column, Integer, Real, option, required
from engine.prepare.step import UnusableCurves, ValueStep, map_values, on_grid, unbroken


def per_curve(curves: Curves, operation: np.ufunc, amounts: FloatArray) -> Curves:
    storage = curves.storage
    if isinstance(storage, Matrix):
        return on_grid(curves, storage.grid, operation(storage.values, amounts[:, None]))
    values = operation(storage.value, amounts[storage.curve])
    return curves.replace(storage=Measurements(storage.curve, storage.t, values))


@dataclass(frozen=True)
class Smooth(ValueStep):
    name, title, metavar = "smooth_curves", "Smooth", "WIDTH"
    help = "Smooth each curve. Wiggles narrower than the width are damped; gaps stay missing."
    width: float = required("Width", Real(1e-12), "In the units of the axis, at half height.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        width = curves.x.with_unit(wording.position(self.width))
        return map_values(curves, self._local_lines), (
            "Each curve was smoothed by local linear regression with a Gaussian kernel (full "
            f"width at half maximum {width})."
        )

    def _local_lines(self, t: FloatArray, values: FloatArray) -> FloatArray:
        """A weighted straight line around each point: unlike a mean, it does not bend the ends."""
        sd = self.width / np.sqrt(8 * np.log(2))
        seen, filled = 1.0 - np.isnan(values), np.nan_to_num(values)
        smoothed = np.empty_like(filled)
        for first in range(0, len(t), 256):
            at = t[first : first + 256]
            near = slice(*np.searchsorted(t, [at[0] - 6 * sd, at[-1] + 6 * sd], side="right"))
            distance = (t[near, None] - at) / sd
            weight = np.exp(-np.square(distance) / 2)
            s0, s1, s2 = (seen[:, near] @ (weight * distance**power) for power in range(3))
            y0, y1 = (filled[:, near] @ (weight * distance**power) for power in range(2))
            determinant = s0 * s2 - s1**2
            line = ratio(s2 * y0 - s1 * y1, determinant)
            smoothed[:, first : first + 256] = np.where(determinant > 1e-9, line, ratio(y0, s0))
        return np.where(seen > 0, smoothed, np.nan)


@dataclass(frozen=True)
class FillGaps(ValueStep):
    name, title, metavar = "fill_gaps", "Fill short gaps", "POINTS"
    help = "Bridge short gaps inside a curve with a straight line."
    longest: int = option(3, "Longest gap", Integer(1), "The most missing points in a row to fill.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if not isinstance(curves.storage, Matrix):
            raise InputError("Curves with their own time points have no gaps. Resample them.")
        grid, values, filled = curves.grid, curves.values.copy(), 0
        for row in values:
            for first, last in runs(np.isnan(row)):
                if first > 0 and last + 1 < len(grid) and last - first < self.longest:
                    ends, gap = [first - 1, last + 1], slice(first, last + 1)
                    row[gap] = np.interp(grid[gap], grid[ends], row[ends])
                    filled += last - first + 1
        return on_grid(curves, grid, values), (
            f"Gaps of up to {wording.count(self.longest, 'point')} were filled by linear "
            f"interpolation ({wording.count(filled, 'value')})."
        )


@dataclass(frozen=True)
class SubtractBaseline(ValueStep):
    name, title, metavar = "subtract_baseline", "Subtract a baseline", "START:END"
    help = "Subtract from each curve its own mean over this range."
    range: Range = required("Baseline", AxisRange(), "Such as 0:5, or 0:0 for one point.")

    def levels(self, curves: Curves) -> FloatArray:
        measured = curves.measurements()
        inside = self.range.contains(measured.t)
        level = mean_in_slots(measured.curve[inside], measured.value[inside], len(curves))
        if np.isnan(level).any():
            raise UnusableCurves(
                f"There is no value from {self.range.in_words()} in {{curves}}. Widen the "
                "baseline, or exclude such curves.",
                curves,
                np.isnan(level),
            )
        return level

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        level = self.levels(curves)
        name = f"{curves.y.name} from baseline" if curves.y.name else "Change from baseline"
        changed = per_curve(curves, np.subtract, level).replace(y=Axis(name, curves.y.unit))
        return changed, f"Each curve's mean from {self.range.in_words()} was subtracted from it."


class DivideByBaseline(SubtractBaseline):
    name, title = "divide_by_baseline", "Divide by a baseline"
    help = "Divide each curve by its own mean over this range."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if (low := (level := self.levels(curves)) <= 0).any():
            raise UnusableCurves("The baseline is zero or less in {curves}.", curves, low)
        y = Axis(f"{curves.y.name or 'Value'}, ratio to baseline")
        return per_curve(curves, np.divide, level).replace(y=y), (
            f"Each curve was divided by its mean from {self.range.in_words()}."
        )


@dataclass(frozen=True)
class DivideBy(ValueStep):
    name, title, metavar = "divide_by", "Divide by a column", "COLUMN"
    takes = ("curves", "images")
    help = "Divide each curve by its number in a column, such as body mass."
    column: str = required("Column", Column("numbers"), "The column to divide by.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        name = labels.find_column(curves.labels, self.column)
        amounts = pd.to_numeric(curves.labels[name], errors="coerce").to_numpy(dtype=float)
        if (unusable := ~np.isfinite(amounts) | (amounts == 0)).any():
            raise UnusableCurves(
                f'"{name}" is missing, zero or not a number for {{curves}}.', curves, unusable
            )
        y = Axis(f"{curves.y.title('Value')} / {name}")
        divided = per_curve(curves, np.divide, amounts)
        return divided.replace(y=y), f"Each {curves.nouns.curve} was divided by {name}."


class Unwrap(ValueStep):
    name, title = "unwrap", "Unwrap angles"
    help = "Mend angles that jump by 360° or 2π, and put all curves on the same turn."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        measured, seen = curves.measurements(), angles.wrapping(curves, expected=True)
        if (turn := seen.turn if seen else angles.declared_turn(curves)) is None:
            return curves, "Nothing was unwrapped, since the values showed no sign of wrapping."
        values = angles.unwrapped(curves, turn)
        changed = len(np.unique(measured.curve[values != measured.value]))
        said = (
            f"Angles were unwrapped by whole turns of {'360°' if turn == angles.DEGREES else '2π'}"
            f", and put on the same turn; this changed {wording.count(changed, 'curve')}."
        )
        if not isinstance(curves.storage, Matrix):
            return curves.replace(storage=Measurements(measured.curve, measured.t, values)), said
        mended = curves.values.copy()
        mended[measured.curve, np.searchsorted(curves.grid, measured.t)] = values
        return on_grid(curves, curves.grid, mended), said


class Log(ValueStep):
    name, title = "log", "Logarithm"
    takes = ("curves", "images")
    help = "Take natural logarithms, which suits skewed, positive values."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        measured = curves.measurements()
        if (low := measured.value <= 0).any():
            which = np.isin(np.arange(len(curves)), measured.curve[low])
            raise UnusableCurves(
                "A logarithm needs values above zero, but {curves} "
                f"{'has' if which.sum() == 1 else 'have'} zero or less, first at "
                f"{curves.x.place(measured.t[low][0])}.",
                curves,
                which,
            )
        logged = map_values(curves, lambda _, values: np.log(values))
        y = Axis(f"ln {curves.y.title('value')}")
        return logged.replace(y=y), "Values were log-transformed (natural logarithm)."


class Derivative(ValueStep):
    name, title = "derivative", "Derivative"
    help = "Replace each curve by its rate of change. Smooth noisy curves first."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        x, y = curves.x, curves.y
        per = x.unit or x.name.lower()
        rate = Axis(
            f"{y.name or 'Value'}, rate of change", f"{y.unit}/{per}" if y.unit and per else ""
        )
        sentence = "Each curve was replaced by its first derivative (central differences)."
        return map_values(curves, _slopes).replace(y=rate), sentence


def _slopes(t: FloatArray, values: FloatArray) -> FloatArray:
    """One-sided at the ends of each unbroken stretch."""
    slopes = np.full(values.shape, np.nan)
    for row, y in zip(slopes, values, strict=True):
        for stretch in unbroken(t, y):
            if len(stretch) > 1:
                row[stretch] = np.gradient(y[stretch], t[stretch])
    return slopes
