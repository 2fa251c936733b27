"""Exports of glucose monitors: Dexcom Clarity, LibreView, and Medtronic CareLink and iPro.

Each becomes a sheet of times and sensor readings. The name and birth date in its head are not read.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.curves import labels
from engine.errors import Ambiguous, InputError
from engine.readers.cells.numbers import sheet_from_cells
from engine.readers.cells.sheet import NoCurves, Sheet
from engine.readers.choices import HINTS
from engine.readers.options import ReadOptions

Rows = Sequence[Sequence[str]]
_GLUCOSE = re.compile(r"gl[uyi][ck].*?(mg/dl|mmol/l)", re.IGNORECASE)
_CARBOHYDRATES = re.compile(r"(carb|kohlenhydrat|glucides).*gram", re.IGNORECASE)
_LOW, _HIGH = {"low", "lo", "niedrig", "bas", "bajo"}, {"high", "hi", "hoch", "élevé", "alto"}
_LIMITS = {"mg/dL": (40.0, 400.0), "mmol/L": (2.2, 22.2)}  # of what the sensors report
_HEAD = 40  # rows, among which the headings stand
_STAMP = re.compile(
    r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[T ,]+(\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.IGNORECASE
)


@dataclass(frozen=True)
class _Columns:
    maker: str
    header: int  # its row
    time: tuple[int, ...]  # a date and a time, or both in one
    glucose: int
    kind: int | None = None  # tells the sensor's readings from calibrations


def _find_columns(rows: Rows) -> _Columns | None:
    for row, cells in enumerate(rows[:_HEAD]):
        glucose = [at for at, cell in enumerate(cells) if _GLUCOSE.search(cell)]
        names = [cell.strip().casefold() for cell in cells]
        if not glucose or len(cells) < 8:
            continue
        if any(n == "id" or labels.names_a_person(n) or labels.names_a_group(n) for n in names):
            return None  # somebody has put several exports together
        sensor = [at for at in glucose if names[at].startswith("sensor glucose")]
        if names[0] == "index" and sensor and names[1:3] == ["date", "time"]:
            return _Columns("Medtronic", row, (1, 2), sensor[0])
        if names[0] == "index" and glucose[0] == 7:
            return _Columns("Dexcom", row, (1,), 7, kind=2)
        if glucose[0] in (2, 4) and glucose[1:2] == [glucose[0] + 1] and len(cells) > 12:
            return _Columns("Libre", row, (glucose[0] - 2,), glucose[0])  # the next holds scans
    return None


def _is_wanted(options: ReadOptions) -> bool:
    """Whoever says how the sheet is laid out gets the sheet."""
    is_said = options.is_marked or any(map(options.has, (*HINTS, "set_cell", "ignore_cells")))
    return not is_said and {name.casefold() for name in options.signal} <= {"all", "glucose"}


def from_text(text: str, file: str, options: ReadOptions) -> Sheet | None:
    head = text[:20_000].splitlines()[:_HEAD]
    line = next((each[:2000] for each in head if _GLUCOSE.search(each[:2000])), "")
    if not line or not _is_wanted(options):
        return None
    separator = max(",;\t", key=line.count)
    try:
        if not (columns := _find_columns(list(csv.reader(head, delimiter=separator)))):
            return None
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=separator))
    except csv.Error:
        return None
    return _sheet(rows, columns, file, options)


def from_worksheet(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    head = (
        [sheet.row(row) for row in range(min(len(sheet.rows), _HEAD))]
        if _is_wanted(options)
        else []
    )
    if len(sheet.columns) > 100 or not (columns := _find_columns(head)):
        return None
    rows = [sheet.row(row) for row in range(len(sheet.rows))]
    return _sheet(rows, columns, sheet.file, options).replace(name=sheet.name)


def _sheet(rows: Rows, columns: _Columns, file: str, options: ReadOptions) -> Sheet:
    headings = list(rows[columns.header])
    unit = "mg/dL" if "mg/dl" in headings[columns.glucose].casefold() else "mmol/L"

    def cell(row: int, column: int) -> str:
        return rows[row][column].strip() if column < len(rows[row]) else ""

    def stamp(row: int) -> str:
        return " ".join(cell(row, at) for at in columns.time).strip()

    # Settings have no time, and each section of CareLink's repeats the headings.
    timed = (row for row in range(columns.header + 1, len(rows)) if stamp(row))
    body = [r for r in timed if cell(r, columns.glucose) != headings[columns.glucose].strip()]
    read = [row for row in body if cell(row, columns.glucose)]
    if read and columns.kind is not None:
        kinds = {row: labels.spelling_key(cell(row, columns.kind)).rstrip(".") for row in read}
        usual = Counter(kinds.values()).most_common(1)[0][0]
        read = [row for row in read if kinds[row] == usual]
    if len(read) < 2:
        raise NoCurves(f"{file} is an export from {columns.maker} with no readings of a sensor.")
    eaten = [at for at, name in enumerate(headings) if _CARBOHYDRATES.search(name)]
    markers = [at for at, name in enumerate(headings) if name == "Event Marker"]
    meals = [
        row
        for row in body
        if stamp(row)[:1].isdigit()
        if any(cell(row, at).strip("0.,") for at in eaten if "per " not in headings[at])
        or any(cell(row, at).startswith("Meal") for at in markers)
    ]
    seconds = _seconds({row: stamp(row) for row in (*read, *meals)}, read, file, options)
    values, beyond = _values({row: cell(row, columns.glucose) for row in read}, unit, file)
    means = pd.Series(values).groupby(seconds[read].to_numpy()).mean()
    notes = [
        f"This is an export from {columns.maker}. Only the sensor's regular readings were read."
    ]
    if beyond:
        low, high = _LIMITS[unit]
        notes.append(f"Readings of Low and High were taken as {low:g} and {high:g} {unit}.")
    if len(means) < len(values):
        notes.append("Readings at one time were averaged, as when the clock was put back.")
    times = pd.to_datetime(means.index, unit="s").strftime("%Y-%m-%d %H:%M:%S")
    cells = np.empty((len(means) + 1, 2), dtype=object)
    cells[0], cells[1:, 0], cells[1:, 1] = ("Time", f"Glucose ({unit})"), times, means.tolist()
    return sheet_from_cells(
        file,
        cells,
        options,
        notes=tuple(notes),
        known={"layout": "long", "header": 1, "time_column": "A", "value_column": ("B",)},
        events=tuple(("meal", each / 86_400) for each in sorted(set(seconds[meals].tolist()))),
    )


def _values(texts: dict[int, str], unit: str, file: str) -> tuple[FloatArray, bool]:
    words = dict.fromkeys(_LOW, _LIMITS[unit][0]) | dict.fromkeys(_HIGH, _LIMITS[unit][1])
    cells = pd.Series(texts).str.casefold()
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").fillna(cells.map(words))
    if (wrong := ~np.isfinite(numbers)).any():
        row = list(texts)[int(wrong.argmax())]
        raise InputError(f'{file}, row {row + 1}: "{texts[row]}" is not a glucose value.')
    return numbers.to_numpy(dtype=np.float64), bool(cells.isin(words).any())


def _seconds(
    stamps: dict[int, str], read: list[int], file: str, options: ReadOptions
) -> "pd.Series[float]":
    """Since 1970. Day and month are in the order in which the readings run on past midnight."""
    texts = pd.Series(stamps).str.replace(" 00:00:00 ", " ")  # a workbook's date may hold a time
    parts = texts.where(texts.str.contains(":"), texts + " 0:00").str.extract(_STAMP)
    first, second, third, hour, minute, sec = (parts[at].astype(float) for at in range(6))
    half, is_iso = parts[6].str.lower(), first > 31
    hour = hour.where(half.isna(), hour % 12 + 12 * (half == "pm"))
    year = first.where(is_iso, third.where(third > 99, third + 2000))
    found = {}
    for order, (day, month) in {
        "day-first": (first, second),
        "month-first": (second, first),
    }.items():
        fields = {
            "year": year,
            "month": second.where(is_iso, month),
            "day": third.where(is_iso, day),
        }
        days = pd.to_datetime(pd.DataFrame(fields), errors="coerce") - pd.Timestamp(0)
        found[order] = days.dt.total_seconds() + 3600 * hour + 60 * minute + sec.fillna(0)
    tried = [found[options.dates]] if options.dates else list(found.values())
    if not (possible := [each for each in tried if each.notna().all()]):
        row = list(stamps)[int(min(tried, key=lambda each: each.isna().sum()).isna().argmax())]
        raise InputError(f'{file}, row {row + 1}: "{stamps[row]}" is not a date and a time.')
    breaks = [int((np.diff(np.sort(each[read])) > 3600).sum()) for each in possible]
    if len(possible) > 1 and breaks[0] == breaks[1] and not possible[0].equals(possible[1]):
        raise Ambiguous(
            f'Does a date such as "{stamps[read[-1]]}" in {file} begin with the day or the month?',
            option="dates",
            answers=list(found),
        )
    return possible[int(np.argmin(breaks))]
