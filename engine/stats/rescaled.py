"""A second null distribution for skewed groups, in which each keeps its own spread.

At each point, curve i of group g(i) is resampled as y*:

    s_g  = median of |y_i − ȳ| in group g, and at least 0.05 of the SD of all the values
    u_i  = (y_i − c) / s_g(i),  where c, the mean weighted by 1/s_g(i), makes Σ u_i = 0
    y*_i = s_h(i) · (u_i + Σ_j ε_j u_j / N)

Here ȳ is the grand mean of the N curves, h is a random reassignment of people to groups, and ε is a
random sign for each person. Permuting keeps the skew, and s gives each group its own spread. The
last term restores the error of the pooled mean, which permuting would hold at zero. The spread is
taken about the grand mean because a group that misses its tail looks too narrow about its own.

Other remedies failed in simulations. Mammen's skewed weights and Hall's corrected t stayed far too
liberal once spreads differed. A bootstrap within groups hardly ever rejected in equal groups.
Spreads taken within groups kept more power, but did not hold the level.

Effects within people have no guard: signs are often exact there despite skew, and the bootstrap t
lost most of the power. The guard made the Neyman and wavelet tests far too cautious.
"""

from functools import partial

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.stats import single_t
from engine.stats.anova import AnovaTable, WelchAnova
from engine.stats.heights import in_parts
from engine.stats.oneway_nulls import OneWayModel
from engine.stats.sample import Sample
from engine.stats.schemes import PermutationsAndSigns, Weights
from engine.stats.tiny_groups import TinyGroups, along

LEAST_SPREAD = 0.05  # of the SD at that point; with scores, most deviations can be zero
_SMOOTHING = 0.025  # of the axis. More wins more power, and lets false alarms pass 6.5%.


class SkewGuard(OneWayModel):
    """Deviations, in units of their group's spread, are permuted and take their new group's.

    A spread is the median distance from the grand mean. A small skewed group raises a false alarm
    when it misses the long tail; its SD is then far too small, while that distance is not.
    """

    method, scheme_type, allows_for = "wild", PermutationsAndSigns, "skew"

    def __init__(self, sample: Sample, smoothing: float = 0.0) -> None:
        """`smoothing` is the SD, as a share of the axis, for averaging the spreads' ratios."""
        super().__init__(sample)
        distance, seen = np.abs(sample.values), sample.observed
        if seen is not None:
            distance[seen == 0] = np.nan
        median = np.median if seen is None else np.nanmedian
        self._spread = np.maximum(
            [median(distance[rows], axis=0) for rows in sample.blocks],
            LEAST_SPREAD / np.sqrt(sample.counts.sum(axis=0)),
        )
        if smoothing:
            self._spread = _with_smooth_ratios(self._spread, sample, smoothing)
        precision = np.repeat(1 / self._spread, sample.sizes, axis=0)
        precision *= 1 if seen is None else seen
        centre = (precision * sample.values).sum(axis=0) / precision.sum(axis=0)
        self._units = (sample.values - centre) * precision
        self._squares = np.square(self._units)
        self._total, self._fewest = sample.counts.sum(axis=0), min(sample.counts.min(), 3)

    def _single(self) -> single_t.SingleT | None:
        return single_t.GuardT(self.sample, self._units, self._spread)

    def f_max(self, weights: Weights, points: slice) -> FloatArray:
        def largest(some: Weights) -> FloatArray:
            if self.single and (t := self.single.t(some, points)) is not None:
                found = single_t.largest_f(self.single, some, t, points.start or 0)
                if found is not None:
                    return found
            return np.asarray(self.anova(some, points).f.max(axis=-1))

        parts = in_parts(weights, len(self.weights[points]))
        return np.concatenate(list(map(largest, parts)))

    def _anova(self, weights: FloatArray, points: slice) -> AnovaTable:
        return WelchAnova(*self.moments(weights, points))

    def moments(
        self, weights: FloatArray, points: slice | IntArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each group's count, mean and sum of squares, as groups × resamples × points."""

        def by_group(matrix: FloatArray) -> FloatArray:
            """The last group has what the others leave, which saves a product."""
            sums = np.empty((self.groups, weights.shape[1], matrix.shape[1]))
            np.matmul(weights[: self.groups - 1], matrix, out=sums[:-1])
            np.subtract(matrix.sum(axis=0), sums[:-1].sum(axis=0), out=sums[-1])
            return sums

        units, spread, seen = (
            self._units[:, points],
            self._spread[:, None, points],
            self.sample.observed,
        )
        counts = self.sample.counts[:, None, points] if seen is None else by_group(seen[:, points])
        # As in the data, a point where a group has too few curves is left out.
        enough, counts = counts.min(axis=0) >= self._fewest, np.maximum(counts, self._fewest)
        sums, squares = by_group(units), by_group(self._squares[:, points])
        means = sums / counts
        squares -= sums * means
        squares *= np.square(spread) * enough
        # Permuting holds the pooled mean at zero. Its own error matters where spreads differ.
        means += weights[-1] @ units / self._total[points]
        means *= spread * enough
        return counts, means, squares


def _with_smooth_ratios(spread: FloatArray, sample: Sample, width: float) -> FloatArray:
    """The logarithm of each group's spread over the common one is averaged along the axis."""
    from scipy import ndimage

    logs, place = np.log(spread), along(sample.weights)
    common, even = sample.sizes @ logs / sample.sizes.sum(), np.linspace(0, 1, len(place))
    ratios = np.array([np.interp(even, place, own - common) for own in logs])
    smooth = ndimage.gaussian_filter1d(ratios, width * (len(place) - 1) + 1e-3)
    return np.asarray(np.exp([np.interp(place, even, own) for own in smooth] + common))


class BorrowingGuard(SkewGuard):
    """The same resamples, for the F whose variances are borrowed from a stretch."""

    def __init__(self, model: TinyGroups) -> None:
        super().__init__(model.sample, _SMOOTHING)
        self._model = model

    def _single(self) -> None:
        return None

    def _anova(self, weights: FloatArray, points: slice) -> AnovaTable:
        return self._model.moderated(partial(self.moments, weights), points)
