"""The tests of a trial: the primary visit alone, and then all visits with one error rate."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.design.options import ANY_VISIT, MEAN_OF_VISITS
from engine.design.trial_frame import TrialFrame
from engine.errors import InputError
from engine.inference.options import CompareOptions
from engine.inference.pairs import limits_of
from engine.inference.statistic_curve import StatisticCurve
from engine.inference.trial_contrasts import BaselineModel, Planned, TrendModel, as_asked
from engine.inference.trial_setup import Trials, primary_visit
from engine.jobs import Job
from engine.stats import bootstrap_t, kernel
from engine.stats.clusters import CLUSTER_TESTS, ClusterTest
from engine.stats.curve_tests import GlobalTest
from engine.stats.kernel import Null

Remade = Callable[[CompareOptions], Trials]


@dataclass(frozen=True, eq=False)
class Difference:
    """One contrast at one visit in one signal, at the points where it can be estimated."""

    signal: str
    planned: Planned
    alpha: float
    nulls: Mapping[str, Null]  # by test: of the largest in its family
    own_nulls: Mapping[str, Null]  # of the largest in its own signal and visit
    is_alone: bool  # in its family
    is_turned: bool = False  # second minus first
    primary: str = "fmax"

    @property
    def trial(self) -> TrialFrame:
        return self.planned.trial

    @property
    def effect(self) -> str:
        return self.planned.sides.effect

    @property
    def visit(self) -> str:
        return self.planned.visit

    @property
    def first(self) -> str:
        return self.planned.sides.second if self.is_turned else self.planned.sides.first

    @property
    def second(self) -> str:
        return self.planned.sides.first if self.is_turned else self.planned.sides.second

    @property
    def value(self) -> FloatArray:
        return -self.planned.value if self.is_turned else self.planned.value

    @cached_property
    def frame(self) -> ModelFrame:
        """With its own points as those used."""
        return self.planned.frame

    @property
    def tail(self) -> int:
        return -self.planned.resampler.tail if self.is_turned else self.planned.resampler.tail

    @cached_property
    def clusters(self) -> dict[str, ClusterTest]:
        """By test. Their signs are those of first minus second as it was planned."""
        own, tests = self.planned.resampler, [each for each in self.nulls if each in CLUSTER_TESTS]
        if own.clustering is None:
            return {}
        return {t: own.clustering.judged(t, own.heights, self.nulls[t], self.alpha) for t in tests}

    @cached_property
    def curve(self) -> StatisticCurve:
        own, clustered = self.planned.resampler, self.clusters.get(self.primary)
        if clustered and clustered.test == "cluster":
            clustered = replace(clustered, threshold=np.sqrt(own.own_f(clustered.threshold**2)))
        shown = "t", -own.t if self.is_turned else own.t, np.sqrt(self.critical)
        has_sides = self.second and self.planned.sides.factors
        sides = (self.first, self.second) if has_sides else ()
        return StatisticCurve(self.frame, *shown, self.alpha, self.tail, sides, clustered)

    @cached_property
    def p_adjusted(self) -> FloatArray:
        return self.nulls["fmax"].p(self.planned.resampler.scores)

    @cached_property
    def critical(self) -> FloatArray:
        return self.planned.resampler.critical_f(self.nulls["fmax"].critical(self.alpha))

    @property
    def margin(self) -> FloatArray:
        """Of the simultaneous band."""
        return np.asarray(self.planned.error * np.sqrt(self.critical))

    @cached_property
    def sizes(self) -> FloatArray:
        """Rows: the difference, and the band's lower and upper ends."""
        return np.vstack([self.value, limits_of(self.value, self.margin, self.tail)])

    @cached_property
    def peak(self) -> int:
        """Where the evidence is strongest."""
        if (own := self.clusters.get(self.primary)) and (clear := own.significant(self.alpha)):
            return clear[0].peak
        return int(self.planned.resampler.evidence.argmax())

    @property
    def significant(self) -> BoolArray:
        """For every point of the grid."""
        points = self.planned.points[self.p_adjusted <= self.alpha]
        return np.isin(np.arange(len(self.frame.grid)), points)

    def p(self, test: str, *, alone: bool = False) -> float:
        null = (self.own_nulls if alone else self.nulls)[test]
        return float(null.p(self.planned.resampler.observed(test)))


