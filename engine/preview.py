"""A first look at files: everything that an import dialog shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import readers
from engine.analyses import curve_layers
from engine.design import make_design, summary_sentence
from engine.figures import Figure, Panel
from engine.jobs import Job
from engine.readers.files import Source
from engine.readers.options import LAYOUTS, ReadOptions


@dataclass(frozen=True)
class Preview:
    reading: readers.Reading
    sentence: str = ""
    figure: Figure | None = None


def preview(sources: Sequence[Source], options: ReadOptions, job: Job) -> Preview:
    reading = readers.read(sources, options, job)
    if reading.curves is None:
        return Preview(reading)
    design = make_design(reading.curves, None, None)
    curves, no_means = design.curves, np.empty((len(design.groups.levels), 0))
    layers, thinned = curve_layers.raw_curves(design, most=200)
    layers += curve_layers.mean_lines(design, np.empty(0), no_means)
    panel = Panel(curve_layers.y_title(curves), tuple(layers))
    figure = Figure("Preview", f"The curves.{thinned}", curve_layers.x_title(curves), (panel,))
    sentence = f"{summary_sentence(design)} {LAYOUTS[reading.pieces[0].layout]}."
    return Preview(reading, sentence, figure)
