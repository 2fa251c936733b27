"""What one sheet yields, and the reading of its values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, islice, pairwise

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Axis, Matrix, Measurements
from engine.curves.units import same_unit
from engine.readers.cells import missing_codes
from engine.readers.cells.numbers import is_excluded, unit_of
from engine.readers.cells.sheet import NUMBER, QUANTITY, BadCell, Cell, Sheet, block
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block, Label

_MOST_MARKS = 4


@dataclass(frozen=True)
class SheetSignal:
    data: Matrix | Measurements  # measurements are as in the file: unsorted, and with gaps
    rows: IntArray  # each curve's row of the labels
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    name: str = ""  # empty where the sheet offers no choice
    has_axis: bool = True  # False where the points were merely numbered
    dated: bool = False
    notes: tuple[str, ...] = ()
    alias: str = ""  # the sheet, file or block that it also goes by
    zone: str = ""  # of the clock, if the dates are in UTC

    def only(self, wanted: BoolArray) -> "SheetSignal":
        own = np.flatnonzero(wanted)
        return (
            self if wanted.all() else replace(self, data=self.data.take(own), rows=self.rows[own])
        )


@dataclass(frozen=True)
class SheetCurves:
    sheet: Sheet
    recipe: tuple[Block, ...]
    options: ReadOptions  # with the hints for this sheet
    signals: tuple[SheetSignal, ...]
    labels: pd.DataFrame  # as text; empty where missing
    notes: list[str]
    offered: tuple[str, ...] = ()  # the heading of each signal, if there was a choice
    blocks: tuple[str, ...] = ()  # the table that each row stands in, if the sheet has several
    block_label: str = ""  # the label that was made of those tables' headings
    lines: IntArray | None = None  # the file's row or column of each curve, if it has one
    sources: Mapping[str, Label] = field(default_factory=dict)  # of the labels, by name

    @property
    def layout(self) -> str:
        return self.recipe[0].direction

    def in_words(self) -> str:
        data, curves = self.signals[0].data, wording.count(len(self.labels), "curve")
        if isinstance(data, Matrix):
            return f"{curves} of {wording.count(len(data.grid), 'point')}"
        return f"{curves} with {wording.count(len(data.t), 'measurement')}"

    def only(self, wanted: BoolArray) -> "SheetCurves":
        place = np.cumsum(wanted) - 1
        signals = (each.only(wanted[each.rows]) for each in self.signals)
        return replace(
            self,
            signals=tuple(replace(s, rows=place[s.rows]) for s in signals if len(s.rows)),
            labels=self.labels[wanted].reset_index(drop=True),
            blocks=tuple(compress(self.blocks, wanted)),
            lines=None if self.lines is None else self.lines[wanted],
        )


def unit_clash(signals: Sequence[tuple[str, SheetSignal]]) -> str:
    """A sentence if, of the sheets that state a unit, two disagree. Each comes with its title."""
    for axis in ("x", "y"):
        stated = [(unit, title) for title, each in signals if (unit := getattr(each, axis).unit)]
        for (one, first), (other, second) in pairwise(stated):
            if not same_unit(one, other):
                return f"{first} and {second} have different units: {one} and {other}."
    return ""


def read_values(
    sheet: Sheet, rows: IntArray, columns: list[int], names: list[str], options: ReadOptions
) -> tuple[FloatArray, str, list[str]]:
    """The numbers in these cells, their unit if they all carry one, and notes."""
    kinds = block(sheet.kinds, rows, columns)
    values, notes, unit = block(sheet.numbers, rows, columns), [], ""
    wrong = kinds >= QUANTITY
    with_unit = (kinds == QUANTITY) & ~np.isnan(values) if wrong.any() else wrong
    if sheet.percent and (shown := _among(sheet.percent, sheet, rows, columns) & with_unit).any():
        # A workbook stores them all as fractions, whether or not each is formatted as one.
        plain = kinds == NUMBER
        if 2 * shown.sum() > np.count_nonzero(kinds):
            values, unit = np.where(plain & (np.abs(values) <= 1), 100 * values, values), "%"
        else:
            values = np.where(shown, values / 100, values)
        wrong &= ~shown
        if plain.any():
            notes.append(
                f"Only some values show as percent. All were read {'so' if unit else 'as stored'}."
            )
    elif 2 * np.count_nonzero(with_unit) > np.count_nonzero(kinds):
        for place, column in enumerate(columns):
            units = np.array(list(map(unit_of, sheet.column(column, rows))))
            unit = unit or next(iter(units[with_unit[:, place]].tolist()), "")
            wrong[:, place] &= ~with_unit[:, place] | (units != unit)
        if unit == "%":  # 0.25 beside 30% may mean 25%
            wrong |= (kinds == NUMBER) & (values != 0) & (np.abs(values) <= 1)
        notes.append(f'"{unit}" after the values was taken as their unit.')
    if wrong.any():
        _refuse_unless_excluded(sheet, rows, columns, names, wrong, options)
        cells = wording.count(int(wrong.sum()), "value")
        notes.append(f"Read as missing, since a * marks an excluded value in Prism: {cells}.")
    if (
        sheet.copied
        and (copied := _among(sheet.copied, sheet, rows, columns) & ~np.isnan(values)).any()
    ):
        values = np.where(copied, np.nan, values)
        cells = wording.count(int(copied.sum()), "cell")
        notes.append(f"A merged value was given only to its first row, which leaves {cells} empty.")
    return missing_codes.clear_in_values(values, options, notes), unit, notes


def _refuse_unless_excluded(
    sheet: Sheet,
    rows: IntArray,
    columns: list[int],
    names: list[str],
    wrong: BoolArray,
    options: ReadOptions,
) -> None:
    faults = (
        (row, column, texts[column])
        for row, own in zip(rows[wrong.any(axis=1)].tolist(), wrong[wrong.any(axis=1)], strict=True)
        for texts in [sheet.row(row)]
        for column in compress(columns, own)
        if not is_excluded(texts[column])
    )
    if not (some := list(islice(faults, 2000))):
        return
    row, column, text = some[0]
    fault = "has no % as the others do" if sheet.kinds[row, column] == NUMBER else "is not a number"
    message = (
        f'{sheet.place(row, column, names[column])}: "{text[:60]}" {fault}. Correct the cell, or '
        "leave it empty to mark it as missing."
    )
    if more := int(wrong.sum()) - 1:
        message += f" {wording.count(more, 'more cell is', 'more cells are')} like it."
    marks = list(dict.fromkeys(text for r, c, text in some if sheet.worded[r, c]))
    if not 0 < len(marks) <= _MOST_MARKS or max(map(len, marks)) > 20:
        raise BadCell(sheet, row, column, message)
    every = f"Read every {wording.quoted(marks)} as missing"
    raise BadCell(sheet, row, column, message).offering(
        {every: {"missing": [*options.missing, *marks]}}
    )


def _among(marked: frozenset[Cell], sheet: Sheet, rows: IntArray, columns: list[int]) -> BoolArray:
    down, across = np.ix_(sheet.rows[rows], sheet.columns[columns])
    cells = np.array(list(marked))[:, :: -1 if sheet.transposed else 1]
    return np.isin(down * 2**24 + across, cells @ [2**24, 1])
