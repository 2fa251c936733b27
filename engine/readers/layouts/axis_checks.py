"""Faults in the row of times, which would otherwise turn a point of the curves into a label."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.curves import labels
from engine.errors import Ambiguous, InputError
from engine.readers.cells.areas import runs_of
from engine.readers.cells.positions import AxisRow, Positions, time_likeness
from engine.readers.cells.sheet import NUMBER, BadCell, Sheet, column_letter
from engine.readers.extracting.sheet_curves import read_values
from engine.readers.layouts.summaries import is_summary_name
from engine.readers.options import ReadOptions

_MISTYPED = re.compile(r"(?:-?\d[\dOolI.,]*|[Ool][\d.,]*)[\W_]*")  # 2O, l0, 20*
_UNNUMBERED_TIMES = {"post", "end", "final", "last", "start", "follow", "up", "followup"}
_DESCRIPTIONS = {"age", "sex", "gender", "mass", "weight", "height", "bmi", "dose", "trial"}
_DESCRIPTIONS |= {"auc", "peak", "range", "rom", "speed", "score", "side", "site", "visit"}


def without_strays(sheet: Sheet, axis: AxisRow) -> AxisRow:
    """Without a label that is only named like a point, or the empty 0:00 lines of a stopped run."""
    run = axis.run
    if run.monotone:
        return axis
    for rest, odd in ((slice(1, None), 0), (slice(None, -1), -1)):  # "T4" before T0, T30 and T60
        others = replace(run, cells=run.cells[rest], values=run.values[rest])
        if not run.plain and len(others.cells) > 2 and others.monotone:
            sizes = pd.DataFrame(sheet.numbers[axis.row + 1 :, run.cells]).abs().median().to_numpy()
            if not sizes[rest].min() / 3 <= sizes[odd] <= 3 * sizes[rest].max():
                return replace(axis, runs=[others, *axis.runs[1:]])
    is_idle = pd.Index(run.values).duplicated() | ((run.values == 0) & (run.cells > run.cells[0]))
    used = sheet.filled[axis.row + 1 :, run.cells].any(axis=0) | ~is_idle
    run = replace(run, cells=run.cells[used], values=run.values[used])
    return replace(axis, runs=[run, *axis.runs[1:]])


def with_first_point(
    sheet: Sheet, axis: AxisRow, run: Positions, options: ReadOptions
) -> Positions:
    """ "FPG" just before "G30" and "G60" may be their time 0. Its numbers show whether to ask."""
    column = int(run.cells[0]) - 1
    if sheet.transposed or column < 0 or run.dated or not run.values[0] == run.values.min() > 0:
        return run
    name = axis.names[column]
    if any(column in each.cells for each in axis.runs):
        return run
    if not sheet.worded[axis.row, column] or options.value_column or options.first_point == "label":
        return run
    known = labels.names_an_id(name) or labels.names_a_group(name) or time_likeness(name)
    if known or _DESCRIPTIONS.intersection(labels.words(name)) or run.counting:
        return run
    pair = pd.DataFrame(sheet.numbers[axis.row + 1 :, column : column + 2]).dropna()
    ours, theirs = pair.abs().median()
    if column in sheet.find_columns(options.label_column, axis.names):
        return run
    is_named_alike = name.casefold() == "rest" or (
        len(run.prefix) > 1 and name.startswith(run.prefix)
    )
    go_together = len(pair) >= 10 and pair.corr("spearman").to_numpy()[0, 1] > 0.4
    if not (theirs / 10 < ours < 3 * theirs and (is_named_alike or go_together)):
        return run
    if options.first_point is None:
        raise Ambiguous(
            f'{sheet.title}: "{name}" stands just before "{axis.names[column + 1]}", and its '
            "numbers go with those. Is it the point at time 0, or a detail such as age?",
            option="first_point",
            answers=["zero", "label"],
            choices={
                "It is time 0": {"first_point": "zero"},
                "It is a detail": {"first_point": "label"},
            },
        )
    return replace(run, cells=np.append(column, run.cells), values=np.append(0.0, run.values))


def check_axis(
    sheet: Sheet, axis: AxisRow, run: Positions, others: list[int], options: ReadOptions
) -> None:
    """`others` are the columns of signals that were not picked."""
    # A column of words under a time is a fault, not a label: reading it says which cell.
    if run.plain:
        timed = np.flatnonzero(sheet.kinds[axis.row, : run.cells[-1] + 2] == NUMBER)
        if wordy := [
            c for c in np.setdiff1d(timed, run.cells) if sheet.worded[axis.row :, c].any()
        ]:
            rows = np.arange(axis.row + 1, len(sheet.rows))
            read_values(sheet, rows, wordy, axis.names, options)
    labelled = [] if sheet.transposed else sheet.find_columns(options.label_column, axis.names)
    end = run.cells[-1] + 2 if sheet.transposed else len(axis.names)
    if options.value_column and not sheet.transposed:  # the user has said which are points
        end = 0
    near = set(range(max(run.cells[0] - 1, 0), min(end, len(axis.names))))
    for column in sorted(near - {*run.cells.tolist(), *others, *labelled}):
        if (sheet.kinds[axis.row + 1 :, column] == NUMBER).any() and _is_lost_point(
            sheet, axis, run, column
        ):
            raise _lost_point(sheet, axis, column).offering(_ways_out(sheet, axis, column, options))


def _is_lost_point(sheet: Sheet, axis: AxisRow, run: Positions, column: int) -> bool:
    """Are the numbers in a column without a time values of the curves, and not a label?"""
    name, first, last = axis.names[column], run.cells[0], run.cells[-1]
    if not sheet.filled[axis.row, column]:
        return column > first or _is_like_values(sheet, axis, run, column)
    if is_summary_name(name) or column > last + 1:
        return False
    rest = name.removeprefix(run.prefix).removesuffix(run.axis.unit).strip(" _")
    if _MISTYPED.fullmatch(rest):
        return True
    if first < column < last:
        return sheet.transposed or rest[:1].isdigit()
    words = set(labels.words(rest if run.prefix and rest != name else name))
    if run.plain and re.fullmatch(r"-?inf|\S+ -?\d+(\.\d+)?", name) and not words & _DESCRIPTIONS:
        return _is_like_values(sheet, axis, run, column)
    if words and words <= _UNNUMBERED_TIMES:
        return True
    known = labels.names_an_id(name) or labels.names_a_group(name) or words & _DESCRIPTIONS
    heads_the_times = column < first and (column == 0 or time_likeness(name) > 0)
    if not sheet.transposed or known or heads_the_times:
        return False
    return _is_like_values(sheet, axis, run, column)


def _is_like_values(sheet: Sheet, axis: AxisRow, run: Positions, column: int) -> bool:
    """Codes and ages are whole, or else far from the curves' nearest points."""
    nearest = run.cells[:3] if column < run.cells[0] else run.cells[-3:]
    ours, theirs = sheet.numbers[axis.row + 1 :, column], sheet.numbers[axis.row + 1 :][:, nearest]
    ours, theirs = ours[~np.isnan(ours)], theirs[~np.isnan(theirs)]
    decimals = bool((ours % 1).any())
    if decimals and not sheet.filled[axis.row, column]:
        return True
    if not theirs.size or (not decimals and (not sheet.transposed or column == 0)):
        return False
    if not decimals and (theirs % 1).any() and ours.any():  # curves often start from zero
        return False
    return bool(abs(np.median(ours) - np.median(theirs)) <= 2 * np.ptp(theirs))


