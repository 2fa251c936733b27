"""The dots behind a correlation, with the model's other terms taken out of both axes."""

import numpy as np
import pandas as pd

from engine.analyses.correlate import text
from engine.analyses.shared import curve_layers
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, mean_by
from engine.design.each_signal import person_names
from engine.inference.outcomes import Outcome
from engine.report.figures import Scatters
from engine.stats.mixed import gap_patterns, span


def _means(unit: IntArray, values: FloatArray) -> FloatArray:
    return pd.DataFrame(values).groupby(unit).mean().to_numpy()


def _adjusted(values: FloatArray, others: FloatArray) -> FloatArray:
    """With their mean kept, so that the axes stay in the data's units."""
    adjusted = values.copy()
    for seen, points in gap_patterns(~np.isnan(values)):
        rows = np.flatnonzero(seen)
        centred = others[rows] - others[rows].mean(axis=0)
        basis, block = span(centred / (np.abs(others).max(axis=0) + 1e-300)), np.ix_(rows, points)
        adjusted[block] -= basis @ (basis.T @ values[block])
    return adjusted


def scatters(own: Outcome) -> Scatters:
    frame, design, part = own.effect.frame, own.effect.frame.design, text.part_of(own)
    [name], person = own.effect.columns, design.person
    groups = design.groups if part == "within" else design.between_cells
    columns = np.hstack(
        [design.covariates, np.eye(len(groups.levels))[groups.codes]]
    )  # its own first
    x_title, y_title = name, "Percentile" if frame.unranked else curve_layers.y_title(design.curves)
    if part == "within" or name in design.shared_slopes:
        values, names, first = (
            frame.curve_values[:, frame.used],
            design.curves.ids,
            np.arange(len(person)),
        )
        caption = "Each dot is one curve."
        if part:
            values, columns = (each - _means(person, each)[person] for each in (values, columns))
            x_title, y_title = f"Change in {name}", f"Change in {y_title}"
            caption = "Each dot is one curve, as a change from that person's own means."
    else:
        values, names = _means(frame.person, frame.used_values), person_names(design)
        columns = mean_by(frame.person, mean_by(frame.row_of_curve, columns))
        first, caption = design.first_of_person, "Each dot is one person."
    if others := text.allowed_for(own):
        x_title, y_title = f"{x_title}, adjusted", f"{y_title}, adjusted"
        caption += f" Both axes are adjusted for {wording.listing(others)}."
    cells = design.between_cells
    return Scatters(
        own.axis,
        frame.t,
        _adjusted(columns[:, :1], columns[:, 1:])[:, 0],
        _adjusted(values, columns[:, 1:]),
        own.effect.estimates[0],
        text.r_of(own),
        tuple(names),
        cells.codes[first],
        cells.levels if design.between else ("",),
        x_title,
        y_title,
        caption,
    )
