"""A value for every curve at every point, each from that curve alone."""

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves.dataset import Curves
from engine.curves.storage import Matrix
from engine.errors import InputError

LEAST_COVER = 0.8
_MOST_CURVES, _MOST_POINTS = 0.9, 101


def _seen(curves: Curves) -> list[tuple[FloatArray, FloatArray]]:
    return [(t[~np.isnan(y)], y[~np.isnan(y)]) for t, y in curves.traces()]


def common_grid(curves: Curves) -> FloatArray:
    """The points of one signal, from where nine in ten curves have begun to where as many go on.
    Curves with their own time points get evenly spaced ones.
    """
    if len(curves.grid) < 2:
        raise InputError("These curves have one point, and this needs at least two.")
    seen = [t for t, _ in _seen(curves) if len(t)] or [np.zeros(1)]
    start = np.quantile([t[0] for t in seen], _MOST_CURVES, method="lower")
    end = np.quantile([t[-1] for t in seen], 1 - _MOST_CURVES, method="higher")
    if start >= end:
        raise InputError(
            "The curves have no stretch in common. Crop them to one that most of them cover, and "
            "leave out the short ones."
        )
    inside = (curves.grid >= start) & (curves.grid <= end)
    if isinstance(curves.storage, Matrix):
        return np.asarray(curves.grid[inside & ~np.isnan(curves.values).all(axis=0)])
    if inside.sum() <= _MOST_POINTS:
        return np.asarray(curves.grid[inside])
    return np.linspace(start, end, max(_MOST_POINTS, int(np.median([len(t) for t in seen]))))


def filled(curves: Curves, grid: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Every curve's values at the rising times in `grid`, and how much of it each covers.

    The values are curves × points, by straight lines between a curve's own and level beyond its
    ends. Coverage is a share of the grid's span, in which a long gap does not count. A curve that
    must be interpolated from fewer than two values gets 0 for both.
    """
    storage = curves.storage
    is_whole = isinstance(storage, Matrix) and not np.isnan(storage.values).any()
    if is_whole and np.array_equal(storage.grid, grid):  # type: ignore[union-attr]
        return curves.values, np.ones(len(curves))
    values, cover = np.zeros((len(curves), len(grid))), np.zeros(len(curves))
    span, usual = grid[-1] - grid[0], np.diff(grid).max()
    for row, (t, y) in enumerate(_seen(curves)):
        if len(t) > 1:
            steps = np.diff(t.clip(grid[0], grid[-1]))
            longest = max(0.1 * span, 2.5 * max(usual, np.median(np.diff(t))))
            values[row], cover[row] = np.interp(grid, t, y), steps[steps <= longest].sum() / span
    return values, cover.round(3)
