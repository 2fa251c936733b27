"""An axis that is there more than once: for several signals, people or trials, side by side."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Axis, Matrix, Measurements, labels
from engine.errors import Ambiguous
from engine.readers.cells import positions
from engine.readers.cells.positions import AxisRow, Positions, restarts_in
from engine.readers.cells.sheet import Sheet
from engine.readers.extracting.sheet_curves import SheetCurves, SheetSignal
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import SIGNAL, asked_for, names_a_signal

PART = "part"


def side_by_side(sheet: Sheet, axis: AxisRow, options: ReadOptions) -> dict[str, Positions]:
    """ "hip_1 … knee_1 …", or a repeated axis. Nothing if there is one run."""
    return _by_heading(list(axis.runs)) or _by_restarts(sheet, axis, options)


def _by_heading(large: list[Positions]) -> dict[str, Positions]:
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
    return {
        f"Part {number}": dataclasses.replace(run, cells=run.cells[part], values=run.values[part])
        for number, part in enumerate(np.split(np.arange(len(run.cells)), starts[1:]), start=1)
    }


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


def as_more_curves(
    part: SheetCurves, of_runs: dict[str, dict[str, str]], options: ReadOptions
) -> SheetCurves:
    """Each run's curves become rows. `of_runs` has its labels, by its name."""
    added = pd.DataFrame([of_runs[each.name] for each in part.signals])
    is_marked = any(label.is_marked for label in part.recipe[0].labels)
    if part.labels.columns.empty and len(part.labels) > 1:
        line = part.layout.removesuffix("s")
        names = [f"{line} {number + 1}" for number in range(len(part.labels))]
        part = dataclasses.replace(part, labels=pd.DataFrame({line: names}, dtype="str"))
    own = [part.labels.iloc[each.rows] for each in part.signals]
    table = pd.concat(own, ignore_index=True)
    first = next(iter(table.columns), "")
    # If the people are in the header, the rows are what was measured of them.
    is_measure = first and part.labels[first].nunique() > max(1, 0.9 * len(part.labels))
    if "subject" in added and is_measure and not is_marked:
        if options.same_ids in ("conditions", "groups"):
            table = table.rename(columns={first: options.same_ids.removesuffix("s")})
        elif not any(map(names_a_signal, table.columns)):
            table = table.rename(columns={first: SIGNAL})
    notes = list(part.notes)
    for name, texts in added.items():
        table[f"{name} (header)" if name in table else name] = np.repeat(
            texts.to_numpy(), [*map(len, own)]
        )
        notes.append(
            f'The axis is there once for each {name}, so "{name}" became a column of details.'
        )
    assert part.lines is not None
    return dataclasses.replace(
        part,
        signals=(_below_one_another(part.signals),),
        labels=table.astype("str"),
        notes=notes,
        blocks=(),
        lines=np.concatenate([part.lines[each.rows] for each in part.signals]),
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
