"""Axes, legends and titles."""

import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from engine.report import log_axes
from engine.report.figures import Band, Bars, Layer, Line, Points, Spans
from gui.plots.items import bar_colour, brush_for, draw_marker, marker_of, pen_for
from gui.widgets.application import wrap
from gui.widgets.theme import Theme

_KEY_WIDTH, _KEY_GAP, _ENTRY_GAP = 26, 5, 16


class PaintedAxis(pg.AxisItem):
    """Evenly spaced round ticks, drawn as text on whatever device is painting."""

    def __init__(self, side: str, theme: Theme, font: QFont, *, is_log: bool = False) -> None:
        """If it `is_log`, places along it are in decades."""
        super().__init__(side, textPen=theme.ink)
        self._is_log = is_log
        rule = QPen(QColor(theme.muted), 0.8 if theme.printed else 0)
        self.setPen(rule)
        self.setTickPen(rule)
        self._ink, self._font = QColor(theme.ink), font
        self._title: list[str] = []
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=font, tickLength=4, tickTextOffset=3, hideOverlappingLabels=False)
        self.setStyle(tickAlpha=255, textFillLimits=[(0, 1.0)])

    def set_title(self, title: str, length: float) -> float:
        """Wraps it to this length, and gives the room that its lines take."""
        self._title = wrap(title, self._font, length) if title else []
        self.update()
        return len(self._title) * QFontMetricsF(self._font).height()

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        pixels = 30 if self.orientation == "left" else 70
        rough = abs(high - low) / max(size / pixels, 2)
        if not 0 < rough < math.inf:
            return []
        power = 10.0 ** math.floor(math.log10(rough))
        return [(next(power * step for step in (1, 2, 5, 10) if power * step >= 0.8 * rough), 0)]

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not self._is_log:
            return list(super().tickValues(low, high, size))
        pixels = self._font.pixelSize() * (1.5 if self.orientation == "left" else 3.6)
        ticks = log_axes.round_ticks(low, high, (high - low) * pixels / max(size, 1))
        return [(1.0, list(map(math.log10, ticks)))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self._is_log:
            return log_axes.tick_texts([float(f"{10**value:.12g}") for value in values])
        decimals = max(0, -math.floor(math.log10(spacing)))
        snapped = [0.0 if abs(value) < spacing / 1e6 else value for value in values]
        plain = decimals <= 4 and (spacing < 1e6 or not values)
        texts = [f"{value:.{decimals}f}" if plain else f"{value:.6g}" for value in snapped]
        return [text.replace("-", "−") for text in texts]

    def paint(self, painter: QPainter, *_: Any) -> None:
        # pyqtgraph would replay a QPicture, which is rescaled by the screen's resolution.
        painter.setFont(self.style["tickFont"])
        if (specs := self.generateDrawSpecs(painter)) is not None:
            self.drawPicture(painter, *specs)
        metrics, size = QFontMetricsF(self._font), self.size()
        painter.setClipping(False)
        painter.setPen(self._ink)
        if self.orientation == "left":
            painter.translate(1, size.height() / 2)
            painter.rotate(-90)
        else:
            painter.translate(size.width() / 2, size.height() - len(self._title) * metrics.height())
        for row, line in enumerate(self._title):
            baseline = row * metrics.height() + metrics.ascent() - 1
            painter.drawText(QPointF(-metrics.horizontalAdvance(line) / 2, baseline), line)


class Legend(pg.GraphicsWidget):
    """A row of keys above a plot, where it can never cover the data. It wraps when narrow."""

    def __init__(
        self, layers: Sequence[Layer], theme: Theme, font: QFont, *, leaves_room: bool = False
    ) -> None:
        """`leaves_room` for a letter, even if it has no keys."""
        super().__init__()
        self._leaves_room = leaves_room
        self._layers, self._theme, self._font = layers, theme, font
        self._metrics = QFontMetricsF(font)
        self._entries: list[tuple[QRectF, list[str]]] = []

    def fit(self, left: float, right: float) -> float:
        """Lay the keys out between these x positions, and return the height that they take."""
        line, x, y = self._metrics.height() + 3, left, 5.0
        self._entries, bottom = [], y + (line if self._leaves_room else 3)
        for layer in self._layers:
            lines = wrap(layer.label, self._font, right - left - _KEY_WIDTH - _KEY_GAP)
            width = _KEY_WIDTH + _KEY_GAP + max(map(self._metrics.horizontalAdvance, lines))
            if x > left and x + width > right:
                x, y = left, bottom
            self._entries.append((QRectF(x, y, width, line), lines))
            x, bottom = x + width + _ENTRY_GAP, max(bottom, y + line * len(lines))
        height = bottom + 2
        self.setMinimumHeight(height)
        self.setMaximumHeight(height)
        return height

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._font)
        for layer, (box, lines) in zip(self._layers, self._entries, strict=False):
            left, middle = box.left(), box.center().y()
            if isinstance(layer, Spans) and layer.bar_only:
                painter.fillRect(
                    QRectF(left + 6, middle - 2, _KEY_WIDTH - 6, 4), bar_colour(self._theme)
                )
            elif isinstance(layer, Band | Spans | Bars):
                key = QRectF(left + 6, middle - 5, _KEY_WIDTH - 6, 10)
                painter.fillRect(key, brush_for(layer, self._theme))
                painter.setPen(QPen(self._theme.colour(layer.colour, 0.5), 0.7))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(key)
            elif isinstance(layer, Points):
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(self._theme.colour(layer.colour))
                painter.drawEllipse(QPointF(left + _KEY_WIDTH - 5, middle), 3.5, 3.5)
            else:
                painter.setPen(pen_for(layer, self._theme))
                painter.drawLine(QPointF(left, middle), QPointF(left + _KEY_WIDTH, middle))
                if isinstance(layer, Line) and layer.markers:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(self._theme.colour(layer.colour))
                    draw_marker(
                        painter, QPointF(left + _KEY_WIDTH / 2, middle), 3.25, marker_of(layer)
                    )
            painter.setPen(QColor(self._theme.ink))
            baseline = middle + (self._metrics.ascent() - self._metrics.descent()) / 2
            for row, text in enumerate(lines):
                at = QPointF(left + _KEY_WIDTH + _KEY_GAP, baseline + row * box.height())
                painter.drawText(at, text)


