"""How each method turns a block of weights into analyses of variance, by matrix products.

Under random signs, L² as it stands is too liberal. So it and F-type are both ranked by SSB over
what the groups' own spreads would give it.
"""

from functools import cached_property

import numpy as np

from engine.common.arrays import FloatArray
from engine.stats import anova, peaks, single_t
from engine.stats.anova import Anova, AnovaTable, WelchAnova
from engine.stats.sample import Sample
from engine.stats.schemes import Multipliers, Permutations, PooledDraws, Scheme, Signs, Weights


class OneWayModel:
    method: str
    scheme_type: type[Scheme]

    def __init__(self, sample: Sample) -> None:
        self.sample, self.weights, self.scale = sample, sample.weights, sample.scale
        self.scheme = self.scheme_type(sample.people_sizes)
        self.groups = len(sample.sizes)
        self.df = (self.groups - 1.0, float(self.scheme.curves - self.groups))

    @cached_property
    def classical(self) -> Anova:
        return anova.classical(self.sample)

    @property
    def observed(self) -> AnovaTable:
        return anova.welch(self.sample) if self.method == "wild" else self.classical

    def anova(self, weights: Weights, points: slice) -> AnovaTable:
        """One analysis per resample, at some of the points."""
        if (
            person_of_row := self.sample.person_of_row
        ) is not None:  # a person's curves share that person's weight
            weights = weights[..., person_of_row]
        return self._anova(np.ascontiguousarray(weights, dtype=np.float64), points)

    def _anova(self, weights: FloatArray, points: slice) -> AnovaTable:
        raise NotImplementedError

    @cached_property
    def _search(self) -> peaks.Search | None:
        """A quicker way to Fmax of complete curves."""
        return None

    @cached_property
    def single(self) -> single_t.SingleT | None:
        """A quicker way to t, for two groups of complete curves."""
        is_many = self.scheme.curves >= single_t.FEWEST_PEOPLE and self.scheme.arrangements > 1e7
        suits = is_many and self.groups == 2 and self.sample.observed is None
        return self._single() if suits else None

    def _single(self) -> single_t.SingleT | None:
        return None

    def f_max(self, weights: Weights, points: slice) -> FloatArray:
        search = self._search if self.sample.observed is None else None
        found = peaks.find(search, weights, points) if search else None
        return np.asarray(self.anova(weights, points).f.max(axis=-1)) if found is None else found

    @cached_property
    def _contrasts(self) -> FloatArray:
        """k − 1 combinations of the group sums whose squares add up to SSB."""
        root = np.sqrt(self.sample.sizes)
        basis = np.linalg.qr(root[:, None], mode="complete")[0]
        return np.asarray(basis[:, 1:].T / root * np.copysign(1, basis[0, -1]))

    def _contrasted(self, weights: FloatArray) -> FloatArray:
        """Contrasting the weights, not the sums, saves one product in k."""
        return peaks.combined(self._contrasts, weights)


def _between(contrasted: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray | float]:
    """SSB of complete curves, and its direction."""
    parts = contrasted @ values
    if len(parts) == 1:
        return np.square(parts[0]), parts[0]
    return np.square(parts, out=parts).sum(axis=0), 1.0


def _direction(sums: FloatArray, counts: FloatArray) -> FloatArray | float:
    return sums[0] * counts[1] - sums[1] * counts[0] if len(sums) == 2 else 1.0


