"""The self-test's command and its dialog."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt, QTimer, qVersion
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLabel,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from engine import self_test
from engine.errors import InputError
from engine.jobs import Job
from engine.self_test.checks import Bench, CheckResult, run_check, run_checks
from engine.self_test.record import SelfTestRecord, record
from gui.shell.self_test_checks import CHECKS, write_pdf
from gui.widgets.application import headless_application
from gui.widgets.runner import Runner


def command(arguments: Sequence[str]) -> int:
    """Exits with 0 if every check passed, 1 if not, and 2 if the record could not be written."""
    parser = argparse.ArgumentParser(
        prog="curvewise self-test",
        description="Check this copy against reference values, and write a dated PDF record.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="Write the record here."
    )
    try:
        folder = parser.parse_args(arguments).out
    except SystemExit as finished:
        return int(finished.code or 0)
    print("Checking this copy of Curvewise.", flush=True)
    headless_application()
    try:
        results = run_checks([*self_test.CHECKS, *CHECKS], Bench(Job()), Job())
    except KeyboardInterrupt:
        return 130
    for topic in dict.fromkeys(result.topic for result in results):
        passes = [result.finding.passed for result in results if result.topic == topic]
        print(f"  {topic.title}: {sum(passes)} of {len(passes)} passed")
    made = record(results, qVersion())
    print(made.summary(), flush=True)
    try:
        write_pdf(made, folder / made.file_name)
    except (InputError, ImportError) as error:
        print(f"curvewise: The record was not written. {error}", file=sys.stderr)
        return 2 if made.passed else 1
    print(f"The record is {folder / made.file_name}")
    return 0 if made.passed else 1


class SelfTestDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Self-test")
        self.record: SelfTestRecord | None = None
        self._results: list[CheckResult] = []
        self._waiting = list(CHECKS)
        self._bench = Bench(Job())
        self.heading, self.message = QLabel("Checking this copy of Curvewise…"), QLabel()
        self.heading.setStyleSheet("font-weight: bold;")
        self.message.setText("Its results are being compared with published values.")
        for label in (self.heading, self.message):
            label.setWordWrap(True)
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setMinimumWidth(480)
        self.bar = QProgressBar(maximum=len(self_test.CHECKS) + len(CHECKS))
        self.bar.setAccessibleName("Progress")
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._buttons.rejected.connect(self.reject)
        self.save = self._buttons.addButton(
            "&Save the record…", QDialogButtonBox.ButtonRole.ActionRole
        )
        self.save.setEnabled(False)
        self.save.clicked.connect(self._save)
        column = QVBoxLayout(self)
        column.setSpacing(10)
        column.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        for widget in (self.heading, self.message, self.bar, self._buttons):
            column.addWidget(widget)
        self._drawing = QTimer(self, interval=0)
        self._drawing.timeout.connect(self._check_next)
        self._runner = Runner(self)
        self._runner.changed.connect(self._follow)
        self._runner.failed.connect(self.message.setText)
        self._runner.start(partial(run_checks, self_test.CHECKS, self._bench), self._go_on)

    def _follow(self) -> None:
        if job := self._runner.job:
            self.bar.setValue(round((job.progress or 0) * len(self_test.CHECKS)))

    def _go_on(self, results: list[CheckResult]) -> None:
        self._results = results
        self._drawing.start()

    def _check_next(self) -> None:
        """One at a time, so that the dialog is painted and can be cancelled between them."""
        self._results += run_check(self._waiting.pop(0), self._bench)
        self.bar.setValue(self.bar.maximum() - len(self._waiting))
        if not self._waiting:
            self._drawing.stop()
            self._show(record(self._results, qVersion()))

    def _show(self, made: SelfTestRecord) -> None:
        self.record = made
        self.heading.setText(made.verdict)
        self.message.setText("\n\n".join([" ".join(made.details), *made.warnings[:3]]))
        self.bar.hide()
        self._buttons.setStandardButtons(QDialogButtonBox.StandardButton.Close)
        self.save.setEnabled(True)
        self.save.setDefault(True)
        self.save.setFocus()

    def _save(self) -> None:
        if self.record is None:
            return
        folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        chooser = QFileDialog(self, "Save the record", folder, "PDF (*.pdf)")
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        chooser.setDefaultSuffix("pdf")
        chooser.selectFile(self.record.file_name)
        if not chooser.exec():
            return
        path = Path(chooser.selectedFiles()[0])
        try:
            write_pdf(self.record, path)
        except (InputError, ImportError) as error:
            self.message.setText(f"The record was not saved. {error}")
        else:
            self.message.setText(f"Saved {path}")

    def done(self, result: int) -> None:
        self._drawing.stop()
        self._bench.job.cancel()
        self._runner.close()
        super().done(result)


def run_with_dialog(parent: QWidget) -> None:
    dialog = SelfTestDialog(parent)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
