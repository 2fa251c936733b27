"""Each effect of the design: its tests, where it is significant, and its size and direction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, spread_over
from engine.design.design_matrix import Term, all_pairs
from engine.design.interactions import InteractionContrast, interaction_contrasts
from engine.design.model_frame import ModelFrame
from engine.design.terms import contrast_term, model_of, terms_of
from engine.errors import InputError
from engine.inference import clustering
from engine.inference.options import CompareOptions
from engine.inference.statistic_curve import StatisticCurve
from engine.stats import band_width, linear_guards, random_fields, shape
from engine.stats.clusters import ClusterTest
from engine.stats.curve_tests import CurveTests, NullModel, Plan
from engine.stats.few_people import ConditionsPermuted
from engine.stats.heights import Direction
from engine.stats.linear import LinearModel
from engine.stats.oneway import one_way


@dataclass(frozen=True)
class Region:
    """A stretch or a patch of points, and the size of the effect where F peaks in it.

    For a factor that is the gap between its extreme levels; for a covariate, the slope; for an
    interaction, the largest of its differences of differences.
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
    frame: ModelFrame
    alpha: float
    result: CurveTests
    term: Term | None = None  # None for the one factor of a one-way design
    model: LinearModel | None = None
    resampled: NullModel | None = None
    sides: tuple[str, ...] = ()  # t is the first minus the second; a slope or a reference has none
    primary: str = "fmax"
    widens: bool = True  # the band of a large effect

    @property
    def tail(self) -> int:
        return self.result.tail

    @property
    def clustered(self) -> ClusterTest | None:
        """The primary test's clusters, if it has any."""
        return self.result.clusters.get(self.primary) or self.result.clusters.get("rft")

    @property
    def is_by_clusters(self) -> bool:
        """The verdict then says nothing about any one point."""
        return self.primary in self.result.clusters

    @cached_property
    def curve(self) -> StatisticCurve:
        """Of t, where there is one."""
        t, critical = self.result.t, np.full(len(self.result.f), self.critical)
        curve = StatisticCurve(
            self.frame,
            "F",
            self.result.f,
            critical,
            self.alpha,
            self.tail,
            self.sides,
            self.clustered,
        )
        return (
            curve if t is None else replace(curve, name="t", values=t, critical=np.sqrt(critical))
        )

    @cached_property
    def peak(self) -> int:
        """Of the points used, where the evidence for the verdict is strongest."""
        if self.is_by_clusters and (clear := self.curve.clear):
            return clear[0].peak
        return int(self.result.evidence.argmax())

    @property
    def permutes_conditions(self) -> bool:
        return isinstance(self.resampled, ConditionsPermuted)

    @property
    def name(self) -> str:
        return self.term.name if self.term else self.frame.design.groups.name

    @property
    def title(self) -> str:
        return self.term.title if self.term else self.name

    @property
    def columns(self) -> tuple[str, ...]:
        return self.term.columns if self.term else (self.name,)

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        return self.term.pairs if self.term else all_pairs(len(self.levels))

    @property
    def has_one_df(self) -> bool:
        """So that one pair, of levels or of differences, is all that it tests."""
        if self.term and self.kind == "interaction":
            return bool(self.term.to_estimates.shape[1] == 1)
        return len(self.pairs) == 1

    @property
    def kind(self) -> str:
        return self.term.kind if self.term else "factor"

    @property
    def levels(self) -> tuple[str, ...]:
        return self.term.levels if self.term else self.frame.design.groups.levels

    @cached_property
    def critical(self) -> float:
        return self.result.fmax_null.critical(self.alpha)

    @cached_property
    def widening(self) -> float:
        """For the band of an effect with one degree of freedom. Residual methods need none."""
        tested, method = self.resampled, self.result.fmax.method
        if not tested or method not in ("wild", "permutation") or self.permutes_conditions:
            return 1.0
        is_clear = self.widens and self.result.fmax.p <= self.alpha
        if not is_clear or not band_width.is_large(tested.classical):
            return 1.0
        own = self.term.hypothesis if self.term else model_of(self.frame).crossing(self.columns)[0]
        return band_width.widening(own, self.alpha, robust=method == "wild")

    @property
    def allows_for_skew(self) -> bool:
        return self.result.fmax_null.allows_for == "skew"

    @property
    def unit_order(self) -> IntArray:
        """The people, in the order of the resamples' weights."""
        return unit_order_of(self.frame, self.model)

    @cached_property
    def model_skew(self) -> float:
        return shape.model_skew(self.model) if self.model else 0.0

    @cached_property
    def estimates(self) -> FloatArray:
        """At the points used: a row per level, or per cell of an interaction; one for a slope."""
        if self.term and self.model:
            return self.term.to_estimates @ self.model.coefficients
        return self.frame.means()[:, self.frame.used]

    @cached_property
    def significant(self) -> BoolArray:
        """For every point of the grid."""
        return spread_over(self.frame.used, self.result.p_adjusted) <= self.alpha

    @cached_property
    def regions(self) -> list[Region]:
        frame, place = self.frame, np.cumsum(self.frame.used) - 1
        parts = frame.design.curves.x.parts(frame.grid, self.significant)
        return [self._region(points, place[points]) for points in parts]

    @cached_property
    def strongest(self) -> Region:
        peak = np.array([self.peak])
        return self._region(np.flatnonzero(self.frame.used)[peak], peak)

    def largest_contrast(self, at: int) -> tuple[InteractionContrast, FloatArray]:
        """Of an interaction, at this one of the points used; with its size at them all."""
        design = self.frame.design
        contrasts = interaction_contrasts(design, self.columns)
        largest = max(contrasts, key=lambda e: abs(e.weights(design) @ self.estimates[:, at]))
        return largest, largest.weights(design) @ self.estimates

    def _region(self, points: IntArray, inside: IntArray) -> Region:
        """`points` count along the grid, and `inside` among those used."""
        frame = self.frame
        step, estimates = int(self.result.f[inside].argmax()), self.estimates[:, inside]
        higher = lower = None
        gap = estimates[0]
        if self.kind == "interaction":
            contrast, sizes = self.largest_contrast(inside[step])
            (higher, lower), gap = contrast.sides(as_ratio=frame.is_logged), sizes[inside]
            if gap[step] < 0:
                higher, lower, gap = lower, higher, -gap
        elif self.levels:
            peak, pairs = estimates[:, step], self.pairs or all_pairs(len(self.levels))
            widest = max(pairs, key=lambda pair: abs(peak[pair[0]] - peak[pair[1]]))
            top, bottom = sorted(widest, key=lambda level: -peak[level])
            higher, lower, gap = (
                self.levels[top],
                self.levels[bottom],
                estimates[top] - estimates[bottom],
            )
        weights = frame.weights[points]
        return Region(
            *frame.ends(points[0], points[-1]),
            peak_t=float(frame.grid[points[step]]),
            peak_f=float(self.result.f[inside[step]]),
            p=float(self.result.p_adjusted[inside[step]]),
            higher=higher,
            lower=lower,
            difference=float(gap[step]),
            mean_difference=float(gap @ weights / weights.sum()),
            area=float(weights.sum()),
        )