def as_test(differences: Iterable[Difference], test: str) -> GlobalTest:
    """The result of one `test` over several differences, which is that of the strongest."""
    best = strongest(differences, test)
    statistic = best.planned.resampler.statistic(test)
    return GlobalTest(test, statistic, best.p(test), "wild", best.nulls[test])


def strongest(differences: Iterable[Difference], test: str = "fmax") -> Difference:
    """The difference with the largest statistic in this `test`."""

    def strength(each: Difference) -> tuple[float, float]:
        return each.planned.resampler.observed(test), each.planned.resampler.evidence.max()

    return max(differences, key=strength)


@dataclass(frozen=True)
class TrialFindings:
    whole: Design
    trials: Trials
    options: CompareOptions
    primary: str  # a visit, or any of them, or their average; empty for a trend
    differences: list[Difference]  # the main effect's first, each effect's by signal and visit
    models: Mapping[str, BaselineModel | TrendModel]

    @property
    def lead(self) -> TrialFrame:
        return self.differences[0].trial

    @property
    def effect(self) -> str:
        return self.differences[0].effect

    @property
    def test(self) -> str:
        return self.options.test[0]

    def is_primary(self, visit: str) -> bool:
        return visit == self.primary or (self.primary == ANY_VISIT and visit != MEAN_OF_VISITS)

    @property
    def main(self) -> list[Difference]:
        """Those that give the verdict."""
        return [d for d in self.differences if d.effect == self.effect and self.is_primary(d.visit)]

    def tests(self, test: str) -> dict[tuple[str, str], GlobalTest]:
        """At the primary visit, by signal and effect."""
        own = [each for each in self.differences if self.is_primary(each.visit)]
        keys = dict.fromkeys((each.signal, each.effect) for each in own)
        return {key: as_test((d for d in own if (d.signal, d.effect) == key), test) for key in keys}

    @property
    def p_values(self) -> dict[str, float]:
        signals = dict.fromkeys(each.signal for each in self.main)
        return {n: min(d.p(self.test) for d in self.main if d.signal == n) for n in signals}


def _check_control(trials: Trials, control: str | None) -> None:
    factors = (factor for each in trials.values() for factor in each.arms.factors)
    levels = list(dict.fromkeys(level for each in factors for level in each.levels))
    if control and control not in levels:
        raise InputError(f'There is no group "{control}". There are {wording.quoted(levels, 20)}.')


def _plan(model: BaselineModel, primary: str) -> list[Planned]:
    later, sides = list(model.trial.visits[1:]), model.sides()
    every = later + [MEAN_OF_VISITS] * (len(later) > 1)
    # Other effects are given where the verdict is.
    chosen = later if primary == ANY_VISIT else [each for each in every if each == primary]
    return [
        planned
        for each in sides
        for planned in model.contrasts(each, every if each.effect == sides[0].effect else chosen)
    ]


def run_trial(
    whole: Design,
    trials: Trials,
    options: CompareOptions,
    job: Job,
    *,
    only_primary: bool = False,
    from_earlier: bool = True,
) -> TrialFindings:
    """Estimate and test each difference at each visit, or each slope, in every signal.

    `whole` and `trials` are from `trials_in`. With `only_primary`, only the primary visit is
    resampled. Without `from_earlier`, each visit has only the people who were seen at it.
    """
    _check_control(trials, options.control)
    primary = primary_visit(trials, options.primary)
    models, planned = dict[str, BaselineModel | TrendModel](), list[tuple[str, Planned]]()
    for name, trial in trials.items():
        job.check()
        if trial.stated.is_trend:
            models[name] = trend = TrendModel(trial, options.control)
            planned += ((name, each) for each in trend.every_contrast())
        else:
            models[name] = model = BaselineModel(
                trial, options.control, ranks=options.ranks, from_earlier=from_earlier
            )
            planned += ((name, each) for each in _plan(model, primary))
    findings = TrialFindings(whole, trials, options, primary, [], models)
    effects = list(dict.fromkeys(each.sides.effect for _, each in planned))
    planned.sort(key=lambda each: effects.index(each[1].sides.effect))
    is_primary = [findings.is_primary(each.visit) for _, each in planned]
    lead = next(iter(models.values()))
    # A trend may be left with the groups' own slopes. Nothing stands in for a treatment.
    of_treatment = [
        (each.visit, first)
        for (_, each), first in zip(planned, is_primary, strict=True)
        if isinstance(lead, TrendModel) or each.sides.effect == lead.sides()[0].effect
    ]
    if not any(first for _, first in of_treatment):
        raise _too_few(trials, primary, [visit for visit, _ in of_treatment])
    wanted = is_primary if only_primary else None
    return replace(findings, differences=_resampled(planned, is_primary, options, job, wanted))


