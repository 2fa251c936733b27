"""Do the groups differ, where, and by how much?"""

from engine.analyses import screening
from engine.analyses.compare import cautions, figures, tables, text
from engine.analyses.compare.findings import EffectSize, Findings
from engine.analyses.compare.options import CompareOptions
from engine.analyses.selection import select
from engine.curves import Curves
from engine.design import make_design
from engine.errors import InputError
from engine.jobs import Job
from engine.ranges import EVERYTHING
from engine.report import Report
from engine.stats import fsnr
from engine.stats.moments import raw_moments
from engine.stats.oneway import one_way
from engine.stats.sample import Sample

__all__ = ["CompareOptions", "run"]


def run(curves: Curves, options: CompareOptions, job: Job) -> Report:
    if len(options.group) > 1:
        raise InputError("Choose one column of groups.")
    if options.method == "asymptotic" and options.test == ("fmax",):
        raise InputError(
            "Fmax has no asymptotic formula. Choose another method, or the test GPF, F-type or L²."
        )
    design = make_design(curves, next(iter(options.group), None), options.subject)
    within = options.range or EVERYTHING
    selection = select(
        design, within, method=options.method, trials=options.trials, bins=options.bins
    )
    design, sample, method = selection.design, selection.sample, selection.method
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
    found = Findings(selection, options, result, _effect(sample, options))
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


def _effect(sample: Sample, options: CompareOptions) -> EffectSize:
    moments = raw_moments(sample)
    g, g_star = (fsnr.overall(moments, sample.weights, star=star) for star in (False, True))
    return EffectSize(fsnr.fsnr(moments), *fsnr.band(moments, 1 - options.confidence), g, g_star)
