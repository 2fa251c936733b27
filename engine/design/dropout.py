"""People who lack a part of the curve, and whether that differs between the groups."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio, runs, sum_by
from engine.design.selection import Selection
from engine.stats.counts import association_p

_BY_CHANCE, _WIDE_GAP, _FEWEST = 0.05, 0.25, 3
_BY_CHANCE_AT_SOME_POINT = 0.002


@dataclass(frozen=True)
class Dropout:
    how: str  # the curves "end early", "start late" or "have gaps"
    left: IntArray  # people in each group
    everyone: IntArray
    shared: tuple[float, float] | None  # the longest stretch that everyone has
    beforehand: dict[int, float]  # by group: how much higher those who left were, if clearly


def uneven_dropout(selection: Selection, in_range: BoolArray) -> Dropout | None:
    design = selection.design
    if len(design.groups.levels) < 2 or not np.isnan(selection.curve_values).any():
        return None
    own = np.unique([design.groups.codes, design.person], axis=1, return_inverse=True)[1].ravel()
    counts = sum_by(own, ~np.isnan(selection.curve_values))
    # Up to the last point that was tested, or that a good part of the people reach.
    points = np.flatnonzero(in_range & (selection.used | ((counts > 0).mean(axis=0) > 0.25)))
    values = ratio(sum_by(own, np.nan_to_num(selection.curve_values)), counts)[:, points]
    seen, group = ~np.isnan(values), design.groups.codes[np.unique(own, return_index=True)[1]]
    if np.median(seen.sum(axis=1)) < 2:
        return None
    places = np.arange(len(points))
    first, last = seen.argmax(axis=1)[:, None], (seen * places).max(axis=1)[:, None]
    # With their own times, people can miss a bin without having left.
    slack = int(selection.edges is not None)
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
        shared = selection.ends(*points[list(longest)]) if longest[1] > longest[0] else None
        return Dropout(
            how, np.bincount(group, gone).astype(np.int64), np.bincount(group), shared, beforehand
        )
    return None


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
