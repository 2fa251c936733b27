"""Tables as one Excel workbook. Numbers are numbers, and labels are text that is never run."""

import io
import math
import numbers
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.report.tables import Table

_MOST_ROWS, _LONGEST_NAME = 1_048_575, 31  # Excel's limits; one row is the header


def as_workbook(tables: Mapping[str, Table]) -> bytes:
    """The bytes of an .xlsx file with a sheet for each table, named by its key.

    A table that is too long for a sheet goes on in the next.
    """
    import xlsxwriter

    memory, names = io.BytesIO(), list[str]()
    with xlsxwriter.Workbook(memory, {"in_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, table in tables.items():
            for start in range(0, max(len(table.exported), 1), _MOST_ROWS):
                names.append(_sheet_name(name, names))
                part = table.exported.iloc[start : start + _MOST_ROWS]
                _fill(book.add_worksheet(names[-1]), part, table.caption, bold)
    return memory.getvalue()


def _sheet_name(name: str, taken: Collection[str]) -> str:
    plain, lower = re.sub(r"[\[\]:*?/\\']", "_", name), {each.lower() for each in taken}
    endings = ("", *(f" ({number})" for number in range(2, len(taken) + 2)))
    tried = (plain[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
    return next(each for each in tried if each.lower() not in lower)


def _fill(sheet: Any, data: pd.DataFrame, caption: str, bold: object) -> None:
    sheet.freeze_panes(1, 0)
    for column, (name, values) in enumerate(data.items()):
        sheet.write_string(0, column, str(name), bold)
        cells = values.tolist()
        widest = max((len(each) for each in cells[:200] if isinstance(each, str)), default=0)
        sheet.set_column(column, column, min(max(len(str(name)), widest, 11) + 2, 50))
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, bool | np.bool_):
                sheet.write_boolean(row, column, bool(cell))
            elif isinstance(cell, numbers.Real) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif not pd.isna(cell) and cell != "":
                sheet.write_string(row, column, str(cell))
    sheet.write_comment(0, 0, caption, {"x_scale": 3, "y_scale": 1.5})
