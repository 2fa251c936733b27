"""A saved norm that waits for a patient's files."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from engine.analyses.norms.norm import Norm
from engine.common import wording
from gui.widgets.theme import label, paper_background


class PatientIntake(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.waiting: tuple[Path, Norm] | None = None
        paper_background(self)
        title, self._about = label("Drop the patient's files here", scale=1.6, bold=True), label()
        self.files, self.folder = QPushButton("Choose files…"), QPushButton("Choose a folder…")
        self.cancel = QPushButton("Cancel")
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(120, 20, 120, 20)
        column.setSpacing(14)
        column.addStretch(2)
        for text in (title, self._about):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(text)
        row.addStretch()
        for button in (self.files, self.folder, self.cancel):
            row.addWidget(button)
        row.addStretch()
        column.addLayout(row)
        column.addStretch(3)

    def wait_with(self, path: Path, norm: Norm) -> None:
        self.waiting = path, norm
        signals = wording.listing((each.title for each in norm.signals if each.name), 4)
        said = f"They will be held against {path.name}, a norm of {norm.people:,} people"
        said += f" for {signals}." if signals else "."
        if norm.stable:
            said += " To see a change, give each visit a folder, such as Pre and Post, or a column."
        self._about.setText(said)
