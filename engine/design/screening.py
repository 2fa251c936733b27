"""Curves that deserve a second look. They are flagged, and never removed."""

from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.common.notices import Notice, notice
from engine.curves import Curves, Matrix
from engine.curves.axes import TIME_OF_DAY
from engine.curves.ranges import EVERYTHING, Range
from engine.design.cells import Design
from engine.stats.outliers import FEWEST_CURVES, outliers

_FEWEST_VALUES_TO_MATCH = 4  # shorter curves agree by chance
_MOST_BEYOND = 0.1  # of a range, which may lie beyond the curves without a word


@dataclass(frozen=True)
class Screening:
    outlying: BoolArray
    copies: dict[int, int]  # row → the earlier row with the same values
    notices: tuple[Notice, ...]


def duplicates(curves: Curves) -> dict[int, int]:
    """For each row whose values repeat an earlier row's exactly, that earlier row."""
    storage = curves.storage
    if isinstance(storage, Matrix):
        counts = (~np.isnan(storage.values)).sum(axis=1)
        keys = [hash(row.tobytes()) for row in storage.values]
    else:
        counts = np.bincount(storage.curve, minlength=len(curves))
        keys = [hash(t.tobytes() + y.tobytes()) for t, y in curves.traces()]
    first: dict[int, int] = {}
    rows = np.flatnonzero(counts >= _FEWEST_VALUES_TO_MATCH).tolist()
    return {row: earlier for row in rows if (earlier := first.setdefault(keys[row], row)) != row}


def duplicates_notice(curves: Curves, copies: dict[int, int]) -> list[Notice]:
    """A notice that names the `copies` which `duplicates` found, or an empty list."""
    pairs = (f"{curves.names[b]} = {curves.names[a]}" for b, a in copies.items())
    return [notice("identical_curves", pairs=pairs)] if copies else []


def screen(design: Design) -> Screening:
    """The copies among the curves, and each group's outliers by the functional boxplot."""
    curves, groups = design.curves, design.groups
    outlying, copies = np.zeros(len(curves), dtype=bool), duplicates(curves)
    said = duplicates_notice(curves, copies)
    if not isinstance(curves.storage, Matrix):
        return Screening(outlying, copies, (*said, notice("not_screened_without_grid")))
    for group in np.flatnonzero(groups.sizes >= FEWEST_CURVES):
        rows = groups.codes == group
        outlying[rows] = outliers(curves.values[rows])
    if outlying.any():
        ids = (curves.ids[row] for row in np.flatnonzero(outlying))
        said.append(notice("unusual_curves", "by_chance" * bool(outlying.mean() > 0.1), ids=ids))
    if small := [groups.levels[index] for index in np.flatnonzero(groups.sizes < FEWEST_CURVES)]:
        said.append(notice("not_screened_in_small_groups", needed=FEWEST_CURVES, groups=small))
    return Screening(outlying, copies, tuple(said))


def coverage(design: Design) -> tuple[FloatArray, FloatArray]:
    """Points on the axis, and groups × points: how many curves have a value there.

    Curves with their own times count wherever they span.
    """
    curves, groups = design.curves, design.groups
    if isinstance(curves.storage, Matrix):
        grid, there = curves.grid, ~np.isnan(curves.values)
    else:
        grid = np.linspace(curves.grid[0], curves.grid[-1], 201)
        spans = np.array([(t[0], t[-1]) if len(t) else (np.nan,) * 2 for t, _ in curves.traces()])
        there = (spans[:, :1] <= grid) & (grid <= spans[:, 1:])
    counts = [there[groups.codes == index].sum(axis=0) for index in range(len(groups.levels))]
    return grid, np.array(counts, dtype=np.float64)


def beyond_the_curves(curves: Curves, within: Range) -> list[Notice]:
    """A warning if much of the range lies outside the curves, since sentences name all of it."""
    if within == EVERYTHING or curves.are_images or len(grid := curves.grid) < 2:
        return []
    pieces, step = np.array(within.pieces), np.median(np.diff(grid))
    pieces = np.where(np.isfinite(pieces), pieces, grid[[0, -1]])
    inside = np.clip(pieces, grid[0] - step, grid[-1] + step)
    if np.diff(inside).sum() >= (1 - _MOST_BEYOND) * np.diff(pieces).sum():
        return []
    span = curves.x.at(wording.stretch(grid[0], grid[-1]))
    passes_midnight = curves.x == TIME_OF_DAY and grid[-1] > 24
    return [notice("range_beyond_curves", "midnight" * bool(passes_midnight), span=span)]
