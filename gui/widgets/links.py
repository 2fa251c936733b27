"""Small buttons that look like links."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton

from gui.widgets.messages import tip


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
