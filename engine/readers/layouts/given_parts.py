"""The rows and columns of a sheet that the user, or the workbook itself, leaves in."""

import re
from collections.abc import Sequence

import numpy as np

from engine.common import wording
from engine.readers.cells.sheet import Sheet, column_letter
from engine.readers.layouts import headers
from engine.readers.options import ReadOptions


def hidden_parts(sheet: Sheet) -> str:
    """The hidden rows and columns that hold anything, in words."""
    if not (sheet.hidden_rows or sheet.hidden_columns):
        return ""
    rows = np.isin(sheet.rows, list(sheet.hidden_rows)) & sheet.filled.any(axis=1)
    columns = np.isin(sheet.columns, list(sheet.hidden_columns)) & sheet.filled.any(axis=0)
    names = [sheet.row_name(*np.flatnonzero(rows))] if rows.any() else []
    names += [sheet.column_name(*np.flatnonzero(columns))] if columns.any() else []
    return wording.listing(names)


def as_shown(sheet: Sheet, options: ReadOptions) -> Sheet:
    if not (hidden := hidden_parts(sheet)):
        return sheet
    if options.hidden == "read":
        return sheet.noting(f"Read, though hidden in the workbook: {hidden}.")
    rows = ~np.isin(sheet.rows, list(sheet.hidden_rows))
    shown = sheet.keep(rows, ~np.isin(sheet.columns, list(sheet.hidden_columns)))
    # A hidden row is no empty line, which would part two tables.
    shown = shown.replace(unseen_rows=sheet.hidden_rows)
    if options.hidden:
        return shown.noting(f"Left out for being hidden in the workbook: {hidden}.")
    caution = (
        f"Hidden or filtered out in {sheet.title}, and so not read: {hidden}. To read hidden "
        "rows and columns, say so when importing (--hidden read)."
    )
    return shown.replace(cautions=(*sheet.cautions, caution))


def without_skipped(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, ReadOptions]:
    """Also turns the columns named in the options into "$C", which holds whatever the header is."""
    sheet = sheet.without_blanks()
    rows = ~np.isin(sheet.rows + 1, options.skip_row)
    skipped = _named_columns(sheet, options.skip_column)
    fixed = {}
    for name in ("id_column", "time_column", "value_column", "label_column"):
        given = getattr(options, name)
        if given and given != "none":
            found = _named_columns(sheet, given if isinstance(given, tuple) else [given])
            letters = [f"${column_letter(sheet.columns[c])}" for c in found if c not in skipped]
            fixed[name] = letters if isinstance(given, tuple) else next(iter(letters), None)
    columns = ~np.isin(np.arange(len(sheet.columns)), skipped)
    unseen = sheet.unseen_rows | {row - 1 for row in options.skip_row}
    sheet = sheet.keep(rows, columns).without_blanks().replace(unseen_rows=unseen)
    return sheet, options.replace(**fixed)


def _named_columns(sheet: Sheet, wanted: Sequence[str]) -> list[int]:
    if not wanted or not len(sheet.rows):
        return []
    first = [*headers.header_rows(sheet), *range(min(len(sheet.rows), 200))]
    top = [sheet.row(row) for row in first]
    found = []
    for word in wanted:
        is_letter = re.fullmatch(r"[A-Z]{1,2}(:[A-Z]{1,3})?", word)
        names = next((row for row in top if word.split(":")[0] in row and not is_letter), top[0])
        found += sheet.find_columns([word], names)
    return found
