"""Steps that change where on the axis the values are."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, mean_in_slots
from engine.curves import Axis, Curves, Matrix, limits
from engine.curves.ranges import Range
from engine.errors import InputError
from engine.options import AxisRange, Integer, option, required
from engine.prepare.step import UnusableCurves, ValueStep, from_traces, gaps_between, on_grid

_POINTS = Integer(2, 100_000)


def _count(wanted: float) -> int:
    return round(min(max(wanted, _POINTS.minimum), _POINTS.maximum))


def interpolate(t: FloatArray, y: FloatArray, at: FloatArray) -> FloatArray:
    """One curve's values at the times `at`, by straight lines; NaN past its ends and in its gaps.

    `t` holds its rising times, and `y` its values, with NaN for a missing one.
    """
    seen = np.flatnonzero(~np.isnan(y))
    if not seen.size:
        return np.full(len(at), np.nan)
    times, slack = t[seen], 1e-9 * (t[-1] - t[0])
    result: FloatArray = np.interp(at, times, y[seen])
    result[(at < times[0] - slack) | (at > times[-1] + slack)] = np.nan
    if len(seen) > 1:
        gaps = gaps_between(t, seen)
        left = np.clip(np.searchsorted(times, at) - 1, 0, len(gaps) - 1)
        result[gaps[left] & (at > times[left] + slack) & (at < times[left + 1] - slack)] = np.nan
    return result


@dataclass(frozen=True)
class Crop(ValueStep):
    name, title, metavar = "crop", "Crop", "START:END"
    help = "Keep only this part of every curve."
    range: Range = required("Range", AxisRange(), "Such as 10:60.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if len(self.range.pieces) > 1:
            raise InputError("Crop to one piece. To test several, use the analysis's own range.")
        inside = self.range.contains(curves.grid)
        if not inside.any():
            raise InputError(f"No point lies {self.range.where()}.")
        if isinstance(curves.storage, Matrix):
            cropped = on_grid(curves, curves.grid[inside], curves.values[:, inside])
        else:
            parts = [(t[m], y[m]) for t, y in curves.traces() for m in [self.range.contains(t)]]
            cropped = from_traces(curves, parts)
        return cropped, f"Curves were cropped to {curves.x.place(*cropped.grid[[0, -1]])}."


@dataclass(frozen=True)
class Resample(ValueStep):
    name, title, metavar = "resample", "Resample to a common grid", "POINTS"
    help = "Interpolate every curve at evenly spaced points. Ends and gaps stay missing."
    points: int = option(101, "Points", _POINTS, "How many evenly spaced points.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        limits.check_matrix(len(curves), self.points)
        grid = np.linspace(curves.grid[0], curves.grid[-1], self.points)
        values = np.array([interpolate(t, y, grid) for t, y in curves.traces()])
        return on_grid(curves, grid, values), (
            f"Curves were linearly interpolated at {self.points:,} evenly spaced points, without "
            "extrapolation."
        )

    def at_spacing(self, spacing: float, span: float) -> Self:
        return self.replace(points=_count(span / spacing + 1))


@dataclass(frozen=True)
class Bin(ValueStep):
    name, title, metavar = "bin", "Bin to a common grid", "BINS"
    help = "Average each curve's values within bins of equal width."
    bins: int = option(20, "Bins", _POINTS, "How many bins of equal width.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        limits.check_matrix(len(curves), self.bins)
        measured = curves.measurements()
        edges = np.linspace(curves.grid[0], curves.grid[-1], self.bins + 1)
        nudged = measured.t + 1e-9 * (edges[1] - edges[0])  # a time on an edge starts that bin
        slots = measured.curve * self.bins + np.searchsorted(edges[1:-1], nudged)
        means = mean_in_slots(slots, measured.value, len(curves) * self.bins)
        width = curves.x.with_unit(wording.number(edges[1] - edges[0]))
        binned = on_grid(curves, (edges[1:] + edges[:-1]) / 2, means.reshape(-1, self.bins))
        return binned, f"Each curve was averaged within {self.bins:,} bins of width {width}."

    def at_spacing(self, spacing: float, span: float) -> Self:
        return self.replace(bins=_count(span / spacing))


@dataclass(frozen=True)
class NormaliseTime(ValueStep):
    name, title, metavar = "normalise_time", "Normalise time to 0–100%", "POINTS"
    help = "Stretch each curve so that its first value is at 0% and its last at 100%."
    points: int = option(101, "Points", _POINTS, "How many points from 0 to 100%.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        limits.check_matrix(len(curves), self.points)
        spans = [t[~np.isnan(y)] for t, y in curves.traces()]
        if (short := np.array([len(span) < 2 for span in spans])).any():
            raise UnusableCurves("There are fewer than two values in {curves}.", curves, short)
        values = [
            interpolate(t, y, np.linspace(span[0], span[-1], self.points))
            for (t, y), span in zip(curves.traces(), spans, strict=True)
        ]
        scaled = on_grid(curves, np.linspace(0, 100, self.points), np.array(values))
        return scaled.replace(x=Axis("Normalised time", "%")), (
            f"Each curve was time-normalised to 0–100% of its own duration ({self.points:,} "
            "points, linear interpolation)."
        )
