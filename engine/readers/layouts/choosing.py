"""Deciding how a sheet is laid out, and reading it that way."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.curves import labels
from engine.errors import Ambiguous, InputError
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import NoCurves, Sheet, column_letter
from engine.readers.layouts import headers, long, time_column, wide
from engine.readers.layouts.evidence import CLEAR_LEAD, Candidate, unnamed_repeats, weigh_layouts
from engine.readers.layouts.given_parts import as_shown, without_skipped
from engine.readers.layouts.headers import AxisRow
from engine.readers.layouts.sheet_curves import SheetCurves
from engine.readers.layouts.stacked import read_stacked
from engine.readers.layouts.tables import tables_in
from engine.readers.layouts.time_column import TimeHeading
from engine.readers.options import LAYOUTS, ReadOptions


def read_sheet(whole: Sheet, options: ReadOptions) -> list[SheetCurves]:
    if whole.x.name and options.time_column and options.time_column.endswith(whole.x.name):
        options = options.replace(time_column=None)  # the format has already used it
    options = options.replace(**{k: v for k, v in whole.known.items() if not getattr(options, k)})
    sheet, options = without_skipped(as_shown(whole, options), options)
    if not sheet.numeric.any():
        raise NoCurves(f"{sheet.title} {'holds no numbers' if sheet.filled.any() else 'is empty'}.")
    if whole.known:
        return _read_table(sheet, options)
    tables = tables_in(sheet, has_given_header=options.header is not None)
    if len(tables) == 1:
        return _read_table(tables[0].sheet, options)
    return read_stacked(tables, _read_table, options)


def _read_table(sheet: Sheet, options: ReadOptions) -> list[SheetCurves]:
    given = headers.given_header(sheet, options)
    heads = headers.header_rows(sheet) if given is None else ([given] if given >= 0 else [])
    if blocks := _blocks_with_own_times(sheet, heads):
        return [_read_block(block, number, options) for number, block in enumerate(blocks, start=1)]
    if options.layout == "long" and not sheet.known:
        candidates = unnamed_repeats(sheet, heads, options, has_ids=False) or [Candidate("long", 0)]
    elif options.layout:
        candidates = [Candidate(options.layout, 0)]
    else:
        candidates = weigh_layouts(sheet, heads, options)
    close = [each for each in candidates if each.weight > candidates[0].weight - CLEAR_LEAD]
    if len(close) > 1:
        raise _which_layout(sheet, heads, close, options)
    return [_read_as(close[0], sheet, heads, options)]


def _read_as(way: Candidate, sheet: Sheet, heads: list[int], options: ReadOptions) -> SheetCurves:
    if way.layout == "long":
        part = long.read_long(sheet, heads, options.replace(**way.roles))
        return replace(part, notes=[*part.notes, *_roles_note(sheet, heads, way)])
    if way.layout == "columns":
        if heading := _time_heading(sheet, heads, options):
            return _read_beside(sheet, heading, options)
        return _read_columns(sheet, None, options)
    across = headers.find_axis_row(sheet, options)
    if not heads and not across and options.layout is None:
        long.refuse_if_unheaded(sheet)
    return wide.read_wide(sheet, across, heads, options)


def _role_names(sheet: Sheet, heads: list[int], way: Candidate) -> list[str]:
    names = sheet.row(long.header_of(sheet, heads))
    letters = [str(way.roles[role]) for role in ("id_column", "time_column")]
    return [names[c] or column_letter(sheet.columns[c]) for c in sheet.find_columns(letters, names)]


def _roles_note(sheet: Sheet, heads: list[int], way: Candidate) -> list[str]:
    if not way.roles:
        return []
    ids, times = _role_names(sheet, heads, way)
    return [f'"{ids}" was taken to name the curves, since "{times}" starts again with each.']


def _which_layout(
    sheet: Sheet, heads: list[int], close: list[Candidate], options: ReadOptions
) -> Ambiguous:
    """Each answer says what it would give."""
    if all(each.roles for each in close):
        pairs = [_role_names(sheet, heads, each) for each in close]
        return Ambiguous(
            f"{sheet.title} has one measurement per row. Which column holds the time?",
            option="time_column",
            answers=[times for _, times in pairs],
            choices={f"A curve per {ids}, along {t}": {"time_column": t} for ids, t in pairs},
            pictured=True,
        )
    outcomes = {}
    for way in sorted(close, key=lambda each: list(LAYOUTS).index(each.layout)):
        outcomes[way.layout] = LAYOUTS[way.layout]
        with suppress(InputError):
            part = _read_as(way, sheet, heads, options.replace(layout=way.layout))
            outcomes[way.layout] += f": {part.in_words()}"
    return Ambiguous(
        f"{sheet.title} can be read in more than one way. Which is right?",
        option="layout",
        answers=list(outcomes),
        advice=" ".join(f"{words} (--layout {layout})." for layout, words in outcomes.items()),
        choices={words: {"layout": layout} for layout, words in outcomes.items()},
        pictured=True,
    )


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
    if (options.time_column or "").casefold() == "none":
        return None
    if options.time_column:
        [column] = sheet.find_columns([options.time_column], [])
        named = [row for row in heads if sheet.filled[row, column]]
        return TimeHeading(named[0], column) if named else None
    return time_column.find_heading(sheet, heads, options)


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
