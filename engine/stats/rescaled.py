"""A second null distribution for skewed groups, in which each keeps its own spread."""

import numpy as np

from engine.common.arrays import FloatArray
from engine.stats.anova import WelchAnova
from engine.stats.oneway_nulls import OneWayModel
from engine.stats.sample import Sample
from engine.stats.schemes import PermutationsAndSigns

LEAST_SPREAD = 0.05  # of the SD at that point; with scores, most deviations can be zero


class SkewGuard(OneWayModel):
    """Deviations, in units of their group's spread, are permuted and take their new group's.

    A spread is the median distance from the grand mean. A small skewed group raises a false alarm
    when it misses the long tail; its SD is then far too small, while that distance is not.
    """

    method, scheme_type, allows_for = "wild", PermutationsAndSigns, "skew"

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        distance, seen = np.abs(sample.values), sample.observed
        if seen is not None:
            distance[seen == 0] = np.nan
        median = np.median if seen is None else np.nanmedian
        self._spread = np.maximum(
            [median(distance[rows], axis=0) for rows in sample.blocks],
            LEAST_SPREAD / np.sqrt(sample.counts.sum(axis=0)),
        )
        precision = np.repeat(1 / self._spread, sample.sizes, axis=0)
        precision *= 1 if seen is None else seen
        centre = (precision * sample.values).sum(axis=0) / precision.sum(axis=0)
        self._units = (sample.values - centre) * precision
        self._squares = np.square(self._units)
        self._total, self._fewest = sample.counts.sum(axis=0), min(sample.counts.min(), 3)

    def _anova(self, weights: FloatArray, points: slice) -> WelchAnova:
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
        return WelchAnova(counts, means, squares)
