"""A caution across the top of a page, with what can be done about it."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from gui.widgets.theme import label, paper_background


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        paper_background(self)
        self.text = label(style="caution")
        self.buttons: dict[str, QPushButton] = {}
        self._row = QHBoxLayout(self)
        self._row.addWidget(self.text, 1)
        self.hide()

    def say(self, text: str, actions: Mapping[str, Callable[[], object]] | None = None) -> None:
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {name: QPushButton(name) for name in actions or {}}
        for name, act in (actions or {}).items():
            self.buttons[name].clicked.connect(lambda _=False, act=act: act())
            self._row.addWidget(self.buttons[name])
        self.text.setText(text)
        self.setVisible(bool(text))
