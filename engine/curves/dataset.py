"""Curves: the immutable data that readers make and analyses use."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import limits
from engine.curves.axes import Axis
from engine.curves.labels import label_text
from engine.curves.matching import match_rows
from engine.curves.names import names_from, naming_columns
from engine.curves.origin import Origin, Records
from engine.curves.planes import ordered
from engine.curves.signals import Signal, find_signals
from engine.curves.storage import Matrix, Measurements, as_floats, pack, read_only
from engine.errors import Ambiguous, InputError


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """Rows with labels, and one or more signals for them.

    Build with `from_matrix`, `from_measurements`, `from_signals` or `engine.load`. Whatever speaks
    of values, such as `grid` or `y`, is about the one signal in use.
    """

    held: tuple[Signal, ...]
    _labels: pd.DataFrame
    ids: tuple[str, ...]  # a distinct name for each row
    origin: Origin = field(default_factory=Origin)
    chosen: tuple[str, ...] = ()  # the signals in use, unless all are
    records: Records | None = None
    # The label columns in `names`, once rows were taken: a curve keeps its name among fewer.
    named_by: tuple[str, ...] | None = None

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
        return cls((Signal(Matrix(read_only(t), read_only(matrix))),), table, curve_names(table))

    @classmethod
    def from_measurements(
        cls, curve: ArrayLike, t: ArrayLike, value: ArrayLike, labels: pd.DataFrame
    ) -> Self:
        """One entry per measurement; `curve` is the row of `labels` that it belongs to."""
        table = _checked_labels(labels, len(labels))
        names = curve_names(table)
        return cls((Signal(pack(curve, t, value, names)),), table, names)

    @classmethod
    def from_images(
        cls,
        values: ArrayLike,
        labels: pd.DataFrame | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        *,
        polar: bool = False,
    ) -> Self:
        """Rows × height × width; NaN is outside. If `polar`, x is in degrees and y is a radius."""
        if len(shape := np.shape(values)) != 3 or 0 in shape:
            raise InputError(f"Images need the shape rows × height × width, and not {shape}.")
        limits.check_images(*shape)
        plane, images = ordered(as_floats(values, "values"), x, y, polar=polar)
        flat = images.reshape(len(images), -1)
        if not (inside := ~np.isnan(flat).all(axis=0)).any():
            raise InputError("The images have no values.")
        made = cls.from_matrix(
            np.flatnonzero(inside), flat if inside.all() else flat[:, inside], labels
        )
        return made.replace(x=Axis(plane=plane))

    @classmethod
    def from_signals(cls, signals: Mapping[str, "Curves"]) -> Self:
        """Curves of one signal each, by name. Their rows are matched by id and other labels."""
        if not signals or not all(isinstance(each, Curves) for each in signals.values()):
            raise InputError("Give each signal's name and its Curves.")
        parts = {str(name): each.signal(each.only.title) for name, each in signals.items()}
        part = np.repeat(np.arange(len(parts)), [len(each) for each in parts.values()])
        table = pd.concat([each.labels for each in parts.values()], ignore_index=True)
        matched, held = match_rows(table, part, list(parts)), []
        for index, (name, each) in enumerate(parts.items()):
            y = Axis(each.y.name or name, each.y.unit)
            signal = dataclasses.replace(each.only, name=name, y=y)
            held.append(signal.at_rows(matched.row[part == index], len(matched.labels)))
        origin = Origin(notes=matched.notes)
        for said in ("notes", "steps"):
            by_signal = {name: getattr(each.origin, said) for name, each in parts.items()}
            origin = origin.saying(said, by_signal, list(parts))
        return cls(tuple(held), matched.labels, curve_names(matched.labels), origin)

    def checked(self) -> Self:
        """For curves whose parts come from a saved study."""
        _checked_labels(self._labels, len(self))
        if not self.held or len(set(self.signals)) < len(self.held):
            raise InputError("The signals have no names of their own.")
        if not set(self.chosen) <= set(self.signals):
            raise InputError("A signal in use is missing.")
        return self.replace(held=tuple(map(self._checked_signal, self.held)))

    def _checked_signal(self, signal: Signal) -> Signal:
        rows, stored = signal.rows_among(len(self)), signal.storage
        if rows.dtype.kind != "i" or (np.diff([-1, *rows, len(self)]) <= 0).any():
            raise InputError("A signal belongs to rows that are not there.")
        if signal.is_absent:
            return signal
        if isinstance(stored, Measurements):
            pack(stored.curve, stored.t, stored.value, [self.ids[row] for row in rows])
            return signal
        if (plane := signal.x.plane) and not plane.holds(stored.grid):
            raise InputError("An image has places outside its plane.")
        whole = self.from_matrix(stored.grid, stored.values, pd.DataFrame(index=rows))
        return dataclasses.replace(signal, storage=whole.storage)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        size = f"{len(self.held)} signals" if len(self.held) > 1 else f"{len(self.grid)} points"
        return f"<Curves {self.origin.name!r}: {len(self)} curves, {size}>"

    @cached_property
    def _naming_columns(self) -> tuple[str, ...]:
        return naming_columns(self.ids, self._labels) if self.named_by is None else self.named_by

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A distinct name for each row, for people to read: "P1, trial 5" for the id "P1 #5"."""
        return names_from(self.ids, self._labels, self._naming_columns)

    def row_by_name(self) -> Mapping[str, int]:
        """By its name or its id."""
        return self._rows

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {each: row for own in (self.names, self.ids) for row, each in enumerate(own)}

    # Signals

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(each.title for each in self.held)

    @property
    def in_use(self) -> tuple[Signal, ...]:
        if not self.chosen:
            return self.held
        return tuple(each for each in self.held if each.title in self.chosen)

    @property
    def only(self) -> Signal:
        """The one signal in use."""
        if len(in_use := self.in_use) > 1:
            raise Ambiguous(
                f"These data hold {len(in_use)} signals, and this takes one.",
                option="signal",
                answers=[each.title for each in in_use],
            )
        return in_use[0]

    @property
    def nouns(self) -> wording.Nouns:
        return self.held[0].x.nouns

    @property
    def are_images(self) -> bool:
        return any(each.x.plane for each in self.in_use)

    def using(self, names: str | Iterable[str]) -> Self:
        """The same rows and signals, with these in use."""
        chosen = find_signals(self.held, names)
        if not chosen or set(chosen) == {each.title for each in self.in_use}:
            return self
        return self.replace(chosen=chosen).with_origin(used_signals=chosen)

    def narrowed(self) -> Self:
        """Only the signals in use, and the rows that have any of them."""
        held, origin = self.in_use, self.origin
        names = [each.title for each in held]
        if len(held) < len(self.held):
            origin = origin.about_only(names)
        there = np.zeros(len(self), dtype=bool)
        for each in held:
            there[each.rows_among(len(self))] = True
        if not there.any():
            raise InputError(f"None of these rows has {wording.quoted(names, last='or')}.")
        if not there.all():
            lacking = wording.listing((self.names[row] for row in np.flatnonzero(~there)), 12)
            caution = (
                f"{(~there).sum():,} of the {len(self):,} rows "
                f"{'has' if (~there).sum() == 1 else 'have'} no "
                f"{wording.quoted(names, last='or')}, and could not be used: {lacking}."
            )
            origin = dataclasses.replace(origin, cautions=(*origin.cautions, caution))
        return self.replace(held=held, chosen=(), origin=origin).take(np.flatnonzero(there))

    def signal(self, name: str) -> Self:
        """Curves with that one signal, for the rows that have it."""
        one = self.using(name).narrowed()
        return one.replace(held=(one.only,))

    # Labels, and the values of the signal in use

    @property
    def storage(self) -> Matrix | Measurements:
        return self.only.storage

    @property
    def x(self) -> Axis:
        return self.only.x

    @property
    def y(self) -> Axis:
        return self.only.y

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
        rows = np.asarray(rows, dtype=np.int64)
        return self.replace(
            held=tuple(each.take(rows) for each in self.held),
            labels=self._labels.iloc[rows].reset_index(drop=True),
            ids=tuple(self.ids[row] for row in rows),
            named_by=self._naming_columns,
        )

    def replace(self, *, labels: pd.DataFrame | None = None, **changes: Any) -> Self:
        """A change of `storage`, `x` or `y` is made to the signal in use."""
        if own := {name: changes.pop(name) for name in ("storage", "x", "y") if name in changes}:
            old = self.only
            changes["held"] = tuple(
                dataclasses.replace(old, **own) if each is old else each for each in self.held
            )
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
        raise InputError("Two columns have the same name.")
    return table


def distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    """The names in order, with those that repeat numbered: "S1 #1", "S1 #2"."""
    total, seen = Counter(names), Counter[str]()
    if len(total) == len(names):
        return tuple(names)
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if total[name] == 1 else f"{name} #{seen[name]}")
    return distinct_names(distinct)  # another may have been called "S1 #1" already


def curve_names(labels: pd.DataFrame) -> tuple[str, ...]:
    """A distinct name for each row: its "id", or else its number from 1."""
    given = map(label_text, labels["id"].tolist()) if "id" in labels else [""] * len(labels)
    return distinct_names([name or str(row + 1) for row, name in enumerate(given)])
