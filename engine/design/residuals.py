"""A small, standardised copy of the curves, for judging which are alike."""

import numpy as np

from engine.common.arrays import FloatArray, mean_in_slots, ratio
from engine.curves import Curves, Matrix
from engine.design.cells import Design

_POINTS, _SLOTS, _MOST_SIGNALS = 32, 6, 12


def _few_points(curves: Curves) -> FloatArray:
    if isinstance(curves.storage, Matrix) and not np.isnan(curves.values[::7]).mean() > 0.5:
        return curves.values[:, :: len(curves.grid) // _POINTS + 1]
    measured = curves.measurements()
    edges = np.quantile(measured.t, np.linspace(0, 1, _SLOTS + 1)[1:-1])
    slots = measured.curve * _SLOTS + np.searchsorted(edges, measured.t)
    return mean_in_slots(slots, measured.value, len(curves) * _SLOTS).reshape(-1, _SLOTS)


def standardised_residuals(design: Design) -> FloatArray:
    """Each curve's deviation from its cell's mean at some points, in SDs; 0 where it has none."""
    curves, parts, cell = design.curves, [], design.groups.codes
    for signal in [each for each in curves.in_use if not each.is_absent][:_MOST_SIGNALS]:
        own = _few_points(curves.signal(signal.title) if len(curves.held) > 1 else curves)
        part = np.full((len(curves), own.shape[1]), np.nan)
        part[signal.rows_among(len(curves))] = own - np.fmin.reduce(own)
        parts.append(ratio(part, np.fmax.reduce(part)))
    values = np.hstack(parts)
    for rows in (cell == each for each in np.unique(cell)):
        own = values[rows]
        values[rows] -= ratio(np.nansum(own, axis=0), (~np.isnan(own)).sum(axis=0))
    values = np.nan_to_num(values)
    sd = np.sqrt(np.square(values).mean(axis=0))
    return np.asarray(values / np.where(sd > 1e-9, sd, np.inf))
