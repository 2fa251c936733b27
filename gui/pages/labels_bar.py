"""Above a result that found something for each curve: the offer to keep it as a column."""

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from engine.common import wording
from engine.study.found_labels import labels_step
from gui.widgets.theme import label
from gui.workspace import Workspace


class LabelsBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._text, self.button = workspace, label(), QPushButton()
        row = QHBoxLayout(self)
        row.setContentsMargins(20, 5, 12, 5)
        row.addWidget(self._text, 1)
        row.addWidget(self.button)
        self.button.clicked.connect(lambda: workspace.add_labels())
        workspace.shown.connect(self._follow)
        self.hide()

    def _follow(self) -> None:
        data, result = self._workspace.data, self._workspace.result
        self.setVisible(bool(data and result and result.report.new_labels))
        if data and result and (found := result.report.new_labels):
            names = wording.quoted((each.column for each in found), 3)
            is_there = {each.column for each in found} <= set(data.labels().columns)
            is_current = is_there and labels_step(result.report) in data.steps
            offer = f"This page found {names} for each curve, which other pages could use."
            self._text.setText(f"The data have {names}." if is_current else offer)
            self.button.setText("Bring up to date" if is_there else "Add to the data")
            self.button.setVisible(not is_current)
