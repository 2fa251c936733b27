"""Fmax, GPF, F-type, L² and tests of clusters, for any effect whose F can be resampled."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from engine.common.arrays import FloatArray
from engine.jobs import Job
from engine.stats import kernel
from engine.stats.anova import INFINITE_F, Anova, AnovaTable, reported
from engine.stats.clusters import CLUSTER_TESTS, Clustering, ClusterTest
from engine.stats.heights import Direction, Resampled
from engine.stats.kernel import Null
from engine.stats.min_p import AmongSeveral
from engine.stats.random_fields import RandomField
from engine.stats.schemes import Weights

CURVE_TESTS = ("fmax", "gpf", "ftype", "l2", *CLUSTER_TESTS)
ONE_SIDED_TESTS = ("fmax", *CLUSTER_TESTS)
_SUMS = {"ftype", "l2"}


class NullModel(Resampled, Protocol):
    """An effect, as it was observed and as it would be by chance."""

    method: str

    @property
    def observed(self) -> AnovaTable: ...

    @property
    def classical(self) -> Anova: ...


class Guard(Resampled, Protocol):
    """A second null distribution for the same F."""

    allows_for: str


@dataclass(frozen=True)
class GlobalTest:
    test: str
    statistic: float
    p: float
    method: str
    null: Null | None  # None for a formula
    unit: float = 1.0  # what the null's values are multiplied by to match `statistic`
    unguarded_p: float | None = None  # without the null's guard, if it has one
    p_alone: float | None = None  # where `p` allows for other signals


@dataclass(frozen=True)
class CurveTests:
    tests: tuple[GlobalTest, ...]
    f: FloatArray
    p_adjusted: FloatArray
    fmax: GlobalTest  # the source of the threshold and of the adjusted p-values
    fmax_null: Null
    t: FloatArray | None = None  # first minus second, where there is one degree of freedom
    tail: int = 0
    clusters: Mapping[str, ClusterTest] = field(default_factory=dict)  # by test

    @property
    def evidence(self) -> FloatArray:
        """At each point, rising with the evidence for what was tested."""
        return self.tail * self.t if self.tail and self.t is not None else self.f


@dataclass(frozen=True)
class Plan:
    """How an effect is to be tested."""

    model: NullModel
    guard: Guard | None = None  # each p-value and the threshold are then the larger of the two
    formula: Callable[[str, float], float] | None = None  # for all but Fmax, with no resampling
    direction: Direction = field(default_factory=Direction)
    clustering: Clustering | None = None
    random_field: RandomField | None = None  # in place of all resampling

    def resampled(self, tests: Sequence[str]) -> set[str]:
        return {"fmax", *(t for t in tests if t in CLUSTER_TESTS or not self.formula)}

    @cached_property
    def heights(self) -> FloatArray:
        return self.direction.heights(self.model.observed)

    def observed(self, tests: Collection[str]) -> dict[str, FloatArray]:
        """Those that the resamples are ranked by."""
        values = statistics_of(self.model.observed, self.model, {*tests} - {*CLUSTER_TESTS})
        if self.direction.tail:
            values["fmax"] = np.square(self.heights).max()
        if self.clustering:
            of_clusters = self.clustering.statistics(tests, self.heights[None])
            values |= {test: own[0] for test, own in of_clusters.items()}
        return values

    def statistics(
        self, tests: Collection[str], model: Resampled, weights: Weights
    ) -> dict[str, FloatArray]:
        """For a block of weights of its model, or of its guard. `tests` must include Fmax."""
        plain = {*tests} - {*CLUSTER_TESTS}
        if len(plain) == len(tests) and not self.direction.tail:
            return resampled_statistics(tests, model, weights)
        sums = resampled_statistics(plain, model, weights) if len(plain) > 1 else {}
        return sums | self.direction.resampled(tests, model, self.clustering, weights)

    def null_distributions(
        self, tests: Collection[str], model: Resampled, *, resamples: int, seed: int, job: Job
    ) -> Mapping[str, Null]:
        if self.random_field:
            return {"fmax": self.random_field}
        statistics = partial(self.statistics, tests, model)
        nulls = kernel.resample(model.scheme, statistics, resamples=resamples, seed=seed, job=job)
        if self.direction.tail and nulls["fmax"].exact:  # its mirror image no longer ties
            return {t: replace(own, smallest_p=1 / len(own.values)) for t, own in nulls.items()}
        return nulls


def square_weights(weights: FloatArray, scale: FloatArray) -> FloatArray:
    """Weights that integrate a sum of squares as in the data's own units, up to a factor."""
    scaled = weights * np.square(scale / max(scale.max(), 1e-300))
    return np.asarray(scaled / max(scaled.sum(), 1e-300))


