"""The values of curves: one matrix on a common grid, or ragged at their own times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import limits
from engine.errors import InputError

# Measurements are laid out as a matrix when they fill at least this share of it.
_LEAST_FILL = 0.25


@dataclass(frozen=True)
class Matrix:
    """Curves on a common grid; NaN is a missing value."""

    grid: FloatArray
    values: FloatArray

    def measurements(self) -> "Measurements":
        rows, columns = np.nonzero(~np.isnan(self.values))
        return Measurements(rows, self.grid[columns], self.values[rows, columns])


@dataclass(frozen=True)
class Measurements:
    """One entry per measured value, sorted by curve and then by time."""

    curve: IntArray
    t: FloatArray
    value: FloatArray

    def measurements(self) -> Self:
        return self


def pack(
    curve: ArrayLike, t: ArrayLike, value: ArrayLike, names: Sequence[str]
) -> Matrix | Measurements:
    """Store measurements as a matrix if they mostly share their times, else ragged."""
    rows, times, values = (
        np.asarray(curve, np.int64),
        as_floats(t, "times"),
        as_floats(value, "values"),
    )
    if not rows.shape == times.shape == values.shape or rows.ndim != 1:
        raise InputError("The curve numbers, times and values must be lists of one length.")
    if np.isnan(times).any() or ((rows < 0) | (rows >= len(names))).any():
        raise InputError("Every measurement needs a time and a row of the labels.")
    limits.CURVES.check(len(names), "There are")
    limits.VALUES.check(len(values), "There are")
    measured = ~np.isnan(values)
    if not measured.any():
        raise InputError("There are no measured values.")
    rows, times, values = rows[measured], times[measured], values[measured]
    grid, columns = _distinct_times(times)
    order = np.argsort(rows * len(grid) + columns, kind="stable")
    rows, columns, values = rows[order], columns[order], values[order]
    if (twice := np.flatnonzero((np.diff(rows) == 0) & (np.diff(columns) == 0))).size:
        at = wording.position(grid[columns[twice[0]]])
        raise InputError(f'The curve "{names[rows[twice[0]]]}" has two values at {at}.')
    if len(values) < _LEAST_FILL * len(names) * len(grid):
        return Measurements(rows, read_only(grid[columns]), read_only(values))
    limits.check_matrix(len(names), len(grid))
    matrix = np.full((len(names), len(grid)), np.nan)
    matrix[rows, columns] = values
    return Matrix(read_only(grid), read_only(matrix))


def _distinct_times(times: FloatArray) -> tuple[FloatArray, IntArray]:
    """The grid and each time's place in it. 0.3 and 0.30000000000000004 are one time."""
    exact, place = np.unique(times, return_inverse=True)
    new = np.diff(exact, prepend=-np.inf) > 1e-14 * np.abs(exact)
    return exact[new], (np.cumsum(new) - 1)[place]


def as_floats(data: ArrayLike, name: str) -> FloatArray:
    try:
        if isinstance(data, np.ma.MaskedArray):  # asarray would keep what the mask hides
            data = np.ma.filled(data.astype(np.float64), np.nan)
        array = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} must be numbers: {error}.") from None
    if np.isinf(array).any():
        raise InputError(f"An infinite number is in the {name}. Use NaN for a missing value.")
    return array


def read_only(array: FloatArray) -> FloatArray:
    view = array.view()
    view.flags.writeable = False
    return view
