"""Do repeated trials, days, raters or devices agree?"""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.analyses.agreement import arranging, measuring, showing, text
from engine.analyses.agreement.measuring import Agreement
from engine.analyses.agreement.options import AgreementOptions
from engine.analyses.shared.design_report import wrapped_angles
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import all_stacked, with_signal_names
from engine.common import wording
from engine.common.arrays import mean_by
from engine.curves import Curves, Matrix
from engine.design import each_signal
from engine.design.cells import Design
from engine.jobs import Job
from engine.report import Report

__all__ = ["AgreementOptions", "run"]
_FEW = 10


def run(curves: Curves, options: AgreementOptions, job: Job) -> Report:
    whole = arranging.design_for(curves, options)
    form, cite, several = measuring.form_for(whole, options), Citations(), len(curves.held) > 1
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    job.begin("Measuring agreement")
    found, warnings = each_signal.for_each_signal(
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
    wrapped = (
        c
        for name, each in found.items()
        for c in wrapped_angles(each.design, name if several else "")
    )
    return Report(
        verdict=said[0],
        details=(*said[1:], text.form(first)),
        warnings=tuple(warnings),
        remarks=(
            *whole.notes,
            *(
                ["Each person's curves were taken as repeats, in the order of the file."]
                if is_numbered
                else []
            ),
        ),
        figures=tuple(showing.figures(found, options)),
        listed_tables=tuple(all_stacked(tables) if several else next(iter(tables.values()))),
        paragraphs=(" ".join([*curves.origin.steps, *methods]), " ".join(said)),
        references=cite.entries(),
        options=options.replace(
            subject=whole.subject, repeat=None if is_numbered else whole.groups.name
        ),
    ).cautioned(
        [
            *arranging.cautions(whole),
            *wrapped,
            *_cautions(whole, form, first.people),
            *(
                c
                for name, each in found.items()
                for c in _one_persons_error(each, name if several else "")
            ),
        ]
    )


def _cautions(design: Design, form: str, people: int) -> list[Caution]:
    said = []
    if form != "one-way" and not design.is_complete:
        assert design.people
        lacking = np.array(design.people.levels)[~design.complete]
        said.append(
            f'{len(lacking):,} of the {design.headcount:,} people lack a "{design.groups.name}", '
            "and "
            f"are not in the ICC: {wording.listing(lacking, 8)}."
        )
    if people < _FEW:
        said.append(
            f"With {people} people, the ICC is rough, and the limits of agreement are too narrow."
        )
    first = design.of_signal(design.curves.signals[0]).curves
    rows = (
        first.values[~np.isnan(first.values).all(axis=1)]
        if isinstance(first.storage, Matrix)
        else np.empty((0, 1))
    )
    if rows.shape[1] > 5 and (copies := len(rows) - len(np.unique(np.nan_to_num(rows), axis=0))):
        said.append(
            f"{wording.count(copies, 'curve is an exact copy', 'curves are exact copies')} of "
            "another, which flatters agreement."
        )
    return list(map(Caution, said))


def _one_persons_error(found: Agreement, signal: str) -> Iterator[Caution]:
    design = found.design
    table = pd.DataFrame(design.curves.values_at(found.grid))
    table -= table.groupby(design.groups.codes).transform("median")
    table -= table.groupby(design.person).transform("mean")
    errors = np.square(table.fillna(0).to_numpy()).sum(axis=1)
    own = mean_by(design.person, errors[:, None])[:, 0]
    if design.headcount >= 6 and own.max() > max(own.sum() / 2, 20 * np.median(own)):
        name, where = (
            each_signal.person_names(design)[own.argmax()],
            f" in {signal}" if signal else "",
        )
        yield Caution(
            f"One person, {name}, accounts for {own.max() / own.sum():.0%} of the "
            f"disagreement{where}. Check their curves against the source."
        )
