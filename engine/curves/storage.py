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

    @property
    def size(self) -> int:
        return self.values.size

    def take(self, rows: IntArray) -> "Matrix":
        return Matrix(self.grid, read_only(self.values[rows]))


@dataclass(frozen=True)
class Measurements:
    """One entry per measured value, sorted by curve and then by time."""

    curve: IntArray
    t: FloatArray
    value: FloatArray

    def measurements(self) -> Self:
        return self

    @property
    def size(self) -> int:
        return self.value.size

    def take(self, rows: IntArray) -> "Measurements":
        """These curves, numbered in this order."""
        place = np.full(max(self.curve.max(initial=0), rows.max(initial=0)) + 1, -1)
        place[rows] = np.arange(len(rows))
        curve = place[self.curve]
        order = np.flatnonzero(curve >= 0)
        order = order[np.argsort(curve[order], kind="stable")]
        return Measurements(curve[order], self.t[order], self.value[order])


def pack(
    curve: ArrayLike, t: ArrayLike, value: ArrayLike, names: Sequence[str]
) -> Matrix | Measurements:
    """Store measurements as a matrix if they mostly share their times, else ragged.

    `curve`, `t` and `value` have one entry for each measurement, in any order, and `curve` is an
    index into `names`. NaN values are dropped. Two values of a curve at one time raise InputError.
    """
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


class Packer:
    """As `pack`, but signals that were measured together are sorted only once."""

    def __init__(self) -> None:
        self._last: tuple[IntArray, FloatArray, int, Matrix | Measurements] | None = None

    def pack(
        self, curve: IntArray, t: FloatArray, value: FloatArray, names: Sequence[str]
    ) -> Matrix | Measurements:
        if not np.isfinite(value).all():
            return pack(curve, t, value, names)
        last = self._last
        is_same = last and np.array_equal(last[0], curve) and np.array_equal(last[1], t)
        if not (last and is_same and last[2] == len(names)):
            last = self._last = (curve, t, len(names), pack(curve, t, np.arange(len(t)), names))
        places = last[3]  # holds each value's number
        if isinstance(places, Measurements):
            return Measurements(places.curve, places.t, read_only(value[places.value.astype(int)]))
        index = np.where(np.isnan(places.values), -1, places.values).astype(np.int64)
        return Matrix(places.grid, read_only(np.append(value, np.nan)[index]))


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
    """A view of `array` that cannot be written to. Nothing is copied."""
    view = array.view()
    view.flags.writeable = False
    return view
