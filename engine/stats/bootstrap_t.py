"""The wild bootstrap-t of contrasts, with one error rate for many of them and all their points.

A resample gives each person's or cluster's residuals a random sign, fits the model again, and
divides the contrast by its new HC2 standard error. The residuals are the full model's, so the same
resamples give a band that holds whatever the true difference is.
"""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray
from engine.jobs import Job
from engine.stats import kernel
from engine.stats.anova import INFINITE_F
from engine.stats.chained_regression import Estimate
from engine.stats.clusters import CLUSTER_TESTS, Clustering
from engine.stats.curve_tests import ONE_SIDED_TESTS, square_weights
from engine.stats.heights import in_parts, one_sided
from engine.stats.pointwise_regression import sum_by_unit
from engine.stats.sample import rough_ranks
from engine.stats.sandwich_t import WORTH_PREPARING, SandwichT
from engine.stats.schemes import Signs, Weights

_POINTS_AT_ONCE = 64  # so that a block's products stay in the processor's cache


def _as_rare(f: FloatArray, df: FloatArray, other_df: FloatArray) -> FloatArray:
    """The t² that is as rare with the other degrees of freedom."""
    tail = np.maximum(special.stdtr(df, -np.sqrt(f)), 1e-100)
    return np.where(np.abs(df - other_df) < 1e-9, f, np.square(special.stdtrit(other_df, tail)))


