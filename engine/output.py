"""A report as plain text and as CSV files."""

import os
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from engine.errors import InputError
from engine.report import Report, Table

_WIDTH = 96
_MOST_PRINTED_ROWS = 40


def as_text(report: Report) -> str:
    blocks = [textwrap.fill(f"Caution: {doubt}", _WIDTH) for doubt in report.doubts]
    blocks += [textwrap.fill(" ".join([report.verdict, *report.details]), _WIDTH)]
    blocks += [textwrap.fill(f"Caution: {warning}", _WIDTH) for warning in report.warnings]
    blocks += [_table_text(table) for table in report.listed_tables if len(table.data)]
    if notes := [*report.remarks, *report.data_notes]:
        bullets = (textwrap.fill(f"- {note}", _WIDTH, subsequent_indent="  ") for note in notes)
        blocks.append("\n".join(["Notes", *bullets]))
    return "\n\n".join(blocks)


def _table_text(table: Table) -> str:
    caption = textwrap.fill(table.caption, _WIDTH)
    if table.bulk or len(table.data) > _MOST_PRINTED_ROWS:
        return f"{caption}\n({len(table.data):,} rows: use --json or --out to get them.)"
    rows = [[heading.title for heading in table.headings.values()], *table.shown_rows()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if table.is_numeric(name) else str.ljust for name in table.headings]
    lines = (
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in rows
    )
    return "\n".join([caption, *(f"  {line}".rstrip() for line in lines)])


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which replaces `target` only once it is complete."""
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{target} could not be written: {error.strerror}. Close it if it is open in another "
            "program, or choose another place."
        ) from None


def write_file(target: Path, data: bytes) -> None:
    with replacing(target) as partial:
        partial.write_bytes(data)


def write_tables(report: Report, folder: Path) -> list[Path]:
    """One CSV per table, with every digit."""
    written = []
    for name, table in report.tables.items():
        words = [
            column for column in table.columns if not pd.api.types.is_numeric_dtype(table[column])
        ]
        safe = table.assign(**{column: table[column].map(_as_text) for column in words})
        text = safe.to_csv(index=False, lineterminator="\n")
        written.append(folder / f"{name}.csv")
        with replacing(written[-1]) as path:
            # Excel needs the byte-order mark to show accents; other programs do better without.
            path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")
    return written


def _as_text(cell: object) -> object:
    """A spreadsheet would run a label such as =1+1."""
    risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t"))
    return f"'{cell}" if risky and str(cell).strip("0123456789.:+-") else cell
