"""How large is the difference, and where is it largest?"""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from functools import partial

from engine.analyses.effect_size import figures, several, tables, text
from engine.analyses.effect_size.findings import compared, design_for, estimate, p_values
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.analyses.shared.design_report import with_design
from engine.analyses.shared.influence import influential
from engine.curves import Curves
from engine.design.cells import require_groups
from engine.jobs import Job
from engine.report import Report

__all__ = ["EffectSizeOptions", "run"]


def run(curves: Curves, options: EffectSizeOptions, job: Job) -> Report:
    design = design_for(curves, options)
    if len(curves.held) > 1:
        return several.run(curves, design, options, job)
    require_groups(design)
    found = estimate(design, compared(options, job, curves)[""], options, job)
    job.begin("Writing the report")
    warnings, remarks = text.cautions(found)
    paragraphs, references = text.paragraphs(found)
    report = Report(
        verdict=text.verdict(found),
        details=text.details(found),
        warnings=tuple(warnings),
        remarks=(*remarks, *found.notes, *found.design.notes, *found.fit.frame.notes),
        figures=figures.figures(found),
        listed_tables=tables.tables(found),
        paragraphs=paragraphs,
        references=references,
        options=options.replace(group=found.design.groups.name),
    )
    frame, before = found.fit.frame, {"": found.test.p}
    decisive = influential(curves, [frame], before, partial(p_values, options, job), options.alpha)
    return with_design(report.cautioned(decisive), design, {"": frame})
