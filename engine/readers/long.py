"""One measurement per row."""

import numpy as np
import pandas as pd

from engine import labels as label_rules
from engine import wording
from engine.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Axis, Measurements
from engine.errors import Ambiguous, InputError
from engine.readers import headers, positions
from engine.readers.options import ReadOptions
from engine.readers.piece import (
    Piece,
    Region,
    names_a_signal,
    pick_signal,
    read_labels,
    read_values,
)
from engine.readers.positions import Positions, time_likeness
from engine.readers.sheet import BLANK, NUMBER, NoCurves, Sheet
from engine.readers.summaries import summary_rows

_REPEAT_WORDS = {"trial", "rep", "repeat", "repetition", "replicate", "session", "visit", "run"}
_REPEAT_WORDS |= {"side", "scan", "stride", "step", "beat", "cycle"}


def _header(sheet: Sheet, heads: list[int]) -> int:
    """Of several rows of words, the one with the names; a row of units may follow it."""
    return max(
        heads, key=lambda row: (max(map(time_likeness, sheet.row(row))), sheet.filled[row].sum())
    )


def is_long(sheet: Sheet, heads: list[int], options: ReadOptions) -> bool:
    """Does a column of ids repeat, or one of times, under a header that is not itself an axis?"""
    if not heads or len(sheet.columns) < 2:
        return False
    header = _header(sheet, heads)
    names, rows = sheet.row(header), np.arange(heads[-1] + 1, len(sheet.rows))
    axis = headers.axis_in_row(sheet, header, options.replace(value_column=(), dates="day-first"))
    points = len(axis.run.cells) if axis else 0
    outside = [c for c in range(len(names)) if not axis or c not in axis.run.cells]
    chosen = [
        sheet.find_columns([c] if c else [], names)
        for c in (options.time_column, options.id_column)
    ]
    timed = chosen[0] or [c for c in outside if time_likeness(names[c])]
    worded = ~headers.numeric_columns(sheet, heads[-1])
    ids = chosen[1] or [c for c in outside if label_rules.names_an_id(names[c])]
    ids = [c for c in ids if worded[c] or _mostly_whole(sheet.numbers[rows, c])]
    ids += [c for c in outside if worded[c] and c not in timed and c not in ids]
    if not ids or len(rows) < 3:
        return False
    if all(chosen):
        return True
    if points >= 3:
        strong = [column for column in timed if time_likeness(names[column]) == 2]
        distinct = [len(set(sheet.column(column, rows))) for column in strong]
        first = sheet.column(ids[0], rows)
        return max(distinct, default=0) > points and 2 * len(set(first)) <= len(first)
    named = [text for text in sheet.column(ids[0], rows) if text]
    if not timed:
        return len(set(named)) < len(named) and label_rules.names_an_id(names[ids[0]])
    times = sheet.column(timed[0], rows)
    repeats = len(set(named)) < len(named) or 2 * len(named) <= len(rows)
    return repeats and (label_rules.names_an_id(names[ids[0]]) or len(set(times)) < len(times))


def _mostly_whole(numbers: FloatArray) -> bool:
    return bool((numbers == np.round(numbers)).mean() > 0.5 or np.isnan(numbers).mean() > 0.5)


