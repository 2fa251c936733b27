"""People whose curves end early, and whether that differs between the groups."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio
from engine.design.selection import Selection

_BY_CHANCE, _WIDE_GAP, _FEWEST = 0.05, 0.25, 3


@dataclass(frozen=True)
class Dropout:
    left: IntArray  # people in each group
    everyone: IntArray
    last_shared: float  # the last place that every curve reaches
    beforehand: dict[int, float]  # by group: how much higher those who left were, if clearly


def uneven_dropout(selection: Selection, tested: BoolArray) -> Dropout | None:
    """Within the points `tested`, which include any that too few people reach."""
    design, values = selection.design, selection.values[:, tested]
    if len(design.groups.levels) < 2 or values.shape[1] < 2 or not np.isnan(values[:, -1]).any():
        return None
    curves_seen = ~np.isnan(selection.curve_values[:, tested])
    cell = np.unique([design.groups.codes, design.person], axis=1, return_inverse=True)[1].ravel()
    last, group = np.zeros(cell.max() + 1, dtype=np.int64), np.zeros(cell.max() + 1, dtype=np.int64)
    np.maximum.at(last, cell, (curves_seen * np.arange(values.shape[1])).max(axis=1))
    group[cell] = design.groups.codes
    # With their own times, people can miss the last bin without having left.
    gone = last < last.max() - (selection.edges is not None)
    left, everyone = np.bincount(group, gone).astype(np.int64), np.bincount(group)
    if left.max() < _FEWEST or not _differ(left, everyone):
        return None
    beforehand = {}
    for index in np.flatnonzero((left >= _FEWEST) & (everyone - left >= _FEWEST)).tolist():
        rows = design.groups.codes == index
        own = np.unique(cell[rows], return_inverse=True)[1]
        own_values = selection.curve_values[rows][:, tested]
        if gap := _gap_on_leaving(own_values, own, gone[group == index], last[group == index]):
            beforehand[index] = gap
    end = selection.ends(*np.flatnonzero(tested)[[0, last.min()]])[1]
    return Dropout(left, everyone, end, beforehand)


def _differ(left: IntArray, everyone: IntArray) -> bool:
    shares, overall = left / everyone, left.sum() / everyone.sum()
    chi2 = everyone @ np.square(shares - overall) / (overall * (1 - overall))
    wide = len(left) == 2 and np.ptp(shares) >= _WIDE_GAP
    return bool(wide or special.chdtrc(len(left) - 1, chi2) < _BY_CHANCE)


def _gap_on_leaving(values: FloatArray, person: IntArray, gone: BoolArray, last: IntArray) -> float:
    """Each leaver's last value less the stayers' mean there; 0 unless it is beyond chance."""
    stayers = values[~gone[person]]
    counts = (~np.isnan(stayers)).sum(axis=0)
    deviations = values - ratio(np.nansum(stayers, axis=0), counts)
    deviations /= (size := np.nanmax(np.abs(deviations)) or 1.0)
    at_end = deviations[np.arange(len(values)), last[person]]
    seen = ~np.isnan(at_end)
    gaps = ratio(np.bincount(person, np.nan_to_num(at_end)), np.bincount(person, seen))[gone]
    if len(gaps := gaps[~np.isnan(gaps)]) < _FEWEST:
        return 0.0
    others = np.nanmean(np.square(deviations[~gone[person]][:, last[gone]]))
    error = np.sqrt(gaps.var(ddof=1) / len(gaps) + others / (~gone).sum())
    clear = abs(gaps.mean()) > special.stdtrit(len(gaps) - 1, 1 - _BY_CHANCE / 2) * error
    return float(gaps.mean() * size) if clear else 0.0
