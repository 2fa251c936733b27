"""Cells that the user has corrected or marked missing. The file itself is never changed."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np

from engine.errors import InputError
from engine.readers.cells.numbers import missing_marks, read_typed
from engine.readers.cells.sheet import Cell, Sheet, column_letter
from engine.readers.options import ReadOptions

_CORRECTION = re.compile(r"(?:(?P<sheet>.+?)!)?(?P<column>[A-Z]{1,5})(?P<row>\d{1,9})=(?P<text>.*)")


def correction(sheets: Sequence[Sheet], sheet: Sheet, cell: Cell, text: str) -> str:
    """What `--set-cell` takes, with the shortest name that tells the sheet from the others."""
    name = next(n for n in _names(sheet) if len(_called(sheets, n)) == 1 or n == _names(sheet)[-1])
    return f"{name}{'!' if name else ''}{column_letter(cell[1])}{cell[0] + 1}={text}"


def _names(sheet: Sheet) -> list[str]:
    whole = "!".join(filter(None, [sheet.file, sheet.name, sheet.signal]))
    return ["", sheet.name, PurePosixPath(sheet.file).name, sheet.file, whole]


def _called(sheets: Sequence[Sheet], name: str) -> list[int]:
    return [index for index, sheet in enumerate(sheets) if name in _names(sheet)]


def corrected(sheets: list[Sheet], options: ReadOptions) -> tuple[list[Sheet], list[str]]:
    """The sheets, and a sentence for each correction."""
    sheets, steps = list(sheets), []
    for given in options.set_cell:
        if not (match := _CORRECTION.fullmatch(given.strip())):
            raise InputError(f'"{given}" is no correction. Write it as C14=12.4, or Knee!C14=12.4.')
        address, text = match["column"] + match["row"], match["text"].strip()
        found = _called(sheets, match["sheet"] or "")
        if len(found) != 1:
            example = f"{_names(sheets[0])[-1]}!{address}={text}"
            raise InputError(f'"{given}" must name one sheet or file, as "{example}" does.')
        sheet, row = sheets[found[0]], int(match["row"]) - 1
        letters = [column_letter(column) for column in sheet.columns.tolist()]
        if row not in sheet.rows or match["column"] not in letters:
            raise InputError(f"{sheet.title} has no cell {address}.")
        place = letters.index(match["column"])
        before = sheet.row(int(np.searchsorted(sheet.rows, row)))[place]
        cell = (row, int(sheet.columns[place]))
        read = read_typed(text, missing_marks(options))
        sheets[found[0]] = sheet.with_cells({cell: (text, *read)}).replace(
            copied=sheet.copied - {cell}, percent=sheet.percent - {cell}
        )
        was = f'which holds "{before[:60]}"' if before else "which is empty"
        now = f'"{text}"' if text else "missing"
        steps.append(f"Cell {address} of {sheet.title}, {was}, was read as {now}.")
    return sheets, steps
