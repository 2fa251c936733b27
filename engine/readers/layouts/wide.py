"""One curve per row or, on a transposed sheet, one per column."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import Axis, Matrix, limits
from engine.curves import labels as label_rules
from engine.readers.cells import positions
from engine.readers.cells.positions import Positions
from engine.readers.cells.sheet import NoCurves, Sheet, block, column_letter
from engine.readers.layouts import headers, point_runs
from engine.readers.layouts.axis_checks import check_axis, with_first_point, without_strays
from engine.readers.layouts.curve_rows import curve_rows
from engine.readers.layouts.headers import AxisRow
from engine.readers.layouts.sheet_curves import (
    HEADINGS_AS_GROUPS,
    Region,
    SheetCurves,
    SheetSignal,
    read_labels,
    read_values,
)
from engine.readers.layouts.summaries import (
    holds_only_summaries,
    is_summary_name,
    is_summary_of_points,
    summary_rows,
)
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import pick_signals, signal_names


@dataclasses.dataclass(frozen=True)
class _Run:
    """The columns of one signal."""

    positions: Positions
    y: Axis = dataclasses.field(default_factory=Axis)
    name: str = ""
    has_axis: bool = True

    @property
    def columns(self) -> list[int]:
        return list(self.positions.cells[np.argsort(self.positions.values)].tolist())


def read_wide(
    sheet: Sheet, axis: AxisRow | None, heads: list[int], options: ReadOptions
) -> SheetCurves:
    if axis:
        return _with_axis(sheet, axis, options)
    header = heads[-1] if heads else -1
    names = sheet.row(header) if heads else [""] * len(sheet.columns)
    if options.value_column:
        values = sheet.find_columns(options.value_column, names)
    elif heads and options.layout != "rows":
        raise _no_points(sheet, header)
    else:
        values = _unheaded_values(sheet, header, names, options)
    return _read(sheet, header, names, [_numbered(values)], options)


def _no_points(sheet: Sheet, header: int) -> NoCurves:
    """The header is not quoted, since this may be no table at all, and hold a name."""
    body = sheet.numbers[header + 1 :]
    rising = np.flatnonzero((np.diff(body, axis=0) > 0).all(axis=0) & (len(body) > 2))
    letters = [column_letter(sheet.columns[column]) for column in rising[:3]]
    return NoCurves(
        f"{sheet.title}: no time points were found in the header ({sheet.row_name(header)}). If "
        f"each column is a curve, name its axis with --time-column {''.join(letters[:1])}".strip()
        + ". If each row is one, head its values with their times, or name those columns with "
        "--value-column. A table with one measurement per row needs an id and a time column."
    ).offering(
        {f"A curve per column, along column {each}": {"time_column": each} for each in letters}
        | {"A curve per row, with its points numbered": {"layout": "rows"}}
    )


def read_columns(
    sheet: Sheet, axis: AxisRow | None, heads: list[int], options: ReadOptions
) -> SheetCurves:
    """`sheet` is transposed, so `heads`, the file's header rows, are its first columns."""
    if axis:
        return _with_axis(sheet, axis, options)
    first = max(heads, default=-1) + 1
    values = list(range(first, len(sheet.columns)))
    return _read(sheet, -1, [""] * len(sheet.columns), [_numbered(values)], options)


def _numbered(columns: list[int]) -> _Run:
    limits.POINTS.check(len(columns), "There are")
    note = f"The file gives no times, so the points were numbered 1 to {len(columns):,}."
    counted = Positions(np.array(columns), np.arange(1.0, len(columns) + 1), notes=(note,))
    return _Run(counted, has_axis=False)