def _between_with_gaps(sums: FloatArray, counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """SSB, and the square that the grand mean takes up. An empty group adds nothing."""
    grand = np.square(sums.sum(axis=0)) / np.maximum(counts.sum(axis=0), 1)
    between = (np.square(sums) / np.maximum(counts, 1)).sum(axis=0) - grand
    return np.where(between > 1e-14, between, 0.0), grand


def _df_with_gaps(counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    present = np.count_nonzero(counts, axis=0)
    return np.maximum(present - 1.0, 1), np.maximum(counts.sum(axis=0) - present, 1)


class Wild(OneWayModel):
    """Random signs on each curve's deviation from the grand mean; Welch's F.

    Curves keep their group, so each group keeps its own spread and gaps. Signs change neither
    the counts nor the squares, which leaves one product.
    """

    method, scheme_type = "wild", Signs

    @cached_property
    def _squares(self) -> FloatArray:
        return self.sample.by_group(np.square(self.sample.values))

    @cached_property
    def _search(self) -> peaks.Search | None:
        return peaks.WildSearch(self.sample, self._squares) if self.groups == 2 else None

    def _single(self) -> single_t.SingleT | None:
        return single_t.WildT(self.sample, self._search) if self._search else None

    def _anova(self, weights: FloatArray, points: slice) -> WelchAnova:
        values, counts = self.sample.values[:, points], self.sample.counts[:, None, points]
        sums = np.empty((self.groups, len(weights), values.shape[1]))
        for group, rows in enumerate(self.sample.blocks):
            np.matmul(weights[:, rows], values[rows], out=sums[group])
        means = sums * (1 / counts)
        sums *= means
        return WelchAnova(counts, means, np.subtract(self._squares[:, None, points], sums, sums))


class Permutation(OneWayModel):
    """Group labels permuted over whole curves. The total sum of squares stays 1."""

    method, scheme_type = "permutation", Permutations

    def _anova(self, weights: FloatArray, points: slice) -> Anova:
        values, observed = self.sample.values[:, points], self.sample.observed
        if observed is None:
            between, direction = _between(self._contrasted(weights), values)
            return Anova(between, 1.0, *self.df, direction)
        sums, counts = weights @ values, weights @ observed[:, points]
        between = _between_with_gaps(sums, counts)[0]
        return Anova(between, 1.0, *_df_with_gaps(counts), _direction(sums, counts))

    def _single(self) -> single_t.SingleT:
        return single_t.PermutationT(self.sample, self._search)

    @cached_property
    def _search(self) -> peaks.Search:
        return peaks.PermutationSearch(self.sample, self._contrasts, self.df)


class Bootstrap(OneWayModel):
    """Draws from the pooled residual curves (Zhang et al., eqs. 15–17)."""

    method, scheme_type = "bootstrap", PooledDraws

    @cached_property
    def _squares(self) -> FloatArray:
        return np.square(self.sample.residuals)

    @cached_property
    def _search(self) -> peaks.Search:
        return peaks.BootstrapSearch(self.sample, self._contrasts, self.df)

    def _anova(self, weights: FloatArray, points: slice) -> Anova:
        residuals, observed = self.sample.residuals[:, points], self.sample.observed
        drawn = weights.sum(axis=0)
        squares = drawn @ self._squares[:, points]
        if observed is None:
            squares -= np.square(drawn @ residuals) / self.scheme.curves
            between, direction = _between(self._contrasted(weights), residuals)
            return Anova(between, squares, *self.df, direction)
        sums, counts = weights @ residuals, weights @ observed[:, points]
        between, grand = _between_with_gaps(sums, counts)
        return Anova(between, squares - grand, *_df_with_gaps(counts), _direction(sums, counts))


class Gaussian(OneWayModel):
    """The large-sample limit: Gaussian group means, with the variance taken as known.

    This is Zhang et al.'s parametric bootstrap (eqs. 13, 14). With gaps, the residuals' zeros
    give the covariance c(s, t)·γ(s, t) of Park's corollary 4.1.
    """

    method, scheme_type = "gaussian", Multipliers

    def _anova(self, weights: FloatArray, points: slice) -> Anova:
        counts = self.sample.counts[:, None, points]
        df_within = counts.sum(axis=0) - self.groups
        sums = weights @ self.sample.residuals[:, points] * np.sqrt(counts / df_within)
        between = _between_with_gaps(sums, counts)[0]
        within = self.sample.residual_squares[:, points].sum(axis=0)
        dfs = self.groups - 1.0, df_within
        return Anova(between, between + within, *dfs, _direction(sums, counts))


NULL_MODELS = {model.method: model for model in (Wild, Permutation, Bootstrap, Gaussian)}
