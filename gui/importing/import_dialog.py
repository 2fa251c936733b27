"""Shows how a file was understood, asks what is in doubt, and lets every guess be changed."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QStackedWidget,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from engine.curves.signals import ALL
from engine.ecg.options import SECTION
from engine.errors import Ambiguous, InputError
from engine.readers import ecg
from engine.readers.cells.sheet import column_letter
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.study import Imported
from engine.study.preview import Preview, preview
from gui.forms.options_form import OptionsForm, side_panel
from gui.importing.answers import Answers
from gui.importing.cell_grid import ROLES, CellModel, role_colour
from gui.pages.review_page import RecordList
from gui.plots.live_figure import LiveFigure
from gui.widgets.flag_labels import with_labels
from gui.widgets.runner import ProgressStrip, Runner
from gui.widgets.theme import current_theme, label, paper_background

_COLUMN_OPTIONS = ("id_column", "time_column", "value_column", "label_column", "skip_column")


class ImportDialog(QDialog):
    imported = Signal(object)
    help_requested = Signal(str)

    def __init__(self, parent: QWidget, sources: Sequence[Source], options: ReadOptions) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import curves")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(parent.size() * 0.92)
        self._sources, self.options = tuple(sources), options
        self.preview: Preview | None = None
        self.earlier_files: dict[str, str] = {}  # checksums, if these data were imported before
        self._import_when_read = False
        self.runner = Runner(self)
        self.runner.failed.connect(self._show_problem)
        self.runner.cancelled.connect(self.reject)
        self._build()
        self.change()

    def _build(self) -> None:
        self.sentence, self.problem = label(scale=1.22, bold=True), label(style="error")
        self.answers = Answers()
        self.answers.given.connect(lambda changes: self.change(**changes))
        top = QVBoxLayout()
        top.addWidget(self.sentence)
        top.addWidget(self.answers)
        self._plot = QStackedWidget()
        paper_background(self._plot)
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.notes.setAccessibleName("What was guessed")
        seen = QVBoxLayout()
        seen.addWidget(self._plot, 5)
        seen.addWidget(QLabel("What was guessed, skipped or merged"))
        seen.addWidget(self.notes, 2)
        self.form = OptionsForm(ReadOptions)
        self.form.folds[SECTION].hide()
        self.form.edited.connect(self._form_edited)
        holder = QWidget()
        settings = QVBoxLayout(holder)
        settings.setContentsMargins(4, 0, 6, 0)
        settings.addWidget(self.form)
        settings.addStretch()
        middle = QHBoxLayout()
        self._left, cells = QStackedWidget(), QWidget()
        cells.setLayout(self._build_cells())
        self._left.addWidget(cells)
        middle.addWidget(self._left, 6)
        middle.addLayout(seen, 5)
        middle.addWidget(side_panel(holder, 225), 2)
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addWidget(self.problem)
        column.addLayout(middle, 1)
        column.addLayout(self._build_buttons())
        self.ok.setDefault(True)

    def _build_cells(self) -> QVBoxLayout:
        self.sheets, self.cells = QComboBox(), QTableView()
        self.sheets.setAccessibleName("File or sheet shown")
        self.sheets.activated.connect(self._show_cells)
        self.cells.setAccessibleName("Cells of the file")
        self.cells.setTabKeyNavigation(False)
        self.cells.setWordWrap(False)
        self.cells.horizontalHeader().setDefaultSectionSize(78)
        self.cells.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.cells.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.cells.customContextMenuRequested.connect(self._offer_roles)
        key = QHBoxLayout()
        for role, (name, _) in ROLES.items():
            chip = QLabel(name)
            colour = role_colour(role).name(role_colour(role).NameFormat.HexArgb)
            chip.setStyleSheet(f"background: {colour}; padding: 2px 7px;")
            key.addWidget(chip)
        key.addWidget(label("Right-click a cell to change its role.", style="muted"), 1)
        column = QVBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.sheets)
        column.addWidget(self.cells, 1)
        column.addLayout(key)
        return column

    def _build_buttons(self) -> QHBoxLayout:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.ok = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        reset = QPushButton("Undo my changes", autoDefault=False)
        reset.clicked.connect(self._reset)
        progress = ProgressStrip(self.runner)
        progress.cancel.hide()  # the dialog's own Cancel does that
        about = QPushButton("Help", autoDefault=False)
        about.setShortcut("F1")
        about.clicked.connect(self._ask_for_help)
        row = QHBoxLayout()
        row.addWidget(about)
        row.addWidget(reset)
        row.addStretch()
        row.addWidget(progress)
        row.addWidget(buttons)
        return row

    def _ask_for_help(self) -> None:
        is_ecg = self.preview is not None and self.preview.reading.is_ecg
        self.help_requested.emit("ecg.md" if is_ecg else "data.md")

    def change(self, **changes: Any) -> None:
        self.options, self._import_when_read = self.options.replace(**changes), False
        self.form.show_options(self.options, pd.DataFrame())
        self._clear("Reading…")
        self.runner.start(partial(preview, self._sources, self.options), self._show_preview)

    def _reset(self) -> None:
        self.options = ReadOptions()
        self.change()

    def _form_edited(self) -> None:
        # A click on Import ends the typing, and the button is off until the files are read again.
        clicked = self.ok.underMouse() and bool(QApplication.mouseButtons())
        try:
            self.change(**self.form.values())
            self._import_when_read = clicked
        except InputError as error:
            self.runner.drop()
            self._show_problem(str(error))

    def _clear(self, sentence: str) -> None:
        self.sentence.setText(sentence)
        self.ok.setEnabled(False)
        self.problem.hide()
        self.answers.hide()
        self.notes.clear()
        if old := self._plot.currentWidget():
            self._plot.removeWidget(old)
            old.deleteLater()

    def _show_problem(self, message: str) -> None:
        self._clear("These data cannot be read yet.")
        self.problem.setText(with_labels(message))
        self.problem.show()

    def _show_preview(self, found: Preview) -> None:
        self.preview, reading = found, found.reading
        shown = max(self.sheets.currentIndex(), 0)
        self.sheets.clear()
        self.sheets.addItems([sheet.title for sheet in reading.sheets])
        self.sheets.setCurrentIndex(min(shown, len(reading.sheets) - 1))
        self._show_cells()
        if reading.is_ecg:
            self._show_recordings(found)
        if isinstance(reading.error, Ambiguous):
            self._clear(reading.error.question)
            self.answers.offer(reading.error.option, reading.error.answers, reading.error.choices)
            self.answers.setFocus()
        elif reading.curves is None or found.figure is None:
            self._show_problem(str(reading.error))
        else:
            self._clear(found.sentence)
            self._offer_other_signals(found)
            self._plot.addWidget(LiveFigure(found.figure, current_theme()))
            notes = (*found.doubts, *reading.curves.origin.notes)
            self.notes.setPlainText(
                "\n".join(f"• {with_labels(note)}" for note in notes) or "Nothing."
            )
            self.ok.setEnabled(True)
            if not self.form.isAncestorOf(self.focusWidget()):
                self.ok.setFocus()
            self._warn_of_changes(reading.curves.origin.files)
            if self._import_when_read and self.problem.isHidden():
                self.accept()

    def _warn_of_changes(self, files: Sequence[tuple[str, str]]) -> None:
        earlier = self.earlier_files
        if earlier and dict(files).items() - earlier.items() - self._labels_file(files):
            self.problem.setText(
                "These files have changed since they were imported. Import will replace the "
                "study's curves with what they hold now."
            )
            self.problem.show()

    def _labels_file(self, files: Sequence[tuple[str, str]]) -> set[tuple[str, str]]:
        """One that has just been chosen is no change."""
        name = Path(self.options.labels or "").name
        return {each for each in files if each[0] == name and name not in self.earlier_files}

    def _show_recordings(self, found: Preview) -> None:
        """ECGs have no cells to show, and options of their own."""
        self.setWindowTitle("Import ECG recordings")
        for title, fold in self.form.folds.items():
            fold.setVisible(title == SECTION)
        self.form.folds[SECTION].button.setChecked(True)
        for name, editor in self.form.editors.items():
            editor.setVisible(name in ecg.OPTIONS and name != "signal")
        if old := self._left.widget(1):
            self._left.removeWidget(old)
            old.deleteLater()
        shown = RecordList(found.recordings) if found.recordings else QWidget()
        self._left.setCurrentIndex(self._left.addWidget(shown))

    def _offer_other_signals(self, found: Preview) -> None:
        reading, everything = found.reading, {"signal": ALL, "same_ids": None}
        count = len(reading.curves.held) if reading.curves else 0
        choices = {"Read them as signals": everything} if found.doubts else {}
        if count < len(reading.offered):
            choices = {f"All {len(reading.offered):,} signals": everything}
        self.answers.offer("signal", reading.offered, choices)
        self.answers.list.setCurrentText(", ".join(self.options.signal))

    def _show_cells(self) -> None:
        if self.preview is None or self.sheets.currentIndex() < 0:
            return
        reading = self.preview.reading
        sheet = reading.sheets[self.sheets.currentIndex()]
        regions = [r for p in reading.parts if p.sheet.title == sheet.title for r in p.regions]
        old = self.cells.model()
        self.cells.setModel(CellModel(sheet, regions, self.cells))
        if old is not None:
            old.deleteLater()

    def _offer_roles(self, at: QPoint) -> None:
        if (index := self.cells.indexAt(at)).isValid():
            self.role_menu(index.row(), index.column()).popup(self.cells.viewport().mapToGlobal(at))

    def role_menu(self, row: int, column: int) -> QMenu:
        menu, letter, number = QMenu(self), column_letter(column), row + 1
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chosen = {index.column() for index in self.cells.selectedIndexes()}
        run = (
            f"{column_letter(min(chosen))}:{column_letter(max(chosen))}"
            if len(chosen) > 1
            else letter
        )
        for text, option, value in (
            (f"Column {letter} names the curves", "id_column", letter),
            (f"Column {letter} holds the times", "time_column", letter),
            (f"Column {letter} is a label", "label_column", letter),
            (f"The values are in {run}", "value_column", run),
            (f"Skip column {letter}", "skip_column", letter),
        ):
            menu.addAction(text, partial(self._give_role, option, value))
        menu.addSeparator()
        menu.addAction(f"Row {number} is the header", lambda: self.change(header=number))
        skipped = (*self.options.skip_row, number)
        menu.addAction(f"Skip row {number}", lambda: self.change(skip_row=skipped))
        return menu

    def _give_role(self, option: str, column: str) -> None:
        """A column has one role, so it loses any that it was given before."""
        changes: dict[str, Any] = {}
        for name in _COLUMN_OPTIONS:
            given = getattr(self.options, name)
            if isinstance(given, tuple):
                changes[name] = [c for c in given if c != column] + (
                    [column] if name == option else []
                )
            else:
                changes[name] = column if name == option else None if given == column else given
        self.change(**changes)

    def accept(self) -> None:
        if self.ok.isEnabled() and self.preview and self.preview.reading.curves:
            result = Imported(self.preview.reading.curves, self._sources, self.options)
            super().accept()
            self.imported.emit(result)

    def done(self, result: int) -> None:
        self.runner.close()
        super().done(result)
