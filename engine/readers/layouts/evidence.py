"""The evidence for each way in which a table could be laid out.

Weights add up. A heading that names the axis weighs about 5, a hint 1 or 2, and the look of the
values up to 6. A layout is taken unasked only if it leads every other by CLEAR_LEAD.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.curves import labels
from engine.readers.cells.positions import AxisRow, Positions, restarts_in, time_likeness
from engine.readers.cells.sheet import Sheet
from engine.readers.layouts import headers, long, time_column
from engine.readers.layouts.repeats import find_repeats
from engine.readers.layouts.time_column import TimeHeading
from engine.readers.options import ReadOptions

CLEAR_LEAD = 2.0
_NAMED, _SPACED, _ORDERED, _NUMBERED, _COUNTED = 5.0, 4.0, 3.0, 2.0, 1.0  # an axis
_LABELS, _REPEATS, _CUSTOM, _SMOOTH = 4.0, 9.0, 2.0, 6.0
_CURVE_PREFIXES = {"s", "p", "c", "sub", "pt", "trial", "rep", "case", "control", "run", "cycle"}
_CURVE_PREFIXES |= {"sample", "well", "spectrum", "curve", "replicate", "scan", "stride"}


@dataclass(frozen=True)
class Candidate:
    layout: str
    weight: float
    roles: dict[str, object] = field(default_factory=dict)  # options that name its columns


def weigh_layouts(sheet: Sheet, heads: list[int], options: ReadOptions) -> list[Candidate]:
    """Those that are plausible, the weightiest first."""
    found = _long_candidates(sheet, heads, options)
    if found and not _header_has_points(sheet, heads, options):
        return found
    if options.time_column and options.time_column.casefold() != "none":
        is_long = options.id_column or len(options.value_column) == 1
        return found or [Candidate("long" if is_long else "columns", 0)]
    if options.value_column or options.id_column:
        return found or [Candidate("rows", 0)]
    found += _wide_candidates(sheet, heads, options)
    return sorted(found, key=lambda each: -each.weight)


def _header_has_points(sheet: Sheet, heads: list[int], options: ReadOptions) -> bool:
    axis = headers.axis_in_row(sheet, heads[-1], options.replace(dates="day-first"))
    return axis is not None and len(axis.run.cells) > 2


def _long_candidates(sheet: Sheet, heads: list[int], options: ReadOptions) -> list[Candidate]:
    is_named = long.is_long(sheet, heads, options)
    if repeats := unnamed_repeats(sheet, heads, options, has_ids=is_named):
        return repeats
    is_log = not is_named and bool(heads) and not _header_has_points(sheet, heads, options)
    is_log = is_log and long.is_log(sheet, heads)
    return [Candidate("long", _REPEATS)] if is_named or is_log else []


def unnamed_repeats(
    sheet: Sheet, heads: list[int], options: ReadOptions, *, has_ids: bool
) -> list[Candidate]:
    """Where no heading names the ids, their numbers may show them."""
    if not heads or options.id_column or len(sheet.rows) < heads[-1] + 9:
        return []
    header = long.header_of(sheet, heads)
    names = sheet.row(header)
    if any(map(labels.names_an_id, names)):
        return []
    axis = headers.axis_in_row(sheet, header, options.replace(dates="day-first", value_column=()))
    points = {c for run in axis.runs if len(run.cells) > 2 for c in run.cells} if axis else set()
    found = find_repeats(sheet, heads[-1], names, [c for c in range(len(names)) if c not in points])
    if options.time_column:
        [given] = sheet.find_columns([options.time_column], names)
        found = [each for each in found if each.time_column == given]
    if has_ids:  # words that repeat already name the curves
        found = [each for each in found if sheet.numeric[-1, each.id_column]]
    if not options.time_column and (points or has_ids):
        found = [each for each in found if time_likeness(names[each.time_column])]
    return [
        Candidate("long", _REPEATS + min(each.support - found[0].support, 0), each.options(sheet))
        for each in found[:2]
        if each is found[0] or each.id_column == found[0].time_column
    ]


def _wide_candidates(sheet: Sheet, heads: list[int], options: ReadOptions) -> list[Candidate]:
    heading = None if options.time_column else time_column.find_heading(sheet, heads, options)
    if heading:
        return _beside_a_time_heading(sheet, heading, options)
    across, down = headers.find_axis_row(sheet, options), None
    if not options.time_column and _may_run_down(sheet, across):
        down = headers.find_axis_row(sheet.transpose(), options)
    header = across.row if across else max(heads, default=-1)
    worded = np.flatnonzero(~headers.numeric_columns(sheet, header)).tolist()
    names = sheet.row(header) if header >= 0 else []
    along_columns = _down_weight(down)
    if down and along_columns >= _NAMED and down.row in worded:
        worded.remove(down.row)
    if worded and along_columns < _NAMED:
        return [Candidate("rows", _across_weight(sheet, across) + _LABELS)]
    along_rows = _across_weight(sheet, across)
    if worded and across and across.run.monotone and (across.run.plain or along_rows >= _SPACED):
        along_rows += _LABELS
    if any(labels.names_an_id(name) for name in names[: down.row + 1 if down else 1]):
        along_rows += _LABELS if across and not time_likeness(across.corner) > 1 else 0
    if header < 0 and (down is None or down.run.counting):
        along_rows += _CUSTOM
    elif across and across.run.monotone and along_rows > 0:
        # With no axis down the side, or mere row numbers beside "V1, V2", rows are the custom.
        is_alone = down is None or (along_columns <= _COUNTED and not across.run.plain)
        along_rows += _COUNTED if is_alone else 0
    elif heads and not (across and across.run.monotone):
        along_columns += _COUNTED  # the header names the columns, and gives no points
        along_columns += _CUSTOM if down and len(sheet.rows) > 10 * len(sheet.columns) else 0
    is_sure = along_rows >= _SPACED or along_columns >= (_NAMED if across else _SPACED)
    if not is_sure or abs(along_rows - along_columns) < CLEAR_LEAD:
        lean = _smoothness(sheet.numbers[header + 1 :, down.row + 1 if down else 0 :])
        along_rows, along_columns = along_rows + max(lean, 0), along_columns + max(-lean, 0)
    return [Candidate("rows", along_rows), Candidate("columns", along_columns)]


def _beside_a_time_heading(
    sheet: Sheet, heading: TimeHeading, options: ReadOptions
) -> list[Candidate]:
    """Where the header could be an axis too, a day or a date may describe each row's curve."""
    across = headers.axis_in_row(sheet, heading.row, options)
    columns = Candidate("columns", _NAMED)
    if across is None or not across.run.monotone:
        return [columns]
    worded = ~headers.numeric_columns(sheet, heading.row)
    worded[heading.column] = False
    weight, is_labelled = _across_weight(sheet, across), worded[: across.run.cells[0]].any()
    # "fast_0, fast_1, slow_2" number the curves, though they start from 0 as an axis would.
    if not across.run.plain and weight < _NAMED and not is_labelled:
        weight = min(weight, _NUMBERED) if across.run.counting or across.runs[1:] else weight
    if across.run.axis.unit == "%" and across.run.values[0]:  # doses, as a cycle starts at 0%
        weight = _NUMBERED
    if worded.any() and (across.run.plain or weight >= _SPACED):
        weight += _LABELS
    return [columns, Candidate("rows", weight)]


