"""Steps that set labels and values: those typed on the Data page, and those an analysis found."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Curves, Matrix, labels
from engine.curves.labels import label_text
from engine.curves.storage import pack, read_only
from engine.errors import InputError
from engine.options import Real, Text, option, required
from engine.prepare.choosing import rows_named
from engine.prepare.columns import with_column
from engine.prepare.step import SignalStep, Step, join_list, split_list

LABELS_FILE = ("curve", "column", "value", "about", "formed_from")  # its headings


def as_number(text: str) -> float | None:
    """The number typed in a cell: NaN if it is empty, and None if it is no finite number.

    A comma is a decimal mark, unless it may as well part thousands.
    """
    plain = text.strip().replace("−", "-")
    whole, comma, decimals = plain.partition(",")
    if comma and (len(decimals) != 3 or whole.lstrip("-") == "0"):
        plain = f"{whole}.{decimals}"
    try:
        number = float(plain or "nan")
    except ValueError:
        return None
    return number if (math.isfinite(number) and "_" not in plain) or not plain else None


def _typed(texts: Sequence[str]) -> "pd.Series[Any]":
    """Numbers if all are, as when a file is read."""
    numbers = [as_number(each) for each in texts]
    if None not in numbers and any(texts):
        return pd.Series(numbers, dtype=np.float64)
    return labels.merge_spellings(pd.Series([each or None for each in texts], dtype="str"), [])


def _with_cells(column: "pd.Series[Any]", cells: Mapping[int, str]) -> "pd.Series[Any]":
    if column.dtype.kind in "fi" and column.notna().any():
        numbers = column.to_numpy(dtype=np.float64, copy=True)
        for row, text in cells.items():
            if (number := as_number(text)) is None:
                raise InputError(f'"{column.name}" holds numbers, and "{text}" is not one.')
            numbers[row] = number
        return pd.Series(numbers)
    texts = list(map(label_text, column.tolist()))
    known = (text for row, text in enumerate(texts) if row not in cells)
    for row, text in zip(cells, labels.as_spelled_in(known, cells.values()), strict=True):
        texts[row] = text
    if isinstance(column.dtype, pd.CategoricalDtype):
        order = dict.fromkeys([*map(label_text, column.cat.categories), *filter(None, texts)])
        return pd.Series(pd.Categorical([each or None for each in texts], list(order)))
    if column.isna().all():
        return _typed(texts)
    return pd.Series([each or None for each in texts], dtype="str")


@dataclass(frozen=True)
class SetLabels(Step):
    name, title, metavar = "set_labels", "Correct a column", "COLUMN=ID=VALUE,…"
    help = "Correct a column for these curves. A column that is not there is added."
    in_menu = False
    column: str = required("Column", Text(), "The column to correct.")
    cells: tuple[str, ...] = option((), "Cells", Text(), "Each as ID=VALUE.")

    @classmethod
    def of(cls, column: str, values: Mapping[str, str]) -> Self:
        return cls(column, tuple(f"{curve}={value}" for curve, value in values.items()))

    @classmethod
    def from_text(cls, text: str) -> Self:
        column, _, cells = text.partition("=")
        if not all("=" in each for each in split_list(cells)):
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls(column.strip(), tuple(split_list(cells)))

    def to_text(self) -> str:
        return f"{self.column}={join_list(self.cells)}"

    def values(self) -> dict[str, str]:
        """By curve."""
        parts = (each.partition("=") for each in self.cells)
        return {curve.strip(): value.strip() for curve, _, value in parts}

    def summary(self) -> str:
        if len(values := self.values()) == 1:
            [(curve, value)] = values.items()
            return f"Set {self.column} of {curve} to {value or 'missing'}"
        return f"Set {self.column} of {len(values):,} curves" if values else f"Add {self.column}"

    def columns_written(self) -> tuple[str, ...]:
        return (self.column,)

    def with_curves(self, renamed: Callable[[str], str | None]) -> Self:
        pairs = ((renamed(curve), value) for curve, value in self.values().items())
        return self.of(self.column, {curve: value for curve, value in pairs if curve})

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        values, table = self.values(), curves.labels
        cells = dict(zip(rows_named(curves, list(values)), values.values(), strict=True))
        count = wording.count(len(cells), curves.nouns.curve)
        if self.column.casefold() not in map(str.casefold, table.columns):
            column = _typed([cells.get(row, "") for row in range(len(curves))])
            said = f"The column {self.column} was entered by hand, for {count}."
            return with_column(curves, self.column, column), said * bool(cells)
        name = labels.find_column(table, self.column)
        changes = [
            f"{curves.names[row]} from {label_text(table[name].iat[row]) or 'missing'} to "
            f"{text or 'missing'}"
            for row, text in list(cells.items())[:4]
        ]
        which = wording.listing(changes) if len(cells) <= 3 else count
        table[name] = _with_cells(table[name], cells)
        return curves.replace(labels=table), f"{name} was changed for {which}." * bool(cells)


@dataclass(frozen=True)
class SetValue(SignalStep):
    name, title, metavar = "set_value", "Correct a value", "ID=POINT=VALUE"
    help = "Correct one value of one curve. With no value, it becomes missing."
    in_menu = False
    curve: str = required("Curve", Text(), "Its name or id.")
    at: float = required("At", Real(), "The point on the axis.")
    value: float | None = option(None, "Value", Real(), "What it should be.", unset="missing")

    @property
    def changes_labels(self) -> bool:
        return False

    @classmethod
    def from_text(cls, text: str) -> Self:
        if len(parts := [each.strip() or None for each in text.rsplit("=", 2)]) != 3:
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls.from_keywords(dict(zip(("curve", "at", "value"), parts, strict=True)))

    def to_text(self) -> str:
        return f"{self.curve}={self.at:.15g}={'' if self.value is None else f'{self.value:.15g}'}"

    def _new(self) -> str:
        return "missing" if self.value is None else label_text(self.value)

    def summary(self) -> str:
        return f"Set {self.curve} at {wording.position(self.at)} to {self._new()}{self.scope}"

    def with_curves(self, renamed: Callable[[str], str | None]) -> Self | None:
        return self.replace(curve=curve) if (curve := renamed(self.curve)) else None

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        [row] = rows_named(curves, [self.curve])
        if len(curves.held) > 1 and len(self.signals) != 1:
            raise InputError("Say which signal to correct (--only-on).")
        signal = curves.using(self.signals).only
        storage, own = signal.storage, np.flatnonzero(signal.rows_among(len(curves)) == row)
        if isinstance(storage, Matrix):
            t, places = storage.grid, np.arange(len(storage.grid) if len(own) else 0)
        else:
            t, places = storage.t, np.flatnonzero(np.isin(storage.curve, own))
        if not len(places := places[np.isclose(t[places], self.at, rtol=1e-12, atol=1e-12)]):
            raise InputError(f"{curves.names[row]} has no point at {signal.x.place(self.at)}.")
        new = np.nan if self.value is None else self.value
        if isinstance(storage, Matrix):
            values = storage.values.copy()
            old, values[own[0], places[0]] = values[own[0], places[0]], new
            changed = replace(signal, storage=Matrix(t, read_only(values)))
        else:
            values = storage.value.copy()
            old, values[places[0]] = values[places[0]], new
            ids = [curves.ids[each] for each in signal.rows_among(len(curves))]
            changed = replace(signal, storage=pack(storage.curve, t, values, ids))
        what = signal.title if len(curves.held) > 1 else "The value"
        return curves.replace(held=tuple(changed if s is signal else s for s in curves.held)), (
            f"{what} of {curves.names[row]} at {signal.x.place(self.at)} was changed from "
            f"{label_text(float(old)) or 'missing'} to {self._new()}."
        )


@dataclass(frozen=True)
class AddLabels(Step):
    name, title, metavar = "add_labels", "Add an analysis's results", "FILE"
    help = "Add the columns that an analysis wrote with --save-labels, such as subgroups."
    in_menu = False
    file: str = option("labels.csv", "File", Text(), "What the printed command calls it.")
    rows: str = option("[]", "Rows", Text(), "The file's rows, as JSON.", in_form=False)

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], file: str = "labels.csv") -> Self:
        """Each row holds the cells of LABELS_FILE. The signals are listed with commas."""
        return cls(file, json.dumps(list(rows), ensure_ascii=False))

    @classmethod
    def from_text(cls, text: str) -> Self:
        try:
            with Path(text).open(encoding="utf-8-sig", newline="") as file:
                header, *rows = filter(None, csv.reader(file))
        except OSError as error:
            raise InputError(f"{text} cannot be opened: {error.strerror}.") from None
        except (ValueError, csv.Error):
            header, rows = [], []
        if tuple(header) != LABELS_FILE or {len(row) for row in rows} != {len(LABELS_FILE)}:
            raise InputError(f"{text} was not written by --save-labels. For others, use --labels.")
        return cls.of(rows, Path(text).name)

    def to_text(self) -> str:
        return self.file

    def columns_written(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(row[1] for row in json.loads(self.rows)))

    def summary(self) -> str:
        return f"Add {wording.listing(self.columns_written(), 3)}"

    def with_curves(self, renamed: Callable[[str], str | None]) -> Self | None:
        rows = [[curve, *rest] for name, *rest in json.loads(self.rows) if (curve := renamed(name))]
        return self.of(rows, self.file) if rows else None

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        table, said = pd.DataFrame(json.loads(self.rows), columns=list(LABELS_FILE)), []
        for name, own in table.groupby("column", sort=False):
            texts = np.full(len(curves), "", dtype=object)
            texts[rows_named(curves, own["curve"].tolist())] = own["value"].to_numpy()
            curves = with_column(curves, str(name), _typed(texts.tolist()))
            if signals := tuple(split_list(own["formed_from"].iat[0])):
                formed = {**curves.origin.formed_from, str(name): signals}
                curves = curves.with_origin(formed_from=formed)
            said.append(f"The column {name} holds {own['about'].iat[0].rstrip('.')}.")
        return curves, " ".join(said if len(said) <= 3 else [*said[:2], _and_more(len(said) - 2)])


def _and_more(count: int) -> str:
    return f"{count:,} more columns were added from the same analysis."
