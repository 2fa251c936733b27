"""Curves: the immutable data that readers make and analyses use."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import limits
from engine.curves.axes import Axis
from engine.curves.labels import label_text
from engine.curves.origin import Origin
from engine.curves.storage import Matrix, Measurements, as_floats, pack, read_only
from engine.errors import InputError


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
        t, matrix = as_floats(grid, "grid"), as_floats(values, "values")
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
        return cls(Matrix(read_only(t), read_only(matrix)), table, _curve_names(table))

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
            storage = Matrix(storage.grid, read_only(storage.values[rows]))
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


def _checked_labels(labels: pd.DataFrame | None, curves: int) -> pd.DataFrame:
    table = pd.DataFrame(index=range(curves)) if labels is None else pd.DataFrame(labels)
    if len(table) != curves:
        raise InputError(f"There are {curves} curves but {len(table)} rows of labels.")
    table = table.reset_index(drop=True).rename(columns=str)
    if table.columns.has_duplicates:
        raise InputError("Two label columns have the same name.")
    return table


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
