"""The answers to a question about the files: buttons for whole answers, and a list for the rest."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QWidget

from engine.readers.options import ReadOptions
from gui.widgets.messages import menu_text


class Answers(QWidget):
    given = Signal(object)  # the reading options that it sets

    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}
        self.list = QComboBox()
        self.list.setAccessibleName("Answer")
        self.list.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.list.setMinimumWidth(240)
        self.list.activated.connect(lambda: self.given.emit(self.list.currentData()))
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.addWidget(self.list)
        self._row.addStretch()

    def offer(
        self,
        option: str,
        answers: Sequence[str],
        choices: Mapping[str, Mapping[str, object]],
        prompt: str = "",
    ) -> None:
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {
            words: QPushButton(menu_text(words), autoDefault=False) for words in choices
        }
        for place, (words, button) in enumerate(self.buttons.items()):
            button.clicked.connect(partial(self._give, choices[words]))
            self._row.insertWidget(place, button)
            button.show()
        spec = next(spec for spec in ReadOptions.specs() if spec.name == option)
        self.list.clear()
        if choices and option != "signal":  # the buttons are these same answers
            answers = ()
        self.list.setPlaceholderText(prompt or ("Or only one signal…" if choices else "Choose…"))
        for answer in answers:
            self.list.addItem(spec.show(spec.parse(answer)), {option: answer})
        self.list.setVisible(bool(answers))
        in_order = [*self.buttons.values(), self.list]
        for first, second in pairwise(in_order):
            self.setTabOrder(first, second)
        self.setFocusProxy(in_order[0])
        self.setVisible(bool(answers or choices))

    def _give(self, options: Mapping[str, object], *_: object) -> None:
        self.given.emit(dict(options))
