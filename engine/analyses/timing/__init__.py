"""Is it higher, or only later?"""

import numpy as np

from engine.analyses.shared.design_report import with_design
from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.analyses.shared.sentences import PAST, PRESENT
from engine.analyses.shared.signal_grid import before_and_after
from engine.analyses.timing import notices, showing, text
from engine.analyses.timing.separating import TimingOptions, compare_parts, separate
from engine.curves import Curves
from engine.design.from_options import design_of
from engine.jobs import Job
from engine.report import Report

__all__ = ["TimingOptions", "run"]


def run(curves: Curves, options: TimingOptions, job: Job) -> Report:
    parts = separate(design_of(curves, options, guess=not options.covariate), options, job)
    found, whole, cite = compare_parts(parts, options, job), parts.aligned, Citations()
    job.begin("Writing the report")
    report = Report(
        verdict=text.verdict(found, PRESENT),
        details=(*text.located(found, PRESENT), *text.about(found)),
        notices=tuple(notices.review(found)),
        figures=(*showing.tested(found), *before_and_after(whole), *showing.delays(parts)),
        listed_tables=tuple(showing.tables(found)),
        paragraphs=(
            " ".join(text.methods(found, cite)),
            " ".join([text.verdict(found, PAST), *text.located(found, PAST)]),
        ),
        references=cite.entries(),
        options=options,
    )

    def retest(others: Curves) -> dict[str, float]:
        return compare_parts(
            parts.only(np.isin(whole.curves.ids, others.ids)), options, job, only_p=True
        ).p_values

    decisive = influential(
        whole.curves, found.frames.values(), found.p_values, retest, options.alpha
    )
    report = report.cautioned(decisive)
    return with_design(report, whole, found.frames or {"": whole.of_signal(curves.signals[0])})
