"""A common grid for curves that have their own time points."""

import numpy as np

from engine.common.arrays import FloatArray, mean_in_slots
from engine.curves import Matrix, Measurements
from engine.curves.ranges import Range
from engine.design.cells import Design
from engine.stats import splines

_MOST_BINS = 200


def has_own_times(design: Design) -> bool:
    """As opposed to gaps in a common grid: other curves' times lie between a curve's own."""
    curves = design.curves
    on_matrix = isinstance(curves.storage, Matrix)
    if on_matrix and np.isnan(curves.values).mean() < 0.3:
        return False
    measured, grid = curves.measurements(), curves.grid
    place = np.searchsorted(grid, measured.t)
    steps = np.diff(place)[np.diff(measured.curve) == 0]
    if steps.size and np.median(steps) < 1.5:
        return False
    counts = np.zeros((len(design.groups.levels), len(grid)))
    np.add.at(counts, (design.groups.codes[measured.curve], place), 1)
    enough = min(10, design.groups.sizes.min() / 2) if on_matrix else 10
    return bool((counts.min(axis=0) >= enough)[place].mean() < 0.8)


def bin_edges(design: Design, within: Range, bins: int | None) -> FloatArray:
    """Even bins about as wide as one curve's steps, with edges at the ends of the range."""
    measured, (start, end) = design.curves.measurements(), design.curves.grid[[0, -1]]
    if bins is None:
        steps = np.diff(measured.t)[np.diff(measured.curve) == 0]
        by_step = (end - start) / np.median(steps) if steps.size else _MOST_BINS
        fewest = np.bincount(design.groups.codes[measured.curve]).min()
        enough = min(8, design.groups.sizes.min())
        bins = int(np.clip(min(by_step, fewest / enough), 2, _MOST_BINS))
    half = (end - start) / bins / 2
    edges = np.linspace(start, end, bins + 1).round(1 - int(np.floor(np.log10(2 * half))))
    cuts = np.array([cut for piece in within.pieces for cut in piece if start < cut < end])
    inner = [edge for edge in edges[1:-1] if not (np.abs(cuts - edge) < half).any()]
    return np.unique([start, *inner, *cuts, end])


def binned(design: Design, within: Range, edges: FloatArray) -> FloatArray:
    """Each curve's mean in each bin, as if measured at the bin's centre; NaN if it has none there.

    On a slope, a group that is seen later within a bin would seem to differ. So values are first
    moved to the centre along one smooth trend that is fitted to everyone.
    """
    measured, centres = design.curves.measurements(), (edges[1:] + edges[:-1]) / 2
    left, right = (np.searchsorted(edges[1:-1], measured.t, side) for side in ("left", "right"))
    # A value on an edge goes to the bin on the right, unless that would take it out of the range.
    column = np.where(within.contains(centres)[right], right, left)
    trend = _trend(measured, np.concatenate([measured.t, centres]))
    moved = measured.value - trend[: len(column)] + trend[len(column) :][column]
    slots, size = measured.curve * len(centres) + column, len(design.curves) * len(centres)
    means = mean_in_slots(slots, moved, size)
    return means.reshape(-1, len(centres))


def _trend(measured: Measurements, at: FloatArray) -> FloatArray:
    centred = measured.value - measured.value.mean()
    unit = np.abs(centred).max() or 1.0
    everyone = splines.Scatter(
        np.zeros_like(measured.curve), measured.t, centred / unit, np.ones(1, int)
    )
    knots = splines.knots_by_bic(everyone)
    columns = splines.basis(everyone.times, everyone.span, knots)
    coefficients = splines.fit_means(columns, everyone.totals(), everyone.totals(everyone.value))
    return np.asarray(unit * splines.basis(at, everyone.span, knots) @ coefficients[0])
