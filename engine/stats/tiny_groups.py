"""The rescaled permutation, for independent groups of which some are tiny.

A group of 3 to 5 cannot show its spread at one point, but it can over a stretch. So its variance is
the pooled one times a smooth ratio, and F is Welch's with those variances.

Let k groups have sizes n_g and variances v_g(t), and let ν = N − k.

1. Starting from the pooled variance s(t), each group's ratio r_g = K(v_g / s) and then s = Σ (n_g −
1) v_g / r_g / ν are updated twice. K is a Gaussian smoother whose SD is a quarter of the axis. In
an image it runs down the rows only.

2. A stretch holds L = max(1, (1 + 1/ν) / (wᵀ(C∘C)w − 1/ν)) independent points. Here u = residuals /
√(r_g s), C = uᵀu / ν, and w holds the smoother's weights at the middle of the axis.

3. Welch's F comes from the variances r_g s, on (n_g − 1)L degrees of freedom each. If d₂ is its
denominator degrees of freedom and 1/d = (1 − 1/L)/ν + 1/d₂, the statistic is Z = (d + (k − 1)/2 −
1) · log(1 + (k − 1)F/d).

4. Each resample permutes the rows of u·√(n_g / (n_g − 1)), gives them random signs and the √(r_g s)
of their new group, and repeats steps 1 and 3.

The Neyman and wavelet tests do the same with their coefficients, and use Z. The rank test permutes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.stats.anova import INFINITE_F
from engine.stats.oneway_nulls import OneWayModel
from engine.stats.sample import Sample
from engine.stats.schemes import PermutationsAndSigns, Weights

_WIDTH = 0.25  # the smoother's SD, as a share of the axis
_KNOTS, _MOST_POINTS = 17, 96  # where it is worked out, and from how many points
_LEAST_VARIANCE, _LEAST_RATIO = 1e-16, 1e-6
_VALUES_AT_ONCE = 2**18  # fewer, and the threads spend their time waiting for each other
Moments = Callable[[slice | IntArray], tuple[FloatArray, FloatArray, FloatArray]]


def _summed(first: FloatArray, second: FloatArray) -> FloatArray:
    """Their product, over the groups."""
    return np.asarray(np.einsum("g...,g...->...", first, second))


@dataclass(frozen=True)
class Moderated:
    """Welch's analysis with given variances. The first axis is groups."""

    counts: FloatArray
    means: FloatArray
    variances: FloatArray
    stretch: float  # how many independent points each variance is worth
    df: float  # of the classical F

    @property
    def direction(self) -> FloatArray:
        return np.asarray(self.means[0] - self.means[1])

    def _welch(self) -> tuple[FloatArray, FloatArray]:
        """Welch's F, and the degrees of freedom that its variances are worth."""
        k, n = len(self.means), self.counts
        share = n / self.variances
        total = share.sum(axis=0)
        share /= total
        gaps = self.means - _summed(share, self.means)
        f = _summed(share, np.square(gaps, out=gaps)) * total
        share -= 1
        doubt = _summed(np.square(share, out=share), 1 / ((n - 1) * self.stretch * (k**2 - 1)))
        f /= k - 1 + 2 * (k - 2) * (k - 1) * doubt
        return f, 1 / ((1 - 1 / self.stretch) / (n.sum(axis=0) - k) + 3 * doubt)

    @property
    def chi_squares(self) -> FloatArray:
        """About χ² on k − 1 degrees of freedom, however unsure the variances are."""
        (f, df), h = self._welch(), len(self.means) - 1
        z = (df + h / 2 - 1) * np.log1p(h * f / df)
        return np.where(f < INFINITE_F, z, INFINITE_F)

    @property
    def f(self) -> FloatArray:
        """The classical F that would be as strong evidence."""
        return self.as_f(self.chi_squares)

    def as_f(self, chi_squares: FloatArray) -> FloatArray:
        h = len(self.means) - 1
        power = np.minimum(chi_squares / (self.df + h / 2 - 1), 30)
        return np.asarray(np.minimum(self.df / h * np.expm1(power), INFINITE_F))

    def least_difference(self, critical: float) -> FloatArray:
        """Between two groups, the one at which `f` is `critical`."""
        df, z = self._welch()[1], (self.df - 0.5) * np.log1p(critical / self.df)
        error = (self.variances / self.counts).sum(axis=0)
        return np.asarray(np.sqrt(df * np.expm1(z / (df - 0.5)) * error))

    @property
    def mean_between(self) -> FloatArray:
        centre = (self.counts * self.means).sum(axis=0) / self.counts.sum(axis=0)
        squares = (self.counts * np.square(self.means - centre)).sum(axis=0)
        return np.asarray(squares / (len(self.means) - 1))

    @property
    def mean_within(self) -> FloatArray:
        """What MSB would average with no effect."""
        n = self.counts
        return np.asarray(((1 - n / n.sum(axis=0)) * self.variances).sum(axis=0) / (len(n) - 1))


def along(weights: FloatArray) -> FloatArray:
    """Each point's place on the axis, from 0 to 1."""
    place = np.cumsum(weights) - weights / 2
    return np.asarray((place - place[0]) / max(np.ptp(place), 1e-300))


