"""Each effect of the design: its tests, where it is significant, and its size and direction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, spread_over
from engine.design.cells import effect_title
from engine.design.hypotheses import Term
from engine.design.selection import Selection
from engine.design.terms import terms_of
from engine.jobs import Job
from engine.stats import linear_guards, shape
from engine.stats.curve_tests import CurveTests, NullModel, Plan, curve_tests
from engine.stats.few_people import ConditionsPermuted
from engine.stats.linear import LinearModel
from engine.stats.oneway import one_way


@dataclass(frozen=True)
class Region:
    """A stretch or a patch of points, and the size of the effect where F peaks in it.

    For a factor that is the gap between its extreme levels; for a covariate, the slope.
    """

    start: float
    end: float
    peak_t: float
    peak_f: float
    p: float
    higher: str | None
    lower: str | None
    difference: float
    mean_difference: float  # the same, over all of it
    area: float


@dataclass(frozen=True)
class Effect:
    selection: Selection
    alpha: float
    result: CurveTests
    term: Term | None = None  # None for the one factor of a one-way design
    model: LinearModel | None = None
    resampled: NullModel | None = None

    @property
    def permutes_conditions(self) -> bool:
        return isinstance(self.resampled, ConditionsPermuted)

    @property
    def name(self) -> str:
        return self.term.name if self.term else self.selection.design.groups.name

    @property
    def title(self) -> str:
        return effect_title(self.selection.design, self.name)

    @property
    def kind(self) -> str:
        return self.term.kind if self.term else "factor"

    @property
    def levels(self) -> tuple[str, ...]:
        return self.term.levels if self.term else self.selection.design.groups.levels

    @property
    def critical(self) -> float:
        return self.result.fmax_null.critical(self.alpha)

    @property
    def allows_for_skew(self) -> bool:
        return self.result.fmax_null.allows_for == "skew"

    @property
    def seating(self) -> IntArray:
        """The people, in the order of the resamples' weights."""
        return seating_of(self.selection, self.model)

    @cached_property
    def model_skew(self) -> float:
        return shape.model_skew(self.model) if self.model else 0.0

    @cached_property
    def estimates(self) -> FloatArray:
        """At the points used: a row per level, one row for a slope, none for an interaction."""
        if self.term and self.model:
            return self.term.to_estimates @ self.model.coefficients
        return self.selection.means()[:, self.selection.used]

    @cached_property
    def significant(self) -> BoolArray:
        """For every point of the grid."""
        return spread_over(self.selection.used, self.result.p_adjusted) <= self.alpha

    @cached_property
    def regions(self) -> list[Region]:
        selection, place = self.selection, np.cumsum(self.selection.used) - 1
        parts = selection.design.curves.x.parts(selection.grid, self.significant)
        return [self._region(points, place[points]) for points in parts]

    @cached_property
    def strongest(self) -> Region:
        peak = np.array([self.result.f.argmax()])
        return self._region(np.flatnonzero(self.selection.used)[peak], peak)

    def _region(self, points: IntArray, inside: IntArray) -> Region:
        """`points` count along the grid, and `inside` among those used."""
        selection = self.selection
        step, estimates = int(self.result.f[inside].argmax()), self.estimates[:, inside]
        higher = lower = None
        gap = estimates[0] if len(estimates) else np.full(estimates.shape[1], np.nan)
        if self.levels:
            top, bottom = int(estimates[:, step].argmax()), int(estimates[:, step].argmin())
            higher, lower, gap = (
                self.levels[top],
                self.levels[bottom],
                estimates[top] - estimates[bottom],
            )
        weights = selection.weights[points]
        return Region(
            *selection.ends(points[0], points[-1]),
            peak_t=float(selection.grid[points[step]]),
            peak_f=float(self.result.f[inside[step]]),
            p=float(self.result.p_adjusted[inside[step]]),
            higher=higher,
            lower=lower,
            difference=float(gap[step]),
            mean_difference=float(gap @ weights / weights.sum()),
            area=float(weights.sum()),
        )


def seating_of(selection: Selection, model: LinearModel | None) -> IntArray:
    return np.argsort(model.place) if model else selection.sample.people


@dataclass(frozen=True)
class PlannedEffect:
    selection: Selection
    plan: Plan
    term: Term | None = None
    model: LinearModel | None = None

    @property
    def name(self) -> str:
        return self.term.name if self.term else self.selection.design.groups.name

    def found(self, result: CurveTests, alpha: float) -> Effect:
        return Effect(self.selection, alpha, result, self.term, self.model, self.plan.model)


def plan_effects(
    selection: Selection, tests: Sequence[str], reference: FloatArray | None, alpha: float
) -> Iterator[PlannedEffect]:
    """Independent groups of one factor have Welch's own F and more methods, so their own model."""
    method, guarded = selection.method, selection.unranked is None
    if selection.design.is_one_way and reference is None:
        yield PlannedEffect(
            selection, one_way(selection.sample, tests=tests, method=method, guarded=guarded)
        )
        return
    for term in terms_of(selection, reference):
        model = LinearModel(
            term.hypothesis, selection.weights[selection.used], robust=method == "wild"
        )
        yield PlannedEffect(
            selection, linear_guards.plan_for(model, alpha, guarded=guarded), term, model
        )


def find_effects(
    selection: Selection,
    tests: Sequence[str],
    *,
    reference: FloatArray | None = None,
    alpha: float,
    resamples: int,
    seed: int,
    job: Job,
    settled_above: float = 1.0,
) -> list[Effect]:
    effects = []
    for each in plan_effects(selection, tests, reference, alpha):
        job.begin(f"Resampling {each.name}" if each.term else "Resampling")
        result = curve_tests(
            each.plan,
            tests=tests,
            resamples=resamples,
            seed=seed,
            job=job,
            settled_above=settled_above,
        )
        effects.append(each.found(result, alpha))
    return effects
