"""A report or a whole study as a paginated PDF, with vector figures and real text."""

import datetime
from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPageSize, QPainter

from engine.common import atomic
from engine.report import Report
from engine.study.exporting import ExportOptions
from engine.study.repeat import Chapter, StudyReport
from engine.version import VERSION
from gui.export import chapters
from gui.export.chapters import BODY, MUTED, TITLE
from gui.export.devices import memory_file, pdf_bytes, pdf_writer
from gui.export.figure_files import figure_files
from gui.export.page_flow import Mark, PageFlow, Style
from gui.widgets.application import application
from gui.widgets.theme import LIGHT

_MARGIN = 68
_PAPER = {"a4": QPageSize.PageSizeId.A4, "letter": QPageSize.PageSizeId.Letter}

_Page = tuple[list[Mark], str]  # with the words at its foot


def write_pdf(
    whole: Report | StudyReport,
    path: Path,
    options: ExportOptions | None = None,
    beside: Mapping[str, bytes] | None = None,
) -> None:
    """With any figures that `options` ask for and the files `beside`: all of them, or none."""
    options = options or ExportOptions()
    files = {path.name: pdf_of(whole, options.paper), **figure_files(whole, options)}
    atomic.write_files(
        {path.with_name(n): data for n, data in (files | dict(beside or {})).items()}
    )


def pdf_of(
    whole: Report | Chapter | StudyReport,
    paper: str = "a4",
    between_marks: Callable[[], None] = lambda: None,
) -> bytes:
    application()
    memory = memory_file()
    title = chapters.title_of(whole) if isinstance(whole, Report) else whole.title
    writer = pdf_writer(memory, QPageSize(_PAPER[paper]), title)
    area = QRectF(0, 0, writer.width(), writer.height())
    area.adjust(_MARGIN, _MARGIN - 8, -_MARGIN, -_MARGIN)
    if isinstance(whole, StudyReport):
        pages = _study_pages(whole, area, between_marks)
    else:
        chapters.lay_out(flow := PageFlow(area), whole, title)
        pages = [(marks, f"Curvewise {VERSION}") for marks in flow.pages]
    with QPainter(writer) as painter:
        for number, (marks, foot) in enumerate(pages, start=1):
            if number > 1:
                writer.newPage()
            for mark in marks:
                mark(painter)
                between_marks()
            count, top = f"Page {number} of {len(pages)}", area.bottom() + 20
            room, right = area.width() - 120, Qt.TextElideMode.ElideRight
            foot = QFontMetricsF(MUTED.font).elidedText(foot, right, room)
            MUTED.draw(foot, area.left(), top, painter)
            MUTED.draw(count, area.right() - MUTED.width(count), top, painter)
    return pdf_bytes(memory)


def _study_pages(study: StudyReport, area: QRectF, between: Callable[[], None]) -> list[_Page]:
    flow, starts, feet = PageFlow(area), list[int](), list[str]()
    for number, chapter in enumerate(study.chapters, start=1):
        flow.skip(40)
        flow.need(0.7 * area.height())  # enough for the verdict with its figure
        starts.append(len(flow.pages))
        title = f"{number}. {chapter.title}"
        chapters.lay_out(flow, chapter, title, numbering=f"{number}.")
        feet[starts[-1] - 1 :] = [title] * (len(flow.pages) - starts[-1] + 1)
        between()
    pages = list(zip(flow.pages, feet, strict=False))  # a study with no page has no feet
    # The contents' own length does not depend on the page numbers in them.
    front = len(_front(study, starts, area).pages)
    contents = _front(study, [front + start for start in starts], area)
    return [(marks, f"Curvewise {VERSION}") for marks in contents.pages] + pages


def _front(study: StudyReport, starts: list[int], area: QRectF) -> PageFlow:
    flow = PageFlow(area)
    flow.text(study.title, TITLE)
    flow.text(f"Printed on {datetime.date.today().isoformat()}", MUTED)
    if study.notes.strip():
        flow.skip(12)
        flow.text(study.notes.strip(), BODY)
    chapters.heading(flow, "Contents")
    for number, (chapter, start) in enumerate(zip(study.chapters, starts, strict=True), start=1):
        flow.skip(7)
        flow.entry(f"{number}. {chapter.title}", str(start), Style(13, True))
        report = chapter.report
        said = [*report.doubts, report.verdict] if report else [f"No result. {chapter.problem}"]
        flow.text(" ".join(said), Style(12))
        if chapter.changed:
            flow.text(chapter.status, Style(12), bar=LIGHT.alert)
    return flow
