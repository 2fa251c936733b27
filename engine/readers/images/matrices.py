"""A matrix or a picture in each file, or a stack of them in one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import Axis, limits
from engine.curves.labels import label_text
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.cells.sheet import BLANK, NUMBER, Sheet
from engine.readers.files import DataFile
from engine.readers.formats import pictures
from engine.readers.formats.matlab_variables import load_variables
from engine.readers.formats.pictures import Check
from engine.readers.formats.sheets import sheets_of
from engine.readers.joining.label_tables import table_in
from engine.readers.motion.folders import labels_by_place, recording_name
from engine.readers.options import ReadOptions


@dataclass(frozen=True)
class Images:
    values: Sequence[FloatArray]  # they may still differ in size
    labels: pd.DataFrame  # as text
    x: FloatArray | None = None
    y: FloatArray | None = None
    polar: bool = False
    unit: str = ""  # of x and y
    measured: Axis = field(default_factory=Axis)


def read(found: Sequence[DataFile], options: ReadOptions, job: Job, notes: list[str]) -> Images:
    parts, total = [], 0
    for done, file in enumerate(found):
        job.check()
        job.progress = done / len(found) or None
        parts.append(part := _of_file(file, options, job, notes))
        total += sum(each.size for each in part.values)
        (limits.STRETCHED if options.image_size else limits.IMAGE_VALUES).check(
            total, "The images have"
        )
    first = parts[0]
    for file, part in zip(found, parts, strict=True):
        if not all(np.array_equal(getattr(part, name), getattr(first, name)) for name in "xy"):
            raise InputError(f"{file.name} has other x or y than {found[0].name}.")
        if part.measured != first.measured:
            raise InputError(f"{file.name} is not calibrated in the same unit as {found[0].name}.")
    sizes, table = (
        [len(part.values) for part in parts],
        pd.concat([part.labels for part in parts], ignore_index=True).fillna(""),
    )
    if len(found) > 1:
        names = [file.name for file in found]
        places = labels_by_place(names, [] if max(sizes) == 1 else notes)
        if max(sizes) == 1:
            stems = [recording_name(name).rpartition("/")[2] for name in names]
            places = places.drop(columns="subject") if places["subject"].is_unique else places
            places.insert(
                0,
                "id",
                stems if len(set(stems)) == len(stems) else list(map(recording_name, names)),
            )
            if named := list(places.columns[1:]):
                notes.append(
                    f"{wording.quoted(named)} came from the names of the folders and files."
                )
        places = places.loc[places.index.repeat(sizes)].reset_index(drop=True)
        table = pd.concat([places.drop(columns=table.columns, errors="ignore"), table], axis=1)
    elif sizes == [1]:
        table = pd.DataFrame({"id": [recording_name(found[0].name)]})
    notes[:] = dict.fromkeys(notes)
    return replace(first, values=[each for part in parts for each in part.values], labels=table)


def _of_file(file: DataFile, options: ReadOptions, job: Job, notes: list[str]) -> Images:
    check = partial(limits.check_pixels, file=file.name, are_stretched=bool(options.image_size))
    if file.data.startswith(pictures.SIGNATURES):
        array, unit = pictures.read_array(file.data, file.name, check, notes)
        if array.ndim == 3 and file.data.startswith(pictures.NUMPY):
            array = _images_first(array, file.name, options, _rows_of_labels(options), 0, notes)
        return replace(_stack(array.reshape(-1, *array.shape[-2:]), {}), measured=Axis("", unit))
    if file.data.startswith(b"MATLAB"):
        return _of_matlab(file, options, check, notes)
    sheets = [
        s
        for s in sheets_of(file, options, job)
        if s.filled.any() and (not options.sheet or {s.name, "all"} & set(options.sheet))
    ]
    if not sheets:
        raise InputError(f"{file.name} holds no such sheet of numbers.")
    skipped = int(
        file.data[:8].lstrip(b'\xef\xbb\xbf"').startswith(b"sep=")
    )  # Excel's hint is no row
    each = [_of_sheet(sheet, skipped, notes) for sheet in sheets]
    names = pd.DataFrame(
        {"id": [sheet.name for sheet in sheets]} if sheets[1:] else None, index=range(len(sheets))
    )
    return Images([own.values[0] for own in each], names, each[0].x, each[0].y)


def _stack(array: FloatArray, labels: dict[str, list[str]]) -> Images:
    if not array.size:
        raise InputError("An image has no pixels.")
    return Images(list(array), pd.DataFrame(labels, index=range(len(array)), dtype=object))


def _rows_of_labels(options: ReadOptions) -> list[int]:
    return (
        [len(table_in(files.read_file(Path(options.labels)), options, []))]
        if options.labels
        else []
    )


def _images_first(
    array: FloatArray,
    title: str,
    options: ReadOptions,
    counts: list[int],
    usual: int | None,
    notes: list[str],
) -> FloatArray:
    """Labels show which dimension counts the images; else neighbours along it are unlike."""
    if options.image_dimension:
        return np.moveaxis(array, options.image_dimension - 1, 0)
    fitting = [axis for axis in range(3) if array.shape[axis] in counts] or [0, 2]
    if len(fitting) > 1:
        fitting = _by_roughness(array, fitting) or ([usual] if usual in fitting and counts else [])
    if len(fitting) != 1:
        raise Ambiguous(
            f"{title} is {' × '.join(map(str, array.shape))}. Which dimension counts the images?",
            option="image_dimension",
            answers=["1", "2", "3"],
            choices={
                f"{n:,} images (dimension {at + 1})": {"image_dimension": at + 1}
                for at, n in enumerate(array.shape)
            },
        )
    notes.append(f"Dimension {fitting[0] + 1} was taken to count the images (--image-dimension).")
    return np.moveaxis(array, fitting[0], 0)


def _by_roughness(array: FloatArray, axes: list[int]) -> list[int]:
    """Once the mean along it is taken out, images are smooth within and unrelated between."""
    found = []
    for axis in axes:
        own = np.moveaxis(np.nan_to_num(array), axis, 0)[:40]
        own = own - own.mean(axis=0)
        if min(own.shape) > 2:
            between, *within = (np.square(np.diff(own, axis=at)).mean() for at in range(3))
            found += [axis] if between > max(1.5 * max(within), 0.5 * np.square(own).mean()) else []
    return found


def _of_matlab(file: DataFile, options: ReadOptions, check: Check, notes: list[str]) -> Images:
    arrays = load_variables(file.data, file.name, options).arrays
    numeric = {
        n: a
        for n, a in arrays.items()
        if a.ndim in (2, 3) and a.dtype.kind in "fiub" and (not options.sheet or n in options.sheet)
    }
    names = [n for n, a in numeric.items() if a.ndim == 3] or list(numeric)
    if len(names) > 1:
        raise Ambiguous(
            f"Which variable of {file.name} holds the images?", option="sheet", answers=names
        )
    if not names:
        raise InputError(f"{file.name} holds no such array of two or three dimensions.")
    check(math.prod(sorted(numeric[names[0]].shape)[:2]), numeric[names[0]].size)
    array = numeric[names[0]].astype(np.float64)
    vectors = {n.rpartition(".")[2]: a for n, a in arrays.items() if a.ndim == 1}
    x, y = (
        own.astype(np.float64)
        if (own := vectors.pop(n, None)) is not None and own.dtype.kind in "fiu"
        else None
        for n in "xy"
    )
    if array.ndim == 3:
        counts = [*map(len, vectors.values()), *_rows_of_labels(options)]
        array = _images_first(array, file.name, options, counts, 2, notes)
    array = array.reshape(-1, *array.shape[-2:])
    labels = {
        n: list(map(label_text, own.tolist()))
        for n, own in vectors.items()
        if len(own) == len(array)
    }
    return replace(_stack(array, labels), x=x, y=y)


def _is_axis(numbers: FloatArray) -> bool:
    steps = np.diff(numbers)
    return len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())


def _of_sheet(sheet: Sheet, skipped: int, notes: list[str]) -> Images:
    """A bare matrix; or one with x above it and y beside it, around a corner that is no number."""
    numbers, kinds = (
        np.where(sheet.kinds == NUMBER, sheet.numbers, np.nan)[skipped:],
        sheet.kinds[skipped:],
    )
    x = y = None
    if kinds[0, 0] != NUMBER and _is_axis(numbers[0, 1:]) and _is_axis(numbers[1:, 0]):
        x, y, first = numbers[0, 1:], numbers[1:, 0], (1, 1)
        notes.append("The first row was read as x, and the first column as y.")
    else:
        counted = np.array_equal(
            numbers[0] - numbers[0, 0], np.arange(numbers.shape[1])
        ) and numbers[0, 0] in (0, 1)
        first = (int(counted or bool((kinds[0] > NUMBER).all())), 0)
        notes += ["The first row was taken as headings."] if first[0] else []
    if len(bad := np.argwhere(~np.isin(kinds[first[0] :, first[1] :], (BLANK, NUMBER))) + first):
        row, column = bad[0] + np.array([skipped, 0])
        raise InputError(
            f'{sheet.title}, row {sheet.rows[row] + 1}: "{sheet.row(row)[column]}" is not a '
            "number. An image needs a bare matrix, "
            "or a table with the columns x and y. With a column for each place, give their x and "
            "y too (--places)."
        )
    filled = np.flatnonzero((kinds != BLANK).any(axis=1))
    if np.ptp(filled) >= len(filled):
        notes.append(
            f"{sheet.title} has an empty row between others. It was read as a row of the image."
        )
    return Images([numbers[first[0] :, first[1] :]], pd.DataFrame(index=[0]), x, y)
