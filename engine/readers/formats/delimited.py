"""CSV, TSV and other delimited text."""

import csv
import re

import numpy as np

from engine.curves import limits
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers.cells import numbers
from engine.readers.cells.sheet import Sheet, refuse_if_mostly_empty
from engine.readers.choices import SEPARATORS
from engine.readers.formats.large_text import read_in_bulk, read_wide_lines, split_line
from engine.readers.options import ReadOptions

_LARGE = 200_000  # characters


def read_delimited(text: str, file: str, options: ReadOptions, job: Job) -> Sheet:
    if len(text) > limits.ROWS.most:
        limits.ROWS.check(text.count("\n"), f"{file} has")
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
        if "'" in text:
            lines = [_double_quoted(line, separator) if "'" in line else line for line in lines]
        if separator == " ":
            _keep_sentences_whole(lines)
        _close_up_header(lines, separator)
        _name_the_row_names(lines, separator)
        _check_cells(lines, separator, file)
        if sheet := read_wide_lines(lines, separator, file, options):
            return sheet
        large = len(text) > _LARGE and len(lines) > 4
        if large and (sheet := read_in_bulk(lines, separator, file, options, job)):
            return sheet
        cells = numbers.as_grid([split_line(line, separator) for line in lines])
    except csv.Error as error:
        raise InputError(f"{file} cannot be split into cells: {error}.") from None
    return numbers.sheet_from_cells(file, cells, options, separator)


def _check_cells(lines: list[str], separator: str, file: str) -> None:
    """Every row is held as wide as the widest. A line's length bounds its cells cheaply."""
    size = sum(map(len, lines))
    long_enough = min(limits.CELLS.most, 10 * size) // len(lines)
    for line in lines:
        if len(line) >= long_enough and (separator == " " or line.count(separator) >= long_enough):
            width = len(line.split()) if separator == " " else line.count(separator) + 1
            limits.CELLS.check(len(lines) * width, f"{file} spans")
            refuse_if_mostly_empty(file, len(lines), width, size // 3)


def _detect_separator(lines: list[str], file: str) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    sample = [line[:400] for line in lines[:: len(lines) // 15 + 1] if line.strip()]
    # A long preamble may hide the table from an even sample.
    some = sorted((line[:400] for line in lines[:: len(lines) // 300 + 1]), key=_digits)[-5:]
    rich = [line for line in some if _digits(line) > 3 * np.median(list(map(_digits, sample)))]
    sample, scores = rich if len(rich) == 5 else sample, {}
    for separator in SEPARATORS.values():
        rows = [row for line in sample if len(row := split_line(line, separator)) > 1]
        if 2 * len(rows) >= len(sample):
            cells = (cell for row in rows for cell in [*filter(str.strip, row)][:20])
            scores[separator] = sum(map(_digits, filter(numbers.looks_numeric, cells)))
    if not scores:
        return SEPARATORS["none"]
    # Spaces and commas also occur inside cells, so the rarer marks come first.
    chosen = next(mark for mark, score in scores.items() if score >= 0.8 * max(scores.values()))
    if chosen != "," or sample[-1].count(",") != 1:
        return chosen
    pairs = [re.fullmatch(r"(-?\d+),\d+", line.strip()) for line in lines if line.strip()]
    if all(pairs[1:]):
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


def _digits(line: str) -> int:
    return sum(map(line.count, "0123456789"))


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


def _double_quoted(line: str, separator: str) -> str:
    """Single quotes also hold a cell together. An apostrophe stands at only one of its ends."""
    edge, inside = (r"\s", "") if separator == " " else (re.escape(separator),) * 2
    cell = rf"(?<![^{edge}])'((?=[^']*{inside})[^']*[^'{edge}])'(?![^{edge}])"
    return line if '"' in line else re.sub(cell, r'"\1"', line)


def _keep_sentences_whole(lines: list[str]) -> None:
    """Above numbers that spaces part, a line with more words than they have columns is prose."""
    width = max(len(split_line(line, " ")) for line in lines[len(lines) // 2 :][:50])
    for row, line in enumerate(lines[: min(200, len(lines) // 2)]):
        words = split_line(line, " ")
        is_worded = 2 * sum(map(numbers.looks_numeric, words[:40])) < len(words[:40])
        if len(words) > width and is_worded and not re.search(r"\s{2}|\t", line.strip()):
            lines[row] = '"' + line.replace('"', "") + '"'


def _close_up_header(lines: list[str], separator: str) -> None:
    """Some programs line their headings up by eye, with two tabs where the numbers have one."""
    header, *rows = (split_line(line.rstrip(), separator) for line in lines[:8])
    names = [name for name in header if name.strip()]
    is_longer = separator == "\t" and rows and len(header) > len(names) > 1
    if is_longer and all(len(row) == len(names) and all(row) for row in rows):
        lines[0] = separator.join(names)


def _name_the_row_names(lines: list[str], separator: str) -> None:
    """R's write.table gives no heading to the first column, which shifts all the others."""
    header, *rows = (split_line(line, separator) for line in lines[:8])
    shifted = rows and all(len(row) == len(header) + 1 and row[-1].strip() for row in rows)
    if shifted and all(header) and not any(map(numbers.looks_numeric, header[-1:])):
        names = [row[0] for row in rows]
        quoted = lines[1].lstrip().startswith('"') or not numbers.looks_numeric(names[0])
        counted = names == [str(row + 1) for row in range(len(names))]
        if len(header) > 1 and len(set(names)) == len(names) and (quoted or counted):
            lines[0] = f'""{separator}{lines[0].lstrip(" ")}'
