"""Do repeated trials, days, raters or devices agree?"""

from engine.analyses.agreement import arranging, measuring, notices, showing, text
from engine.analyses.agreement.options import AgreementOptions
from engine.analyses.shared import roles
from engine.analyses.shared.design_report import with_roles, wrapped_angles
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import all_stacked, with_signal_names
from engine.common import wording
from engine.common.notices import across_signals
from engine.curves import Curves
from engine.design import each_signal
from engine.jobs import Job
from engine.report import Report

__all__ = ["AgreementOptions", "run", "wording"]


def run(curves: Curves, options: AgreementOptions, job: Job) -> Report:
    whole = arranging.design_for(curves, options)
    form, cite, several = measuring.form_for(whole, options), Citations(), len(curves.held) > 1
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    job.begin("Measuring agreement")
    found, left_out = each_signal.for_each_signal(
        whole, lambda d: measuring.measure(d, form, options)
    )
    first, tables = (
        next(iter(found.values())),
        {name: showing.tables(each, options) for name, each in found.items()},
    )
    said = (
        [text.verdict(first, options), *text.details(first, options)]
        if len(found) == 1
        else [text.of_several(found)]
    )
    methods = with_signal_names(
        {name: text.methods(each, options, cite) for name, each in found.items()}
    )
    is_numbered = whole.groups.name == arranging.NUMBERED
    by_signal = {
        name: [
            *wrapped_angles(each.design, name if several else ""),
            *notices.about_signal(each, options, len(found)),
        ]
        for name, each in found.items()
    }
    raised = [
        *arranging.notices(whole),
        *notices.about_design(whole, form, first.people),
        *left_out,
    ]
    report = Report(
        verdict=said[0],
        details=(*said[1:], text.form(first)),
        notices=(*raised, *across_signals(by_signal), *roles.notices("agreement", whole)),
        figures=tuple(showing.figures(found, options)),
        listed_tables=tuple(all_stacked(tables) if several else next(iter(tables.values()))),
        paragraphs=(" ".join([*curves.origin.steps, *methods]), " ".join(said)),
        references=cite.entries(),
        options=options.replace(
            subject=whole.subject, repeat=None if is_numbered else whole.groups.name
        ),
    )
    return with_roles(report, whole)
