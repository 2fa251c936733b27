"""Curves that deserve a second look. They are flagged, and never removed."""

from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.curves import Curves, Matrix
from engine.design.cells import Design
from engine.stats.outliers import FEWEST_CURVES, outliers

_FEWEST_VALUES_TO_MATCH = 4  # shorter curves agree by chance


@dataclass(frozen=True)
class Screening:
    outlying: BoolArray
    copies: dict[int, int]  # row → the earlier row with the same values
    notes: tuple[str, ...]


def duplicates(curves: Curves) -> dict[int, int]:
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


def duplicates_note(curves: Curves, copies: dict[int, int]) -> list[str]:
    pairs = wording.listing(f"{curves.ids[b]} = {curves.ids[a]}" for b, a in copies.items())
    return (
        [f"Some curves are identical, and may have been entered twice: {pairs}."] if copies else []
    )


def screen(design: Design) -> Screening:
    curves, groups = design.curves, design.groups
    outlying, copies = np.zeros(len(curves), dtype=bool), duplicates(curves)
    notes = duplicates_note(curves, copies)
    if not isinstance(curves.storage, Matrix):
        notes.append("Outliers were not looked for. Bin the curves to a common grid to do so.")
        return Screening(outlying, copies, tuple(notes))
    for group in np.flatnonzero(groups.sizes >= FEWEST_CURVES):
        rows = groups.codes == group
        outlying[rows] = outliers(curves.values[rows])
    if outlying.any():
        names = wording.listing((curves.ids[row] for row in np.flatnonzero(outlying)), 12)
        notes.append(
            f"Unusual within their group, by a functional boxplot: {names}. They are still in "
            "every analysis; exclude one only for a reason that you can report."
            + (
                " Rough curves and small groups get many flags by chance."
                if outlying.mean() > 0.1
                else ""
            )
        )
    if small := [groups.levels[index] for index in np.flatnonzero(groups.sizes < FEWEST_CURVES)]:
        notes.append(
            f"Outliers were not looked for in groups of fewer than {FEWEST_CURVES} curves: "
            f"{wording.listing(small)}."
        )
    return Screening(outlying, copies, tuple(notes))


def coverage(design: Design) -> tuple[FloatArray, FloatArray]:
    """Points, and how many curves of each group have a value there or, if sparse, span them."""
    curves, groups = design.curves, design.groups
    if isinstance(curves.storage, Matrix):
        grid, there = curves.grid, ~np.isnan(curves.values)
    else:
        grid = np.linspace(curves.grid[0], curves.grid[-1], 201)
        spans = np.array([(t[0], t[-1]) if len(t) else (np.nan,) * 2 for t, _ in curves.traces()])
        there = (spans[:, :1] <= grid) & (grid <= spans[:, 1:])
    counts = [there[groups.codes == index].sum(axis=0) for index in range(len(groups.levels))]
    return grid, np.array(counts, dtype=np.float64)
