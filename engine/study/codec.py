"""Typed values to JSON and arrays, and back. The declared type decides, never the file.

A dataclass is stored by its fields' names, which a test pins. A field that was renamed keeps its
old name in files through `stored_as` in its metadata.
"""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import Argument
from engine.curves import Curves, Matrix, Measurements
from engine.options import Options
from engine.readers.files import DataFile
from engine.report import Heading, Table, figures
from engine.study.archive import ArchiveReader, ArchiveWriter

Value = TypeVar("Value")

_CURVE_LIST = tuple[tuple[FloatArray, FloatArray], ...]
_TAGGED = (*figures.Layer.__subclasses__(), Matrix, Measurements, DataFile)  # one of several kinds
_COLUMN_TYPES = {"str", "string", "object", "boolean", "Int64", "Float64"}


@cache
def stored_fields(kind: Any) -> dict[str, tuple[str, Any]]:
    """Each field's name in the file, with its own name and its type."""
    hints = typing.get_type_hints(kind)
    return {
        each.metadata.get("stored_as", each.name.lstrip("_")): (each.name, hints[each.name])
        for each in dataclasses.fields(kind)
    }


def option_values(options: Options) -> dict[str, Any]:
    """Every option, so that a later change of a default changes no study."""

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return list(map(plain, value))
        return value if value is None or isinstance(value, int | float | str) else str(value)

    return {name: plain(value) for name, value in options.keywords().items()}


class Encoder:
    def __init__(self, archive: ArchiveWriter) -> None:
        self.shared: list[Any] = []
        self._archive, self._places = archive, dict[Any, int]()

    def encode(self, value: Any, hint: Any = None) -> Any:
        if hint == _CURVE_LIST:  # thousands of small arrays, as three
            x, y = (np.concatenate([np.empty(0), *(c[i] for c in value)]) for i in (0, 1))
            lengths = np.array([len(curve[0]) for curve in value], dtype=np.int64)
            return self.encode({"x": x, "y": y, "lengths": lengths})
        match value:
            case np.generic():
                return self.encode(value.item())
            case float():
                return value if math.isfinite(value) else {"number": str(value)}
            case None | int() | str():
                return value
            case Path():
                return str(value)
            case bytes():
                return self._archive.add_array(np.frombuffer(value, np.uint8))
            case np.ndarray():
                return self._archive.add_array(value)
            case tuple() | list():
                return [self.encode(each) for each in value]
            case Mapping():
                return {key: self.encode(each) for key, each in value.items()}
            case Options():
                return option_values(value)
            case pd.DataFrame():
                columns = [self._column(str(name), column) for name, column in value.items()]
                return {"rows": len(value), "columns": columns}
            case Table():
                return self._fields(dataclasses.replace(value, headings={})) | _headings(value)
            case Curves():  # stored once, however many places refer to them
                if value not in self._places:
                    self.shared.append(self._fields(value))
                    self._places[value] = len(self.shared) - 1
                return {"kind": type(value).__name__.lower(), "shared": self._places[value]}
        tag = {"kind": type(value).__name__.lower()} if isinstance(value, _TAGGED) else {}
        return tag | self._fields(value)

    def _fields(self, value: Any) -> dict[str, Any]:
        fields = stored_fields(value.__class__)
        return {
            key: self.encode(getattr(value, name), hint) for key, (name, hint) in fields.items()
        }

    def _column(self, name: str, column: "pd.Series[Any]") -> dict[str, Any]:
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = self._column("", pd.Series(column.cat.categories))
            return {
                "name": name,
                "levels": levels,
                "array": self.encode(column.cat.codes.to_numpy()),
            }
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
            return {"name": name, "array": self.encode(column.to_numpy())}
        cells = [None if pd.isna(cell) else cell for cell in column.tolist()]
        return {"name": name, "type": str(column.dtype), "cells": self.encode(cells)}


def _headings(table: Table) -> dict[str, Any]:
    """Cells are stored as they were shown too, since a way of showing them is code."""
    shown = {}
    for name, heading in table.headings.items():
        as_text = cache(heading.show)
        plain = table.bulk and heading.show is wording.number
        column = table.data[name]
        values = zip(column.to_numpy(), column.isna(), strict=True)
        texts = None if plain else ["" if missing else as_text(v) for v, missing in values]
        shown[name] = {"title": heading.title, "texts": texts}
    return {"headings": shown}