class BootstrapT:
    """`estimate` is at the `points` of its model that are tested, which have these `weights`.

    `balance` are degrees of freedom by which each point's t² becomes roughly χ², so that a point
    with few people cannot raise the threshold of the rest. `scale` is the data's unit there.
    """

    def __init__(
        self,
        estimate: Estimate,
        points: IntArray,
        *,
        weights: FloatArray,
        balance: FloatArray,
        scale: FloatArray,
    ) -> None:
        self._estimate, self._points = estimate, points
        self.unit = estimate.model.unit
        self._weights, self._balance = weights / weights.sum(), np.maximum(balance, 1).round(6)
        self._in_units = square_weights(self._weights, scale)
        self._variance = np.maximum(np.square(estimate.error[points]), 1e-300)
        self._dfs = estimate.df[points], estimate.complete_df[points]
        self.f = np.minimum(np.square(estimate.value[points]), INFINITE_F * self._variance)
        self.f /= self._variance
        # The resamples are of a study with everyone seen, which has more degrees of freedom.
        self._comparable_f = _as_rare(self.f, *self._dfs)
        self.scores = self.evidence = self._scored(self._comparable_f, slice(None))
        self.t = np.copysign(np.sqrt(self.f), estimate.value[points])
        self.tail = 0
        self.clustering: Clustering | None = None

    def as_asked(self, tail: int, clustering: Clustering | None) -> Self:
        """For a one-sided test if `tail` is +1 or −1, and for tests of clusters."""
        own = copy.copy(self)
        own.tail, own.clustering = tail, clustering
        if tail:
            own.evidence = np.copysign(self.scores, tail * self.t)
            own.scores = np.maximum(own.evidence, 0)
        return own

    @property
    def complete_df(self) -> FloatArray:
        return self._dfs[1]

    @property
    def heights(self) -> FloatArray:
        """For clusters: the t that would be as rare had everyone been seen."""
        return np.asarray(one_sided(np.copysign(np.sqrt(self._comparable_f), self.t), self.tail))

    def _scored(self, f: FloatArray, points: slice) -> FloatArray:
        df = self._balance[points]
        return np.asarray((df - 0.5) * np.log1p(f / df))

    def critical_f(self, score: float) -> FloatArray:
        """At each point, the t² that has this score."""
        f = self._balance * np.expm1(np.minimum(score / (self._balance - 0.5), 200))
        return self.own_f(f)

    def own_f(self, comparable: FloatArray) -> FloatArray:
        """The t² that is as rare as this one would be had everyone been seen."""
        return _as_rare(comparable, *self._dfs[::-1])

    def observed(self, test: str) -> float:
        if test == "fmax":
            return float(self.scores.max())
        if self.clustering and test in CLUSTER_TESTS:
            return float(self.clustering.largest(test, self.heights[None])[0])
        weights = self._weights if test == "gpf" else self._in_units * self._variance
        return float(self._comparable_f @ weights / weights.sum())

    def statistic(self, test: str) -> float:
        """As it is reported."""
        if test == "fmax":
            return float(self.f[at := self.scores.argmax()] * (self.scores[at] > 0))
        if test in CLUSTER_TESTS:
            return self.observed(test)
        weights = self._weights if test == "gpf" else self._in_units * self._variance
        return float(self.f @ weights / weights.sum())

    @property
    def sizes(self) -> FloatArray:
        """For each unit, a number that no change of units or of any order affects."""
        squares = np.square(self._estimate.residuals[self._points])
        squares /= np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)
        along = 1.1 + np.sin(np.arange(1, len(squares) + 1) ** 2.0)
        return np.asarray(along @ sum_by_unit(self._estimate.model.unit, squares) / len(along))

    @cached_property
    def _parts(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The variance is a constant plus products of sums, so signs need only matrix products."""
        model, points = self._estimate.model, self._points
        weights, residuals = self._estimate.weights[points], self._estimate.residuals[points]
        raised, basis = model.raised(self._estimate.weights)[points], model.basis[points]
        own = sum_by_unit(model.unit, raised * residuals)
        fitted, taken = (sum_by_unit(model.unit, basis * e[..., None]) for e in (residuals, raised))
        paired = fitted @ (taken.mT @ taken) - 2 * own[..., None] * taken
        value = sum_by_unit(model.unit, weights * residuals)
        return value.T.copy(), np.square(own).sum(axis=1), fitted.T.copy(), paired.T.copy()

    def resampled_sums(self, signs: FloatArray, points: slice) -> tuple[FloatArray, FloatArray]:
        """The squared contrast and its variance, as resamples × points."""
        contrast, variance = self._contrasts(signs, points)
        return np.square(one_sided(contrast, self.tail)), variance

    def _contrasts(self, signs: FloatArray, points: slice) -> tuple[FloatArray, FloatArray]:
        value, constant, fitted, paired = self._parts
        variance = np.tile(constant[points], (len(signs), 1))
        for first, second in zip(fitted[..., points], paired[..., points], strict=True):
            product = signs @ first
            product *= signs @ second
            variance += product
        least = 1e-12 * constant[points] + 1e-300
        return signs @ value[:, points], np.maximum(variance, least, out=variance)

    @cached_property
    def _single(self) -> SandwichT | None:
        return None if np.ptp(self._balance) else SandwichT.of(*self._parts)

    def resampled(self, signs: FloatArray, tests: Sequence[str]) -> FloatArray:
        """Tests × resamples. Fmax is among the tests."""
        if any(test not in ONE_SIDED_TESTS for test in tests):
            values = self._summed(signs, with_means=True)
        elif self.clustering is None and not (len(signs) >= WORTH_PREPARING and self._single):
            values = self._summed(signs, with_means=False)
        else:
            values = {}
        if self.clustering or not values:
            parts = [self._of_heights(each, tests) for each in in_parts(signs, len(self._points))]
            values |= {test: np.concatenate([each[test] for each in parts]) for test in parts[0]}
        return np.array([values[test] for test in tests])

    def _of_heights(self, signs: FloatArray, tests: Sequence[str]) -> dict[str, FloatArray]:
        single = None if self.clustering else self._single
        if single and (f := single.largest_f(signs, slice(None), self.tail)) is not None:
            return {"fmax": self._scored(f, slice(1))}
        contrast, variance = self._contrasts(signs, slice(None))
        t = one_sided(contrast / np.sqrt(variance), self.tail)
        of_clusters = self.clustering.statistics(tests, t) if self.clustering else {}
        return {"fmax": self._scored(np.square(t), slice(None)).max(axis=1), **of_clusters}

    def _summed(self, signs: FloatArray, *, with_means: bool) -> dict[str, FloatArray]:
        largest, mean, between, within = np.zeros((4, len(signs)))
        for start in range(0, len(self._points), _POINTS_AT_ONCE):
            points = slice(start, start + _POINTS_AT_ONCE)
            squares, variance = self.resampled_sums(signs, points)
            if with_means:
                between += squares @ self._in_units[points]
                within += variance @ self._in_units[points]
            f = np.divide(squares, variance, out=squares)
            if with_means:
                mean += f @ self._weights[points]
            if not np.ptp(self._balance[points]):
                f, points = f.max(axis=1, keepdims=True), slice(start, start + 1)
            largest = np.maximum(largest, self._scored(f, points).max(axis=1))
        ratio = between / np.maximum(within, 1e-300)
        return {"fmax": largest, "gpf": mean, "ftype": ratio, "l2": ratio}


def unit_places(members: Sequence[tuple[BootstrapT, IntArray]]) -> IntArray:
    """Each person's or cluster's column among the random signs.

    Each of `members` is a contrast with the numbers of its own units. The order follows the data,
    and not the order of the rows.
    """
    sizes = np.zeros(max(int(units.max()) for _, units in members) + 1)
    for member, units in members:
        sizes[units] += member.sizes
    return np.argsort(np.argsort(rough_ranks(sizes), kind="stable"))


def resample(
    members: Sequence[tuple[BootstrapT, IntArray]],
    places: IntArray,
    tests: Sequence[str],
    *,
    resamples: int,
    seed: int,
    job: Job,
) -> FloatArray:
    """Each member's resampled statistics, as members × tests × resamples.

    Each of `members` is a contrast with the numbers of its people or clusters, and `places` is from
    `unit_places`. One sign serves all of a unit's visits and signals.
    """

    def block(drawn: Weights) -> FloatArray:
        signs, values = drawn.astype(np.float64)[:, places], []
        for member, units in members:
            job.check()
            values.append(member.resampled(signs[:, units], tests))
        return np.array(values)

    scheme = Signs(np.array([len(places)]))
    blocks = kernel.draw_blocks(scheme, block, resamples=resamples, seed=seed, job=job)
    return np.concatenate(blocks, axis=2)
