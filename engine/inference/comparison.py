"""Running the tests of a design, with one error rate over all its signals and their points."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from engine.common.notices import Notice, notice
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.extreme_curves import extreme_curves
from engine.design.terms import parse_contrast
from engine.errors import InputError
from engine.inference.assumption_checks import check_assumptions
from engine.inference.effects import Effect, PlannedEffect, plan_effects, unit_order_of
from engine.inference.findings import Findings
from engine.inference.jointly import JointEffect, joint_effects
from engine.inference.options import CompareOptions
from engine.inference.outcomes import Outcome
from engine.inference.pairs import Pair, compare_pairs
from engine.inference.setup import Signals
from engine.inference.whole_curve_tests import WholeCurveTests, run_whole_curve_tests
from engine.jobs import Job
from engine.stats import curve_tests, min_p, together
from engine.stats.curve_tests import CURVE_TESTS


@dataclass(frozen=True)
class Comparison:
    signals: Signals
    options: CompareOptions
    findings: Mapping[str, Findings]  # by signal
    pairs: Mapping[str, list[Pair]]
    joint: list[JointEffect]

    @cached_property
    def by_effect(self) -> dict[str, list[Outcome]]:
        outcomes: dict[str, list[Outcome]] = {}
        for name, findings in self.findings.items():
            for effect in findings.effects:
                pairs = [pair for pair in self.pairs.get(name, ()) if pair.effect == effect.name]
                outcomes.setdefault(effect.name, []).append(Outcome(name, findings, effect, pairs))
        return outcomes

    @property
    def outcomes(self) -> list[Outcome]:
        return [each for of_effect in self.by_effect.values() for each in of_effect]

    @property
    def p_values(self) -> dict[str, float]:
        """Of the primary test, by as much of "effect in signal" as tells them apart."""
        return {each.title: each.test.p for each in self.joint} or {
            " in ".join(filter(None, (effect, name))): p
            for name, findings in self.findings.items()
            for effect, p in findings.p_values.items()
        }

    @property
    def scope(self) -> str:
        return f" {self.options.range.where()}" if self.options.range else ""


def run_tests(
    signals: Signals,
    options: CompareOptions,
    job: Job,
    *,
    only_p: bool = False,
    settled_above: float = 1.0,
    checked: bool = True,
) -> Comparison:
    """Test every effect in every signal, and compare the pairs.

    `only_p` skips whatever the primary p-values do not need. Those over `settled_above` may come
    out too small, though still over it. Simulated studies are not `checked` for collinear signals,
    which chance may bring about.
    """
    frames, references, joint = signals.frames, signals.references, list[JointEffect]()
    if options.jointly:
        joint = joint_effects(frames, references, options, job, checked=checked)
        if only_p:
            return Comparison(signals, options, {}, {}, joint)
    checks = {
        n: partial(f.checked, check_assumptions, options.confidence) for n, f in frames.items()
    }
    with_pairs = options.pairs == "all" and not only_p
    others = {
        n: run_whole_curve_tests(f, options, job, pairs=with_pairs) for n, f in frames.items()
    }
    if signals.are_several:
        _adjust_by_holm(list(others.values()))
    tests = [test for test in options.test if test in CURVE_TESTS]
    effects: dict[str, list[Effect]] = {name: [] for name in frames}
    planned: dict[str, dict[str, PlannedEffect]] = {}
    chores: list[Callable[[], object]] = [
        *checks.values(),
        *(partial(f.checked, extreme_curves) for f in frames.values()),
    ]
    with nullcontext() if only_p else job.meanwhile(lambda: [each() for each in chores]):
        # In the order of their names, so that the order of the signals changes no result.
        for name in sorted(frames) if tests or not only_p else ():
            frame = frames[name]
            contrasts = list(_contrasts(frame.design, options, others[name].notices))
            of_signal = plan_effects(frame, tests, references.get(name), contrasts, options.alpha)
            for at, each in enumerate(of_signal):
                # A direction is about the contrasts that were named, or else the first effect.
                is_aimed = each.name in contrasts if contrasts else at == 0
                tail = options.sign_tested * is_aimed
                planned.setdefault(each.name, {})[name] = each.as_asked(options, tail)
        for effect, members in planned.items():
            job.begin(f"Resampling {effect}")
            for name, tested in _tested(members, tests, options, job, settled_above):
                effects[name].append(tested)
    findings = {
        name: Findings(
            frame, options, references.get(name), effects[name], others[name], checks[name]
        )
        for name, frame in frames.items()
    }
    pairs = {} if only_p else compare_pairs(findings, options, job)
    return Comparison(signals, options, findings, pairs, joint)


def _contrasts(design: Design, options: CompareOptions, said: list[Notice]) -> Iterator[str]:
    """Those that are tested as effects. The rank test, where it is chosen, tests them itself."""
    for text in () if "rank" in options.test else options.contrast:
        try:
            parse_contrast(design, text)
            yield text
        except InputError as error:
            said.append(notice("contrast_not_tested", why=str(error)))


def _tested(
    planned: Mapping[str, PlannedEffect],
    tests: list[str],
    options: CompareOptions,
    job: Job,
    settled_above: float,
) -> Iterator[tuple[str, Effect]]:
    """One effect in each signal, all from the same resamples."""
    tested = partial(
        curve_tests.curve_tests, tests=tests, **options.draws, job=job, alpha=options.alpha
    )
    if alone := planned.get(""):  # which needs no common draws, and has faster ones of its own
        yield "", alone.found(tested(alone.plan, settled_above=settled_above), options.alpha)
        return
    if options.method == "rft":
        for name, each in planned.items():
            assert each.plan.random_field
            field = replace(each.plan.random_field, signals=len(planned))
            yield name, each.found(tested(each.plan, drawn={"fmax": field}), options.alpha)
        return
    plans = [each.plan for each in planned.values()]
    people = each_signal.numbered_alike(
        (each.frame.design for each in planned.values()),
        (unit_order_of(each.frame, each.model) for each in planned.values()),
    )
    wanted = plans[0].resampled(tests)
    members = [
        together.Member(plan.model.scheme, own, partial(plan.statistics, wanted, plan.model))
        for plan, own in zip(plans, people, strict=True)
    ]
    drawn = together.resample(members, **options.draws, job=job)
    if drawn.exact and plans[0].direction.tail:  # its mirror image no longer ties
        drawn = replace(drawn, smallest_p=1 / drawn.values["fmax"].shape[1])
    observed = [plan.observed(wanted) for plan in plans]
    nulls = {
        test: min_p.among_several(
            values,
            np.array([each[test] for each in observed]),
            exact=drawn.exact,
            smallest_p=drawn.smallest_p,
        )
        for test, values in drawn.values.items()
    }
    results = [tested(p, drawn={t: nulls[t][at] for t in nulls}) for at, p in enumerate(plans)]
    by_formula = [at for at, test in enumerate(tests) if test not in wanted]
    adjusted = {at: min_p.holm(np.array([r.tests[at].p for r in results])) for at in by_formula}
    for index, ((name, each), result) in enumerate(zip(planned.items(), results, strict=True)):
        own = tuple(
            replace(test, p=float(adjusted[at][index]), p_alone=test.p) if at in adjusted else test
            for at, test in enumerate(result.tests)
        )
        yield name, each.found(replace(result, tests=own), options.alpha)


def _adjust_by_holm(found: list[WholeCurveTests]) -> None:
    """These tests draw their own resamples."""
    places: dict[tuple[str, str], list[tuple[WholeCurveTests, int]]] = {}
    for each in found:
        for at, (effect, test) in enumerate(each.rows):
            places.setdefault((effect, test.test), []).append((each, at))
    for (effect, _), own in places.items():
        tests = [each.rows[at][1] for each, at in own]
        adjusted = min_p.holm(np.array([test.p for test in tests])).tolist()
        for (each, at), test, p in zip(own, tests, adjusted, strict=True):
            each.rows[at] = effect, replace(test, p=p, p_alone=test.p)
