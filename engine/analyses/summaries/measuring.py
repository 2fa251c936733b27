"""Each curve's measures, for one signal."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.analyses.summaries import elimination, readings
from engine.analyses.summaries.options import NOTHING, ST_LEVEL, NamedRange, SummariesOptions
from engine.analyses.summaries.sampling import Sampling, comparable
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.curves.ranges import EVERYTHING, Range
from engine.design.binning import has_own_times
from engine.design.cells import Design
from engine.ecg.mean_beat import AXIS, J_POINT
from engine.errors import InputError
from engine.stats import curve_summaries
from engine.stats.humps import Hump, Traces, heights_pass_for_delay, on_a_fine_grid, shared_humps

_SELDOM = 0.03  # of the curves peak on another hump than the rest
_NEARLY_ALL = 0.9  # of the usual span, which a curve must cover to have a say in the common one


@dataclass(frozen=True)
class Stretch:
    name: str  # as given, or its ends; empty for the whole curve
    range: Range  # with no open end
    values: pd.DataFrame  # curves × measures
    reaches: BoolArray
    gaps: FloatArray  # the share of it that each curve's widest gap takes
    humps: tuple[Hump, ...] = ()  # that are measured one by one
    highest: tuple[int, ...] = ()  # if it is not always the same hump: the curves that peak in each
    is_no_delay: bool = False  # the groups peak far apart, but only since their heights differ
    monitored: readings.Readings | None = None


@dataclass(frozen=True)
class Measured:
    design: Design
    stretches: list[Stretch]
    at: dict[float, FloatArray]
    baseline: Range
    ends: FloatArray  # curves × (first time, last time)
    own_times: bool
    sampling: Sampling

    @property
    def traces(self) -> Traces:
        return self.sampling.traces

    def in_words(self, where: Range) -> str:
        return self.design.curves.x.at(wording.listing(wording.stretch(*p) for p in where.pieces))


def _span(ends: FloatArray, own_times: bool) -> tuple[float, float]:
    """A common grid's ends. Curves with their own times give what the full-length ones share."""
    first, last = ends[~np.isnan(ends[:, 0])].T
    if own_times:
        start, end = np.median(first), np.median(last)
        full = np.minimum(last, end) - np.maximum(first, start) >= _NEARLY_ALL * (end - start)
        if full.any() and first[full].max() < last[full].min():
            return float(first[full].max()), float(last[full].min())
    return float(first.min()), float(last.max())


def _closed(where: Range, span: tuple[float, float]) -> Range:
    return Range(
        tuple(
            (a if np.isfinite(a) else min(span[0], b), b if np.isfinite(b) else max(span[1], a))
            for a, b in where.pieces
        )
    )


def measure(design: Design, options: SummariesOptions) -> Measured:
    curves, own_times = design.curves, has_own_times(design)
    traces = [(t[~np.isnan(y)], y[~np.isnan(y)]) for t, y in curves.traces()]
    ends = np.array([t[[0, -1]] if len(t) else (np.nan, np.nan) for t, _ in traces])
    span = _span(ends, own_times)
    baseline = _closed(options.areas_start_from or Range(((span[0], span[0]),)), span)
    ranges = options.range or (NamedRange("", EVERYTHING),)
    whole = traces
    sampling = _sampled(design, traces, [_closed(e.range, span) for e in ranges], baseline, options)
    traces = list(sampling.traces)
    expected = np.unique(np.concatenate([t for t, _ in traces]))

    needs_span = bool(options.of_a_span) or not (options.of_readings or NOTHING in options.measure)

    def reaching(where: Range, what: str) -> BoolArray:
        start, end = where.pieces[0][0], where.pieces[-1][1]
        found = np.array([curve_summaries.covers(t, start, end) for t, _ in traces])
        if not found.any() and (needs_span or what == "the point"):
            raise InputError(
                f"No curve covers {what} {curves.x.place(start, end)}. "
                f"Together they run from {curves.x.place(expected[0], expected[-1])}. Choose a "
                "range that single curves cover (--range)."
            )
        return found

    def levels(where: Range, what: str) -> FloatArray:
        reaching(where, what)
        found = np.array([curve_summaries.level(t, y, where.pieces) for t, y in traces])
        if options.gaps == "omit" and not own_times:
            near = Range(
                tuple((np.nextafter(a, -np.inf), np.nextafter(b, np.inf)) for a, b in where.pieces)
            )
            needed = expected[near.contains(expected)]
            found[[not np.isin(needed, t).all() for t, _ in traces]] = np.nan
        return found

    baselines, stretches = levels(baseline, "the baseline at"), []
    for given in ranges:
        where = _closed(given.range, span)
        if not (length := sum(end - start for start, end in where.pieces)):
            raise InputError("A range needs some length. For one point, use Value at (--at).")
        reaches, pieces = reaching(where, "all of"), where.pieces
        rows = np.array(
            [
                curve_summaries.summarise(t, y, pieces, b)
                for (t, y), b in zip(traces, baselines, strict=True)
            ]
        )
        gaps = np.zeros(len(traces))
        if not own_times:
            gaps = np.array([curve_summaries.widest_gap(t, expected, pieces) for t, _ in traces])
        if options.gaps == "omit":
            rows[gaps > 0] = np.nan
        name = given.name or (curves.x.with_unit(where.in_words()) if options.range else "")
        values = pd.DataFrame(rows, columns=list(curve_summaries.NAMES))
        if options.of_elimination:
            terminal = elimination.measure(curves, whole, given.range, options)
            values = values.join(terminal[(gaps == 0) | (options.gaps != "omit")])
        if ST_LEVEL in options.measure:
            values[ST_LEVEL] = _st_levels(design, whole, options.st_after)
        stretch = Stretch(name, where, values, reaches, np.where(reaches, gaps / length, 0))
        if options.of_readings:
            monitored = readings.measure(design, whole, given.range, options)
            stretch = replace(stretch, values=values.join(monitored.values), monitored=monitored)
        stretches.append(_with_humps(stretch, design, traces, options))
    if len({each.name for each in stretches}) < len(stretches):
        raise InputError("Two ranges have the same name. Give each its own.")
    at = {point: levels(Range(((point, point),)), "the point") for point in options.at}
    return Measured(design, stretches, at, baseline, ends, own_times, sampling)


