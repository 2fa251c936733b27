"""OpenSim motion (.mot) and storage (.sto) files: one recording, with a column per signal."""

import re

import numpy as np

from engine.common import wording
from engine.curves import Axis
from engine.errors import InputError
from engine.jobs import Job
from engine.readers.cells.sheet import Sheet, column_letter
from engine.readers.formats.delimited import read_delimited
from engine.readers.options import ReadOptions

_END = re.compile(r"^endheader[^\n]*", re.MULTILINE | re.IGNORECASE)
_NO_ANGLE = re.compile(
    r"(?i)^time$|_t[xyz]\d?(?![a-z])|trans|force|moment|torque|activation|length|_[vp][xyz]$"
)


def is_opensim(text: str) -> bool:
    return _END.search(text[:20_000]) is not None


def read_opensim(text: str, file: str, options: ReadOptions, job: Job) -> Sheet:
    header, table = _END.split(text, maxsplit=1)
    blank_lines = "\n" * header.count("\n")  # so that rows keep their numbers
    separator = options.separator or ("tab" if "\t" in table.lstrip().partition("\n")[0] else None)
    sheet = read_delimited(blank_lines + table, file, options.replace(separator=separator), job)
    rows = len(sheet.without_blanks().rows) - 1
    promised = re.search(r"^(?:nRows=|datarows )\s*(\d+)", header, re.MULTILINE)
    if promised and int(promised[1]) > rows:
        if not text.endswith("\n"):
            raise InputError(f"{file} is cut short: it has {rows} of its {promised[1]} rows.")
        # Files that were trimmed by hand keep their old count, as OpenSim's own tutorials do.
        sheet = sheet.noting(f"The header states {promised[1]} rows, and the file has {rows:,}.")
    if degrees := re.search(r"(?im)^inDegrees\s*=\s*(yes|no)|^angles are in (degrees)", header):
        sheet = sheet.replace(angle_unit="rad" if (degrees[1] or "").lower() == "no" else "deg")
    known: dict[str, object] = {"layout": "long"}
    if options.signal and table.lstrip().lower().startswith("time"):
        # A locked coordinate is constant, and a signal all the same.
        columns = sheet.without_blanks().columns[1:].tolist()
        known["value_column"] = [f"${column_letter(column)}" for column in columns]
    return sheet.replace(known=known, x=Axis("Time", "s"))


def in_one_angle_unit(sheets: list[Sheet]) -> list[Sheet]:
    """Where files in radians stand beside files in degrees, their shared angles become degrees."""
    known = {name for sheet in sheets if sheet.angle_unit == "deg" for name in _headings(sheet)}
    angles = {name for name in known if name and not _NO_ANGLE.search(name)}
    return [_in_degrees(sheet, angles) if sheet.angle_unit == "rad" else sheet for sheet in sheets]


def _headings(sheet: Sheet) -> list[str]:
    return sheet.row(int(sheet.filled.any(axis=1).argmax()))


def _in_degrees(sheet: Sheet, angles: set[str]) -> Sheet:
    names = _headings(sheet)
    if not (turned := [name for name in names if name in angles]):
        return sheet
    numbers = np.where(np.isin(names, turned), np.degrees(sheet.numbers), sheet.numbers)
    return sheet.replace(numbers=numbers).noting(
        f"Radians (inDegrees=no) became degrees, as in the other files: {wording.listing(turned)}."
    )
