"""Half-life and area to infinity, which use each curve to its own end."""

from collections.abc import Sequence

import pandas as pd

from engine.analyses.summaries.options import SummariesOptions
from engine.common.arrays import FloatArray
from engine.curves import Curves
from engine.curves.ranges import Range
from engine.errors import InputError
from engine.stats.terminal_phase import terminal_phase

EXTRAPOLATED = "extrapolated"


def measure(
    curves: Curves,
    traces: Sequence[tuple[FloatArray, FloatArray]],
    where: Range,
    options: SummariesOptions,
) -> pd.DataFrame:
    """Curves × the columns that were asked for."""
    if "log" in dict(curves.only.steps):
        raise InputError(
            "Half-life and area to infinity need the levels as measured. Leave the logarithm out, "
            "and compare as ratios (--ratios)."
        )
    if len(where.pieces) > 1:
        raise InputError("Half-life and area to infinity need a range in one piece.")
    [(start, end)] = where.pieces
    phases = [
        terminal_phase(t[inside], y[inside])
        for t, y in traces
        for inside in [(t >= start) & (t <= end)]
    ]
    columns = {}
    if "half_life" in options.measure:
        columns["half_life"] = [each.half_life for each in phases]
    if "auc_inf" in options.measure:
        columns["auc_inf"] = [each.area for each in phases]
        columns[EXTRAPOLATED] = [each.extrapolated for each in phases]
    return pd.DataFrame(columns)


def described(options: SummariesOptions, spans: str) -> list[str]:
    if not options.of_elimination:
        return []
    used = f"measurements at {spans}" if options.range else "own measurements, to its end"
    said = [
        f"The terminal slope came from each curve's {used}: a straight line was fitted to the "
        "logarithms of the last 3 or more positive values after the peak, taking the falling line "
        "with the best adjusted R², or with more points if within 0.0001 of that."
    ]
    if "half_life" in options.measure:
        said.append("The half-life was ln 2 over that slope.")
    if "auc_inf" in options.measure:
        said.append(
            "The area to infinity was the area from the first measurement to the last positive "
            "one, plus that value over the slope."
        )
    return said
