"""Which of several signals differ, and where? Or do they, taken jointly?"""

from dataclasses import replace

from engine.analyses.compare import cautions, equivalence, shifts
from engine.analyses.compare.several import figures, joint, methods, tables, text
from engine.analyses.compare.several.compared import Compared
from engine.analyses.shared.influence import influential
from engine.analyses.shared.signal_tables import with_signal_names
from engine.analyses.shared.untidiness import accounted
from engine.common.cautions import Remedy
from engine.curves import Curves
from engine.design import screening
from engine.inference.findings import Findings
from engine.inference.jointly import JointEffect, run_jointly, select_jointly
from engine.inference.options import CompareOptions
from engine.inference.pairs import follow_up_together
from engine.inference.several import run_on_signals, select_signals
from engine.jobs import Job
from engine.report import Report


def run(curves: Curves, options: CompareOptions, job: Job) -> Report:
    signals = (select_jointly if options.jointly else select_signals)(curves, options, job)
    jointly = run_jointly(signals, options, job) if options.jointly else []
    found = run_on_signals(signals, options, job)
    pairs = follow_up_together(found, options, job)
    job.begin("Writing the report")
    compared, whole = Compared(signals.whole, options, found, pairs), signals.whole
    warnings, remarks, remedies = {}, {}, dict[tuple[str, str], Remedy]()
    for name, each in found.items():
        design = each.selection.design
        warnings[name], own, offered = cautions.review(each)
        for remedy in offered:  # a step is for the signals that asked for it
            earlier = remedies.get((remedy.label, remedy.beside), remedy)
            steps = (*earlier.steps, ("only_on", name)) if remedy.steps else ()
            remedies[remedy.label, remedy.beside] = replace(remedy, steps=steps)
        copies = screening.duplicates_note(design.curves, each.checks.copies)
        remarks[name] = (*own, *each.others.notes, *design.notes, *each.selection.notes, *copies)
    paragraph, references = methods.paragraph(compared, jointly)
    report = Report(
        verdict=text.verdict(compared),
        details=(*text.details(compared), *shifts.hint(compared.outcomes)),
        warnings=(*signals.warnings, *with_signal_names(warnings)),
        remarks=(*whole.notes, *with_signal_names(remarks)),
        figures=tuple(figures.figures(compared)),
        listed_tables=tables.tables(compared),
        paragraphs=(paragraph, text.results(compared)),
        references=references,
        options=options.replace(group=whole.factor_names or options.group),
        other_files=signals.files,
        remedies=tuple(remedies.values()),
    )
    report = joint.put_first(report, compared, jointly) if jointly else report
    report = equivalence.add_to(report, found, pairs, options)

    def retest(others: Curves) -> dict[str, float]:
        if options.jointly:
            return _p_values({}, run_jointly(select_jointly(others, options, job), options, job))
        return _p_values(
            run_on_signals(select_signals(others, options, job), options, job, only_p=True), []
        )

    before, selections = _p_values(found, jointly), signals.selections
    decisive = influential(curves, selections.values(), before, retest, options.alpha)
    return accounted(report.cautioned(decisive), whole, selections)


def _p_values(found: dict[str, Findings], jointly: list[JointEffect]) -> dict[str, float]:
    return {each.title: each.test.p for each in jointly} or {
        f"{effect} in {name}" if effect else name: p
        for name, each in found.items()
        for effect, p in each.p_values.items()
    }
