"""How much of the time a signal lay below, within and above two limits."""

import numpy as np

from engine.common.arrays import FloatArray


def readings_outside(y: FloatArray, low: float, high: float) -> tuple[float, float, float]:
    """How many of the values `y` lie below `low`, how many above `high`, and how many in all.

    A limit itself is in range.
    """
    return float((y < low).sum()), float((y > high).sum()), float(len(y))


def time_outside(
    t: FloatArray, y: FloatArray, low: float, high: float
) -> tuple[float, float, float]:
    """The time below `low`, above `high` and in all, in the unit of the times `t`.

    It runs along straight lines between the values `y` (Rosendaal et al., 1993).
    """
    steps, lower, upper = np.diff(t), np.minimum(y[1:], y[:-1]), np.maximum(y[1:], y[:-1])
    rise = np.where(upper > lower, upper - lower, 1)
    below = np.where(upper > lower, np.clip((low - lower) / rise, 0, 1), lower < low)
    above = np.where(upper > lower, np.clip((upper - high) / rise, 0, 1), upper > high)
    return float(below @ steps), float(above @ steps), float(steps.sum())
