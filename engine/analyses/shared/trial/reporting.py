"""From a trial's frames to its report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from engine.analyses.shared.design_report import with_design
from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.analyses.shared.trial import figures, methods, notices, tables, text
from engine.analyses.shared.trial.results import Number, Results, with_checks
from engine.common.notices import across_signals
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.design.options import ANY_VISIT
from engine.design.participant_flow import participant_flow
from engine.design.trial_frame import NO_FOLLOW_UP
from engine.inference.equivalence import Closeness
from engine.inference.options import CompareOptions
from engine.inference.trials import Trials, run_trial
from engine.jobs import Job
from engine.options import Options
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
    results = with_checks(results, lambda other: framing(curves, other)[1], job)
    job.begin("Writing the report")
    cite = cite or Citations()
    paragraphs = methods.paragraph(results, list(described), cite), text.for_a_paper(results)
    report = Report(
        verdict=" ".join([*text.interactions(results), text.verdict(results)]),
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
    """What a margin is about: the primary comparison."""
    for each in (each for each in results.found.main if each.second):
        planned, is_any = each.planned, results.found.primary == ANY_VISIT
        holds = f"at {results.visit_title(each.visit)}"
        if each.visit not in each.trial.visits:
            holds = f"in slope{text.per_time(each)}" if results.is_trend else "on average over the visits"
        sides = each.effect, each.first, each.second
        sizes = each.value, planned.error, planned.df, each.margin
        source = "the same model"
        yield each.signal, Closeness(each.frame, *sides, *sizes, holds, "at every visit" * is_any, source)


def with_trial_design(
    report: Report, options: Options, whole: Design, trials: Trials, real: Curves | None = None
) -> Report:
    """`real` are the curves, where the trials hold numbers that were taken from them."""
    parts: dict[str, Design | ModelFrame] = {}
    for name, each in trials.items():
        parts[name] = each.frame if each.places is None and real is None else each.frame.design
    own = {n: each.frame.notices for n, each in trials.items() if parts[n] is not each.frame}
    report = replace(report, options=options).cautioned(across_signals(own))
    report = with_design(report, whole, parts)
    # The notice of drop-out says these better.
    said_already = {"visits_missed_unevenly"} if next(iter(trials.values())).visits else set()
    flows = (participant_flow(each.frame.design) for each in trials.values())
    if all(why == NO_FOLLOW_UP for flow in flows for why, _ in flow.lost):
        said_already.add("many_left_out")
    if options.keywords().get("randomised") == "yes":
        said_already.add("confounder")
    return replace(report, notices=tuple(n for n in report.notices if n.code not in said_already))
