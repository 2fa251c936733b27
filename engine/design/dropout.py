"""People who lack a part of the curve, and whether that differs between the groups.

It differs if the shares who lack a visit or an end of the curve do (χ², p < 0.05; or by 25 points
between two groups), or the shares who lack any one point (p < 0.002).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio, runs, sum_by
from engine.common.notices import Notice, Remedy, notice
from engine.curves.ranges import Range
from engine.design.model_frame import ModelFrame
from engine.stats.asymptotic import association_p

_BY_CHANCE, _WIDE_GAP, _FEWEST = 0.05, 0.25, 3
_BY_CHANCE_AT_SOME_POINT = 0.002
_NOTABLE_LOSS, _MOST_VISITS = 0.1, 13


@dataclass(frozen=True)
class Dropout:
    how: str  # the curves "end early", "start late" or "have gaps"
    left: IntArray  # people in each group
    everyone: IntArray
    shared: tuple[float, float] | None  # the longest stretch that everyone has
    beforehand: dict[int, float]  # by group: how much higher those who left were, if clearly


def ending_early(frame: ModelFrame) -> Iterator[Notice]:
    """A notice if many curves lack the last of a few points, as when people leave a trial."""
    design, seen = frame.design, ~np.isnan(frame.as_measured.values)
    is_trial = design.between and not (design.within or design.visits or frame.has_repeats)
    if not is_trial or frame.edges is not None or not 1 < len(frame.grid) <= _MOST_VISITS:
        return
    missed = int((~seen[:, -1]).sum())
    if seen[:, 0].mean() >= 1 - _NOTABLE_LOSS and missed > max(_NOTABLE_LOSS * len(seen), 2):
        first, axis = f"{frame.grid[0]:.12g}", design.curves.x
        yield notice(
            "curves_end_early",
            missed=missed,
            people=len(seen),
            last=axis.place(frame.grid[-1]),
            first=first,
            remedies=[Remedy.setting(f"Adjust for {axis.place(frame.grid[0])}", baseline=first)],
        )


def notices(frame: ModelFrame, within: Range) -> Iterator[Notice]:
    """A notice if the groups lose people unevenly `within` this range, and what all still share."""
    frame, curves, levels = frame.as_measured, frame.design.curves, frame.design.groups.levels
    if (dropout := _uneven_dropout(frame, within.contains(frame.grid))) is None:
        return
    counts = wording.shares(dropout.left, dropout.everyone, levels)
    if curves.are_images:
        yield notice("places_missing_unevenly", counts=counts)
        return
    beforehand = ""
    for index, gap in dropout.beforehand.items():
        way = "higher" if gap > 0 else "lower"
        amount = f"{curves.y.with_unit(wording.number(abs(gap)))} {way} than"
        if frame.is_logged:
            amount = f"{wording.number(np.exp(min(gap, 700)))} times as high as"
        beforehand += (
            f' In "{levels[index]}", those who left differed beforehand: they were already '
            f"{amount} those who stayed."
        )
    facts = {"how": dropout.how, "counts": counts, "beforehand": beforehand}
    start, end = dropout.shared or (0.0, 0.0)
    pieces = [(max(a, start), min(b, end)) for a, b in within.pieces]
    if not (pieces := [(a, b) for a, b in pieces if a < b]):
        yield notice("uneven_dropout", "harm", **facts)
        return
    facts |= {"range": str(Range(tuple(pieces))), "where": curves.x.at(wording.stretches(pieces))}
    remedy = Remedy.setting(f"Test only {facts['where']}", range=facts["range"])
    yield notice("uneven_dropout", "harm", "shared", **facts, remedies=[remedy])


def _uneven_dropout(frame: ModelFrame, in_range: BoolArray) -> Dropout | None:
    design = frame.design
    if len(design.groups.levels) < 2 or not np.isnan(frame.curve_values).any():
        return None
    own = design.person_by_condition
    counts = sum_by(own, ~np.isnan(frame.curve_values))
    # Up to the last point that was tested, or that a good part of the people reach.
    points = np.flatnonzero(in_range & (frame.used | ((counts > 0).mean(axis=0) > 0.25)))
    values = ratio(sum_by(own, np.nan_to_num(frame.curve_values)), counts)[:, points]
    seen, group = ~np.isnan(values), design.groups.codes[np.unique(own, return_index=True)[1]]
    if np.median(seen.sum(axis=1)) < 2:
        return None
    places = np.arange(len(points))
    first, last = seen.argmax(axis=1)[:, None], (seen * places).max(axis=1)[:, None]
    # With their own times, people can miss a bin without having left.
    slack = int(frame.edges is not None)
    absences = {"end early": places > last + slack, "start late": places < first - slack}
    if not slack:
        absences["have gaps"] = ~seen & (places > first) & (places < last)
    for how, absent in absences.items():
        if (at := _most_uneven(absent, group, {"end early": -1, "start late": 0}.get(how))) is None:
            continue
        gone, beforehand = absent[:, at], {}
        before = (seen[:, : at + 1] * places[: at + 1]).max(axis=1)
        for index in range(group.max() + 1) if how != "start late" else ():
            rows = group == index
            if gap := _gap_on_leaving(values[rows], gone[rows], before[rows]):
                beforehand[index] = gap
        whole = runs(
            ((places >= first) & (places <= last) & (how != "have gaps" or seen)).all(axis=0)
        )
        longest = max(whole, key=lambda run: run[1] - run[0], default=(0, 0))
        shared = frame.ends(*points[list(longest)]) if longest[1] > longest[0] else None
        if slack:  # a bin reaches beyond the times in it
            shared = _span_of_all(frame)
        return Dropout(
            how, np.bincount(group, gone).astype(np.int64), np.bincount(group), shared, beforehand
        )
    return None


def _span_of_all(frame: ModelFrame) -> tuple[float, float] | None:
    times = (t[~np.isnan(values)] for t, values in frame.design.curves.traces())
    ends = np.array([(t[0], t[-1]) if len(t) else (np.nan, np.nan) for t in times])
    own = pd.DataFrame(ends).groupby(frame.design.person_by_condition)
    start, end = own[0].min().max(), own[1].max().min()
    return (float(start), float(end)) if start < end else None


def _most_uneven(absent: BoolArray, group: IntArray, end: int | None) -> int | None:
    """The end of the curve, or failing that any point, at which the groups' absences differ."""
    left = sum_by(group, absent)
    gaps = np.ptp(left / np.bincount(group)[:, None], axis=0) * (left.max(axis=0) >= _FEWEST)
    if end is not None and gaps[end]:
        wide = len(left) == 2 and gaps[end] >= _WIDE_GAP
        if wide or association_p(group, absent[:, end]) < _BY_CHANCE:
            return end % len(gaps)
    at = int(gaps.argmax())
    return (
        at if gaps[at] and association_p(group, absent[:, at]) < _BY_CHANCE_AT_SOME_POINT else None
    )


def _gap_on_leaving(values: FloatArray, gone: BoolArray, last: IntArray) -> float:
    """Each leaver's last value less the stayers' mean there; 0 unless it is beyond chance."""
    if min(gone.sum(), (~gone).sum()) < _FEWEST:
        return 0.0
    stayers = values[~gone]
    deviations = values - ratio(np.nansum(stayers, axis=0), (~np.isnan(stayers)).sum(axis=0))
    deviations /= (size := np.nanmax(np.abs(deviations)) or 1.0)
    gaps = deviations[np.flatnonzero(gone), last[gone]]
    if len(gaps := gaps[~np.isnan(gaps)]) < _FEWEST:
        return 0.0
    others = np.nanmean(np.square(deviations[~gone][:, last[gone]]))
    error = np.sqrt(gaps.var(ddof=1) / len(gaps) + others / (~gone).sum())
    clear = abs(gaps.mean()) > special.stdtrit(len(gaps) - 1, 1 - _BY_CHANCE / 2) * error
    return float(gaps.mean() * size) if clear else 0.0
