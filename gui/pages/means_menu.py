"""How a figure on screen draws the groups' means."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QToolButton

from engine.report.figures import SPREADS, Look


class MeansMenu(QToolButton):
    chosen = Signal(str, bool)  # the spread, and whether the single curves are drawn

    def __init__(self) -> None:
        super().__init__(autoRaise=True)
        self.setAccessibleName("How the means are drawn")
        self.setToolTip("Draw the means with an SD, an SE or a confidence band, as for a paper.")
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setText("Bands  ")
        menu, group = QMenu(self), QActionGroup(self)
        self.spreads = {
            name: group.addAction(menu.addAction(text)) for name, text in SPREADS.items()
        }
        menu.addSeparator()
        self.single_curves = menu.addAction("With the single curves")
        for action in (*self.spreads.values(), self.single_curves):
            action.setCheckable(True)
            action.triggered.connect(self._announce)
        self.setMenu(menu)

    def show_look(self, look: Look) -> None:
        self.spreads.get(look.spread, self.spreads["auto"]).setChecked(True)
        self.single_curves.setChecked(look.single_curves)

    def _announce(self) -> None:
        spread = next(name for name, action in self.spreads.items() if action.isChecked())
        self.chosen.emit(spread, self.single_curves.isChecked())
