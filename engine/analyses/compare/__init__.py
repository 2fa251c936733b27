"""Do the groups differ, where, and by how much?"""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from engine.analyses.compare import (
    cautions,
    equivalence,
    figures,
    methods,
    several,
    shifts,
    tables,
    text,
)
from engine.analyses.shared.design_report import with_design
from engine.analyses.shared.influence import influential
from engine.inference.outcomes import outcomes_by_effect
from engine.curves import Curves
from engine.design import screening
from engine.inference.findings import run_tests
from engine.inference.options import CompareOptions
from engine.inference.pairs import follow_up
from engine.inference.setup import as_tested, frame_for, reference_curve
from engine.jobs import Job
from engine.report import Report

__all__ = ["CompareOptions", "run"]


def run(curves: Curves, options: CompareOptions, job: Job) -> Report:
    if len(curves.held) > 1 or options.jointly:
        return several.run(curves, options, job)
    frame = frame_for(curves, options)
    reference, files = (
        reference_curve(frame, options.reference, job) if options.reference else (None, ())
    )
    frame = as_tested(frame, options, reference) if options.reference else frame
    found, design = run_tests(frame, options, reference, job), frame.design
    pairs = follow_up(found, job)
    job.begin("Writing the report")
    warnings, remarks, remedies = cautions.review(found)
    copies = screening.duplicates_note(design.curves, found.checks.copies)
    paragraph, references = methods.paragraph(found, pairs)
    outcomes = (each for [each] in outcomes_by_effect({"": found}, {"": pairs}).values())
    report = Report(
        verdict=text.verdict(found, pairs),
        details=(*text.details(found, pairs), *shifts.hint(outcomes)),
        warnings=tuple(warnings),
        remarks=(*remarks, *found.others.notes, *design.notes, *frame.notes, *copies),
        figures=figures.figures(found, pairs),
        listed_tables=tables.tables(found, pairs),
        paragraphs=(paragraph, text.results(found, pairs)),
        references=references,
        options=options.replace(group=design.factor_names or options.group),
        other_files=files,
        remedies=tuple(remedies),
    )

    report = equivalence.add_to(report, {"": found}, {"": pairs}, options)

    def retest(others: Curves) -> dict[str, float]:
        smaller = frame_for(others, options)
        own = reference_curve(smaller, options.reference, job)[0] if options.reference else None
        return run_tests(as_tested(smaller, options, own), options, own, job, only_p=True).p_values

    decisive = influential(curves, [frame], found.p_values, retest, options.alpha)
    return with_design(report.cautioned(decisive), design, {"": frame})
