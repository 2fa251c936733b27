"""A common grid for curves that have their own time points.

There is about one bin for each step of a curve, with edges in the gaps between visits. A bin is
left out if the groups' times differ beyond chance there, and another plausible trend would move two
groups apart by more than half a standard error.
"""

from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_in_slots, runs
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Matrix, Measurements
from engine.curves.ranges import Range
from engine.design import schedules
from engine.design.cells import Design
from engine.stats import splines

_MOST_BINS = 200
_TOLERABLE = 0.5  # standard errors, by which the times alone may part the groups


@dataclass(frozen=True)
class Gridded:
    grid: FloatArray
    edges: FloatArray | None  # of the bins, if there are any
    weights: FloatArray
    values: FloatArray  # curves × grid
    unsettled: BoolArray  # where the groups' times differ too much for a comparison
    notices: tuple[Notice, ...] = ()


def on_a_grid(design: Design, within: Range, bins: int | None, binning: str) -> Gridded:
    curves, grid = design.curves, design.curves.grid
    own_times = len(grid) > 1 and has_own_times(design)
    if len(grid) < 2 or not (bins or own_times):
        nowhere = np.zeros(len(grid), dtype=bool)
        return Gridded(grid, None, curves.x.weights(grid, within), curves.values_at(grid), nowhere)
    if own_times and binning == "density":
        return _by_density(design, within, bins)[0]
    edges = bin_edges(design, within, bins)
    centres, said = (edges[1:] + edges[:-1]) / 2, [_note(design, edges, asked=bool(bins))]
    if own_times and _by_density(design, within, bins)[1]:
        remedy = Remedy.setting("Follow the times", binning="density")
        said.append(notice("even_bins_mislead", remedies=[remedy]))
    values, nowhere = binned(design, within, edges), np.zeros(len(centres), dtype=bool)
    return Gridded(centres, edges, np.diff(edges), values, nowhere, tuple(said))


def _note(design: Design, edges: FloatArray, *, asked: bool) -> Notice:
    widths = np.diff(edges)
    width = f"about {wording.number(float(np.median(widths)))}"
    if widths.max() > 2.5 * widths.min():
        width = f"{wording.number(widths.min(), 2)} to {wording.number(widths.max(), 2)}"
    start = "Values" if asked else "For want of a common grid, values"
    return notice("binned", start=start, bins=len(widths), width=design.curves.x.with_unit(width))


def _by_density(design: Design, within: Range, bins: int | None) -> tuple[Gridded, bool]:
    """And whether the groups' times differ by enough to matter."""
    measured, group = design.curves.measurements(), design.groups.codes
    if bins:
        edges = bin_edges(design, within, bins)
    else:
        fewest = np.bincount(group[measured.curve]).min() / min(8, design.groups.sizes.min())
        edges = schedules.edges_by_density(measured, min(fewest, _MOST_BINS))
        edges = _cut_at_range(edges, within, np.diff(edges).min() / 4)
    centres = (edges[1:] + edges[:-1]) / 2
    column = _bin_of(measured.t, edges, within)
    if not bins:
        centres = schedules.typical_times(measured.t, column, edges)
    moves = schedules.moves_to(measured, group, centres[column])
    slots, size = measured.curve * len(centres) + column, len(design.curves) * len(centres)
    values, *shifts = (
        mean_in_slots(slots, each, size).reshape(-1, len(centres))
        for each in (measured.value + moves[0], moves[0], *(moves[1:] - moves[0]))
    )
    needed, *unsure = (schedules.parting(each, values, group) for each in shifts)
    # Times that differ only by chance add noise, which the test allows for.
    times = mean_in_slots(slots, measured.t, size).reshape(values.shape)
    differ = within.contains(centres) & schedules.times_differ(times, group)
    doubt, needed = np.where(differ, np.max(unsure, axis=0), 0), needed * differ
    unsettled, said = doubt > _TOLERABLE, [_note(design, edges, asked=bool(bins))]
    comparable = schedules.has_every_group(values, group)
    alone = 1 - comparable[column][within.contains(measured.t)].mean()
    if unsettled.any():
        shared = within.contains(centres) & comparable
        if (shared & ~unsettled).any():
            where = wording.stretches([(edges[a], edges[b + 1]) for a, b in runs(unsettled)])
            said.append(notice("times_confounded", "in_part", where=design.curves.x.at(where)))
        else:
            unsettled[np.where(shared, doubt, np.inf).argmin()] = False
            said.append(notice("times_confounded", "everywhere"))
    elif alone > 1 / 3 and design.people_per_group.min() > 2:
        said.append(notice("times_do_not_overlap", share=alone))
    gridded = Gridded(centres, edges, np.diff(edges), values, unsettled, tuple(said))
    return gridded, bool((needed > _TOLERABLE).any())


def has_own_times(design: Design) -> bool:
    """Whether curves have their own time points, as opposed to gaps in a common grid.

    Other curves' times then lie between a curve's own.
    """
    if design.curves.are_images:
        return False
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
    return _cut_at_range(np.array([start, *edges[1:-1], end]), within, half)


def _cut_at_range(edges: FloatArray, within: Range, nearest: float) -> FloatArray:
    start, end = edges[[0, -1]]
    cuts = np.array([cut for piece in within.pieces for cut in piece if start < cut < end])
    inner = [edge for edge in edges[1:-1] if not (np.abs(cuts - edge) < nearest).any()]
    return np.unique([start, *inner, *cuts, end])


def _bin_of(t: FloatArray, edges: FloatArray, within: Range) -> IntArray:
    """A value on an edge goes to the bin on the right, unless that takes it out of the range."""
    left, right = (np.searchsorted(edges[1:-1], t, side) for side in ("left", "right"))
    return np.where(within.contains((edges[1:] + edges[:-1]) / 2)[right], right, left)


def binned(design: Design, within: Range, edges: FloatArray) -> FloatArray:
    """Each curve's mean in each bin, as if measured at the bin's centre; NaN if it has none there.

    On a slope, a group that is seen later within a bin would seem to differ. So values are first
    moved to the centre along one smooth trend that is fitted to everyone.
    """
    measured, centres = design.curves.measurements(), (edges[1:] + edges[:-1]) / 2
    column = _bin_of(measured.t, edges, within)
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
