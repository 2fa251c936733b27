"""Deciding how a sheet is laid out, and proposing its blocks."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.curves import labels
from engine.errors import Ambiguous, InputError
from engine.readers.cells.areas import Area
from engine.readers.cells.positions import AxisRow, time_likeness
from engine.readers.cells.sheet import Sheet, column_letter
from engine.readers.choices import LAYOUTS
from engine.readers.extracting import extract
from engine.readers.layouts import headers, long, time_column, wide
from engine.readers.layouts.evidence import CLEAR_LEAD, Candidate, unnamed_repeats, weigh_layouts
from engine.readers.layouts.stacked import propose_stacked
from engine.readers.layouts.tables import tables_in
from engine.readers.layouts.time_column import TimeHeading
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block


def propose(sheet: Sheet, options: ReadOptions) -> list[Block]:
    bare = sheet.replace(notes=())  # so that those which are added can go to the blocks
    if sheet.known:
        return _of_table(bare, options)
    tables = tables_in(bare, has_given_header=options.header is not None)
    if len(tables) == 1 and set(options.block) <= {"1", "all"}:
        return _of_table(tables[0].sheet, options)
    return propose_stacked(bare, tables, _of_table, options)


def _of_table(sheet: Sheet, options: ReadOptions) -> list[Block]:
    given = headers.given_header(sheet, options)
    heads = headers.header_rows(sheet) if given is None else ([given] if given >= 0 else [])
    if pairs := _blocks_with_own_times(sheet, heads):
        found = [_titled(each, number, options) for number, each in enumerate(pairs, start=1)]
    else:
        found = [_laid_out(_likeliest(sheet, heads, options), sheet, heads, options)]
    return [replace(each, notes=(*sheet.notes, *each.notes)) for each in found]


def _likeliest(sheet: Sheet, heads: list[int], options: ReadOptions) -> Candidate:
    if options.layout == "long" and not sheet.known:
        candidates = unnamed_repeats(sheet, heads, options, has_ids=False) or [Candidate("long", 0)]
    elif options.layout:
        candidates = [Candidate(options.layout, 0)]
    else:
        candidates = weigh_layouts(sheet, heads, options)
    close = [each for each in candidates if each.weight > candidates[0].weight - CLEAR_LEAD]
    if len(close) > 1:
        raise _which_layout(sheet, heads, close, options)
    return close[0]


def _laid_out(way: Candidate, sheet: Sheet, heads: list[int], options: ReadOptions) -> Block:
    if way.layout == "long":
        found = long.propose_long(sheet, heads, options.replace(**way.roles))
        return found.noting(*_roles_note(sheet, heads, way))
    if way.layout == "columns":
        if heading := _time_heading(sheet, heads, options):
            return _beside(sheet, heading, options)
        return _in_columns(sheet, options)
    across = headers.find_axis_row(sheet, options)
    if not heads and not across and options.layout is None:
        long.refuse_if_unheaded(sheet)
    return wide.propose_rows(sheet, across, heads, options)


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
            chosen = options.replace(layout=way.layout)
            part = extract(sheet, _laid_out(way, sheet, heads, chosen), chosen)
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


def _titled(sheet: Sheet, number: int, options: ReadOptions) -> Block:
    is_titled = sum(map(bool, sheet.row(0))) == 1 and bool(sheet.worded[0].any())
    title = sheet.area([0], [sheet.worded[0].argmax()]) if is_titled else f"Block {number}"
    return replace(_in_columns(sheet, options), title=title)


def _time_heading(sheet: Sheet, heads: list[int], options: ReadOptions) -> TimeHeading | None:
    """Where curves in columns have the heading of their time, if that is how they are laid out."""
    if (options.time_column or "").casefold() == "none":
        return None
    if options.time_column:
        [column] = sheet.find_columns([options.time_column], [])
        named = [row for row in heads if sheet.filled[row, column]]
        return TimeHeading(named[0], column) if named else None
    return time_column.find_heading(sheet, heads, options)


def _beside(sheet: Sheet, heading: TimeHeading, options: ReadOptions) -> Block:
    rest = time_column.with_time_first(sheet.replace(notes=()), heading, options)
    found = _in_columns(rest, options.replace(time_column=f"${column_letter(rest.columns[0])}"))
    counters = Area(sheet.rows, np.setdiff1d(sheet.columns, rest.columns))
    return replace(found, left_out=(*found.left_out, counters)).noting(*rest.notes)


def _time_column(sheet: Sheet, options: ReadOptions) -> AxisRow | None:
    if options.time_column is None:
        return headers.find_axis_row(sheet.transpose(), options)
    if options.time_column.casefold() == "none":
        return None
    [column] = sheet.find_columns([options.time_column], [])
    if found := headers.axis_in_row(sheet.transpose(), column, options):
        return found
    raise InputError(f"{sheet.title}: {sheet.column_name(column)} holds no times.")


def _in_columns(sheet: Sheet, options: ReadOptions) -> Block:
    down, given = _time_column(sheet, options), headers.given_header(sheet, options)
    heads = headers.header_rows(sheet) if given is None else range(given + 1)
    found = wide.propose_columns(sheet.transpose(), down, list(heads), options)
    chosen, described = (
        sheet.columns[sheet.find_columns(each, [])]
        for each in (options.value_column, options.label_column)
    )
    others = np.setdiff1d(found.lines, chosen) if options.value_column else described
    return found.without(others) if len(others) else found
