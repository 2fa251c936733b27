"""Marks to blocks. Each block takes the nearest marks that are in line with its values."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.common.arrays import IntArray
from engine.curves.labels import names_a_person
from engine.curves.units import are_units, is_unit
from engine.errors import InputError
from engine.readers.cells.areas import Area
from engine.readers.cells.positions import axis_from_heading, time_likeness
from engine.readers.cells.sheet import Sheet
from engine.readers.recipes.blocks import Block, Label
from engine.readers.recipes.marks import Placed

_BELOW, _FAR = 10**3, 10**6  # cells. A heading seldom stands below what it heads.
_HEADING_ROWS = 3


def marked_blocks(marks: Sequence[Placed], layout: str | None) -> list[Block]:
    """Areas of values that have all the same marks are one block, with gaps."""
    areas = [m.source for m in marks if m.role == "value" and isinstance(m.source, Area)]
    alike: list[tuple[list[Placed], Area]] = []
    for area in areas:
        own = [mark for kind in _kinds(marks) if (mark := _nearest(kind, area, areas))]
        for place, (theirs, other) in enumerate(alike):
            if own and own == theirs and (joined := _joined(area, other)):
                alike[place] = own, joined
                break
            if area.overlaps(other):
                raise InputError(f"The values in {other} and in {area} overlap. Mark each once.")
        else:
            alike.append((own, area))
    return [Block(area, layout or _direction(area, own), is_guess=False) for own, area in alike]


def _joined(one: Area, other: Area) -> Area | None:
    if not (np.array_equal(one.rows, other.rows) or np.array_equal(one.columns, other.columns)):
        return None
    return Area(np.union1d(one.rows, other.rows), np.union1d(one.columns, other.columns))


def _direction(values: Area, marks: Sequence[Placed]) -> str:
    lists = [(m.role, m.source) for m in marks if isinstance(m.source, Area) and m.source.size > 1]
    beside = {role for role, area in lists if _runs_down(area, values)}
    above = {role for role, area in lists if not _runs_down(area, values)}
    if "time" not in beside:
        is_down = "time" not in above and ((above and not beside) or len(values.columns) == 1)
        return "columns" if is_down else "rows"
    is_long = len(beside) > 1 or "signal" in above or len(values.columns) == 1
    return "long" if is_long and "label" not in above else "columns"


def _runs_down(area: Area, values: Area) -> bool:
    if area.shares_rows(values) != area.shares_columns(values):
        return area.shares_rows(values)
    return len(area.rows) > len(area.columns)


def _kinds(marks: Sequence[Placed]) -> Iterator[list[Placed]]:
    """The marks of each role and name. Labels without a name are each of their own kind."""
    kinds: dict[object, list[Placed]] = {}
    for mark in (each for each in marks if each.role not in ("value", "ignore")):
        key = (mark.role, mark.name) if mark.name or mark.role != "label" else id(mark)
        kinds.setdefault(key, []).append(mark)
    return iter(kinds.values())


def _distance(area: Area, values: Area) -> int:
    above, below = values.rows[0] - area.rows[-1], area.rows[0] - values.rows[-1]
    left, right = values.columns[0] - area.columns[-1], area.columns[0] - values.columns[-1]
    return int(max(above, left, 0) + min(max(above, 0), max(left, 0))) + int(
        (below + _BELOW) * (below > 0) + 3 * max(right, 0)
    )


def _nearest(kind: Sequence[Placed], values: Area, areas: Sequence[Area]) -> Placed | None:
    def in_line(area: Area, other: Area) -> bool:
        return area.shares_rows(other) if len(area.rows) > len(area.columns) else False

    def distance(mark: Placed) -> float:
        if isinstance(area := mark.source, str):
            return _FAR if mark.of is None else 0 if mark.of.overlaps(values) else np.inf
        if area.size == 1:
            corner = Area(values.rows[:1], values.columns[:1])
            is_after = area.rows[0] > values.rows[-1] or area.columns[0] > values.columns[-1]
            is_own = _distance(area, values) <= min(_distance(area, each) for each in areas)
            return (
                _distance(area, corner) % _BELOW + _BELOW * bool(is_after) + _FAR / 2 * (not is_own)
            )
        lined = [a for a in areas if in_line(area, a) or in_line(area.turned(), a.turned())]
        lined = lined or [a for a in areas if area.shares_rows(a) or area.shares_columns(a)]
        if any(each.overlaps(values) for each in lined):
            return _distance(area, values)
        is_as_long = area.size in (len(values.rows), len(values.columns))
        return _FAR if is_as_long and (mark.role == "time" or not lined) else np.inf

    best = min(reversed(kind), key=distance)
    return best if distance(best) < np.inf else None


def edited(sheet: Sheet, blocks: Sequence[Block], marks: Sequence[Placed]) -> list[Block]:
    """A mark that no block takes is refused."""
    for kind in _kinds(marks):
        blocks = [part for block in blocks for part in _parted(block, kind, blocks)]
        areas = [block.values for block in blocks]
        chosen = [_nearest(kind, area, areas) for area in areas]
        if lost := [mark for mark in kind if not any(mark is each for each in chosen)]:
            raise InputError(
                f"{sheet.title}: no values go with {lost[0].of or lost[0].source}. It must be in "
                "line with their rows or columns, and no other such mark may be nearer."
            )
        pairs = zip(blocks, chosen, strict=True)
        blocks = [_with_mark(sheet, block, mark) if mark else block for block, mark in pairs]
    blocks = [each if each.is_guess else _with_headings(sheet, each) for each in blocks]
    return [
        replace(each, title=str(each.values)) if len(blocks) > 1 and not each.is_guess else each
        for each in blocks
    ]


def _parted(block: Block, kind: Sequence[Placed], blocks: Sequence[Block]) -> list[Block]:
    """Where single cells, or typed texts, are about only some of its curves."""
    starts, whole = list[int](), block.values.turned(block.is_turned)
    for mark in kind:
        if mark.of and mark.of.overlaps(block.values):
            own = mark.of.turned(block.is_turned).rows
            starts += [own[0], own[-1] + 1]
        elif isinstance(cell := mark.source, Area) and cell.size == 1 and len(kind) > 1:
            is_own = block is min(blocks, key=lambda each: _distance(cell, each.values))
            starts += [cell.turned(block.is_turned).rows[0]] if is_own else []
    parts = np.split(whole.rows, np.searchsorted(whole.rows, sorted(starts)))
    areas = (Area(rows, whole.columns).turned(block.is_turned) for rows in parts if len(rows))
    return [replace(block, values=area) for area in areas]


def _with_mark(sheet: Sheet, block: Block, mark: Placed) -> Block:
    source = mark.source
    if isinstance(source, Area):
        block = _freed(block, source)
        is_down = _runs_down(source, block.values)
        is_apart = not (source.shares_rows(block.values) or source.shares_columns(block.values))
        if mark.role == "time" and (len(source.columns if is_down else source.rows) > 1):
            raise InputError(f"{sheet.title}: the times must be one row or column, not {source}.")
        if mark.role == "time" and is_down == (block.direction == "rows"):
            raise InputError(f"{sheet.title}: {source} does not run along the curves.")
        is_list = block.direction != "long" and source.size == len(block.lines)
        if is_apart and source.size > 1 and mark.role != "time" and not is_list:
            raise InputError(f"{sheet.title}: {source} does not have a cell for each curve.")
        view = sheet if is_down else sheet.transpose()
        (rows, _), (own, columns) = view.locate(block.values), view.locate(source)
        is_short = view.filled[np.ix_(np.setdiff1d(rows, own), columns)].any() and not is_apart
        if is_short and source.size > 1 and mark.role != "time":
            raise InputError(
                f"{sheet.title}: {source} stops short of the values in {block.values}."
            )
    if mark.role == "time":
        heading = heading_of(sheet, source, block.values) if isinstance(source, Area) else ""
        is_named = time_likeness(heading) or block.direction != "rows"
        if isinstance(source, str) and block.direction == "long" and not block.labels:
            block = replace(block, direction="columns")  # one recording, whose clock is too coarse
        return replace(block, times=source, x=axis_from_heading(heading if is_named else ""))
    if mark.role != "label":
        return (
            replace(block, signal=source) if mark.role == "signal" else replace(block, unit=source)
        )
    new = [Label(mark.name or "label", source, is_marked=True)]
    if isinstance(source, Area) and not mark.name and source.size > 1:
        turned = source.turned(not is_down)
        lists = (Area(turned.rows, np.array([c])).turned(not is_down) for c in turned.columns)
        new = [Label(heading_of(sheet, a, block.values), a, is_marked=True) for a in lists]
    others = [each for each in block.labels if not mark.name or each.name != mark.name]
    if block.direction == "long" and names_a_person(mark.name) and isinstance(source, Area):
        others, new = [replace(e, is_id=False) for e in others], [replace(new[0], is_id=True)]
    return replace(block, labels=(*others, *new))


def _freed(block: Block, area: Area) -> Block:
    """A cell has one role, so it loses that which it had."""

    def is_taken(source: object) -> bool:
        return isinstance(source, Area) and source.overlaps(area) and area.size >= source.size / 2

    values = block.values
    if area.overlaps(values):
        is_turned = not _runs_down(area, values)
        own, gone = values.turned(is_turned), area.turned(is_turned)
        values = Area(own.rows, np.setdiff1d(own.columns, gone.columns)).turned(is_turned)
        if not values.size:
            raise InputError(f"With {area} marked as something else, no values are left.")
    return replace(
        block,
        values=values,
        labels=tuple(e for e in block.labels if e.is_marked or not is_taken(e.source)),
        times=None if block.is_guess and is_taken(block.times) else block.times,
        signal=None if block.is_guess and is_taken(block.signal) else block.signal,
    )


def _heading_rows(view: Sheet, values: Area) -> IntArray:
    """The few rows that head the values' columns, past any numbers that were left out."""
    first = np.searchsorted(view.rows, values.turned(view.transposed).rows[0])
    columns = view.locate(values)[1]
    above = np.flatnonzero(view.filled[:first, columns].any(axis=1))
    is_data = view.numeric[np.ix_(above, columns)].sum(1) > view.worded[np.ix_(above, columns)].sum(
        1
    )
    last = len(above) - 1
    while last > 0 and is_data[last] and view.rows[above[last - 1]] == view.rows[above[last]] - 1:
        if not is_data[last - 1] and last == len(above) - 1 and len(columns) > 2:
            break  # the one row of numbers is the times
        last -= 1
    near = above[max(last + 1 - _HEADING_ROWS, 0) : last + 1]
    return np.asarray(near[view.rows[near] > view.rows[near[-1:]].sum() - _HEADING_ROWS])


