"""Text exports of motion capture: TRC marker files, and Vicon's CSV with its sections."""

import re
from itertools import takewhile

import numpy as np

from engine.curves import Axis
from engine.errors import InputError
from engine.jobs import Job
from engine.readers.cells.sheet import TEXT, Sheet, column_letter
from engine.readers.formats.delimited import read_delimited
from engine.readers.formats.recording import Event, subject_numbers, without_subjects
from engine.readers.options import ReadOptions

_VICON_HEADER = re.compile(r'(?im)^[ "]*Frame[ "]*([,;\t])[ "]*Sub\W?Frame[ "]*\1')
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab"}


def as_recording(sheet: Sheet, header: int, time: int, headings: dict[int, str]) -> Sheet:
    """One row names the time and the signals, and every other column is left out."""
    named = {time: "Time (s)", **headings}
    row = int(sheet.rows[header])
    sheet = sheet.with_cells(
        {(row, int(sheet.columns[c])): (named[c], np.nan, TEXT) for c in named}
    )
    letters = {column: f"${column_letter(sheet.columns[column])}" for column in named}
    known = {
        "layout": "long",
        "header": row + 1,
        "time_column": letters.pop(time),
        "value_column": list(letters.values()),
    }
    columns = np.isin(np.arange(len(sheet.columns)), list(named))
    sheet = sheet.keep(np.ones(len(sheet.rows), dtype=bool), columns)
    return sheet.replace(known=known, x=Axis("Time", "s"))


def is_trc(text: str) -> bool:
    return re.match(r'[\s"]*PathFileType', text) is not None


def read_trc(text: str, file: str, options: ReadOptions, job: Job) -> Sheet:
    after = re.search(r"(?im)^\W?Frame[^,;\t\n]*([,;\t])", text[:5000])
    options = options.replace(
        separator=options.separator or _SEPARATORS[after[1] if after else "\t"]
    )
    sheet = read_delimited(text, file, options, job).without_blanks()
    tops = [sheet.row(row) for row in range(min(len(sheet.rows), 5))]
    if len(sheet.rows) < 6 or not tops[3][0].casefold().startswith("frame") or len(tops[3]) < 5:
        raise InputError(f"{file} begins as a TRC file, but lacks header rows with tabs or commas.")
    stated = dict(zip(tops[1], tops[2], strict=True))
    unit = f" ({stated['Units']})" if stated.get("Units") else ""
    markers = without_subjects([name for name in tops[3][2:] if name])
    # Some programs put the names side by side, and not each above its X.
    headings = {
        2 + 3 * marker + offset: f"{name} {axis}{unit}"
        for marker, name in enumerate(markers)
        for offset, axis in enumerate("XYZ")
        if 2 + 3 * marker + offset < len(sheet.columns)
    }
    if sheet.filled[5:, 2 + len(headings) :].any():
        sheet = sheet.noting("Columns beyond those of the named markers were skipped.")
    frames = len(sheet.rows) - 5
    if (promised := stated.get("NumFrames", "")).isdecimal() and int(promised) != frames:
        sheet = sheet.noting(f"The header states {promised} frames, and the file has {frames:,}.")
    return as_recording(sheet.only_rows([3, *range(5, len(sheet.rows))]), 0, 1, headings)


def is_vicon(text: str) -> bool:
    found = _VICON_HEADER.search(text, 0, 200_000)
    before = list(filter(_is_filled, text[: found.start()].split("\n"))) if found else []
    return any(re.fullmatch(r'[ "]*\d+([.,]\d+)?[,;\t "]*', line) for line in before[-2:-1])


def _is_filled(line: str) -> bool:
    return bool(line.strip(',;\t "'))


