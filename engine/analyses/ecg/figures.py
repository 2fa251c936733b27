"""A feature in each group and the groups' means, after Figure 5 of Zhang et al. (2018)."""

import numpy as np
import pandas as pd

from engine.analyses.shared import curve_layers
from engine.common.arrays import mean_by
from engine.curves import Curves
from engine.design.cells import Design
from engine.report.figures import Figure, Line, Panel, Traces

_EXAMPLES = 10
_HARMONICS = 25
_MOST_PANELS = 3


def feature_figure(curves: Curves, design: Design, pointwise: pd.DataFrame, alpha: float) -> Figure:
    """`curves` are the design's, as one feature; `pointwise` is that table of their comparison."""
    spectrum, groups = not curves.x.unit, design.groups
    shown = curves.grid <= (_HARMONICS if spectrum else np.inf)
    grid, values = curves.grid[shown], curves.values[:, shown]
    examples: list[Traces] = []
    for index, level in enumerate(groups.levels):
        rows = np.flatnonzero(groups.codes == index)
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _EXAMPLES)).astype(int)]
        traces, names = tuple((grid, values[r]) for r in rows), tuple(curves.ids[r] for r in rows)
        examples.append(Traces(index, "", traces, names, level, prominent=True))
    # People are averaged first, as in the test.
    cells, cell = np.unique(groups.codes * design.headcount + design.person, return_inverse=True)
    means = mean_by(cells // design.headcount, mean_by(cell, values))
    differs = np.isin(curves.grid, pointwise.loc[pointwise["p_adjusted"] <= alpha, "t"])
    layers = curve_layers.mean_lines(design, grid, means)
    layers += curve_layers.shaded(grid, differs[shown], "highlight", f"Adjusted p ≤ {alpha:g}")
    # An empty line with the extremes gives every group's panel the same scale.
    extremes = np.concatenate([y for each in examples for _, y in each.curves])
    scale = Line("ink", "", np.full(2, np.nan), np.array([extremes.min(), extremes.max()]))
    panels = [
        Panel(level, (each, scale), 0.6)
        for level, each in zip(groups.levels, examples, strict=True)
    ]
    if len(panels) > _MOST_PANELS:
        panels = [Panel("Recordings", tuple(examples))]
    caption = (
        f"{curve_layers.y_title(curves)}. Above: up to {_EXAMPLES} recordings of each group, "
        "evenly spaced in the list. Below: the means of all of them"
        + (", not adjusted for covariates" if design.covariate_names else "")
        + ", shaded where Fmax finds a difference."
    )
    if spectrum:
        caption += (
            f" Harmonic k has k cycles per beat. The first {_HARMONICS} are drawn, and all 250 "
            "were tested."
        )
        if beyond := int(differs[~shown].sum()):
            caption += f" The groups also differ at {beyond} of those not drawn."
    else:
        caption += (
            " A beat runs from one R peak to the next. The filter makes it average about zero, so "
            "a difference in the T wave also shifts the flat stretch after it."
        )
    mean_title = "Mean" + (f" ({curves.y.unit})" if curves.y.unit else "")
    panels.append(Panel(mean_title, tuple(layers), 1.2))
    return Figure(curves.y.name, caption, curve_layers.x_title(curves), tuple(panels))
