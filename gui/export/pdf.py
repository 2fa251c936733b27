"""A report or a whole study as a paginated PDF, with vector figures and real text."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPageSize, QPainter

from engine.common import atomic
from engine.report import Report
from engine.study import patient_document
from engine.study.blocks import Document
from engine.study.document import document_of
from engine.study.exporting import ExportOptions
from engine.study.repeat import Chapter, StudyReport
from engine.version import VERSION
from gui.export import chapters
from gui.export.chapters import BODY, MUTED, TITLE
from gui.export.devices import memory_file, pdf_bytes, pdf_writer
from gui.export.images import figure_files
from gui.export.page_flow import Mark, PageFlow, Style
from gui.export.word import word_of
from gui.widgets.application import application

_MARGIN = 68
_NEARLY_EMPTY = 0.75  # of a page, left blank
_PAPER = {"a4": QPageSize.PageSizeId.A4, "letter": QPageSize.PageSizeId.Letter}

_Page = tuple[list[Mark], str]  # with the words at its foot


def write_pdf(
    whole: Report | StudyReport,
    path: Path,
    options: ExportOptions | None = None,
    beside: Mapping[str, bytes] | None = None,
) -> None:
    """Write the PDF, the other files that `options` ask for and those `beside`: all, or none."""
    options = options or ExportOptions()
    options.check(whole)
    files = {path.name: pdf_of(whole, options=options), **figure_files(whole, options)}
    if options.word:
        files[path.with_suffix(".docx").name] = word_of(whole, options)
    patients = patient_document.documents_by_name(whole, options) if options.patient_report else {}
    for stem, document in patients.items():
        files[f"{stem}.pdf"] = pdf_of(document, options=options)
        if options.word:
            files[f"{stem}.docx"] = word_of(document, options)
    atomic.write_files(
        {path.with_name(n): data for n, data in (files | dict(beside or {})).items()}
    )


def pdf_of(
    whole: Report | Chapter | StudyReport | Document,
    paper: str = "a4",
    between_marks: Callable[[], None] = lambda: None,
    *,
    options: ExportOptions | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> bytes:
    """The bytes of the PDF. `paper` counts only where there are no `options`.

    `between_marks` is called often, so that the window stays alive, and `progress` is given the
    share of pages done.
    """
    application()
    options = options or ExportOptions(paper=paper)
    memory, document = memory_file(), document_of(whole, options)
    writer = pdf_writer(memory, QPageSize(_PAPER[options.paper]), document.front.title)
    area = QRectF(0, 0, writer.width(), writer.height())
    area.adjust(_MARGIN, _MARGIN - 8, -_MARGIN, -_MARGIN)
    pages = _pages(document, area, between_marks)
    with QPainter(writer) as painter:
        for number, (marks, foot) in enumerate(pages, start=1):
            if number > 1:
                writer.newPage()
            progress((number - 1) / len(pages))
            for mark in marks:
                mark(painter)
                between_marks()
            count, top = f"Page {number} of {len(pages)}", area.bottom() + 20
            room, right = area.width() - 120, Qt.TextElideMode.ElideRight
            foot = QFontMetricsF(MUTED.font).elidedText(foot, right, room)
            MUTED.draw(foot, area.left(), top, painter)
            MUTED.draw(count, area.right() - MUTED.width(count), top, painter)
    return pdf_bytes(memory)


def _pages(document: Document, area: QRectF, between: Callable[[], None]) -> list[_Page]:
    """Slightly lower figures may save a last page that would be nearly empty."""
    starts = [0] * len(document.chapters)  # the contents' length does not depend on them
    best, squeeze = _laid_out(document, area, starts, 1, between), 1.0
    if best[0].room > _NEARLY_EMPTY * area.height() and 1 < len(best[0].pages) < 30:
        for tried in (0.92, 0.84):
            other = _laid_out(document, area, starts, tried, between)
            if len(other[0].pages) < len(best[0].pages):
                best, squeeze = other, tried
                break
    flow, starts = _laid_out(document, area, best[1], squeeze, between) if starts else best
    feet = [_foot(document.front.foot)] * len(flow.pages)
    for chapter, start in zip(document.chapters, starts, strict=True):
        feet[start - 1 :] = [chapter.title] * (len(feet) - start + 1)
    pages = list(zip(flow.pages, feet, strict=True))
    for sheet in document.sheets:
        (flow := PageFlow(area)).text(sheet.title, TITLE)
        chapters.lay_out(flow, sheet.blocks)
        pages += [(marks, _foot(sheet.foot or document.front.title)) for marks in flow.pages]
        between()
    return pages


def _foot(words: str) -> str:
    return " · ".join(filter(None, (f"Curvewise {VERSION}", words)))


def _laid_out(
    document: Document, area: QRectF, listed: list[int], squeeze: float, between: Callable[[], None]
) -> tuple[PageFlow, list[int]]:
    """With the page on which each chapter starts. The contents give those in `listed`."""
    flow, starts = PageFlow(area), []
    flow.text(document.front.title, TITLE)
    chapters.lay_out(flow, document.front.blocks, squeeze)
    if document.chapters:
        chapters.heading(flow, "Contents")
    for chapter, start in zip(document.chapters, listed, strict=True):
        flow.skip(2)
        flow.entry(chapter.title, str(start), BODY)
    for chapter in document.chapters:
        flow.skip(32)
        flow.need(170)
        starts.append(len(flow.pages))
        flow.text(chapter.title, Style(18, True))
        chapters.lay_out(flow, chapter.blocks, squeeze)
        between()
    return flow, starts
