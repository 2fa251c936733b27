"""One figure as a PDF, an SVG, a PNG or a TIFF of a chosen size, or on the clipboard."""

from dataclasses import replace

import shiboken6
from PySide6.QtCore import QMimeData, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QImageWriter, QPageSize, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from engine.common.legible import legible
from engine.errors import InputError
from engine.report import Report
from engine.report.facets import as_drawn, faceted
from engine.report.figures import Figure, Look
from engine.study.document import figures_of
from engine.study.exporting import ExportOptions, file_stem
from engine.study.repeat import Chapter, StudyReport
from gui.export.devices import bytes_of, memory_file, pdf_bytes, pdf_writer
from gui.export.page_flow import Style
from gui.plots.figure_view import FigureView
from gui.plots.flow_view import flow_height
from gui.widgets.application import font_families, in_font
from gui.widgets.theme import LIGHT

TEXT_PIXELS = 11  # figures are laid out for text of this height, and then scaled
_HEADING = Style(TEXT_PIXELS + 2, True)
_MM_PER_INCH = 25.4
_MOST_PIXELS = 150_000_000
_SPARE = 8  # for the margins, and for rounding to whole millimetres


def natural_height(figure: Figure, look: Look, width: float) -> float:
    if flow := figure.flow:  # its words wrap, so a narrow one is higher
        with in_font(look.font if look.font in font_families() else ""):  # drawing will refuse it
            return flow_height(flow, width) + _SPARE
    figure = as_drawn(figure, look)
    rows = figure.panels[:: figure.columns or 1]
    return sum(140 * panel.height + 24 for panel in rows) + 40


def _units_per_mm(look: Look) -> float:
    return TEXT_PIXELS / look.text_size * 72 / _MM_PER_INCH


def size_in_mm(figure: Figure, look: Look) -> QSizeF:
    natural = natural_height(figure, look, int(look.width * _units_per_mm(look)) - 4)
    natural += _HEADING.line_height if look.heading else 0
    return QSizeF(look.width, look.height or max(round(natural / _units_per_mm(look)), 50))


def draw_figure(figure: Figure, look: Look, painter: QPainter, target: QRectF) -> None:
    with in_font(look.font):
        _draw(figure, look, painter, target)


def _draw(figure: Figure, look: Look, painter: QPainter, target: QRectF) -> None:
    for line in _HEADING.wrap(look.heading, target.width() - 8) if look.heading else ():
        _HEADING.draw(line, target.center().x() - _HEADING.width(line) / 2, target.top(), painter)
        target = target.adjusted(0, _HEADING.line_height, 0, 0)
    theme = replace(LIGHT, chosen=look.colours_of(faceted(figure, look)), printed=True)
    view = FigureView(look.reworded(as_drawn(figure, look)), theme, pixels=TEXT_PIXELS)
    try:
        view.draw(painter, target)
    finally:
        shiboken6.delete(view)  # now, on this thread; pyqtgraph's own close() crashes


def _fill(figure: Figure, look: Look, painter: QPainter, device_width: float) -> None:
    size = size_in_mm(figure, look) * _units_per_mm(look)
    scale = device_width / size.width()
    painter.scale(scale, scale)
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
    draw_figure(figure, look, painter, QRectF(2, 2, int(size.width()) - 4, int(size.height()) - 4))


def as_image(figure: Figure, look: Look) -> QImage:
    size = (size_in_mm(figure, look) * (look.dpi / _MM_PER_INCH)).toSize()
    if size.width() * size.height() > _MOST_PIXELS:
        raise InputError(
            f"{size.width():,} × {size.height():,} pixels is too large. Lower the resolution, or "
            "save as PDF or SVG, which are sharp at any size."
        )
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        _fill(figure, look, painter, size.width())
    image.setDotsPerMeterX(per_metre := round(1000 * look.dpi / _MM_PER_INCH))
    image.setDotsPerMeterY(per_metre)
    return image


def figure_file(figure: Figure, look: Look, kind: str) -> bytes:
    """The bytes of a figure's file. `kind` is "pdf", "svg", "png" or "tiff"."""
    memory, size = memory_file(), size_in_mm(figure, look)
    if kind in ("png", "tiff"):
        encoder = QImageWriter(memory, kind.encode())
        encoder.setCompression(1 if kind == "tiff" else -1)  # LZW, which journals ask for
        if not encoder.write(as_image(figure, look)):
            raise InputError(f"The {kind.upper()} could not be made: {encoder.errorString()}.")
    elif kind == "svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(memory)
        drawing.setResolution(254)  # so that a whole number of dots is a size in millimetres
        drawing.setSize(dots := QSize(round(10 * size.width()), round(10 * size.height())))
        drawing.setViewBox(QRectF(0, 0, dots.width(), dots.height()))
        drawing.setTitle(legible(look.heading or figure.title))
        drawing.setDescription(legible(as_drawn(figure, look).caption))
        with QPainter(drawing) as painter:
            _fill(figure, look, painter, dots.width())
        return _with_font_fallback(bytes_of(memory))
    else:
        exact = QPageSize.SizeMatchPolicy.ExactMatch
        page = QPageSize(size, QPageSize.Unit.Millimeter, "", exact)
        writer = pdf_writer(memory, page, look.heading or figure.title)
        with QPainter(writer) as painter:
            _fill(figure, look, painter, writer.width())
        return pdf_bytes(memory)
    return bytes_of(memory)


def _with_font_fallback(svg: bytes) -> bytes:
    """Arial has the same widths, and stands in where the bundled font is not installed."""
    family = _HEADING.font.family().encode()
    return svg.replace(
        b'font-family="%s"' % family, b'font-family="%s, Arial, sans-serif"' % family
    )


def copy_figure(figure: Figure, look: Look) -> None:
    """Put a figure on the clipboard, as a drawing for programs that take one and as a picture."""
    content = QMimeData()
    content.setImageData(as_image(figure, look))
    content.setData("image/svg+xml", figure_file(figure, look, "svg"))
    content.setData("application/pdf", figure_file(figure, look, "pdf"))
    QApplication.clipboard().setMimeData(content)


def figure_files(whole: Report | StudyReport, options: ExportOptions) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    if options.figures is None:
        return files
    is_study = isinstance(whole, StudyReport)
    parts = whole.chapters if isinstance(whole, StudyReport) else [Chapter("", "", whole)]
    for number, part in enumerate(parts, start=1):
        for index, (figure, look) in enumerate(figures_of(part, options, in_study=is_study), 1):
            place = f"{number}.{index}" if is_study else index
            name = f"figure_{place}_{file_stem(figure.title)}"
            files[f"{name}.{options.figures}"] = figure_file(figure, look, options.figures)
    return files
