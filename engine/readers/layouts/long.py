"""One measurement per row."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Axis, Measurements
from engine.curves import labels as label_rules
from engine.errors import Ambiguous, InputError
from engine.readers.cells import positions
from engine.readers.cells.positions import Positions, time_likeness
from engine.readers.cells.sheet import BLANK, NUMBER, BadCell, NoCurves, Sheet, block
from engine.readers.cells.spellings import merge_spellings
from engine.readers.layouts import headers
from engine.readers.layouts.long_columns import (
    find_id_column,
    find_time_column,
    find_value_columns,
    numbers_the_rows,
)
from engine.readers.layouts.long_curves import averaged, find_curves, unwrap_clock
from engine.readers.layouts.sheet_curves import (
    Region,
    SheetCurves,
    SheetSignal,
    read_labels,
    read_values,
)
from engine.readers.layouts.signal_labels import signal_label, with_matched_rows
from engine.readers.layouts.summaries import named_like_summaries, summary_rows
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import names_a_signal, pick_signals, signal_names

_MOST_SKIPPED = 200


def header_of(sheet: Sheet, heads: list[int]) -> int:
    """Of several rows of words, the one with the names; a row of units may follow it."""
    return max(
        heads, key=lambda row: (max(map(time_likeness, sheet.row(row))), sheet.filled[row].sum())
    )


def is_long(sheet: Sheet, heads: list[int], options: ReadOptions) -> bool:
    """Does a column of ids repeat, or one of times, under a header that is not itself an axis?"""
    if not heads or len(sheet.columns) < 2:
        return False
    header = header_of(sheet, heads)
    names, rows = sheet.row(header), np.arange(heads[-1] + 1, len(sheet.rows))
    if len(rows) < 3:
        return False
    axis = headers.axis_in_row(sheet, header, options.replace(value_column=(), dates="day-first"))
    points = len(axis.run.cells) if axis else 0
    runs = [run for run in axis.runs if run is axis.run or len(run.cells) > 2] if axis else []
    outside = sorted(set(range(len(names))) - {c for run in runs for c in run.cells.tolist()})
    chosen = [
        sheet.find_columns([c] if c else [], names)
        for c in (options.time_column, options.id_column)
    ]
    timed = chosen[0] or [c for c in outside if time_likeness(names[c])]
    worded = ~headers.numeric_columns(sheet, heads[-1])
    ids = chosen[1] or [c for c in outside if label_rules.names_an_id(names[c])]
    ids = [c for c in ids if worded[c] or _mostly_whole(sheet.numbers[rows, c])]
    ids = [c for c in ids if not numbers_the_rows(sheet, rows, c)] or ids
    ids += [c for c in outside if worded[c] and c not in timed and c not in ids]
    if not ids:
        return False
    if all(chosen):
        return True
    if points >= 3:
        strong = [column for column in timed if time_likeness(names[column]) == 2]
        distinct = [len(set(sheet.column(column, rows))) for column in strong]
        first = sheet.column(ids[0], rows)
        # Where no time comes twice, a repeated word is a remark beside curves in columns.
        stacked = label_rules.names_an_id(names[ids[0]]) or max(distinct, default=0) < len(rows)
        return stacked and max(distinct, default=0) > points and 2 * len(set(first)) <= len(first)
    named = [text for text in sheet.column(ids[0], rows) if text]
    if not timed:
        return len(set(named)) < len(named) and label_rules.names_an_id(names[ids[0]])
    times = sheet.column(timed[0], rows)
    repeats = len(set(named)) < len(named) or 2 * len(named) <= len(rows)
    return repeats and (label_rules.names_an_id(names[ids[0]]) or len(set(times)) < len(times))


def is_log(sheet: Sheet, heads: list[int]) -> bool:
    """One recording whose rows each have an id of their own, and a date with the time of day."""
    names = sheet.row(header_of(sheet, heads))
    rows = np.arange(heads[-1] + 1, len(sheet.rows))[:50]
    if len(rows) < 50 or not any(map(label_rules.names_an_id, names)):
        return False
    timed = (sheet.column(c, rows) for c, name in enumerate(names) if time_likeness(name) == 2)
    return any(all(":" in text for text in texts) and len(set(texts)) > 25 for texts in timed)


def _mostly_whole(numbers: FloatArray) -> bool:
    return bool((numbers == np.round(numbers)).mean() > 0.5 or np.isnan(numbers).mean() > 0.5)


def refuse_if_unheaded(sheet: Sheet) -> None:
    """Without a header, "S1, 0, 1.5" would pass for a curve of two points."""
    numeric = headers.numeric_columns(sheet)
    if numeric.sum() != 2 or numeric.all():
        return
    names = sheet.column(int(np.argmin(numeric)))
    shared = [
        3 <= len(np.unique(column)) <= len(names) / 2 for column in sheet.numbers[:, numeric].T
    ]
    if 3 * len(set(names)) <= len(names) and any(shared):
        raise Ambiguous(
            f"{sheet.title} has no header. Is each row one measurement (long), or a curve of "
            "two points (rows)?",
            option="layout",
            answers=["long", "rows"],
        )


def read_long(sheet: Sheet, heads: list[int], options: ReadOptions) -> SheetCurves:
    header = header_of(sheet, heads) if heads else -1
    names = sheet.row(header) if heads else [""] * len(sheet.columns)
    notes = [f"Skipped before the header: {sheet.row_name(*range(header))}."] if header > 0 else []
    rows = _data_rows(sheet, max(heads, default=-1), names, notes)
    if len(heads) > 1 and header == heads[-2]:
        units = [unit.strip("()[]") for unit in sheet.row(heads[-1])]
        names = [f"{n} ({u})" if u and time_likeness(n) + sheet.numeric[rows[0], c] else n
                 for c, (n, u) in enumerate(zip(names, units, strict=True))]  # fmt: skip
    numeric = headers.numeric_columns(sheet, rows[0] - 1) & sheet.numeric[rows].any(axis=0)
    id_column = find_id_column(sheet, names, numeric, options)
    person, ids = np.zeros(len(rows), dtype=np.int64), pd.DataFrame(index=range(len(rows)))
    if id_column is not None:
        ids = read_labels(sheet, rows, [id_column], names, options)[0]
        if ids.columns.empty:
            raise InputError(f"{sheet.title}: {sheet.column_name(id_column)} holds no ids.")
        if (nameless := np.flatnonzero(ids.iloc[:, 0] == "")).size:
            where = sheet.place(rows[nameless[0]], id_column, names[id_column])
            message = f"{where}: the id is missing, so the value belongs to no curve."
            raise BadCell(sheet, rows[nameless[0]], id_column, message)
        person = pd.factorize(ids.iloc[:, 0])[0]
    others = [column for column in range(len(names)) if column != id_column]
    time_column = find_time_column(sheet, rows, names, others, person, options, notes)
    others.remove(time_column)
    columns = find_value_columns(sheet, rows, names, others, numeric, person, time_column, options)
    picked, offered = pick_signals(list(columns), sheet.title, options), list(columns)
    if not (timed := sheet.filled[rows, time_column]).all():
        idle = ~timed & ~block(sheet.filled, rows, [*columns.values()]).any(axis=1)
        if idle.any() and timed.any():
            notes.append(f"Skipped for having no time and no value: {sheet.row_name(*rows[idle])}.")
            rows, ids = rows[~idle], ids[~idle]
    if (empty := ~block(sheet.filled, rows, [columns[h] for h in picked]).any(axis=1)).any():
        when = pd.DataFrame({"time": sheet.column(time_column, rows)})
        moment = pd.concat([when, ids.reset_index(drop=True)], axis=1, ignore_index=True)
        idle = empty & moment.duplicated(keep=False).to_numpy() & (len(columns) > 1)
        if idle.any() and not idle.all():  # as in a log, which has a row for each event
            rows, ids = rows[~idle], ids[~idle]
    if id_column is not None and not options.keep_summaries:
        value = columns[picked[0]]
        rows = _without_summaries(sheet, rows, ids.iloc[:, 0], time_column, value, options, notes)
    beside = [c for c in range(len(names)) if c not in {time_column, *columns.values()}]
    table, label_notes = read_labels(sheet, rows, beside, names, options)
    id_name = (
        None if id_column is None else str(table.columns[_place(sheet, rows, beside, id_column)])
    )
    if id_name and not options.exact_labels:
        table[id_name] = merge_spellings(table[id_name], notes)
    by_label = next(filter(names_a_signal, table.columns), None) if len(columns) == 1 else None
    if by_label:
        table[by_label] = signal_label(table[by_label], options, notes)
        offered = [name for name in table[by_label].unique() if name]
        wanted = table[by_label].isin(pick_signals(offered, sheet.title, options)).to_numpy()
        rows, table = rows[wanted], table[wanted].reset_index(drop=True)
        found = _by_label(sheet, rows, table[by_label], columns[picked[0]], names, options)
    else:
        found = _by_column(sheet, rows, columns, picked, names, options)
    times = _times(sheet, rows, time_column, names, options)
    curve, table = find_curves(
        sheet, rows, table, id_name, by_label, time_column, times.values, notes, options
    )
    if id_name and options.id_column:
        table["id"] = table[id_name]
    t = (
        unwrap_clock(times.values, curve, notes)
        if times.axis == positions.CLOCK_AXIS
        else times.values
    )
    x = positions.axis_from_heading(names[time_column])
    x = sheet.x if sheet.x.name else Axis(x.name, times.axis.unit or x.unit)
    called, signals = signal_names(offered), []
    for each in found:
        owners, data = np.arange(len(table)), Measurements(curve, t, each.values)
        if by_label:
            owners, own = np.unique(curve[each.rows], return_inverse=True)
            data = Measurements(own, t[each.rows], each.values)
        data = averaged(data) if options.repeated_times == "mean" else data
        name = called[each.heading] if by_label or len(offered) > 1 else ""
        signal = SheetSignal(data, owners, x, each.y, name, dated=times.dated, notes=each.notes)
        measured = np.bincount(data.curve, ~np.isnan(data.value)) > 0
        signals.append(signal.only(measured) if len(found) > 1 else signal)
    read = [columns[heading] for heading in picked]
    regions = [
        Region.of("heading", sheet, heads, [time_column, *read, *beside]),
        Region.of("time", sheet, rows, [time_column]),
        Region.of("label", sheet, rows, beside),
        Region.of("value", sheet, rows, read),
    ]
    part = SheetCurves(
        sheet,
        "long",
        tuple(each for each in signals if len(each.rows)),
        table.drop(columns=by_label or []),
        regions,
        [*notes, *label_notes, *times.notes],
        tuple(offered) if by_label or len(offered) > 1 else (),
    )
    return with_matched_rows(part, table[by_label].map(called)) if by_label else part


@dataclass(frozen=True)
class _Values:
    """One signal's cells."""

    heading: str
    rows: IntArray | slice  # among the rows of data
    values: FloatArray
    y: Axis
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, heading: str, rows: IntArray | slice, y: Axis, read: tuple[FloatArray, str, list[str]]
    ) -> "_Values":
        values, unit, notes = read
        if empty := int(np.isnan(values).sum()):
            notes.append(f"{wording.count(empty, 'row has', 'rows have')} no value.")
        return cls(heading, rows, values[:, 0], Axis(y.name, unit or y.unit), tuple(notes))