def heading_of(sheet: Sheet, area: Area, values: Area) -> str:
    """The words above a column, or before a row. A unit below them is added in brackets.

    `area` is that column or row, and `values` is the area of its block's values.
    """
    is_down = _runs_down(area, values)
    view = sheet if is_down else sheet.transpose()
    rows, columns = _heading_rows(view, values), view.locate(area)[1][:1]
    words = [view.row(row)[c] for row in rows.tolist() for c in columns if view.worded[row, c]]
    if len(words) > 1 and (is_unit(words[-1]) or words[-1].startswith(("(", "["))):
        return f"{words[-2]} ({words[-1].strip('()[]')})"
    return "".join(words[-1:])


def _with_headings(sheet: Sheet, block: Block) -> Block:
    """Columns of measurements go by the words above them, unless their names are marked."""
    near = []
    for source in (block.times, *(label.source for label in block.labels)):
        if isinstance(source, Area) and source.size > 1:
            view = sheet if _runs_down(source, block.values) else sheet.transpose()
            near.append(view.area(_heading_rows(view, block.values), view.locate(source)[1]))
    block, columns = replace(block, headings=tuple(near)), sheet.locate(block.values)[1]
    if block.direction != "long" or not len(columns):
        return block
    above = _heading_rows(sheet, block.values).tolist()
    rows = [row for row in above if sheet.worded[row, columns].mean() >= 0.5]
    if len(rows) > 1 and are_units([sheet.row(rows[-1])[column] for column in columns]):
        block, rows = replace(block, unit=block.unit or sheet.area(rows[-1:], columns)), rows[:-1]
    is_named = block.signal is not None or not rows
    return block if is_named else replace(block, signal=sheet.area(rows[-1:], columns))
