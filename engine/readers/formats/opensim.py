"""OpenSim motion (.mot) and storage (.sto) files: one recording, with a column per signal."""

import re

from engine.curves import Axis
from engine.errors import InputError
from engine.jobs import Job
from engine.readers.cells.sheet import Sheet, column_letter
from engine.readers.formats.delimited import read_delimited
from engine.readers.options import ReadOptions

_END = re.compile(r"^endheader[^\n]*", re.MULTILINE | re.IGNORECASE)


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
        raise InputError(f"{file} is cut short: it has {rows} of its {promised[1]} rows.")
    known: dict[str, object] = {"layout": "long"}
    if options.signal and table.lstrip().lower().startswith("time"):
        # A locked coordinate is constant, and a signal all the same.
        columns = sheet.without_blanks().columns[1:].tolist()
        known["value_column"] = [f"${column_letter(column)}" for column in columns]
    return sheet.replace(known=known, x=Axis("Time", "s"))