class TinyGroups(OneWayModel):
    """Residuals in their group's SDs are permuted and given signs, and take the new group's SD."""

    method, scheme_type = "rescaled", PermutationsAndSigns

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        weights, knots, place = sample.weights, np.linspace(0, 1, _KNOTS), along(sample.weights)
        self._some = np.unique(np.linspace(0, len(place) - 1, _MOST_POINTS).round().astype(int))
        near = np.exp(-np.square((place[self._some, None] - knots) / _WIDTH) / 2)
        self._to_knots = near * weights[self._some, None]
        self._from_knots = np.maximum(1 - np.abs(knots[:, None] - place) * (_KNOTS - 1), 0)
        counts, squares, everywhere = sample.counts, sample.residual_squares, slice(None)
        ratios = self._ratios(squares[:, self._some], counts[:, self._some])
        self._variances = self._scaled(ratios, squares, counts, everywhere)
        units = sample.residuals / np.repeat(np.sqrt(self._variances), sample.sizes, axis=0)
        self._stretch = self._independent_points(units)
        people = sample.people_sizes
        self._units = units * np.repeat(np.sqrt(people / (people - 1)), sample.sizes)[:, None]

    @cached_property
    def _rescaled(self) -> tuple[FloatArray, FloatArray]:
        """The residuals as they would be in each group, and their squares."""
        values = self._units * np.sqrt(self._variances)[:, None]
        return values, np.square(values)

    def _ratios(self, squares: FloatArray, counts: FloatArray) -> FloatArray:
        """At the knots, each group's variance over the common one."""
        df = np.maximum(counts - 1, 0) + np.zeros(len(self._some))
        total, worth = np.maximum(df.sum(axis=0), 1), np.maximum(df @ self._to_knots, 1e-300)

        def against(common: FloatArray) -> FloatArray:
            relative = squares / np.maximum(common, _LEAST_VARIANCE)
            return np.asarray(np.maximum(relative @ self._to_knots / worth, _LEAST_RATIO))

        first = against(squares.sum(axis=0) / total) @ self._from_knots[:, self._some]
        return against((squares / first).sum(axis=0) / total)

    def _scaled(
        self, ratios: FloatArray, squares: FloatArray, counts: FloatArray, points: slice
    ) -> FloatArray:
        ratio = ratios @ self._from_knots[:, points]
        total = np.maximum(np.maximum(counts - 1, 0).sum(axis=0), 1)
        ratio *= (squares / ratio).sum(axis=0) / total
        return np.asarray(np.maximum(ratio, _LEAST_VARIANCE, out=ratio))

    def _independent_points(self, units: FloatArray) -> float:
        df, some = self.df[1], self._some
        seen = self.sample.counts[:, some].sum(axis=0) - self.groups
        scaled, middle = units[:, some] / np.sqrt(seen), self._to_knots[:, _KNOTS // 2]
        squared = middle @ np.square(scaled.T @ scaled) @ middle / middle.sum() ** 2
        return float(np.clip((1 + 1 / df) / max(squared - 1 / df, 1e-9), 1, len(some)))

    @cached_property
    def observed(self) -> Moderated:
        sample = self.sample
        return Moderated(sample.counts, sample.means, self._variances, self._stretch, self.df[1])

    def _anova(self, weights: FloatArray, points: slice) -> Moderated:
        return self.resampled(weights, points)

    def resampled(self, weights: Weights, points: slice) -> Moderated:
        labels, seen = weights[:-1], self.sample.observed
        signed, (values, squared) = labels * weights[-1], self._rescaled

        def moments(at: slice | IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
            counts = self.sample.sizes[:, None, None] if seen is None else labels @ seen[:, at]
            sums, squares = signed @ values[..., at], labels @ squared[..., at]
            means = sums * (1 / np.maximum(counts, 1))
            sums *= means
            squares -= sums
            return counts.astype(np.float64), means, np.maximum(squares, 0, out=squares)

        return self.moderated(moments, points)

    def moderated(self, moments: Moments, points: slice) -> Moderated:
        """From the groups' counts, means and sums of squares at any points."""
        counts, means, squares = moments(points)
        if squares.shape[-1] < len(self.weights):
            some_counts, _, some_squares = moments(self._some)
        else:
            some_counts, some_squares = (
                e.take(self._some, -1, mode="clip") for e in (counts, squares)
            )
        variances = self._scaled(self._ratios(some_squares, some_counts), squares, counts, points)
        # As in the data, a point where a group has too few is left out.
        if self.sample.observed is not None:
            means, counts = means * (counts.min(axis=0) >= 2), np.maximum(counts, 2)
        return Moderated(counts, means, variances, self._stretch, self.df[1])

    def f_max(self, weights: Weights, points: slice) -> FloatArray:
        """A few resamples at a time, to stay near the processor's cache."""
        step = _VALUES_AT_ONCE // (self.groups * len(self.weights[points])) + 1
        blocks = (weights[:, first : first + step] for first in range(0, weights.shape[1], step))
        tables = (cast(Moderated, self.anova(block, points)) for block in blocks)
        return self.observed.as_f(np.concatenate([e.chi_squares.max(axis=-1) for e in tables]))
