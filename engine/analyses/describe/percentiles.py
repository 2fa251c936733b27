"""The median with percentile bands. Of days of glucose, it is the ambulatory glucose profile."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.shared import curve_layers
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Matrix
from engine.design.cells import Design
from engine.report import Heading, Table
from engine.report.figures import Band, Figure, Layer, Line, Panel, Rule
from engine.stats.time_in_range import usual_limits

_PERCENTILES = {"p5": 5, "p25": 25, "median": 50, "p75": 75, "p95": 95}
_LEAST_CURVES, _MOST_GROUPS = 5, 6


def percentiles(design: Design) -> tuple[Figure, Table] | None:
    """Of the curves themselves, so a person with more days counts for more."""
    curves, groups = design.curves, design.groups
    if not isinstance(curves.storage, Matrix) or len(groups.levels) > _MOST_GROUPS:
        return None
    if groups.sizes.min() < _LEAST_CURVES or len(curves.grid) < 3:
        return None
    t, panels, parts = curves.grid, list[Panel](), []
    limits = [Rule("muted", "", at) for at in usual_limits(curves) or ()]
    for code, level in enumerate(groups.levels):
        values = np.sort(curves.values[groups.codes == code], axis=0)  # gaps go last
        n = (~np.isnan(values)).sum(axis=0)
        found = {name: _of_sorted(values, n, share) for name, share in _PERCENTILES.items()}
        parts.append(pd.DataFrame({"group": level, "t": t, "n": n, **found}))
        layers: tuple[Layer, ...] = (
            Band(code, "", t, found["p5"], found["p95"], faint=True),
            Band(code, "", t, found["p25"], found["p75"]),
            *limits,
            Line(code, "", t, found["median"]),
        )
        title = f"{level} ({wording.count(int(groups.sizes[code]), 'curve')})"
        panels.append(Panel(curve_layers.y_title(curves), layers, 2.0, title=title, name=level))
    data = pd.concat(parts, ignore_index=True)
    ends = [*data[["p5", "p95"]].agg(["min", "max"]).to_numpy().ravel(), *(e.at for e in limits)]
    if not np.isfinite(ends).all():
        return None
    low, high, room = min(ends), max(ends), 0.05 * np.ptp(ends)
    caption = (
        "The median of the curves at each point. The dark band holds the middle half of them, and "
        "the light band all but the lowest and highest 5%. They describe the curves, and are not "
        f"confidence limits.{' The dashed lines are the usual target range.' * bool(limits)}"
    )
    figure = Figure(
        "Percentiles",
        caption,
        curve_layers.x_title(curves),
        tuple(replace(each, y_limits=(float(low - room), float(high + room))) for each in panels),
        columns=2 if len(panels) in (2, 4) else min(len(panels), 3),
        aside="clock" not in dict(curves.only.steps),
    )
    headings = {"group": Heading.words("Group"), "t": Heading(figure.x_title, wording.position)}
    headings |= {"n": Heading.whole("Curves")}
    headings |= {name: Heading(f"{share}th") for name, share in _PERCENTILES.items()}
    return figure, Table("percentiles", "Percentiles at each point.", data, headings, bulk=True)


def _of_sorted(values: FloatArray, n: IntArray, percent: float) -> FloatArray:
    """As R's and NumPy's default, without their slow path for gaps."""
    place, points = np.maximum(n - 1, 0) * percent / 100, np.arange(len(n))
    below, above = (values[rounded(place).astype(int), points] for rounded in (np.floor, np.ceil))
    return np.where(n >= _LEAST_CURVES, below + (above - below) * (place % 1), np.nan)
