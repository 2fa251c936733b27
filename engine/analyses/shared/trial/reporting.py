"""From a trial's frames to its report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.analyses.shared.trial import figures, methods, notices, phrases, tables, text
from engine.analyses.shared.trial.results import (
    Number,
    Results,
    with_baseline_check,
    with_completers,
)
from engine.common import wording
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.options import ANY_VISIT
from engine.errors import InputError
from engine.inference.equivalence import Closeness
from engine.inference.options import CompareOptions
from engine.inference.trial_contrasts import BaselineModel, Planned, Sides, TrendModel
from engine.inference.trial_setup import Trials
from engine.inference.trials import run_trial
from engine.jobs import Job
from engine.report import Report

# Of the curves, or of some of them, for these options.
Framing = Callable[[Curves, CompareOptions], tuple[Design, Trials]]


def report_trial(
    curves: Curves,
    framing: Framing,
    options: CompareOptions,
    job: Job,
    *,
    numbers: Mapping[str, Number] | None = None,
    noun: str = "signals",
    described: Sequence[str] = (),
    cite: Citations | None = None,
) -> tuple[Report, Results]:
    """`numbers` stand for the signals, if they were taken from the curves as `described` says."""
    whole, trials = framing(curves, options)
    results = Results(run_trial(whole, trials, options, job), numbers or {}, noun)
    results = with_baseline_check(
        with_completers(results, job), lambda other: framing(curves, other)[1], job
    )
    job.begin("Writing the report")
    cite = cite or Citations()
    paragraphs = methods.paragraph(results, list(described), cite), text.for_a_paper(results)
    report = Report(
        verdict=text.verdict(results),
        details=text.details(results),
        notices=tuple(notices.review(results)),
        figures=tuple(figures.figures(results)),
        listed_tables=tuple(tables.tables(results)),
        paragraphs=paragraphs,
        references=cite.entries(),
        options=options,
    )

    def retest(others: Curves) -> dict[str, float]:
        return run_trial(*framing(others, options), options, job, only_primary=True).p_values

    frames = [
        replace(each.frame, curve_values=each.frame.values[each.frame.row_of_curve])
        if numbers
        else each.frame
        for name, each in trials.items()
        if not options.ranks and not (numbers and numbers[name].more == "later")
    ]
    decisive = influential(curves, frames, results.found.p_values, retest, options.alpha)
    return report.cautioned(decisive), results


def closeness(results: Results) -> Iterator[tuple[str, Closeness]]:
    """What a margin is about: the primary comparison, at every level of what it interacts with."""
    for each in (each for each in results.found.main if each.second):
        model, arms = results.found.models[each.signal], each.trial.arms
        holds = f"at {results.visit_title(each.visit)}"
        if each.visit not in each.trial.visits:
            slope = f"in slope{phrases.per_time(each)}"
            holds = slope if results.is_trend else "on average over the visits"
        throughout = "at every visit" * (results.found.primary == ANY_VISIT)
        parts = [(holds, each.planned, each.margin)]
        if others := [
            n
            for key in arms.crossings
            if key[1:]
            for n in key
            if n not in each.planned.sides.factors
        ]:
            throughout = (
                f"{throughout or holds}, at every level of {wording.listing(dict.fromkeys(others))}"
            )
            suffix = [str(arms.visit)] * results.is_trend
            parts = [
                (
                    f"{holds}, with {where}",
                    _required(model, sides, each.visit, where),
                    np.full(1, np.nan),
                )
                for where, sides in model.within_cells(each.planned.sides, *suffix)
            ]
        for where, planned, band in parts:
            frame = replace(each, planned=planned).frame
            sizes = planned.value, planned.error, planned.df, band
            named = where, throughout, "the same model"
            yield (
                each.signal,
                Closeness(frame, each.effect, each.first, each.second, *sizes, *named),
            )


def _required(model: BaselineModel | TrendModel, sides: Sides, visit: str, where: str) -> Planned:
    for planned in model.contrasts(sides, [visit]):
        return planned
    raise InputError(f"A margin must hold with {where} too, and too few people were seen there.")
