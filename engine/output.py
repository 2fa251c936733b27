"""A report as plain text."""

import textwrap

from engine.report import Report, Table
from engine.study.repeat import Chapter, StudyReport

_WIDTH = 96
_MOST_PRINTED_ROWS = 40


def as_text(whole: Report | StudyReport) -> str:
    if isinstance(whole, Report):
        return _report_text(whole)
    return "\n\n\n".join(_chapter_text(*each) for each in enumerate(whole.chapters, start=1))


def _chapter_text(number: int, chapter: Chapter) -> str:
    title = f"{number}. {chapter.title}"
    status = "Caution: " * chapter.changed + (chapter.status or f"No result. {chapter.problem}")
    blocks = [f"{title}\n{'=' * len(title)}", textwrap.fill(status, _WIDTH)]
    return "\n\n".join([*blocks, _report_text(chapter.report)] if chapter.report else blocks)


def _report_text(report: Report) -> str:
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
