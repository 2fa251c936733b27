"""Asking where to export, and saying what went wrong. Each returns what to tell the user."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from engine import output, wording
from engine.errors import InputError
from engine.report import Report
from gui.export.pdf import write_pdf

Exporter = Callable[[QWidget, Report, str], str]


def export_pdf(parent: QWidget, report: Report, folder: str) -> str:
    data = Path(report.origin.name).stem if report.origin else "curvewise"
    name = re.sub(r"[^\w-]+", "_", f"{data}_{report.analysis}")
    suggestion = str(Path(folder, f"{name}.pdf"))
    chosen = QFileDialog.getSaveFileName(parent, "Export the report", suggestion, "PDF (*.pdf)")[0]
    if not chosen:
        return ""
    path = Path(chosen if chosen.lower().endswith(".pdf") else f"{chosen}.pdf")
    if path != Path(chosen) and not _may_replace(parent, [path]):
        return ""
    return f"Saved {path}" if _attempt(parent, lambda: write_pdf(report, path)) else ""


def export_tables(parent: QWidget, report: Report, folder: str) -> str:
    chosen = QFileDialog.getExistingDirectory(parent, "Choose a folder for the tables", folder)
    if not chosen or not _may_replace(parent, [Path(chosen, f"{n}.csv") for n in report.tables]):
        return ""
    saved = _attempt(parent, lambda: output.write_tables(report, Path(chosen)))
    return f"Saved {wording.count(len(report.tables), 'table')} in {chosen}" if saved else ""


def _may_replace(parent: QWidget, paths: list[Path]) -> bool:
    if not (there := [path.name for path in paths if path.exists()]):
        return True
    question = f"This folder already has {wording.listing(there)}. Replace?"
    return QMessageBox.question(parent, "Replace files", question) == QMessageBox.StandardButton.Yes


def _attempt(parent: QWidget, write: Callable[[], object]) -> bool:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        try:
            write()
        finally:
            QApplication.restoreOverrideCursor()
    except InputError as error:
        QMessageBox.warning(parent, "Nothing was exported", str(error))
        return False
    return True
