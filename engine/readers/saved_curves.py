"""Prepared curves as an ordinary table, and back again with nothing guessed.

The last column holds, in one cell, what a table cannot say: the axes, the order of each column's
values, and which columns are text. Other programs can ignore it.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray, IntArray
from engine.curves import Axis, Curves, Matrix, Signal, labels
from engine.curves.storage import pack, read_only
from engine.errors import InputError
from engine.readers.cells.sheet import NUMBER, Sheet
from engine.readers.choices import HINTS
from engine.readers.joining.stacking import with_given_axes
from engine.readers.options import ReadOptions

HEADING, VERSION = "Saved by Curvewise", 1
_OWN = ("curve", "signal", "unit", "t", "value")


def as_table(curves: Curves, layout: str | None) -> pd.DataFrame:
    """The signals in use as one table with their labels, which reads back with nothing guessed.

    `layout` is "wide" or "long"; with none, it is wide if all signals share one grid.
    """
    if curves.are_images:
        raise InputError("Images cannot be saved as a table of curves.")
    held, table = [each for each in curves.in_use if not each.is_absent], curves.labels
    grids = [each.storage.grid if isinstance(each.storage, Matrix) else None for each in held]
    is_shared = all(grid is not None and np.array_equal(grid, grids[0]) for grid in grids)  # type: ignore[arg-type]
    if layout == "wide" and not is_shared:
        raise InputError("These curves share no grid. Save them long, or resample them first.")
    times = [repr(t).removesuffix(".0") for t in grids[0].tolist()] if grids[0] is not None else []
    if (clash := set(times) & set(table.columns)) and layout == "wide":
        raise InputError(f'The column "{min(clash)}" is named as a time is. Save the curves long.')
    is_wide = is_shared and layout != "long" and not clash
    headings = {name: next(n for n in (name, f"{name} (saved)") if n not in table) for name in _OWN}
    parts = []
    for signal in held:
        rows, storage = signal.rows_among(len(curves)), signal.storage
        if isinstance(storage, Matrix) and is_wide:
            values = pd.DataFrame(storage.values, columns=times)
        elif isinstance(storage, Matrix):  # a gap keeps its row, so that the grid stays
            rows, t = np.repeat(rows, len(storage.grid)), np.tile(storage.grid, len(rows))
            values = pd.DataFrame({headings["t"]: t, headings["value"]: storage.values.ravel()})
        else:
            rows = rows[storage.curve]
            values = pd.DataFrame({headings["t"]: storage.t, headings["value"]: storage.value})
        named = {headings["signal"]: signal.title} if len(held) > 1 else {}
        named |= {headings["unit"]: signal.y.unit} if any(each.y.unit for each in held) else {}
        first = pd.DataFrame({headings["curve"]: np.array(curves.ids, dtype=object)[rows]})
        about = table.iloc[rows].reset_index(drop=True).assign(**named)
        parts.append(pd.concat([first, about, values], axis=1).set_axis(rows))
    whole = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    note = json.dumps(_description(curves, held, headings, is_wide), ensure_ascii=False)
    return pd.concat([whole, pd.Series([note], name=HEADING)], axis=1)


def _description(
    curves: Curves, held: list[Signal], own: dict[str, str], is_wide: bool
) -> dict[str, Any]:
    table = curves.labels
    return {
        "version": VERSION,
        "wide": is_wide,
        "columns": own,
        "labels": list(table.columns),
        "text": [name for name in table if not pd.api.types.is_numeric_dtype(table[name])],
        "values": {
            name: labels.factor(table, name).levels
            for name in table.select_dtypes(exclude="number").columns
            if table[name].nunique() <= labels.MOST_GROUPS
        },
        "points": held[0].storage.size // len(held[0].rows_among(len(curves))) * is_wide,
        "order": {
            name: list(map(labels.label_text, table[name].cat.categories))
            for name in table.columns
            if isinstance(table[name].dtype, pd.CategoricalDtype)
            and table[name].nunique() <= labels.MOST_GROUPS
        },
        "signals": [
            [s.title, bool(s.name), isinstance(s.storage, Matrix), s.x.circular, *_words(s)]
            for s in held
        ],
        "first_day": curves.origin.first_day,
        "zone": curves.origin.zone,
        "formed_from": curves.origin.formed_from,
    }


def _words(signal: Signal) -> list[str]:
    return [signal.x.name, signal.x.unit, signal.y.name, signal.y.unit]


def read(sheets: Sequence[Sheet], options: ReadOptions) -> Curves | None:
    """None for any other table, and for one that is to be read in another way."""
    if len(sheets) != 1 or options.is_marked or any(map(options.has, (*HINTS, "set_cell"))):
        return None
    sheet = sheets[0]
    if not sheet.kinds.size or HEADING not in (headings := sheet.row(0)):
        return None
    try:
        about = json.loads(next(filter(None, sheet.column(headings.index(HEADING))[1:]), ""))
        if about["version"] > VERSION:
            raise InputError(f"{sheet.title} was saved by a newer Curvewise.")
        curves = _curves(sheet, [_unguarded(each) for each in headings], about)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{sheet.title} is no longer as Curvewise saved it. Delete its column "
            f'"{HEADING}", and it is read as any other table.'
        ) from None
    if options.signal:
        curves = curves.using(options.signal).narrowed()
    if any(map(options.has, ("x_name", "x_unit", "y_name", "y_unit"))):
        curves = curves.replace(held=with_given_axes(list(curves.held), options))
    if options.labels:
        raise InputError(f"{sheet.title} has its details. Add columns to it, or on the Data page.")
    return curves.noting("These curves were saved by Curvewise, and may have been prepared there.")


def _unguarded(text: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def _curves(sheet: Sheet, headings: list[str], about: dict[str, Any]) -> Curves:
    own, rows = about["columns"], np.flatnonzero(sheet.filled[1:].any(axis=1)) + 1

    def texts(name: str, among: IntArray = rows) -> list[str]:
        return list(map(_unguarded, sheet.column(headings.index(name), among)))

    def numbers(columns: list[int]) -> FloatArray:
        if (worded := np.argwhere(sheet.worded[:, columns][rows])).size:
            row, column = rows[worded[0, 0]], columns[worded[0, 1]]
            where, text = sheet.place(row, column, headings[column]), sheet.row(row)[column]
            raise InputError(f'{where}: "{text}" is not a number.')
        return sheet.numbers[:, columns][rows]

    points = [
        at
        for at, name in enumerate(headings)
        if about["wide"] and sheet.kinds[0, at] == NUMBER and name not in about["labels"]
    ]
    curve, ids = pd.factorize(np.array(texts(own["curve"]), dtype=object))
    firsts, columns = rows[np.unique(curve, return_index=True)[1]], dict[str, Any]()
    for at in np.setdiff1d(np.arange(len(headings)), points).tolist():
        if (name := headings[at]) in (HEADING, *own.values()) or not sheet.filled[:, at].any():
            continue
        if name not in about["labels"] and len(points) < about["points"]:
            raise InputError(f'{sheet.place(0, at)}: "{name}" is no time. Is it meant to be one?')
        spelled = labels.as_spelled_in(about["values"].get(name, ()), texts(name, firsts))
        words = pd.Series([each or None for each in spelled], dtype="str")
        if name in about["order"]:
            order = dict.fromkeys([*about["order"][name], *words.dropna()])
            columns[name] = pd.Categorical(words, list(order))
        else:
            is_text = name in about["text"] or sheet.worded[firsts, at].any()
            columns[name] = words if is_text else sheet.numbers[firsts, at]
    values = numbers(points or [headings.index(own["value"])])
    t = sheet.numbers[0, points] if points else numbers([headings.index(own["t"])])[:, 0]
    which = np.array(texts(own["signal"])) if len(about["signals"]) > 1 else None
    held = []
    for title, is_named, is_matrix, circular, *words in about["signals"]:
        if not len(
            mine := np.arange(len(rows)) if which is None else np.flatnonzero(which == title)
        ):
            continue
        there, among = np.unique(curve[mine], return_inverse=True)
        if points and len(there) < len(mine):
            raise InputError(
                f'{sheet.title} has "{ids[there[np.bincount(among).argmax()]]}" twice.'
            )
        if points:
            storage = Curves.from_matrix(t, values[mine][np.argsort(among)]).storage
        else:
            storage = pack(among, t[mine], values[mine, 0], ids[there].tolist())
        if is_matrix and not points:
            grid, measured = np.unique(t[mine]), storage.measurements()
            matrix = np.full((len(there), len(grid)), np.nan)
            matrix[measured.curve, np.searchsorted(grid, measured.t)] = measured.value
            storage = Matrix(read_only(grid), read_only(matrix))
        x = replace(Axis(*words[:2]), circular=circular)
        signal = Signal(
            storage, x, Axis(*words[2:]), title if is_named or which is not None else ""
        )
        held.append(signal.at_rows(there, len(ids)))
    formed = {name: tuple(signals) for name, signals in about["formed_from"].items()}
    whole = Curves(tuple(held), pd.DataFrame(columns, index=range(len(ids))), tuple(ids))
    return whole.checked().with_origin(
        first_day=about["first_day"], zone=about["zone"], formed_from=formed
    )
