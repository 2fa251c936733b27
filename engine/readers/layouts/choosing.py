"""Deciding how a sheet is laid out, and reading it that way."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import labels
from engine.errors import Ambiguous, InputError
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import NoCurves, Sheet, column_letter
from engine.readers.layouts import headers, long, time_column, wide
from engine.readers.layouts.headers import AxisRow
from engine.readers.layouts.sheet_curves import SheetCurves
from engine.readers.layouts.time_column import TimeHeading
from engine.readers.options import ReadOptions

_CURVE_PREFIXES = {"s", "p", "c", "sub", "pt", "trial", "rep", "case", "control", "run", "cycle"}


def read_sheet(whole: Sheet, options: ReadOptions) -> list[SheetCurves]:
    options = options.replace(**{k: v for k, v in whole.known.items() if not getattr(options, k)})
    sheet, options = _without_skipped(whole, options)
    if not sheet.numeric.any():
        raise NoCurves(f"{sheet.title} is empty." if not sheet.filled.any() else _no_numbers(sheet))
    given = headers.given_header(sheet, options)
    heads = headers.header_rows(sheet) if given is None else ([given] if given >= 0 else [])
    if blocks := _blocks_with_own_times(sheet, heads):
        return [_read_block(block, number, options) for number, block in enumerate(blocks, start=1)]
    if options.layout == "long":
        return [long.read_long(sheet, heads, options)]
    if options.layout is None and long.is_long(sheet, heads, options):
        return [long.read_long(sheet, heads, options)]
    heading = _time_heading(sheet, heads, options)
    settled = options.layout or options.time_column
    if heading and (settled or not _may_be_a_label(sheet, heading, options)):
        return [_read_beside(sheet, heading, options)]
    if options.layout == "columns":
        return [_read_columns(sheet, None, options)]
    across = headers.find_axis_row(sheet, options)
    if options.layout is None and not options.value_column and not options.id_column:
        down = (
            _time_column(sheet, options)
            if options.time_column or _may_run_down(sheet, across)
            else None
        )
        if (down and options.time_column) or _curves_run_down(sheet, heads, across, down):
            if heading:
                return [_read_beside(sheet, heading, options)]
            return [_read_columns(sheet, down, options)]
    if not heads and not across and options.layout is None:
        long.refuse_if_unheaded(sheet)
    return [wide.read_wide(sheet, across, heads, options)]


def _no_numbers(sheet: Sheet) -> str:
    return f'{sheet.title} holds no numbers. It begins with "{sheet.row(0)[0][:40]}".'


def _without_skipped(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, ReadOptions]:
    """Also turns the columns named in the options into "$C", which holds whatever the header is."""
    sheet = sheet.without_blanks()
    rows = ~np.isin(sheet.rows + 1, options.skip_row)
    skipped = _named_columns(sheet, options.skip_column)
    fixed = {}
    for name in ("id_column", "time_column", "value_column", "label_column"):
        given = getattr(options, name)
        if given and given != "none":
            found = _named_columns(sheet, given if isinstance(given, tuple) else [given])
            letters = [f"${column_letter(sheet.columns[c])}" for c in found if c not in skipped]
            fixed[name] = letters if isinstance(given, tuple) else next(iter(letters), None)
    columns = ~np.isin(np.arange(len(sheet.columns)), skipped)
    return sheet.keep(rows, columns).without_blanks(), options.replace(**fixed)


def _named_columns(sheet: Sheet, wanted: Sequence[str]) -> list[int]:
    if not wanted or not len(sheet.rows):
        return []
    first = [*headers.header_rows(sheet), *range(min(len(sheet.rows), 20))]
    top = [sheet.row(row) for row in first]
    found = []
    for word in wanted:
        is_letter = re.fullmatch(r"[A-Z]{1,2}(:[A-Z]{1,3})?", word)
        names = next((row for row in top if word.split(":")[0] in row and not is_letter), top[0])
        found += sheet.find_columns([word], names)
    return found


def _blocks_with_own_times(sheet: Sheet, heads: list[int]) -> list[Sheet]:
    """Curves side by side, each with a time column of its own."""
    for row in heads:
        names = sheet.row(row)
        starts = [index for index, name in enumerate(names) if time_likeness(name) == 2]
        if len(starts) > 1 and starts[0] == 0 and (np.diff([*starts, len(names)]) > 1).all():
            stems = {tuple(labels.words(names[start])[:1]) for start in starts}
            if len(stems) == 1:
                block = np.searchsorted(starts, np.arange(len(names)), side="right")
                rows = np.ones(len(sheet.rows), dtype=bool)
                return [sheet.keep(rows, block == n).without_blanks() for n in np.unique(block)]
    return []


def _read_block(block: Sheet, number: int, options: ReadOptions) -> SheetCurves:
    part, top = _read_columns(block, None, options), block.row(0)
    is_titled = sum(map(bool, top)) == 1 and bool(block.worded[0].any())
    name = "".join(top) if is_titled else f"Block {number}"
    return replace(part, blocks=(name,) * len(part.labels))


def _time_heading(sheet: Sheet, heads: list[int], options: ReadOptions) -> TimeHeading | None:
    """Where curves in columns have the heading of their time, if that is how they are laid out."""
    if options.layout == "rows" or (options.time_column or "").casefold() == "none":
        return None
    if options.layout is None and (options.value_column or options.id_column):
        return None
    if options.time_column:
        [column] = sheet.find_columns([options.time_column], [])
        named = [row for row in heads if sheet.filled[row, column]]
        return TimeHeading(named[0], column) if named else None
    return time_column.find_heading(sheet, heads, options)


def _may_be_a_label(sheet: Sheet, heading: TimeHeading, options: ReadOptions) -> bool:
    """Where the header could be an axis too, a day or a date may describe each row's curve."""
    across = headers.axis_in_row(sheet, heading.row, options)
    if across is None or not across.run.monotone:
        return False
    # "fast_0, fast_1, slow_2" number the curves, though they start from 0 as an axis would.
    numbered = not across.run.plain and (len(across.runs) > 1 or across.run.counting)
    worded = ~headers.numeric_columns(sheet, heading.row)
    numbered &= not worded[: across.run.cells[0]].any()  # unless words label the rows
    if _names_an_axis(across) or (_is_credible_axis(across) and not numbered):
        return True
    return bool(across.run.plain and worded[heading.column] and worded.sum() > 1)


