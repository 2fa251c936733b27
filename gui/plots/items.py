"""Layers as graphics items. All of them draw as vectors, on screen and in a PDF."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
    QTransform,
)
from PySide6.QtWidgets import QGraphicsItem

from engine.common.arrays import FloatArray, runs
from engine.report import Annotations
from engine.report.figures import Band, Bars, ErrorBars, Layer, Line, Points, Rule, Spans, Traces
from gui.plots.thinning import Limits as Limits
from gui.plots.thinning import for_print
from gui.widgets.theme import Theme, dashes

_MOST_SMOOTHED_POINTS = 60_000  # antialiasing more than this makes the window lag


def pen_for(layer: Layer, theme: Theme) -> QPen:
    width, opacity, pattern = 1.3, 1.0, dashes(layer.colour)
    if isinstance(layer, Traces):
        faint = float(np.clip(1.1 / np.sqrt(max(len(layer.curves), 1)), 0.07, 0.45))
        width, opacity, pattern = 1.0, 0.9 if layer.prominent else faint, ()
    elif isinstance(layer, ErrorBars):
        pattern = ()
    elif isinstance(layer, Line | Rule):
        if isinstance(layer, Line) and isinstance(layer.colour, int) and not layer.thin:
            width = 1.7 if layer.markers else 2.4
        elif isinstance(layer, Line) and isinstance(layer.colour, str):
            width = 0.8 if layer.thin else 1.5
        pattern = (4.0, 2.5) if layer.dashed else pattern
    pen = QPen(theme.colour(layer.colour, opacity), width)
    pen.setJoinStyle(Qt.PenJoinStyle.BevelJoin)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    if pattern:
        pen.setDashPattern(list(pattern))
    return pen


def brush_for(layer: Layer, theme: Theme) -> QBrush:
    opacity = (
        0.55
        if isinstance(layer, Bars)
        else 0.22
        if isinstance(layer, Band) and not layer.faint
        else 0.1
    )
    return QBrush(theme.colour(layer.colour, opacity))


@dataclass(frozen=True)
class Extent:
    """The values that a layer needs room for."""

    x: FloatArray
    y: FloatArray


def extent(layer: Layer) -> Extent:
    nothing = np.empty(0)
    match layer:
        case Traces():
            return Extent(*joined(layer))
        case Line():
            return Extent(layer.x, layer.y)
        case Band() | ErrorBars():
            return Extent(layer.x, np.concatenate([layer.lower, layer.upper]))
        case Bars():
            return Extent(layer.edges, layer.heights)
        case Points():
            ends = [end for end in (layer.lower, layer.upper) if end is not None]
            return Extent(np.concatenate([layer.x, *ends]), layer.y)
        case Annotations():  # with room for the words
            return Extent(nothing, layer.y * 1.25)
        case Rule():
            at = np.array([layer.at])
            return Extent(at, nothing) if layer.vertical else Extent(nothing, at)
    return Extent(nothing, nothing)


def joined(layer: Traces) -> tuple[FloatArray, FloatArray]:
    """All the curves end to end, with a gap after each: one item paints far faster than many."""
    gap = np.array([np.nan])
    x, y = (np.concatenate([gap, *(p for c in layer.curves for p in (c[i], gap))]) for i in (0, 1))
    return x, y


def items_for(layer: Layer, theme: Theme, x: Limits, y: Limits) -> list[Any]:
    layer = for_print(layer, x, y) if theme.printed else layer
    pen, path, edge = pen_for(layer, theme), QPainterPath(), []
    line = partial(_line, theme)
    match layer:
        case Traces():
            return line(*joined(layer), pen, 2.6)
        case Line():
            values, halo = _near(layer.y, y), []
            if isinstance(layer.colour, int) and not layer.thin:  # lifts a mean off its curves
                rim = QPen(theme.colour("paper", 0.75), pen.widthF() + 2)
                halo = line(layer.x, values, rim, 0)
            marks = [Dots(layer.x, values, pen, 6.5, marker_of(layer))] if layer.markers else []
            return halo + line(layer.x, values, pen, 4.5) + marks
        case ErrorBars():
            cap, gap = (
                0.008 * (x[1] - x[0]) if isinstance(layer.colour, int) else 0.12,
                layer.x * np.nan,
            )
            left, right, low, high = layer.x - cap, layer.x + cap, layer.lower, layer.upper
            across = np.column_stack([left, right, gap, layer.x, layer.x, gap, left, right, gap])
            foot, head = _near(low, y), _near(high, y)  # an endless bar gets no cap
            heights = np.column_stack([low, low, gap, foot, head, gap, high, high, gap])
            return line(across.ravel(), heights.ravel(), pen, 0)
        case Rule():
            at = np.full(2, layer.at)
            ends = (at, np.array(y)) if layer.vertical else (np.array(x), at)
            return line(ends[0], ends[1], pen, 0)
        case Points():
            items = [Dots(layer.x, layer.y, pen, 3.5 if layer.small else 7)]
            if layer.lower is not None and layer.upper is not None:
                ends_x = np.column_stack([layer.lower, layer.upper, layer.x * np.nan]).ravel()
                pen.setStyle(Qt.PenStyle.SolidLine)
                items += line(_near(ends_x, x), np.repeat(layer.y, 3), pen, 0)
            return items
        case Band():
            lower, upper = _near(layer.lower, y), _near(layer.upper, y)
            for first, last in runs(~np.isnan(lower + upper)):
                part = slice(first, last + 1)
                xs = np.concatenate([layer.x[part], layer.x[part][::-1]])
                path.addPolygon(_polygon(xs, np.concatenate([lower[part], upper[part][::-1]])))
        case Spans():
            intervals = [(max(start, min(x[0], end)), end) for start, end in layer.intervals]
            for start, end in () if layer.bar_only else intervals:
                path.addRect(QRectF(start, y[0], end - start, y[1] - y[0]))
            if layer.colour == "highlight":  # a bar along the axis, which survives print in grey
                pen.setWidthF(7)
                pen.setColor(bar_colour(theme) if layer.bar_only else pen.color())
                ends_x = np.array([(*each, np.nan) for each in intervals]).ravel()
                edge = line(ends_x, np.full(len(ends_x), y[0]), pen, 0)
        case Bars():
            steps = np.concatenate([[0], np.repeat(layer.heights, 2), [0]])
            path.addPolygon(_polygon(np.repeat(layer.edges, 2), steps))
    filled = Shape([path], QPen(Qt.PenStyle.NoPen), brush_for(layer, theme))
    filled.setZValue(-2 if isinstance(layer, Spans) else -1)
    for bar in edge:
        bar.setZValue(-1)  # a low threshold stays in sight
    return [filled, *edge]


def _near(values: FloatArray, limits: Limits) -> FloatArray:
    """Infinity lies on the edge. What the user's limits cut off must not, or it would look flat."""
    reach = 50 * (limits[1] - limits[0])
    edged = np.where(np.isinf(values), np.clip(values, *limits), values)
    return np.asarray(np.clip(edged, limits[0] - reach, limits[1] + reach))