def _unheaded_values(
    sheet: Sheet, header: int, names: list[str], options: ReadOptions
) -> list[int]:
    """The columns of numbers, less any whole-number codes at either end of decimal curves."""
    numeric = headers.numeric_columns(sheet, header)
    numeric[sheet.find_columns(options.label_column, names)] = False
    columns = np.flatnonzero(numeric).tolist()
    body = np.nan_to_num(sheet.numbers[header + 1 :])
    whole = (body == np.round(body)).all(axis=0)
    coded = whole & (np.ptp(body, axis=0) > 0) & sheet.filled[header + 1 :].all(axis=0)
    if len(body) >= 4 and columns and whole[columns].mean() < 0.4:
        for end in (0, -1):
            while coded[columns[end]]:
                columns.pop(end)
    if len(columns) < 2:
        raise NoCurves(f"{sheet.title} has fewer than two columns of numbers, so no curves.")
    return columns


def _with_axis(sheet: Sheet, axis: AxisRow, options: ReadOptions) -> SheetCurves:
    axis = without_strays(sheet, axis)
    runs, label = [_Run(axis.run)], ""
    if offered := point_runs.side_by_side(sheet, axis, options):
        called, label = signal_names(list(offered)), point_runs.label_for_runs([*offered], options)
        is_all = label or (options.restarts and not options.signal)
        runs = [
            _Run(_without_name(offered[h], h), positions.axis_from_heading(h), called[h])
            for h in (offered if is_all else pick_signals(list(offered), sheet.title, options))
        ]
    limits.POINTS.check(len(runs[0].positions.cells), f"{sheet.title} has")
    runs = [
        dataclasses.replace(each, positions=with_first_point(sheet, axis, each.positions, options))
        for each in runs
    ]
    others = [cell for run in offered.values() for cell in run.cells.tolist()]
    runs = [_with_named_axis(sheet, axis, run) for run in runs]
    for each in runs:
        check_axis(sheet, axis, each.positions, others, options)
    run = runs[0].positions
    names = list(axis.names)
    if sheet.transposed:  # what heads the time column does not name the labels beside it
        for column in range(run.cells[0]):
            word = names[column]
            if positions.time_likeness(word) > 1 or (
                column == run.cells[0] - 1
                and not (
                    label_rules.names_a_group(word)
                    or label_rules.names_an_id(word)
                    or word == "age"
                )
            ):
                names[column] = ""
    part = _read(sheet, axis.row, names, runs, options, others)
    if label:
        return point_runs.as_more_curves(part, label, options)
    return dataclasses.replace(part, offered=tuple(offered))


def _without_name(run: Positions, heading: str) -> Positions:
    if run.axis == positions.CLOCK_AXIS or heading.startswith("Part "):
        return run
    is_unit = run.prefix == heading or run.axis.unit != heading
    return dataclasses.replace(run, axis=Axis(unit=run.axis.unit if is_unit else ""))


def _with_named_axis(sheet: Sheet, axis: AxisRow, whole: _Run) -> _Run:
    run, y = whole.positions, whole.y
    if run.axis == positions.CLOCK_AXIS:
        if (later := positions.past_midnight(run.values)) is not None:
            run = dataclasses.replace(
                run, values=later, notes=(*run.notes, positions.PAST_MIDNIGHT)
            )
    elif run.plain and (sheet.transposed or positions.time_likeness(axis.corner) == 2):
        run = dataclasses.replace(run, axis=_corner_axis(sheet, axis))
    elif not run.axis.unit and run.axis.name and not positions.time_likeness(run.axis.name):
        run, y = dataclasses.replace(run, axis=Axis()), run.axis  # "knee_1" names the signal
    return dataclasses.replace(whole, positions=run, y=y)


