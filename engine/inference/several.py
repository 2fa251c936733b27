"""Several signals, each tested, with one error rate over all of them and their points."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import Curves
from engine.design import each_signal
from engine.design.cells import Design, require_groups
from engine.design.selection import Selection
from engine.inference.assumption_checks import check_assumptions
from engine.inference.effects import Effect, PlannedEffect, plan_effects, seating_of
from engine.inference.findings import Findings
from engine.inference.options import CompareOptions
from engine.inference.setup import as_tested, design_for, reference_curve, selection_of
from engine.inference.whole_curve_tests import WholeCurveTests, run_whole_curve_tests
from engine.jobs import Job
from engine.stats import curve_tests, min_p, together
from engine.stats.curve_tests import CURVE_TESTS


@dataclass(frozen=True)
class Signals:
    """What will be tested, by each signal's name."""

    whole: Design
    selections: Mapping[str, Selection]
    references: Mapping[str, FloatArray]
    files: tuple[tuple[str, str], ...]  # that the references came from
    warnings: tuple[str, ...]


def select_signals(curves: Curves, options: CompareOptions, job: Job) -> Signals:
    whole = design_for(curves, options)
    if not (options.covariate or options.reference):
        require_groups(whole)
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    selections, warnings = each_signal.for_each_signal(whole, lambda d: selection_of(d, options))
    return with_references(whole, selections, warnings, options, job)


def with_references(
    whole: Design,
    selections: Mapping[str, Selection],
    warnings: list[str],
    options: CompareOptions,
    job: Job,
) -> Signals:
    references, files = {}, dict[tuple[str, str], None]()
    for name, selection in selections.items() if options.reference else ():
        references[name], own = reference_curve(selection, options.reference or "", job, name)
        files |= dict.fromkeys(own)
    selections = {
        name: as_tested(each, options, references.get(name)) for name, each in selections.items()
    }
    return Signals(whole, selections, references, tuple(files), tuple(warnings))


def run_on_signals(
    signals: Signals, options: CompareOptions, job: Job, *, only_p: bool = False
) -> dict[str, Findings]:
    """As `run_tests`. Every p-value and threshold allows for the other signals."""
    selections, pairs = signals.selections, options.pairs == "all" and not only_p
    checked = {
        name: cache(partial(check_assumptions, each, options.confidence))
        for name, each in selections.items()
    }
    others = {n: run_whole_curve_tests(s, options, job, pairs=pairs) for n, s in selections.items()}
    _adjust_by_holm(list(others.values()))
    tests = [test for test in options.test if test in CURVE_TESTS]
    effects: dict[str, list[Effect]] = {name: [] for name in selections}
    # In the order of their names, so that the order of the signals changes no result.
    planned: dict[str, dict[str, PlannedEffect]] = {}
    for name in sorted(selections) if tests or not only_p else ():
        for each in plan_effects(
            selections[name], tests, signals.references.get(name), options.alpha
        ):
            planned.setdefault(each.name, {})[name] = each
    with nullcontext() if only_p else job.meanwhile(lambda: [each() for each in checked.values()]):
        for effect, members in planned.items():
            job.begin(f"Resampling {effect}")
            for name, found in _tested_together(members, tests, options, job):
                effects[name].append(found)
    return {
        name: Findings(
            each, options, signals.references.get(name), effects[name], others[name], checked[name]
        )
        for name, each in selections.items()
    }


def _tested_together(
    planned: Mapping[str, PlannedEffect], tests: list[str], options: CompareOptions, job: Job
) -> Iterator[tuple[str, Effect]]:
    plans = [each.plan for each in planned.values()]
    people = each_signal.numbered_alike(
        (each.selection.design for each in planned.values()),
        (seating_of(each.selection, each.model) for each in planned.values()),
    )
    wanted = plans[0].resampled(tests)
    members = [
        together.Member(model.scheme, own, partial(curve_tests.resampled_statistics, wanted, model))
        for model, own in zip((plan.model for plan in plans), people, strict=True)
    ]
    drawn = together.resample(members, **options.draws, job=job)
    observed = [curve_tests.statistics_of(p.model.observed, p.model, wanted) for p in plans]
    nulls = {
        test: min_p.among_several(
            values,
            np.array([each[test] for each in observed]),
            exact=drawn.exact,
            smallest_p=drawn.smallest_p,
        )
        for test, values in drawn.values.items()
    }
    results = [
        curve_tests.curve_tests(
            plan, tests=tests, **options.draws, job=job, drawn={t: nulls[t][at] for t in nulls}
        )
        for at, plan in enumerate(plans)
    ]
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