def _read_beside(sheet: Sheet, heading: TimeHeading, options: ReadOptions) -> SheetCurves:
    sheet = time_column.with_time_first(sheet, heading, options)
    first = f"${column_letter(sheet.columns[0])}"
    return _read_columns(sheet, None, options.replace(time_column=first))


def _time_column(sheet: Sheet, options: ReadOptions) -> AxisRow | None:
    if options.time_column is None:
        return headers.find_axis_row(sheet.transpose(), options)
    if options.time_column.casefold() == "none":
        return None
    [column] = sheet.find_columns([options.time_column], [])
    if found := headers.axis_in_row(sheet.transpose(), column, options):
        return found
    raise InputError(f"{sheet.title}: {sheet.column_name(column)} holds no times.")


def _read_columns(sheet: Sheet, down: AxisRow | None, options: ReadOptions) -> SheetCurves:
    down = down or _time_column(sheet, options)
    given = headers.given_header(sheet, options)
    heads = headers.header_rows(sheet) if given is None else range(given + 1)
    return wide.read_columns(sheet.transpose(), down, list(heads), options)


def _may_run_down(sheet: Sheet, across: AxisRow | None) -> bool:
    """Not where rows have labels beside an axis in the header, unless those are times."""
    if across is None:
        return True
    beside = np.flatnonzero(~headers.numeric_columns(sheet, across.row))
    if not beside.size or time_likeness(across.names[beside[0]]) == 2:
        return True
    if len(beside) > 1 or not any(map(str.isdigit, sheet.row(len(sheet.rows) // 2)[beside[0]])):
        return False
    start = sheet.keep(np.arange(len(sheet.rows)) < 30, np.ones(len(sheet.columns), dtype=bool))
    down = headers.axis_in_row(start.transpose(), beside[0], ReadOptions(dates="day-first"))
    return down is not None and _names_an_axis(down)


def _curves_run_down(
    sheet: Sheet, heads: list[int], across: AxisRow | None, down: AxisRow | None
) -> bool:
    worded = ~headers.numeric_columns(sheet, max(heads, default=-1))
    if down and down.run.plain and labels.names_an_id(down.corner):
        return False
    timed = down and any(time_likeness(name) == 2 for name in down.names[: down.run.cells[0]])
    # "day 1, day 2" are times, but "S01, S02" are people.
    if down and (timed or (_names_an_axis(down) and down.run.monotone)):
        if (
            across
            and across.run.counting
            and across.run.plain
            and down.run.dated
            and worded.sum() > 1
        ):
            raise _which_way(sheet)
        if not (across and across.run.monotone and _is_credible_axis(across)):
            return True
        if worded.sum() > (not down.run.plain) or not down.run.monotone:
            return False
        raise _which_way(sheet)  # as with a row per day and a column per hour
    if down and not down.run.plain:
        down = None
    if worded.any():
        return False
    if across and not across.run.plain:
        if _names_an_axis(across):
            return False
        if down and not down.run.counting:
            return True
        prefix = across.run.prefix
        if prefix.casefold() in _CURVE_PREFIXES or labels.names_an_id(prefix):
            return True
        if len(across.runs) > 1 and not across.run.axis.unit and time_likeness(across.corner):
            return True
        return _by_smoothness(sheet, across.row + 1, down, ask=False)
    if across and down:
        if across.run.counting != down.run.counting:
            return across.run.counting
        return _by_smoothness(sheet, across.row + 1, down, ask=True)
    if across:
        return False
    if down and (heads or not down.run.counting):
        return True
    if heads:
        return _by_smoothness(sheet, heads[-1] + 1, None, ask=len(sheet.columns) > 1)
    return _by_smoothness(sheet, 0, down, ask=down is not None and len(sheet.columns) > 2)


def _names_an_axis(axis: AxisRow) -> bool:
    run = axis.run
    timed = time_likeness(run.prefix) == 2 or time_likeness(run.axis.name) == 2
    return run.dated or timed or (bool(run.axis.unit) and not run.prefix)


def _is_credible_axis(axis: AxisRow) -> bool:
    """People are numbered from 1, or by codes; only an axis starts elsewhere in even steps."""
    run = axis.run
    return (
        _names_an_axis(axis)
        or (run.plain and run.even and run.values[1] - run.values[0] != 1)
        or run.values[0] == 0
    )


def _which_way(sheet: Sheet) -> Ambiguous:
    question = f"{sheet.title}: is each row a curve, or each column?"
    return Ambiguous(question, option="layout", answers=["rows", "columns"])


def _by_smoothness(sheet: Sheet, first_row: int, down: AxisRow | None, *, ask: bool) -> bool:
    """Neighbouring points of a curve are alike; neighbouring curves need not be."""
    block = sheet.numbers[first_row:, down.row + 1 if down else 0 :][:500, :500]
    if block.shape[1] == 1:
        return True
    along_rows, along_columns = _likeness(block), _likeness(block.T)
    if len(block) >= 12 and along_columns > max(0.7, along_rows + 0.3):
        return True
    if block.shape[1] >= 12 and along_rows > max(0.5, along_columns + 0.3):
        return False
    if ask or (len(block) >= 12 and along_columns > max(0.5, along_rows + 0.3)):
        raise _which_way(sheet)
    return False


def _likeness(block: FloatArray) -> float:
    """The correlation of neighbours in a row, once row and column means are removed."""
    seen = ~np.isnan(block)
    rest = np.where(seen, block, 0.0)
    rest /= max(np.abs(rest).max(initial=0), 1e-300)
    for axis in (0, 1):
        mean = rest.sum(axis, keepdims=True) / np.maximum(seen.sum(axis, keepdims=True), 1)
        rest = (rest - mean) * seen
    size = np.sqrt(np.square(rest[:, 1:]).sum() * np.square(rest[:, :-1]).sum())
    return float((rest[:, 1:] * rest[:, :-1]).sum() / size) if size > 1e-20 else 0.0
