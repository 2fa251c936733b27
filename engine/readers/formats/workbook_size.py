"""How large a workbook would become, found without holding it in memory."""

import io
import re
import zipfile
from collections.abc import Iterator

from engine.curves import limits
from engine.readers.cells.sheet import refuse_if_mostly_empty

_CHUNK = 2**22
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c [^>]*?\br=[\"']([A-Za-z]+)(\d+)[^>]*(?<!/)>")
_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>")
_ODS_REPEAT = re.compile(rb"-repeated=[\"'](\d+)")


def check_workbook(data: bytes, file: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away can take gigabytes."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        limits.UNPACKED_SIZE.check(sum(each.file_size for each in book.infolist()), f"{file} is")
        cells = 0
        for name in book.namelist():
            if name.endswith(".xml"):
                measure = _ods_spans if name == "content.xml" else _xlsx_spans
                for rows, columns, filled in measure(whole_pieces(book, name, b">")):
                    limits.CELLS.check(cells := cells + rows * columns, f"{file} spans")
                    refuse_if_mostly_empty(file, rows, columns, filled)


def whole_pieces(book: zipfile.ZipFile, name: str, end: bytes) -> Iterator[bytes]:
    """A member's text in pieces, each cut just after an `end`."""
    with book.open(name) as member:
        rest = b""
        while chunk := member.read(_CHUNK):
            whole, found, rest = (rest + chunk).rpartition(end)
            rest = rest[-_CHUNK:]
            yield whole + found


def _xlsx_spans(chunks: Iterator[bytes]) -> Iterator[tuple[int, int, int]]:
    rows = columns = filled = 0
    for chunk in chunks:
        if places := _XLSX_CELL.findall(chunk):
            letters, numbers = (set(part) for part in zip(*places, strict=True))
            rows = max(rows, *(int(number[:12]) for number in numbers))
            columns = max(columns, *map(column_number, letters))
            filled += len(places)
    yield rows, columns, filled


def column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters[:8].upper()[::-1]))


def _ods_spans(chunks: Iterator[bytes]) -> Iterator[tuple[int, int, int]]:
    """Empty cells are repeated to the sheet's edge, and count only before one with a value."""
    row = column = rows = columns = filled = height = 0
    for chunk in chunks:
        for part, attributes in _ODS_PART.findall(chunk):
            repeat = _ODS_REPEAT.search(attributes)
            times = int(repeat[1][:12]) if repeat else 1
            if part == b"table":
                yield rows, columns, filled
                row = rows = columns = filled = 0
            elif part == b"table-row":
                row, column, height = row + times, 0, times
            else:
                column += times
                if b"office:" in attributes:
                    rows, columns, filled = row, max(columns, column), filled + times * height
    yield rows, columns, filled
