"""A first look at files: everything that an import dialog shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine import readers
from engine.analyses.ecg import likeliest_group, records
from engine.analyses.shared import curve_layers, signal_grid
from engine.common import wording
from engine.design.cells import Design, make_design, summary_sentence
from engine.jobs import Job
from engine.readers.ecg import NoneUsable
from engine.readers.files import Source
from engine.readers.options import LAYOUTS, ReadOptions
from engine.report import Table
from engine.report.figures import Figure, Panel

_MOST_PANELS = 9


@dataclass(frozen=True)
class Preview:
    reading: readers.Reading
    sentence: str = ""
    figure: Figure | None = None
    recordings: Table | None = None
    doubts: tuple[str, ...] = ()


def preview(sources: Sequence[Source], options: ReadOptions, job: Job) -> Preview:
    reading = readers.read(sources, options, job)
    if (curves := reading.curves) is None:
        refused = reading.error.cohort if isinstance(reading.error, NoneUsable) else None
        return Preview(reading, recordings=records.reasons_table(refused) if refused else None)
    group = likeliest_group(curves) if reading.is_ecg else None
    design = make_design(curves.narrowed(), group, None, guess=not reading.is_ecg)
    if reading.is_ecg:
        status = records.statuses(curves, design.factor_names)
        table = records.records_table(curves, status, next(iter(design.factor_names), None))
        groups = (
            wording.count(len(design.groups.levels), "group") if design.factors else "no groups"
        )
        sentence = f"ECGs in {groups}. {records.count_sentence(status)}"
        return Preview(reading, sentence, _figure(design), table)
    sentence = f"{summary_sentence(design)} {LAYOUTS[reading.parts[0].layout]}."
    return Preview(reading, sentence, _figure(design), doubts=design.pooling_doubts)


def _figure(design: Design) -> Figure:
    curves, no_means = design.curves, np.empty((len(design.groups.levels), 0))
    if len(curves.held) > 1:
        shown = [each.title for each in curves.held if not each.is_absent][:_MOST_PANELS]
        panels = [
            signal_grid.signal_panel(design, own, np.empty(0), no_means[: len(own.groups.levels)])[
                0
            ]
            for own in map(design.of_signal, shown)
        ]
        [grid] = signal_grid.grids("Preview", "The curves of the first signals.", panels)
        return replace(grid, columns=min(grid.columns, 2)) if len(panels) <= 6 else grid
    layers, thinned = curve_layers.raw_curves(design, most=200)
    layers += curve_layers.mean_lines(design, np.empty(0), no_means)
    panel = Panel(curve_layers.y_title(curves), tuple(layers))
    return Figure("Preview", f"The curves.{thinned}", curve_layers.x_title(curves), (panel,))
