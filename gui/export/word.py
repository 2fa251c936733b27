"""A page or a whole study as a Word document, with real headings and tables that can be edited."""

import datetime
import io
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from engine.common.legible import by_direction, legible, printable
from engine.report import Report
from engine.study.blocks import Document, Grid, Picture, TextBlock
from engine.study.document import document_of
from engine.study.exporting import ExportOptions
from engine.study.repeat import Chapter, StudyReport
from engine.version import VERSION
from gui.export.images import figure_file, size_in_mm
from gui.widgets.application import application

_PAPER_MM = {"a4": (210, 297), "letter": (215.9, 279.4)}
_MARGIN_MM, _EMU_PER_MM, _EMU_PER_POINT = 20, 36_000, 12_700
_STYLES = {
    "bullet": "List Bullet",
    "small": "Note",
    "muted": "Note",
    "caution": "Note",
    "own": "Quote",
}
_POINTS = {"Normal": 10.5, "Note": 9, "Table Text": 9, "Caption": 9, "Title": 20, "Heading 2": 11}


def word_of(
    whole: Report | Chapter | StudyReport | Document,
    options: ExportOptions,
    between_blocks: Callable[[], None] = lambda: None,
    progress: Callable[[float], None] = lambda _: None,
) -> bytes:
    """The bytes of the Word file.

    `between_blocks` is called often, so that the window stays alive, and `progress` is given the
    share of parts done.
    """
    application()
    document = document_of(whole, options, to_paste=True)
    file = _new_file(document.front.title, options.paper)
    if not document.front.foot:
        _number_the_pages(file)
    parts = (document.front, *document.chapters, *document.sheets)
    for place, part in enumerate(parts):
        progress(place / len(parts))
        level, is_sheet = int(place > 0 or bool(part.foot)), place > len(document.chapters)
        if part.foot:
            _start_with_foot(file, part.foot, is_first=not place)
        _write(heading := file.add_heading("", level), part.title)
        heading.paragraph_format.page_break_before = is_sheet and not part.foot
        for block in part.blocks:
            between_blocks()
            if isinstance(block, TextBlock):
                _add_text(file, block, level + 1)
            elif isinstance(block, Grid):
                _add_table(file, block, is_numbered=not part.foot)
            else:
                _add_figure(file, block, options.paper, is_numbered=not part.foot)
    file.save(memory := io.BytesIO())
    return memory.getvalue()


