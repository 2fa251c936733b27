"""One report, laid out on pages."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from engine.report import Report, Table
from engine.report.figures import Figure, Look
from engine.study.repeat import Chapter
from gui.export.images import draw_figure, natural_height
from gui.export.page_flow import PageFlow, Style
from gui.widgets.theme import LIGHT

TITLE = Style(21, True)
BODY = Style(13)
MUTED = Style(11, colour=LIGHT.muted)
_HEADING = Style(15, True)
_MOST_ROWS = 1000
_SMALL = Style(11)


def title_of(report: Report) -> str:
    title = f"{report.title} ({report.signal})" if report.signal else report.title
    return f"{title}: {report.origin.name}" if report.origin else title


def lay_out(flow: PageFlow, part: Report | Chapter, title: str, numbering: str = "") -> None:
    """`numbering` comes before the number of each figure and table."""
    flow.text(title, TITLE)
    if isinstance(part, Report):
        flow.text(datetime.date.today().isoformat(), MUTED)
        _report(flow, part, "", {}, numbering)
    elif part.report is None:
        flow.skip(10)
        flow.text(f"No result. {part.problem}", BODY, bar=LIGHT.alert)
        _own_notes(flow, part.notes)
    else:
        flow.text(
            part.status, BODY if part.changed else MUTED, bar=LIGHT.alert if part.changed else ""
        )
        _report(flow, part.report, part.notes, part.looks or {}, numbering)


def _own_notes(flow: PageFlow, notes: str) -> None:
    if notes.strip():
        flow.skip(10)
        flow.need(50)
        flow.text("Author's notes", Style(11, True, LIGHT.muted), bar=LIGHT.muted)
        flow.text(notes.strip(), BODY, bar=LIGHT.muted)


def _report(
    flow: PageFlow, report: Report, own_notes: str, looks: Mapping[str, Look], numbering: str
) -> None:
    flow.skip(10)
    for doubt in report.doubts:
        flow.text(doubt, BODY, bar=LIGHT.alert)
        flow.skip(8)
    flow.text(report.verdict, _HEADING)
    flow.skip(3)
    flow.text(" ".join(report.details), BODY)
    for warning in report.warnings:
        flow.skip(6)
        flow.text(warning, BODY, bar=LIGHT.highlight)
    _own_notes(flow, own_notes)
    figures = [
        partial(_figure, flow, figure, looks.get(figure.title, Look()), f"{numbering}{number}")
        for number, figure in enumerate(report.figures, start=1)
    ]
    printed = [table for table in report.listed_tables if len(table.data) and not table.bulk]
    tables = [
        partial(_table, flow, table, f"{numbering}{number}")
        for number, table in enumerate(printed, start=1)
    ]
    for lead in figures[:1]:
        lead(followed_by=_height_of(flow, printed[0]) if printed else 0)
    for add in (*tables, *figures[1:]):
        add()
    notes = report.notes_beside_paragraphs
    if bulk := [f"{table.name}.csv" for table in report.listed_tables if table.bulk]:
        notes.append(f"Long tables are not printed. Export them as CSV: {', '.join(bulk)}.")
    _section(flow, "Notes", notes, BODY, bullet="•")
    _section(flow, "How to report this", list(report.paragraphs), BODY)
    _section(flow, "References", list(report.references), _SMALL)
    provenance = report.provenance()
    flow.need(45 + sum(flow.height_of(text, _SMALL) + 6 for _, text in provenance))
    heading(flow, "To repeat this analysis")
    flow.table([], provenance, [False, False], _SMALL)


def heading(flow: PageFlow, title: str) -> None:
    flow.skip(18)
    flow.need(90)
    flow.text(title, _HEADING)
    flow.skip(4)


def _section(flow: PageFlow, title: str, texts: list[str], style: Style, bullet: str = "") -> None:
    if texts:
        heading(flow, title)
    for text in texts:
        flow.text(text, style, bullet=bullet)
        flow.skip(3 if bullet else 7)


def _figure(
    flow: PageFlow, figure: Figure, look: Look, number: str, followed_by: float = 0
) -> None:
    """Better a little lower than on the next page, or than splitting the table that follows."""
    caption = f"Figure {number}. {figure.caption}"
    below = flow.height_of(caption, _SMALL) + 6
    flow.skip(14)
    height = min(natural_height(figure), flow.area.height() - below)
    rooms = (flow.room - below - followed_by, flow.room - below)
    height = min(height, next((room for room in rooms if room > 0.75 * height), height))
    flow.need(height + below)
    flow.picture(int(height), partial(draw_figure, figure, look))
    flow.skip(4)
    flow.text(caption, _SMALL)


def _height_of(flow: PageFlow, table: Table) -> float:
    """If one cell wraps."""
    lines = (len(table.data) + 2) * (_SMALL.line_height + 4)
    return flow.height_of(f"Table 1. {table.caption}", _SMALL) + 20 + lines


def _table(flow: PageFlow, table: Table, number: str) -> None:
    caption = f"Table {number}. {table.caption}"
    if len(table.data) > _MOST_ROWS:
        caption += (
            f" Only the first {_MOST_ROWS:,} of its {len(table.data):,} rows are printed; "
            f"{table.name}.csv has all."
        )
        table = replace(table, data=table.data.head(_MOST_ROWS))
    flow.skip(16)
    flow.need(flow.height_of(caption, _SMALL) + 40 + 20 * min(len(table.data), 5))
    flow.text(caption, _SMALL)
    flow.skip(4)
    header = [each.title for each in table.headings.values()]
    flow.table(header, table.shown_rows(), list(map(table.is_numeric, table.headings)), _SMALL)