def _by_column(
    sheet: Sheet,
    rows: IntArray,
    columns: dict[str, int],
    picked: list[str],
    names: list[str],
    options: ReadOptions,
) -> list[_Values]:
    return [
        _Values.of(
            heading,
            slice(None),
            positions.axis_from_heading(names[columns[heading]]),
            read_values(sheet, rows, [columns[heading]], names, options),
        )
        for heading in picked
    ]


def _by_label(
    sheet: Sheet,
    rows: IntArray,
    label: pd.Series,
    column: int,
    names: list[str],
    options: ReadOptions,
) -> list[_Values]:
    codes, headings = pd.factorize(label)
    return [
        _Values.of(
            heading,
            own,
            positions.axis_from_heading(heading),
            read_values(sheet, rows[own], [column], names, options),
        )
        for code, heading in enumerate(headings)
        for own in [np.flatnonzero(codes == code)]
    ]


def _without_summaries(
    sheet: Sheet,
    rows: IntArray,
    ids: pd.Series,
    time: int,
    value: int,
    options: ReadOptions,
    notes: list[str],
) -> IntArray:
    person, distinct = pd.factorize(ids)
    people = pd.DataFrame({"id": distinct}, dtype="str")
    if not any(found.any() for found in named_like_summaries(people)):
        return rows
    point = pd.factorize(np.array(sheet.column(time, rows), dtype=object))[0]
    some, early = np.full((len(people), 40), np.nan), point < 40
    some[person[early], point[early]] = sheet.numbers[rows[early], value]
    if (summary := summary_rows(people, some, sheet.title, options)[person]).any():
        listed = wording.quoted(ids[summary].unique())
        notes.append(f"Skipped as a summary: {sheet.row_name(*rows[summary])} ({listed}).")
    return rows[~summary]


