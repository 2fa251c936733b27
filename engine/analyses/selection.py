"""From a design to the matrix that is analysed: one curve per person, at the usable points."""

from dataclasses import dataclass

import numpy as np

from engine import wording
from engine.arrays import BoolArray, FloatArray, IntArray, ratio, runs
from engine.curves import Axis, Matrix
from engine.design import Design, make_design, require_independent_groups
from engine.errors import InputError
from engine.ranges import EVERYTHING, Range, spacing_weights
from engine.stats.sample import Sample, standardise, varies


@dataclass(frozen=True)
class Selection:
    design: Design
    grid: FloatArray  # every point, also outside the range
    values: FloatArray  # people × grid
    group: IntArray  # of each person
    counts: IntArray  # people per group and point
    in_range: BoolArray
    used: BoolArray
    weights: FloatArray
    notes: tuple[str, ...]

    @property
    def t(self) -> FloatArray:
        return self.grid[self.used]

    def means(self) -> FloatArray:
        return ratio(sum_by(self.group, np.nan_to_num(self.values)), self.counts)

    def sample(self) -> Sample:
        values = self.values if self.used.all() else self.values[:, self.used]
        return standardise(values, self.group, self.weights[self.used])


def sum_by(codes: IntArray, values: FloatArray | BoolArray) -> FloatArray:
    """Row sums for each code from 0 up; every code must occur."""
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(codes.max() + 1))
    return np.add.reduceat(values[order], starts, axis=0, dtype=np.float64)


def stretches(axis: Axis, grid: FloatArray, mask: BoolArray, most: int = 5) -> str:
    return wording.listing((axis.place(grid[a], grid[b]) for a, b in runs(mask)), most)


def present_in_range(design: Design, within: Range) -> Design:
    """The design without the curves that have no value in the range."""
    curves, storage = design.curves, design.curves.storage
    grid = curves.grid
    if not within.contains(grid).any():
        raise InputError(
            f"No point lies in the range {within.in_words()}. The curves run from "
            f"{wording.position(grid[0])} to {wording.position(grid[-1])}."
        )
    if isinstance(storage, Matrix):
        present = (~np.isnan(storage.values) & within.contains(grid)).any(axis=1)
    else:
        present = np.isin(np.arange(len(curves)), storage.curve[within.contains(storage.t)])
    if present.all():
        return design
    where = "" if within == EVERYTHING else " in the range"
    if lost := set(range(len(design.groups.levels))) - set(design.groups.codes[present].tolist()):
        raise InputError(f'The group "{design.groups.levels[lost.pop()]}" has no values{where}.')
    absent = wording.listing(curves.ids[row] for row in np.flatnonzero(~present))
    subject = design.people.name if design.people else None
    smaller = make_design(curves.take(np.flatnonzero(present)), design.groups.name, subject)
    notes = (*design.notes, f"Left out for having no values{where}: {absent}.")
    return Design(smaller.curves, smaller.groups, smaller.people, notes, smaller.warnings)


def select(design: Design, within: Range, *, fewest: int = 2) -> Selection:
    """`fewest` is how many people each group needs at a point for it to be used."""
    require_independent_groups(design)
    curves, notes = design.curves, []
    grid = curves.grid
    weights = spacing_weights(grid, within)
    if not isinstance(curves.storage, Matrix):
        shared = _shared_points(design, within, fewest)
        grid, weights = grid[shared], weights[shared]
    values, group = curves.values_at(grid), design.groups.codes
    if design.people is not None and len(design.people.levels) < len(curves):
        seen = sum_by(design.person, ~np.isnan(values))
        values = ratio(sum_by(design.person, np.nan_to_num(values)), seen)
        group = group[np.unique(design.person, return_index=True)[1]]
        notes.append(
            f"The {len(curves):,} curves come from {len(values):,} people. Each person's curves "
            "were averaged, so the person is the unit of analysis."
        )
    counts = sum_by(group, ~np.isnan(values)).astype(np.int64)
    in_range = within.contains(grid)
    enough = (counts >= fewest).all(axis=0)
    if not (in_range & enough).any():
        raise InputError(_no_shared_points(fewest))
    used = in_range & enough
    used[used] = varies(values if used.all() else values[:, used])
    if not used.any():
        raise InputError("All the curves agree at every point, so there is nothing to compare.")
    for mask, reason in (
        (in_range & ~enough, f"a group has fewer than {fewest} people there"),
        (in_range & enough & ~used, "all curves agree there"),
    ):
        if mask.any():
            points = wording.count(int(mask.sum()), "point was", "points were")
            notes.append(f"{points} left out because {reason}: {stretches(curves.x, grid, mask)}.")
    return Selection(design, grid, values, group, counts, in_range, used, weights, tuple(notes))


def _shared_points(design: Design, within: Range, fewest: int) -> BoolArray:
    measured, grid = design.curves.measurements(), design.curves.grid
    counts = np.zeros((len(design.groups.levels), len(grid)), dtype=np.int64)
    np.add.at(counts, (design.groups.codes[measured.curve], np.searchsorted(grid, measured.t)), 1)
    shared, inside = (counts >= fewest).all(axis=0), within.contains(grid)
    if 2 * counts[:, shared & inside].sum() < counts[:, inside].sum():
        raise InputError(_no_shared_points(fewest))
    return np.asarray(shared)


def _no_shared_points(fewest: int) -> str:
    return (
        f"Too few points have {fewest} or more people from every group. Where curves have their "
        "own time points, first resample or bin them to a common grid."
    )
