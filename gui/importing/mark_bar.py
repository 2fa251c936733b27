"""The buttons that say what the selected cells are. Their colours are the key to the sheet."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QInputDialog, QMenu, QVBoxLayout, QWidget

from engine.study.marking import MEANINGS
from gui.importing.cell_grid import role_colour
from gui.widgets.button_row import ButtonRow
from gui.widgets.messages import tip

_HINTS = {
    "value": "The measured numbers of one block of curves. Mark each block in turn.",
    "time": "The row or column of times, frequencies or other points.",
    "group": "A column or row of groups, or one cell that names the group of a block.",
    "person": "Whose each curve or measurement is.",
    "label": "Anything else that describes a curve, such as the visit or the age.",
    "signal": "The names of different things that were measured, such as hip and knee.",
    "unit": "The unit of the values.",
    "ignore": "Cells to leave out, as if they were empty.",
}
_PROMPTS = {
    "time": "Each time, as in 0, 15, 30. For even steps, the first two and dots: 0, 0.01, ...",
    "group": "The group of the selected values:",
    "label": "A name for the selected values:",
    "signal": "What the selected values measure:",
    "unit": "The unit of the selected values:",
}
_TYPE = "Type"


class MarkBar(QWidget):
    marked = Signal(str, object)  # a meaning; and text, if it was typed

    def __init__(self) -> None:
        super().__init__()
        actions = {words: partial(self.marked.emit, key, None) for key, words in MEANINGS.items()}
        row = ButtonRow({**actions, _TYPE: lambda: None})
        self.buttons = {key: row.buttons[words] for key, words in MEANINGS.items()}
        for key, button in self.buttons.items():
            button.setToolTip(tip(_HINTS[key]))
            if colour := role_colour(key):
                colour.setAlphaF(colour.alphaF() + 0.25)
                (chip := QPixmap(12, 12)).fill(colour)
                button.setIcon(QIcon(chip))
        self.typing = QMenu(self)
        for key in _PROMPTS:
            self.typing.addAction(f"{MEANINGS[key]}…", partial(self._type, key))
        row.buttons[_TYPE].setMenu(self.typing)
        row.buttons[_TYPE].setToolTip(tip("For what the sheet does not say."))
        for button in row.buttons.values():
            button.setAutoDefault(False)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves the selection lit
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(row)

    def _type(self, meaning: str) -> None:
        text, done = QInputDialog.getText(self, MEANINGS[meaning], _PROMPTS[meaning])
        if done and text.strip():
            self.marked.emit(meaning, text.strip())
