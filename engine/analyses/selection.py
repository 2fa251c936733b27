"""From a design to the matrix that is analysed: one curve per person, at the usable points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine import wording
from engine.analyses import binning
from engine.arrays import BoolArray, FloatArray, IntArray, ratio, runs, sum_by
from engine.curves import Axis, Matrix
from engine.design import Design, make_design, require_independent_groups
from engine.errors import InputError
from engine.ranges import EVERYTHING, Range, spacing_weights
from engine.stats.oneway import default_method
from engine.stats.sample import Sample, standardise, varies


@dataclass(frozen=True)
class Selection:
    design: Design
    method: str  # the one asked for, or what "auto" comes to
    grid: FloatArray  # every point or bin centre, also outside the range
    edges: FloatArray | None  # of the bins, where curves have their own time points
    curve_values: FloatArray  # curves × grid
    values: FloatArray  # the same, with each person's curves averaged unless they are kept
    group: IntArray  # of each row of `values`
    person: IntArray | None  # of each row of `values`, where people have several
    counts: IntArray  # people per group and point
    used: BoolArray
    weights: FloatArray
    notes: tuple[str, ...]

    @property
    def t(self) -> FloatArray:
        return self.grid[self.used]

    @property
    def has_gaps(self) -> bool:
        return bool((self.counts[:, self.used] < self.design.people_per_group[:, None]).any())

    @property
    def has_repeats(self) -> bool:
        return bool(self.design.people_per_group.sum() < len(self.design.curves))

    def ends(self, first: int, last: int) -> tuple[float, float]:
        """Where a run of points, or of bins, starts and ends."""
        if self.edges is None:
            return float(self.grid[first]), float(self.grid[last])
        return float(self.edges[first]), float(self.edges[last + 1])

    def means(self) -> FloatArray:
        seen = sum_by(self.group, ~np.isnan(self.values))
        return ratio(sum_by(self.group, np.nan_to_num(self.values)), seen)

    @cached_property
    def sample(self) -> Sample:
        values = self.values if self.used.all() else self.values[:, self.used]
        return standardise(values, self.group, self.weights[self.used], self.person)

    def method_sentences(self) -> list[str]:
        """For a methods paragraph."""
        sentences = []
        if self.edges is not None:
            sentences.append(
                f"Measurements were averaged within {len(self.grid)} bins, after adjustment to "
                "each bin's centre along a common spline."
            )
        if self.person is not None:
            sentences.append("Curves from the same person were resampled together.")
        elif self.has_repeats:
            sentences.append("Curves from the same person were averaged first.")
        if self.has_gaps:
            sentences.append("Each point used the curves observed there, without imputation.")
        return sentences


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


def select(
    design: Design,
    within: Range = EVERYTHING,
    *,
    method: str = "auto",
    trials: str = "average",
    bins: int | None = None,
) -> Selection:
    require_independent_groups(design)
    design = present_in_range(design, within)
    require_independent_groups(design)
    curves, people, notes = design.curves, design.people_per_group, []
    method = default_method(people) if method == "auto" else method
    # A variance from two values is so unstable that Welch's F there would swamp the whole curve.
    fewest = 3 if method == "wild" and people.min() > 2 else 2
    grid, edges = curves.grid, None
    if len(grid) > 1 and (bins or binning.has_own_times(design)):
        edges = binning.bin_edges(design, within, bins)
        grid, weights = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        curve_values = binning.binned(design, within, edges)
        width = curves.x.with_unit(wording.number(float(np.median(weights))))
        why = "" if bins else "The curves have their own time points. "
        notes.append(f"{why}Values were pooled in {len(grid)} bins about {width} wide.")
    else:
        weights, curve_values = spacing_weights(grid, within), curves.values_at(grid)
    values, group, person = curve_values, design.groups.codes, None
    seen, own_group = ~np.isnan(values), group
    if people.sum() < len(curves):
        scans = sum_by(design.person, seen)
        seen, own_group = scans > 0, group[np.unique(design.person, return_index=True)[1]]
        done = "kept and resampled together" if trials == "keep" else "averaged"
        notes.append(
            f"The {len(curves):,} curves come from {people.sum():,} people. Each person's curves "
            f"were {done}, so the person is the unit of analysis."
        )
        if trials == "keep":
            person = design.person
        else:
            values, group = ratio(sum_by(design.person, np.nan_to_num(values)), scans), own_group
    counts = sum_by(own_group, seen).astype(np.int64)
    used = _usable(values, counts.min(axis=0) >= fewest, grid, within, design, fewest, notes)
    if (counts[:, used] < people[:, None]).any():
        notes.append(
            "Each point uses the curves that have a value there. This assumes that why a value is "
            "missing has nothing to do with what it would have been; drop-out through illness "
            "breaks that."
        )
    return Selection(
        design,
        method,
        grid,
        edges,
        curve_values,
        values,
        group,
        person,
        counts,
        used,
        weights,
        tuple(notes),
    )


def _usable(
    values: FloatArray,
    enough: BoolArray,
    grid: FloatArray,
    within: Range,
    design: Design,
    fewest: int,
    notes: list[str],
) -> BoolArray:
    in_range = within.contains(grid)
    used = in_range & enough
    if not used.any():
        where = "" if within == EVERYTHING else f" from {within.in_words()}"
        raise InputError(
            f"The groups overlap too little: no point{where} has {fewest} or more people from "
            "every group, so they cannot be compared. The Curves page shows what each one covers."
        )
    used[used] = varies(values if used.all() else values[:, used])
    if not used.any():
        raise InputError("All the curves agree at every point, so there is nothing to compare.")
    for mask, reason in (
        (in_range & ~enough, f"a group has fewer than {fewest} people there"),
        (in_range & enough & ~used, "all curves agree there"),
    ):
        if mask.any():
            points = wording.count(int(mask.sum()), "point was", "points were")
            where = stretches(design.curves.x, grid, mask)
            notes.append(f"{points} left out because {reason}: {where}.")
    return used
