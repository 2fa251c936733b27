"""Every curve, with the groups' means."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.shared import curve_layers, signal_grid
from engine.common.arrays import BoolArray, FloatArray
from engine.curves import Curves, Matrix
from engine.design import screening
from engine.design.cells import Design
from engine.report.figures import Figure, Panel, Traces


def _mean_curves(design: Design, means: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    """Curves with their own time points have none."""
    groups = len(design.groups.levels)
    if not isinstance(design.curves.storage, Matrix):
        return np.empty(0), np.empty((groups, 0))
    return design.curves.grid, means["mean"].to_numpy().reshape(groups, -1)


def _outliers(curves: Curves, outlying: BoolArray) -> list[Traces]:
    if not outlying.any():
        return []
    flagged, label = curves.take(np.flatnonzero(outlying)), "Outlier (still included)"
    return [Traces("ink", label, tuple(flagged.traces()), flagged.ids, prominent=True)]


def one_signal(design: Design, means: pd.DataFrame, outlying: BoolArray) -> Figure:
    curves = design.curves
    layers, thinned = curve_layers.raw_curves(design)
    caption = "Top: each thin line is one curve."
    if isinstance(curves.storage, Matrix):
        caption += " Thick lines are group means."
    layers += curve_layers.mean_lines(design, *_mean_curves(design, means))
    panels = (
        Panel(curve_layers.y_title(curves), (*layers, *_outliers(curves, outlying)), height=2.4),
        curve_layers.support_panel("Curves", *screening.coverage(design)),
    )
    caption += f"{thinned} Bottom: how many curves of each group cover each point."
    return Figure("Curves", caption, curve_layers.x_title(curves), panels)


def several_signals(
    whole: Design, signals: list[tuple[Design, pd.DataFrame, BoolArray]]
) -> list[Figure]:
    panels, partial = [], False
    for own, means, outlying in signals[: signal_grid.MOST_PANELS]:
        flagged = [
            replace(each, curves=tuple(signal_grid.outline(*curve) for curve in each.curves))
            for each in _outliers(own.curves, outlying)
        ]
        panel, thinned = signal_grid.signal_panel(whole, own, *_mean_curves(own, means), flagged)
        panels.append(panel)
        partial |= thinned
    caption = "A panel for each signal, on its own scale. Each thin line is one curve."
    if any(isinstance(own.curves.storage, Matrix) for own, *_ in signals):
        caption += " Thick lines are group means."
    if partial:
        caption += " Where there are very many curves or points, a selection is drawn."
    if len(signals) > len(panels):
        caption += f" Only the first {len(panels)} of the {len(signals):,} signals are drawn."
    return signal_grid.grids("Curves", caption, panels)
