"""What are the main ways in which the curves vary?"""

from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.components import fitting, notices, showing, text
from engine.analyses.shared.references import Citations
from engine.analyses.shared.scalars import Scalar, ScalarOptions, compare_scalars
from engine.curves import Curves
from engine.curves.ranges import EVERYTHING, Range
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.options import AxisRange, Integer, option
from engine.report import Report

_FEWEST = 3


@dataclass(frozen=True)
class ComponentsOptions(ScalarOptions):
    components: int | None = option(
        None,
        "Components",
        Integer(1, 20),
        "How many to show and compare.",
        unset="enough for 90%, from 2 to 5",
    )
    range: Range | None = option(
        None, "Range", AxisRange(), "Use only this part of the curves.", unset="all"
    )


def run(curves: Curves, options: ComponentsOptions, job: Job) -> Report:
    within = options.range or EVERYTHING
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    whole = each_signal.with_every_signal(design_of(curves, options, guess=not options.covariate))
    whole, cite = _seen_within(whole, within), Citations()
    job.begin("Finding the components")
    found = fitting.decompose(
        [fitting.filled(whole.curves.signal(name), within, job) for name in curves.signals],
        options.components,
    )
    source = whole.of_signal(curves.signals[0])
    unit = "" if found.signals[1:] else source.curves.y.unit
    scalars = [
        Scalar({"component": at + 1}, f"component {at + 1}", unit, source, scores)
        for at, scores in enumerate(found.scores.T)
    ]
    report = compare_scalars(
        whole,
        scalars,
        options,
        job,
        noun="scores",
        described=list(text.methods(found, cite)),
        cite=cite,
    )
    summary, said = text.summary(found), text.each_in_words(found)
    return replace(
        report,
        verdict=f"{summary} {report.verdict}".strip(),
        details=(*said[:3], *report.details),
        figures=(*showing.shapes(found), *showing.scatter(found, whole), *report.figures),
        listed_tables=(
            showing.variance_table(found),
            *report.listed_tables,
            *showing.long_tables(found, whole),
        ),
        paragraphs=(report.paragraphs[0], " ".join([summary, *said, *report.paragraphs[1:]])),
    ).cautioned(notices.review(found, whole))


def _seen_within(whole: Design, within: Range) -> Design:
    seen = np.ones(len(whole.curves), dtype=bool)
    for signal in whole.curves.held:
        measured = signal.storage.measurements()
        seen &= np.isin(np.arange(len(seen)), measured.curve[within.contains(measured.t)])
    if seen.sum() < _FEWEST:
        where = "" if within == EVERYTHING else f" {within.where()}"
        raise InputError(f"Components need at least {_FEWEST} curves with values{where}.")
    return whole.leaving_out(~seen, "for having no values in the range")