def _number_the_pages(file: Any) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    foot = file.sections[0].footer.paragraphs[0]
    foot.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    foot._p.append(_element('<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))


def _start_with_foot(file: Any, foot: str, *, is_first: bool) -> None:
    """So that every page of a patient's report bears their name."""
    footer = (file.sections[0] if is_first else file.add_section()).footer
    footer.is_linked_to_previous = False
    footer.paragraphs[0].style = file.styles["Note"]
    _write(footer.paragraphs[0], foot)


def _write(paragraph: Any, text: str, *, bold: bool = False, verbatim: bool = False) -> None:
    """Word takes the direction from each run, and other programs from the marks."""
    for piece, is_right_to_left in by_direction(printable(text) if verbatim else legible(text)):
        run = paragraph.add_run(piece)
        run.bold = bold or None
        if is_right_to_left:
            run.font.rtl, run.font.cs_bold = True, bold or None


def _new_file(title: str, paper: str) -> Any:
    import docx
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import RGBColor

    file: Any = docx.Document()
    properties, section, styles = file.core_properties, file.sections[0], file.styles
    properties.title, properties.author = legible(title)[:255], ""
    # The library's template has dates of its own, from 2013.
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    properties.last_modified_by = ""
    properties.comments = f"Made by Curvewise {VERSION}"
    section.page_width, section.page_height = (round(_EMU_PER_MM * mm) for mm in _PAPER_MM[paper])
    for side in ("left", "right", "top", "bottom"):
        setattr(section, f"{side}_margin", _EMU_PER_MM * _MARGIN_MM)
    for name in ("Note", "Table Text"):
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    for name, points in _POINTS.items():
        styles[name].font.size = round(points * _EMU_PER_POINT)
    for name in ("Title", "Heading 1", "Heading 2", "Caption"):
        styles[name].font.color.rgb = RGBColor(0, 0, 0)
        for font in styles[name].element.xpath("w:rPr/w:rFonts"):  # so that it follows Normal
            font.getparent().remove(font)
    styles["Normal"].font.name, styles["Caption"].font.bold = "Arial", False
    for name, above, below in (
        ("Normal", 0, 6),
        ("Table Text", 2, 2),
        ("Caption", 10, 6),
        ("Note", 4, 6),
    ):
        spacing = styles[name].paragraph_format
        spacing.space_before, spacing.space_after = above * _EMU_PER_POINT, below * _EMU_PER_POINT
        spacing.line_spacing = 1.0
    return file


def _add_text(file: Any, block: TextBlock, level: int) -> None:
    if block.role in ("heading", "subheading"):
        _write(file.add_heading("", level + (block.role == "subheading")), block.text)
        return
    paragraph = file.add_paragraph(style=_STYLES.get(block.role))
    if block.role in ("doubt", "warning", "caution"):
        paragraph.add_run("Caution: ").bold = True
    _write(paragraph, block.text, bold=block.role == "verdict")


def _add_caption(file: Any, caption: str, is_numbered: bool) -> Any:
    number, stop, rest = caption.partition(". ") if is_numbered else ("", "", caption)
    paragraph = file.add_paragraph(style="Caption")
    _write(paragraph, number + stop, bold=True)
    _write(paragraph, rest)
    return paragraph


def _add_figure(file: Any, block: Picture, paper: str, *, is_numbered: bool) -> None:
    size, (width, height) = size_in_mm(block.figure, block.look), _PAPER_MM[paper]
    scale = min(1, (width - 2 * _MARGIN_MM) / size.width(), (height - 80) / size.height())
    picture = figure_file(block.figure, replace(block.look, dpi=min(block.look.dpi, 600)), "png")
    shape = file.add_picture(io.BytesIO(picture), round(_EMU_PER_MM * size.width() * scale))
    shape._inline.docPr.set("descr", legible(block.caption))  # what a screen reader says
    if block.caption:
        file.paragraphs[-1].paragraph_format.keep_with_next = True
        _add_caption(file, block.caption, is_numbered)


def _element(xml: str) -> Any:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    return parse_xml(re.sub(r"^<[\w:]+", lambda tag: f"{tag[0]} {nsdecls('w')}", xml))


def _add_table(file: Any, block: Grid, *, is_numbered: bool) -> None:
    """Ruled above, below the header, and below, as journals want it."""
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    if block.caption:
        _add_caption(file, block.caption, is_numbered).paragraph_format.keep_with_next = True
    lines = [block.header, *block.rows] if block.header else list(block.rows)
    table, style = (
        file.add_table(len(lines), len(block.numeric)),
        file.styles["Table Text"].style_id,
    )
    section = file.sections[0]
    widths = _widths(lines, section.page_width - 2 * section.left_margin, bool(block.header))
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for index, (row, texts) in enumerate(zip(table.rows, lines, strict=True)):
        is_header = index == 0 and bool(block.header)
        sides = [
            *(["top"] if index == 0 else []),
            *(["bottom"] if is_header or index == len(lines) - 1 else []),
        ]
        rules = "".join(f'<w:{side} w:val="single" w:sz="8" w:color="000000"/>' for side in sides)
        if is_header:
            row._tr.get_or_add_trPr().append(_element("<w:tblHeader/>"))
        for cell, text, is_number, width in zip(
            row.cells, texts, block.numeric, widths, strict=True
        ):
            [paragraph], cell.width = cell.paragraphs, width
            paragraph._p.style = style  # by its id, since a search by name is slow
            _write(paragraph, text, bold=is_header, verbatim=block.verbatim)
            if is_number:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if index < min(len(lines) - 1, 12):
                paragraph.paragraph_format.keep_with_next = True
            if rules:
                cell._tc.get_or_add_tcPr().append(_element(f"<w:tcBorders>{rules}</w:tcBorders>"))
    _write(file.add_paragraph(style="Note"), block.footnote)


def _widths(lines: list[Any], room: int, has_header: bool) -> list[int]:
    """By the letters in each column. Where they do not fit, headings wrap."""
    letter, padding = 2.1 * _EMU_PER_MM, 2.8
    columns = list(zip(*lines, strict=True))
    letters = [min(max(map(len, cells)), 70) + padding for cells in columns]
    if has_header and sum(letters) * letter > room:
        letters = [
            min(max(map(len, (*title.split(), *cells))), 28) + padding for title, *cells in columns
        ]
    while sum(letters) * letter > 1.1 * room and max(letters) > 12:  # so that long texts wrap first
        letters[letters.index(max(letters))] -= 1
    return [round(each * min(letter, room / sum(letters))) for each in letters]
