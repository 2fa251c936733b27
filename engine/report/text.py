"""A report as plain text."""

import textwrap

from engine.common.notices import NOTE
from engine.report.glossary import Glossary
from engine.report.result import Report
from engine.report.tables import Table

WIDTH = 96
_MOST_PRINTED_ROWS = 40


def report_text(report: Report) -> str:
    """The report as the command line prints it: cautions, verdict, tables, terms and notes."""
    blocks = [f"Signal: {report.signal}"] if report.signal else []
    blocks += [textwrap.fill(f"Caution: {doubt}", WIDTH) for doubt in report.doubts]
    blocks += [textwrap.fill(" ".join([report.verdict, *report.details]), WIDTH)]
    blocks += [textwrap.fill(f"Caution: {warning}", WIDTH) for warning in report.warnings]
    printed, glossary = [table for table in report.listed_tables if len(table.data)], Glossary()
    blocks += map(_table_text, printed)
    terms = [glossary.for_text(report.verdict, *report.details)]
    terms += [glossary.for_table(table) for table in printed if not table.bulk]
    if any(terms):
        blocks.append(textwrap.fill(" ".join(filter(None, terms)), WIDTH))
    if notes := [each.text for each in report.printed(NOTE, with_paragraphs=False)]:
        bullets = (textwrap.fill(f"- {note}", WIDTH, subsequent_indent="  ") for note in notes)
        blocks.append("\n".join(["Notes", *bullets]))
    return "\n\n".join(blocks)


def _table_text(table: Table) -> str:
    caption = textwrap.fill(table.caption, WIDTH)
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
