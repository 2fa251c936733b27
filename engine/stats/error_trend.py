"""Whether the error of measurement depends on the size of what is measured."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import FloatArray, ratio
from engine.stats.shape import some_points

_FEWEST = 8


@dataclass(frozen=True)
class ErrorTrend:
    p: float
    times: float  # the error's SD in the highest third of people, over that in the lowest


def error_trend(values: FloatArray) -> ErrorTrend:
    """Test whether errors grow with the value, and give their SD's ratio between outer thirds.

    `values` is people × repeats × points. People are ranked at each point by their own mean. The
    test sums, along the curve, the products of their normal scores and the sizes of their errors.
    Its variance is the exact one when people's errors are permuted.
    """
    values = values[:, :, some_points(values.shape[2])]
    counts = (~np.isnan(values)).sum(axis=1)
    level = np.where(counts > 1, ratio(np.nansum(values, axis=1), counts), np.nan)
    left = values - level[:, None]
    left -= ratio(np.nansum(left, axis=0), (~np.isnan(left)).sum(axis=0))  # each repeat's bias
    squares = ratio(np.nansum(np.square(left), axis=1), counts - 1)
    there = ~np.isnan(level).all(axis=1)
    if there.sum() < _FEWEST:
        return ErrorTrend(1.0, 1.0)
    level, squares = level[there], squares[there]
    ranks = pd.DataFrame(level).rank()
    high = special.ndtri((ranks / (ranks.count() + 1)).fillna(0.5).to_numpy())
    relative = ratio(squares, pd.DataFrame(squares).mean().to_numpy())
    sizes = pd.DataFrame(np.sqrt(relative.clip(0, 9)))  # so that one wild error does not decide
    large = (sizes - sizes.mean()).fillna(0).to_numpy()
    variance = ((high.T @ high) * (large.T @ large)).sum() / (len(high) - 1)
    thirds = (sign * high >= special.ndtri(2 / 3) - 1e-9 for sign in (1, -1))
    top, bottom = (relative[third & ~np.isnan(relative)] for third in thirds)
    if not (variance > 0 and top.any() and bottom.any()):
        return ErrorTrend(1.0, 1.0)
    z = (high * large).sum() / np.sqrt(variance)
    times = float(np.sqrt(top.mean() / bottom.mean()))
    return ErrorTrend(float(2 * special.ndtr(-abs(z))) if (z > 0) == (times > 1) else 1.0, times)
