"""Where a figure's panels go: stacked over one x axis, or in a grid."""

import math
from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont

from engine.report.figures import Figure
from gui.plots.furniture import Caption, Legend, Letter
from gui.plots.map_plot import plot_for
from gui.plots.panel_plot import x_limits_of
from gui.widgets.theme import Theme

_RIGHT_MARGIN = 16


class Stack:
    """Each panel has its legend above it."""

    def __init__(self, figure: Figure, theme: Theme, font: QFont, holder: Any) -> None:
        self._figure, self._font, self._holder = figure, font, holder
        holder.setContentsMargins(0, 0, _RIGHT_MARGIN, 0)
        holder.setSpacing(0)
        x = x_limits_of(figure.panels)
        self.plots = [plot_for(panel, x, theme, font) for panel in figure.panels]
        self._legends = [
            Legend(
                [layer for layer in panel.layers if layer.label],
                theme,
                font,
                leaves_room=bool(panel.letter),
            )
            for panel in figure.panels
        ]
        for row, (legend, plot) in enumerate(zip(self._legends, self.plots, strict=True)):
            plot.getAxis("bottom").setStyle(showValues=plot is self.plots[-1])
            plot.getAxis("bottom").setHeight(5)
            Letter(plot.panel.letter, theme, font).setParentItem(legend)
            holder.addItem(legend, 2 * row, 0)
            holder.addItem(plot, 2 * row + 1, 0)

    def arrange(self, whole: QRectF) -> None:
        """Share the height among the plots, once legends and the x axis have theirs."""
        width, panels = whole.width() - _RIGHT_MARGIN, self._figure.panels
        bottom, left = self.plots[-1].getAxis("bottom"), 60.0
        for _ in range(2):  # the room for words at the side and above depend on each other
            below = bottom.set_title(self._figure.x_title, width - left)
            below += 1.9 * self._font.pixelSize()
            below += max(plot.fit_bottom_axis(width - left) for plot in self.plots)
            taken = below + sum(legend.fit(left, width) for legend in self._legends)
            unit = (whole.height() - taken) / self._figure.height
            heights = [max(unit * panel.height, 20) for panel in panels]
            left = max(
                plot.fit_side_axis(height, whole.width())
                for plot, height in zip(self.plots, heights, strict=True)
            )
        spare = taken - below - sum(legend.fit(left, width) for legend in self._legends)
        bottom.setHeight(below)
        for plot, height in zip(self.plots, heights, strict=True):
            plot.getAxis("left").setWidth(left)
            own_axis = below if plot is self.plots[-1] else 0
            plot.setFixedHeight(height + spare / len(panels) + own_axis)
        self._holder.setGeometry(whole)
        self._holder.layout.activate()


class PanelGrid:
    """Each panel has a title and its own axes, and one legend serves them all."""

    def __init__(self, figure: Figure, theme: Theme, font: QFont, holder: Any) -> None:
        self._figure, self._font = figure, font
        self.plots = [plot_for(each, x_limits_of([each]), theme, font) for each in figure.panels]
        keys = {layer.label: layer for p in figure.panels for layer in p.layers if layer.label}
        by_group = sorted(keys.values(), key=lambda each: isinstance(each.colour, str))
        self._legend = Legend(by_group, theme, font)
        self._titles = [Caption(panel.title, theme, font, bold=True) for panel in figure.panels]
        self._x_title = Caption(figure.x_title, theme, font)
        self._letters = [Letter(panel.letter, theme, font) for panel in figure.panels]
        for item in (self._legend, *self._letters, *self._titles, *self.plots, self._x_title):
            holder.scene().addItem(item)

    def arrange(self, whole: QRectF) -> None:
        columns, width = self._figure.columns, whole.width()
        rows, across = math.ceil(len(self.plots) / columns), (width - 4) / columns
        top, foot = self._legend.fit(8, width), self._x_title.fit(width)
        self._legend.setGeometry(QRectF(0, 0, width, top))
        self._x_title.setGeometry(QRectF(0, whole.height() - foot, width, foot))
        down = (whole.height() - top - foot) / rows
        left = max(plot.fit_side_axis(down - 50, width) for plot in self.plots) - 4
        inner = across - left - _RIGHT_MARGIN / 2
        above = (4 if rows == 1 else 9) + max(
            title.fit(inner + _RIGHT_MARGIN) for title in self._titles
        )
        above = max(above, 18 if self.plots[0].panel.letter else 0)
        axes = [(plot.getAxis("bottom"), plot.panel.x_title) for plot in self.plots]
        below = 1.8 * self._font.pixelSize() + max(axis.set_title(t, inner) for axis, t in axes)
        below += max(plot.fit_bottom_axis(inner) for plot in self.plots)
        for index, (plot, title) in enumerate(zip(self.plots, self._titles, strict=True)):
            x, y = index % columns * across, top + index // columns * down
            height = max(down - above, below + 20)
            size = plot.size_within(inner, height - below)
            dx, dy = (inner - size[0]) / 2, (height - below - size[1]) / 2
            self._letters[index].setPos(x + dx, y + dy)
            title.setGeometry(QRectF(x + left - plot.beside / 2, y + dy, inner, above))
            plot.getAxis("left").setWidth(left)
            plot.getAxis("bottom").setHeight(below)
            plot.setGeometry(QRectF(x + dx, y + dy + above, left + size[0], size[1] + below))
            plot.layout.activate()
