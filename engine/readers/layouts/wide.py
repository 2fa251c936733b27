"""A block with one curve per row or, on a transposed sheet, one per column."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import Axis
from engine.curves import labels as label_rules
from engine.curves.units import are_units
from engine.readers.cells import positions
from engine.readers.cells.areas import Area
from engine.readers.cells.positions import AxisRow, Positions
from engine.readers.cells.sheet import NoCurves, Sheet, block, column_letter
from engine.readers.extracting import point_runs
from engine.readers.extracting.label_cells import labels_in, texts_for
from engine.readers.layouts import headers
from engine.readers.layouts.axis_checks import check_axis, with_first_point, without_strays
from engine.readers.layouts.curve_rows import curve_rows
from engine.readers.layouts.summaries import (
    holds_only_summaries,
    is_summary_name,
    is_summary_of_points,
    summary_rows,
)
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block, Label
from engine.readers.signal_choice import asked_for


def propose_rows(
    sheet: Sheet, axis: AxisRow | None, heads: list[int], options: ReadOptions
) -> Block:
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
    return _block(sheet, header, names, values, values, options)


def _no_points(sheet: Sheet, header: int) -> NoCurves:
    """The header is not quoted, since this may be no table at all, and hold a name."""
    body = sheet.numbers[header + 1 :]
    rising = np.flatnonzero((np.diff(body, axis=0) > 0).all(axis=0) & (len(body) > 2))
    letters = [column_letter(sheet.columns[column]) for column in rising[:3]]
    return NoCurves(
        f"{sheet.title}: no time points were found in the header ({sheet.row_name(header)})."
    ).offering(
        {f"A curve per column, along column {each}": {"time_column": each} for each in letters}
        | {"A curve per row, with its points numbered": {"layout": "rows"}}
    )


def propose_columns(
    sheet: Sheet, axis: AxisRow | None, heads: list[int], options: ReadOptions
) -> Block:
    """`sheet` is transposed, so `heads`, the file's header rows, are its first columns."""
    if axis:
        return _with_axis(sheet, axis, options)
    values = list(range(max(heads, default=-1) + 1, len(sheet.columns)))
    if not values:
        raise NoCurves(f"{sheet.title} has a header, but no values below it.")
    return _block(sheet, -1, [""] * len(sheet.columns), values, values, options)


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


def _with_axis(sheet: Sheet, axis: AxisRow, options: ReadOptions) -> Block:
    axis = without_strays(sheet, axis)
    axis = replace(axis, runs=[axis.run] if sheet.transposed else _large_runs(axis, options))
    above = _names_above(sheet, axis)
    offered = {"": axis.run} if above else point_runs.side_by_side(sheet, axis, options)
    offered = offered or {"": axis.run}
    everything = [cell for run in offered.values() for cell in run.cells.tolist()]
    picked = asked_for(list(offered), options) or offered
    runs = [with_first_point(sheet, axis, offered[heading], options) for heading in picked]
    for each in runs:
        check_axis(sheet, axis, each, everything, options)
    run = runs[0]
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
    columns = sorted(cell for each in runs for cell in each.cells.tolist())
    everything = sorted({*everything, *columns})
    found = _block(sheet, axis.row, names, columns, everything, options)
    if run.plain and (sheet.transposed or positions.time_likeness(axis.corner) == 2):
        found = replace(found, x=_corner_axis(sheet, axis))
    found = replace(found, times=sheet.area([axis.row], everything))
    if not above:
        return found
    cells = sheet.area([axis.row - 1], everything)
    if label := point_runs.label_for_runs(above, options):
        return replace(found, labels=(*found.labels, Label(label, cells)))
    return replace(found, signal=cells)


def _large_runs(axis: AxisRow, options: ReadOptions) -> list[Positions]:
    """A signal with few points could also be a few labels, so it is read only on request."""
    return [
        run
        for run in axis.runs
        if 2 * len(run.cells) > len(axis.run.cells)
        or (run.prefix and len(run.cells) > 2 and asked_for([run.prefix], options))
    ]


