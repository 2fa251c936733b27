"""A few questions that these data could answer next."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from gui.widgets.theme import label

_MOST = 3


class _Question(QLabel):
    """A button cannot wrap its words."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(wordWrap=True, margin=2)
        self.analysis = ""
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setStyleSheet(
            "QLabel { color: palette(link); border: 1px solid transparent; }"
            "QLabel:focus, QLabel:hover { border-color: palette(highlight); }"
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.chosen.emit(self.analysis)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.chosen.emit(self.analysis)
        else:
            event.ignore()


class Suggestions(QWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        column, self.links = QVBoxLayout(self), [_Question() for _ in range(_MOST)]
        column.setContentsMargins(6, 4, 4, 8)
        column.setSpacing(2)
        column.addWidget(label("You could also ask", style="muted"))
        for link in self.links:
            link.chosen.connect(self.chosen)
            column.addWidget(link)

    def offer(self, names: Mapping[str, str]) -> None:
        """Each analysis's name, and its question."""
        self.setVisible(bool(names))
        for index, link in enumerate(self.links):
            link.setVisible(index < len(names))
        for link, name in zip(self.links, names, strict=False):
            link.analysis = name
            link.setText(names[name])
            link.setAccessibleName(names[name])
