"""How a workbook shows its cells, which calamine does not tell: errors, hidden rows, percent."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from engine.readers.cells.sheet import Cell
from engine.readers.formats.workbook_size import column_number, whole_pieces

_PERCENT_FORMATS = {9, 10}  # built into Excel
_ATTRIBUTE = re.compile(rb"""(?:\w+:)?(\w+)=["']([^"']*)""")
_HIDDEN = re.compile(
    rb"""<(?:\w+:)?(row|col)( [^>]*?\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0["'])[^>]*)"""
)
_PLACE = rb"""<(?:\w+:)?c(?=[^>]*? r=["']([A-Za-z]+)(\d+))"""
_ERROR = re.compile(_PLACE + rb"""[^>]*? t=["']e["'][^>]*(?<!/)>(?s:.*?)<(?:\w+:)?v>([^<]*)""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14


@dataclass
class Looks:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    errors: dict[Cell, str] = field(default_factory=dict)
    percent: set[Cell] = field(default_factory=set)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # where calamine has none


def looks_of(data: bytes) -> dict[str, Looks] | None:
    """By the sheet's name. None if they cannot be found out, as in an .xlsb file."""
    try:
        if not data.startswith(b"PK"):
            return dict(_xls(data))
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            return dict(_ods(book) if "content.xml" in book.namelist() else _xlsx(book))
    except MemoryError:
        raise
    except Exception:  # the values were read, so this is a part that we do not understand
        return None


def _is_percent(code: str) -> bool:
    """A % in quotes is only a sign after the number, and does not multiply it."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", code)


def _elements(book: zipfile.ZipFile, member: str, path: str) -> list[dict[str, str]]:
    from defusedxml import ElementTree

    if member not in book.namelist():
        return []
    found = ElementTree.fromstring(book.read(member)).iterfind(path)
    return [{key.rpartition("}")[2]: value for key, value in each.items()} for each in found]


def _xlsx(book: zipfile.ZipFile) -> Iterator[tuple[str, Looks]]:
    codes = _elements(book, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    formats = _PERCENT_FORMATS | {int(c["numFmtId"]) for c in codes if _is_percent(c["formatCode"])}
    styles = _elements(book, "xl/styles.xml", "{*}cellXfs/{*}xf")
    percent = [str(n) for n, each in enumerate(styles) if int(each.get("numFmtId", 0)) in formats]
    in_percent = re.compile(_PLACE + rb"""[^>]*? s=["'](?:%b)["']""" % "|".join(percent).encode())
    links = _elements(book, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    members = {each["Id"]: posixpath.join("/xl", each["Target"])[1:] for each in links}
    if not (sheets := _elements(book, "xl/workbook.xml", "{*}sheets/{*}sheet")):
        raise ValueError
    for sheet in sheets:
        looks = Looks()
        for piece in whole_pieces(book, members[sheet["id"]], b"row>"):
            if re.search(rb"hidden=|(?:ht|width)=.0\D[ />]", piece):
                _find_hidden(piece, looks)
            if b">#" in piece:
                looks.errors |= {_cell(*at): text.decode() for *at, text in _ERROR.findall(piece)}
            if percent:
                looks.percent |= {_cell(*at) for at in in_percent.findall(piece)}
        yield sheet["name"], looks


def _cell(letters: bytes, row: bytes) -> Cell:
    return int(row) - 1, column_number(letters) - 1


def _find_hidden(piece: bytes, looks: Looks) -> None:
    for tag, attributes in _HIDDEN.findall(piece):
        stated = dict(_ATTRIBUTE.findall(attributes))
        if tag == b"row":
            looks.hidden_rows.add(int(stated[b"r"]) - 1)
        else:
            last = min(int(stated[b"max"]), _MOST_COLUMNS)
            looks.hidden_columns.update(range(int(stated[b"min"]) - 1, last))


def _ods(book: zipfile.ZipFile) -> Iterator[tuple[str, Looks]]:
    from defusedxml import ElementTree

    looks, row, column = Looks(), 0, 0
    with book.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            tag = element.tag.removeprefix(_ODS)
            hidden = element.get(f"{_ODS}visibility", "visible") != "visible"
            if tag == "table-column":
                columns = _repeated(element, "columns", column, _MOST_COLUMNS)
                looks.hidden_columns.update(columns if hidden else ())
                column = columns.stop
            elif tag == "table-row":
                rows = _repeated(element, "rows", row, _MOST_ROWS)
                looks.hidden_rows.update(rows if hidden else ())
                _ods_cells(element, rows, looks)
                row = rows.stop
                element.clear()
            elif tag == "table":
                yield element.get(f"{_ODS}name"), looks
                looks, row, column = Looks(), 0, 0


def _repeated(element: Any, what: str, start: int, most: int) -> range:
    return range(start, min(start + int(element.get(f"{_ODS}number-{what}-repeated", 1)), most))


def _ods_cells(row: Any, rows: range, looks: Looks) -> None:
    start = 0
    for cell in row:
        columns = _repeated(cell, "columns", start, _MOST_COLUMNS)
        kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
        places = ((r, c) for r in rows for c in columns)
        if "error" in kinds:
            text = "".join(cell.itertext()).strip()
            looks.errors |= dict.fromkeys(places, text if text.startswith("#") else "#VALUE!")
        elif "percentage" in kinds:
            looks.percent.update(places)
        down, across = (int(cell.get(f"{_ODS}number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if down > 1:
            looks.merged.append(((rows.start, start), (rows.start + down - 1, start + across - 1)))
        start = columns.stop


def _xls(data: bytes) -> Iterator[tuple[str, Looks]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = _PERCENT_FORMATS | {
        key for key, each in book.format_map.items() if _is_percent(each.format_str or "")
    }
    percent = {index for index, style in enumerate(book.xf_list) if style.format_key in formats}
    for sheet in book.sheets():
        looks = Looks(
            {row for row, about in sheet.rowinfo_map.items() if about.hidden},
            {column for column, about in sheet.colinfo_map.items() if about.hidden},
        )
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    looks.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.xf_index in percent:
                    looks.percent.add((row, column))
        yield sheet.name, looks
