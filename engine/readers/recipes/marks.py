"""What the user says of some cells, as the options ending in "_cells" spell it."""

import re
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.readers.cells.areas import Area
from engine.readers.cells.sheet import Sheet
from engine.readers.choices import MARKS
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Source

_MARK = re.compile(r'(?:(?P<sheet>[^"]+)!)?(?:"(?P<typed>.*)"(?: for (?P<of>\S+))?|(?P<cells>.*))')


@dataclass(frozen=True)
class Mark:
    """[NAME=][SHEET!]C5:N20, or [NAME=][SHEET!]"typed text"[ for C5:N20]."""

    role: str  # one of MARKS
    cells: str  # for typed text, the values that it is about, or none for all
    name: str = ""
    typed: str | None = None
    sheet: str = ""

    @classmethod
    def parse(cls, role: str, text: str) -> "Mark":
        named = re.match(r'([^"=]*)=', text) if role == "label" else None
        match = _MARK.fullmatch(text[named.end() if named else 0 :].strip())
        if match and role == "time" and re.search("[,;]", match["cells"] or ""):
            return cls(role, "", typed=match["cells"], sheet=match["sheet"] or "")
        cells = (match and (match["cells"] or match["of"])) or ""
        is_typed = match is not None and match["typed"] and role not in ("value", "ignore")
        if not match or not (Area.parse(cells, 0, 0) if cells else is_typed):
            example = 'group=A5:A20, or group="text" in quotes' if role == "label" else "C5:N20"
            raise InputError(f"{text} names no cells. Write them as {example}.")
        name = named[1].strip() if named else ""
        return cls(role, cells, name, match["typed"] if is_typed else None, match["sheet"] or "")

    def __str__(self) -> str:
        what = self.cells
        if self.typed is not None:
            what = f'"{self.typed}"' + (f" for {what}" if what else "")
        return (
            (f"{self.name}=" if self.name else "") + (f"{self.sheet}!" if self.sheet else "") + what
        )

    def is_on(self, sheet: Sheet) -> bool:
        return self.sheet in sheet.names

    def area(self, sheet: Sheet) -> Area:
        """`sheet` is the whole of one."""
        found = Area.parse(self.cells or "A1:A", *sheet.extent)
        if found is None or not (found.size or self.role == "ignore"):
            hint = " Typed text needs quotes." if self.cells.isalpha() else ""
            raise InputError(f"{sheet.title} ends before {self.cells}.{hint}")
        return found


@dataclass(frozen=True)
class Placed:
    """A mark on one sheet."""

    role: str
    name: str
    source: Source
    of: Area | None = None  # the values that typed text is about


def marks_in(options: ReadOptions) -> list[Mark]:
    """The marks that the options hold, for all sheets."""
    return [Mark.parse(role, text) for role in MARKS for text in getattr(options, f"{role}_cells")]


def as_options(marks: list[Mark]) -> dict[str, list[str]]:
    """The marks as keywords of `ReadOptions`, with an empty list for a role that has none."""
    return {f"{role}_cells": [str(m) for m in marks if m.role == role] for role in MARKS}


def adding(options: ReadOptions, sheet: Sheet, *new: Mark) -> dict[str, list[str]]:
    """The options that change, when this sheet gets more marks."""
    marks = [*marks_in(options), *(replace(mark, sheet=sheet.called) for mark in new)]
    changed = {f"{mark.role}_cells" for mark in new}
    return {name: texts for name, texts in as_options(marks).items() if name in changed}


def placed_on(sheet: Sheet, options: ReadOptions) -> list[Placed]:
    """The marks that apply to this sheet, with their addresses turned into its areas."""
    return [
        Placed(mark.role, mark.name, mark.area(sheet))
        if mark.typed is None
        else Placed(mark.role, mark.name, mark.typed, mark.area(sheet) if mark.cells else None)
        for mark in marks_in(options)
        if mark.is_on(sheet)
    ]
