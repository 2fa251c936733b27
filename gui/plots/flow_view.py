"""A flow diagram, which fills its figure and has no axes or legend."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from engine.report.figures import Flow
from gui.plots.flow_layout import LINE, PADDING, TEXT_PIXELS, FlowLayout, PlacedBox, fitted, font_of
from gui.widgets.theme import Theme

_MARGIN, _HEAD = 3, 5.5


def flow_height(flow: Flow, width: float) -> float:
    """The height that a flow diagram needs at this `width`, for its text to keep its size."""
    return FlowLayout(flow, width - 2 * _MARGIN).height + 2 * _MARGIN


class FlowView(pg.GraphicsWidget):
    def __init__(self, flow: Flow, theme: Theme, font: QFont) -> None:
        super().__init__()
        self._flow, self._theme = flow, theme
        self._largest = font.pixelSize() / TEXT_PIXELS
        self._fitted: tuple[FlowLayout, float] | None = None

    def arrange(self, whole: QRectF) -> None:
        self.setGeometry(whole.adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN))
        self._fitted = None
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        width, height = max(self.size().width(), 60), max(self.size().height(), 20)
        self._fitted = self._fitted or fitted(self._flow, width, height, self._largest)
        layout, scale = self._fitted
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(0, (height - layout.height * scale) / 2)
        painter.scale(scale, scale)
        colour = self._theme.colour(self._flow.colour)
        for each in layout.boxes:
            painter.setPen(QPen(colour, 0.8, j=Qt.PenJoinStyle.MiterJoin))
            painter.setBrush(self._theme.colour(self._flow.colour, 0 if each.box.aside else 0.05))
            painter.drawRect(each.area)
            self._write(painter, each)
        painter.setPen(QPen(colour, 0.8))
        for start, end in layout.joins:
            painter.drawLine(start, end)
        for start, tip in layout.arrows:
            back = (start - tip) * (_HEAD / QLineF(start, tip).length())
            across = QPointF(back.y(), -back.x()) * 0.45
            painter.setPen(QPen(colour, 0.8, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(start, tip + back)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawPolygon([tip, tip + back + across, tip + back - across])

    def _write(self, painter: QPainter, placed: PlacedBox) -> None:
        """A list starts at the top left; words alone stand in the middle."""
        area, is_list = placed.area, bool(placed.box.items) or placed.box.aside
        top = area.top() + (PADDING if is_list else (area.height() - len(placed.lines) * LINE) / 2)
        painter.setPen(QColor(self._theme.ink))
        for row, line in enumerate(placed.lines):
            painter.setFont(font := font_of(line.bold))
            spare = area.width() - QFontMetricsF(font).horizontalAdvance(line.text)
            x = area.left() + (PADDING + line.indent if is_list else spare / 2)
            painter.drawText(QPointF(x, top + (row + 0.78) * LINE), line.text)
