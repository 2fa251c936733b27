"""A design at a glance: groups by visits, with a dot for each person."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from engine.study.overview import Overview
from gui.widgets.theme import current_theme

_MOST_DOTS, _DOT_ROWS, _PITCH = 120, 4, 7.0
_ROW, _WIDEST_CELL, _GAP = 42, 270, 6
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class DesignPicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.overview: Overview | None = None
        self.setAccessibleName("The design, with counts")

    def show_overview(self, overview: Overview) -> None:
        self.overview = overview
        self.setAccessibleDescription(
            "; ".join(
                f"{group}, {level}: {count} {overview.noun}"
                for group, counts in zip(overview.rows.levels, overview.counts, strict=False)
                for level, count in zip(overview.columns.levels, counts, strict=False)
            )
        )
        self.setFixedHeight(len(overview.counts) * _ROW + 2 * self._line + _GAP)
        self.update()

    @property
    def _line(self) -> int:
        return self.fontMetrics().lineSpacing() + 2

    def paintEvent(self, event: QPaintEvent) -> None:
        if (overview := self.overview) is None or not overview.counts.size:
            return
        theme, counts = current_theme(), overview.counts
        names = overview.rows.levels[: len(counts)]
        left = min(max(map(self.fontMetrics().horizontalAdvance, names)) + 2 * _GAP, 200)
        width = min((self.width() - left) / counts.shape[1], _WIDEST_CELL)
        number = self.fontMetrics().horizontalAdvance(f"{counts.max():,}") + _GAP
        room = min(int((width - number - 3 * _GAP) / _PITCH) * _DOT_ROWS, _MOST_DOTS)
        for_each_dot = math.ceil(counts.max() / max(room, 1)) or 1
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for column, level in enumerate(overview.columns.levels[: counts.shape[1]]):
                place = QRectF(left + column * width + _GAP, 0, width - 2 * _GAP, self._line)
                self._write(painter, place, level if overview.columns.name else "", theme.ink)
            for row, name in enumerate(names):
                top = self._line + row * _ROW
                self._write(painter, QRectF(0, top, left - _GAP, _ROW - _GAP), name, theme.ink)
                for column, count in enumerate(counts[row].tolist()):
                    cell = QRectF(left + column * width, top, width - _GAP, _ROW - _GAP)
                    dots = math.ceil(count / for_each_dot) if room > 0 else 0
                    self._cell(painter, cell, row, count, dots, number)
            foot = QRectF(left, self._line + len(counts) * _ROW, self.width() - left, self._line)
            self._write(painter, foot, _footnote(overview, for_each_dot), theme.muted)

    def _cell(
        self, painter: QPainter, cell: QRectF, row: int, count: int, dots: int, number: int
    ) -> None:
        theme = current_theme()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour(row, 0.13) if count else theme.colour("muted", 0.08))
        painter.drawRoundedRect(cell, 4, 4)
        painter.setBrush(theme.colour(row))
        first = QPointF(cell.left() + number + 1.6 * _GAP, cell.center().y() - 1.5 * _PITCH)
        for dot in range(dots):
            painter.drawEllipse(first + QPointF(*divmod(dot, _DOT_ROWS)) * _PITCH, 2.3, 2.3)
        painter.setPen(theme.ink if count else theme.muted)
        painter.drawText(
            QRectF(cell.left(), cell.top(), number, cell.height()), _RIGHT, f"{count:,}"
        )

    def _write(self, painter: QPainter, place: QRectF, text: str, colour: str) -> None:
        painter.setPen(colour)
        fitting = self.fontMetrics().elidedText(
            text, Qt.TextElideMode.ElideRight, int(place.width())
        )
        painter.drawText(place, _LEFT, fitting)


def _footnote(overview: Overview, for_each_dot: int) -> str:
    said = f"Numbers of {overview.noun}."
    if for_each_dot > 1:
        said += f" A dot stands for up to {for_each_dot:,}."
    for shown, factor in zip(overview.counts.shape, (overview.rows, overview.columns), strict=True):
        if shown < len(factor.levels):
            said += (
                f" The first {shown} of {len(factor.levels):,} values of {factor.name} are shown."
            )
    return said
