"""A figure that answers the mouse: crosshair, names on hover, range by drag, zoom."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QGraphicsLineItem, QGraphicsRectItem, QLabel

from engine.common import wording
from engine.common.legible import legible
from engine.report.figures import Figure, Line, Points, Traces
from engine.report.log_axes import decades
from gui.plots.figure_view import FigureView
from gui.plots.items import keep_as_picture
from gui.plots.map_plot import MapPlot
from gui.plots.panel_plot import PanelPlot
from gui.widgets.theme import Theme

_REACH = 7  # pixels within which the pointer picks a curve, and beyond which a press is a drag


class LiveFigure(FigureView):
    range_picked = Signal(float, float, bool)  # the last: add it to the current range
    curve_clicked = Signal(str)
    panel_chosen = Signal(int)
    point_clicked = Signal(int, float)  # a panel, and the place on its x axis

    def __init__(self, figure: Figure, theme: Theme) -> None:
        super().__init__(figure, theme)
        self.hovered: str | None = None
        self._pressed: QPointF | None = None
        for plot in self.plots:
            for item in plot.vb.childGroup.childItems():
                if isinstance(item, pg.PlotCurveItem) and len(item.xData) > 5000:
                    keep_as_picture(item)
        self._crosshair, self._selection = QGraphicsLineItem(), QGraphicsRectItem()
        self._crosshair.setPen(QPen(theme.colour("muted", 0.7), 0))
        self._selection.setPen(QPen(theme.colour("accent"), 0))
        self._selection.setBrush(theme.colour("accent", 0.15))
        for overlay in (self._crosshair, self._selection):
            self.scene().addItem(overlay)
        self._emphasis = pg.PlotCurveItem(pen=pg.mkPen(theme.ink, width=1.6), antialias=True)
        self.tip = QLabel(self)
        self.tip.setTextFormat(Qt.TextFormat.PlainText)
        self.tip.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.tip.setStyleSheet(
            f"background: {theme.paper}; color: {theme.ink}; padding: 3px 5px; "
            f"border: 1px solid {theme.muted}; border-radius: 3px;"
        )
        self._hide_overlays()

    def _area(self, panel: int) -> QRectF:
        box = self.plots[panel].vb
        return QRectF(box.mapRectToScene(box.rect()))

    def _plot_near(self, at: QPointF) -> PanelPlot:
        centres = (self._area(index).center() for index in range(len(self.plots)))
        return self.plots[int(np.argmin([(centre - at).manhattanLength() for centre in centres]))]

    def _whole_area(self, at: QPointF) -> QRectF:
        """Of the plots that share the x axis at this point. A diagram has none."""
        if not self.plots:
            return QRectF()
        own = [self.plots.index(plot) for plot in self.on_one_axis(self._plot_near(at))]
        return self._area(own[0]).united(self._area(own[-1]))

    def _x_at(self, at: QPointF, plot: PanelPlot) -> float:
        return float(np.clip(plot.vb.mapSceneToView(at).x(), *plot.vb.viewRange()[0]))

    def _hide_overlays(self) -> None:
        self.hovered = None
        for overlay in (self._crosshair, self._selection, self._emphasis, self.tip):
            overlay.hide()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        inside = self._whole_area(event.position()).contains(event.position())
        if event.button() == Qt.MouseButton.LeftButton and inside:
            self._pressed = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        area = self._whole_area(at if self._pressed is None else self._pressed)
        self._hide_overlays()
        if self._pressed is not None and (picked := self._dragged(at)):
            left, right = sorted([self._pressed.x(), at.x()])
            self._selection.setRect(QRectF(left, 0, right - left, self.height()) & area)
            self._selection.show()
            self._show_tip(at, " to ".join(map(wording.position, picked)))
        elif area.contains(at):
            self._crosshair.setLine(at.x(), area.top(), at.x(), area.bottom())
            self._crosshair.setVisible(not isinstance(self._plot_near(at), MapPlot))
            for panel in range(len(self.plots)):
                if self._area(panel).contains(at):
                    self._show_tip(
                        at,
                        self._name_dot(panel, at)
                        or self._name_curve(panel, at)
                        or self._read_out(panel, at),
                    )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        at, picked = event.position(), self._dragged(event.position())
        clicked = (at - self._pressed).manhattanLength() < _REACH
        self._pressed = None
        self.mouseMoveEvent(event)
        if picked:
            adding = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.range_picked.emit(*picked, adding)
        elif clicked and self.figure.panels[panel := self.plots.index(self._plot_near(at))].closer:
            self.panel_chosen.emit(panel)
        elif clicked and self.hovered is not None:
            self.curve_clicked.emit(self.hovered)
        elif clicked and not isinstance(plot := self.plots[panel], MapPlot):
            self.point_clicked.emit(panel, plot.x_value(self._x_at(at, plot)))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        for plot in (each for each in self.plots if not isinstance(each, MapPlot)):
            plot.vb.setXRange(*plot.x_limits, padding=0)

    def leaveEvent(self, event: QEvent) -> None:
        self._hide_overlays()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel scrolls the page; with Ctrl it zooms every panel on that axis."""
        zooms = self.plots and event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if not zooms or isinstance(plot := self._plot_near(event.position()), MapPlot):
            event.ignore()
            return
        centre, factor = self._x_at(event.position(), plot), 0.998 ** event.angleDelta().y()
        low, high = (centre + (end - centre) * factor for end in plot.vb.viewRange()[0])
        start, end = plot.x_limits
        if high - low > 1e-4 * (end - start):
            for each in self.on_one_axis(plot):
                each.vb.setXRange(max(low, start), min(high, end), padding=0)
        event.accept()

    def _dragged(self, at: QPointF) -> tuple[float, float] | None:
        """The range under the drag, in round numbers no finer than the pointer can aim."""
        if not self.figure.along_curves or self._pressed is None:
            return None
        if abs(at.x() - self._pressed.x()) < _REACH:
            return None
        plot = self._plot_near(self._pressed)
        start, end = sorted(self._x_at(point, plot) for point in (self._pressed, at))

        def rounded(place: float) -> float:
            value, aim = plot.x_value(place), 4 * plot.vb.viewPixelSize()[0]
            aim = value * min(aim * math.log(10), 0.5) if plot.panel.log_x else aim
            return round(value, -math.floor(math.log10(aim)))

        return rounded(start), rounded(end)

    def _name_dot(self, panel: int, at: QPointF) -> str:
        box, nearest = self.plots[panel].vb, float(_REACH)
        point, (pixel_x, pixel_y) = box.mapSceneToView(at), box.viewPixelSize()
        for layer in self.plots[panel].panel.layers:
            if isinstance(layer, Points) and layer.names:
                distance = np.hypot(
                    (layer.x - point.x()) / pixel_x, (layer.y - point.y()) / pixel_y
                )
                distance = np.nan_to_num(distance, nan=np.inf)
                if distance.min() < nearest:
                    nearest, self.hovered = distance.min(), layer.names[int(distance.argmin())]
        return self.hovered or ""

    def _name_curve(self, panel: int, at: QPointF) -> str:
        box = self.plots[panel].vb
        point, (pixel_x, pixel_y) = box.mapSceneToView(at), box.viewPixelSize()
        offsets = np.arange(-_REACH, _REACH + 1)
        near, nearest, found = point.x() + offsets * pixel_x, float(_REACH), None
        for layer in self.plots[panel].panel.layers:
            if not isinstance(layer, Traces) or not layer.curves:
                continue
            heights = np.array(
                [
                    np.interp(near, x, y, np.nan, np.nan)
                    if len(x) > 1
                    else np.where(np.abs(near - x.sum()) <= pixel_x, y.sum(), np.nan)
                    for x, y in layer.curves
                ]
            )
            distance = np.fmin.reduce(np.hypot((heights - point.y()) / pixel_y, offsets), axis=1)
            index = int(np.nan_to_num(distance, nan=np.inf).argmin())
            if distance[index] < nearest:
                nearest, found = distance[index], (layer, index)
        if found is None:
            return ""
        layer, index = found
        self.hovered = layer.names[index]
        if self._emphasis.getViewBox() is not box:
            box.addItem(self._emphasis, ignoreBounds=True)
        self._emphasis.setData(*layer.curves[index], connect="finite")
        self._emphasis.show()
        return f"{self.hovered} ({layer.group})" if layer.group else self.hovered

    def _read_out(self, panel: int, at: QPointF) -> str:
        if isinstance(plot := self.plots[panel], MapPlot):
            return plot.read_out(at)
        x, lines = self._x_at(at, self.plots[panel]), list[str]()
        x_title = self.figure.panels[panel].x_title or self.figure.x_title
        for layer in self.figure.panels[panel].layers:
            if isinstance(layer, Line) and layer.label and len(layer.x):
                places = decades(layer.x, -np.inf) if plot.panel.log_x else layer.x
                index = int(np.abs(places - x).argmin())
                # Lines with error bars are drawn a little to the side of their times.
                times = np.array(self.figure.panels[panel].ticks or layer.x)
                time = times[np.abs(times - layer.x[index]).argmin()]
                lines = lines or [f"{x_title}: {wording.position(time)}"]
                lines.append(f"{layer.label}: {wording.number(layer.y[index])}")
        return "\n".join(lines[:9])

    def _show_tip(self, at: QPointF, text: str) -> None:
        self.tip.setText(legible(text))
        self.tip.adjustSize()
        x = at.x() + 14
        if x + self.tip.width() > self.width():
            x = at.x() - 14 - self.tip.width()
        y = min(at.y() + 14, self.height() - self.tip.height())
        self.tip.move(round(x), round(y))
        self.tip.setVisible(bool(text))
