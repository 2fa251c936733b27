"""Each resample's Fmax, for complete curves, at the speed of single precision.

Single precision only finds where F peaks; the value there is computed in double. Where rounding
could have hidden a higher point, that point is computed in double too.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import FloatArray, IntArray
from engine.stats.anova import Anova, WelchAnova
from engine.stats.sample import Sample
from engine.stats.schemes import Weights

Single = NDArray[np.float32]

# A sum is taken to be off by this share of its terms' total size at most: 8 units in the last
# place. The searches allow √n times as much, except where a variance all but vanishes.
_ROUNDING = 5e-7


class Search(Protocol):
    def scores(self, weights: Weights, points: slice) -> Single:
        """Resamples × points, rising with F. NaN may stand for any F."""

    def f_at(self, weights: Weights, point: IntArray) -> FloatArray:
        """Each resample's F at its own point, in double precision."""

    def least_score(self, f: FloatArray) -> FloatArray:
        """The lowest score that rounding could give to a point with this F, or a larger one."""


def find(search: Search, weights: Weights, points: slice) -> FloatArray | None:
    """Each resample's largest F; None if too many points are close for the search to pay."""
    scores = search.scores(weights, points)
    return among(scores, search.f_at, search.least_score, weights, points.start or 0)


def among(
    scores: Single,
    f_at: Callable[[Weights, IntArray], FloatArray],
    least_score: Callable[[FloatArray], FloatArray],
    weights: Weights,
    first: int,
) -> FloatArray | None:
    """As `find`, from scores that begin at the point `first`, and which it overwrites."""
    rows, peak = np.arange(len(scores)), scores.argmax(axis=1)
    f = f_at(weights, peak + first)
    scores[rows, peak] = -np.inf
    runner_up = scores[rows, scores.argmax(axis=1)]  # quicker than max, on short rows
    least = least_score(f)
    if (unsure := np.flatnonzero(~(runner_up < least))).size:
        row, point = np.nonzero(~(scores[unsure] < least[unsure, None]))
        if len(row) > 2 * len(rows):
            return None
        np.maximum.at(f, unsure[row], f_at(weights[..., unsure[row], :], point + first))
    return f


def combined(combinations: NDArray[np.floating], weights: Weights) -> Weights:
    flat: Weights = combinations @ weights.reshape(len(weights), -1)
    return flat.reshape(-1, *weights.shape[1:])


def _squared_products(weights: Weights, values: Single) -> Single:
    parts = weights.astype(np.float32, copy=False) @ values
    np.square(parts, out=parts)
    return np.asarray(parts[0] if len(parts) == 1 else parts.sum(axis=0))


def _explained(f: FloatArray, df: tuple[float, float]) -> FloatArray:
    """SSB as a share of the total."""
    return f * df[0] / (f * df[0] + df[1])


def _minus_inverse_square(root: FloatArray) -> FloatArray:
    return -1 / np.square(np.maximum(root, 1e-100))


class PermutationSearch:
    """The score is SSB, since the total is 1 throughout."""

    def __init__(self, sample: Sample, contrasts: FloatArray, df: tuple[float, float]) -> None:
        # The group sums add up to zero, so the last is never needed.
        self._contrasts, self._df = contrasts[:, :-1] - contrasts[:, -1:], df
        self._two = len(contrasts) == 1
        self._single = (sample.values * (self._contrasts if self._two else 1)).astype(np.float32)
        self._by_point = np.ascontiguousarray(sample.values.T)
        self._error = _ROUNDING * np.sqrt(len(sample.values) * len(sample.sizes))

    def scores(self, weights: Weights, points: slice) -> Single:
        mixed = weights[:1] if self._two else combined(self._contrasts, weights[:-1])
        return _squared_products(mixed, self._single[:, points])

    def f_at(self, weights: Weights, point: IntArray) -> FloatArray:
        sums = np.vecdot(weights[:-1], self._by_point.take(point, axis=0))
        return Anova(np.square(self._contrasts @ sums).sum(axis=0), 1.0, *self._df).f

    def least_score(self, f: FloatArray) -> FloatArray:
        between = _explained(f, self._df)
        return np.asarray(between - 2 * self._error * np.sqrt(between))