def read_long(sheet: Sheet, heads: list[int], options: ReadOptions) -> Piece:
    header = _header(sheet, heads) if heads else -1
    names = sheet.row(header) if heads else [""] * len(sheet.columns)
    notes = [f"Skipped before the header: {sheet.row_name(*range(header))}."] if header > 0 else []
    rows = _data_rows(sheet, max(heads, default=-1), names, notes)
    if len(heads) > 1 and header == heads[-2]:
        units = [unit.strip("()[]") for unit in sheet.row(heads[-1])]
        names = [f"{n} ({u})" if u and time_likeness(n) + sheet.numeric[rows[0], c] else n
                 for c, (n, u) in enumerate(zip(names, units, strict=True))]  # fmt: skip
    numeric = headers.numeric_columns(sheet, rows[0] - 1) & sheet.numeric[rows].any(axis=0)
    id_column = _id_column(sheet, names, numeric, options)
    person = np.zeros(len(rows), dtype=np.int64)
    if id_column is not None:
        ids = read_labels(sheet, rows, [id_column], names, options)[0]
        if ids.columns.empty:
            raise InputError(f"{sheet.title}: {sheet.column_name(id_column)} holds no ids.")
        if not options.keep_summaries and (summary := summary_rows(ids)).any():
            listed = wording.quoted(ids.iloc[summary, 0].unique())
            notes.append(f"Skipped as a summary: {sheet.row_name(*rows[summary])} ({listed}).")
            rows, ids = rows[~summary], ids[~summary]
        if (nameless := np.flatnonzero(ids.iloc[:, 0] == "")).size:
            where = sheet.place(rows[nameless[0]], id_column, names[id_column])
            raise InputError(f"{where}: the id is missing, so the value belongs to no curve.")
        person = pd.factorize(ids.iloc[:, 0])[0]
    others = [column for column in range(len(names)) if column != id_column]
    time_column = _time_column(sheet, rows, names, others, person, options, notes)
    others.remove(time_column)
    value_column, signals = _value_column(sheet, rows, names, others, numeric, person, options)
    beside = [c for c in range(len(names)) if c not in (time_column, value_column, *signals)]
    table, label_notes = read_labels(sheet, rows, beside, names, options)
    id_name = (
        None if id_column is None else str(table.columns[_place(sheet, rows, beside, id_column)])
    )
    y, offered = positions.axis_from_heading(names[value_column]), [names[c] for c in signals]
    if not signals and (column := next(filter(names_a_signal, table.columns), None)):
        offered = [name for name in table[column].unique() if name]
        chosen = pick_signal(offered, sheet.title, options)
        wanted = (table.pop(column) == chosen).to_numpy()
        rows, table, y = rows[wanted], table[wanted], positions.axis_from_heading(chosen)
    values, unit, value_notes = read_values(sheet, rows, [value_column], names, options)
    times = _times(sheet, rows, time_column, names, options)
    curve, table = _curves(sheet, rows, table.reset_index(drop=True), id_name, times.values, notes)
    if id_name and options.id_column:
        table["id"] = table[id_name]
    t = (
        _unwrap_clock(times.values, curve, notes)
        if times.axis == positions.CLOCK_AXIS
        else times.values
    )
    x = positions.axis_from_heading(names[time_column])
    if empty := int(np.isnan(values).sum()):
        notes.append(f"{wording.count(empty, 'row has', 'rows have')} no value.")
    regions = [
        Region.of("heading", sheet, heads, [time_column, value_column, *beside]),
        Region.of("time", sheet, rows, [time_column]),
        Region.of("label", sheet, rows, beside),
        Region.of("value", sheet, rows, [value_column]),
    ]
    return Piece(
        sheet,
        "long",
        Measurements(curve, t, values[:, 0]),
        table,
        regions,
        [*notes, *label_notes, *value_notes, *times.notes],
        sheet.x if sheet.x.name else Axis(x.name, times.axis.unit or x.unit),
        Axis(y.name, unit or y.unit),
        dated=times.dated,
        signals=tuple(offered),
    )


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


def _id_column(
    sheet: Sheet, names: list[str], numeric: BoolArray, options: ReadOptions
) -> int | None:
    if options.id_column:
        return sheet.find_columns([options.id_column], names)[0]
    named = [column for column, name in enumerate(names) if label_rules.names_an_id(name)]
    worded = [c for c in np.flatnonzero(~numeric).tolist() if not time_likeness(names[c])]
    worded = [column for column in worded if not names_a_signal(names[column])]
    for columns in (named, worded):
        # A column that merely numbers the rows names no curve.
        counts = {column: len(set(sheet.column(column))) for column in columns}
        if counts := {c: n for c, n in counts.items() if 2 < n < len(sheet.rows) - 1 or n == 2}:
            return max(counts, key=counts.__getitem__)
    return None


def _varies_within(codes: IntArray, person: IntArray) -> BoolArray:
    """For each person, whether their rows differ in this."""
    first = np.zeros(person.max() + 1, dtype=np.int64)
    first[person] = codes
    return np.bincount(person, codes != first[person]) > 0


def _codes(sheet: Sheet, rows: IntArray, column: int) -> IntArray:
    if (sheet.kinds[rows, column] <= NUMBER).all():
        return np.asarray(pd.factorize(sheet.numbers[rows, column], use_na_sentinel=False)[0])
    return pd.factorize(np.array(sheet.column(column, rows), dtype=object))[0]


def _time_column(
    sheet: Sheet,
    rows: IntArray,
    names: list[str],
    columns: list[int],
    person: IntArray,
    options: ReadOptions,
    notes: list[str],
) -> int:
    if options.time_column:
        [given] = sheet.find_columns([options.time_column], names)
        if given not in columns:
            raise InputError(f"{sheet.title}: one column cannot be both the id and the time.")
        return given
    codes = {column: _codes(sheet, rows, column) for column in columns}
    varying = [c for c in columns if _varies_within(codes[c], person).any()]
    most = max((time_likeness(names[column]) for column in varying), default=0)
    likely = [column for column in varying if time_likeness(names[column]) == most]
    if not most:  # unnamed: times are shared between curves, and values seldom are
        likely = [c for c in varying if sheet.numeric[rows, c].all()]
        shared = [c for c in likely if len(rows) >= 2 * (codes[c].max() + 1) > 4]
        likely = shared if len(shared) == 1 and len(likely) == 2 else likely * 2
    elif len(likely) > 1:
        exact = [c for c in likely if label_rules.words(names[c])[:1] in (["time"], ["t"])]
        likely = exact if len(exact) == 1 else likely
    if len(likely) != 1:
        raise Ambiguous(
            f"{sheet.title} has one measurement per row. Which column holds the time?",
            option="time_column",
            answers=[_reference(sheet, names, c) for c in dict.fromkeys(likely or columns)],
        )
    if most < 2 or sum(bool(time_likeness(names[column])) for column in varying) > 1:
        notes.append(f'"{_reference(sheet, names, likely[0])}" was taken as the axis.')
    return likely[0]


