"""Buttons side by side, for the answers to a question or the remedies for a caution."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QWidget

from gui.widgets.messages import menu_text


class ButtonRow(QWidget):
    def __init__(self, actions: Mapping[str, Callable[[], object]]) -> None:
        super().__init__()
        self.buttons = {words: QPushButton(menu_text(words)) for words in actions}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for words, act in actions.items():
            self.buttons[words].clicked.connect(lambda _=False, act=act: act())
            row.addWidget(self.buttons[words])
        row.addStretch()
        # Long names must not widen the page.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
