"""An axis that is there more than once: for several signals, people or trials, side by side."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import Axis, Matrix, Measurements, labels
from engine.errors import Ambiguous
from engine.readers.cells import positions
from engine.readers.cells.positions import Positions, restarts_in
from engine.readers.cells.sheet import Sheet
from engine.readers.layouts.headers import AxisRow
from engine.readers.layouts.sheet_curves import SheetCurves, SheetSignal
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import SIGNAL, asked_for, names_a_signal

PART = "part"


def side_by_side(sheet: Sheet, axis: AxisRow, options: ReadOptions) -> dict[str, Positions]:
    """ "hip_1 … knee_1 …", or a repeated axis, under names or not. Nothing if there is one run."""
    named = {} if sheet.transposed else _by_heading(axis, options) or _by_row_above(sheet, axis)
    return named or _by_restarts(sheet, axis, options)


def _by_heading(axis: AxisRow, options: ReadOptions) -> dict[str, Positions]:
    large = [run for run in axis.runs if 2 * len(run.cells) > len(axis.run.cells)]
    # A signal with few points could also be a few labels, so it is read only on request.
    large += [
        run
        for run in axis.runs[len(large) :]
        if run.prefix and len(run.cells) > 2 and asked_for([run.prefix], options)
    ]
    if len(large) < 2:
        return {}
    large.sort(key=lambda run: run.cells[0])
    names = [run.prefix or run.axis.unit or "unnamed" for run in large]
    if len(set(names)) == len(large) and not all(" " in run.axis.unit for run in large):
        return dict(zip(names, large, strict=True))
    # In "30min left, 30min right", what follows the number holds a unit and a name.
    ends = [re.split(r"[ _]+", run.axis.unit, maxsplit=1) for run in large]
    has_unit = len({end[0] for end in ends}) == 1 and all(len(end) == 2 for end in ends)
    varies = len({run.prefix for run in large}) > 1
    return {
        f"{run.prefix if varies else ''} {end[1] if has_unit else run.axis.unit}".strip(): (
            dataclasses.replace(run, prefix="", axis=Axis(unit=end[0] if has_unit else ""))
        )
        for run, end in zip(large, ends, strict=True)
    }


def _cut(run: Positions, starts: IntArray, names: Sequence[str]) -> dict[str, Positions]:
    parts = np.split(np.arange(len(run.cells)), starts[1:])
    return {
        name: dataclasses.replace(run, cells=run.cells[part], values=run.values[part])
        for name, part in zip(names, parts, strict=True)
    }


def _by_row_above(sheet: Sheet, axis: AxisRow) -> dict[str, Positions]:
    run = axis.run
    starts = np.flatnonzero(run.values == run.values[0])
    above = sheet.row(axis.row - 1) if axis.row else [""] * len(axis.names)
    names = [above[cell] for cell in run.cells[starts]]
    is_named = len(names) > 1 and all(names) and len(set(names)) == len(names)
    return _cut(run, starts, names) if is_named else {}


def _by_restarts(sheet: Sheet, axis: AxisRow, options: ReadOptions) -> dict[str, Positions]:
    run, answers = axis.run, ["curves", "signals"]
    if not len(starts := restarts_in(run.values)):
        return {}
    if run.axis == positions.CLOCK_AXIS and positions.past_midnight(run.values) is not None:
        # A time of day goes round, but a time that has elapsed starts near zero.
        if options.restarts == "days" or (run.values[0] >= 1 and not options.restarts):
            return {}
        answers.append("days")
    if options.restarts not in answers:
        raise why_again(f"{sheet.title}, {sheet.column_name(int(run.cells[starts[1]]))}", answers)
    return _cut(run, starts, [f"Part {number + 1}" for number in range(len(starts))])


def why_again(place: str, answers: Sequence[str]) -> Ambiguous:
    meanings = {"curves": "new curves", "signals": "another signal", "days": "the next day"}
    return Ambiguous(
        f"{place}: the axis starts again. Does that begin "
        f"{wording.listing((meanings[each] for each in answers), last='or')}?",
        option="restarts",
        answers=answers,
        choices={f"It begins {meanings[each]}": {"restarts": each} for each in answers},
        pictured=True,
    )


def label_for_runs(names: Sequence[str], options: ReadOptions) -> str:
    """What the runs are, if they are more curves and not other signals."""
    if names[0] == "Part 1":
        return PART if options.restarts == "curves" else ""
    if options.signal and asked_for(names, options) not in ([], list(names)):
        return ""
    numbered = [re.sub(r"(?i)^(no|nr)\b\.? ?", "", name) for name in names]
    if len(names) > 2 and len(labels.stems(names)) == 1 and labels.are_people(numbered):
        return "subject"
    return "trial" if all(map(_is_numbered, names)) and labels.are_trials(names) else ""


def _is_numbered(name: str) -> bool:
    return any(map(str.isdigit, name))


def as_more_curves(part: SheetCurves, label: str, options: ReadOptions) -> SheetCurves:
    """Each run's curves become rows, with the run's name as a label."""
    if part.labels.columns.empty and len(part.labels) > 1:
        line = part.layout.removesuffix("s")
        names = [f"{line} {number + 1}" for number in range(len(part.labels))]
        part = dataclasses.replace(part, labels=pd.DataFrame({line: names}, dtype="str"))
    own = [part.labels.iloc[each.rows] for each in part.signals]
    table = pd.concat(own, ignore_index=True)
    first = next(iter(table.columns), "")
    # If the people are in the header, the rows are what was measured of them.
    if (
        label == "subject"
        and first
        and part.labels[first].nunique() > max(1, 0.9 * len(part.labels))
    ):
        if options.same_ids in ("conditions", "groups"):
            table = table.rename(columns={first: options.same_ids.removesuffix("s")})
        elif not any(map(names_a_signal, table.columns)):
            table = table.rename(columns={first: SIGNAL})
    table[label if label not in table else f"{label} (header)"] = np.repeat(
        [each.name for each in part.signals], [len(each) for each in own]
    )
    notes = [*part.notes, f'The axis is there once for each {label}, so "{label}" became a label.']
    signal = _below_one_another(part.signals)
    return dataclasses.replace(
        part, signals=(signal,), labels=table.astype("str"), notes=notes, offered=(), blocks=()
    )


def _below_one_another(signals: Sequence[SheetSignal]) -> SheetSignal:
    blocks = [each.data for each in signals if isinstance(each.data, Matrix)]
    firsts = np.cumsum([0, *(len(each.rows) for each in signals)])
    data: Matrix | Measurements
    if all(np.array_equal(each.grid, blocks[0].grid) for each in blocks):
        data = Matrix(blocks[0].grid, np.concatenate([each.values for each in blocks]))
    else:
        own = [each.measurements() for each in blocks]
        data = Measurements(
            np.concatenate([each.curve + first for each, first in zip(own, firsts, strict=False)]),
            np.concatenate([each.t for each in own]),
            np.concatenate([each.value for each in own]),
        )
    y = Axis(unit=signals[0].y.unit)
    return dataclasses.replace(signals[0], data=data, rows=np.arange(firsts[-1]), name="", y=y)
