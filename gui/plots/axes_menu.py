"""Whether a figure on screen has logarithmic axes."""

from collections.abc import Collection

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QToolButton

from engine.report.figures import Look
from engine.report.log_axes import LOG_AXES


class AxesMenu(QToolButton):
    chosen = Signal(bool, bool)  # whether x and y are logarithmic

    def __init__(self) -> None:
        super().__init__(autoRaise=True)
        self.setAccessibleName("How the axes are drawn")
        self.setToolTip("Make an axis logarithmic, as for concentrations, doses or ratios.")
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setText("Axes  ")
        menu = QMenu(self)
        self.logs = {axis: menu.addAction(text) for axis, text in LOG_AXES.items()}
        for action in self.logs.values():
            action.setCheckable(True)
            action.triggered.connect(self._announce)
        self.setMenu(menu)

    def show_look(self, look: Look, offered: Collection[str]) -> None:
        for axis, is_on in zip(LOG_AXES, (look.log_x, look.log_y), strict=True):
            self.logs[axis].setChecked(is_on)
            self.logs[axis].setEnabled(is_on or axis in offered)
        self.setVisible(any(action.isEnabled() for action in self.logs.values()))

    def _announce(self) -> None:
        self.chosen.emit(self.logs["x"].isChecked(), self.logs["y"].isChecked())
