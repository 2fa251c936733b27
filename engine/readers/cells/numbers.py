"""Cells to numbers, however they are spelled."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.common.arrays import FloatArray
from engine.errors import Ambiguous
from engine.readers.cells.sheet import BLANK, NUMBER, QUANTITY, TEXT, Kinds, Sheet, StoredTexts
from engine.readers.options import ReadOptions

# These mean "missing" in a label too. "None", "ND" or "-" could be the name of a group.
MISSING_LABELS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "<na>", "#null!", ".", "\\n"})
MISSING_LABELS |= {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#nv", "#spill!", "#calc!"}
_MISSING_VALUES = MISSING_LABELS | {
    *("-", "--", "---", "?", "*", "none", "nil", "missing", "nd", "n.d.", "n.a.", "n.a", "-nan"),
    *("#n/d", "#na", "k.a.", "1.#qnan"),
}
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("\u200b\u200e\u200f\ufeff"))
_RAISED = re.compile(r"(?<=\d)(?=[⁺⁻⁰¹²³⁴-⁹])")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SPELLED = re.compile(
    r"(?P<sign>[-+]?) ?"
    r"(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+)"
    r"(?:(?:[eEdD]| ?[x×*·] ?10(?:\^|(?!0)))(?P<power>[-+]?\d+))?"
    r" ?(?P<unit>(?:[%‰°]|[^\W\d_])(?:[%°/·]|[^\W\d_]){0,11}(?:-?[123])?)?"
)
_GROUPED = r"[1-9]\d{0,2}(?:\%s\d{2})*(?:\%s\d{3})+"
_THOUSANDS = {mark: re.compile(_GROUPED % (mark, mark)) for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def unwrapped(text: str) -> str:
    """Without the wrappings that spreadsheets and typesetting put around a number."""
    if not text.isascii():
        # Normalising alone would make 103 of 10³, and 12.41 of 12.4 with a footnote.
        text = unicodedata.normalize("NFKC", _RAISED.sub("^", text)).translate(_DASHES)
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    text = text.strip("'\"").strip()
    if text.startswith("(") and text.endswith(")") and text[1:2].isdigit():
        return "-" + text[1:-1]
    if text.endswith("-") and text[0].isdigit():
        return "-" + text[:-1]
    return text


def unit_of(text: str) -> str:
    match = _SPELLED.fullmatch(unwrapped(text))
    return (match and match["unit"]) or ""


def is_excluded(text: str) -> bool:
    """Prism exports a value that was excluded as 65.*."""
    return text.endswith("*") and _SPELLED.fullmatch(text[:-1]) is not None


def looks_numeric(text: str) -> bool:
    match = _SPELLED.fullmatch(unwrapped(text))
    return match is not None and _decimal_mark(match["digits"]) != "invalid"


def _decimal_mark(digits: str) -> str:
    """The decimal mark that these digits prove: "." or ","; "?." or "?," if that mark could as
    well separate thousands; "" for a whole number; "invalid" for a date or a list."""
    marks = [character for character in digits if character in ".,"]
    if not marks:
        return ""
    last = marks[-1]
    if len(marks) == 1:
        return "?" + last if _THOUSANDS[last].fullmatch(digits) else last
    if _THOUSANDS[last].fullmatch(digits):
        return _OTHER[last]
    return last if _THOUSANDS[_OTHER[last]].fullmatch(digits.rpartition(last)[0]) else "invalid"


@dataclass(frozen=True)
class Spelling:
    """How one sheet writes its numbers."""

    decimal: str = "."
    mixed: bool = False  # the other mark is a decimal mark too, so it cannot be trusted to group
    notes: tuple[str, ...] = ()

    def read(self, text: str, missing: Collection[str]) -> tuple[float, int]:
        if self.decimal == "." and _PLAIN.fullmatch(text):
            value = float(text)
            return (value, NUMBER) if math.isfinite(value) else (math.nan, TEXT)
        text = unwrapped(text)
        if text.casefold() in missing:
            return math.nan, BLANK
        if is_excluded(text):  # it stands among numbers, and must be pointed out
            return math.nan, QUANTITY
        match = _SPELLED.fullmatch(text)
        if match is None or (mark := _decimal_mark(match["digits"])) == "invalid":
            return math.nan, TEXT
        if mark == "?" + _OTHER[self.decimal] and self.mixed:
            return math.nan, TEXT
        mark = mark if mark in _OTHER else self.decimal
        digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
        value = float(f"{match['sign']}{digits}e{match['power'] or 0}")
        if not math.isfinite(value):
            return math.nan, TEXT
        return value, QUANTITY if match["unit"] else NUMBER


def detect_spelling(
    texts: Sequence[str], title: str, separator: str, given: str | None
) -> Spelling:
    """Decide from all the cells at once: `0,435` anywhere settles what `1,435` is."""
    seen: dict[str, list[str]] = {mark: [] for mark in (".", ",", "?.", "?,", "", "invalid")}
    for text in texts:
        if match := _SPELLED.fullmatch(unwrapped(text)):
            seen[_decimal_mark(match["digits"])].append(match["digits"])
    points, commas = len(seen["."]), len(seen[","])
    if given:
        decimal = "." if given == "point" else ","
    elif points or commas:
        decimal = "." if points >= commas else ","
    else:
        # A point is decimal unless the file is European and its whole numbers stop at 999.
        large = any(len(digits) == 3 and digits != "100" for digits in seen[""])
        if doubtful := seen["?,"] or (separator == ";" and large and seen["?."]):
            raise _which_mark(title, doubtful[0])
        decimal = "."
    other = _OTHER[decimal]
    notes = ["A comma was read as the decimal mark."] if decimal == "," else []
    if seen[other]:
        notes.append("Both points and commas are used as decimal marks; both were read so.")
    elif grouped := seen["?" + other]:
        plain = seen[decimal] + seen["?" + decimal]
        if not given and all(len(digits.partition(decimal)[0]) < 3 for digits in plain):
            raise _which_mark(title, grouped[0])  # thousands, where nothing else reaches 100?
        notes.append(f'"{grouped[0]}" and the like were read as {grouped[0].replace(other, "")}.')
    return Spelling(decimal, bool(seen[other]), tuple(notes))


def _which_mark(title: str, example: str) -> Ambiguous:
    whole, fraction = example[:-4], example[-3:]
    return Ambiguous(
        f'{title}: "{example}" could mean {whole}.{fraction} or {whole}{fraction}. '
        "Is the decimal mark a point or a comma?",
        option="decimal",
        answers=["point", "comma"],
    )


def missing_marks(options: ReadOptions) -> frozenset[str]:
    return _MISSING_VALUES | {unwrapped(mark).casefold() for mark in options.missing}


def read_typed(text: str, missing: Collection[str]) -> tuple[float, int]:
    """One cell as a user typed it, with either decimal mark. 1,250 could be either, so is text."""
    return Spelling(mixed=True).read(text, missing)


def read_texts(
    texts: NDArray[Any],
    title: str,
    separator: str,
    options: ReadOptions,
    others: Sequence[str] = (),
) -> tuple[FloatArray, Kinds, Spelling]:
    """Each distinct spelling is read once. `others` are more cells of the sheet, as evidence."""
    codes, found = pd.factorize(texts.ravel())
    distinct = found.tolist()
    spelling = detect_spelling([*distinct, *others], title, separator, options.decimal)
    missing = missing_marks(options)
    table = np.array([spelling.read(text, missing) for text in distinct]).reshape(-1, 2)
    places = codes.reshape(texts.shape)
    return table[:, 0][places], table[:, 1].astype(np.int8)[places], spelling


def as_grid(rows: Sequence[Sequence[Any]], width: int = 0) -> NDArray[Any]:
    grid = np.full((len(rows), max(width, 1, *map(len, rows))), "", dtype=object)
    for index, row in enumerate(rows):
        grid[index, : len(row)] = row
    return grid


def sheet_from_cells(
    file: str, cells: NDArray[Any], options: ReadOptions, separator: str = "", **rest: Any
) -> Sheet:
    """Cells are text, or floats where the format stores numbers as such."""
    stored = np.array([type(cell) is float for cell in cells.flat], bool).reshape(cells.shape)
    numbers, kinds = np.empty(cells.shape), np.empty(cells.shape, np.int8)
    numbers[~stored], kinds[~stored], spelling = read_texts(
        cells[~stored], file, separator, options
    )
    floats = cells[stored].astype(np.float64)
    numbers[stored] = np.where(np.isinf(floats), np.nan, floats)
    kinds[stored] = np.select([np.isnan(floats), np.isinf(floats)], [BLANK, TEXT], NUMBER)
    notes = (*rest.pop("notes", ()), *spelling.notes)
    return Sheet.whole(file, numbers, kinds, StoredTexts(cells), notes=notes, **rest)