def _too_few(trials: Trials, primary: str, possible: list[str]) -> InputError:
    trial = next(iter(trials.values()))
    where = f" at {trial.title(primary)}" if primary in trial.visits else ""
    others = [each for each in dict.fromkeys(possible) if each in trial.visits][-3:]
    return InputError(
        f"The groups cannot be compared{where}: no point has 3 or more people from each, with "
        "values that vary." + " Choose another primary visit (--primary)." * bool(others)
    ).offering({f"Use {trial.title(each)}": {"primary": each} for each in others})


def _unit_numbers(trials: Trials) -> dict[str, IntArray]:
    designs = [trials[name].arms for name in sorted(trials)]
    numbers = each_signal.numbered_alike(designs, (np.arange(d.unit.max() + 1) for d in designs))
    return dict(zip(sorted(trials), numbers, strict=True))


def _resampled(
    planned: Sequence[tuple[str, Planned]],
    is_primary: Sequence[bool],
    options: CompareOptions,
    job: Job,
    wanted: Sequence[bool] | None = None,
) -> list[Difference]:
    """Each effect's primary contrasts are one family. Its others are judged among them all."""
    planned = [(name, as_asked(each, planned, options)) for name, each in planned]
    units = _unit_numbers({name: each.trial for name, each in planned})
    members = [(each.resampler, units[name]) for name, each in planned]
    places, tests = bootstrap_t.unit_places(members), list(dict.fromkeys(["fmax", *options.test]))
    rows = np.flatnonzero(np.ones(len(members)) if wanted is None else wanted).tolist()
    job.begin("Resampling")
    values = bootstrap_t.resample(
        [members[at] for at in rows], places, tests, **options.draws, job=job
    )
    keys = [
        (each.sides.effect, is_primary[at], (name, each.visit))
        for at in rows
        for name, each in [planned[at]]
    ]
    made: dict[tuple[int, ...], dict[str, Null]] = {}

    def nulls(among: Iterable[bool]) -> dict[str, Null]:
        if (chosen := tuple(np.flatnonzero(list(among)).tolist())) not in made:
            largest = np.sort(values[list(chosen)].max(axis=0))
            smallest_p = 1 / (largest.shape[1] + 1)
            made[chosen] = {
                t: Null(v, False, smallest_p) for t, v in zip(tests, largest, strict=True)
            }
        return made[chosen]

    differences = []
    for at, (effect, first, own) in zip(rows, keys, strict=True):
        family = [other == effect and (is_first or not first) for other, is_first, _ in keys]
        alone = [(other, where) == (effect, own) for other, _, where in keys]
        judged = options.alpha, nulls(family), nulls(alone), sum(family) == 1
        differences.append(
            Difference(planned[at][0], planned[at][1], *judged, primary=options.test[0])
        )
    return differences


def at_baseline(findings: TrialFindings, job: Job, wanted_below: float = 1.0) -> list[Difference]:
    """The groups' differences before treatment, allowing for the covariates.

    There are none if the first resamples already show that no p can be `wanted_below`, or at it.
    """
    planned: list[tuple[str, Planned]] = []
    for name, trial in findings.trials.items():
        model = BaselineModel(
            replace(trial, adjust="none"),
            findings.options.control,
            ranks=findings.options.ranks,
            from_earlier=False,
        )
        for sides in (each for each in model.sides() if each.effect == findings.effect):
            planned += ((name, each) for each in model.contrasts(sides, [trial.visits[0]]))
    options, every = findings.options.replace(test="fmax", tail="both"), [True] * len(planned)
    if planned and options.resamples * wanted_below < kernel.BLOCK < options.resamples:
        first = _resampled(planned, every, options.replace(resamples=kernel.BLOCK), job)
        if strongest(first).p("fmax") * (kernel.BLOCK + 1) > wanted_below * (options.resamples + 1):
            return []
    return _resampled(planned, every, options, job) if planned else []
