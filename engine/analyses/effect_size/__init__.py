"""How large is the difference, and where is it largest?"""

from engine.analyses.effect_size import figures, several, tables, text
from engine.analyses.effect_size.findings import estimate
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.curves import Curves
from engine.design.cells import make_design
from engine.jobs import Job
from engine.report import Report

__all__ = ["EffectSizeOptions", "run"]


def run(curves: Curves, options: EffectSizeOptions, job: Job) -> Report:
    design = make_design(curves, options.group, options.subject)
    if len(curves.held) > 1:
        return several.run(design, options, job)
    found = estimate(design, options, job)
    job.begin("Writing the report")
    warnings, remarks = text.cautions(found)
    paragraphs, references = text.paragraphs(found)
    return Report(
        verdict=text.verdict(found),
        details=text.details(found),
        doubts=found.design.doubts,
        warnings=tuple(warnings),
        remarks=(*remarks, *found.notes, *found.design.notes, *found.fit.selection.notes),
        figures=figures.figures(found),
        listed_tables=tables.tables(found),
        paragraphs=paragraphs,
        references=references,
        options=options.replace(group=found.design.groups.name),
    )
