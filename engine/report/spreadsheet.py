"""Tables as text that a spreadsheet opens as it is, and never runs."""

import re

import pandas as pd

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?%?")


def inert(cell: object) -> object:
    """The cell, with an apostrophe before a label such as =1+1 that a spreadsheet would run."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and not _NUMBER.fullmatch(str(cell)) else cell


def as_csv(table: pd.DataFrame, *, decimal_comma: bool = False) -> bytes:
    """A table as the bytes of a CSV file, with every digit and no cell that would be run.

    With `decimal_comma`, semicolons part the cells, as Excel then wants.
    """
    mark, separator = (",", ";") if decimal_comma else (".", ",")

    def cell(value: object) -> object:
        if isinstance(value, float) and value == value:  # a number in a column of mixed cells
            return repr(float(value)).replace(".", mark)
        return inert(value)

    words = [name for name in table.columns if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.copy(deep=False)
    for name in words:
        safe[name] = pd.Series(map(cell, table[name]), table.index, dtype=object)
    text = safe.rename(columns=inert).to_csv(
        index=False, sep=separator, decimal=mark, lineterminator="\r\n"
    )
    # Excel needs the byte-order mark to show accents, and not to take "ID" for another format.
    # Other programs do better without it.
    return text.encode("utf-8" if text.isascii() and not text.startswith("ID") else "utf-8-sig")
