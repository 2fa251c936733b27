"""A grid of cells: what every file format is turned into."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Axis, limits
from engine.curves.labels import label_text
from engine.errors import InputError
from engine.readers.cells.areas import Area
from engine.readers.cells.areas import column_letter as column_letter

# What a cell holds. A mark for "missing" is blank; a quantity is a number with a unit.
BLANK, NUMBER, QUANTITY, TEXT = range(4)
Kinds = NDArray[np.int8]
Cell = tuple[int, int]  # its row and column in the file, from 0
_MOST_EMPTY_CELLS = 2_000_000


class NoCurves(InputError):
    """There is no table of curves here at all, as opposed to a table with a fault in it."""


class NoSuchColumn(InputError):
    """An option names a column that this sheet lacks."""


class BadCell(InputError):
    """One cell cannot be read, and correcting it would help."""

    def __init__(self, sheet: "Sheet", row: int, column: int, message: str) -> None:
        super().__init__(message)
        down, across = int(sheet.rows[row]), int(sheet.columns[column])
        self.title, self.text = sheet.title, sheet.row(row)[column]
        self.row, self.column = (across, down) if sheet.transposed else (down, across)


class Texts(Protocol):
    """The cells as typed. Large files give them on demand, since few are ever needed."""

    def row(self, index: int) -> list[str]: ...

    def column(self, index: int) -> list[str]: ...


@dataclass(frozen=True)
class StoredTexts:
    cells: NDArray[Any]

    def row(self, index: int) -> list[str]:
        return [label_text(cell).strip() for cell in self.cells[index].tolist()]

    def column(self, index: int) -> list[str]:
        return [label_text(cell).strip() for cell in self.cells[:, index].tolist()]


@dataclass(frozen=True)
class OverlaidTexts:
    below: Texts
    cells: Mapping[Cell, str]

    def row(self, index: int) -> list[str]:
        return self._over(self.below.row(index), index, 0)

    def column(self, index: int) -> list[str]:
        return self._over(self.below.column(index), index, 1)

    def _over(self, texts: list[str], index: int, axis: int) -> list[str]:
        texts = list(texts)
        for cell, text in self.cells.items():
            if cell[axis] == index:
                texts[cell[1 - axis]] = text
        return texts


@dataclass(frozen=True)
class BlankedTexts:
    below: Texts
    blank: BoolArray

    def row(self, index: int) -> list[str]:
        return list(np.where(self.blank[index], "", np.array(self.below.row(index), object)))

    def column(self, index: int) -> list[str]:
        return list(np.where(self.blank[:, index], "", np.array(self.below.column(index), object)))


def block(array: NDArray[Any], rows: IntArray, columns: Sequence[int]) -> NDArray[Any]:
    """These rows and columns, without copying where they are unbroken runs."""

    def index(places: IntArray) -> slice | IntArray:
        unbroken = len(places) and (np.diff(places) == 1).all()
        return slice(places[0], places[-1] + 1) if unbroken else places

    return array[:, index(np.array(columns, dtype=np.int64))][index(rows)]


def refuse_if_mostly_empty(file: str, rows: int, columns: int, filled: int) -> None:
    """Empty cells take as much memory as full ones."""
    if rows * columns > _MOST_EMPTY_CELLS + 30 * filled:
        raise InputError(
            f"{file} spans {rows * columns:,} cells, out to column {column_letter(columns - 1)} "
            f"and row {rows:,}, and nearly all are empty. {limits.CELLS.advice}"
        )


@dataclass(frozen=True, eq=False)
class Sheet:
    """A view of some rows and columns, perhaps transposed, that knows where each cell came from."""

    file: str  # with its folders, below the folder that was opened
    numbers: FloatArray
    kinds: Kinds
    texts: Texts
    rows: IntArray  # where this view's rows and columns are in the file
    columns: IntArray
    transposed: bool = False
    name: str = ""  # of the worksheet or variable
    notes: tuple[str, ...] = ()
    known: Mapping[str, Any] = field(default_factory=dict)  # read options that the format fixes
    x: Axis = field(default_factory=Axis)  # likewise
    hidden: bool = False
    signal: str = ""  # if it is one layer of an array of several
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    unseen_rows: frozenset[int] = frozenset()  # left out, though they are not empty
    copied: frozenset[Cell] = frozenset()  # filled in from a cell that is merged downwards
    percent: frozenset[Cell] = frozenset()  # fractions that the workbook shows as percent
    cautions: tuple[str, ...] = ()  # notes that must stand beside every verdict
    called: str = ""  # in addresses, if there are other sheets
    angle_unit: str = ""  # if the format states one for all its angles
    zone: str = ""  # if its dates are in UTC: where the clock was
    events: tuple[tuple[str, float], ...] = ()  # of a monitor's export: name, and days since 1970

    @classmethod
    def whole(cls, file: str, numbers: FloatArray, kinds: Kinds, texts: Texts, **rest: Any) -> Self:
        height, width = numbers.shape
        return cls(file, numbers, kinds, texts, np.arange(height), np.arange(width), **rest)

    @property
    def title(self) -> str:
        title = f'{self.file}, "{self.name}"' if self.name else self.file
        return f"{title}, signal {self.signal}" if self.signal else title

    @property
    def names(self) -> list[str]:
        """What an address may call it, the shortest first."""
        whole = "!".join(filter(None, [self.file, self.name, self.signal]))
        return ["", self.name, PurePosixPath(self.file).name, self.file, whole]

    @cached_property
    def numeric(self) -> BoolArray:
        return np.asarray((self.kinds == NUMBER) | (self.kinds == QUANTITY))

    @cached_property
    def filled(self) -> BoolArray:
        return np.asarray(self.kinds != BLANK)

    @cached_property
    def worded(self) -> BoolArray:
        return np.asarray(self.kinds == TEXT)

    def row(self, index: int) -> list[str]:
        read = self.texts.column if self.transposed else self.texts.row
        cells = read(int(self.rows[index]))
        return list(map(cells.__getitem__, self.columns.tolist()))

    def column(self, index: int, rows: IntArray | None = None) -> list[str]:
        read = self.texts.row if self.transposed else self.texts.column
        cells = read(int(self.columns[index]))
        own = self.rows if rows is None else self.rows[rows]
        if len(own) and (np.diff(own) == 1).all():
            return cells[own[0] : own[-1] + 1]
        return list(map(cells.__getitem__, own.tolist()))

    @property
    def extent(self) -> tuple[int, int]:
        """How many rows and columns the file has, up to the last of this view."""
        return int(self.rows.max(initial=-1)) + 1, int(self.columns.max(initial=-1)) + 1

    def area(self, rows: Sequence[int] | IntArray, columns: Sequence[int] | IntArray) -> Area:
        down, across = (np.asarray(each, dtype=np.int64) for each in (rows, columns))
        return Area(np.sort(self.rows[down]), np.sort(self.columns[across])).turned(self.transposed)

    def locate(self, area: Area) -> tuple[IntArray, IntArray]:
        """This view's rows and columns in it."""
        own = area.turned(self.transposed)
        down = np.isin(self.rows, own.rows, kind="table")
        return np.flatnonzero(down), np.flatnonzero(np.isin(self.columns, own.columns))

    def covered(self, areas: Iterable[Area]) -> BoolArray:
        found = np.zeros(self.kinds.shape, dtype=bool)
        for rows, columns in map(self.locate, areas):
            across = np.zeros(len(self.columns), dtype=bool)
            across[columns] = True
            found[rows] |= across
        return found

    def address(self, cells: str) -> str:
        return f"{self.called}!{cells}" if self.called else cells

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def transpose(self) -> Self:
        return self.replace(
            numbers=self.numbers.T,
            kinds=self.kinds.T,
            rows=self.columns,
            columns=self.rows,
            transposed=not self.transposed,
        )

    def keep(self, rows: BoolArray, columns: BoolArray) -> Self:
        if rows.all() and columns.all():
            return self
        return self.replace(
            numbers=self.numbers[rows][:, columns],
            kinds=self.kinds[rows][:, columns],
            rows=self.rows[rows],
            columns=self.columns[columns],
        )

    def only_rows(self, rows: Sequence[int] | IntArray) -> Self:
        wanted = np.zeros(len(self.rows), dtype=bool)
        wanted[np.asarray(rows, dtype=np.int64)] = True
        return self.keep(wanted, np.ones(len(self.columns), dtype=bool))

    def with_cells(self, cells: Mapping[Cell, tuple[str, float, int]]) -> Self:
        """Each cell gets a text, a number and a kind. The sheet must not be transposed."""
        numbers, kinds = self.numbers.copy(), self.kinds.copy()
        for (row, column), (_, number, kind) in cells.items():
            at = np.searchsorted(self.rows, row), np.searchsorted(self.columns, column)
            numbers[at], kinds[at] = number, kind
        texts = OverlaidTexts(self.texts, {cell: text for cell, (text, *_) in cells.items()})
        return self.replace(numbers=numbers, kinds=kinds, texts=texts)

    def blanked(self, areas: Sequence[Area]) -> Self:
        """A row that this empties does not part two tables, as an empty line would."""
        if not areas:
            return self
        blank, kinds = self.covered(areas), self.kinds.copy()
        kinds[blank] = BLANK
        shape = len(self.texts.column(int(self.columns[0]))), len(self.texts.row(int(self.rows[0])))
        in_file = np.zeros(shape, dtype=bool)
        in_file[np.ix_(self.rows, self.columns)] = blank
        emptied = self.rows[self.filled.any(axis=1) & ~kinds.any(axis=1)].tolist()
        return self.replace(
            numbers=np.where(blank, np.nan, self.numbers),
            kinds=kinds,
            texts=BlankedTexts(self.texts, in_file),
            unseen_rows=self.unseen_rows.union(emptied),
        )

    def noting(self, *notes: str) -> Self:
        return self.replace(notes=(*self.notes, *notes)) if notes else self

    def without_blanks(self) -> Self:
        return self.keep(np.asarray(self.filled.any(1)), np.asarray(self.filled.any(0)))

    def row_name(self, *indices: int) -> str:
        """As the file has it: "row 3", "rows 3 to 9", or "column C" in a transposed view."""
        places = self.rows[list(indices)].tolist()
        names = [column_letter(place) if self.transposed else str(place + 1) for place in places]
        noun = "column" if self.transposed else "row"
        if len(places) > 6 and (np.diff(indices) == 1).all():
            return f"{noun}s {names[0]} to {names[-1]}"
        return f"{noun}{'s' if len(names) > 1 else ''} {wording.listing(names)}"

    def column_name(self, *indices: int) -> str:
        return self.transpose().row_name(*indices)

    def place(self, row: int, column: int, heading: str = "") -> str:
        if self.transposed:
            return self.transpose().place(column, row)
        where = f'column "{heading}"' if heading else self.column_name(column)
        return f"{self.title}, {self.row_name(row)}, {where}"

    def find_columns(self, wanted: Sequence[str], names: Sequence[str]) -> list[int]:
        """Columns given by heading, by letter, or as a run such as C:H."""
        letters = [column_letter(column) for column in self.columns.tolist()] if wanted else []

        def find(word: str) -> int | None:
            if word.startswith("$") and word[1:] in letters:
                return letters.index(word[1:])
            for known in (names, letters, [name.casefold() for name in names]):
                if word in known:
                    return known.index(word)
            return None

        found: list[int] = []
        for word in wanted:
            ends = [word] if find(word) is not None else word.split(":")
            places = [place for end in ends if (place := find(end.strip())) is not None]
            if len(places) != len(ends):
                raise NoSuchColumn(f'{self.title} has no column "{word}".')
            found.extend(range(min(places), max(places) + 1))
        return list(dict.fromkeys(found))
