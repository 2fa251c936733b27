"""Asking where to export, and saying what went wrong. Each returns what to tell the user."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from engine import output, wording
from engine.classifier import saved
from engine.errors import InputError
from engine.report import Report
from gui.export.pdf import write_pdf

Exporter = Callable[[QWidget, Report, str], str]


def _ask_for_file(
    parent: QWidget, report: Report, folder: str, what: str, suffix: str
) -> Path | None:
    data = Path(report.origin.name).stem if report.origin else "curvewise"
    name = re.sub(r"[^\w-]+", "_", f"{data}_{report.analysis}")
    suggestion, kinds = str(Path(folder, name + suffix)), f"{what} (*{suffix})"
    if not (
        chosen := QFileDialog.getSaveFileName(
            parent, f"Save the {what.lower()}", suggestion, kinds
        )[0]
    ):
        return None
    path = Path(chosen if chosen.lower().endswith(suffix) else chosen + suffix)
    return path if path == Path(chosen) or _may_replace(parent, [path]) else None


def export_pdf(parent: QWidget, report: Report, folder: str) -> str:
    path = _ask_for_file(parent, report, folder, "Report", ".pdf")
    return f"Saved {path}" if path and _attempt(parent, lambda: write_pdf(report, path)) else ""


def export_model(parent: QWidget, report: Report, folder: str) -> str:
    path, model = (
        _ask_for_file(parent, report, folder, "Classifier", saved.SUFFIX),
        report.model or b"",
    )
    return (
        f"Saved {path}" if path and _attempt(parent, lambda: output.write_file(path, model)) else ""
    )


def export_tables(parent: QWidget, report: Report, folder: str) -> str:
    chosen = QFileDialog.getExistingDirectory(parent, "Choose a folder for the tables", folder)
    if not chosen or not _may_replace(parent, [Path(chosen, f"{n}.csv") for n in report.tables]):
        return ""
    done = _attempt(parent, lambda: output.write_tables(report, Path(chosen)))
    return f"Saved {wording.count(len(report.tables), 'table')} in {chosen}" if done else ""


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