def _place(sheet: Sheet, rows: IntArray, beside: list[int], column: int) -> int:
    """Where a column ends up in the table of labels, which omits empty ones."""
    return sum(any(sheet.column(other, rows)) for other in beside if other < column)


def _data_rows(sheet: Sheet, header: int, names: list[str], notes: list[str]) -> IntArray:
    rows = np.arange(header + 1, len(sheet.rows))
    worded = rows[~sheet.numeric[header + 1 :].any(axis=1)].tolist()
    skipped = [row for row in worded if sheet.filled[row].sum() < 2 or sheet.row(row) == names]
    if skipped:
        notes.append(f"Skipped as remarks or repeated headers: {sheet.row_name(*skipped)}.")
    rows = np.setdiff1d(rows, skipped)
    if not len(rows):
        raise NoCurves(f"{sheet.title} has a header, but no values below it.")
    last = max((column for column, name in enumerate(names) if name), default=len(names))
    if (extra := np.argwhere(sheet.numeric[rows, last + 1 :])).size:
        raise InputError(
            f"{sheet.title}, {sheet.row_name(rows[extra[0, 0]])} has more cells than the header. "
            "Look for a stray separator or decimal comma."
        )
    return rows


def _times(
    sheet: Sheet, rows: IntArray, column: int, names: list[str], options: ReadOptions
) -> Positions:
    kinds, numbers = sheet.kinds[rows, column], sheet.numbers[rows, column]
    if (kinds == NUMBER).all():
        return Positions(np.arange(len(rows)), numbers)
    texts = sheet.column(column, rows)
    found = positions.find_positions(texts, numbers, kinds, options.dates)
    if found and len(found[0].cells) == len(rows):
        return found[0]
    wrong = int(np.setdiff1d(np.arange(len(rows)), found[0].cells if found else [])[0])
    fault = "the time is missing" if kinds[wrong] == BLANK else f'"{texts[wrong]}" is not a time'
    where = sheet.place(rows[wrong], column, names[column])
    error = BadCell(
        sheet, rows[wrong], column, f"{where}: {fault}. Correct the cell, or skip the row."
    )
    untimed = np.delete(sheet.rows[rows] + 1, found[0].cells if found else slice(None)).tolist()
    if not 0 < len(untimed) <= _MOST_SKIPPED:
        raise error
    words = f"Skip {wording.count(len(untimed), 'row')} with no time"
    raise error.offering({words: {"skip_row": [*options.skip_row, *untimed]}})
