"""Images in a table: a row for each value with its x and y, or a column for each named place."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Axis, labels, limits
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.cells.sheet import BLANK, NUMBER, Sheet
from engine.readers.files import DataFile, Listed
from engine.readers.formats import pictures
from engine.readers.formats.sheets import sheets_of
from engine.readers.images.matrices import Images
from engine.readers.motion.folders import labels_by_place, recording_name
from engine.readers.options import ReadOptions

# Names for x and for y, and whether they are polar.
_COORDINATES = (
    ("x", "y", False),
    ("col|column", "row", False),
    ("angle|theta|direction|meridian", "r|radius|rho", True),
)
_LEFT_OUT = r"blind.?spot|outside|excluded?"


def _axis(heading: str) -> Axis:
    match = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]|(?i:(x|y|radius|angle))_(\w+)", heading)
    return Axis(match[1] or match[3] or "", match[2] or match[4] or "") if match else Axis(heading)


def coordinates_in(headings: list[str]) -> tuple[int, int, bool] | None:
    names = [_axis(each).name.casefold() for each in headings]
    for across, up, polar in _COORDINATES:
        x, y = (
            [at for at, name in enumerate(names) if re.fullmatch(own, name)] for own in (across, up)
        )
        if len(x) == len(y) == 1:
            return x[0], y[0], polar
    return None


def _table(file: DataFile, options: ReadOptions, job: Job) -> Sheet | None:
    if file.data.startswith((*pictures.SIGNATURES, b"MATLAB")):
        return None
    sheets = sheets_of(file, options, job)
    sheet = next(
        (each for each in sheets if each.name in options.sheet), sheets[0]
    ).without_blanks()
    return sheet if len(sheet.rows) > 1 else None


def _is_of_places(file: DataFile) -> bool:
    """Each row has a name of its own, an x and a y."""
    with suppress(InputError):
        if (
            len(file.data) < 10**6
            and (sheet := _table(file, ReadOptions(), Job()))
            and coordinates_in(sheet.row(0))
        ):
            return len(set(sheet.column(0))) == len(sheet.rows)
    return False


def places_among(found: Sequence[DataFile], options: ReadOptions) -> DataFile | None:
    if options.places:
        return files.read_file(Path(options.places))
    given = [
        *(found if len(found) == 2 else ()),
        *([files.read_file(Path(options.labels))] if options.labels else ()),
    ]
    return next(filter(_is_of_places, given), None)


def places_beside(file: Listed) -> DataFile | None:
    """Such as fields_grid.csv, for fields.csv."""
    if not isinstance(path := file.source, Path):
        return None
    others = (path.with_stem(f"{path.stem}_{word}") for word in ("grid", "places"))
    return next(
        filter(_is_of_places, (files.read_file(each) for each in others if each.is_file())), None
    )


def read(
    found: Sequence[DataFile],
    places: DataFile | None,
    options: ReadOptions,
    job: Job,
    notes: list[str],
) -> Images | None:
    """None if the files hold matrices."""
    if not found:
        raise InputError("That is the table of places. Open the table of values.")
    first = _table(found[0], options, job)
    if first is None or not (places or coordinates_in(first.row(0))):
        return None
    sheets = [first, *(_table(file, options, job) for file in found[1:])]
    for file, sheet in zip(found, sheets, strict=True):
        if sheet is None or sheet.row(0) != first.row(0):
            raise InputError(f"{file.name} has other columns than {found[0].name}.")
    table = _Table([sheet for sheet in sheets if sheet], options)
    return _wide(table, places, options, job, notes) if places else _long(table, options, notes)


class _Table:
    """Sheets with the same headings, below one another."""

    def __init__(self, sheets: list[Sheet], options: ReadOptions) -> None:
        self.sheets, self.headings, self.title = sheets, list(sheets[0].row(0)), sheets[0].title
        self.headings[0] = self.headings[0] or "id"  # as R and pandas write the names of rows
        self.kept = [
            at for at, name in enumerate(self.headings) if name and name not in options.skip_column
        ]
        self._missing = [
            float(each) for each in options.missing if re.fullmatch(r"-?\d+\.?\d*", each)
        ]

    def is_numeric(self, column: int) -> bool:
        return bool(
            np.mean(self.sheets[0].kinds[1:, column] == NUMBER)
            > np.mean(self.sheets[0].kinds[1:, column] > NUMBER)
        )

    def numbers(self, column: int) -> FloatArray:
        for sheet in self.sheets:
            if len(bad := np.flatnonzero(~np.isin(sheet.kinds[1:, column], (BLANK, NUMBER))) + 1):
                raise InputError(
                    f"{sheet.title}, row {sheet.rows[bad[0]] + 1}, column "
                    f'"{self.headings[column]}": "{sheet.row(bad[0])[column]}" '
                    "is not a number. Correct the cell, or leave it empty to mark it as missing."
                )
        found = np.concatenate(
            [
                np.where(s.kinds[1:, column] == NUMBER, s.numbers[1:, column], np.nan)
                for s in self.sheets
            ]
        )
        return np.where(np.isin(found, self._missing), np.nan, found)

    def labels(self, columns: list[int], notes: list[str]) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                self.headings[at]: [text for s in self.sheets for text in s.column(at)[1:]]
                for at in columns
            },
            index=range(sum(sizes := [len(sheet.rows) - 1 for sheet in self.sheets])),
            dtype=object,
        )
        if len(names := [sheet.file for sheet in self.sheets]) > 1:
            places = labels_by_place(names, notes).assign(file=list(map(recording_name, names)))
            for name in places.columns.difference(table.columns):
                table[name] = np.repeat(places[name].to_numpy(), sizes)
        return table


def _on_a_grid(
    image: IntArray,
    x: FloatArray,
    y: FloatArray,
    values: FloatArray,
    table: pd.DataFrame,
    title: str,
) -> Images:
    if np.isnan(x + y).any():
        raise InputError(f"In {title}, a place has no x or y.")
    (xs, column), (ys, row) = (np.unique(each.round(9), return_inverse=True) for each in (x, y))
    if len(np.unique(row * len(xs) + column)) < 0.2 * len(xs) * len(ys):
        raise InputError(
            f"The places of {title} do not lie in rows and columns. If they lie on circles, give "
            "angle and radius."
        )
    limits.check_images(len(table), len(ys), len(xs))
    if len(np.unique((image * len(ys) + row) * len(xs) + column)) < len(values):
        raise InputError(
            f"In {title}, an image has two values at one place. Add a column that tells the images "
            "apart."
        )
    images = np.full((len(table), len(ys), len(xs)), np.nan)
    images[image, row, column] = values
    return Images(list(images), table.reset_index(drop=True), xs, ys)


def _in_degrees(images: Images, across: str, up: str, polar: bool) -> Images:
    assert images.x is not None
    if polar and (
        _axis(across).unit.startswith("rad")
        or (not _axis(across).unit and np.abs(images.x).max() < 2 * np.pi + 0.01)
    ):
        images = replace(images, x=np.degrees(images.x).round(6))
    return replace(images, polar=polar, unit=_axis(up).unit)


def _long(table: _Table, options: ReadOptions, notes: list[str]) -> Images:
    found = coordinates_in(table.headings)
    assert found
    across, up, polar = found
    x, y, others = (
        table.numbers(across),
        table.numbers(up),
        [at for at in table.kept if at not in found[:2]],
    )
    measured = [
        at for at in others if table.headings[at] in (*options.value_column, *options.signal)
    ]
    if not measured:  # a label seldom changes from one row to the next, or else from place to place
        numeric = [
            at
            for at in others
            if table.is_numeric(at) and not labels.names_an_id(table.headings[at])
        ]
        by_place = [
            pd.Series(table.numbers(at)).groupby([x, y]).agg(["sum", "count"]) for at in numeric
        ]
        measured = [
            at for at, own in zip(numeric, by_place, strict=True) if _differs_by_place(own)
        ] or numeric
    if len(measured) != 1:
        raise Ambiguous(
            f"Which column of {table.title} holds the values?",
            option="value_column",
            answers=[table.headings[at] for at in measured or others],
        )
    values, place = (
        table.numbers(measured[0]),
        pd.Series(x).groupby([x, y], dropna=False).ngroup().to_numpy(),
    )
    described = table.labels([at for at in others if at != measured[0]], notes)
    keys = _naming_images(described, place.astype(np.int64))
    image = (
        described.groupby(keys, sort=False).ngroup().to_numpy()
        if keys
        else np.zeros(len(x), dtype=np.int64)
    )
    if (sizes := np.bincount(image)).min() == 1 < np.median(sizes) / 4:
        which = wording.quoted(
            described[keys].iloc[int(np.argmax(image == sizes.argmin()))].loc[lambda own: own != ""]
        )
        raise InputError(
            f"In {table.title}, the image {which} has only one value. If that row is a total or a "
            "note, delete it."
        )
    steady = [
        name for name in described.columns if (described[name].groupby(image).nunique() == 1).all()
    ]
    if dropped := [name for name in described.columns if name not in steady]:
        notes.append(f"Not read, since they change within an image: {wording.quoted(dropped)}.")
    images = _on_a_grid(
        image.astype(np.int64),
        x,
        y,
        values,
        described[steady].iloc[np.unique(image, return_index=True)[1]],
        table.title,
    )
    return replace(
        _in_degrees(images, table.headings[across], table.headings[up], polar),
        measured=_axis(table.headings[measured[0]]),
    )


def _differs_by_place(totals: pd.DataFrame) -> bool:
    fullest = totals["sum"][totals["count"] == totals["count"].max()]
    return bool(np.ptp(fullest) > 1e-9 * fullest.abs().max())


def _naming_images(table: pd.DataFrame, place: IntArray) -> list[str]:
    """The columns whose every value comes with most of the places."""
    count = place.max() + 1
    return [
        name
        for name in table.columns
        if pd.Series(place).groupby(table[name].to_numpy()).nunique().mean() > count / 4
        and table[name].groupby(place).nunique().max() > 1
    ]


def _names_of_places(sheet: Sheet, headings: list[str]) -> list[str] | None:
    """From whichever column holds the headings, or the numbers that one series of them ends in."""
    stems = Counter(re.sub(r"\d+$", "", each) for each in headings)
    stem, known = stems.most_common(1)[0][0], set(map(str.casefold, headings))
    for prefix, column in product(("", stem), range(len(sheet.columns))):
        names = [prefix + text for text in sheet.column(column)[1:]]
        if len(set(names)) == len(names) and known.issuperset(map(str.casefold, names)):
            return names
    return None


def _wide(
    table: _Table, file: DataFile, options: ReadOptions, job: Job, notes: list[str]
) -> Images:
    sheet = _table(file, ReadOptions(decimal=options.decimal), job)
    if sheet is None or not (found := coordinates_in(sheet.row(0))):
        raise InputError(
            f"{file.name} needs a row for each place, with its name, and the columns x and y."
        )
    places = _Table([sheet], ReadOptions())
    names, known = (
        sheet.column(0)[1:],
        {name.casefold(): at for at, name in enumerate(table.headings)},
    )
    names = _names_of_places(sheet, table.headings) or names
    if lacking := [name for name in names if name.casefold() not in known]:
        raise InputError(
            f"{table.title} has no column {wording.quoted(lacking, last='or')}, which {file.name} "
            "lists."
        )
    columns = np.array([known[name.casefold()] for name in names])
    used = np.isin(columns, table.kept)
    for at, heading in enumerate(places.headings):
        if re.fullmatch(_LEFT_OUT, heading, re.IGNORECASE):
            marked = np.array(
                [text.casefold() in ("1", "true", "yes") for text in sheet.column(at)[1:]]
            )
            used &= ~marked
            notes += (
                [
                    f'Left out for being marked "{heading}" in {file.name}: '
                    f"{wording.listing(np.array(names)[marked])}."
                ]
                if marked.any()
                else []
            )
    if not used.any():
        raise InputError(f"Every place of {file.name} is left out.")
    notes.append(f"The places' x and y came from {file.name}.")
    values = np.column_stack([table.numbers(at) for at in columns[used]])
    x, y = (np.tile(places.numbers(at)[used], len(values)) for at in found[:2])
    described = table.labels([at for at in table.kept if at not in columns], notes)
    images = _on_a_grid(
        np.arange(len(values)).repeat(used.sum()), x, y, values.ravel(), described, file.name
    )
    return _in_degrees(images, places.headings[found[0]], places.headings[found[1]], found[2])