def _st_levels(design: Design, traces: Traces, after: float) -> FloatArray:
    if design.curves.x != AXIS or J_POINT not in design.table:
        raise InputError(
            "An ST level needs ECGs that were read with each lead's mean beat (--leads)."
        )
    points = design.table[J_POINT].to_numpy(dtype=np.float64) + after
    pairs = zip(traces, points.tolist(), strict=True)
    return np.array([curve_summaries.level(t, y, ((at, at),)) for (t, y), at in pairs])


def _sampled(
    design: Design, traces: Traces, ranges: list[Range], baseline: Range, options: SummariesOptions
) -> Sampling:
    chosen = [name in options.measure for name in curve_summaries.NAMES]

    def measured(own: Traces) -> FloatArray:
        def row(t: FloatArray, y: FloatArray) -> list[float]:
            start = curve_summaries.level(t, y, baseline.pieces)
            parts = (curve_summaries.summarise(t, y, each.pieces, start)[chosen] for each in ranges)
            at = (curve_summaries.level(t, y, ((point, point),)) for point in options.at)
            return [*np.concatenate(list(parts)), *at]

        return np.array([row(t, y) for t, y in own])

    if not (any(chosen) or options.at):
        return Sampling(traces)
    may_thin = options.schedule == "shared" and options.gaps == "bridge"
    return comparable(design, traces, measured, may_thin=may_thin)


def hump_column(measure: str, hump: int) -> str:
    return f"{measure}_{hump + 1}"


def _with_humps(
    stretch: Stretch, design: Design, traces: Traces, options: SummariesOptions
) -> Stretch:
    """If now one hump is the highest and now another, the time of the highest is no delay."""
    is_timed = "time_to_peak" in options.measure
    known = np.flatnonzero(stretch.values["peak"].notna()).tolist()
    if not (is_timed or options.humps == "each") or len(stretch.range.pieces) > 1 or len(known) < 4:
        return stretch
    fine = on_a_fine_grid([traces[row] for row in known], *stretch.range.pieces[0])
    humps = tuple(shared_humps(*fine, design.groups.codes[known]))
    times = stretch.values["time_to_peak"].to_numpy()[known]
    highest = np.bincount(np.searchsorted([h.end for h in humps[:-1]], times), minlength=len(humps))
    if len(known) - highest.max() > _SELDOM * len(known):
        stretch = replace(stretch, highest=tuple(highest.tolist()))
    elif is_timed and heights_pass_for_delay(*fine, design.groups.codes[known]):
        stretch = replace(stretch, is_no_delay=True)
    if options.humps == "highest" or not (stretch.highest or options.humps == "each"):
        return stretch
    columns = {}
    for at, hump in enumerate(humps):
        own = np.full((len(traces), len(curve_summaries.NAMES)), np.nan)
        own[known] = [
            curve_summaries.summarise(*traces[row], [(hump.start, hump.end)], 0) for row in known
        ]
        for name in ("peak",) if hump.is_at_an_end else ("peak", "time_to_peak"):
            columns[hump_column(name, at)] = own[:, curve_summaries.NAMES.index(name)]
    return replace(stretch, values=stretch.values.assign(**columns), humps=humps)
