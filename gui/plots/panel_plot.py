"""One panel: its axes and what is drawn between them."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontMetricsF

from engine.common.arrays import FloatArray
from engine.report.figures import Panel, Points, Rule
from gui.plots.furniture import Axis
from gui.plots.items import Limits, extent, items_for
from gui.widgets.text_lines import wrap
from gui.widgets.theme import Theme


def _limits(parts: Iterable[FloatArray], padding: float, from_zero: bool = False) -> Limits:
    values = np.concatenate([np.empty(0), *parts])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    low = min(low, 0.0) if from_zero else low
    room = (high - low) * padding if high > low else abs(high) / 10 or 1.0
    return low if from_zero and low == 0 else low - room, high + room


def x_limits_of(panels: Sequence[Panel]) -> Limits:
    layers = [layer for panel in panels for layer in panel.layers]
    at_edges = any(isinstance(e, Points) or (isinstance(e, Rule) and e.vertical) for e in layers)
    return _limits((extent(layer).x for layer in layers), 0.04 if at_edges else 0.004)


class PanelPlot(pg.PlotItem):
    def __init__(self, panel: Panel, x: Limits, theme: Theme, font: QFont) -> None:
        axes = {side: Axis(side, theme, font) for side in ("left", "bottom")}
        box = pg.ViewBox(enableMenu=False, enableMouse=False, invertY=bool(panel.row_names))
        super().__init__(viewBox=box, axisItems=axes, enableMenu=False)
        self.panel, self.x_limits, self._font = panel, x, font
        self._y = (
            (-0.6, len(panel.row_names) - 0.4)
            if panel.row_names
            else _limits((extent(layer).y for layer in panel.layers), 0.06, panel.from_zero)
        )
        self.hideButtons()
        self.layout.setContentsMargins(0, 0, 0, 0)
        box.setRange(xRange=x, yRange=self._y, padding=0)
        for layer in panel.layers:
            for item in items_for(layer, theme, x, self._y):
                box.addItem(item, ignoreBounds=True)

    def fit_side_axis(self, height: float, figure_width: float) -> float:
        """Wraps its words for a plot of this height, and gives the width that they need."""
        axis, metrics, names = self.getAxis("left"), QFontMetricsF(self._font), self.panel.row_names
        if names:
            most = max(int(height / len(names) / metrics.height()), 1)
            texts = [self._row_name(name, most, figure_width) for name in names]
            axis.setTicks([list(enumerate(texts))])
        else:
            [(spacing, values)] = axis.tickValues(*self._y, 300)
            texts = axis.tickStrings(values, 1, spacing)
        lines = [line for text in texts for line in text.split("\n")]
        widest = max(map(metrics.horizontalAdvance, lines), default=0)
        return float(widest + axis.set_title(self.panel.y_title, height + 24) + 18)

    def _row_name(self, name: str, most_lines: int, width: float) -> str:
        """It takes more of the width before it gives up any letters."""
        for share in (0.25, 0.4, 0.55):
            if len(lines := wrap(name, self._font, share * width)) <= most_lines:
                return "\n".join(lines)
        middle = Qt.TextElideMode.ElideMiddle
        return QFontMetricsF(self._font).elidedText(name, middle, share * width)
