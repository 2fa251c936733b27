"""A figure: panels stacked over one x axis."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from engine.arrays import FloatArray
from engine.figures import Figure, Panel, Points, Rule
from gui.application import report_font
from gui.plots.furniture import Axis, Legend
from gui.plots.items import Limits, extent, items_for
from gui.theme import Theme

_RIGHT_MARGIN = 16


def _limits(parts: Iterable[FloatArray], padding: float, from_zero: bool = False) -> Limits:
    values = np.concatenate([np.empty(0), *parts])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    low = min(low, 0.0) if from_zero else low
    room = (high - low) * padding if high > low else abs(high) / 10 or 1.0
    return low if from_zero and low == 0 else low - room, high + room


class FigureView(pg.GraphicsLayoutWidget):
    def __init__(self, figure: Figure, theme: Theme, *, pixels: int = 12) -> None:
        self._legends: list[Legend] = []
        super().__init__()
        self.figure, self.theme, self._font = figure, theme, report_font(pixels)
        self.plots: list[Any] = []
        self.setBackground(QColor(0, 0, 0, 0))
        self.setStyleSheet("QGraphicsView { background: transparent; }")
        self.setAntialiasing(True)
        self.setAccessibleName(figure.title)
        self.setAccessibleDescription(figure.caption)
        self.ci.setContentsMargins(0, 0, _RIGHT_MARGIN, 0)
        self.ci.setSpacing(0)
        extents = [[extent(layer) for layer in panel.layers] for panel in figure.panels]
        layers = [layer for panel in figure.panels for layer in panel.layers]
        at_edges = any(
            isinstance(e, Points) or (isinstance(e, Rule) and e.vertical) for e in layers
        )
        self.x_limits = _limits(
            (e.x for each in extents for e in each), 0.04 if at_edges else 0.004
        )
        y_limits = [
            (-0.6, len(panel.row_names) - 0.4)
            if panel.row_names
            else _limits((e.y for e in each), 0.06, panel.from_zero)
            for panel, each in zip(figure.panels, extents, strict=True)
        ]
        self._x_axis_height = 3.2 * pixels
        for panel, limits in zip(figure.panels, y_limits, strict=True):
            self._add_panel(panel, limits)
        self._left = max(map(self._left_width, self.plots, figure.panels, y_limits))
        for plot in self.plots:
            plot.getAxis("left").setWidth(self._left)
        self._arrange()

    def _add_panel(self, panel: Panel, y: Limits) -> None:
        row, last = 2 * len(self.plots), len(self.plots) + 1 == len(self.figure.panels)
        legend = Legend([layer for layer in panel.layers if layer.label], self.theme, self._font)
        self.ci.addItem(legend, row, 0)
        self._legends.append(legend)
        left, bottom = (Axis(side, self.theme, self._font) for side in ("left", "bottom"))
        box = pg.ViewBox(enableMenu=False, enableMouse=False, invertY=bool(panel.row_names))
        axes = {"left": left, "bottom": bottom}
        plot = self.ci.addPlot(row + 1, 0, viewBox=box, axisItems=axes, enableMenu=False)
        plot.hideButtons()
        plot.layout.setContentsMargins(0, 0, 0, 0)
        box.setRange(xRange=self.x_limits, yRange=y, padding=0)
        left.set_title(panel.y_title)
        if panel.row_names:
            metrics, middle = QFontMetricsF(self._font), Qt.TextElideMode.ElideMiddle
            names = [metrics.elidedText(name, middle, 230) for name in panel.row_names]
            left.setTicks([list(enumerate(names))])
        bottom.setStyle(showValues=last)
        bottom.setHeight(self._x_axis_height if last else 5)
        if last:
            bottom.set_title(self.figure.x_title)
        for layer in panel.layers:
            for item in items_for(layer, self.theme, self.x_limits, y):
                box.addItem(item, ignoreBounds=True)
        self.plots.append(plot)

    def _left_width(self, plot: Any, panel: Panel, y: Limits) -> float:
        axis, metrics = plot.getAxis("left"), QFontMetricsF(self._font)
        [(spacing, values)] = axis.tickValues(*y, 300)
        texts = panel.row_names or axis.tickStrings(values, 1, spacing)
        widest = min(230, max(map(metrics.horizontalAdvance, texts), default=0))
        return float(widest + 1.4 * metrics.height() + 14)

    def _arrange(self) -> None:
        """Share the height among the plots, once legends and the x axis have theirs."""
        width, panels = self.width() - _RIGHT_MARGIN, self.figure.panels
        taken = sum(legend.fit(self._left, width) for legend in self._legends)
        unit = (self.height() - taken - self._x_axis_height) / sum(p.height for p in panels)
        metrics = QFontMetricsF(self._font)
        for plot, panel in zip(self.plots, panels, strict=True):
            height = max(unit * panel.height, 20)
            plot.setFixedHeight(height + (self._x_axis_height if plot is self.plots[-1] else 0))
            title = metrics.elidedText(panel.y_title, Qt.TextElideMode.ElideMiddle, height + 36)
            plot.getAxis("left").set_title(title)
        self.ci.setGeometry(QRectF(0, 0, self.width(), self.height()))
        self.ci.layout.activate()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self._legends:
            self._arrange()

    def show_x(self, limits: Limits) -> None:
        for plot in self.plots:
            plot.vb.setXRange(*limits, padding=0)

    def draw(self, painter: QPainter, target: QRectF) -> None:
        """Paint as vectors onto a page or an image, laid out for the target's size."""
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.resize(target.size().toSize())
        self.show()
        self.scene().prepareForPaint()
        self.scene().render(painter, target, QRectF(0, 0, self.width(), self.height()))
