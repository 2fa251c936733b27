"""Pieces of figures that several analyses share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, FloatArray, ratio, runs, sum_by
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame, count_by
from engine.report.figures import Layer, Line, Panel, Spans, Traces

# More curves than this are an unreadable blot, and make a PDF that viewers choke on.
_MOST_DRAWN = 600


def x_title(curves: Curves) -> str:
    """The title of the horizontal axis with its unit, or a likely one if it has no name."""
    return curves.x.title(curves.x.likely_name)


def y_title(curves: Curves) -> str:
    """The title of the vertical axis with its unit, or "Value" if it has no name."""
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
        names = tuple(curves.names[row] for row in rows)
        layers.append(Traces(index, "", tuple(traces[row] for row in rows), names, level))
    thinned = f" An even selection of {drawn:,} of the {len(curves):,} curves is drawn."
    return layers, thinned if drawn < len(curves) else ""


def group_labels(design: Design) -> list[str]:
    sizes = zip(design.groups.levels, design.people_per_group, strict=True)
    return [f"{level} (n = {size:,})" for level, size in sizes]


def mean_lines(design: Design, grid: FloatArray, means: FloatArray) -> list[Layer]:
    return [Line(i, label, grid, means[i]) for i, label in enumerate(group_labels(design))]


def keys(design: Design) -> list[Layer]:
    """The groups in the legend, with no mean drawn."""
    return mean_lines(design, np.empty(0), np.empty((len(design.groups.levels), 0)))


def with_spread(design: Design, lines: list[Layer], sds: FloatArray, n: FloatArray) -> list[Layer]:
    """The groups' mean lines, which can then be drawn with an SD, an SE or a confidence band."""
    return [
        replace(line, sd=sd, n=None if design.cluster else count)
        for line, sd, count in zip(lines, sds, n, strict=True)
        if isinstance(line, Line)
    ]


def centre_lines(frame: ModelFrame) -> list[Layer]:
    """The groups' means, or their medians if ranks were tested; with the spread of the people."""
    design, values, group = frame.design, frame.as_measured.values, frame.group
    if frame.kept:
        people = pd.DataFrame(values).groupby([group, frame.person]).mean()
        values, group = people.to_numpy(), people.index.get_level_values(0).to_numpy()
    if frame.unranked:
        by_group = pd.DataFrame(values).groupby(group)
        ends = np.stack([by_group.quantile(share).to_numpy() for share in (0.25, 0.75)], axis=1)
        return [
            Line(at, label, frame.grid, median, quartiles=ends[at])
            for at, (label, median) in enumerate(
                zip(group_labels(design), frame.medians(), strict=True)
            )
        ]
    seen = ~np.isnan(values)
    n, known = count_by(group, seen).astype(np.float64), np.where(seen, values, 0.0)
    means = ratio(sum_by(group, known), n)
    squares = sum_by(group, np.square(np.where(seen, values - means[group], 0.0)))
    sds = np.sqrt(ratio(squares, np.maximum(n - 1, 0)))
    return with_spread(design, mean_lines(design, frame.grid, means), sds, n)


def support_panel(title: str, grid: FloatArray, counts: FloatArray) -> Panel:
    """A strip that shows how many of each group there are at each point."""
    lines = tuple(Line(index, "", grid, row, thin=True) for index, row in enumerate(counts))
    about = "how many curves of each group there are at each point."
    return Panel(title, lines, height=0.5, from_zero=True, name="Count", about=about)


def support_strip(frame: ModelFrame) -> tuple[tuple[Panel, ...], str]:
    """The strip and a sentence for the caption, where not everyone is there at every point."""
    counts = count_by(frame.design.groups.codes, ~np.isnan(frame.curve_values))
    if (counts == counts[:, :1]).all():
        return (), ""
    panel = support_panel("Curves", frame.grid, counts.astype(np.float64))
    return (panel,), " Bottom: how many curves of each group support each point."


def shaded(grid: FloatArray, mask: BoolArray, colour: str, label: str) -> list[Layer]:
    """Each run of points, widened halfway to its neighbours so that a single point shows."""
    edges = np.concatenate([grid[:1], (grid[1:] + grid[:-1]) / 2, grid[-1:]])
    intervals = tuple((float(edges[first]), float(edges[last + 1])) for first, last in runs(mask))
    return [Spans(colour, label, intervals)] if intervals else []
