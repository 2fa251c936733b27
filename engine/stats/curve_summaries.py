"""Single numbers from a curve, which is taken as the straight lines through its measured points."""

from collections.abc import Sequence

import numpy as np

from engine.common.arrays import FloatArray

Pieces = Sequence[tuple[float, float]]
NAMES = ("auc", "iauc", "net_iauc", "mean", "peak", "time_to_peak", "trough", "range")
_SLACK, _NEGLIGIBLE = 1e-12, 1e-5


def covers(t: FloatArray, start: float, end: float) -> bool:
    """Whether the rising times `t` reach from `start` to `end`.

    That is to within what rounding a time, or writing it in a file, may have done.
    """
    slack = max(_SLACK * max(abs(start), abs(end)), _NEGLIGIBLE * (end - start))
    return bool(len(t) and t[0] <= start + slack and t[-1] >= end - slack)


def _within(t: FloatArray, y: FloatArray, start: float, end: float) -> FloatArray:
    """Two rows: the points inside, with one at each end."""
    times = np.concatenate([[start], t[(t > start) & (t < end)], [end]])
    return np.array([times, np.interp(times, t, y)])


def level(t: FloatArray, y: FloatArray, pieces: Pieces) -> float:
    """The mean of the values `y` at times `t` over some stretches, or at some points.

    `pieces` are their starts and ends. It is NaN unless the curve reaches them.
    """
    if not covers(t, pieces[0][0], pieces[-1][1]):
        return np.nan
    parts = [_within(t, y, *piece) for piece in pieces]
    if length := sum(end - start for start, end in pieces):
        return float(sum(np.trapezoid(values, times) for times, values in parts)) / length
    return float(np.mean([values[0] for _, values in parts]))


def _area_above_zero(t: FloatArray, y: FloatArray) -> float:
    """A line that crosses zero adds only its triangle above it (Wolever and Jenkins, 1986)."""
    high, low = np.maximum(y[1:], y[:-1]), np.minimum(y[1:], y[:-1])
    crosses = (high > 0) & (low < 0)
    triangles = np.square(high) / np.where(crosses, high - low, 1)
    return float(np.where(crosses, triangles, np.maximum(high + low, 0)) @ np.diff(t) / 2)


def summarise(t: FloatArray, y: FloatArray, pieces: Pieces, baseline: float) -> FloatArray:
    """One curve's summaries over `pieces`, in the order of NAMES, from values `y` at times `t`.

    Areas are by trapezoids, in the value's unit times the axis's. The incremental area counts only
    what lies above `baseline` (Wolever and Jenkins 1986). All are NaN for a curve that does not
    reach both ends.
    """
    if not covers(t, pieces[0][0], pieces[-1][1]):
        return np.full(len(NAMES), np.nan)
    parts = [_within(t, y, *piece) for piece in pieces]
    length, mean = sum(end - start for start, end in pieces), level(t, y, pieces)
    above = sum(_area_above_zero(times, values - baseline) for times, values in parts)
    times, values = np.hstack(parts)
    areas = mean * length, above, (mean - baseline) * length
    return np.array(
        [*areas, mean, values.max(), times[values.argmax()], values.min(), np.ptp(values)]
    )


def widest_gap(t: FloatArray, expected: FloatArray, pieces: Pieces) -> float:
    """The most of `pieces` that one straight line bridges, in the axis's unit.

    Only steps of the curve's times `t` that skip some of the `expected` times count.
    """
    skips = np.flatnonzero(np.diff(np.searchsorted(expected, t)) > 1)
    overlap = sum(
        (np.minimum(t[skips + 1], end) - np.maximum(t[skips], start)).clip(0)
        for start, end in pieces
    )
    return float(np.max(overlap, initial=0))
