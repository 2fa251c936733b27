"""An unexpected error leaves the window open, and offers a log to send."""

from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from engine.common.atomic import write_file
from engine.common.privacy import APOLOGY, fault_log
from engine.errors import InputError
from gui.widgets import messages
from gui.widgets.theme import label


class FaultDialog(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Something went wrong")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(620, 400)
        self.log = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.log.setAccessibleName("Log")
        self.log.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        for text, act in (("Copy the log", self._copy), ("Save the log…", self.save)):
            buttons.addButton(text, QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(act)
        about = (
            "You can go on working. The log below helps the developers to mend it. It holds only "
            "places in the program: no data or file names. Nothing is sent anywhere."
        )
        column = QVBoxLayout(self)
        for widget in (label(APOLOGY, bold=True), label(about), self.log, buttons):
            column.addWidget(widget)

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.log.toPlainText())

    def save(self) -> None:
        suggestion = str(Path.home() / "curvewise-log.txt")
        if name := QFileDialog.getSaveFileName(self, "Save the log", suggestion)[0]:
            try:
                write_file(Path(name), self.log.toPlainText().encode())
            except InputError as error:
                messages.warn(self, "The log was not saved", str(error))


def show_fault(error: BaseException, parent: QWidget | None = None) -> None:
    """A fault that repeats, as in painting, is added to the dialog that is already open."""
    showing = (w for w in QApplication.topLevelWidgets() if isinstance(w, FaultDialog))
    dialog = next((each for each in showing if each.isVisible()), None)
    dialog = dialog or FaultDialog(parent or QApplication.activeWindow())
    if dialog.log.blockCount() < 500:
        dialog.log.appendPlainText(fault_log(error))
    dialog.show()


def on_uncaught(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
    """Show an unexpected error. This is `sys.excepthook`, which PySide calls for one in a slot."""
    show_fault(error)
