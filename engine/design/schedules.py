"""Times of measurement that differ between curves: where they crowd, and the trend between them.

A group's trend is a cubic spline through its means, on an axis between linear and logarithmic. Two
other ways of joining those means give the rival trends by which a bin is judged.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_in_slots, ratio, sum_by
from engine.curves import Measurements

Curve = Callable[[FloatArray], FloatArray]


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits in the middle half of this stretch."""
    middle, first = (low + high) / 2, -int(np.floor(np.log10(high - low))) - 1
    rounded = (round(middle, digits) for digits in range(first, first + 4))
    return next((each for each in rounded if abs(each - middle) <= (high - low) / 4), middle)


def edges_by_density(measured: Measurements, most: float) -> FloatArray:
    """About a bin for each step of a curve, with like counts, and with edges between visits."""
    times, place, counts = np.unique(measured.t, return_inverse=True, return_counts=True)
    if len(times) < 2:
        return np.array([times[0], times[0]])
    below = np.cumsum(counts) / counts.sum()
    steps = np.diff((below - counts / counts.sum() / 2)[place])[np.diff(measured.curve) == 0]
    bins = round(np.clip(min(1 / steps.mean() if steps.size else most, most), 2, None))
    gaps, shares, edges = np.diff(times), below[:-1], [times[0], times[-1]]
    for share in np.arange(1, bins) / bins:
        distance = np.abs(shares - share)
        near = np.flatnonzero(distance <= max(0.45 / bins, distance.min()))
        # A gap between visits lies on a step of the ranks, where a gap within one does not.
        widest = near[(gaps[near] * (1.01 - np.minimum(distance[near] * bins * 2, 1))).argmax()]
        if gaps[widest] < 0.15 * gaps[near].sum():
            middle, reach = times[distance.argmin()], gaps[near].sum() / 5
            edges.append(_roundest(middle - reach, middle + reach))
        else:
            edges.append(_roundest(times[widest], times[widest + 1]))
    return np.unique(np.clip(edges, times[0], times[-1]))


def typical_times(t: FloatArray, column: IntArray, edges: FloatArray) -> FloatArray:
    """The mean time in each bin, rounded."""
    means = mean_in_slots(column, t, len(edges) - 1)
    means, widths = np.where(np.isnan(means), (edges[1:] + edges[:-1]) / 2, means), np.diff(edges)
    step = 10 ** (np.floor(np.log10(widths)) - 1)
    rounded = np.round(np.round(means / step) * step, 12 - int(np.log10(step.min())))
    inside = (rounded > edges[:-1]) & (rounded < edges[1:])
    return np.where(
        inside,
        rounded,
        np.clip(
            means,
            edges[:-1] + step / 100 * (edges[:-1] > edges[0]),
            edges[1:] - step / 100 * (edges[1:] < edges[-1]),
        ),
    )


def _evening_warp(nodes: FloatArray, start: float) -> Curve:
    """Between the logarithm and a straight line, whichever spaces these times most evenly."""
    offsets = (nodes[-1] - start) * np.geomspace(0.01, 100, 17)
    steps = np.diff(np.log(nodes - start + offsets[:, None]), axis=1)
    offset = offsets[np.log(steps).std(axis=1).argmin()]
    return lambda t: np.log1p((t - start) / offset)


def _interpolated(nodes: FloatArray, means: FloatArray, at: FloatArray) -> FloatArray:
    """A row for each way to join the means, the best first; straight on beyond the ends."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    warp, found = _evening_warp(nodes, min(at[0], nodes[0])), []
    for kind, scale in ((CubicSpline, warp), (PchipInterpolator, warp), (CubicSpline, np.asarray)):
        x, ends = scale(at), scale(nodes)
        curve, inside = kind(ends, means), np.clip(x, ends[0], ends[-1])
        found.append(curve(inside) + curve(inside, 1) * (x - inside))
    return np.array(found)


def moves_to(measured: Measurements, group: IntArray, targets: FloatArray) -> FloatArray:
    """What each value gains on its way to its target time: the best guess, then other guesses.

    The trend's slope is the mean of each group's own, so no difference between groups enters it.
    """
    at, place = np.unique(np.concatenate([measured.t, targets]), return_inverse=True)
    rises, weights = np.zeros((3, len(at) - 1)), np.full(len(at) - 1, 1e-300)
    centred = measured.value - measured.value.mean()
    unit = np.abs(centred).max() or 1.0
    for each in np.unique(group):
        rows = group[measured.curve] == each
        own = Measurements(measured.curve[rows], measured.t[rows], centred[rows] / unit)
        if not rows.any():
            continue
        edges = edges_by_density(own, min(rows.sum() / min(8, (group == each).sum()), 200))
        column = np.unique(np.searchsorted(edges[1:-1], own.t, "right"), return_inverse=True)[1]
        nodes, means = (np.bincount(column, x) / np.bincount(column) for x in (own.t, own.value))
        if len(nodes) > 1:
            covered = (at[:-1] >= nodes[0]) & (at[1:] <= nodes[-1])
            weight = rows.sum() * np.where(covered, 1, 1e-3)
            rises += weight * np.diff(_interpolated(nodes, means, at), axis=1)
            weights += weight
    trends = unit * np.cumsum(np.hstack([np.zeros((3, 1)), rises / weights]), axis=1)
    return np.asarray(trends[:, place[len(targets) :]] - trends[:, place[: len(targets)]])


def has_every_group(values: FloatArray, group: IntArray) -> BoolArray:
    return np.asarray(sum_by(group, ~np.isnan(values)).min(axis=0) >= 3)


def parting(shifts: FloatArray, values: FloatArray, group: IntArray) -> FloatArray:
    """In each bin, how far these shifts would part two groups, in standard errors of that."""
    size = np.nanmax(np.abs(values - np.nanmin(values))) or 1.0
    counts, shifts, values = sum_by(group, ~np.isnan(values)), shifts / size, values / size
    moved, means = (ratio(sum_by(group, np.nan_to_num(each)), counts) for each in (shifts, values))
    squares = np.nansum(np.square(values - means[group]), axis=0)
    errors = ratio(ratio(squares, counts.sum(axis=0) - len(counts)), counts)
    apart = ratio(np.abs(moved[:, None] - moved), np.sqrt(np.abs(errors[:, None] + errors)))
    return np.where(has_every_group(values, group), np.nan_to_num(apart).max(axis=(0, 1)), 0)


def times_differ(times: FloatArray, group: IntArray) -> BoolArray:
    """For each bin, whether the groups' mean times there differ beyond chance."""
    counts = sum_by(group, ~np.isnan(times))
    means = ratio(sum_by(group, np.nan_to_num(times)), counts)
    grand = ratio(np.nansum(times, axis=0), counts.sum(axis=0))
    between = np.nansum(counts * np.square(means - grand), axis=0)
    df1, df2 = max(len(counts) - 1, 1), np.maximum(counts.sum(axis=0) - len(counts), 1)
    within = (
        np.nansum(np.square(times - means[group]), axis=0) + 1e-18 * np.nanmax(np.abs(times)) ** 2
    )
    return np.asarray(between / df1 > special.fdtri(df1, df2, 0.998) * within / df2)