class BootstrapSearch:
    """The score is −total/SSB. The total comes by subtraction, so it is lowered by more than
    rounding could add; where little of it is left, the score is positive, and so never passed over.
    """

    def __init__(self, sample: Sample, contrasts: FloatArray, df: tuple[float, float]) -> None:
        residuals, self._curves = sample.residuals, len(sample.values)
        self._contrasts, self._df = contrasts, df
        slack = 20 * _ROUNDING * np.sqrt(self._curves)
        self._margin = slack / 20 + _ROUNDING * np.sqrt(2 * len(sample.sizes) / slack)
        # F does not depend on a point's unit, and residuals may be too small to square.
        single = residuals / np.maximum(np.abs(residuals).max(axis=0), 1e-300)
        self._single = single.astype(np.float32)
        self._squares = (np.square(single) * (1 - slack)).astype(np.float32)
        self._by_point = np.ascontiguousarray(residuals.T)
        to_mean = np.full(len(sample.sizes), self._curves**-0.5)
        self._combinations = np.vstack([contrasts, to_mean]).astype(np.float32)

    def scores(self, weights: Weights, points: slice) -> Single:
        mixed, values = combined(self._combinations, weights), self._single[:, points]
        score = _squared_products(mixed[-1:], values)
        score -= weights.sum(axis=0) @ self._squares[:, points]
        with np.errstate(all="ignore"):
            score /= _squared_products(mixed[:-1], values)
        return score

    def f_at(self, weights: Weights, point: IntArray) -> FloatArray:
        residuals = self._by_point.take(point, axis=0)
        sums = np.vecdot(weights, residuals)
        total = np.vecdot(weights.sum(axis=0), np.square(residuals))
        total -= np.square(sums.sum(axis=0)) / self._curves
        return Anova(np.square(self._contrasts @ sums).sum(axis=0), total, *self._df).f

    def least_score(self, f: FloatArray) -> FloatArray:
        return _minus_inverse_square(np.sqrt(_explained(f, self._df)) - self._margin)


class WildSearch:
    """For two groups. The score is −1/F, with the variance lowered as in `BootstrapSearch`."""

    def __init__(self, sample: Sample, squares: FloatArray) -> None:
        self._rows, self._squares = sample.blocks, squares
        self._n = n = sample.sizes[:, None].astype(np.float64)
        slack = 20 * _ROUNDING * np.sqrt(n.max())
        self._margin = slack / 20 * np.sqrt(n.sum()) + 2 * _ROUNDING * np.sqrt(n.max() / slack)
        # With a and b the two products, F = (n₂ − 1)(ratio·a − b)² / (level − a² − b²).
        unit = np.repeat(1 / (n * np.sqrt(n - 1)), sample.sizes, axis=0)
        self._single = (sample.values * unit).astype(np.float32)
        self._level = ((squares / (n * (n - 1))).sum(axis=0) * (1 - slack)).astype(np.float32)
        self._ratio = float(np.sqrt((n[0, 0] - 1) / (n[1, 0] - 1)))
        self._by_point = np.ascontiguousarray(sample.values.T)

    def scores(self, weights: Weights, points: slice) -> Single:
        signs = weights.astype(np.float32, copy=False)
        a, b = (signs[:, rows] @ self._single[rows, points] for rows in self._rows)
        gap = a * self._ratio
        gap -= b
        np.square(a, out=a)
        a += np.square(b, out=b)
        a -= self._level[points]
        with np.errstate(all="ignore"):
            a /= np.square(gap, out=gap)
        return np.asarray(a)

    def f_at(self, weights: Weights, point: IntArray) -> FloatArray:
        values = self._by_point.take(point, axis=0)
        sums = np.stack([np.vecdot(weights[:, rows], values[:, rows]) for rows in self._rows])
        means = sums / self._n
        return WelchAnova(self._n, means, self._squares[:, point] - sums * means).f

    def least_score(self, f: FloatArray) -> FloatArray:
        return _minus_inverse_square((np.sqrt(f) - self._margin) / np.sqrt(self._n[1, 0] - 1))
