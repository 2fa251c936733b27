"""How much of the time a signal lay below, within and above two limits.

For glucose, the usual limits are those of the international consensus (Battelino et al., 2019).
"""

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import Curves, labels

_LIMITS = {"mg/dl": (70.0, 180.0), "mmol/l": (3.9, 10.0)}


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


def usual_limits(curves: Curves) -> tuple[float, float] | None:
    """The target range in the curves' unit, for a monitor's glucose in a known unit; else None."""
    is_glucose = {"glucose", "glukose", "gl", "cgm"} & set(labels.words(curves.y.name))
    steps = {name for name, _ in curves.only.steps}
    is_monitor = curves.origin.first_day is not None or steps & {"clock", "cut_around"}
    is_as_read = curves.y == curves.only.measured
    return (
        _LIMITS.get(curves.y.unit.casefold()) if is_glucose and is_monitor and is_as_read else None
    )
