"""Do the groups differ, where, and by how much? In one signal, in which of several, or jointly."""

from dataclasses import replace
from functools import partial

from engine.analyses.compare import (
    equivalence,
    figures,
    joint,
    methods,
    notices,
    shifts,
    signal_figures,
    signal_table,
    signal_text,
    tables,
    text,
)
from engine.analyses.shared import trial
from engine.analyses.shared.design_report import with_design
from engine.analyses.shared.equivalent_curves import with_margin
from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.common.notices import across_signals
from engine.curves import Curves
from engine.design import own_times
from engine.inference.comparison import run_tests
from engine.inference.options import CompareOptions
from engine.inference.setup import signals_for
from engine.inference.trial_setup import trials_in
from engine.jobs import Job
from engine.report import Report
from engine.stats.kernel import BLOCK

__all__ = ["CompareOptions", "run"]


def run(curves: Curves, options: CompareOptions, job: Job) -> Report:
    if options.has_baseline or options.trend:
        return _of_trial(curves, options, job)
    signals, cite = signals_for(curves, options, job), Citations()
    compared = run_tests(signals, options, job)
    job.begin("Writing the report")
    if signals.are_several:  # a row or a panel for each, where one alone is shown in full
        verdict, details, results = signal_text.summary(compared)
        drawn, listed = signal_figures.figures(compared), signal_table.tables(compared)
    else:
        found, pairs = compared.findings[""], compared.pairs[""]
        verdict, details, results = text.summary(found, compared.outcomes)
        drawn, listed = figures.figures(found, pairs), tables.tables(found, pairs)
    report = Report(
        verdict=verdict,
        details=(*details, *shifts.hint(compared.outcomes)),
        notices=tuple(across_signals({n: notices.review(f) for n, f in compared.findings.items()})),
        figures=drawn,
        listed_tables=listed,
        paragraphs=(methods.paragraph(compared, cite), results),
        references=cite.entries(),
        options=options,
        other_files=signals.files,
    )
    report = equivalence.add_to(joint.put_first(report, compared), compared)

    def retest(others: Curves, resamples: int = options.resamples) -> dict[str, float]:
        asked = options.replace(resamples=resamples)
        return run_tests(signals_for(others, asked, job), asked, job, only_p=True).p_values

    frames = signals.frames
    roughly = partial(retest, resamples=BLOCK) if options.resamples > 3 * BLOCK else None
    decisive = influential(
        curves, frames.values(), compared.p_values, retest, options.alpha, roughly
    )
    return with_design(report.cautioned(decisive), signals.whole, frames)


def _of_trial(curves: Curves, options: CompareOptions, job: Job) -> Report:
    if own_times.follows_the_axis(curves, options):
        visits, stated = own_times.as_visits(curves, options)
        report = _of_trial(visits, options.replace(**stated), job)
        return replace(report, options=options.replace(group=stated["group"]))
    report, results = trial.report_trial(curves, trials_in, options, job)
    if options.margin is not None:
        report = with_margin(report, list(trial.closeness(results)), options)
    report = trial.with_trial_design(report, results.found.whole, results.found.trials)
    return trial.with_people(report, results.found.whole, results.lead)