def _names_an_axis(axis: AxisRow) -> bool:
    run = axis.run
    timed = time_likeness(run.prefix) == 2 or time_likeness(run.axis.name) == 2
    return run.dated or timed or (bool(run.axis.unit) and not run.prefix)


def axis_weight(axis: AxisRow) -> float:
    """The evidence that a row or column of numbers is the axis; negative if it names curves.

    People are numbered from 1, or by codes; only an axis starts elsewhere in even steps.
    """
    run = axis.run
    if _names_an_axis(axis):
        return _NAMED if run.monotone else _ORDERED
    if run.prefix.casefold() in _CURVE_PREFIXES or labels.names_an_id(run.prefix):
        return -_ORDERED
    if not run.monotone:
        return 0 if run.plain else _COUNTED
    if run.values[0] == 0 or (run.plain and run.even and run.values[1] - run.values[0] != 1):
        return _SPACED
    if run.counting:
        return _COUNTED if run.plain else _NUMBERED
    return _NUMBERED if _goes_by_one(run) else _ORDERED


def _goes_by_one(run: Positions) -> bool:
    """As years and wavelengths do, and the codes 101, 102 and 103."""
    return bool((np.diff(run.values) == 1).all())


def _across_weight(sheet: Sheet, across: AxisRow | None) -> float:
    if across is None:
        return 0
    run, weight = across.run, axis_weight(across)
    if not run.plain and weight < _NAMED and across.runs[1:] and time_likeness(across.corner):
        return min(weight, _COUNTED) - _COUNTED  # "a1, a2, b1, b2" beside "age" are replicates
    if not run.plain and run.counting:
        return min(weight, _NUMBERED) if weight < _NAMED else weight
    return weight


