"""The curves of several sheets and files, joined into one set of curves."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Axis, Curves, Matrix
from engine.curves import labels as label_rules
from engine.curves.units import same_unit
from engine.errors import Ambiguous, InputError
from engine.readers.cells.positions import axis_from_heading
from engine.readers.cells.sheet import Sheet
from engine.readers.joining import label_columns
from engine.readers.layouts.sheet_curves import SheetCurves
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import SIGNAL, names_a_signal, pick_signal


def combine(parts: Sequence[SheetCurves], spare: Sequence[Sheet], options: ReadOptions) -> Curves:
    notes: list[str] = []
    _check_alike(parts, options)
    _mark_columns_as_signals(parts, options)
    for part in parts:
        _keep_one_signal(part, options)
    _check_units(parts)
    table = parts[0].labels.copy()
    if len(parts) > 1:
        table = pd.concat([_same_case(part.labels, table) for part in parts], ignore_index=True)
        table = table.astype("str").fillna("")
    sizes = [len(part.labels) for part in parts]
    _label_by_origin(table, parts, sizes, notes)
    table = label_columns.finish_labels(table, spare, options, notes)
    x, y = parts[0].x, parts[0].y
    grids = [part.data.grid for part in parts if isinstance(part.data, Matrix)]
    start, stretch = 0.0, 1.0
    if parts[0].dated:
        start, stretch, x = _elapsed(parts, notes)
    if len(grids) == len(parts) and all(np.array_equal(grid, grids[0]) for grid in grids):
        blocks = [part.data.values for part in parts if isinstance(part.data, Matrix)]
        values = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        curves = Curves.from_matrix((grids[0] - start) * stretch, values, table)
    else:
        measured = [part.data.measurements() for part in parts]
        firsts = np.cumsum([0, *sizes])
        curves = Curves.from_measurements(
            np.concatenate(
                [part.curve + first for part, first in zip(measured, firsts, strict=False)]
            ),
            (np.concatenate([part.t for part in measured]) - start) * stretch,
            np.concatenate([part.value for part in measured]),
            table,
        )
    return curves.replace(
        x=Axis(options.x_name or x.name, options.x_unit or x.unit),
        y=Axis(options.y_name or y.name, options.y_unit or y.unit),
    ).noting(*_notes_by_part(parts), *notes)


def _notes_by_part(parts: Sequence[SheetCurves]) -> list[str]:
    """A note that holds for only some of the parts says which."""
    titles: dict[str, dict[str, None]] = {}
    for part in parts:
        for note in (*part.sheet.notes, *part.notes):
            titles.setdefault(note, {})[part.sheet.title] = None
    everywhere = len({part.sheet.title for part in parts})
    return [
        note if len(where) == everywhere else f"{wording.listing(where, 4)}: {note}"
        for note, where in titles.items()
    ]


def _check_alike(parts: Sequence[SheetCurves], options: ReadOptions) -> None:
    first = parts[0]
    for part in parts[1:]:
        both = f"{first.sheet.title} and {part.sheet.title}"
        if part.dated != first.dated or part.has_axis != first.has_axis:
            raise InputError(f"{both} do not give their times in the same way.")
        if part.layout != first.layout and not part.has_axis:
            question = (
                f"{both} seem to be laid out differently. Is each row a curve, or each column?"
            )
            raise Ambiguous(question, option="layout", answers=["rows", "columns"])
        same_file = part.sheet.file == first.sheet.file and part.sheet.name != first.sheet.name
        if same_file and not options.sheet and _same_people(first, part):
            raise Ambiguous(
                f"{first.sheet.file} has several sheets about the same people. Which one should "
                "be read?",
                option="sheet",
                answers=[*dict.fromkeys(each.sheet.name for each in parts), "all"],
            )


def _check_units(parts: Sequence[SheetCurves]) -> None:
    """Among the parts that state one."""
    for units in ([part.x.unit for part in parts], [part.y.unit for part in parts]):
        stated = [(unit, p.sheet.title) for unit, p in zip(units, parts, strict=True) if unit]
        for (ours, first), (theirs, second) in pairwise(stated):
            if not same_unit(ours, theirs):
                raise InputError(f"{first} and {second} have different units: {ours} and {theirs}.")


def _same_people(first: SheetCurves, second: SheetCurves) -> bool:
    """Ids alone prove nothing, since a sheet per group may number its people from 1."""
    ours, theirs = first.labels, second.labels
    grouped = [any(map(label_rules.names_a_group, each.columns)) for each in (ours, theirs)]
    if all(grouped):
        return ours.equals(theirs)
    ids = [name for name in ours.columns if label_rules.names_an_id(name) and name in theirs]
    return any(grouped) and any(set(ours[name]) == set(theirs[name]) for name in ids)


def _mark_columns_as_signals(parts: Sequence[SheetCurves], options: ReadOptions) -> None:
    """In a file per person, columns such as "hip" and "knee" are signals, not people."""
    if any(part.layout != "columns" or list(part.labels) != ["id"] for part in parts):
        return
    headings = [part.labels["id"].tolist() for part in parts]
    stems = {re.sub(r"\d+", "", heading) for heading in headings[0]}
    alike = len(parts) > 1 and all(sorted(each) == sorted(headings[0]) for each in headings)
    named = any(options.signal in (each, axis_from_heading(each).name) for each in headings[0])
    if named or (alike and len(stems) == len(headings[0])):
        for part in parts:
            part.labels = part.labels.rename(columns={"id": SIGNAL})


def _keep_one_signal(part: SheetCurves, options: ReadOptions) -> None:
    column = next(filter(names_a_signal, part.labels.columns), None)
    if column is None or not isinstance(part.data, Matrix):
        return
    offered = [name for name in part.labels[column].unique() if name]
    if not offered:
        return
    chosen = pick_signal(offered, part.sheet.title, options)
    wanted = (part.labels[column] == chosen).to_numpy()
    part.labels = part.labels[wanted].drop(columns=column).reset_index(drop=True)
    part.data = Matrix(part.data.grid, part.data.values[wanted])
    named = axis_from_heading(chosen)
    part.y, part.signals = Axis(named.name, named.unit or part.y.unit), tuple(offered)


def _same_case(table: pd.DataFrame, first: pd.DataFrame) -> pd.DataFrame:
    spelled = {name.casefold(): name for name in first.columns if name not in table}
    return table.rename(columns=lambda name: spelled.pop(name.casefold(), name))


def _label_by_origin(
    table: pd.DataFrame, parts: Sequence[SheetCurves], sizes: list[int], notes: list[str]
) -> None:
    """Add a label for each of folder, file and sheet that differs between the parts."""
    paths = [PurePosixPath(part.sheet.file) for part in parts]
    origins: dict[str, list[str]] = {}
    for depth in range(max(len(path.parent.parts) for path in paths)):
        names = ["".join(path.parent.parts[depth : depth + 1]) for path in paths]
        origins["folder" if depth == 0 else f"folder {depth + 1}"] = names
    origins["file"] = [path.stem for path in paths]
    if len({(part.sheet.file, part.sheet.name) for part in parts}) > len(set(paths)):
        origins["sheet"] = [part.sheet.name for part in parts]
    origins = {kind: names for kind, names in origins.items() if len(set(names)) > 1}
    if not origins:
        return
    has_ids = any(map(label_rules.names_an_id, table.columns))
    if max(sizes) == 1 and not has_ids:
        last = origins.popitem()[1]
        # Files called trial1, trial2 in a folder per person name no curve by themselves.
        if len(set(last)) < len(last) and origins:
            last = ["/".join(parts) for parts in zip(*origins.values(), last, strict=True)]
        table.insert(0, "id", last)
    for kind, names in origins.items():
        like_people = len(set(names)) > 2 and len({re.sub(r"\d+", "", n) for n in names}) == 1
        like_people &= len(set(names)) > 4
        name = "subject" if like_people and kind != "file" else kind
        if not like_people and not any(map(label_rules.names_a_group, table.columns)):
            name = "group"
            notes.append(f"The groups were taken from the {kind} names.")
            if kind == "sheet" and "id" in table and (table["id"].value_counts() > 1).all():
                notes.append(
                    "The same ids are on several sheets. If the sheets hold different signals "
                    "and not groups, pick one with --sheet."
                )
        table[f"{name} name" if name in table else name] = np.repeat(names, sizes)


def _elapsed(parts: Sequence[SheetCurves], notes: list[str]) -> tuple[float, float, Axis]:
    """Dates become days since the first, or hours where they span less than two days."""
    days = np.concatenate([part.data.measurements().t for part in parts])
    start = float(days.min())
    stretch, unit = (24.0, "h") if np.ptp(days) < 2 and (days % 1).any() else (1.0, "days")
    first = str((pd.Timestamp(0) + pd.Timedelta(days=start)).round("s")).removesuffix(" 00:00:00")
    notes.append(f"Dates were turned into {'hours' if unit == 'h' else unit} since {first}.")
    return start, stretch, Axis(f"Time since {first}", unit)