def _names_above(sheet: Sheet, axis: AxisRow) -> list[str]:
    """Those of the passes over a repeated axis, if the row above gives each one."""
    if sheet.transposed or len(axis.runs) > 1 or not axis.row:
        return []
    above, run = sheet.row(axis.row - 1), axis.run
    names = [above[cell] for cell in run.cells[run.values == run.values[0]]]
    stated = {above[cell] for cell in run.cells} - {""}
    return names if 1 < len(names) == len(stated) and stated == set(names) else []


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


def _block(
    sheet: Sheet,
    header: int,
    names: list[str],
    columns: list[int],
    everything: list[int],
    options: ReadOptions,
) -> Block:
    """`everything` also has the columns of the signals that were not asked for."""
    beside, notes = sorted(set(range(len(names))) - set(everything)), list[str]()
    found = curve_rows(sheet, header, columns, beside, notes)
    rows, totals = found.rows, []
    is_unit = header >= 0 and rows[0] > header + 1 and sheet.worded[header + 1, columns].all()
    unit = sheet.area([header + 1], everything) if is_unit else None
    named = [c for c in beside if c < columns[0] or not sheet.transposed]
    corner = sheet.area([header] if header >= 0 else [], named)
    if sheet.transposed:
        beside, unit = _without_titles_and_units(sheet, header, rows, beside, columns[0], notes)
    if not options.keep_summaries:
        totals = [c for c in beside if c > columns[0] and is_summary_name(names[c])]
        values = block(sheet.numbers, rows[:200], columns)
        if totals := [
            c for c in totals if is_summary_of_points(sheet.numbers[rows[:200], c], values)
        ]:
            listed = wording.quoted(names[column] for column in totals)
            notes.append(f"Skipped as a summary: {sheet.column_name(*totals)} ({listed}).")
            beside = [column for column in beside if column not in totals]
        rows = without_summaries(sheet, rows, columns, beside, names, notes, options)
    labels = labels_in(sheet, rows, beside, names)
    signal = None
    if sheet.transposed and unit and len(set(texts_for(sheet, unit, rows)) - {""}) > 1:
        signal, labels = sheet.area(rows, beside[-2:]), labels[:-2]
    if found.headings:
        cells = sheet.area(list(found.headings), np.unique(list(found.headings.values())))
        labels += (Label("", cells, is_heading=True),)
    numeric = [c for c in beside if sheet.numeric[rows, c].mean() > 0.5]
    if numeric := [c for c in numeric if not label_rules.names_an_id(names[c])]:
        listed = wording.listing(
            (f'"{names[c]}"' if names[c] else sheet.column_name(c) for c in numeric), 12
        )
        notes.append(f"Read as details, not as points of the curves: {listed}.")
    if header < 0:
        notes.append(f"Each {'column' if sheet.transposed else 'row'} was read as one curve.")
    ids = None
    if options.id_column and not sheet.transposed:
        ids = sheet.area(rows, sheet.find_columns([options.id_column], names))
    repeats = [header, *found.repeated_headers]
    explained = [*np.setdiff1d(found.rows, rows), *found.repeated_headers, *found.temperatures]
    return Block(
        sheet.area(rows, everything),
        "columns" if sheet.transposed else "rows",
        labels=labels,
        signal=signal,
        unit=unit,
        ids=ids,
        title=sheet.area(repeats, columns[:1]) if repeats[1:] else None,
        headings=(corner,),
        left_out=(sheet.area(explained, range(len(names))), sheet.area(rows, totals)),
        notes=tuple(notes),
    )


def _without_titles_and_units(
    sheet: Sheet, header: int, rows: IntArray, beside: list[int], first: int, notes: list[str]
) -> tuple[list[int], Area | None]:
    """Of the header rows above curves in columns, keep those that tell the curves apart."""
    texts = {column: sheet.column(column, rows) for column in beside}
    last = first - 1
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
    if (
        last in kept[1:]
        and len(rows) > 1
        and (len(set(texts[last])) == 1 or are_units(texts[last]))
    ):
        return [column for column in kept if column != last], sheet.area(rows, [last])
    return kept, None


def without_summaries(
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