def bar_colour(theme: Theme) -> QColor:
    return theme.colour("highlight" if "highlight" in theme.chosen else "ink")


def marker_of(layer: Layer) -> int:
    """Its number of corners, which tells groups apart in grey. A disc has none."""
    return (0, 4, 3, 5)[layer.colour % 4] if isinstance(layer.colour, int) else 0


def draw_marker(painter: QPainter, at: QPointF, radius: float, corners: int) -> None:
    if not corners:
        painter.drawEllipse(at, radius, radius)
        return
    angles, reach = (2 * np.arange(corners) + 1) * np.pi / corners, radius * (0.85 + 1.4 / corners)
    painter.drawPolygon(_polygon(at.x() + reach * np.sin(angles), at.y() + reach * np.cos(angles)))


def _polygon(x: FloatArray, y: FloatArray) -> QPolygonF:
    return QPolygonF([QPointF(*point) for point in zip(x.tolist(), y.tolist(), strict=True)])


def _line(theme: Theme, x: FloatArray, y: FloatArray, pen: QPen, dot: float) -> list[Any]:
    """A line, and dots for the values that have no neighbour to be joined to."""
    there = np.isfinite(x) & np.isfinite(y)
    if not there.any():
        return []
    if theme.printed:
        parts = (slice(first, last + 1) for first, last in runs(there) if last > first)
        paths = [pg.arrayToQPath(x[part], y[part], finiteCheck=False) for part in parts]
        items = [Shape(paths, QPen(pen), QBrush())]
    else:
        smooth, thin = len(x) < _MOST_SMOOTHED_POINTS, QPen(pen)
        thin.setCosmetic(True)  # its width is then in the screen's own pixels
        ratio = QGuiApplication.primaryScreen().devicePixelRatio()
        if pen.widthF() != 1:
            thin.setWidthF(pen.widthF() * ratio)
        else:  # a wider line is far slower, so raw curves get darker instead
            colour = pen.color()
            colour.setAlphaF(min(colour.alphaF() * ratio, 1))
            thin.setColor(colour)
        # Told what to join, pyqtgraph makes one path, and not one for each curve.
        joins = np.append(there[1:], False)[there]
        items = [pg.PlotCurveItem(x[there], y[there], pen=thin, connect=joins, antialias=smooth)]
    padded = np.pad(there, 1)
    if dot and (alone := there & ~padded[:-2] & ~padded[2:]).any():
        items.append(Dots(x[alone], y[alone], pen, dot))
    return items


