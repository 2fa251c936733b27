"""Each curve's measures, for one signal; and what was bridged or could not be reached."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.analyses.summaries import elimination
from engine.analyses.summaries.options import NamedRange, SummariesOptions
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.common.notices import Notice, Remedy, notice
from engine.curves.ranges import EVERYTHING, Range
from engine.design.binning import has_own_times
from engine.design.cells import Design
from engine.errors import InputError
from engine.stats import curve_summaries

_NEARLY_ALL = 0.9  # of the usual span, which a curve must cover to have a say in the common one
_WIDE_GAP = 0.1  # of a range
_MOST_EXTRAPOLATED = 0.2  # of the area to infinity


@dataclass(frozen=True)
class Stretch:
    name: str  # as given, or its ends; empty for the whole curve
    range: Range  # with no open end
    values: pd.DataFrame  # curves × measures
    reaches: BoolArray
    gaps: FloatArray  # the share of it that each curve's widest gap takes


@dataclass(frozen=True)
class Measured:
    design: Design
    stretches: list[Stretch]
    at: dict[float, FloatArray]
    baseline: Range
    ends: FloatArray  # curves × (first time, last time)
    own_times: bool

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
    expected = np.unique(np.concatenate([t for t, _ in traces]))

    def reaching(where: Range, what: str) -> BoolArray:
        start, end = where.pieces[0][0], where.pieces[-1][1]
        found = np.array([curve_summaries.covers(t, start, end) for t, _ in traces])
        if not found.any():
            raise InputError(
                f"No curve covers {what} {curves.x.place(start, end)}, and none is extended. "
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

    baseline = _closed(options.areas_start_from or Range(((span[0], span[0]),)), span)
    baselines, stretches = levels(baseline, "the baseline at"), []
    for given in options.range or (NamedRange("", EVERYTHING),):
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
            terminal = elimination.measure(curves, traces, given.range, options)
            values = values.join(terminal[(gaps == 0) | (options.gaps != "omit")])
        stretches.append(Stretch(name, where, values, reaches, np.where(reaches, gaps / length, 0)))
    if len({each.name for each in stretches}) < len(stretches):
        raise InputError("Two ranges have the same name. Give each its own.")
    at = {point: levels(Range(((point, point),)), "the point") for point in options.at}
    return Measured(design, stretches, at, baseline, ends, own_times)


def _which(found: Measured, rows: BoolArray) -> str:
    ids = wording.listing((found.design.curves.ids[row] for row in np.flatnonzero(rows)), 8)
    return f"{rows.sum():,} of the {len(rows):,} curves ({ids})"


def notices(found: Measured, options: SummariesOptions) -> Iterator[Notice]:
    curves = found.design.curves
    # Half-life and area to infinity use each curve to its own end.
    needs_span = len(options.of_elimination) < len(options.measure)
    for each in found.stretches:
        where = found.in_words(each.range)
        if needs_span and not each.reaches.all():
            yield _too_short(found, each)
        yield from _of_elimination(found, each, options)
        if options.gaps == "omit" and each.gaps.any():
            yield notice("gap_omitted", where=where, which=_which(found, each.gaps > 0))
        elif (wide := each.gaps > _WIDE_GAP).any():
            omit = Remedy.setting("Leave out curves with gaps", gaps="omit")
            facts = {"which": _which(found, wide), "share": each.gaps.max(), "where": where}
            yield notice("wide_gap", **facts, remedies=[omit])
        lacking = (each.values["iauc"].isna() & each.values["auc"].notna()).to_numpy()
        if lacking.any() and {"iauc", "net_iauc"} & set(options.measure):
            where = found.in_words(found.baseline)
            yield notice("no_baseline", where=where, which=_which(found, lacking))
    for point, values in found.at.items():
        if (absent := np.isnan(values)).any():
            yield notice("no_value_at", where=curves.x.place(point), which=_which(found, absent))
    if "time_to_peak" in options.measure and "align" in dict(curves.only.recipe):
        yield notice("peak_time_aligned")
    bridged = np.asarray(np.any([each.gaps > 0 for each in found.stretches], axis=0))
    if options.gaps == "bridge" and bridged.any():
        yield notice("gaps_bridged", which=_which(found, bridged))
    if needs_span and found.own_times and not options.range:
        yield notice("shared_span", where=found.in_words(found.stretches[0].range))


def _of_elimination(
    found: Measured, stretch: Stretch, options: SummariesOptions
) -> Iterator[Notice]:
    if not options.of_elimination:
        return
    lacking = stretch.values[options.of_elimination[0]].isna().to_numpy()
    if options.gaps == "omit":
        lacking = lacking & (stretch.gaps == 0)
    if lacking.any():
        yield notice("no_half_life", which=_which(found, lacking), count=lacking.sum())
    if "auc_inf" in options.measure:
        unsure = stretch.values[elimination.EXTRAPOLATED].to_numpy() > _MOST_EXTRAPOLATED
        if unsure.any():
            yield notice("area_extrapolated", which=_which(found, unsure))


def _too_short(found: Measured, stretch: Stretch) -> Notice:
    facts = {"which": _which(found, ~stretch.reaches), "where": found.in_words(stretch.range)}
    start = max(np.nanmax(found.ends[:, 0]), stretch.range.pieces[0][0])
    end = min(np.nanmin(found.ends[:, 1]), stretch.range.pieces[-1][1])
    if not (len(found.stretches) == len(stretch.range.pieces) == 1 and start < end):
        return notice("curves_too_short", **facts)
    shared = Range(((float(start), float(end)),))
    facts |= {"shared": found.in_words(shared), "range": str(shared)}
    remedy = Remedy.setting(f"Use {facts['shared']}", range=str(shared))
    return notice("curves_too_short", "shared", **facts, remedies=[remedy])
