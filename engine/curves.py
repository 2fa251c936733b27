"""Curves: the immutable data that readers make and analyses use."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine import limits, wording
from engine.arrays import FloatArray, IntArray
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.ecg.cohort import Cohort

# Measurements are laid out as a matrix when they fill at least this share of it.
_LEAST_FILL = 0.25


@dataclass(frozen=True)
class Axis:
    name: str = ""
    unit: str = ""

    def title(self, unnamed: str) -> str:
        name = self.name or unnamed
        return f"{name} ({self.unit})" if self.unit else name

    def with_unit(self, amount: str) -> str:
        gap = "" if self.unit in ("%", "°") else " "
        return f"{amount}{gap}{self.unit}" if self.unit else amount

    def place(self, start: float, end: float | None = None) -> str:
        """A point or a stretch, to follow "at" or "from": "day 12", "2.5 to 5 MHz"."""
        ends = [start] if end is None or end == start else [start, end]
        text = " to ".join(map(wording.position, ends))
        if self.unit == "%" and self.name.istitle() and self.name != "Position":
            return f"{text}% of {self.name.lower()}"
        if self.unit and self.name.casefold() != "age":
            return self.with_unit(text)
        name = self.name or "position"
        return f"{name.lower() if name.istitle() else name} {self.with_unit(text)}"


@dataclass(frozen=True)
class Origin:
    """Where the curves came from and what was done to them: all a report needs to say so."""

    name: str = "data"
    files: tuple[tuple[str, str], ...] = ()  # name and SHA-256
    arguments: tuple[str, ...] = ()  # command-line words that load and prepare them again
    notes: tuple[str, ...] = ()  # what was guessed, skipped or merged
    steps: tuple[str, ...] = ()  # each preparation step, as a sentence
    credit: str = ""
    recipe: tuple[tuple[str, str], ...] = ()  # name and text of each step that changed values
    signal: Axis | None = None  # what was measured, if steps have changed it since
    cohort: "Cohort | None" = field(default=None, repr=False)  # if they were made from ECGs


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


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """Build with `from_matrix`, `from_measurements` or `engine.load`."""

    storage: Matrix | Measurements
    _labels: pd.DataFrame
    ids: tuple[str, ...]  # a distinct name for each curve
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def from_matrix(
        cls, grid: ArrayLike, values: ArrayLike, labels: pd.DataFrame | None = None
    ) -> Self:
        """One curve per row of `values`, which is used without copying. NaN is missing."""
        t, matrix = _floats(grid, "grid"), _floats(values, "values")
        if t.ndim != 1 or matrix.ndim != 2 or matrix.shape[1] != len(t) or not matrix.size:
            raise InputError(
                "The values need one row per curve and one column per grid point, but their "
                f"shape is {matrix.shape} and the grid's is {t.shape}."
            )
        limits.check_matrix(*matrix.shape)
        if np.isnan(t).any():
            raise InputError("The grid has a missing value.")
        if (np.diff(t) <= 0).any():
            order = np.argsort(t)
            t, matrix = t[order], matrix[:, order]
            if (repeated := t[1:][np.diff(t) == 0]).size:
                raise InputError(f"The grid holds {wording.position(repeated[0])} twice.")
        table = _checked_labels(labels, len(matrix))
        return cls(Matrix(_read_only(t), _read_only(matrix)), table, _curve_names(table))

    @classmethod
    def from_measurements(
        cls, curve: ArrayLike, t: ArrayLike, value: ArrayLike, labels: pd.DataFrame
    ) -> Self:
        """One entry per measurement; `curve` is the row of `labels` that it belongs to."""
        table = _checked_labels(labels, len(labels))
        names = _curve_names(table)
        return cls(pack(curve, t, value, names), table, names)

    def checked(self) -> Self:
        """For curves whose parts come from a saved study."""
        stored, labels = self.storage, _checked_labels(self._labels, len(self))
        if isinstance(stored, Matrix):
            return self.replace(
                storage=self.from_matrix(stored.grid, stored.values, labels).storage
            )
        pack(stored.curve, stored.t, stored.value, self.ids)
        return self

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Curves {self.origin.name!r}: {len(self)} curves, {len(self.grid)} points>"

    @property
    def labels(self) -> pd.DataFrame:
        return self._labels.copy(deep=False)  # pandas copies on write, so ours stay as they are

    @property
    def grid(self) -> FloatArray:
        """Every distinct point of the axis, in order."""
        storage = self.storage
        return storage.grid if isinstance(storage, Matrix) else np.unique(storage.t)

    @property
    def values(self) -> FloatArray:
        """The matrix of curves by grid points."""
        if isinstance(self.storage, Measurements):
            raise InputError("These curves have their own time points, so they form no matrix.")
        return self.storage.values

    def values_at(self, points: FloatArray) -> FloatArray:
        """A matrix for some of the grid's points, whichever way the curves are stored."""
        storage = self.storage
        if isinstance(storage, Matrix):
            if len(points) == len(storage.grid):
                return storage.values
            return storage.values[:, np.searchsorted(storage.grid, points)]
        wanted = np.isin(storage.t, points)
        matrix = np.full((len(self), len(points)), np.nan)
        columns = np.searchsorted(points, storage.t[wanted])
        matrix[storage.curve[wanted], columns] = storage.value[wanted]
        return matrix

    def measurements(self) -> Measurements:
        return self.storage.measurements()

    def traces(self) -> Iterator[tuple[FloatArray, FloatArray]]:
        """Each curve's times and values. On a common grid, its gaps are there as NaN."""
        storage = self.storage
        if isinstance(storage, Matrix):
            return ((storage.grid, row) for row in storage.values)
        cuts = np.searchsorted(storage.curve, np.arange(1, len(self)))
        return zip(np.split(storage.t, cuts), np.split(storage.value, cuts), strict=True)

    def take(self, rows: IntArray) -> Self:
        """The curves at these rows, which must be in rising order."""
        if len(rows) == len(self):
            return self
        storage = self.storage
        if isinstance(storage, Matrix):
            storage = Matrix(storage.grid, _read_only(storage.values[rows]))
        else:
            kept = np.isin(storage.curve, rows)
            curve = np.searchsorted(rows, storage.curve[kept])
            storage = Measurements(curve, storage.t[kept], storage.value[kept])
        labels = self._labels.iloc[rows].reset_index(drop=True)
        return self.replace(storage=storage, labels=labels, ids=tuple(self.ids[i] for i in rows))

    def replace(self, *, labels: pd.DataFrame | None = None, **changes: Any) -> Self:
        table = self._labels if labels is None else labels
        return dataclasses.replace(self, _labels=table, **changes)

    def with_origin(self, **changes: Any) -> Self:
        return self.replace(origin=dataclasses.replace(self.origin, **changes))

    def noting(self, *notes: str) -> Self:
        return self.with_origin(notes=(*self.origin.notes, *notes))


