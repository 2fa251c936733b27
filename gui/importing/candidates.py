"""The ways in which a file could be read, as small plots to click."""

from collections.abc import Callable, Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QToolButton, QWidget

from engine.study.preview import AnswerPreview
from gui.widgets.messages import menu_text
from gui.widgets.theme import current_theme

_MARGIN = 8


class Candidates(QWidget):
    def __init__(
        self, outcomes: Mapping[str, AnswerPreview], choose: Callable[[str], None]
    ) -> None:
        super().__init__()
        columns = 1 if len(outcomes) < 3 else 2
        size = QSize(400, 170) if columns == 1 else QSize(200, 100)
        self.buttons: dict[str, QToolButton] = {}
        grid = QGridLayout(self)
        for place, (words, outcome) in enumerate(outcomes.items()):
            button = self.buttons[words] = QToolButton()
            title = words.removesuffix(f": {outcome.words}")
            fit, end = self.fontMetrics().elidedText, Qt.TextElideMode.ElideRight
            lines = (fit(line, end, size.width()) for line in (title, outcome.words))
            button.setText(menu_text("\n".join(lines)))
            button.setToolTip(f"{title}: {outcome.words}")
            button.setAccessibleName(button.toolTip())
            button.setIcon(_picture(outcome, size, self.devicePixelRatioF()))
            button.setIconSize(size)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
            button.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            button.clicked.connect(lambda *_, words=words: choose(words))
            grid.addWidget(button, *divmod(place, columns))
        self.setFocusProxy(next(iter(self.buttons.values())))


def _picture(outcome: AnswerPreview, size: QSize, ratio: float) -> QPixmap:
    picture, theme = QPixmap(size * ratio), current_theme()
    picture.setDevicePixelRatio(ratio)
    picture.fill(theme.colour("paper"))
    area = QRectF(0, 0, size.width(), size.height()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
    curves = [(t[np.isfinite(y)], y[np.isfinite(y)]) for t, y in outcome.curves]
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if not (curves := [curve for curve in curves if len(curve[0])]):
            painter.setPen(theme.colour("muted"))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "?")
            return picture
        times, values = (np.concatenate(part) for part in zip(*curves, strict=True))
        painter.setPen(QPen(theme.colour(0, 0.6), 1.2))
        for t, y in curves:
            across = area.left() + area.width() * (t - times.min()) / (np.ptp(times) or 1)
            down = area.bottom() - area.height() * (y - values.min()) / (np.ptp(values) or 1)
            painter.drawPath(pg.arrayToQPath(across, down))
    return picture