def _down_weight(down: AxisRow | None) -> float:
    if down is None:
        return 0
    run = down.run
    if run.plain and labels.names_an_id(down.corner):
        return -_LABELS
    if any(time_likeness(name) == 2 for name in down.names[: run.cells[0]]):
        return _NAMED
    if not run.plain:  # "day 1, day 2" are times, but "S01, S02" are people
        return _NAMED if _names_an_axis(down) and run.monotone else 0
    is_named = bool(time_likeness(down.corner)) and not labels.names_a_counter(down.corner)
    if _goes_by_one(run):
        return (_COUNTED if run.counting else _NUMBERED) + (_NUMBERED if is_named else 0)
    if not (run.monotone or len(restarts_in(run.values))):
        return 0
    # In uneven steps, it may be an age or a dose by which the rows were sorted.
    return (_SPACED if run.even or run.values[0] == 0 else _ORDERED) + (_COUNTED if is_named else 0)


def _may_run_down(sheet: Sheet, across: AxisRow | None) -> bool:
    """Not where rows have labels beside an axis in the header, unless those are times."""
    if across is None:
        return True
    beside = np.flatnonzero(~headers.numeric_columns(sheet, across.row))
    if not beside.size or time_likeness(across.names[beside[0]]) == 2:
        return True
    if len(beside) > 1 or not any(map(str.isdigit, sheet.row(len(sheet.rows) // 2)[beside[0]])):
        return False
    start = sheet.only_rows(range(min(30, len(sheet.rows))))
    down = headers.axis_in_row(start.transpose(), beside[0], ReadOptions(dates="day-first"))
    return down is not None and _names_an_axis(down)


def _smoothness(block: FloatArray) -> float:
    """Neighbouring points of a curve are alike, and neighbouring curves need not be.

    Positive for rows, negative for columns. Ranks keep one odd column from deciding.
    """
    if block.shape[1] == 1 or len(block) == 1:
        return _SMOOTH if block.shape[1] > 1 else -_SMOOTH
    block = block[:300, :300]
    ranks: FloatArray = np.array(pd.Series(block.ravel()).rank()).reshape(block.shape)
    lean = _likeness(ranks) - _likeness(ranks.T)
    return _SMOOTH * lean if abs(lean) > 0.25 else 0.0


def _likeness(block: FloatArray) -> float:
    """The correlation of neighbours in a row, with and without the shape that all rows share."""
    seen, found = ~np.isnan(block), []
    rest = np.where(seen, block, 0.0)
    for axis in (1, 0):
        rest = (rest - rest.sum(axis, keepdims=True) / seen.sum(axis, keepdims=True).clip(1)) * seen
        size = np.sqrt(np.square(rest[:, 1:]).sum() * np.square(rest[:, :-1]).sum())
        found.append((rest[:, 1:] * rest[:, :-1]).sum() / size if size > 1e-9 else 0.0)
    points = block.shape[1]  # a few points agree by chance
    return float(max(*found, 0) * np.clip((points - 4) / 8, 0, 1))
