"""A figure: panels stacked over one x axis."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from engine.common.arrays import FloatArray
from engine.report.figures import Figure, Panel, Points, Rule
from gui.plots.furniture import Axis, Legend
from gui.plots.items import Limits, extent, items_for
from gui.widgets.application import report_font
from gui.widgets.text_lines import wrap
from gui.widgets.theme import Theme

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
        for panel, limits in zip(figure.panels, y_limits, strict=True):
            self._add_panel(panel, limits)
        self._y_limits = y_limits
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
        bottom.setStyle(showValues=last)
        bottom.setHeight(5)
        for layer in panel.layers:
            for item in items_for(layer, self.theme, self.x_limits, y):
                box.addItem(item, ignoreBounds=True)
        self.plots.append(plot)

    def _fit_side_axis(self, plot: Any, panel: Panel, y: Limits, height: float) -> float:
        """Wraps its words for a plot of this height, and gives the width that they need."""
        axis, metrics = plot.getAxis("left"), QFontMetricsF(self._font)
        if panel.row_names:
            most = max(int(height / len(panel.row_names) / metrics.height()), 1)
            texts = [self._row_name(name, most) for name in panel.row_names]
            axis.setTicks([list(enumerate(texts))])
        else:
            [(spacing, values)] = axis.tickValues(*y, 300)
            texts = axis.tickStrings(values, 1, spacing)
        lines = [line for text in texts for line in text.split("\n")]
        widest = max(map(metrics.horizontalAdvance, lines), default=0)
        return float(widest + axis.set_title(panel.y_title, height + 24) + 18)

    def _row_name(self, name: str, most_lines: int) -> str:
        """It takes more of the width before it gives up any letters."""
        for share in (0.25, 0.4, 0.55):
            if len(lines := wrap(name, self._font, share * self.width())) <= most_lines:
                return "\n".join(lines)
        middle = Qt.TextElideMode.ElideMiddle
        return QFontMetricsF(self._font).elidedText(name, middle, share * self.width())

    def _arrange(self) -> None:
        """Share the height among the plots, once legends and the x axis have theirs."""
        width, panels = self.width() - _RIGHT_MARGIN, self.figure.panels
        bottom, left = self.plots[-1].getAxis("bottom"), 60.0
        for _ in range(2):  # the room for words at the side and above depend on each other
            below = (
                bottom.set_title(self.figure.x_title, width - left) + 1.9 * self._font.pixelSize()
            )
            taken = below + sum(legend.fit(left, width) for legend in self._legends)
            unit = (self.height() - taken) / sum(panel.height for panel in panels)
            heights = [max(unit * panel.height, 20) for panel in panels]
            left = max(map(self._fit_side_axis, self.plots, panels, self._y_limits, heights))
        spare = taken - below - sum(legend.fit(left, width) for legend in self._legends)
        bottom.setHeight(below)
        for plot, height in zip(self.plots, heights, strict=True):
            plot.getAxis("left").setWidth(left)
            plot.setFixedHeight(
                height + spare / len(panels) + (below if plot is self.plots[-1] else 0)
            )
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
