"""Every curve, with the groups' means."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.shared import curve_layers, maps, signal_grid
from engine.common.arrays import BoolArray
from engine.curves import Curves, Matrix
from engine.design import screening
from engine.design.cells import Design
from engine.report.figures import MEANS, Figure, Layer, Panel, Traces
from engine.report.styling import with_caption


def _mean_lines(design: Design, means: pd.DataFrame) -> list[Layer]:
    """Curves with their own time points have none."""
    groups = len(design.groups.levels)
    if not isinstance(design.curves.storage, Matrix):
        return curve_layers.keys(design)
    mean, sd, n = (means[name].to_numpy(float).reshape(groups, -1) for name in ("mean", "sd", "n"))
    lines = curve_layers.mean_lines(design, design.curves.grid, mean)
    return curve_layers.with_spread(design, lines, sd, n)


def _about(designs: list[Design]) -> str:
    if all(isinstance(each.curves.storage, Matrix) for each in designs):
        return f"{MEANS}."
    return "each thin line is one curve."


def _outliers(curves: Curves, outlying: BoolArray) -> list[Traces]:
    if not outlying.any():
        return []
    flagged, label = curves.take(np.flatnonzero(outlying)), "Outlier (still included)"
    return [Traces("ink", label, tuple(flagged.traces()), flagged.names, prominent=True)]


def one_signal(design: Design, means: pd.DataFrame, outlying: BoolArray) -> Figure:
    curves = design.curves
    raw, thinned = curve_layers.raw_curves(design)
    layers = (*raw, *_mean_lines(design, means), *_outliers(curves, outlying))
    about = _about([design]) + thinned
    panels = (
        Panel(curve_layers.y_title(curves), layers, 2.4, name="Curves", about=about),
        curve_layers.support_panel("Curves", *screening.coverage(design)),
    )
    return with_caption(Figure("Curves", "", curve_layers.x_title(curves), panels, preface=""))


def several_signals(
    whole: Design, signals: list[tuple[Design, pd.DataFrame, BoolArray]]
) -> list[Figure]:
    panels, partial = [], False
    for own, means, outlying in signals[: signal_grid.MOST_PANELS]:
        flagged = [
            replace(each, curves=tuple(signal_grid.outline(*curve) for curve in each.curves))
            for each in _outliers(own.curves, outlying)
        ]
        panel, thinned = signal_grid.signal_panel(whole, own, _mean_lines(own, means), flagged)
        panels.append(panel)
        partial |= thinned
    about = _about([own for own, *_ in signals])
    preface = "" if signal_grid.are_twelve_leads(panels) else "Each panel has its own scale."
    if partial:
        about += " Where there are very many curves or points, a selection is drawn."
    if len(signals) > len(panels):
        preface += f" Only the first {len(panels)} of the {len(signals):,} signals are drawn."
    return signal_grid.grids_of_means("Curves", preface, about, panels)


def images(design: Design, means: pd.DataFrame) -> list[Figure]:
    curves, groups = design.curves, design.groups
    mean, sd, n = (
        means[name].to_numpy(float).reshape(len(groups.levels), -1) for name in ("mean", "sd", "n")
    )
    rows = np.unique(np.linspace(0, len(curves) - 1, 6).astype(np.int64)).tolist()
    figures = [
        *maps.figures("Means", maps.about_means(curves), maps.means(design, mean)),
        *maps.figures("SDs", "The SD between people at each place.", maps.means(design, sd)),
        *maps.figures(
            "Some images",
            "An even selection.",
            maps.some_images(design, curves.values, rows, [curves.names[row] for row in rows]),
        ),
    ]
    if np.ptp(n, axis=1).any():
        figures += maps.figures(
            "People", "How many have a value at each place.", maps.means(design, n)
        )
    return figures