def pack(
    curve: ArrayLike, t: ArrayLike, value: ArrayLike, names: Sequence[str]
) -> Matrix | Measurements:
    """Store measurements as a matrix if they mostly share their times, else ragged."""
    rows, times, values = np.asarray(curve, np.int64), _floats(t, "times"), _floats(value, "values")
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
        return Measurements(rows, _read_only(grid[columns]), _read_only(values))
    limits.check_matrix(len(names), len(grid))
    matrix = np.full((len(names), len(grid)), np.nan)
    matrix[rows, columns] = values
    return Matrix(_read_only(grid), _read_only(matrix))


def _distinct_times(times: FloatArray) -> tuple[FloatArray, IntArray]:
    """The grid and each time's place in it. 0.3 and 0.30000000000000004 are one time."""
    exact, place = np.unique(times, return_inverse=True)
    new = np.diff(exact, prepend=-np.inf) > 1e-14 * np.abs(exact)
    return exact[new], (np.cumsum(new) - 1)[place]


def _floats(data: ArrayLike, name: str) -> FloatArray:
    try:
        if isinstance(data, np.ma.MaskedArray):  # asarray would keep what the mask hides
            data = np.ma.filled(data.astype(np.float64), np.nan)
        array = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} must be numbers: {error}.") from None
    if np.isinf(array).any():
        raise InputError(f"An infinite number is in the {name}. Use NaN for a missing value.")
    return array


def _read_only(array: FloatArray) -> FloatArray:
    view = array.view()
    view.flags.writeable = False
    return view


def _checked_labels(labels: pd.DataFrame | None, curves: int) -> pd.DataFrame:
    table = pd.DataFrame(index=range(curves)) if labels is None else pd.DataFrame(labels)
    if len(table) != curves:
        raise InputError(f"There are {curves} curves but {len(table)} rows of labels.")
    table = table.reset_index(drop=True).rename(columns=str)
    if table.columns.has_duplicates:
        raise InputError("Two label columns have the same name.")
    return table


def label_text(value: Any) -> str:
    """A label as the user knows it: 1.0 is "1", and a missing label is empty."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    """Repeated names are numbered: "S1 #1", "S1 #2"."""
    total, seen = Counter(names), Counter[str]()
    if len(total) == len(names):
        return tuple(names)
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if total[name] == 1 else f"{name} #{seen[name]}")
    return distinct_names(distinct)  # another may have been called "S1 #1" already


def _curve_names(labels: pd.DataFrame) -> tuple[str, ...]:
    given = map(label_text, labels["id"].tolist()) if "id" in labels else [""] * len(labels)
    return distinct_names([name or str(row + 1) for row, name in enumerate(given)])
