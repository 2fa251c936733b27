"""Do the groups differ, where, and by how much?"""

from engine.analyses import screening
from engine.analyses.compare import cautions, figures, tables, text
from engine.analyses.compare.findings import Findings
from engine.analyses.compare.options import CompareOptions
from engine.analyses.selection import present_in_range, select
from engine.curves import Curves
from engine.design import make_design, require_independent_groups
from engine.errors import InputError
from engine.jobs import Job
from engine.ranges import EVERYTHING
from engine.report import Report
from engine.stats.fsnr import effect_size
from engine.stats.oneway import one_way

__all__ = ["CompareOptions", "run"]

FEWEST_FOR_WILD = 5


def run(curves: Curves, options: CompareOptions, job: Job) -> Report:
    if len(options.group) > 1:
        raise InputError("Choose one column of groups.")
    if options.method == "asymptotic" and options.test == ("fmax",):
        raise InputError(
            "Fmax has no asymptotic formula. Choose another method, or the test GPF, F-type or L²."
        )
    within = options.range or EVERYTHING
    design = make_design(curves, next(iter(options.group), None), options.subject)
    require_independent_groups(design)
    design = present_in_range(design, within)
    method, smallest = options.method, int(design.people_per_group.min())
    if method == "auto":
        method = "wild" if smallest >= FEWEST_FOR_WILD else "permutation"
    # A variance from two values is so unstable that Welch's F there would swamp the whole curve.
    selection = select(design, within, fewest=3 if method == "wild" and smallest > 2 else 2)
    sample = selection.sample()
    job.begin("Resampling")
    result = one_way(
        sample,
        tests=options.test,
        method=method,
        resamples=options.resamples,
        seed=options.seed,
        job=job,
    )
    job.begin("Writing the report")
    effect = effect_size(sample, confidence=options.confidence)
    found = Findings(selection, options, method, result, effect)
    warnings, remarks = cautions.review(found, sample)
    copies = screening.duplicates_note(design.curves, screening.duplicates(design.curves))
    paragraphs, references = text.paragraphs(found)
    return Report(
        verdict=text.verdict(found),
        details=text.details(found),
        warnings=(*design.warnings, *warnings),
        remarks=(*remarks, *design.notes, *selection.notes, *copies),
        figures=figures.figures(found),
        listed_tables=tables.tables(found),
        paragraphs=paragraphs,
        references=references,
        options=options.replace(group=found.name),
    )
