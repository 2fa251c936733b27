"""Buttons side by side, for answers or remedies; and small ones that look like links."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QToolButton, QWidget

from gui.widgets.messages import menu_text, tip

_GAP = 6


class ButtonRow(QWidget):
    """Those that do not fit go on the next line, so long names never widen the page."""

    def __init__(self, actions: Mapping[str, Callable[[], object]]) -> None:
        super().__init__()
        self.buttons = {words: QPushButton(menu_text(words), self) for words in actions}
        for words, act in actions.items():
            self.buttons[words].clicked.connect(lambda _=False, act=act: act())
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def _places(self, width: int) -> list[QRect]:
        places, x, y = [], 0, 0
        for size in (button.sizeHint() for button in self.buttons.values()):
            if x and x + size.width() > width:
                x, y = 0, y + size.height() + _GAP
            places.append(QRect(x, y, min(size.width(), width), size.height()))
            x += size.width() + _GAP
        return places

    def heightForWidth(self, width: int) -> int:
        return max((place.bottom() + 1 for place in self._places(width)), default=0)

    def sizeHint(self) -> QSize:
        return QSize(0, self.heightForWidth(2**15))

    def resizeEvent(self, event: QResizeEvent) -> None:
        for button, place in zip(self.buttons.values(), self._places(self.width()), strict=True):
            button.setGeometry(place)


def link(text: str, name: str) -> QToolButton:
    """A button that shows `text`. `name` says in full what it does, and is its tooltip."""
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setAccessibleName(name)
    button.setToolTip(tip(f"{name}."))
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    button.setStyleSheet(
        "QToolButton { color: palette(link); } QToolButton::menu-indicator { width: 0; }"
    )
    return button