class InViewPixels(pg.GraphicsObject):
    """Maps its own points to the view, so that widths and dots scale with any page or picture."""

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def _leave_data_units(self, painter: QPainter) -> QTransform:
        to_view = QTransform(self.getViewBox().childTransform())
        painter.setTransform(to_view.inverted()[0], True)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        return to_view


class Shape(InViewPixels):
    def __init__(self, paths: list[QPainterPath], pen: QPen, brush: QBrush) -> None:
        super().__init__()
        self._paths, self._pen, self._brush = paths, pen, brush

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_view = self._leave_data_units(painter)
        painter.setPen(self._pen)
        painter.setBrush(self._brush)
        for path in self._paths:
            painter.drawPath(to_view.map(path))


class Dots(InViewPixels):
    """pyqtgraph's own scatter plot stamps pixmaps, which would blur in print."""

    def __init__(
        self, x: FloatArray, y: FloatArray, pen: QPen, size: float, corners: int = 0
    ) -> None:
        super().__init__()
        there = np.isfinite(x) & np.isfinite(y)
        self._points, self._colour = _polygon(x[there], y[there]), pen.color()
        self._radius, self._corners = size / 2, corners

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_view = self._leave_data_units(painter)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self._colour)
        for point in to_view.map(self._points).toList():
            draw_marker(painter, point, self._radius, self._corners)


class Words(InViewPixels):
    """They stay inside the plot. One that would cover an earlier one is left out."""

    def __init__(self, layer: Annotations, theme: Theme, font: QFont) -> None:
        super().__init__()
        self._layer, self._colour, self._font = layer, theme.colour(layer.colour), font

    def paint(self, painter: QPainter, *_: Any) -> None:
        layer, to_view = self._layer, self._leave_data_units(painter)
        view, metrics = to_view.mapRect(self.boundingRect()), QFontMetricsF(self._font)
        painter.setFont(self._font)
        painter.setPen(self._colour)
        taken: list[QRectF] = []
        for x, y, text in zip(layer.x, np.clip(layer.y, -1e30, 1e30), layer.texts, strict=True):
            at, width = to_view.map(QPointF(x, y)), metrics.horizontalAdvance(text) + 6
            height = metrics.height() + 2
            left = min(max(at.x() - width / 2, view.left()), view.right() - width)
            top = min(max(at.y() - height * (y >= 0), view.top()), view.bottom() - height)
            box = QRectF(left, top, width, height)
            if view.left() <= at.x() <= view.right() and not any(map(box.intersects, taken)):
                taken.append(box)
                painter.drawText(QPointF(left + 3, top + 1 + metrics.ascent()), text)


def keep_as_picture(item: QGraphicsItem) -> None:
    """Moving the crosshair then does not repaint every curve."""
    item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
