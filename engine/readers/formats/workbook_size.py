"""How large a workbook would become, found without holding it in memory."""

import io
import re
import zipfile
from collections.abc import Iterator

from engine.curves import limits

_CHUNK = 2**22
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c [^>]*?\br=[\"']([A-Za-z]+)(\d+)")
_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>")
_ODS_REPEAT = re.compile(rb"-repeated=[\"'](\d+)")


def check_workbook(data: bytes, file: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away can take gigabytes."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        limits.UNPACKED_SIZE.check(sum(each.file_size for each in book.infolist()), f"{file} is")
        cells = 0
        for name in book.namelist():
            if name == "content.xml":
                cells += _ods_cells(_whole_tags(book, name))
            elif name.endswith(".xml"):
                cells += _xlsx_cells(_whole_tags(book, name))
            limits.CELLS.check(cells, f"{file} spans")


def _whole_tags(book: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with book.open(name) as member:
        rest = b""
        while chunk := member.read(_CHUNK):
            whole, _, rest = (rest + chunk).rpartition(b">")
            rest = rest[-_CHUNK:]
            yield whole + b">"


def _xlsx_cells(chunks: Iterator[bytes]) -> int:
    rows = columns = 0
    for chunk in chunks:
        if places := _XLSX_CELL.findall(chunk):
            letters, numbers = (set(part) for part in zip(*places, strict=True))
            rows = max(rows, *(int(number[:12]) for number in numbers))
            columns = max(columns, *map(_column_number, letters))
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters[:8].upper()[::-1]))


def _ods_cells(chunks: Iterator[bytes]) -> int:
    """Empty cells are repeated to the sheet's edge, and count only before one with a value."""
    total = row = column = rows = columns = 0
    for chunk in chunks:
        for part, attributes in _ODS_PART.findall(chunk):
            repeat = _ODS_REPEAT.search(attributes)
            times = int(repeat[1][:12]) if repeat else 1
            if part == b"table":
                total, row, rows, columns = total + rows * columns, 0, 0, 0
            elif part == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"office:" in attributes:
                    rows, columns = row, max(columns, column)
    return total + rows * columns
