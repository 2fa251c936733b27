"""Lining curves up: by sliding them, or by bending their time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, ratio
from engine.curves import Curves, Matrix
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Choice, Real, option
from engine.prepare.step import UnusableCurves, ValueStep, on_grid
from engine.prepare.timing import interpolate
from engine.stats import elastic

_FEWEST_POINTS, _FEWEST_CURVES = 15, 4
NO_SHAPE = (
    "The curves share no clear rise or fall, so they were not aligned: that would have made peaks "
    "of noise."
)


def bend_option() -> float:
    """Declare the option that limits how far elastic alignment may stretch time."""
    return option(
        8.0,
        "Most bending",
        Real(1.2, 12),
        "Elastic alignment makes no stretch of a curve more than this many times as long, or as "
        "short.",
    )


@dataclass(frozen=True)
class Registration:
    """One warp for each row, which all its signals share."""

    ids: tuple[str, ...]
    warps: FloatArray

    def times(self, curves: Curves) -> FloatArray:
        """When each curve of one signal reaches what the template does at each point."""
        start, length = curves.grid[0], np.ptp(curves.grid)
        own = self.warps[np.isin(self.ids, curves.ids)]
        return np.asarray(start + length * elastic.at_times(own, (curves.grid - start) / length))

    def aligned(self, curves: Curves) -> Curves:
        """Its gaps move with it."""
        grid, at = curves.grid, self.times(curves)
        values = elastic.warped(grid, _bridged(curves), at)
        for row in np.flatnonzero(np.isnan(curves.values).any(axis=1)):
            values[row, np.isnan(interpolate(grid, curves.values[row], at[row]))] = np.nan
        return _moved(curves, values)


def _moved(curves: Curves, values: FloatArray) -> Curves:
    moved = on_grid(curves, curves.grid, values)
    return moved.replace(held=(replace(moved.only, unaligned=Matrix(curves.grid, curves.values)),))


def _bridged(curves: Curves) -> FloatArray:
    values = curves.values.copy()
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        seen = ~np.isnan(values[row])
        values[row] = np.interp(curves.grid, curves.grid[seen], values[row, seen])
    return values


def lacking_an_end(curves: Curves) -> BoolArray:
    """For each row, whether any signal in use lacks its first or last point.

    Raises InputError for curves with no common grid.
    """
    lacking = np.zeros(len(curves), dtype=bool)
    for signal in curves.in_use:
        if not isinstance(signal.storage, Matrix):
            raise InputError("The curves need a common grid. Resample them first (--resample).")
        lacking[signal.rows_among(len(curves))] |= np.isnan(signal.storage.values[:, [0, -1]]).any(
            axis=1
        )
    return lacking


def register(curves: Curves, bend: float, job: Job) -> Registration | None:
    """One time warp for each row, by elastic alignment (Srivastava et al. 2011).

    All signals in use count, and no label does. No stretch becomes more than `bend` times as long
    or short. The result is None if the curves share no shape.
    """
    if (lacking := lacking_an_end(curves)).any():
        raise UnusableCurves(
            "Bending time needs whole curves, and {curves} lack an end. Crop to "
            "what all share (--crop); or, if they only differ in duration, normalise their time "
            "(--normalise-time).",
            curves,
            lacking,
        )
    parts, spans = [], []
    for signal in (each for each in curves.in_use if not each.is_absent):
        single = curves.signal(signal.title)
        if len(single.grid) < _FEWEST_POINTS or len(single) < _FEWEST_CURVES:
            raise InputError(
                f"Bending time needs {_FEWEST_CURVES} curves of {_FEWEST_POINTS} points or more. "
                "With fewer points, compare the time to peak (summaries)."
            )
        values = np.full((len(curves), len(single.grid)), np.nan)
        values[signal.rows_among(len(curves))] = _bridged(single)
        parts.append(((single.grid - single.grid[0]) / np.ptp(single.grid), values))
        spans.append(single.grid[[0, -1]])
    if np.ptp(spans, axis=0).max() > 0.01 * np.ptp(spans):
        raise InputError(
            "To share one warp, the signals must start and end together. Crop them, or choose some."
        )
    job.begin("Aligning")
    warps = elastic.warps(parts, bend, job)
    return None if warps is None else Registration(curves.ids, warps)


def in_words(bend: float, signals: int) -> str:
    """How this many `signals` were aligned elastically, for a methods paragraph."""
    shared = ", with one warp for all signals" if signals > 1 else ""
    return (
        "Curves were aligned elastically by their square-root slopes (Srivastava et al., 2011) to "
        "a "
        f"template made blind to their groups{shared}. The ends were fixed, and time was stretched "
        f"or squeezed at most {bend:g}-fold."
    )


_LANDMARKS = {
    "peak": "Highest point",
    "trough": "Lowest point",
    "shift": "Best overall match",
    "elastic": "Whole shape (elastic)",
}


@dataclass(frozen=True)
class Align(ValueStep):
    name, title, metavar = "align", "Align", "peak|trough|shift|elastic[:BEND]"
    help = (
        "Line the curves up, by sliding them or by bending their time. This removes differences "
        "in timing."
    )
    on: str = option("peak", "Align on", Choice(_LANDMARKS), "What is lined up.")
    bend: float = bend_option()

    @classmethod
    def from_text(cls, text: str) -> Self:
        on, _, bend = text.partition(":")
        return cls.from_keywords({"on": on} | ({"bend": bend} if bend else {}))

    def to_text(self) -> str:
        return f"elastic:{self.bend:g}" if self.on == "elastic" else self.on

    def summary(self) -> str:
        return (
            super()
            .summary()
            .replace("" if self.on == "elastic" else f", most bending: {self.bend}", "")
        )

    def for_signals(self, curves: Curves, job: Job) -> Callable[[Curves], tuple[Curves, str]]:
        if self.on != "elastic":
            return self.apply
        return partial(self._bent, register(curves, self.bend, job), len(curves.in_use))

    def _bent(self, found: Registration | None, signals: int, curves: Curves) -> tuple[Curves, str]:
        return (
            (found.aligned(curves), in_words(self.bend, signals)) if found else (curves, NO_SHAPE)
        )

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if not isinstance(curves.storage, Matrix) or len(curves.grid) < 3:
            raise InputError("The curves need a common grid. Resample them first.")
        grid, values = curves.grid, curves.values
        if (empty := np.asarray(np.isnan(values).all(axis=1))).any():
            raise UnusableCurves("There are no values in {curves}.", curves, empty)
        if self.on == "shift":
            shifts, how = _best_shifts(grid, values), "to match the mean curve by least squares"
        else:
            marks = grid[np.nanargmax(values if self.on == "peak" else -values, axis=1)]
            target = float(np.quantile(marks, 0.5, method="lower"))
            shifts = marks - target
            how = f"to put its {_LANDMARKS[self.on].lower()} at {curves.x.place(target)}"
        moved = np.array(
            [interpolate(grid, y, grid + s) for y, s in zip(values, shifts, strict=True)]
        )
        most = curves.x.with_unit(wording.number(np.abs(shifts).max()))
        return _moved(curves, moved), (
            f"Each curve was shifted along the axis (by at most {most}) {how}; parts left "
            "uncovered were treated as missing."
        )


def _best_shifts(grid: FloatArray, values: FloatArray) -> FloatArray:
    """Whole steps, up to a quarter of the length, that best match the mean of the aligned curves.

    A curve's level is free, so that a high curve is not slid to where the mean is high.
    """
    even = np.linspace(grid[0], grid[-1], len(grid))
    values = np.array([interpolate(grid, y, even) for y in values])
    values = values - np.nanmean(values, axis=1, keepdims=True)
    reach = len(grid) // 4
    lags = np.array(sorted(range(-reach, reach + 1), key=abs))
    seen, filled = 1.0 - np.isnan(values), np.nan_to_num(values)
    padded = np.pad(values, ((0, 0), (2 * reach, 2 * reach)), constant_values=np.nan)
    steps, places = np.zeros(len(values), dtype=np.int64), np.arange(len(grid))
    for _ in range(10):
        aligned = np.take_along_axis(padded, 2 * reach + steps[:, None] + places, axis=1)
        mean = ratio(np.nansum(aligned, axis=0), (~np.isnan(aligned)).sum(axis=0))
        shifted = np.pad(mean, reach, constant_values=np.nan)[reach + places[:, None] - lags]
        known, template = 1.0 - np.isnan(shifted), np.nan_to_num(shifted)
        overlap = seen @ known
        offset = ratio(filled @ known - seen @ template, overlap)
        squares = filled**2 @ known - 2 * filled @ template + seen @ template**2
        misfit = np.where(
            overlap >= overlap[:, :1] / 2, ratio(squares, overlap) - offset**2, np.inf
        )
        best = lags[np.nan_to_num(misfit, nan=np.inf).argmin(axis=1)]
        best -= int(np.quantile(best, 0.5, method="lower"))
        if (best == steps).all():
            break
        steps = best
    return np.asarray(steps * (even[1] - even[0]))
