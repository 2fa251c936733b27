"""What a comparison found, in the data's own terms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.analyses.compare.options import CompareOptions
from engine.analyses.curve_layers import spread_over
from engine.analyses.selection import Selection
from engine.arrays import BoolArray, FloatArray, runs
from engine.stats.oneway import GlobalTest, OneWay


@dataclass(frozen=True)
class EffectSize:
    fsnr: FloatArray
    lower: FloatArray
    upper: FloatArray
    g: float
    g_star: float


@dataclass(frozen=True)
class Region:
    """A stretch of points, and the difference between the group means where F peaks in it."""

    start: float
    end: float
    peak_t: float
    peak_f: float
    p: float
    higher: str
    lower: str
    difference: float
    mean_difference: float  # between the same two groups, over the whole stretch


@dataclass(frozen=True)
class Findings:
    selection: Selection
    options: CompareOptions
    result: OneWay
    effect: EffectSize

    @property
    def name(self) -> str:
        return self.selection.design.groups.name

    @property
    def method(self) -> str:
        return self.selection.method

    @property
    def primary(self) -> GlobalTest:
        return self.result.tests[0]

    @property
    def critical(self) -> float:
        return self.result.fmax_null.critical(self.options.alpha)

    @cached_property
    def means(self) -> FloatArray:
        return self.selection.means()

    @cached_property
    def significant(self) -> BoolArray:
        """For every point of the grid."""
        return spread_over(self.selection.used, self.result.p_adjusted) <= self.options.alpha

    @cached_property
    def regions(self) -> list[Region]:
        return [self._region(first, last) for first, last in runs(self.significant)]

    @cached_property
    def strongest(self) -> Region:
        peak = int(np.flatnonzero(self.selection.used)[self.result.f.argmax()])
        return self._region(peak, peak)

    def _region(self, first: int, last: int) -> Region:
        selection, inside = self.selection, slice(first, last + 1)
        offset = int(selection.used[:first].sum())
        step = int(self.result.f[offset : offset + last - first + 1].argmax())
        means, weights = self.means[:, inside], selection.weights[inside]
        higher, lower = int(means[:, step].argmax()), int(means[:, step].argmin())
        gap, levels = means[higher] - means[lower], selection.design.groups.levels
        start, end = selection.ends(first, last)
        return Region(
            start=start,
            end=end,
            peak_t=float(selection.grid[first + step]),
            peak_f=float(self.result.f[offset + step]),
            p=float(self.result.p_adjusted[offset + step]),
            higher=levels[higher],
            lower=levels[lower],
            difference=float(gap[step]),
            mean_difference=float(gap @ weights / weights.sum()),
        )
