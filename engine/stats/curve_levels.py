"""A curve's average height, as a predictor of the next visit.

People leave a trial for how they are on the whole, which one point of a rough curve shows poorly.
That biases a pointwise model only if the height tells both who leaves and what they would have
shown. Arrays are visits × points × rows.
"""

from itertools import pairwise

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray
from engine.stats.pointwise_regression import PointwiseRegression, standardised

_USEFUL_F = 4.0  # on average along the curve; by chance it is about 1
_BY_CHANCE = 0.02


def levels_if_needed(visits: FloatArray, cell: IntArray) -> list[FloatArray]:
    """Each visit's average heights in SDs, as points × rows; or none, if they would not help.

    `visits` is visits × points × rows, with NaN for what is missing, and `cell` gives each row's
    group.
    """
    if visits.shape[1] < 2:
        return []
    levels = []
    for values in visits:
        seen = ~np.isnan(values)
        total, count = (standardised(values, seen) * seen).sum(axis=0), seen.sum(axis=0)
        levels.append(np.broadcast_to(total / np.where(count, count, np.nan), values.shape))
    heights = np.array([each[0] for each in levels])
    return levels if _tell_who_leaves(heights, cell) and _predict(levels, visits, cell) else []


def _tell_who_leaves(heights: FloatArray, cell: IntArray) -> bool:
    """By a score test in each cell, since the ill may leave one group and the well another."""
    statistics = []
    for own in (heights[:, cell == each] for each in np.unique(cell)):
        score = variance = 0.0
        for before, after in pairwise(own):
            if len(x := before[there := ~np.isnan(before)]) > 1:
                left = np.isnan(after[there])
                score += (x - x.mean()) @ left
                variance += x.var(ddof=1) * left.var() * len(x)
        statistics += [score**2 / variance] if variance > 1e-12 else []
    return bool(statistics and special.chdtrc(len(statistics), sum(statistics)) < _BY_CHANCE)


def _predict(levels: list[FloatArray], visits: FloatArray, cell: IntArray) -> bool:
    """Beyond what the same point of the visit before does."""
    cells, gains = np.eye(cell.max() + 1)[cell], []
    groups = np.broadcast_to(cells, (visits.shape[1], *cells.shape))
    for before, level, values in zip(visits, levels, visits[1:], strict=False):
        x, seen = np.dstack([groups, np.nan_to_num(before)]), ~np.isnan(before + values)
        regression = PointwiseRegression(x, seen, np.arange(len(cell)))
        added, left = regression.residuals(level), regression.residuals(values)
        squares, total = np.vecdot(added, added), np.vecdot(left, left)
        if (there := (regression.df > 4) & (squares > 1e-9) & (total > 1e-18)).any():
            explained = np.square(np.vecdot(added, left)[there]) / squares[there]
            error = np.maximum(total[there] - explained, 1e-18) / (regression.df[there] - 1)
            gains.append(np.mean(explained / error))
    return bool(max(gains, default=0) > _USEFUL_F + np.log(len(visits)))