def _corner_axis(sheet: Sheet, axis: AxisRow) -> Axis:
    before = axis.names[: axis.run.cells[0]]
    timed = [index for index, name in enumerate(before) if positions.time_likeness(name)]
    if sheet.transposed:  # a line with nothing above the curves is a title, unless it is the last
        heading = np.asarray(sheet.filled[axis.row + 1 :, : len(before)].any(axis=0))
        timed = [index for index in timed if heading[index] or index == len(before) - 1]
        if not timed and not heading[-1:].any():
            return Axis()
    if not timed:
        named = label_rules.names_an_id(axis.corner) or label_rules.names_a_group(axis.corner)
        return Axis() if named else positions.axis_from_heading(axis.corner)
    if not sheet.transposed and sheet.filled[axis.row + 1 :, timed[-1]].any():
        return Axis()  # a label column that happens to be called "day"
    best = max(reversed(timed), key=lambda index: positions.time_likeness(before[index]))
    found = positions.axis_from_heading(before[best])
    unit = before[-1].strip("()[]") if best == len(before) - 2 and len(before[-1]) < 9 else ""
    labelled = label_rules.names_a_group(unit) or label_rules.names_an_id(unit)
    if labelled or sheet.numeric[axis.row + 1 :, len(before) - 1].any():
        unit = ""  # the row below the heading is one of labels, not of units
    return Axis(found.name, found.unit or unit)


def _read(
    sheet: Sheet,
    header: int,
    names: list[str],
    runs: list[_Run],
    options: ReadOptions,
    ignored: Sequence[int] = (),
) -> SheetCurves:
    run, columns = runs[0].positions, [column for each in runs for column in each.columns]
    beside = sorted(set(range(len(names))) - {*columns, *ignored})
    notes = list(dict.fromkeys(note for each in runs for note in each.positions.notes))
    found = curve_rows(sheet, header, columns, beside, notes)
    rows, sections, unit = found.rows, found.sections, found.unit
    if sheet.transposed:
        beside, unit = _without_titles_and_units(sheet, header, rows, beside, run, notes)
    if not options.keep_summaries:
        totals = [c for c in beside if c > run.cells[0] and is_summary_name(names[c])]
        values = block(sheet.numbers, rows[:200], columns)
        if totals := [
            c for c in totals if is_summary_of_points(sheet.numbers[rows[:200], c], values)
        ]:
            listed = wording.quoted(names[column] for column in totals)
            notes.append(f"Skipped as a summary: {sheet.column_name(*totals)} ({listed}).")
            beside = [column for column in beside if column not in totals]
        rows = _without_summaries(sheet, rows, columns, beside, names, notes, options)
    signals = [_signal(sheet, header, rows, names, each, unit, options) for each in runs]
    table, label_notes = read_labels(sheet, rows, beside, names, options)
    blocks, block_label = list[str](), ""
    if sections:
        blocks = [sections[row] for row in rows.tolist()]
        table[block_label := "section" if "group" in table else "group"] = blocks
        notes.append(HEADINGS_AS_GROUPS)
    elif "group" in table and "group" not in map(str.casefold, names):
        blocks, block_label = table["group"].tolist(), "group"
    elif found.repeated_headers:
        blocks = [f"Block {n + 1}" for n in np.searchsorted(found.repeated_headers, rows)]
    if options.id_column and not sheet.transposed:
        [column] = sheet.find_columns([options.id_column], names)
        table["id"] = sheet.column(column, rows)
    numeric = [c for c in beside if sheet.numeric[rows, c].mean() > 0.5]
    if numeric := [c for c in numeric if not label_rules.names_an_id(names[c])]:
        listed = wording.listing(
            (f'"{names[c]}"' if names[c] else sheet.column_name(c) for c in numeric), 12
        )
        notes.append(f"Read as labels, not as points of the curves: {listed}.")
    if header < 0:
        notes.append(f"Each {'column' if sheet.transposed else 'row'} was read as one curve.")
    top = [header] if header >= 0 else []
    regions = [
        Region.of("time", sheet, top, columns),
        Region.of("heading", sheet, top, beside),
        Region.of("label", sheet, rows, beside),
        Region.of("value", sheet, rows, columns),
    ]
    return SheetCurves(
        sheet,
        "columns" if sheet.transposed else "rows",
        tuple(each for each in signals if len(each.rows)),
        table,
        regions,
        [*notes, *label_notes],
        blocks=tuple(blocks),
        block_label=block_label,
    )


