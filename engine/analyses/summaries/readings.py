"""Measures of a monitor's readings, which need no common span: time in range, mean and CV."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.analyses.summaries.options import OF_LIMITS, SummariesOptions
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, ratio
from engine.curves import Curves
from engine.curves.ranges import Range
from engine.design.cells import Design
from engine.errors import InputError
from engine.stats.humps import Traces
from engine.stats.time_in_range import readings_outside, time_outside, usual_limits


@dataclass(frozen=True)
class Readings:
    values: pd.DataFrame  # curves × measures
    pooled: pd.DataFrame  # for each curve, those of all its person's curves in its group
    limits: tuple[float, float] | None
    is_steady: bool  # the readings come at a steady rate, and so are counted


def _limits(curves: Curves, options: SummariesOptions) -> tuple[float, float] | None:
    if set(OF_LIMITS).isdisjoint(options.measure):
        return None
    if options.limits and len(options.limits.pieces) > 1:
        raise InputError("Give one lower and one upper limit (--limits).")
    if not (limits := options.limits.pieces[0] if options.limits else usual_limits(curves)):
        raise InputError(
            "Time in range needs the limits of the range, in the units of the values (--limits). "
            "For glucose they are usually 70:180 in mg/dL, or 3.9:10 in mmol/L."
        )
    return limits


def _is_steady(traces: Traces) -> bool:
    steps = [np.diff(t) for t, _ in traces if len(t) > 1]
    near = sum(int((np.abs(each / np.median(each) - 1) < 0.2).sum()) for each in steps)
    return (
        bool(steps) and np.median(list(map(len, steps))) >= 20 and near > 0.7 * sum(map(len, steps))
    )


def measure(design: Design, traces: Traces, where: Range, options: SummariesOptions) -> Readings:
    limits, is_steady, sums = _limits(design.curves, options), _is_steady(traces), []
    centre = float(np.mean([y.mean() for _, y in traces if len(y)]))  # keeps the squares exact
    for t, y in traces:
        own, outside = y[where.contains(t)] - centre, np.zeros(3)
        if limits and is_steady:
            outside += readings_outside(y[where.contains(t)], *limits)
        elif limits and len(t) > 1:
            for start, end in where.pieces:
                ends = np.clip([start, end], t[0], t[-1])
                times = np.unique(np.append(t[(t > start) & (t < end)], ends))
                outside += time_outside(times, np.interp(times, t, y), *limits)
        sums.append([len(own), own.sum(), own @ own, *outside])
    cell = _cells(design)
    together = pd.DataFrame(sums).groupby(cell).transform("sum").to_numpy()
    own_values, pooled = (_measures(each, centre, options) for each in (np.array(sums), together))
    return Readings(own_values, pooled, limits, is_steady)


def _cells(design: Design) -> IntArray:
    return np.asarray(design.person * (len(design.groups.levels) + 1) + design.groups.codes)


def _measures(sums: FloatArray, centre: float, options: SummariesOptions) -> pd.DataFrame:
    n, total, squares, below, above, whole = sums.T
    mean = ratio(total, n)
    sd = np.sqrt(ratio(np.maximum(squares - total * mean, 0), n - 1))
    columns = {"reading_mean": mean + centre, "cv": 100 * ratio(sd, mean + centre)}
    if not set(OF_LIMITS).isdisjoint(options.measure):
        parts = whole - below - above, below, above
        columns |= {
            name: 100 * ratio(part, whole) for name, part in zip(OF_LIMITS, parts, strict=True)
        }
    return pd.DataFrame(columns)


def described(found: Readings, design: Design, names: Sequence[str], where: str) -> list[str]:
    said = [f"The {wording.listing(names)} came from all values{where}."]
    if found.limits:
        span = design.curves.y.with_unit(Range((found.limits,)).in_words())
        span = span.replace("the start to", "up to").replace(" to the end", " or more")
        how = (
            "the share of the readings"
            if found.is_steady
            else "found along straight lines between the values (Rosendaal et al., 1993)"
        )
        said.append(f"The range was {span}, limits included; time in it was {how}.")
    if len(np.unique(_cells(design))) < len(design.curves):
        said.append("For these, the readings of a person's curves in a group were pooled.")
    return said
