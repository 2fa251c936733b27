"""Pointwise one-way analysis of variance, for the data or for a block of resamples.

The last axis is the points. Sums of squares are those of a `Sample`, so about 1 at most.
Nothing here is a `cached_property`: in Python 3.11 its one lock would make the threads take turns.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.common.arrays import FloatArray
from engine.stats.sample import Sample

# Where the curves within each group agree, rounding leaves a tiny sum of squares of either sign.
# The floor keeps F positive there, and the cap makes all such points tie.
_LEAST_SQUARES = 1e-16
INFINITE_F = 1e11


@dataclass(frozen=True)
class Anova:
    """Sums of squares and their degrees of freedom; a float holds for every point."""

    between: FloatArray
    total: FloatArray | float
    df_between: FloatArray | float
    df_within: FloatArray | float
    direction: FloatArray | float = 1.0

    @property
    def mean_between(self) -> FloatArray:
        return self.between / self.df_between

    @property
    def mean_within(self) -> FloatArray:
        return np.maximum(self.total - self.between, _LEAST_SQUARES) / self.df_within

    @property
    def f(self) -> FloatArray:
        return np.minimum(self.mean_between / self.mean_within, INFINITE_F)


@dataclass(frozen=True)
class WelchAnova:
    """Welch's (1951) F, which weighs each group by its own variance. The first axis is groups.

    With w = n/s², W = Σw and m = Σw·mean/W,
    F = [Σw(mean − m)²/(k − 1)] / [1 + 2(k − 2)/(k² − 1) · Σ(1 − w/W)²/(n − 1)].
    """

    counts: FloatArray
    means: FloatArray
    residual_squares: FloatArray

    @property
    def direction(self) -> FloatArray:
        return np.asarray(self.means[0] - self.means[1])

    @property
    def f(self) -> FloatArray:
        k, n = len(self.means), self.counts
        error = np.maximum(self.residual_squares, _LEAST_SQUARES)
        error *= 1 / (n * (n - 1))
        if k == 2:
            f = np.square(self.means[0] - self.means[1])
            f /= error[0] + error[1]
        else:
            weight = np.reciprocal(error, out=error)
            share = weight / weight.sum(axis=0)
            centre = (share * self.means).sum(axis=0)
            f = (weight * np.square(self.means - centre)).sum(axis=0) / (k - 1)
            f /= 1 + 2 * (k - 2) / (k**2 - 1) * (np.square(1 - share) / (n - 1)).sum(axis=0)
        return np.asarray(np.minimum(f, INFINITE_F))

    @property
    def between(self) -> FloatArray:
        centre = (self.counts * self.means).sum(axis=0) / self.counts.sum(axis=0)
        return np.asarray((self.counts * np.square(self.means - centre)).sum(axis=0))

    @property
    def mean_between(self) -> FloatArray:
        return self.between / (len(self.means) - 1)

    @property
    def mean_within(self) -> FloatArray:
        """What MSB would average with no effect, by each group's own variance."""
        n, squares = self.counts, np.maximum(self.residual_squares, _LEAST_SQUARES)
        weights = (1 - n / n.sum(axis=0)) / (n - 1) / (len(n) - 1)
        return np.asarray((weights * squares).sum(axis=0))

    @property
    def pooled(self) -> Anova:
        groups, between = len(self.means), self.between
        total = between + self.residual_squares.sum(axis=0)
        direction = self.direction if groups > 1 else 1.0
        return Anova(between, total, groups - 1.0, self.counts.sum(axis=0) - groups, direction)


@dataclass(frozen=True)
class Studentised:
    """A sum of squares, and what its mean square would average with no effect."""

    between: FloatArray
    df_between: FloatArray
    error: FloatArray
    direction: FloatArray | float = 1.0

    @property
    def mean_between(self) -> FloatArray:
        return self.between / self.df_between

    @property
    def mean_within(self) -> FloatArray:
        return np.maximum(self.error, _LEAST_SQUARES)

    @property
    def f(self) -> FloatArray:
        return np.minimum(self.mean_between / self.mean_within, INFINITE_F)


class AnovaTable(Protocol):
    """What the tests need of any analysis of variance."""

    @property
    def f(self) -> FloatArray: ...

    @property
    def direction(self) -> FloatArray | float:
        """With one degree of freedom, anything that has the sign of t."""

    @property
    def mean_between(self) -> FloatArray: ...

    @property
    def mean_within(self) -> FloatArray: ...


def welch(sample: Sample) -> WelchAnova:
    return WelchAnova(sample.counts, sample.means, sample.residual_squares)


def classical(sample: Sample) -> Anova:
    """F(t) = MSB(t)/MSW(t), from the curves that are there at each point."""
    return welch(sample).pooled


def reported(f: FloatArray) -> FloatArray:
    """`f` as shown to the user: infinite where nothing varies within the groups."""
    return np.where(f >= INFINITE_F, np.inf, f)
