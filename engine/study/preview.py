"""A first look at files: everything that an import dialog shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import readers
from engine.analyses.ecg import likeliest_group, records
from engine.analyses.shared import curve_layers
from engine.common import wording
from engine.design.cells import make_design, summary_sentence
from engine.jobs import Job
from engine.readers.files import Source
from engine.readers.options import LAYOUTS, ReadOptions
from engine.report import Table
from engine.report.figures import Figure, Panel


@dataclass(frozen=True)
class Preview:
    reading: readers.Reading
    sentence: str = ""
    figure: Figure | None = None
    recordings: Table | None = None


def preview(sources: Sequence[Source], options: ReadOptions, job: Job) -> Preview:
    reading = readers.read(sources, options, job)
    if reading.curves is None:
        reasons = records.reasons_table(reading.cohort) if reading.cohort else None
        return Preview(reading, recordings=reasons)
    group = likeliest_group(reading.curves) if reading.cohort else None
    design = make_design(reading.curves, group, None, guess=not reading.cohort)
    curves, no_means = design.curves, np.empty((len(design.groups.levels), 0))
    layers, thinned = curve_layers.raw_curves(design, most=200)
    layers += curve_layers.mean_lines(design, np.empty(0), no_means)
    panel = Panel(curve_layers.y_title(curves), tuple(layers))
    figure = Figure("Preview", f"The curves.{thinned}", curve_layers.x_title(curves), (panel,))
    if reading.cohort:
        status = records.statuses(reading.curves, design.factor_names)
        table = records.records_table(reading.curves, status, next(iter(design.factor_names), None))
        groups = (
            wording.count(len(design.groups.levels), "group") if design.factors else "no groups"
        )
        return Preview(
            reading, f"ECGs in {groups}. {records.count_sentence(status)}", figure, table
        )
    sentence = f"{summary_sentence(design)} {LAYOUTS[reading.parts[0].layout]}."
    return Preview(reading, sentence, figure)
