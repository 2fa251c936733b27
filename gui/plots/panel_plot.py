"""One panel: its axes and what is drawn between them."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontMetricsF

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.legible import legible
from engine.report import Annotations
from engine.report.figures import Ends, Panel, Points, Rule
from gui.plots.furniture import PaintedAxis
from gui.plots.items import Limits, Words, extent, items_for
from gui.widgets.application import wrap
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
    if columns := len(panels[0].column_names):
        return -0.6, columns - 0.4
    at_edges = at_edges or any(panel.ticks for panel in panels)
    own = _limits((extent(layer).x for layer in layers), 0.04 if at_edges else 0.004)
    return _as_chosen(own, panels[0].x_limits)


def _as_chosen(own: Limits, chosen: Ends) -> Limits:
    """Limits that cross, as they may while they are typed, count for nothing."""
    low, high = (usual if end is None else end for usual, end in zip(own, chosen, strict=True))
    return (low, high) if low < high else own


def _ruled(square: tuple[float, ...], x: Limits, y: Limits, theme: Theme) -> pg.PlotCurveItem:
    """The large squares of ECG paper."""
    across, up = (
        np.arange(np.ceil(low / size), min(np.floor(high / size), low / size + 100) + 1) * size
        for (low, high), size in zip((x, y), square, strict=True)
    )
    return pg.PlotCurveItem(
        np.concatenate([np.repeat(across, 2), np.tile(x, len(up))]),
        np.concatenate([np.tile(y, len(across)), np.repeat(up, 2)]),
        connect="pairs",
        pen=pg.mkPen(theme.colour("alert", 0.18), width=1),
    )


class PanelPlot(pg.PlotItem):
    beside = 0.0  # the width taken by a key at its side

    def __init__(self, panel: Panel, x: Limits, theme: Theme, font: QFont) -> None:
        """On a logarithmic axis, `panel` and `x` are in decades."""
        logs = {"left": panel.log_y, "bottom": panel.log_x}
        axes = {
            side: PaintedAxis(side, theme, font, is_log=is_log) for side, is_log in logs.items()
        }
        box = pg.ViewBox(enableMenu=False, enableMouse=False, invertY=bool(panel.row_names))
        super().__init__(viewBox=box, axisItems=axes, enableMenu=False)
        self.panel, self.x_limits, self._font = panel, x, font
        self._y = (
            (-0.6, len(panel.row_names) - 0.4)
            if panel.row_names
            else _as_chosen(
                _limits((extent(layer).y for layer in panel.layers), 0.06, panel.from_zero),
                panel.y_limits,
            )
        )
        self.hideButtons()
        self.layout.setContentsMargins(0, 0, 0, 0)
        box.setRange(xRange=x, yRange=self._y, padding=0)
        if panel.squares:
            box.addItem(_ruled(panel.squares, x, self._y, theme), ignoreBounds=True)
        for layer in panel.layers:
            words = [Words(layer, theme, font)] if isinstance(layer, Annotations) else []
            for item in words or items_for(layer, theme, x, self._y):
                box.addItem(item, ignoreBounds=True)

    def x_value(self, place: float) -> float:
        """The true value at a place along the x axis."""
        return float(10**place if self.panel.log_x else place)

    def size_within(self, width: float, height: float) -> tuple[float, float]:
        return width, height

    def fit_side_axis(self, height: float, figure_width: float) -> float:
        """Wraps its words for a plot of this height, and gives the width that they need."""
        axis, metrics, names = self.getAxis("left"), QFontMetricsF(self._font), self.panel.row_names
        if names:
            most = max(int(height / len(names) / metrics.height()), 1)
            texts = [self._row_name(name, most, figure_width) for name in names]
            axis.setTicks([list(enumerate(texts))])
        else:
            [(spacing, values)] = axis.tickValues(*self._y, height if self.panel.log_y else 300)
            texts = axis.tickStrings(values, 1, spacing)
        lines = [line for text in texts for line in text.split("\n")]
        widest = max(map(metrics.horizontalAdvance, lines), default=0)
        return float(widest + axis.set_title(self.panel.y_title, height + 24) + 18)

    def fit_bottom_axis(self, width: float) -> float:
        """Sets any ticks of its own, and gives the height that their further lines need."""
        axis, metrics, (low, high) = (
            self.getAxis("bottom"),
            QFontMetricsF(self._font),
            self.x_limits,
        )
        if names := self.panel.column_names:
            room, right = width / (high - low) - 3, Qt.TextElideMode.ElideRight
            wrapped = [wrap(name, self._font, max(room, 12)) for name in names]
            wrapped = [
                [*lines[:2], metrics.elidedText(" ".join(lines[2:]), right, room)][: len(lines)]
                for lines in wrapped
            ]
            axis.setTicks([list(enumerate(map("\n".join, wrapped)))])
            return (max(map(len, wrapped)) - 1) * metrics.height()
        ticks, taken = [], -np.inf
        for at in (each for each in self.panel.ticks if low <= each <= high):
            text = wording.position(float(f"{self.x_value(at):.4g}"))
            middle = (at - low) / (high - low) * width
            half = metrics.horizontalAdvance(text) / 2 + 2
            fits = middle - half >= taken
            ticks.append((at, text if fits else ""))
            taken = middle + half if fits else taken
        if ticks:
            axis.setTicks([ticks])
        return 0.0

    def _row_name(self, name: str, most_lines: int, width: float) -> str:
        """It takes more of the width before it gives up any letters."""
        for share in (0.25, 0.4, 0.55):
            if len(lines := wrap(name, self._font, share * width)) <= most_lines:
                return "\n".join(lines)
        middle = Qt.TextElideMode.ElideMiddle
        return legible(QFontMetricsF(self._font).elidedText(name, middle, share * width))
