"""Where a flow diagram's boxes and arrows go. Lengths are in pixels, for text of 11 pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetricsF

from engine.report.figures import Box, Flow
from gui.widgets.application import report_font, wrap

TEXT_PIXELS, LINE, PADDING = 11, 13.5, 5.0
_ARROW, _BESIDE, _GAP = 16.0, 7.0, 9.0  # between two boxes; above a side box; between columns
_NARROWEST, _ROOMY, _WIDEST = 96.0, 250.0, 330.0  # of a column
_HANGING = 7.0  # of the later lines of one item in a list


@dataclass(frozen=True)
class BoxLine:
    text: str
    bold: bool
    indent: float = 0.0


@dataclass(frozen=True)
class PlacedBox:
    box: Box
    area: QRectF
    lines: list[BoxLine]


def _lines(box: Box, width: float) -> list[BoxLine]:
    room = width - 2 * PADDING
    lines = [BoxLine(each, True) for each in wrap(box.heading, font_of(True), room)]
    for item in box.items:
        first, *others = wrap(item, font_of(False), room)
        rest = item[len(first) :].strip()
        lines.append(BoxLine(first, False))
        if others:
            later = wrap(rest, font_of(False), room - _HANGING)
            lines += [BoxLine(each, False, _HANGING) for each in later]
    return lines


def font_of(bold: bool) -> QFont:
    return report_font(TEXT_PIXELS, bold=bold)


def _placed(box: Box, left: float, top: float, width: float) -> PlacedBox:
    lines = _lines(box, width)
    return PlacedBox(box, QRectF(left, top, width, len(lines) * LINE + 2 * PADDING), lines)


def _least_width(flow: Flow) -> float:
    """Of a column, if no word of any usual length is to be broken."""
    needs = [_NARROWEST]
    for box in (box for column in flow.columns for box in column):
        for bold, text in ((True, box.heading), (False, " ".join(box.items))):
            metrics = QFontMetricsF(font_of(bold))
            longest = max(map(metrics.horizontalAdvance, text.split()), default=0)
            needs.append(longest + 2 * PADDING + 1 + (not bold) * _HANGING + box.aside * 20)
    return min(max(needs), 160)


class FlowLayout:
    """Columns that do not fit side by side go on in a further tier below."""

    def __init__(self, flow: Flow, width: float) -> None:
        self.boxes: list[PlacedBox] = []
        self.arrows: list[tuple[QPointF, QPointF]] = []
        self.joins: list[tuple[QPointF, QPointF]] = []  # lines with no head
        count = max(len(flow.columns), 1)
        least = _least_width(flow) + _GAP
        gutter = (
            _GAP if count * least > width + _GAP and count > 1 else 0
        )  # to reach the later tiers
        most = max(int((width - gutter + _GAP) / least), 1)
        abreast = math.ceil(count / math.ceil(count / most))
        self._column = min((width - gutter + _GAP) / abreast - _GAP, _WIDEST)
        has_asides = any(box.aside for column in flow.columns for box in column)
        is_roomy = self._column >= _ROOMY
        self._box = min(self._column * (0.7 if is_roomy and has_asides else 1), 230)
        # In a narrow column the arrows keep to the left, and leave room for the side boxes.
        self._spine = self._box / 2 if is_roomy or not has_asides else 8
        used = (abreast - 1) * (self._column + _GAP) + (self._column if has_asides else self._box)
        left = (width - used + gutter) / 2
        lefts = [left + place * (self._column + _GAP) for place in range(abreast)]
        middles = [each + self._box / 2 for each in lefts]
        trunk = (middles[0] + middles[-1]) / 2
        y = fork = self._add_top(flow, trunk, width)
        for start in range(0, len(flow.columns), abreast):
            tier = flow.columns[start : start + abreast]
            bar = y + (_ARROW if start else _BESIDE + 2)
            self._join(trunk, fork, trunk, bar)
            leads_on = start + abreast < count
            ends = [trunk, *middles[: len(tier)], *[left - gutter + 1] * leads_on]
            self._join(min(ends), bar, max(ends), bar)
            y, trunk, fork = self._add_tier(tier, lefts, bar), left - gutter + 1, bar
        self.height = y

    def _join(self, x: float, y: float, to_x: float, to_y: float) -> None:
        self.joins.append((QPointF(x, y), QPointF(to_x, to_y)))

    def _add_top(self, flow: Flow, trunk: float, width: float) -> float:
        """Gives the height at which the trunk goes on."""
        across = min(max(180, self._box), 2 * trunk, 2 * (width - trunk))
        self.boxes.append(top := _placed(flow.top, trunk - across / 2, 0, across))
        y = top.area.bottom()
        if flow.aside:
            room = min(width - trunk - _ARROW, 210)
            self.boxes.append(side := _placed(flow.aside, trunk + _ARROW, y + _BESIDE, room))
            self._point_at(side, trunk)
            self._join(trunk, y, trunk, side.area.bottom())
            return side.area.bottom()
        return y

    def _point_at(self, side: PlacedBox, spine: float) -> None:
        y = side.area.center().y()
        self.arrows.append((QPointF(spine, y), QPointF(side.area.left(), y)))

    def _add_tier(self, tier: Sequence[Sequence[Box]], lefts: list[float], bar: float) -> float:
        """Gives its foot. The boxes of one row are level, and equally high."""
        tails = [QPointF(left + self._box / 2, bar) for left in lefts]
        inset = self._spine + (_ARROW if self._spine > _ARROW else 12)
        y, was_aside = bar, False
        for row in sorted({box.row for column in tier for box in column}):
            boxes = {at: box for at, column in enumerate(tier) for box in column if box.row == row}
            is_aside = all(box.aside for box in boxes.values())
            y += _BESIDE if is_aside else _ARROW - 4 * was_aside
            placed = {
                at: _placed(box, lefts[at] + inset, y, self._column - inset)
                if box.aside
                else _placed(box, lefts[at], y, self._box)
                for at, box in boxes.items()
            }
            height = max(each.area.height() for each in placed.values())
            for at, each in placed.items():
                self.boxes.append(each)
                if each.box.aside:
                    self._point_at(each, tails[at].x())
                    continue
                each.area.setHeight(height)
                self.arrows.append((tails[at], QPointF(tails[at].x(), y)))
                tails[at] = QPointF(lefts[at] + self._spine, y + height)
            y, was_aside = y + height, is_aside
        return y


def fitted(flow: Flow, width: float, height: float, largest: float) -> tuple[FlowLayout, float]:
    """With the scale, `largest` at most, at which all of it fits."""
    scale = largest
    while (layout := FlowLayout(flow, width / scale)).height * scale > height and scale > 0.02:
        scale *= 0.95
    return layout, scale
