"""Excel and OpenDocument workbooks."""

import datetime
import io
from typing import Any

from engine.errors import InputError
from engine.readers.cells.numbers import as_grid, sheet_from_cells
from engine.readers.cells.sheet import Sheet
from engine.readers.formats.workbook_size import check_workbook
from engine.readers.options import ReadOptions

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(data: bytes, file: str, options: ReadOptions) -> list[Sheet]:
    import python_calamine as calamine

    tables = []
    try:
        if data.startswith(SIGNATURES[0]):
            check_workbook(data, file)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for each in book.sheets_metadata:
            if each.typ == calamine.SheetTypeEnum.WorkSheet:
                table = book.get_sheet_by_name(each.name)
                rows = table.to_python(skip_empty_area=False)
                hidden = each.visible != calamine.SheetVisibleEnum.Visible
                tables.append((each.name, rows, table.merged_cell_ranges or [], hidden))
    except calamine.PasswordError:
        raise InputError(f"{file} is protected by a password. Save a copy without one.") from None
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust library is not an Exception
        raise InputError(
            f"{file} is not a workbook, or it is damaged or cut short ({error}). Open it in a "
            "spreadsheet program and save it again."
        ) from None
    sheets = []
    for name, rows, merged, hidden in tables:
        cells = as_grid([[_cell(value) for value in row] for row in rows] or [[]])
        for (top, left), (bottom, right) in merged:
            # Labels merged downwards belong to each row. Across, it could be a title.
            if left == right and top < len(cells) and left < cells.shape[1]:
                cells[top : bottom + 1, left] = cells[top, left]
        sheets.append(sheet_from_cells(file, cells, options, name=name, hidden=hidden))
    return sheets


def _cell(value: Any) -> float | str:
    if type(value) in (int, float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
    return str(value)