class Decoder:
    """Raises ValueError, TypeError or LookupError at anything that is not of the declared type."""

    def __init__(self, archive: ArchiveReader, shared: list[Any]) -> None:
        self._archive, self._shared = archive, shared
        self._built: dict[tuple[type, int], Any] = {}

    def read(self, kind: type[Value], stored: Any) -> Value:
        return typing.cast(Value, self.decode(kind, stored))

    def decode(self, hint: Any, stored: Any) -> Any:
        origin, parts = typing.get_origin(hint), typing.get_args(hint)
        if hint in (str, int, bool):
            return _expect(stored, hint)
        if hint is float:
            return float(stored["number"] if type(stored) is dict else _expect(stored, int, float))
        if hint == Argument:
            if type(stored) in (list, dict):
                return self.decode(tuple[str, ...] if type(stored) is list else float, stored)
            return _expect(stored, str, float, int, bool)
        if hint is Path:
            return Path(_expect(stored, str))
        if hint is bytes:
            return self._archive.array(stored).tobytes()
        if origin is np.ndarray:
            return self._archive.array(stored)
        if hint == _CURVE_LIST:
            x, y, lengths = (self._archive.array(stored[key]) for key in ("x", "y", "lengths"))
            cuts = np.cumsum(lengths)
            return tuple(zip(np.split(x, cuts)[:-1], np.split(y, cuts)[:-1], strict=True))
        if origin is tuple:
            kinds = parts[:1] * len(_expect(stored, list)) if parts[-1] is ... else parts
            return tuple(self.decode(k, s) for k, s in zip(kinds, stored, strict=True))
        if origin in (Mapping, dict):
            return {key: self.decode(parts[1], each) for key, each in stored.items()}
        if origin in (types.UnionType, typing.Union):
            return self._one_of(parts, stored)
        if hint is figures.Layer:
            return self._one_of(tuple(hint.__subclasses__()), stored)
        if hint is pd.DataFrame:
            columns = {each["name"]: self._column(each) for each in stored["columns"]}
            if any(len(column) != stored["rows"] for column in columns.values()):
                raise ValueError("columns of different lengths")
            return pd.DataFrame(columns, index=range(_expect(stored["rows"], int)))
        if hint is Options:  # a report's own are those of its page
            return Options()
        if hint is Table:
            return self._table(stored)
        if hint is Curves:
            key = (hint, stored["shared"])
            if key not in self._built:
                self._built[key] = self._fields(hint, self._shared[key[1]])
            return self._built[key]
        return self._fields(hint, stored)

    def _one_of(self, kinds: tuple[Any, ...], stored: Any) -> Any:
        if type(stored) in kinds:
            return stored
        if len(others := [kind for kind in kinds if kind is not types.NoneType]) == 1:
            return self.decode(others[0], stored)
        return self.decode({k.__name__.lower(): k for k in others}[stored["kind"]], stored)

    def _fields(self, kind: Any, stored: dict[str, Any]) -> Any:
        """A field that the file lacks keeps its default, so one can be added with no migration."""
        fields = stored_fields(kind).items()
        made = kind(**{n: self.decode(h, stored[key]) for key, (n, h) in fields if key in stored})
        return made.checked() if kind is Curves else made

    def _column(self, stored: dict[str, Any]) -> "pd.Series[Any]":
        if "levels" in stored:
            codes, levels = self._archive.array(stored["array"]), self._column(stored["levels"])
            return pd.Series(pd.Categorical.from_codes(codes.tolist(), pd.Index(levels)))
        if "array" in stored:
            return pd.Series(self._archive.array(stored["array"]))
        if stored["type"] not in _COLUMN_TYPES:
            raise ValueError("an unknown type of column")
        cells = [self.decode(float, c) if type(c) in (dict, list) else c for c in stored["cells"]]
        return pd.Series(cells, dtype=stored["type"])

    def _table(self, stored: dict[str, Any]) -> Table:
        table: Table = self._fields(Table, stored | {"headings": {}})
        headings = {}
        for name, shown in stored["headings"].items():
            title, values = _expect(shown["title"], str), table.data[name].to_numpy()
            if shown["texts"] is None:
                headings[name] = Heading(title)
            else:
                texts = zip(values, self.decode(tuple[str, ...], shown["texts"]), strict=True)
                headings[name] = Heading(title, dict(texts).__getitem__)
        return dataclasses.replace(table, headings=headings)


def _expect(stored: Any, *kinds: type) -> Any:
    if type(stored) not in kinds:
        raise TypeError(f"expected {kinds[0].__name__}")
    return stored