def read_vicon(text: str, file: str, options: ReadOptions, job: Job) -> list[Sheet]:
    """A section has its name, its rate, devices or markers, components, units, then samples."""
    lines = text.split("\n")
    rows = [row for row, line in enumerate(lines) if _is_filled(line)]
    starts = [lines[row].lstrip('" ')[:1].isdigit() for row in rows]
    heads = [(n, m[1]) for n, row in enumerate(rows) if (m := _VICON_HEADER.match(lines[row]))]
    options = options.replace(separator=options.separator or _SEPARATORS[heads[0][1]])
    sheets, unused = [], set(range(len(rows)))
    for head, separator in heads:
        end = next((n for n in range(head + 2, len(rows)) if not starts[n]), len(rows))
        unused -= set(range(head - 3, end))
        if head >= 2 and end > head + 2:
            first = rows[head - 2]
            part = "\n" * first + "\n".join(lines[first : rows[end - 1] + 1])
            whole = read_delimited(part, file, options, job)
            name = lines[rows[head - 3]].split(separator)[0].strip(' "') if head > 2 else ""
            section = _section(whole.only_rows(rows[head - 2 : end]))
            sheets.append(section.replace(name=name if len(heads) > 1 else ""))
    if not sheets:
        raise InputError(f"{file} is a Vicon export that holds no samples.")
    if unused:
        span = f"rows {rows[min(unused)] + 1} to {rows[max(unused)] + 1}"
        sheets[0] = sheets[0].noting(f"Skipped for not being samples, as events are not: {span}.")
    return sheets


def as_export(sheet: Sheet) -> str:
    """The text of a Vicon or TRC export that was saved as a workbook; else nothing."""
    starts = [sheet.column(column)[:2000] for column in range(min(len(sheet.columns), 3))]
    if not (is_vicon(top := "\n".join(map("\t".join, zip(*starts, strict=True)))) or is_trc(top)):
        return ""
    return "\n".join("\t".join(sheet.row(row)) for row in range(len(sheet.rows)))


def vicon_events(text: str) -> list[Event]:
    """Their section has the columns Subject, Context, Name and Time (s)."""
    if not (found := re.search(r"(?m)^Subject([,;\t])Context\1Name\1Time.*\n", text[:1_000_000])):
        return []
    lines = (line.split(found[1]) for line in text[found.end() :][:1_000_000].splitlines())
    rows = list(takewhile(lambda r: r[3:] and re.fullmatch(r"\d+([.,]\d+)?", r[3].strip()), lines))
    markers = found[1].join(re.findall(r"(?m)^(.*)\n\W?Frame\W+Sub", text)).split(found[1])
    numbers = subject_numbers([name.strip(' "') for name in markers], [row[0] for row in rows])
    return [
        Event.of(name, side, float(time.replace(",", ".")), numbers.get(subject, ""))
        for subject, side, name, time, *_ in rows
    ]


def _section(sheet: Sheet) -> Sheet:
    rate = sheet.numbers[0, 0]
    if not rate > 0:
        raise InputError(f"{sheet.place(0, 0)} should hold the sampling rate.")
    devices, parts, units = map(sheet.row, (1, 2, 3))
    columns = [
        column
        for column in range(2, len(parts))
        if parts[column] and not sheet.worded[4:, column].all()
    ]
    device_names = [next(filter(None, devices[column:1:-1]), "") for column in columns]
    names = without_subjects(
        [f"{device} {parts[c]}".strip() for device, c in zip(device_names, columns, strict=True)]
    )
    headings = {
        column: f"{name} ({units[column]})" if units[column] else name
        for column, name in zip(columns, names, strict=True)
    }
    sheet = sheet.only_rows([2, *range(4, len(sheet.rows))])
    frame, within = sheet.numbers[1:, 0], np.nan_to_num(sheet.numbers[1:, 1])
    numbers = sheet.numbers.copy()
    numbers[1:, 0] = ((frame - 1) * (within.max() + 1) + within) / rate
    note = f"The times were worked out from the frames, at {rate:g} Hz."
    return as_recording(sheet.replace(numbers=numbers).noting(note), 0, 0, headings)
