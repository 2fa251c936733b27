"""Which of several signals differ, and where? Or do they, taken jointly?"""

from engine.analyses.compare import cautions
from engine.analyses.compare.several import figures, joint, methods, tables, text
from engine.analyses.compare.several.compared import Compared
from engine.analyses.shared.signal_tables import with_signal_names
from engine.curves import Curves
from engine.design import screening
from engine.inference.jointly import run_jointly, select_jointly
from engine.inference.options import CompareOptions
from engine.inference.pairs import follow_up_together
from engine.inference.several import run_on_signals, select_signals
from engine.jobs import Job
from engine.report import Report


def run(curves: Curves, options: CompareOptions, job: Job) -> Report:
    signals = (select_jointly if options.jointly else select_signals)(curves, options, job)
    jointly = run_jointly(signals, options, job) if options.jointly else []
    found = run_on_signals(signals, options, job)
    pairs = follow_up_together(
        {name: (each.effects, each.others.notes) for name, each in found.items()}, options, job
    )
    job.begin("Writing the report")
    compared, whole = Compared(signals.whole, options, found, pairs), signals.whole
    warnings, remarks = {}, {}
    for name, each in found.items():
        design = each.selection.design
        warnings[name], own = cautions.review(each)
        copies = screening.duplicates_note(design.curves, each.checks.copies)
        remarks[name] = (*own, *each.others.notes, *design.notes, *each.selection.notes, *copies)
    paragraph, references = methods.paragraph(compared, jointly)
    report = Report(
        verdict=text.verdict(compared),
        details=text.details(compared),
        doubts=whole.doubts,
        warnings=(*signals.warnings, *with_signal_names(warnings)),
        remarks=(*whole.notes, *with_signal_names(remarks)),
        figures=tuple(figures.figures(compared)),
        listed_tables=tables.tables(compared),
        paragraphs=(paragraph, text.results(compared)),
        references=references,
        options=options.replace(group=whole.factor_names or options.group),
        other_files=signals.files,
    )
    return joint.put_first(report, compared, jointly) if jointly else report
