"""Do repeated trials, days, raters or devices agree?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.analyses.agreement import arranging, measuring, showing, text
from engine.analyses.agreement.measuring import Agreement
from engine.analyses.agreement.options import AgreementOptions
from engine.analyses.shared import roles
from engine.analyses.shared.design_report import with_roles, wrapped_angles
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import all_stacked, with_signal_names
from engine.common import wording
from engine.common.arrays import mean_by
from engine.common.notices import Notice, across_signals, notice
from engine.curves import Curves, Matrix
from engine.design import each_signal
from engine.design.cells import Design
from engine.jobs import Job
from engine.report import Report

__all__ = ["AgreementOptions", "run", "wording"]
_FEW = 10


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
        {name: showing.tables(each) for name, each in found.items()},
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
        name: [*wrapped_angles(each.design, name if several else ""), *_one_persons_error(each)]
        for name, each in found.items()
    }
    raised = [*arranging.notices(whole), *_notices(whole, form, first.people), *left_out]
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


def _notices(design: Design, form: str, people: int) -> Iterator[Notice]:
    if form != "one-way" and not design.is_complete:
        names = np.array(each_signal.person_names(design))[~design.complete]
        counts = {"count": len(names), "people": design.headcount}
        yield notice("repeats_missing", **counts, column=design.groups.name, names=names)
    if people < _FEW:
        yield notice("few_people_agree", people=people)
    first = design.of_signal(design.curves.signals[0]).curves
    rows = (
        first.values[~np.isnan(first.values).all(axis=1)]
        if isinstance(first.storage, Matrix)
        else np.empty((0, 1))
    )
    if rows.shape[1] > 5 and (copies := len(rows) - len(np.unique(np.nan_to_num(rows), axis=0))):
        yield notice("copies_flatter", count=copies)


def _one_persons_error(found: Agreement) -> Iterator[Notice]:
    design = found.design
    table = pd.DataFrame(design.curves.values_at(found.grid))
    table -= table.groupby(design.groups.codes).transform("median")
    table -= table.groupby(design.person).transform("mean")
    errors = np.square(table.fillna(0).to_numpy()).sum(axis=1)
    own = mean_by(design.person, errors[:, None])[:, 0]
    if design.headcount >= 6 and own.max() > max(own.sum() / 2, 20 * np.median(own)):
        person = each_signal.person_names(design)[own.argmax()]
        yield notice("one_person_disagrees", person=person, share=own.max() / own.sum())