def _lost_point(sheet: Sheet, axis: AxisRow, column: int) -> InputError:
    where, name = sheet.place(axis.row, column), axis.names[column]
    at = partial(BadCell, sheet, axis.row, column)
    if name:
        return at(f'{where}: "{name}" is not a time. If times do run there, correct the cell.')
    row = axis.row + 1 + int(np.argmax(sheet.kinds[axis.row + 1 :, column] == NUMBER))
    if sheet.transposed:
        return at(f"{where}: the time is missing. Add it.")
    return at(
        f"{sheet.place(row, column)} holds a number, but {sheet.column_name(column)} has no time "
        f"in {sheet.row_name(axis.row)}. Add it, or look for a stray separator or decimal comma."
    )


def _ways_out(
    sheet: Sheet, axis: AxisRow, column: int, options: ReadOptions
) -> dict[str, dict[str, object]]:
    if not sheet.transposed:
        letter = column_letter(sheet.columns[column])
        return {f"Column {letter} is a detail": {"label_column": [*options.label_column, letter]}}
    if column > axis.run.cells[-1] and sheet.worded[axis.row, column : column + 2].sum() == 2:
        return {}  # more such rows follow, so these are no times at all
    numeric = sheet.numeric[axis.row + 1 :].any(axis=0) & ~sheet.filled[axis.row]
    untimed = np.union1d(np.flatnonzero(numeric), [column])[:200]
    skipped = [sheet.address(f"{a}:{b}") for a, b in runs_of(sheet.columns[untimed] + 1)]
    words = f"Skip {sheet.column_name(*untimed)}"
    return {words: {"ignore_cells": [*options.ignore_cells, *skipped]}}