class Caption(pg.GraphicsWidget):
    """Centred words that sit on the bottom of their box."""

    def __init__(self, text: str, theme: Theme, font: QFont, *, bold: bool = False) -> None:
        super().__init__()
        self._text, self._ink, self._font = text, QColor(theme.ink), QFont(font)
        self._font.setBold(bold)
        self._lines: list[str] = []

    def fit(self, width: float) -> float:
        """Wraps them to this width, and gives the height that they take."""
        self._lines = wrap(self._text, self._font, width) if self._text else []
        return len(self._lines) * QFontMetricsF(self._font).height()

    def paint(self, painter: QPainter, *_: Any) -> None:
        metrics, size = QFontMetricsF(self._font), self.size()
        painter.setFont(self._font)
        painter.setPen(self._ink)
        for row, line in enumerate(reversed(self._lines)):
            x = (size.width() - metrics.horizontalAdvance(line)) / 2
            painter.drawText(QPointF(x, size.height() - row * metrics.height() - 4), line)


class Letter(pg.GraphicsWidget):
    """A panel's letter, from its top left corner."""

    def __init__(self, letter: str, theme: Theme, font: QFont) -> None:
        super().__init__()
        self._letter, self._ink, self._font = letter, QColor(theme.ink), QFont(font)
        self._font.setBold(True)
        self._font.setPixelSize(font.pixelSize() + 3)
        self.resize(30, 20)

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setFont(self._font)
        painter.setPen(self._ink)
        painter.drawText(QPointF(1, self._font.pixelSize()), self._letter)
