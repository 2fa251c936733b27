"""Rival null distributions for independent groups, in which each group keeps its own spread."""

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.stats import shape
from engine.stats.anova import Anova, Table, WelchAnova, welch
from engine.stats.oneway_nulls import OneWayModel
from engine.stats.sample import Sample
from engine.stats.schemes import PermutationsAndSigns, Weights

LEAST_SPREAD = 0.05  # of the SD at that point; with scores, most deviations can be zero


class Rescaled(OneWayModel):
    """Deviations, in units of their group's spread, are permuted and take their new group's."""

    scheme_type = PermutationsAndSigns
    allows_for: str

    def __init__(self, sample: Sample, spread: FloatArray, units: FloatArray) -> None:
        super().__init__(sample)
        self._spread, self._units, self._squares = spread, units, np.square(units)
        self._total, self._fewest = sample.counts.sum(axis=0), min(sample.counts.min(), 3)

    def _anova(self, weights: FloatArray, points: slice) -> Table:
        return self.groups_at(weights, points)

    def groups_at(self, weights: Weights, points: slice | IntArray) -> WelchAnova:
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


class SkewGuard(Rescaled):
    """For Welch's F. A spread is the median distance from the grand mean.

    A small skewed group raises a false alarm when it misses the long tail; its SD is then far too
    small, while that distance is not.
    """

    method, allows_for = "wild", "skew"

    def __init__(self, sample: Sample) -> None:
        distance, seen = np.abs(sample.values), sample.observed
        if seen is not None:
            distance[seen == 0] = np.nan
        median = np.median if seen is None else np.nanmedian
        spread = np.maximum(
            [median(distance[rows], axis=0) for rows in sample.blocks],
            LEAST_SPREAD / np.sqrt(sample.counts.sum(axis=0)),
        )
        precision = np.repeat(1 / spread, sample.sizes, axis=0)
        precision *= 1 if seen is None else seen
        centre = (precision * sample.values).sum(axis=0) / precision.sum(axis=0)
        super().__init__(sample, spread, (sample.values - centre) * precision)


class SpreadGuard(Rescaled):
    """For the classical F. A tiny group's SD is too unsure at one point, so each has one spread
    along the whole curve.

    That is unsure too, so a resample is scaled by how far pooling understates chance in the data,
    over how far it does so in the resample.
    """

    method, allows_for = "permutation", "spread"

    def __init__(self, sample: Sample) -> None:
        spread = np.maximum(np.sqrt(shape.relative_variances(sample)), LEAST_SPREAD)
        people = sample.people_sizes
        stretch = np.repeat(np.sqrt(people / (people - 1)) / spread, sample.sizes)
        along = np.broadcast_to(spread[:, None], sample.counts.shape)
        super().__init__(sample, along, sample.residuals * stretch[:, None])
        self._some = shape.some_points(len(sample.weights))
        own = welch(sample)
        parts = (each[:, self._some] for each in (own.counts, own.means, own.residual_squares))
        self._chance, self._understated = _chance(WelchAnova(*parts))

    def _anova(self, weights: FloatArray, points: slice) -> Anova:
        chance, understated = _chance(self.groups_at(weights, self._some))
        table = self.groups_at(weights, points).pooled
        between = table.between * (self._chance / chance)[:, None]
        within = (table.total - table.between) * (
            self._chance / chance * understated / self._understated
        )[:, None]
        return Anova(between, between + within, table.df_between, table.df_within)


def _chance(table: WelchAnova) -> tuple[FloatArray, FloatArray]:
    """Along the curve: the mean MSB that the groups' own variances give, and that over MSW."""
    chance = table.mean_within
    return chance.mean(axis=-1), (chance / table.pooled.mean_within).mean(axis=-1)
