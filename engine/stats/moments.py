"""Group means and the variance within groups, with how precisely they are known.

Raw, clustered and smoothed estimates all come to this one form, so that one set of formulas
gives the effect size and its bands for each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine.common.arrays import FloatArray, IntArray, blocks
from engine.stats.anova import INFINITE_F, reported
from engine.stats.linear import LinearModel
from engine.stats.sample import Sample


def unit_columns(matrix: FloatArray) -> FloatArray:
    return np.asarray(matrix / np.maximum(np.sqrt(np.square(matrix).sum(axis=0)), 1e-150))


@dataclass(frozen=True)
class Influence:
    """What each person adds at each point. Rows are people, in blocks by group."""

    sizes: IntArray
    leverage: FloatArray  # their share of their group's mean
    on_mean: FloatArray  # how far they move that mean
    presence: FloatArray  # their share of the variance estimate
    squares: FloatArray  # their part of the mean squared residual

    @cached_property
    def concentration(self) -> FloatArray:
        """Per group, 1/n where n people weigh alike."""
        return np.stack([np.square(self.leverage[rows]).sum(axis=0) for rows in blocks(self.sizes)])

    @cached_property
    def mean_noise(self) -> FloatArray:
        """Unit columns whose inner products are the correlations of a mean between points."""
        return unit_columns(self.on_mean / np.repeat(self.concentration, self.sizes, axis=0))

    @cached_property
    def on_variance(self) -> FloatArray:
        """How far each person moves the logarithm of the variance."""
        return np.asarray(
            self.squares / np.maximum(self.squares.sum(axis=0), 1e-300) - self.presence
        )


@dataclass(frozen=True)
class Moments:
    means: FloatArray  # groups × points
    shares: FloatArray  # each group's share of the curves at each point
    variance: FloatArray
    n: FloatArray  # how many independent curves would give means this precise
    df_means: FloatArray  # degrees of freedom behind that precision
    df_variance: FloatArray
    scale: FloatArray  # the data's unit at each point
    find_influence: Callable[[], Influence]
    paired: bool = False  # the "groups" are k − 1 contrasts within people, each against zero

    @cached_property
    def influence(self) -> Influence:
        return self.find_influence()

    @property
    def df1(self) -> int:
        return len(self.means) if self.paired else len(self.means) - 1

    def deviations(self, means: FloatArray, shares: FloatArray) -> FloatArray:
        if self.paired:
            return np.asarray(means * np.sqrt(len(means) / (len(means) + 1)))
        return np.asarray(means - (shares * means).sum(axis=0))

    @cached_property
    def contrasts(self) -> FloatArray:
        """Weighted, standardised deviations of the means; their squares sum to about fSNR²."""
        deviations = self.deviations(self.means, self.shares)
        return np.asarray(deviations * np.sqrt(self.shares / np.maximum(self.variance, 1e-20)))

    @cached_property
    def f(self) -> FloatArray:
        return reported(
            np.minimum(self.n * np.square(self.contrasts).sum(0) / self.df1, INFINITE_F)
        )

    @cached_property
    def df2(self) -> FloatArray:
        """Near no effect the error of the means matters, and far from it that of the variance."""
        near = 4 / (4 + self.df1 * np.maximum(self.f - 1, 0))
        return np.asarray(1 / (near / self.df_means + (1 - near) / self.df_variance))


def raw_moments(sample: Sample, *, paired: bool = False) -> Moments:
    """The groups' means and pooled variance at each point, from the curves that are there."""
    total = sample.counts.sum(axis=0)
    shares = sample.counts / total
    if sample.person_of_row is not None:
        return from_influence(sample.means, shares, _raw_influence(sample), sample.scale)
    df = total - len(sample.sizes)
    variance = sample.residual_squares.sum(axis=0) / df
    influence = partial(_raw_influence, sample)
    n = total * (1 + 1 / len(sample.sizes) if paired else 1.0)
    return Moments(sample.means, shares, variance, n, df, df, sample.scale, influence, paired)


def _raw_influence(sample: Sample) -> Influence:
    seen = sample.by_person(
        np.ones(sample.values.shape) if sample.observed is None else sample.observed
    )
    own, total = np.repeat(sample.counts, sample.people_sizes, axis=0), sample.counts.sum(axis=0)
    on_mean, squares = sample.by_person(sample.residuals), sample.by_person(sample.residuals**2)
    return Influence(sample.people_sizes, seen / own, on_mean / own, seen / total, squares / total)


def from_influence(
    means: FloatArray,
    shares: FloatArray,
    people: Influence,
    scale: FloatArray,
    paired: bool = False,
) -> Moments:
    """Precision by the sandwich formula over people, whatever each of them contributed."""
    groups, concentration = len(means), people.concentration
    # Residuals are smaller than errors, by each person's own share of the mean.
    spread = (people.on_mean**2 / np.clip(1 - people.leverage, 0.2, 1)).sum(axis=0)
    errors = concentration * spread / concentration.sum(axis=0)
    variance = people.squares.sum(axis=0) + (shares * errors).sum(axis=0)
    free = groups / (groups + 1) if paired else 1 - shares
    chance = np.maximum((shares * free * errors).sum(axis=0), 1e-20)
    df_means = concentration.sum(axis=0) ** 2 / (people.leverage**4).sum(axis=0) - groups
    # Fourth moments are too noisy at one point, so their level is pooled along the curve.
    crowding = np.square(people.presence).sum(axis=0)
    level = np.mean(np.square(people.on_variance).sum(axis=0) / crowding)
    df_variance = 2 / (max(level, 1e-6) * crowding) * np.maximum(1 - 2 * groups * crowding, 0.25)
    n = (groups if paired else groups - 1) * np.maximum(variance, 1e-20) / chance
    dfs = np.maximum(df_means, 1.0), np.maximum(df_variance, 1.0)
    return Moments(means, shares, variance, n, *dfs, scale, lambda: people, paired)


def linear_moments(model: LinearModel, unit: float = 1.0) -> Moments:
    """The moments of one effect, as contrasts against zero that give its model's F and N.

    `unit` turns the model's rows into the data's unit.
    """
    (inflation, df), table, projections = model.design_effect(), model.classical, model.projections
    h, rows = len(projections), model.residuals
    seen = ~np.isnan(model.hypothesis.values)
    if model.clustered:  # rows go together, so each unit's scores stand in for them
        scores, counts = (each.swapaxes(0, 1).reshape(-1, rows.shape[1]) for each in model.scores())
        rows, seen = scores[counts.any(axis=1)], counts[counts.any(axis=1)] > 0
    presence = seen / np.maximum(seen.sum(axis=0), 1)
    sizes = np.bincount(np.arange(len(rows)) % h)
    people = Influence(sizes, np.full(rows.shape, 1.0), rows, presence, np.square(rows))
    means, shares = (
        projections * np.sqrt(model.noise / model.size),
        np.full(projections.shape, 1 + 1 / h),
    )
    variance, n = table.mean_within * model.noise, model.size / inflation
    return Moments(means, shares, variance, n, df, df, model.scale * unit, lambda: people, True)
