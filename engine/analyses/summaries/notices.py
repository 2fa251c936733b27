"""What was bridged or could not be reached, and where a measure may not mean what it seems to."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.summaries import elimination
from engine.analyses.summaries.measuring import Measured, Stretch
from engine.analyses.summaries.options import SummariesOptions
from engine.common import wording
from engine.common.arrays import BoolArray
from engine.common.notices import Notice, Remedy, notice
from engine.curves.ranges import Range

_WIDE_GAP = 0.1  # of a range
_MOST_EXTRAPOLATED = 0.2  # of the area to infinity


def _which(found: Measured, rows: BoolArray) -> str:
    ids = wording.listing((found.design.curves.names[row] for row in np.flatnonzero(rows)), 8)
    return f"{rows.sum():,} of the {len(rows):,} curves ({ids})"


def review(found: Measured, options: SummariesOptions) -> Iterator[Notice]:
    curves = found.design.curves
    yield from _of_sampling(found)
    needs_span = bool(options.of_a_span)
    joins_points = needs_span or bool(options.of_elimination or options.at)
    for each in found.stretches:
        where = found.in_words(each.range)
        if needs_span and not each.reaches.all():
            yield _too_short(found, each)
        yield from _of_humps(found, each, options)
        yield from _of_elimination(found, each, options)
        if not joins_points:
            continue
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
    if "time_to_peak" in options.measure and "align" in dict(curves.only.steps):
        yield notice("peak_time_aligned")
    bridged = np.asarray(np.any([each.gaps > 0 for each in found.stretches], axis=0))
    if options.gaps == "bridge" and bridged.any() and joins_points:
        yield notice("gaps_bridged", which=_which(found, bridged))
    if needs_span and found.own_times and not options.range:
        yield notice("shared_span", where=found.in_words(found.stretches[0].range))


def _of_sampling(found: Measured) -> Iterator[Notice]:
    sampling, levels = found.sampling, found.design.groups.levels
    usual = zip(sampling.counts, levels, strict=False)
    counts = wording.listing((f"{n:,} in {level}" for n, level in usual), 8)
    if sampling.is_biased:
        can_thin = sampling.shared is None and len(set(sampling.counts)) > 1
        yield notice("sampling_biases", "counts" * can_thin, counts=counts)
    elif sampling.shared is not None:
        times = found.design.curves.x.at(wording.listing((f"{t:.4g}" for t in sampling.shared), 12))
        yield notice("sampling_thinned", counts=counts, times=times)


def _of_humps(found: Measured, stretch: Stretch, options: SummariesOptions) -> Iterator[Notice]:
    if stretch.humps:
        parts = (wording.stretch(each.start, each.end) for each in stretch.humps)
        where = found.design.curves.x.at(wording.listing(parts))
        yield notice("humps_measured", count=len(stretch.humps), where=where)
    elif stretch.is_no_delay:
        yield notice("peak_time_is_no_delay", where=found.in_words(stretch.range))
    elif stretch.highest and "time_to_peak" in options.measure:
        remedy = Remedy.setting("Measure each hump", humps="each")
        counts = wording.listing(f"{n:,}" for n in stretch.highest)
        yield notice(
            "highest_hump_changes", count=len(stretch.highest), counts=counts, remedies=[remedy]
        )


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
    is_one_piece = len(found.stretches) == len(stretch.range.pieces) == 1
    # A curve with no values at all covers nothing, so no range would mend that.
    if not (is_one_piece and start < end) or np.isnan(found.ends).any():
        return notice("curves_too_short", **facts)
    shared = Range(((float(start), float(end)),))
    facts |= {"shared": found.in_words(shared), "range": str(shared)}
    remedy = Remedy.setting(f"Use {facts['shared']}", range=str(shared))
    return notice("curves_too_short", "shared", **facts, remedies=[remedy])
