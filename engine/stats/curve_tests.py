"""Fmax, GPF, F-type and L² for any effect whose pointwise F can be resampled."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from engine.common.arrays import FloatArray
from engine.jobs import Job
from engine.stats import kernel
from engine.stats.anova import INFINITE_F, Anova, Table, reported
from engine.stats.kernel import Null
from engine.stats.min_p import AmongSeveral
from engine.stats.schemes import Scheme, Weights

CURVE_TESTS = ("fmax", "gpf", "ftype", "l2")
_SUMS = {"ftype", "l2"}


class Resampled(Protocol):
    """What an analysis of variance looks like under each block of weights."""

    scheme: Scheme
    weights: FloatArray  # each point's share of the axis
    scale: FloatArray  # the data's unit at each point

    def anova(self, weights: Weights, points: slice) -> Table: ...

    def f_max(self, weights: Weights, points: slice) -> FloatArray: ...


class NullModel(Resampled, Protocol):
    """An effect, as it was observed and as it would be by chance."""

    method: str

    @property
    def observed(self) -> Table: ...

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


@dataclass(frozen=True)
class Plan:
    """How an effect is to be tested."""

    model: NullModel
    guard: Guard | None = None  # each p-value and the threshold are then the larger of the two
    formula: Callable[[str, float], float] | None = None  # for all but Fmax, with no resampling

    def resampled(self, tests: Sequence[str]) -> set[str]:
        return {"fmax"} if self.formula else {"fmax", *tests}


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
) -> CurveTests:
    """Fmax = max F(t); GPF = mean F(t); F-type = Σ MSB / Σ MSW; L² = Σ SSB (Zhang et al.).

    A point's adjusted p-value is the chance that Fmax reaches its F. `drawn` are the model's null
    distributions, if it was resampled together with others. A guard can only raise a p-value, so
    it is skipped if all are over `settled_above` already.

    Where F allows for unequal spread, F-type and L² are both ranked by SSB over what those
    spreads would give it. Ranked as it stands, L² then rejects up to 8% of true nulls.
    """
    model, guard, formula, wanted = plan.model, plan.guard, plan.formula, {"fmax", *tests}
    draw = partial(
        null_distributions, plan.resampled(tests), resamples=resamples, seed=seed, job=job
    )
    nulls = drawn or draw(model)
    data = model.observed
    f, ranked = reported(data.f), statistics_of(data, model, wanted)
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
        if formula and test != "fmax":
            return GlobalTest(test, statistic, formula(test, value), "asymptotic", None)
        null = nulls[test]
        p, unguarded = float(null.p(value)), float(null.own_p(value)) if guard else None
        alone = float(null.alone.p(value)) if isinstance(null, AmongSeveral) else None
        return GlobalTest(test, statistic, p, model.method, null, unit, unguarded, alone)

    null = nulls["fmax"]
    return CurveTests(tuple(map(result, tests)), f, null.p(data.f), result("fmax"), null)


def null_distributions(
    tests: Collection[str], model: Resampled, *, resamples: int, seed: int, job: Job
) -> dict[str, Null]:
    statistics = partial(resampled_statistics, tests, model)
    return kernel.resample(model.scheme, statistics, resamples=resamples, seed=seed, job=job)


def resampled_statistics(
    tests: Collection[str], model: Resampled, weights: Weights
) -> dict[str, FloatArray]:
    """`tests` must include Fmax."""
    tiles = kernel.tiles(len(model.weights))
    if len(tests) == 1:
        return {"fmax": np.max([model.f_max(weights, points) for points in tiles], axis=0)}
    return _statistics(lambda points: model.anova(weights, points), tiles, model, tests)


def statistics_of(table: Table, model: Resampled, tests: Collection[str]) -> dict[str, FloatArray]:
    return _statistics(lambda _: table, [slice(None)], model, tests)


def _statistics(
    anova_at: Callable[[slice], Table],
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
