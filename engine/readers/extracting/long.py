"""One measurement per row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import Axis, Measurements
from engine.curves.labels import merge_spellings
from engine.errors import InputError
from engine.readers.cells import positions
from engine.readers.cells.areas import Area, column_letter, runs_of
from engine.readers.cells.positions import Positions, axis_from_heading
from engine.readers.cells.sheet import BLANK, NUMBER, BadCell, Sheet, block
from engine.readers.extracting.label_cells import read_labels, texts_for
from engine.readers.extracting.long_curves import averaged, find_curves, unwrap_clock
from engine.readers.extracting.sheet_curves import SheetCurves, SheetSignal, read_values
from engine.readers.extracting.signal_labels import signal_label, with_matched_rows
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block, Label
from engine.readers.signal_choice import SIGNAL, names_a_signal, pick_signals, signal_names

_MOST_SKIPPED = 200


def read_long(sheet: Sheet, own: Block, options: ReadOptions) -> SheetCurves:
    rows, across = sheet.locate(own.values)
    if not isinstance(own.times, Area) or not len(timed := sheet.locate(own.times)[1]):
        raise InputError(f"{sheet.title}: one measurement per row needs a column of times.")
    if not (len(rows) and len(across)):
        raise InputError(f"{sheet.title}: {own.values} holds no values.")
    time, notes, labels = int(timed[0]), list(own.notes), list(own.labels)
    names = _headings(sheet, own, across, labels)
    names[time] = own.x.title("")
    unique = [c for c in across.tolist() if names[c] and names.count(names[c]) == 1]
    columns = {names[c] if c in unique else column_letter(sheet.columns[c]): c for c in across}
    picked, offered = pick_signals(list(columns), sheet.title, options), list(columns)
    rows = _without_idle(sheet, rows, time, columns, picked, labels, options, notes)
    table, called, label_notes = read_labels(sheet, rows, labels, options)
    id_name = next((name for name, label in called.items() if label.is_id), None)
    if id_name and not options.exact_labels:
        table[id_name] = merge_spellings(table[id_name], notes)
    by_label = next(filter(names_a_signal, table.columns), None) if len(columns) == 1 else None
    shares: dict[str, tuple[IntArray | slice, int]] = {h: (slice(None), columns[h]) for h in picked}
    if by_label:
        table[by_label] = signal_label(table[by_label], options, notes)
        offered = [name for name in table[by_label].unique() if name]
        wanted = table[by_label].isin(pick_signals(offered, sheet.title, options)).to_numpy()
        rows, table = rows[wanted], table[wanted].reset_index(drop=True)
        codes, headings = pd.factorize(table[by_label])
        shares = {h: (np.flatnonzero(codes == n), across[0]) for n, h in enumerate(headings)}
    read = {h: read_values(sheet, rows[at], [c], names, options) for h, (at, c) in shares.items()}
    times = _times(sheet, rows, time, names[time], options)
    marked = {name for name, label in called.items() if label.is_marked}
    curve, table = find_curves(
        sheet, rows, table, id_name, by_label, marked, time, times.values, notes, options
    )
    if id_name and own.ids:
        table["id"] = table[id_name]
    is_clock = times.axis == positions.CLOCK_AXIS
    t = unwrap_clock(times.values, curve, notes) if is_clock else times.values
    x = sheet.x if sheet.x.name else Axis(own.x.name, times.axis.unit or own.x.unit)
    is_named = bool(by_label) or len(offered) > 1 or (own.signal is not None and not own.is_guess)
    short, signals = signal_names(offered), []
    for heading, (values, unit, said) in read.items():
        at, column = shares[heading]
        with_signal, data = np.arange(len(table)), Measurements(curve, t, values[:, 0])
        if by_label:
            with_signal, among = np.unique(curve[at], return_inverse=True)
            data = Measurements(among, t[at], values[:, 0])
        if empty := int(np.isnan(values).sum()):
            said.append(f"{wording.count(empty, 'row has', 'rows have')} no value.")
        data = averaged(data) if options.repeated_times == "mean" else data
        y = axis_from_heading(heading if by_label else names[column])
        y, name = Axis(y.name, unit or y.unit), short[heading] if is_named else ""
        signal = SheetSignal(data, with_signal, x, y, name, dated=times.dated, notes=tuple(said))
        signal = replace(signal, zone=times.zone or sheet.zone)
        measured = np.bincount(data.curve, ~np.isnan(data.value)) > 0
        signals.append(signal.only(measured) if len(read) > 1 else signal)
    dropped = [label for name, label in called.items() if name not in table]
    part = SheetCurves(
        sheet,
        (replace(own, labels=tuple(each for each in own.labels if each not in dropped)),),
        options,
        tuple(each for each in signals if len(each.rows)),
        table.drop(columns=by_label or []),
        [*notes, *label_notes, *times.notes],
        tuple(offered) if is_named else (),
        sources=called,
    )
    part = with_matched_rows(part, table[by_label].map(short)) if by_label else part
    titled = [name for name, label in called.items() if label.is_heading]
    if not titled and own.title is None:
        return part
    [title] = texts_for(sheet, own.title or called[titled[0]].source, rows[:1])
    return replace(part, blocks=(title,) * len(part.labels), block_label="".join(titled))


def _headings(sheet: Sheet, own: Block, across: IntArray, labels: list[Label]) -> list[str]:
    """Of the columns of values. Names and units that change from row to row join the labels."""
    names, units = np.full((2, len(sheet.columns)), "", dtype=object)
    for name, source, found in ((SIGNAL, own.signal, names), ("unit", own.unit, units)):
        if isinstance(source, Area) and source.size > 1 and source.shares_rows(own.values):
            labels.append(Label(name, source))
        elif source is not None:
            found[across] = texts_for(sheet.transpose(), source, across)
    pairs = zip(names, (unit.strip("()[]") for unit in units), strict=True)
    return [f"{name} ({unit})".strip() if unit else name for name, unit in pairs]


def read_ids(sheet: Sheet, rows: IntArray, label: Label, options: ReadOptions) -> pd.Series:
    assert isinstance(label.source, Area)
    table, columns = read_labels(sheet, rows, [label], options)[0], sheet.locate(label.source)[1]
    if table.columns.empty:
        raise InputError(f"{sheet.title}: {label.source} holds no ids.")
    if (nameless := rows[table.iloc[:, 0] == ""]).size:
        where = sheet.place(nameless[0], columns[0], label.name)
        message = f"{where}: the id is missing, so the value belongs to no curve."
        raise BadCell(sheet, nameless[0], columns[0], message)
    return table.iloc[:, 0]


def _without_idle(
    sheet: Sheet,
    rows: IntArray,
    time: int,
    columns: dict[str, int],
    picked: list[str],
    labels: list[Label],
    options: ReadOptions,
    notes: list[str],
) -> IntArray:
    """Without rows that measure nothing, as a log has for each event."""
    timed = sheet.filled[rows, time]
    idle = ~timed & ~block(sheet.filled, rows, [*columns.values()]).any(axis=1)
    if idle.any() and timed.any():
        notes.append(f"Skipped for having no time and no value: {sheet.row_name(*rows[idle])}.")
        rows = rows[~idle]
    ids = [read_ids(sheet, rows, label, options) for label in labels if label.is_id]
    empty = ~block(sheet.filled, rows, [columns[heading] for heading in picked]).any(axis=1)
    if not empty.any() or (ids and len(columns) == 1):
        return rows
    moment = pd.concat([pd.Series(sheet.column(time, rows)), *ids], axis=1, ignore_index=True)
    idle = empty & moment.duplicated(keep=False).to_numpy()
    return rows if idle.all() else rows[~idle]


def _times(sheet: Sheet, rows: IntArray, column: int, name: str, options: ReadOptions) -> Positions:
    kinds, numbers = sheet.kinds[rows, column], sheet.numbers[rows, column]
    if (kinds == NUMBER).all():
        return Positions(np.arange(len(rows)), numbers)
    texts = sheet.column(column, rows)
    found = positions.find_positions(texts, numbers, kinds, options.dates)
    if found and len(found[0].cells) == len(rows):
        return found[0]
    untimed = np.setdiff1d(np.arange(len(rows)), found[0].cells if found else [])
    wrong = int(untimed[0])
    fault = "the time is missing" if kinds[wrong] == BLANK else f'"{texts[wrong]}" is not a time'
    where = sheet.place(rows[wrong], column, name)
    error = BadCell(sheet, rows[wrong], column, f"{where}: {fault}. Correct the cell.")
    is_column_wrong = (kinds[untimed] != BLANK).sum() > max(3, len(rows) / 20)
    if is_column_wrong or len(runs := runs_of(sheet.rows[rows[untimed]] + 1)) > _MOST_SKIPPED:
        raise error
    skipped = [sheet.address(f"{first}:{last}") for first, last in runs]
    words = f"Skip {wording.count(len(untimed), 'row')} with no time"
    raise error.offering({words: {"ignore_cells": [*options.ignore_cells, *skipped]}})
