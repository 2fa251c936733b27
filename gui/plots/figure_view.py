"""A figure as a widget, which can also paint itself onto a page."""

from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from engine.report.figures import Figure
from engine.report.log_axes import in_decades
from gui.plots.arrangements import PanelGrid, Stack
from gui.plots.flow_view import FlowView
from gui.plots.panel_plot import PanelPlot
from gui.widgets.application import report_font
from gui.widgets.theme import Theme


class FigureView(pg.GraphicsLayoutWidget):
    def __init__(self, figure: Figure, theme: Theme, *, pixels: int = 12) -> None:
        self._arrangement: Stack | PanelGrid | FlowView | None = None
        super().__init__()
        self.figure, self.theme = figure, theme
        self.setBackground(QColor(0, 0, 0, 0))
        self.setStyleSheet("QGraphicsView { background: transparent; }")
        self.setAntialiasing(True)
        self.setAccessibleName(figure.title)
        self.setAccessibleDescription(figure.caption)
        self.plots: list[PanelPlot] = []
        if flow := figure.flow:
            self._arrangement = FlowView(flow, theme, report_font(pixels))
            self.scene().addItem(self._arrangement)
        else:
            drawn = replace(figure, panels=tuple(map(in_decades, figure.panels)))
            arranged = (PanelGrid if figure.columns else Stack)(
                drawn, theme, report_font(pixels), self.ci
            )
            self._arrangement, self.plots = arranged, arranged.plots
        self._arrangement.arrange(QRectF(self.rect()))

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self._arrangement:
            self._arrangement.arrange(QRectF(self.rect()))

    def on_one_axis(self, plot: PanelPlot) -> list[PanelPlot]:
        """The plots that share its x axis."""
        return [plot] if self.figure.columns else self.plots

    def draw(self, painter: QPainter, target: QRectF) -> None:
        """Paint as vectors onto a page or an image, laid out for the target's size."""
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.resize(target.size().toSize())
        self.show()
        self.scene().prepareForPaint()
        self.scene().render(painter, target, QRectF(0, 0, self.width(), self.height()))