def _reference(sheet: Sheet, names: list[str], column: int) -> str:
    unique = names[column] and names.count(names[column]) == 1
    return names[column] if unique else sheet.column_name(column).split()[1]


def _value_column(
    sheet: Sheet,
    rows: IntArray,
    names: list[str],
    columns: list[int],
    numeric: BoolArray,
    person: IntArray,
    options: ReadOptions,
) -> tuple[int, list[int]]:
    """The column to read, and all the signals if there was a choice."""
    if options.value_column:
        signals = sheet.find_columns(options.value_column, names)
    else:
        labelled = sheet.find_columns(options.label_column, names)
        signals = [c for c in columns if numeric[c] and c not in labelled]
        tests = (
            lambda c: _varies_within(_codes(sheet, rows, c), person).any(),
            lambda c: not label_rules.names_an_id(names[c]) and bool(names[c]),
            lambda c: not label_rules.names_a_group(names[c]),
            lambda c: _REPEAT_WORDS.isdisjoint(label_rules.words(names[c])),
            lambda c: time_likeness(names[c]) < 2,
        )
        for test in tests:
            signals = list(filter(test, signals)) or signals
        called = [c for c in columns if label_rules.words(names[c])[:1] == ["value"]]
        if len(called) == 1 and options.signal not in names:
            signals = called
    if not signals:
        raise NoCurves(f"{sheet.title} has no column of values beside its times.")
    if len(signals) == 1 and any(map(names_a_signal, names)):
        return signals[0], []
    offered = [_reference(sheet, names, column) for column in signals]
    chosen = signals[offered.index(pick_signal(offered, sheet.title, options))]
    return chosen, signals if len(signals) > 1 else []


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
    raise InputError(f"{where}: {fault}. Correct the cell, or skip the row.")


def _curves(
    sheet: Sheet,
    rows: IntArray,
    table: pd.DataFrame,
    id_name: str | None,
    t: FloatArray,
    notes: list[str],
) -> tuple[IntArray, pd.DataFrame]:
    """Each row's curve, and each curve's labels. One id may have a curve per trial or condition."""
    curve = pd.factorize(table[id_name])[0] if id_name else np.zeros(len(rows), dtype=np.int64)
    time = pd.factorize(t)[0]

    def repeated(curve: IntArray) -> BoolArray:
        return np.asarray(pd.Index(curve * len(rows) + time).duplicated())

    codes = {name: _label_codes(table[name]) for name in table.columns if name != id_name}
    for name in sorted(codes, key=lambda name: codes[name].max()):
        split = pd.factorize(curve * len(rows) + codes[name])[0]
        is_repeat = not _REPEAT_WORDS.isdisjoint(label_rules.words(name))
        leaves_curves = 2 * (split.max() + 1) <= len(rows)
        wholesale = _varies_within(codes[name], curve).mean() > 0.5
        separates = repeated(split).sum() < repeated(curve).sum()
        if leaves_curves and (
            separates or (wholesale and (is_repeat or label_rules.names_a_group(name)))
        ):
            curve = split
    if (twice := np.flatnonzero(repeated(curve))).size:
        second = twice[0]
        first = np.flatnonzero((curve == curve[second]) & (time == time[second]))[0]
        who = f'"{table[id_name][second]}"' if id_name else "the curve"
        raise InputError(
            f"{sheet.title}, {sheet.row_name(rows[first], rows[second])}: {who} has two values at "
            f"{wording.position(t[second])}. Remove one, or add a column that tells the trials "
            "apart."
        )
    for name in codes:
        given = (table[name] != "").to_numpy()
        changing = _varies_within(codes[name][given], curve[given]) if given.any() else given
        if changing.any() and label_rules.names_a_group(name):
            own = np.flatnonzero(given & (curve == changing.argmax()))
            other = own[codes[name][own] != codes[name][own[0]]][0]
            raise InputError(
                f"{sheet.title}, {sheet.row_name(rows[own[0]], rows[other])}: one curve"
                + (f', "{table[id_name][other]}",' if id_name else "")
                + f' is in "{table[name][own[0]]}" and in "{table[name][other]}". Correct "{name}".'
            )
        if changing.any():
            notes.append(f'"{name}" changes along a curve, so it was not kept as a label.')
            table = table.drop(columns=name)
    labels = table.mask(table == "").groupby(curve).first().fillna("")
    return curve, labels.reindex(range(curve.max() + 1))


def _label_codes(column: pd.Series) -> IntArray:
    """Spellings that will be merged later must not split a curve now."""
    codes, texts = pd.factorize(column)
    return pd.factorize(np.array([" ".join(t.casefold().split()) for t in texts], object))[0][codes]


def _unwrap_clock(hours: FloatArray, curve: IntArray, notes: list[str]) -> FloatArray:
    unwrapped = hours.copy()
    for rows in pd.Series(hours).groupby(curve).indices.values():
        if (later := positions.past_midnight(hours[rows])) is not None:
            unwrapped[rows] = later
    if (unwrapped != hours).any():
        notes.append("The clock passes midnight, so later hours count on from 24.")
    return unwrapped