def _signal(
    sheet: Sheet,
    header: int,
    rows: IntArray,
    names: list[str],
    run: _Run,
    unit: str,
    options: ReadOptions,
) -> SheetSignal:
    values, own_unit, notes = read_values(sheet, rows, run.columns, names, options)
    if (
        run.name
        and not unit
        and rows[0] > header + 1
        and sheet.worded[header + 1, run.columns].all()
    ):
        units = {sheet.row(header + 1)[column] for column in run.columns}
        unit = units.pop().strip("()[]") if len(units) == 1 else ""
    grid = np.sort(run.positions.values)
    if options.repeated_times == "mean" and (repeats := len(grid) - len(np.unique(grid))):
        grid, values = np.unique(grid), np.array(pd.DataFrame(values.T).groupby(grid).mean().T)
        notes.append(f"Values at one time of one curve were averaged ({repeats:,} repeats).")
    signal = SheetSignal(
        Matrix(grid, values),
        np.arange(len(rows)),
        sheet.x if sheet.x.name else run.positions.axis,
        Axis(run.y.name, run.y.unit or own_unit or unit),
        run.name,
        run.has_axis,
        run.positions.dated,
        tuple(notes),
    )
    if not run.name:
        return signal
    return signal.only(np.asarray(block(sheet.filled, rows, run.columns).any(axis=1)))


def _without_titles_and_units(
    sheet: Sheet, header: int, rows: IntArray, beside: list[int], run: Positions, notes: list[str]
) -> tuple[list[int], str]:
    """Of the header rows above curves in columns, keep those that tell the curves apart."""
    texts = {column: sheet.column(column, rows) for column in beside}
    last = int(run.cells[0]) - 1
    corners = sheet.row(header) if header >= 0 else [""] * len(sheet.columns)

    def is_setting(column: int) -> bool:
        """As "Rate, 100" is, in a block at the top of the file."""
        name = corners[column]
        labelling = label_rules.names_a_group(name) or label_rules.names_an_id(name)
        alone = len(rows) > 1 and not any(texts[column][1:])
        return alone and bool(name) and not labelling and column < last and any(texts[last][1:])

    kept = [column for column in beside if any(texts[column]) and not is_setting(column)]
    if (titles := [column for column in beside if column not in kept]) and not sheet.known:
        notes.append(f"Skipped as titles or remarks: {sheet.column_name(*titles)}.")
    for column in kept:
        given = [text for text in texts[column] if text]
        if not texts[column][0] and len(given) > 1 and 2 * len(given) <= len(rows):
            notes.append(
                f"The headings in {sheet.column_name(column)} do not start above the first curve, "
                "so each was given only to the curve below it."
            )
    if last in kept[1:] and len(rows) > 1 and len(set(texts[last])) == 1:
        return [column for column in kept if column != last], texts[last][0].strip("()[]")
    return kept, ""


def _without_summaries(
    sheet: Sheet,
    rows: IntArray,
    columns: list[int],
    beside: list[int],
    names: list[str],
    notes: list[str],
    options: ReadOptions,
) -> IntArray:
    texts = {names[c] or f"{c}": sheet.column(c, rows) for c in beside}
    if sheet.transposed:  # the header row nearest the data names the curves
        texts = dict(reversed(texts.items()))
    for column in texts.values():
        if holds_only_summaries(column):
            raise NoCurves(
                f"{sheet.title} holds only summaries ({wording.quoted(dict.fromkeys(column))}). "
                "Each person's own curve is needed, so export the raw data."
            )
    table = pd.DataFrame(texts, index=range(len(rows)), dtype="str")
    some = block(sheet.numbers, rows, columns)[:, :: len(columns) // 40 + 1]
    summary = summary_rows(table, some, sheet.title, options)
    if summary.any():
        called = [" ".join(filter(None, row)) or "unnamed" for row in table[summary].to_numpy()]
        listed = wording.quoted(dict.fromkeys(called))
        notes.append(f"Skipped as a summary: {sheet.row_name(*rows[summary])} ({listed}).")
    return rows[~summary]