def unit_order_of(frame: ModelFrame, model: LinearModel | None) -> IntArray:
    return np.argsort(model.place) if model else frame.sample.people


@dataclass(frozen=True)
class PlannedEffect:
    frame: ModelFrame
    plan: Plan
    term: Term | None = None
    model: LinearModel | None = None
    sides: tuple[str, ...] = ()
    primary: str = "fmax"
    widens: bool = True

    @property
    def name(self) -> str:
        return self.term.name if self.term else self.frame.design.groups.name

    @property
    def is_contrast(self) -> bool:
        return bool(self.term and self.term.kind == "contrast")

    def found(self, result: CurveTests, alpha: float) -> Effect:
        tested = self.term, self.model, self.plan.model
        return Effect(self.frame, alpha, result, *tested, self.sides, self.primary, self.widens)

    def _oriented(self, control: str | None) -> tuple[int, tuple[str, ...]]:
        """What turns the model's t into that of the table of pairs, and that pair's sides."""
        frame, term = self.frame, self.term
        levels = term.levels if term else frame.design.groups.levels
        if (term.to_estimates.shape[1] if term else len(levels) - 1) != 1:
            return 0, ()
        if term and term.kind == "interaction":
            only = interaction_contrasts(frame.design, term.columns, control)[0]
            step = (only.weights(frame.design) @ term.to_estimates).item()
            return int(np.sign(step)), only.sides(as_ratio=frame.is_logged)
        if term and not levels:
            return int(np.sign(term.to_estimates.item())), ()
        first, second = term.pairs[0] if term else (0, 1)
        first, second = (second, first) if levels[first] == control else (first, second)
        if term:
            step = (term.to_estimates[first] - term.to_estimates[second]).item()
        else:
            someone = frame.sample.people[0]
            row = np.flatnonzero(frame.person == someone)[0] if frame.kept else someone
            step = 1 if frame.group[row] == first else -1
        return int(np.sign(step)), (levels[first], levels[second])

    def as_asked(self, options: CompareOptions, tail: int) -> "PlannedEffect":
        """With its sign, this tail, and any clusters or random field."""
        frame, model, (sign, sides) = self.frame, self.model, self._oriented(options.control)
        if tail and not sign:
            advice = 'Name two sides as a contrast, such as "A vs B" (--contrast).'
            raise clustering.has_no_direction(self.name, advice)
        df1, df2 = self.plan.model.classical.df_between, frame.counts[:, frame.used].sum(axis=0)
        df2 = model.design_effect()[1] if model else df2 - len(frame.counts)
        along = clustering.clustering_for(frame, options, df1, df2, tail)
        plan = replace(self.plan, direction=Direction(sign, tail), clustering=along)
        if options.method == "rft":
            df, own = (float(np.max(df1)), float(df2.min())), model or frame.sample
            if model and model.clustered:
                raise InputError(
                    f'Random field theory cannot test "{self.name}", which changes between a '
                    "person's trials. The automatic method suits every design."
                )
            if options.unequal_variances and not model:
                df = random_fields.unequal_variance_df(own.residuals, frame.sample.sizes)
            field = clustering.field_for(frame, options, [own.residuals * own.scale], df)
            # Papers test the effects of crossed groups as F, whose threshold is a little lower.
            is_t = sign and (tail or len(frame.design.factors) < 2 or self.is_contrast)
            field = replace(field, tails=(2 - abs(tail)) if is_t else 0)
            plan = replace(plan, model=model or plan.model, guard=None, random_field=field)
        widens = options.difference_limits == "widened"
        return replace(self, plan=plan, sides=sides, primary=options.test[0], widens=widens)


def plan_effects(
    frame: ModelFrame,
    tests: Sequence[str],
    reference: FloatArray | None,
    contrasts: Sequence[str],
    alpha: float,
) -> Iterator[PlannedEffect]:
    """How each effect of the design, and each of the typed `contrasts`, will be tested.

    `reference` is a curve to test the mean against, at every point of the grid. Independent groups
    of one factor have Welch's own F and more methods, so their own model.
    """
    method, guarded, terms = frame.method, frame.unranked is None, list[Term]()
    if frame.design.is_one_way and reference is None:
        plan = one_way(
            frame.sample, tests=tests, method=method, guarded=guarded, is_adapted=frame.is_adapted
        )
        yield PlannedEffect(frame, plan)
    else:
        terms = terms_of(frame, reference)
    for term in (*terms, *(contrast_term(frame, text) for text in contrasts)):
        robust = method in ("wild", "rescaled")
        model = LinearModel(term.hypothesis, frame.weights[frame.used], robust=robust)
        yield PlannedEffect(
            frame, linear_guards.plan_for(model, alpha, guarded=guarded), term, model
        )
