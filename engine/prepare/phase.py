"""Two legs that were cut at the same foot's strike are half a cycle out of phase."""

from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Curves, Matrix, Signal, labels
from engine.errors import InputError
from engine.prepare.choosing import OnLevels
from engine.prepare.pairing import Pairing
from engine.prepare.step import ValueStep, on_grid
from engine.prepare.timing import interpolate

_MOST_CHECKED = 200  # pairs


def _is_a_cycle(signal: Signal) -> bool:
    storage = signal.storage
    if not isinstance(storage, Matrix) or signal.x.plane or len(storage.grid) < 8:
        return False
    ends, step = storage.grid[[0, -1]], storage.grid[1] - storage.grid[0]
    return bool(-step <= ends[0] <= step and abs(ends[1] - 100) <= step and signal.x.unit in "%")


def _half_a_cycle_on(grid: FloatArray, values: FloatArray) -> FloatArray:
    if grid[-1] - grid[0] < 100 - 1e-9:  # the last point is not the first again
        closed = np.append(grid, grid[0] + 100), np.hstack([values, values[:, :1]])
    else:
        closed = grid, values
    at = (grid - grid[0] + 50) % 100 + grid[0]
    return np.array([interpolate(closed[0], y, at) for y in closed[1]])


@dataclass(frozen=True)
class ShiftCycle(OnLevels, ValueStep):
    name, title = "shift_cycle", "Shift by half a cycle"
    help = "For curves that start at the other foot's strike: start them half a cycle later."

    def summary(self) -> str:
        return super().summary() + self.scope

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if not _is_a_cycle(curves.only):
            raise InputError("This needs cycles that run from 0 to 100% on a common grid.")
        rows, values = self.chosen(curves), curves.values.copy()
        if rows.any():
            values[rows] = _half_a_cycle_on(curves.grid, values[rows])
        return on_grid(curves, curves.grid, values), (
            f"Curves with {self.column} {wording.listing(self.levels, 20, 'or')} were shifted by "
            "50% of the cycle, which takes that foot to strike half-way through the other's stride."
        )


def out_of_phase(
    curves: Curves, pairing: Pairing, first: BoolArray, second: BoolArray
) -> list[Notice]:
    """If most pairs match far better once one of them is shifted."""
    whole = (each for each in curves.in_use if each.rows is None and _is_a_cycle(each))
    rows = [
        np.flatnonzero(own)[np.unique(pairing.unit[own], return_index=True)[1]][:_MOST_CHECKED]
        for own in (first & (pairing.unit >= 0), second & (pairing.unit >= 0))
    ]
    for signal in whole:
        storage = signal.storage
        assert isinstance(storage, Matrix)
        a, b = (_centred(storage.values[each]) for each in rows)
        moved = _centred(_half_a_cycle_on(storage.grid, storage.values[rows[1]]))
        opposed = 4 * np.square(a - moved).sum(axis=1) < np.square(a - b).sum(axis=1)
        if opposed.mean() > 0.5:
            template = np.linalg.svd((a - b)[opposed], full_matrices=False)[2][0]
            remedies = _shifts(curves, _centred(storage.values) @ template > 0, second)
            return [notice("out_of_phase", share=round(opposed.mean(), 2), remedies=remedies)]
    return []


def _centred(values: FloatArray) -> FloatArray:
    seen, filled = ~np.isnan(values), np.nan_to_num(values)
    mean = filled.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.where(seen, filled - mean, 0)


def _shifts(curves: Curves, phase: BoolArray, second: BoolArray) -> list[Remedy]:
    """By the column that best says which curves are in which phase. The second half moves."""
    found = []
    for column in (labels.factor(curves.labels, name) for name in curves.labels.columns):
        if len(column.levels) == 2:
            known = column.codes >= 0
            same = int(((column.codes == 1) == phase)[known].sum())
            if (matched := max(same, known.sum() - same)) >= 0.95 * known.sum():
                found.append((matched, column))
    if not found:
        return []
    column = max(found, key=lambda each: each[0])[1]
    share = (column.codes[second] == 1).mean()
    levels = column.levels if 0.1 < share < 0.9 else (column.levels[int(share > 0.5)],)
    steps = (ShiftCycle(column.name, (level,)) for level in levels)
    return [
        Remedy(f"Shift {step.column} {step.levels[0]}", steps=((step.name, step.to_text()),))
        for step in steps
    ]
