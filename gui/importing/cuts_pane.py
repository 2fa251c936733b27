"""One recording at a time, with its cuts. A click excludes a cycle."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QStackedWidget, QVBoxLayout, QWidget

from engine.report.figures import Figure
from gui.plots.live_figure import LiveFigure
from gui.widgets.theme import current_theme, label, paper_background


class CutsPane(QWidget):
    cycle_clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._figures: Sequence[Figure] = ()
        self.view: LiveFigure | None = None
        self.which, self._stack, self._hint = QComboBox(), QStackedWidget(), label(style="muted")
        self.which.setAccessibleName("Recording")
        self.which.setToolTip("Which recording is drawn.")
        self.which.activated.connect(self._draw)
        paper_background(self._stack)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.which)
        column.addWidget(self._stack, 1)
        column.addWidget(self._hint)

    def show_recordings(self, figures: Sequence[Figure]) -> None:
        before, self._figures = self.which.currentIndex(), figures
        self.which.clear()
        for figure in figures:
            is_odd = any(e.label == "Odd cycle" for panel in figure.panels for e in panel.layers)
            self.which.addItem(figure.title + (" (has odd cycles)" if is_odd else ""))
        self.which.setCurrentIndex(before if 0 <= before < len(figures) else 0)
        self._draw()

    def _draw(self) -> None:
        if self.view:
            self._stack.removeWidget(self.view)
            self.view.deleteLater()
        figure = self._figures[self.which.currentIndex()]
        self.view = LiveFigure(figure, current_theme())
        self.view.curve_clicked.connect(self._clicked)
        self._stack.addWidget(self.view)
        self._hint.setText(figure.caption)

    def _clicked(self, name: str) -> None:
        if name:  # what lies outside every cycle has none
            self.cycle_clicked.emit(name)
