"""The user's own notes, on the page in view and on the whole study."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QTabWidget


class NotesPane(QTabWidget):
    page_edited = Signal(str)
    study_edited = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._had_page = True
        self.setDocumentMode(True)
        self.setUsesScrollButtons(False)
        self.tabBar().setAccessibleName("Notes")
        self.page = self._add("Page notes", "Why this analysis, and what you make of it.")
        self.study = self._add("Study notes", "The question, the people, the protocol.")
        self.page.textChanged.connect(lambda: self.page_edited.emit(self.page.toPlainText()))
        self.study.textChanged.connect(lambda: self.study_edited.emit(self.study.toPlainText()))

    def _add(self, title: str, hint: str) -> QPlainTextEdit:
        box = QPlainTextEdit(tabChangesFocus=True)
        box.setPlaceholderText(f"{hint} Notes are saved with the study and printed in its PDF.")
        box.setAccessibleName(title)
        box.setFrameShape(QFrame.Shape.NoFrame)
        self.addTab(box, title)
        return box

    def show_notes(self, page: str | None, study: str) -> None:
        """The Design page has none of its own."""
        self.setTabVisible(self.indexOf(self.page), page is not None)
        if page is not None and not self._had_page:
            self.setCurrentWidget(self.page)
        self._had_page = page is not None
        for box, text in ((self.page, page or ""), (self.study, study)):
            if box.toPlainText() != text:
                box.blockSignals(True)
                box.setPlainText(text)
                box.blockSignals(False)