def curve_tests(
    plan: Plan,
    *,
    tests: Sequence[str],
    resamples: int,
    seed: int,
    job: Job,
    drawn: Mapping[str, Null] | None = None,
    settled_above: float = 1.0,
    alpha: float = 0.05,
) -> CurveTests:
    """Fmax = max F(t); GPF = mean F(t); F-type = Σ MSB / Σ MSW; L² = Σ SSB (Zhang et al.).

    A point's adjusted p-value is the chance that Fmax reaches its F. `drawn` are the model's null
    distributions, if it was resampled together with others. A guard can only raise a p-value, so
    it is skipped if all are over `settled_above` already. `alpha` only says which points form the
    clusters of TFCE and of a random field.

    Where F allows for unequal spread, F-type and L² are both ranked by SSB over what those
    spreads would give it. Ranked as it stands, L² then rejects up to 8% of true nulls.
    """
    model, guard, formula, wanted = plan.model, plan.guard, plan.formula, {"fmax", *tests}
    draw = partial(
        plan.null_distributions, plan.resampled(tests), resamples=resamples, seed=seed, job=job
    )
    nulls = drawn or draw(model)
    data = model.observed
    f, ranked = reported(data.f), plan.observed(wanted)
    if guard and all(null.p(ranked[test]) > settled_above for test, null in nulls.items()):
        guard = None
    if guard:
        job.begin(f"Allowing for {guard.allows_for}")
        guards = draw(guard)
        nulls = {test: nulls[test].guarded_by(guards[test], guard.allows_for) for test in nulls}
    shown = dict(ranked)
    if wanted & _SUMS:
        shown |= statistics_of(model.classical, model, _SUMS)

    def result(test: str) -> GlobalTest:
        value, statistic = float(ranked[test]), float(shown[test])
        if test == "l2":  # a sum over the grid, in the square of the data's unit
            with np.errstate(over="ignore"):
                points = np.count_nonzero(model.weights)
                statistic *= float(points * model.weights @ np.square(model.scale))
        unit = statistic / value if value > 0 else 1.0
        if shown[test] >= INFINITE_F or (test == "gpf" and np.isinf(f).any()):
            statistic = np.inf
        if isinstance(smooth := nulls["fmax"], RandomField):
            p, alone_p = (float(each.p(value)) for each in (smooth, smooth.alone))
            return GlobalTest(test, statistic, p, "rft", None, p_alone=alone_p if drawn else None)
        if formula and test not in nulls:
            return GlobalTest(test, statistic, formula(test, value), "asymptotic", None)
        null = nulls[test]
        p, unguarded = float(null.p(value)), float(null.own_p(value)) if guard else None
        alone = float(null.alone.p(value)) if isinstance(null, AmongSeveral) else None
        return GlobalTest(test, statistic, p, model.method, null, unit, unguarded, alone)

    null, direction, clusters = nulls["fmax"], plan.direction, dict[str, ClusterTest]()
    if plan.clustering and isinstance(null, RandomField):
        clusters["rft"] = null.clusters(direction.t(data), plan.clustering, alpha, direction.tail)
    elif plan.clustering:
        of_clusters = (test for test in tests if test in CLUSTER_TESTS)
        clusters = {
            t: plan.clustering.judged(t, plan.heights, nulls[t], alpha) for t in of_clusters
        }
    t = np.copysign(np.sqrt(f), direction.t(data)) + 0.0 if direction.sign else None
    p = null.p(np.square(plan.heights) if direction.tail else data.f)
    results = tuple(map(result, tests))
    return CurveTests(results, f, p, result("fmax"), null, t, direction.tail, clusters)


def null_distributions(
    tests: Collection[str], model: Resampled, *, resamples: int, seed: int, job: Job
) -> dict[str, Null]:
    """The null distribution of each of `tests`, Fmax among them, from one set of resamples."""
    statistics = partial(resampled_statistics, tests, model)
    return kernel.resample(model.scheme, statistics, resamples=resamples, seed=seed, job=job)


def resampled_statistics(
    tests: Collection[str], model: Resampled, weights: Weights
) -> dict[str, FloatArray]:
    """Each test's statistic for every resample in a block of `weights`.

    `tests` must include Fmax.
    """
    tiles = kernel.tiles(len(model.weights))
    if len(tests) == 1:
        return {"fmax": np.max([model.f_max(weights, points) for points in tiles], axis=0)}
    return _statistics(lambda points: model.anova(weights, points), tiles, model, tests)


def statistics_of(
    table: AnovaTable, model: Resampled, tests: Collection[str]
) -> dict[str, FloatArray]:
    return _statistics(lambda _: table, [slice(None)], model, tests)


def _statistics(
    anova_at: Callable[[slice], AnovaTable],
    tiles: Sequence[slice],
    model: Resampled,
    wanted: Collection[str],
) -> dict[str, FloatArray]:
    fmax = gpf = between = within = l2 = np.zeros(())
    sums, in_units = not _SUMS.isdisjoint(wanted), square_weights(model.weights, model.scale)
    for points in tiles:
        part = anova_at(points)
        fmax = np.maximum(fmax, (f := part.f).max(axis=-1))
        if "gpf" in wanted:
            gpf = gpf + f @ model.weights[points]
        if sums:
            between = between + part.mean_between @ in_units[points]
            within = within + part.mean_within @ in_units[points]
            if isinstance(part, Anova):
                l2 = l2 + part.between @ in_units[points]
    found = {"fmax": fmax, "gpf": gpf}
    if sums:
        found["ftype"] = np.minimum(between / np.maximum(within, 1e-300), INFINITE_F)
        found["l2"] = l2 if isinstance(part, Anova) else found["ftype"]
    return {name: found[name] for name in wanted}
