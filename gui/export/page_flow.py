"""Text, tables and pictures flowed onto pages. Nothing is painted until all are counted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from engine.common.legible import legible
from gui.widgets import application
from gui.widgets.application import report_font
from gui.widgets.theme import LIGHT

Mark = Callable[[QPainter], None]
_CELL_PADDING = 6
_WIDEST_NEED = 110  # a column may be squeezed to this, and its words then wrap


@dataclass(frozen=True)
class Style:
    pixels: int = 13
    bold: bool = False
    colour: str = LIGHT.ink

    @property
    def font(self) -> QFont:
        return report_font(self.pixels, bold=self.bold)

    @property
    def line_height(self) -> float:
        return 1.38 * self.pixels

    def width(self, text: str) -> float:
        metrics = QFontMetricsF(self.font)
        return max(map(metrics.horizontalAdvance, text.split("\n")))

    def wrap(self, text: str, width: float) -> list[str]:
        return application.wrap(text, self.font, width)

    def draw(self, text: str, x: float, top: float, painter: QPainter) -> None:
        painter.setFont(self.font)
        painter.setPen(QColor(self.colour))
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        painter.drawText(QPointF(x, top + self.pixels), legible(text))


class PageFlow:
    def __init__(self, area: QRectF) -> None:
        self.area = area
        self.pages: list[list[Mark]] = [[]]
        self._y = area.top()

    @property
    def room(self) -> float:
        return self.area.bottom() - self._y

    def need(self, height: float) -> bool:
        """Turn the page unless this much fits. True if it was turned."""
        if height <= self.room or self._y == self.area.top():
            return False
        self.pages.append([])
        self._y = self.area.top()
        return True

    def skip(self, height: float) -> None:
        if self._y > self.area.top():
            self._y += height

    def height_of(self, text: str, style: Style) -> float:
        return len(style.wrap(text, self.area.width())) * style.line_height

    def text(self, text: str, style: Style, *, bullet: str = "", bar: str = "") -> None:
        """A paragraph, perhaps behind a bullet or beside a coloured bar."""
        indent = 12 if bullet or bar else 0
        lines = style.wrap(text, self.area.width() - indent)
        left = self.area.left()
        for index, line in enumerate(lines):
            # No line stands alone at the foot of a page or at the top of the next.
            pair = index in (0, len(lines) - 2) and len(lines) > 1
            self.need(style.line_height * (2 if pair else 1))
            if bullet and index == 0:
                self._add(partial(style.draw, bullet, left, self._y))
            if bar:
                self._fill(QRectF(left, self._y, 3, style.line_height + 0.3), bar)
            self._add(partial(style.draw, line, left + indent, self._y))
            self._y += style.line_height

    def entry(self, text: str, page: str, style: Style) -> None:
        """A line of the contents, with dots that lead to its page number."""
        lines = style.wrap(text, self.area.width() - 60)
        self.need((len(lines) + 2) * style.line_height)
        self.text("\n".join(lines), style)
        top, right = self._y - style.line_height, self.area.right() - style.width(page)
        dots = Style(style.pixels, colour=LIGHT.muted)
        room = right - self.area.left() - style.width(lines[-1]) - 10
        leader = " ." * int(room / dots.width(" ."))
        self._add(partial(dots.draw, leader, right - 6 - dots.width(leader), top))
        self._add(partial(style.draw, page, right, top))

    def picture(self, height: float, draw: Callable[[QPainter, QRectF], None]) -> None:
        self.need(height)
        target = QRectF(self.area.left(), self._y, self.area.width(), height)
        self._add(lambda painter: draw(painter, target))
        self._y += height

    def table(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        right: Sequence[bool],
        style: Style,
    ) -> None:
        """Cells wrap, and the header is repeated on each page. An empty header is left out.

        A table too wide for the page goes on below, with its first column repeated.
        """
        needs = [
            min(max(map(style.width, [*cells, *title.split()])), _WIDEST_NEED)
            + 2 * _CELL_PADDING
            + 4
            for title, *cells in zip(header or [""] * len(right), *rows, strict=True)
        ]
        parts = [[0]]
        for column in range(1, len(right)):
            if sum(needs[each] for each in (*parts[-1], column)) > self.area.width():
                parts.append([0])
            parts[-1].append(column)
        for part in parts:
            if part is not parts[0]:
                self.skip(10)
                self.need(80)
            titles = [header[c] for c in part] if header else []
            self._table(
                titles, [[r[c] for c in part] for r in rows], [right[c] for c in part], style
            )

    def _table(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        right: Sequence[bool],
        style: Style,
    ) -> None:
        bold = Style(style.pixels, True)
        widths = self._column_widths(header or [""] * len(right), rows, style, bold)

        def add_row(cells: Sequence[str], cell_style: Style) -> None:
            wrapped = [
                cell_style.wrap(cell, width - 2 * _CELL_PADDING + 1)
                for cell, width in zip(cells, widths, strict=True)
            ]
            most = int(0.4 * self.area.height() / cell_style.line_height)
            for start in range(0, max(map(len, wrapped)), most):  # a cell may outrun a page
                add_lines([lines[start : start + most] for lines in wrapped], cell_style)

        def add_lines(wrapped: list[list[str]], cell_style: Style) -> None:
            height = max(map(len, wrapped)) * cell_style.line_height + 4
            if self.need(height) and cell_style is style:
                add_header()
            x = self.area.left()
            for lines, width, to_right in zip(wrapped, widths, right, strict=True):
                for index, line in enumerate(lines):
                    inset = (
                        width - _CELL_PADDING - cell_style.width(line)
                        if to_right
                        else _CELL_PADDING
                    )
                    top = self._y + 2 + index * cell_style.line_height
                    self._add(partial(cell_style.draw, line, x + inset, top))
                x += width
            self._y += height

        def add_header() -> None:
            self._rule(sum(widths), 0.9)
            if header:
                add_row(header, bold)
                self._rule(sum(widths), 0.5)

        add_header()
        for row in rows:
            add_row(row, style)
        self._rule(sum(widths), 0.9)

    def _column_widths(
        self, header: Sequence[str], rows: Sequence[Sequence[str]], style: Style, bold: Style
    ) -> list[float]:
        """As wide as the content. If that is too wide, headings wrap, then the widest columns."""
        room, padding = self.area.width(), 2 * _CELL_PADDING
        body = np.array([max(map(style.width, cells)) for cells in zip(*rows, strict=True)])
        words = [max(map(bold.width, title.split(" "))) for title in header]
        roomy = np.maximum(body, list(map(bold.width, header))) + padding
        tight = np.maximum(body, words) + padding
        if roomy.sum() <= room:
            widths = roomy + min((room - roomy.sum()) / len(roomy), 18)
        elif tight.sum() <= room:
            widths = tight + (roomy - tight) * (room - tight.sum()) / (roomy - tight).sum()
        else:
            caps = np.linspace(room / len(tight), room, 200)
            widths = np.minimum(
                tight, max(c for c in caps if np.minimum(tight, c).sum() <= room + 1)
            )
        return [float(width) for width in widths]

    def _add(self, mark: Mark) -> None:
        self.pages[-1].append(mark)

    def _fill(self, box: QRectF, colour: str) -> None:
        self._add(lambda painter: painter.fillRect(box, QColor(colour)))

    def _rule(self, width: float, thickness: float) -> None:
        start = QPointF(self.area.left(), self._y)

        def draw(painter: QPainter) -> None:
            painter.setPen(QPen(QColor(LIGHT.ink), thickness))
            painter.drawLine(start, start + QPointF(width, 0))

        self._add(draw)
