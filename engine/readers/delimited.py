"""CSV, TSV and other delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import Ambiguous, InputError
from engine.readers import numbers
from engine.readers.options import SEPARATORS, ReadOptions
from engine.readers.sheet import BLANK, NUMBER, Sheet

# In a large file, titles, headers and summaries are looked for this close to the ends.
_HEAD, _TAIL = 12, 4
_LARGE = 200_000  # characters
_COMMON_MARKS = ["", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", "NULL", "null", ".", "-"]


def read_delimited(text: str, file: str, options: ReadOptions) -> Sheet:
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        lines[0] = ""
    while lines and not lines[-1].strip():
        lines.pop()
    if not lines:
        raise InputError(f"{file} is empty.")
    try:
        if options.separator:
            separator = SEPARATORS[options.separator]
        else:
            separator = declared[1] if declared else _detect_separator(lines, file)
        if '"' in text:
            lines = _join_quoted_lines(lines, separator, file)
        _name_the_row_names(lines, separator)
        large = len(text) > _LARGE and len(lines) > 2 * (_HEAD + _TAIL)
        if large and (sheet := _read_in_bulk(lines, separator, file, options)):
            return sheet
        cells = numbers.as_grid([_split(line, separator) for line in lines])
    except csv.Error as error:
        raise InputError(f"{file} cannot be split into cells: {error}.") from None
    return numbers.sheet_from_cells(file, cells, options, separator)


def _split(line: str, separator: str, most: int = -1) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == " " else separator, most)
    if separator == " ":
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"))


def _detect_separator(lines: list[str], file: str) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    sample = [line[:4000] for line in lines[:: len(lines) // 25 + 1] if line.strip()]
    scores = {}
    for separator in SEPARATORS.values():
        rows = [row for line in sample if len(row := _split(line, separator)) > 1]
        if 2 * len(rows) >= len(sample):
            cells = [cell for row in rows for cell in row[:40] if numbers.looks_numeric(cell)]
            scores[separator] = sum(character.isdigit() for cell in cells for character in cell)
    if not scores:
        return SEPARATORS["none"]
    # Spaces and commas also occur inside cells, so the rarer marks come first.
    chosen = next(mark for mark, score in scores.items() if score >= 0.8 * max(scores.values()))
    pairs = [re.fullmatch(r"(-?\d+),\d+", line.strip()) for line in lines if line.strip()]
    if chosen == "," and all(pairs[1:]):
        first = np.array([float(pair[1]) for pair in pairs if pair])
        if pairs[0] and not (np.diff(first) > 0).all():
            raise Ambiguous(
                f'{file}: "{pairs[0][0]}" could be two numbers, or one with a decimal comma. '
                "What separates the cells?",
                option="separator",
                answers=["comma", "none"],
            )
        if "," not in sample[0]:
            return SEPARATORS["none"]
    return chosen


def _join_quoted_lines(lines: list[str], separator: str, file: str) -> list[str]:
    """A quoted cell may hold line breaks. Rows are then numbered as a spreadsheet shows them."""
    opens = re.compile(rf'(?:^|{re.escape(separator)}) *"(?:[^"]|"")*$')
    joined: list[str] = []
    rest = iter(lines)
    for line in rest:
        while line.count('"') % 2 and opens.search(line):
            if (more := next(rest, None)) is None or len(line) > 100_000:
                raise InputError(
                    f"{file}, row {len(joined) + 1}: a quotation mark is opened and never closed."
                )
            line = f"{line} {more}"
        joined.append(line)
    return joined


def _name_the_row_names(lines: list[str], separator: str) -> None:
    """R's write.table gives no heading to the first column, which shifts all the others."""
    header, *rows = (_split(line, separator) for line in lines[:8])
    shifted = rows and all(len(row) == len(header) + 1 and row[-1].strip() for row in rows)
    if shifted and not any(map(numbers.looks_numeric, header[-1:])):
        names = [row[0] for row in rows]
        quoted = lines[1].lstrip().startswith('"') or not numbers.looks_numeric(names[0])
        counted = names == [str(row + 1) for row in range(len(names))]
        if len(header) > 1 and len(set(names)) == len(names) and (quoted or counted):
            lines[0] = f'""{separator}{lines[0].lstrip(" ")}'


@dataclass(frozen=True)
class _Lines:
    lines: Sequence[str]
    separator: str
    width: int

    def row(self, index: int) -> list[str]:
        cells = [cell.strip() for cell in _split(self.lines[index], self.separator)]
        return cells + [""] * (self.width - len(cells))

    def column(self, index: int) -> list[str]:
        rows = (_split(line, self.separator, index + 1) for line in self.lines)
        return [row[index].strip() if index < len(row) else "" for row in rows]


def _read_in_bulk(
    lines: list[str], separator: str, file: str, options: ReadOptions
) -> Sheet | None:
    """pandas reads the columns of plain numbers; the other cells take the careful path.

    None means that the file is too irregular for this, and must take that path whole.
    """
    edges = [*range(_HEAD), *range(len(lines) - _TAIL, len(lines))]
    rows = [_split(lines[index], separator) for index in edges]
    widths = Counter(map(len, rows))
    width = max(widths)
    if widths[width] < 2 and separator != " ":
        width = max(width, max(line.count(separator) for line in lines) + 1)
    edge_cells = numbers.as_grid(rows, width)
    some = edge_cells[:, :: width // 40 + 1].ravel().tolist()
    try:
        decimal = numbers.detect_spelling(some, file, separator, options.decimal).decimal
        body = pd.read_csv(
            io.BytesIO("\n".join(lines[_HEAD:-_TAIL]).encode() + b"\n"),
            sep=r"\s+" if separator == " " else separator,
            decimal=decimal,
            header=None,
            names=range(width),
            na_values=_COMMON_MARKS,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
            low_memory=False,
            # The quick converter is exact only up to 15 digits.
            float_precision="round_trip" if max(map(len, some[len(some) // 2 :])) > 16 else None,
        )
    except ValueError:
        return None
    if len(body) != len(lines) - len(edges) or not isinstance(body.index, pd.RangeIndex):
        return None
    texts, inner = _Lines(lines, separator, width), slice(_HEAD, -_TAIL)
    plain = np.array([dtype.kind in "fi" for dtype in body.dtypes])
    values = np.empty((len(lines), width))
    for column in np.flatnonzero(plain).tolist():
        values[inner, column] = body[column].to_numpy()
    values[:, ~plain] = values[edges] = 0
    plain &= ~np.isinf(values).any(axis=0)
    kinds = np.where(np.isnan(values), np.int8(BLANK), np.int8(NUMBER))
    others = body.loc[:, ~plain].astype("str").fillna("").to_numpy(dtype=object)
    careful = np.concatenate([edge_cells.ravel(), others.ravel()])
    read, read_kinds, spelling = numbers.read_texts(careful, file, separator, options)
    if spelling.decimal != decimal:
        return None
    for target, source in ((values, read), (kinds, read_kinds)):
        target[edges] = source[: edge_cells.size].reshape(edge_cells.shape)
        target[inner, ~plain] = source[edge_cells.size :].reshape(others.shape)
    return Sheet.whole(file, values, kinds, texts, notes=spelling.notes)
