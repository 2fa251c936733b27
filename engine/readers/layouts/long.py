"""One measurement per row: whether a table is so, and its block."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import labels as label_rules
from engine.errors import Ambiguous, InputError
from engine.readers.cells import positions
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import NoCurves, Sheet
from engine.readers.extracting.label_cells import labels_in
from engine.readers.extracting.long import read_ids
from engine.readers.layouts import headers
from engine.readers.layouts.long_columns import (
    find_id_column,
    find_time_column,
    find_value_columns,
    numbers_the_rows,
)
from engine.readers.layouts.summaries import named_like_summaries, summary_rows
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block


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


def propose_long(sheet: Sheet, heads: list[int], options: ReadOptions) -> Block:
    header = header_of(sheet, heads) if heads else -1
    names = sheet.row(header) if heads else [""] * len(sheet.columns)
    notes = [f"Skipped before the header: {sheet.row_name(*range(header))}."] if header > 0 else []
    rows = _data_rows(sheet, max(heads, default=-1), names, notes)
    has_units = len(heads) > 1 and header == heads[-2]
    if has_units:
        units = [unit.strip("()[]") for unit in sheet.row(heads[-1])]
        names = [f"{n} ({u})" if u and time_likeness(n) + sheet.numeric[rows[0], c] else n
                 for c, (n, u) in enumerate(zip(names, units, strict=True))]  # fmt: skip
    numeric = headers.numeric_columns(sheet, rows[0] - 1) & sheet.numeric[rows].any(axis=0)
    who, ids = find_id_column(sheet, names, numeric, options), pd.Series("", range(len(rows)))
    if who is not None:
        ids = read_ids(sheet, rows, labels_in(sheet, rows, [who], names)[0], options)
    person, others = pd.factorize(ids)[0], [c for c in range(len(names)) if c != who]
    time = find_time_column(sheet, rows, names, others, person, options, notes)
    others.remove(time)
    columns = find_value_columns(sheet, rows, names, others, numeric, person, time, options)
    beside = [c for c in range(len(names)) if c not in {time, *columns}]
    kept = rows
    if who is not None and not options.keep_summaries:
        kept = _without_summaries(sheet, rows, ids, time, columns[0], options, notes)
    labels = zip(beside, labels_in(sheet, kept, beside, names), strict=True)
    return Block(
        sheet.area(kept, columns),
        "long",
        sheet.area(kept, [time]),
        tuple(replace(label, is_id=column == who) for column, label in labels),
        signal=sheet.area([header], columns) if heads else None,
        unit=sheet.area(heads[-1:], columns) if has_units else None,
        ids=sheet.area(kept, [who]) if options.id_column and who is not None else None,
        x=positions.axis_from_heading(names[time]),
        headings=(sheet.area(heads, [time, *beside]),),
        left_out=(sheet.area(np.setdiff1d(rows, kept), range(len(names))),),
        notes=tuple(notes),
    )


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
            "Give that column a heading; in a text file, look for a stray separator or comma."
        )
    return rows
