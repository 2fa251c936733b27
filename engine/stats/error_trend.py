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
    """`values` is people × repeats × points. People are ranked at each point by their own mean.

    The test is of the rank correlation with the size of their errors, averaged along the curve,
    with its exact variance when people's errors are permuted.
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
    high, large = (
        (ranks - ranks.mean()).fillna(0).to_numpy()
        for ranks in (pd.DataFrame(each).rank(pct=True) for each in (level, squares))
    )
    variance = ((high.T @ high) * (large.T @ large)).sum() / (len(high) - 1)
    relative = ratio(squares, pd.DataFrame(squares).mean().to_numpy())
    top, bottom = (relative[third & ~np.isnan(relative)] for third in (high > 1 / 6, high < -1 / 6))
    if not (variance > 0 and top.any() and bottom.any()):
        return ErrorTrend(1.0, 1.0)
    z = (high * large).sum() / np.sqrt(variance)
    times = float(np.sqrt(top.mean() / bottom.mean()))
    return ErrorTrend(float(2 * special.ndtr(-abs(z))) if (z > 0) == (times > 1) else 1.0, times)
