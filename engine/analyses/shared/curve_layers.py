"""Pieces of figures that several analyses share."""

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, runs
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.selection import Selection, count_by
from engine.report.figures import Layer, Line, Panel, Spans, Traces

# More curves than this are an unreadable blot, and make a PDF that viewers choke on.
_MOST_DRAWN = 600


def x_title(curves: Curves) -> str:
    return curves.x.title("Position")


def y_title(curves: Curves) -> str:
    return curves.y.title("Value")


def raw_curves(design: Design, most: int = _MOST_DRAWN) -> tuple[list[Layer], str]:
    """A layer per group, and a sentence for the caption if not every curve is drawn."""
    curves, groups = design.curves, design.groups
    traces = list(curves.traces())
    layers: list[Layer] = []
    drawn = 0
    for index, level in enumerate(groups.levels):
        rows = np.flatnonzero(groups.codes == index)
        share = max(20, len(rows) * most // len(curves))
        if share < len(rows):
            rows = rows[np.linspace(0, len(rows) - 1, share).astype(int)]
        drawn += len(rows)
        names = tuple(curves.ids[row] for row in rows)
        layers.append(Traces(index, "", tuple(traces[row] for row in rows), names, level))
    thinned = f" An even selection of {drawn:,} of the {len(curves):,} curves is drawn."
    return layers, thinned if drawn < len(curves) else ""


def group_labels(design: Design) -> list[str]:
    sizes = zip(design.groups.levels, design.people_per_group, strict=True)
    return [f"{level} (n = {size:,})" for level, size in sizes]


def mean_lines(design: Design, grid: FloatArray, means: FloatArray) -> list[Layer]:
    return [Line(i, label, grid, means[i]) for i, label in enumerate(group_labels(design))]


def support_panel(title: str, grid: FloatArray, counts: FloatArray) -> Panel:
    """A strip that shows how many of each group there are at each point."""
    lines = tuple(Line(index, "", grid, row, thin=True) for index, row in enumerate(counts))
    return Panel(title, lines, height=0.5, from_zero=True)


def support_strip(selection: Selection) -> tuple[tuple[Panel, ...], str]:
    """The strip and a sentence for the caption, where not everyone is there at every point."""
    counts = count_by(selection.design.groups.codes, ~np.isnan(selection.curve_values))
    if (counts == counts[:, :1]).all():
        return (), ""
    panel = support_panel("Curves", selection.grid, counts.astype(np.float64))
    return (panel,), " Bottom: how many curves of each group support each point."


def shaded(grid: FloatArray, mask: BoolArray, colour: str, label: str) -> list[Layer]:
    """Each run of points, widened halfway to its neighbours so that a single point shows."""
    edges = np.concatenate([grid[:1], (grid[1:] + grid[:-1]) / 2, grid[-1:]])
    intervals = tuple((float(edges[first]), float(edges[last + 1])) for first, last in runs(mask))
    return [Spans(colour, label, intervals)] if intervals else []
