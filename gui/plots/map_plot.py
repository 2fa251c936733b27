"""A panel that holds an image: in true proportions, with outlines and a colour bar."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPainterPath, QPen

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.report.figures import Map, Panel
from gui.plots.items import InViewPixels, Limits
from gui.plots.panel_plot import PanelPlot
from gui.widgets.theme import Theme

# Each keeps its order for colour-blind eyes; the first also in grey.
_RISING = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
_DIVERGING = ("#2166ac", "#67a9cf", "#f7f7f7", "#ef8a62", "#b2182b")
_LEFT_OUT, _PIXELS, _BAR = (190, 190, 190, 255), 500, 8


def _coloured(layer: Map, values: FloatArray) -> Any:
    stops = np.array(
        [QColor(each).getRgb() for each in (_DIVERGING if layer.diverging else _RISING)]
    )
    at = np.linspace(*layer.limits, len(stops))
    colours = np.stack([np.interp(values, at, channel) for channel in stops.T], axis=-1)
    return np.where(np.isnan(values)[..., None], _LEFT_OUT, colours).astype(np.uint8)


def _picture(colours: Any) -> QImage:
    height, width, _ = colours.shape
    return QImage(colours.tobytes(), width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()


def _bounds(layer: Map) -> tuple[Limits, Limits]:
    """Of the places that there are."""
    row, column = np.divmod(layer.grid.astype(np.int64), len(layer.plane.x))
    across, up = layer.plane.edges
    x, y = layer.plane.on_paper(
        np.append(across[column], across[column + 1]), np.append(up[row + 1], up[row + 1])
    )
    if layer.plane.polar:
        x, y = np.append(x, 0), np.append(y, 0)
    else:
        y = np.append(y, up[row])
    return (float(x.min()), float(x.max())), (float(y.min()), float(y.max()))


def _outline(layer: Map) -> QPainterPath:
    path, plane = QPainterPath(), layer.plane
    if layer.outlined is None:
        return path
    inside = plane.pictures(layer.grid, layer.outlined.astype(np.float64)) == 1
    beside = np.pad(
        inside, ((0, 0), (1, 1)), "wrap" if plane.polar and plane.is_round else "constant"
    )
    across, up = plane.edges
    for changes, (down, right) in (
        (np.diff(beside, axis=1), (1, 0)),
        (np.diff(np.pad(inside, ((1, 1), (0, 0))), axis=0), (0, 1)),
    ):
        row, column = np.nonzero(changes)
        pieces = 5 if plane.polar and right else 2
        x, y = plane.on_paper(
            np.linspace(across[column], across[column + right], pieces),
            np.linspace(up[row], up[row + down], pieces),
        )
        for xs, ys in zip(x.T.tolist(), y.T.tolist(), strict=True):
            path.addPolygon([QPointF(*point) for point in zip(xs, ys, strict=True)])
    return path


class _Image(InViewPixels):
    def __init__(self, layer: Map, theme: Theme, font: QFont) -> None:
        super().__init__()
        self._layer, self._ink, self._font = layer, QColor(theme.ink), font
        self.x_ends, self.y_ends = _bounds(layer)
        self._made: tuple[QImage, QPainterPath] | None = None
        low, high = layer.limits
        self._ticks = [
            wording.number(float(f"{each:.3g}")) for each in (high, (low + high) / 2, low)
        ]
        self.bar_room = 18 + _BAR + max(map(QFontMetricsF(font).horizontalAdvance, self._ticks))

    def _raster(self) -> QImage:
        """Much finer than its places, since viewers blur a small picture."""
        layer, sizes = self._layer, np.ptp([self.x_ends, self.y_ends], axis=1)
        counts = np.maximum(np.ceil(_PIXELS * sizes / sizes.max()), 1).astype(np.int64)
        x, y = (
            ends[0] + size * (np.arange(n) + 0.5) / n
            for ends, size, n in zip((self.x_ends, self.y_ends), sizes, counts, strict=True)
        )
        colours = np.zeros((np.prod(layer.plane.shape) + 1, 4), dtype=np.uint8)
        colours[layer.grid.astype(np.int64)] = _coloured(layer, layer.values)
        return _picture(
            colours[
                layer.plane.place_at(x[None], (y if layer.plane.downward else y[::-1])[:, None])
            ]
        )

    def paint(self, painter: QPainter, *_: Any) -> None:
        self._made = picture, outline = self._made or (self._raster(), _outline(self._layer))
        to_view = self._leave_data_units(painter)
        area = to_view.mapRect(
            QRectF(QPointF(self.x_ends[0], self.y_ends[0]), QPointF(self.x_ends[1], self.y_ends[1]))
        )
        painter.drawImage(area, picture)
        for colour, width in (("white", 2.4), ("black", 1.1)):
            painter.strokePath(
                to_view.map(outline), QPen(QColor(colour), width, c=Qt.PenCapStyle.RoundCap)
            )
        bar = QRectF(area.right() + 10, 0, _BAR, min(max(area.height(), 50) - 12, 160))
        bar.moveTop(area.center().y() - bar.height() / 2)
        painter.drawImage(
            bar,
            _picture(_coloured(self._layer, np.linspace(*self._layer.limits[::-1], 128)[:, None])),
        )
        painter.setFont(self._font)
        painter.setPen(self._ink)
        for step, text in enumerate(self._ticks):
            painter.drawText(
                QPointF(
                    bar.right() + 4,
                    bar.top() + step * bar.height() / 2 + 0.35 * self._font.pixelSize(),
                ),
                text,
            )


class MapPlot(PanelPlot):
    def __init__(self, panel: Panel, layer: Map, theme: Theme, font: QFont) -> None:
        self.layer, self._image = layer, _Image(layer, theme, font)
        super().__init__(
            replace(panel, layers=(), y_limits=self._image.y_ends), self._image.x_ends, theme, font
        )
        self.panel, self.beside = panel, self._image.bar_room
        self.vb.invertY(layer.plane.downward)
        self.vb.addItem(self._image, ignoreBounds=True)
        self.vb.sigResized.connect(self._keep_proportions)
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(pg.mkPen(None))

    def size_within(self, width: float, height: float) -> tuple[float, float]:
        across, up = np.ptp([self._image.x_ends, self._image.y_ends], axis=1).tolist()
        scale = min(max(width - self.beside, 10) / across, height / up)
        return min(scale * across + self.beside, width), min(max(scale * up + 2, 50), height)

    def _keep_proportions(self) -> None:
        """It stands in the corner of its axes, which have ticks only along it."""
        (left, right), (low, high), size = self._image.x_ends, self._image.y_ends, self.vb.size()
        scale = min(
            max(size.width() - self._image.bar_room, 10) / (right - left),
            max(size.height() - 2, 10) / (high - low),
        )
        width, height = max(size.width(), 10) / scale, max(size.height(), 10) / scale
        up = (high - height, high) if self.layer.plane.downward else (low, low + height)
        self.vb.setRange(xRange=(left, left + width), yRange=up, padding=0)
        for side, ends in (("bottom", (left, right)), ("left", (low, high))):
            axis = self.getAxis(side)
            [(step, _)] = axis.tickSpacing(
                *ends, (ends[1] - ends[0]) * scale * (2.2 if side == "bottom" else 1)
            )
            at = np.arange(np.ceil(ends[0] / step), np.floor(ends[1] / step) + 1) * step
            axis.setTicks(
                [list(zip(at.tolist(), axis.tickStrings(at.tolist(), 1, step), strict=True))]
            )

    def read_out(self, at: QPointF) -> str:
        point, layer = self.vb.mapSceneToView(at), self.layer
        place = layer.plane.place_at(np.array(point.x()), np.array(point.y()))
        if not len(index := np.flatnonzero(layer.grid == place)):
            return ""
        value = layer.values[index[0]]
        return (
            f"{layer.plane.in_words(float(place), '')}\n{self.panel.title}: "
            f"{'left out' if np.isnan(value) else wording.number(value)}"
        )


def plot_for(panel: Panel, x: Limits, theme: Theme, font: QFont) -> PanelPlot:
    layer = next((each for each in panel.layers if isinstance(each, Map)), None)
    return MapPlot(panel, layer, theme, font) if layer else PanelPlot(panel, x, theme, font)
