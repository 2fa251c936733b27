"""Signed t of two groups of complete curves, in single precision, which is several times as fast.

The values are first rounded so that every sum of them is exact. The result is then the same on any
processor, and within about a millionth of the true t. Where a variance is so small that it would
not be, `t` gives None.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import FloatArray, IntArray
from engine.stats import peaks
from engine.stats.anova import WelchAnova
from engine.stats.peaks import Single
from engine.stats.sample import Sample
from engine.stats.schemes import Weights

FEWEST_PEOPLE = 28  # with fewer, resamples may repeat the data or all but part the groups
LEAST_VARIANCE = 0.01  # of the terms that it is the difference of


class SingleT(Protocol):
    def t(self, weights: Weights, points: slice) -> Single | None:
        """Resamples × points, positive where the sample's first group is the higher."""

    def f_at(self, weights: Weights, point: IntArray) -> FloatArray:
        """Each resample's t² at its own point, in double precision."""


def summable(values: FloatArray) -> Single:
    """Rounded so that any signed sum over the rows is exact in single precision."""
    unit = np.exp2(np.ceil(np.log2(np.abs(values).sum(axis=-2, keepdims=True) * 1.01 + 1e-30)) - 24)
    return np.asarray(np.round(values / unit) * unit, dtype=np.float32)


def least_square(f: FloatArray) -> FloatArray:
    """The lowest t² that rounding could give to a point with this F, or a larger one."""
    return np.square(np.maximum(np.sqrt(f) * (1 - 1e-3) - 1e-4, 1e-15))


def over_root(gap: Single, variance: Single, least: float = LEAST_VARIANCE) -> Single | None:
    """The gap over the variance's root, in place; None unless every variance exceeds `least`."""
    if not variance.min() > least:
        return None
    gap /= np.sqrt(variance, out=variance)
    return gap


class PermutationT:
    def __init__(self, sample: Sample, search: peaks.Search) -> None:
        self.f_at, self._df = search.f_at, len(sample.values) - 2
        self._values = summable(sample.values * np.sqrt((1 / sample.sizes).sum() * self._df))

    def t(self, weights: Weights, points: slice) -> Single | None:
        gap = weights[0].astype(np.float32, copy=False) @ self._values[:, points]
        variance = np.square(gap)
        variance *= -1 / self._df
        variance += 1
        return over_root(gap, variance)


class WildT:
    def __init__(self, sample: Sample, search: peaks.Search) -> None:
        self.f_at, self._rows = search.f_at, sample.blocks
        n = np.repeat(sample.sizes, sample.sizes)[:, None]
        level = (np.square(sample.values) / (n * (n - 1))).sum(axis=0)
        # With a and b the two products, t = (a√(n₁ − 1) − b√(n₂ − 1)) / √(1 − a² − b²).
        scaled = sample.values / (n * np.sqrt((n - 1) * level))
        self._values = [summable(scaled[rows]) for rows in self._rows]
        self._roots: list[float] = np.sqrt(sample.sizes - 1).tolist()

    def t(self, weights: Weights, points: slice) -> Single | None:
        signs, parts = weights.astype(np.float32, copy=False), self._values
        a, b = (
            signs[:, rows] @ own[:, points] for rows, own in zip(self._rows, parts, strict=True)
        )
        variance = 1 - np.square(a)
        variance -= np.square(b)
        a *= self._roots[0]
        b *= self._roots[1]
        a -= b
        return over_root(a, variance)


class GuardT:
    """For `SkewGuard`: `units` are curves × points and add up to 0; `spread` is groups × points."""

    def __init__(self, sample: Sample, units: FloatArray, spread: FloatArray) -> None:
        self._n = n = sample.sizes[:, None].astype(np.float64)
        self._spread, self._by_point = spread, np.ascontiguousarray(units.T)
        self._totals = units.sum(axis=0), np.square(units).sum(axis=0)
        parts = np.square(spread) / (n * (n - 1))
        size = parts.sum(axis=0) * self._totals[1]
        parts, spread = parts / size, spread / np.sqrt(size)
        # The variance is level + labels·squares − (labels·values)².
        root = np.sqrt((parts / n).sum(axis=0))
        self._values, self._level = summable(units * root), np.float32(parts[1] * self._totals[1])
        self._squares = summable(np.square(units) * (parts[0] - parts[1]))
        self._to_gap = ((spread / n).sum(axis=0) / root).astype(np.float32)
        self._common = summable(units * (spread[0] - spread[1]) / len(units))

    def t(self, weights: Weights, points: slice) -> Single | None:
        labels, signs = weights[0], weights[-1]
        gap, variance = labels @ self._values[:, points], labels @ self._squares[:, points]
        variance += np.asarray(self._level)[points]
        variance -= np.square(gap)
        gap *= self._to_gap[points]
        gap += signs @ self._common[:, points]
        return over_root(gap, variance, LEAST_VARIANCE / 5)

    def f_at(self, weights: Weights, point: IntArray) -> FloatArray:
        units, spread = self._by_point.take(point, axis=0), self._spread[:, point]
        first = units * weights[0]
        sums, squares = (
            np.stack([own, total[point] - own])
            for own, total in zip(
                (first.sum(axis=1), np.vecdot(first, first)), self._totals, strict=True
            )
        )
        means = sums / self._n
        common = np.vecdot(weights[-1], units) / units.shape[1]
        squares = (squares - sums * means) * np.square(spread)
        return WelchAnova(self._n, (means + common) * spread, squares).f


def largest_f(
    single: SingleT, weights: Weights, t: NDArray[Any], first: int = 0
) -> FloatArray | None:
    """Each resample's largest t², in double precision.

    `t` begins at the point `first`. Where it is 0, as on the wrong side of a one-sided test, it
    does not count.
    """
    f = peaks.among(np.square(t), single.f_at, least_square, weights, first)
    if f is not None and len(unsure := np.flatnonzero(t[:, 0] == 0)):
        f[unsure] *= t[unsure].any(axis=1)
    return f
