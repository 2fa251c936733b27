"""Cells from a spreadsheet's clipboard, as steps that set labels."""

import csv
import io
from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import labels
from engine.errors import InputError
from engine.prepare.corrections import SetLabels
from engine.study.data_sheet import DataSheet, SheetColumn


@dataclass(frozen=True)
class Pasted:
    steps: tuple[SetLabels, ...]
    sentence: str  # how the cells found their rows
    is_by_order: bool = False  # a whole column, whose order nothing confirms


def pasted(sheet: DataSheet, text: str, shown: IntArray, cell: tuple[int, int] | None) -> Pasted:
    """The steps that set labels from tab-separated `text`, and a sentence on what was pasted.

    `shown` has the indices of the rows in view, and `cell` is a place among them and among the
    label columns. Under headings, a first column of ids finds each row. Otherwise cells go in the
    order shown.
    """
    lines = csv.reader(io.StringIO(text.removesuffix("\n").removesuffix("\r")), delimiter="\t")
    grid = [[each.strip() for each in line] or [""] for line in lines]
    if not any(map(any, grid)):
        raise InputError("There is nothing to paste. Copy some cells in your spreadsheet first.")
    grid = [line + [""] * (max(map(len, grid)) - len(line)) for line in grid]
    columns = {each.name.casefold(): each for each in (sheet.names, *sheet.labels)}
    if len(grid) > 1 and len(grid[0]) > 1:
        first = columns.get(grid[0][0].casefold())
        if first is None and labels.names_an_id(grid[0][0]):
            first = next((each for each in sheet.labels if labels.names_an_id(each.name)), None)
        if first is not None and (first is sheet.names or labels.names_an_id(first.name)):
            return _by_id(sheet, grid, first, columns)
    is_headed = len(grid) == len(shown) + 1 and (cell is None or cell[0] == 0)
    if is_headed:
        names, grid, rows = _headings(grid[0]), grid[1:], shown
    elif cell is None:
        raise InputError(
            f"There are {wording.count(len(grid), 'row')} to paste, and the sheet shows "
            f"{len(shown):,}. For a new column, copy it with its heading, and with a column of ids "
            "at its left. Or click the cell where the first value belongs."
        )
    else:
        names, rows = [each.name for each in sheet.labels[cell[1] :]], shown[cell[0] :]
        if len(grid) > len(rows) or len(grid[0]) > len(names):
            raise InputError(f"The {len(grid):,} × {len(grid[0]):,} cells do not fit from here on.")
    ids = [sheet.curves.ids[row] for row in rows[: len(grid)]]
    steps = (
        SetLabels.of(name, dict(zip(ids, values, strict=True)))
        for name, values in zip(names, zip(*grid, strict=True), strict=False)
    )
    ends = " to ".join(dict.fromkeys(sheet.names.text(rows[at]) for at in (0, len(grid) - 1)))
    said = f"Pasted in the order shown, for {wording.count(len(grid), 'row')} ({ends})."
    return Pasted(tuple(steps), said, is_headed)


def _headings(names: list[str]) -> list[str]:
    if not all(names) or len({name.casefold() for name in names}) < len(names):
        raise InputError("Each pasted column needs a heading of its own.")
    return names


def _by_id(
    sheet: DataSheet, grid: list[list[str]], first: SheetColumn, columns: dict[str, SheetColumn]
) -> Pasted:
    names, body, keys = _headings(grid[0]), [line for line in grid[1:] if any(line)], [first]

    places, told = [0], first.codes

    def key(line: list[str]) -> tuple[str, ...]:
        return tuple(labels.id_key(line[at]) for at in places)

    # Visit, say, is part of the key, since it tells a person's curves apart.
    for at, name in list(enumerate(names))[1:-1]:
        if (column := columns.get(name.casefold())) is not None:
            finer = np.unique(told * len(column.texts) + column.codes, return_inverse=True)[1]
            if len(np.unique(finer)) > len(np.unique(told)):
                keys, places, told = [*keys, column], [*places, at], finer
    others = [at for at in range(len(names)) if at not in places]
    given: dict[tuple[str, ...], list[str]] = {}

    def named(line: list[str]) -> str:
        return ", ".join(line[at] for at in places)

    for line in body:
        if any(given.setdefault(key(line), line)[at] != line[at] for at in others):
            raise InputError(f"{named(line)} is there twice, with different values.")
    spelled = [[labels.id_key(text) for text in column.texts] for column in keys]
    own = list(
        zip(*([s[c] for c in k.codes] for s, k in zip(spelled, keys, strict=True)), strict=True)
    )
    found = {sheet.curves.ids[row]: given[each] for row, each in enumerate(own) if each in given}
    by = wording.listing(column.name for column in keys)
    if not found:
        raise InputError(f"None of the pasted rows matches a curve by {by}.")
    said = f"Matched by {by}, for {len(found):,} of {wording.count(len(own), 'row')}."
    if unknown := [named(given[each]) for each in given.keys() - set(own)]:
        said += f" There is no curve for {wording.listing(sorted(unknown))}."
    steps = (
        SetLabels.of(names[at], {curve: line[at] for curve, line in found.items()}) for at in others
    )
    return Pasted(tuple(steps), said)
