"""A report as a paginated PDF, with vector figures and real text."""

import datetime
import re
from functools import partial
from pathlib import Path

import shiboken6
from PySide6.QtCore import QBuffer, QMarginsF, QRectF
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter

from engine import output
from engine.figures import Figure
from engine.report import Report, Table
from engine.version import VERSION
from gui.application import application
from gui.export.page_flow import PageFlow, Style
from gui.plots.figure_view import FigureView
from gui.theme import LIGHT

_DOTS_PER_INCH = 96  # so that a pixel of a plot is the same size as on an ordinary screen
_MARGIN = 68
_PANEL_HEIGHT = 140

_TITLE = Style(21, True)
_VERDICT = Style(15, True)
_HEADING = Style(15, True)
_BODY = Style(13)
_SMALL = Style(11)
_MUTED = Style(11, colour=LIGHT.muted)


def write_pdf(report: Report, path: Path) -> None:
    application()
    # Qt reports no write errors, so it writes to memory and Python writes the file.
    memory = QBuffer()
    memory.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(memory)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(_title(report))
    writer.setCreator(f"Curvewise {VERSION}")
    page = QRectF(0, 0, writer.width(), writer.height())
    flow = PageFlow(page.adjusted(_MARGIN, _MARGIN - 8, -_MARGIN, -_MARGIN))
    _lay_out(report, flow)
    with QPainter(writer) as painter:
        for number, marks in enumerate(flow.pages, start=1):
            if number > 1:
                writer.newPage()
            for mark in marks:
                mark(painter)
            footer, top = f"Page {number} of {len(flow.pages)}", flow.area.bottom() + 20
            _MUTED.draw(f"Curvewise {VERSION}", flow.area.left(), top, painter)
            _MUTED.draw(footer, flow.area.right() - _MUTED.width(footer), top, painter)
    output.write_file(path, _with_real_spaces(bytes(memory.data().data())))


def _with_real_spaces(pdf: bytes) -> bytes:
    """Qt labels the space glyph as a tab, so copied text would have tabs between its words."""
    characters = re.compile(rb"^<\w{4}> <\w{4}> \[[^\]\n]*\]", re.MULTILINE)
    return characters.sub(
        lambda line: line[0][:14] + line[0][14:].replace(b"<0009>", b"<0020>"), pdf
    )


def _title(report: Report) -> str:
    return f"{report.title}: {report.origin.name}" if report.origin else report.title


def _lay_out(report: Report, flow: PageFlow) -> None:
    flow.text(_title(report), _TITLE)
    flow.text(datetime.date.today().isoformat(), _MUTED)
    flow.skip(10)
    for doubt in report.doubts:
        flow.text(doubt, _BODY, bar=LIGHT.alert)
        flow.skip(8)
    flow.text(report.verdict, _VERDICT)
    flow.skip(3)
    flow.text(" ".join(report.details), _BODY)
    for warning in report.warnings:
        flow.skip(6)
        flow.text(warning, _BODY, bar=LIGHT.highlight)
    printed = [table for table in report.listed_tables if len(table.data) and not table.bulk]
    for figure in report.figures[:1]:
        _figure(flow, figure, 1)
    for number, table in enumerate(printed, start=1):
        _table(flow, table, number)
    for number, figure in enumerate(report.figures[1:], start=2):
        _figure(flow, figure, number)
    notes = [*report.remarks, *report.data_notes]
    if bulk := [f"{table.name}.csv" for table in report.listed_tables if table.bulk]:
        notes.append(f"Long tables are not printed. Export them as CSV: {', '.join(bulk)}.")
    _section(flow, "Notes", notes, _BODY, bullet="•")
    _section(flow, "How to report this", list(report.paragraphs), _BODY)
    _section(flow, "References", list(report.references), _SMALL)
    _heading(flow, "To repeat this analysis")
    flow.table([], report.provenance(), [False, False], _SMALL)


def _heading(flow: PageFlow, title: str) -> None:
    flow.skip(18)
    flow.need(90)
    flow.text(title, _HEADING)
    flow.skip(4)


def _section(flow: PageFlow, title: str, texts: list[str], style: Style, bullet: str = "") -> None:
    if texts:
        _heading(flow, title)
    for text in texts:
        flow.text(text, style, bullet=bullet)
        flow.skip(3 if bullet else 7)


def _figure(flow: PageFlow, figure: Figure, number: int) -> None:
    caption = f"Figure {number}. {figure.caption}"
    below = flow.height_of(caption, _SMALL) + 6
    height = sum(_PANEL_HEIGHT * panel.height + 24 for panel in figure.panels) + 40
    flow.skip(14)
    height = min(height, flow.area.height() - below)
    if 0.75 * height + below < flow.room:  # better a little lower than on the next page
        height = min(height, flow.room - below)
    flow.need(height + below)
    flow.picture(int(height), partial(_draw_figure, figure))
    flow.skip(4)
    flow.text(caption, _SMALL)


def _draw_figure(figure: Figure, painter: QPainter, target: QRectF) -> None:
    view = FigureView(figure, LIGHT, pixels=11)
    view.draw(painter, target)
    shiboken6.delete(view)  # now, on this thread; pyqtgraph's own close() crashes


def _table(flow: PageFlow, table: Table, number: int) -> None:
    caption = f"Table {number}. {table.caption}"
    flow.skip(16)
    flow.need(flow.height_of(caption, _SMALL) + 40 + 20 * min(len(table.data), 5))
    flow.text(caption, _SMALL)
    flow.skip(4)
    header = [heading.title for heading in table.headings.values()]
    flow.table(header, table.shown_rows(), list(map(table.is_numeric, table.headings)), _SMALL)
