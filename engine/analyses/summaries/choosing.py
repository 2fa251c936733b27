"""Which measures suit a set of curves, judged from their mean and without their groups."""

import numpy as np

from engine.analyses.summaries.measuring import Measured
from engine.analyses.summaries.options import MEASURES, ST_LEVEL, SummariesOptions
from engine.common.arrays import FloatArray
from engine.ecg.mean_beat import AXIS, J_POINT
from engine.stats.humps import on_a_fine_grid
from engine.stats.time_in_range import usual_limits

_NEAR = 0.15  # of the mean curve's range
_MOST_SAMPLES = 48  # more than these in a dated curve come from a monitor


def _mean_curve(measured: Measured) -> FloatArray:
    stretch = measured.stretches[0]
    traces = [
        each for each, reaches in zip(measured.traces, stretch.reaches, strict=True) if reaches
    ]
    values = on_a_fine_grid(traces, stretch.range.pieces[0][0], stretch.range.pieces[-1][1])[1]
    return np.asarray(values.mean(axis=0))


def lacks_resting_level(measured: Measured) -> bool:
    """A response rises from where it starts. A cycle, a spectrum or a fall does not."""
    mean = _mean_curve(measured)
    return bool(mean[0] - mean.min() > _NEAR * np.ptp(mean))


def suitable(measured: Measured, options: SummariesOptions) -> tuple[str, ...]:
    curves = measured.design.curves
    if curves.x == AXIS and J_POINT in curves.labels:
        return (ST_LEVEL,)
    is_monitor = "clock" in dict(curves.only.steps) or curves.origin.first_day is not None
    is_long = np.median([len(t) for t, _ in measured.traces]) > _MOST_SAMPLES
    if options.limits or (is_monitor and is_long) or not measured.stretches[0].reaches.any():
        has_limits = bool(options.limits or usual_limits(curves))
        return (*["time_in_range"] * has_limits, "reading_mean", "cv")
    mean, axis = _mean_curve(measured), curves.x
    near, is_cycle = _NEAR * np.ptp(mean), axis.unit == "%" or axis.circular
    is_positive = mean.min() > -near
    has_peak = mean.max() - max(mean[0], mean[-1]) > near
    is_response = has_peak and not (is_cycle or lacks_resting_level(measured))
    suits = {
        "auc": is_positive and not is_cycle,
        "iauc": is_response and abs(mean[0]) > near,  # from zero, it is the plain area
        "mean": is_cycle or not is_positive,
        "peak": True,
        "time_to_peak": has_peak,
        "range": is_cycle,
    }
    return tuple(name for name in MEASURES if suits.get(name))
