"""What do the curves and their group means look like?"""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from dataclasses import dataclass, replace

import pandas as pd

from engine.analyses.describe import figures, tables
from engine.analyses.shared import curve_layers as curve_layers
from engine.analyses.shared import signal_grid as signal_grid
from engine.analyses.shared.alignment import before_and_after
from engine.analyses.shared.signal_tables import stacked, with_signal_names
from engine.common import wording
from engine.common.arrays import BoolArray as BoolArray
from engine.common.arrays import FloatArray as FloatArray
from engine.curves import Curves
from engine.curves import Matrix as Matrix
from engine.curves.labels import label_text as label_text
from engine.design import common_options, screening
from engine.design import options as design_options
from engine.design.cells import Design, summary_sentence
from engine.design.each_signal import lacking_rows
from engine.design.options import DesignOptions, Groups
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Options
from engine.report import Heading as Heading
from engine.report import Report
from engine.report import Table as Table
from engine.report.figures import Figure as Figure
from engine.report.figures import Layer as Layer
from engine.report.figures import Panel as Panel
from engine.report.figures import Traces as Traces


@dataclass(frozen=True)
class DescribeOptions(DesignOptions):
    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate(kw_only=True)


def run(curves: Curves, options: DescribeOptions, job: Job) -> Report:
    design = design_of(curves, options, asking=False, finding=False)
    report = _several_signals(design, job) if len(curves.held) > 1 else _one_signal(design, job)
    details, notes, groups = list(report.details), [*report.remarks, *design.notes], design.groups
    if len(groups.levels) > 1:
        sizes = (f"{name} ({n:,})" for name, n in zip(groups.levels, groups.sizes, strict=True))
        details.append(f'The groups in "{groups.name}" are {wording.listing(sizes)}.')
    if design.people is not None and len(design.people.levels) < len(design.curves):
        notes.append("Each person's curves in a group were averaged first, so n counts people.")
    return replace(
        report,
        details=tuple(details),
        figures=(*report.figures, *before_and_after(design)),
        doubts=design.pooling_doubts,
        remarks=tuple(notes),
        options=options.replace(group=groups.name if design.factors else None),
    )


def _one_signal(design: Design, job: Job) -> Report:
    curves, means = design.curves, tables.means(design)
    job.check()
    screened = screening.screen(design)
    return Report(
        verdict=summary_sentence(design),
        details=()
        if curves.are_images
        else (f"They run from {curves.x.place(*curves.grid[[0, -1]])}.",),
        remarks=screened.notes,
        figures=tuple(
            figures.images(design, means)
            if curves.are_images
            else [figures.one_signal(design, means, screened.outlying)]
        ),
        listed_tables=(
            tables.groups_table(design),
            tables.curves_table(design, screened),
            tables.means_table(curves, means),
        ),
    )


def _several_signals(whole: Design, job: Job) -> Report:
    def look_at(name: str) -> tuple[Design, pd.DataFrame, screening.Screening]:
        own = whole.of_signal(name)
        return own, tables.means(own), screening.screen(own)

    names = [each.title for each in whole.curves.held if not each.is_absent]
    if not names:
        raise InputError("None of the rows with a group has any of these signals.")
    found = dict(zip(names, job.map(look_at, names), strict=True))
    lacking = lacking_rows(whole.curves)
    groups = stacked({name: tables.groups_table(own) for name, (own, *_) in found.items()})
    means = {name: tables.means_table(own.curves, means) for name, (own, means, _) in found.items()}
    drawn = [(own, means, screened.outlying) for own, means, screened in found.values()]
    return Report(
        verdict=summary_sentence(whole),
        warnings=tuple(lacking),
        remarks=with_signal_names({name: each[2].notes for name, each in found.items()}),
        figures=tuple(figures.several_signals(whole, drawn)),
        listed_tables=(
            tables.signals_table([own for own, *_ in found.values()]),
            replace(groups, bulk=not lacking or len(groups.data) > 40),
            stacked({n: tables.curves_table(own, seen) for n, (own, _, seen) in found.items()}),
            stacked(means),
        ),
    )
