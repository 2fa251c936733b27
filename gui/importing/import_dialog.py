"""Shows how a file was understood, asks what is in doubt, and lets every guess be changed."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QPushButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from engine.common.sealed import RECIPE
from engine.curves import Curves
from engine.curves.signals import ALL
from engine.ecg.options import SECTION
from engine.errors import Ambiguous, InputError
from engine.readers import ecg
from engine.readers.files import Source
from engine.readers.options import CYCLES, IMAGES, ReadOptions
from engine.readers.recipe_saving import save_recipe
from engine.readers.signal_choice import WhichSignals
from engine.report.figures import Figure
from engine.study import DataSet
from engine.study.design import Role, StudyDesign
from engine.study.guessing import guess_design
from engine.study.page_wording import with_labels
from engine.study.preview import Preview, accepted, described, preview
from engine.study.redesign import carried_over, with_chosen
from gui.forms.options_form import OptionsForm, side_panel
from gui.importing.answers import Answers
from gui.importing.candidates import Candidates
from gui.importing.cell_pane import CellPane
from gui.importing.cuts_pane import CutsPane
from gui.importing.role_panel import RolePanel
from gui.pages.review_page import RecordList
from gui.plots.live_figure import LiveFigure
from gui.widgets import messages, recent
from gui.widgets.messages import tip
from gui.widgets.runner import ProgressStrip, Runner
from gui.widgets.theme import current_theme, label, paper_background

_OR_MARK = " Or drag over the measurements, and press Values."


class ImportDialog(QDialog):
    imported = Signal(object)
    help_requested = Signal(str)

    def __init__(
        self,
        parent: QWidget,
        sources: Sequence[Source],
        options: ReadOptions,
        earlier: DataSet | None = None,
    ) -> None:
        """`earlier` has these data as they were imported before."""
        super().__init__(parent)
        self.setWindowTitle("Import curves")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(parent.size() * 0.92)
        self._sources, self.options = tuple(sources), options
        self.preview: Preview | None = None
        self._earlier = (earlier.design, earlier.curves) if earlier and earlier.curves else None
        self.earlier_files = dict(self._earlier[1].origin.files) if self._earlier else {}
        self._roles: tuple[Role, ...] = ()  # that the user gave
        self._before: list[tuple[ReadOptions, tuple[Role, ...]]] = []
        self._import_when_read = False
        self.candidates: Candidates | None = None
        self.runner = Runner(self)
        self.runner.failed.connect(self._show_problem)
        self.runner.cancelled.connect(self.reject)
        self._build()
        self._read()

    def _build(self) -> None:
        self.sentence, self.problem = label(scale=1.22, bold=True), label(style="error")
        self.answers = Answers()
        self.answers.given.connect(lambda changes: self.change(**changes))
        top = QVBoxLayout()
        top.addWidget(self.sentence)
        top.addWidget(self.problem)
        top.addWidget(self.answers)
        self._plot = QStackedWidget()
        paper_background(self._plot)
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.notes.setAccessibleName("What was guessed")
        seen = QVBoxLayout()
        seen.addWidget(self._plot, 5)
        self.roles = RolePanel()
        self.roles.chosen.connect(self._roles_chosen)
        seen.addWidget(self.roles)
        seen.addWidget(heading := QLabel("What was guessed, skipped or merged"))
        self._about_notes = (heading, self.notes)
        seen.addWidget(self.notes, 1)
        self.form = OptionsForm(ReadOptions)
        self.form.folds[SECTION].hide()
        self.form.edited.connect(self._form_edited)
        holder = QWidget()
        settings = QVBoxLayout(holder)
        settings.setContentsMargins(4, 0, 6, 0)
        settings.addWidget(self.form)
        settings.addStretch()
        middle = QHBoxLayout()
        self._left, self.pane = QStackedWidget(), CellPane()
        self.pane.changed.connect(partial(self._go_on, stay=True))
        self._left.addWidget(self.pane)
        self.cuts = CutsPane()
        self.cuts.cycle_clicked.connect(self._toggle_cycle)
        self.cuts.hide()
        middle.addWidget(self._left, 7)
        middle.addWidget(self.cuts, 8)
        middle.addLayout(seen, 5)
        middle.addWidget(side_panel(holder, 225), 2)
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addLayout(middle, 1)
        column.addLayout(self._build_buttons())
        self.ok.setDefault(True)

    def _build_buttons(self) -> QHBoxLayout:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.ok = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.undo = QPushButton("Undo", autoDefault=False)
        self.undo.setShortcut(QKeySequence.StandardKey.Undo)
        self.undo.clicked.connect(self._undo)
        reset = QPushButton("Start again", autoDefault=False)
        reset.clicked.connect(self._reset)
        self.save_recipe = QPushButton("Save the recipe…", autoDefault=False)
        self.save_recipe.setToolTip(tip("Keep how this sheet is read, for other files like it."))
        self.save_recipe.clicked.connect(self._save_recipe)
        progress = ProgressStrip(self.runner)
        progress.cancel.hide()  # the dialog's own Cancel does that
        about = QPushButton("Help", autoDefault=False)
        about.setShortcut("F1")
        about.clicked.connect(self._ask_for_help)
        row = QHBoxLayout()
        for button in (about, self.undo, reset, self.save_recipe):
            row.addWidget(button)
        row.addStretch()
        row.addWidget(progress)
        row.addWidget(buttons)
        return row

    def _ask_for_help(self) -> None:
        is_ecg = self.preview is not None and self.preview.reading.is_ecg
        has_cells = self.preview is not None and bool(self.preview.reading.sheets)
        self.help_requested.emit("ecg.md" if is_ecg else "marking.md" if has_cells else "data.md")

    def change(self, **changes: Any) -> None:
        self._go_on(self.options.replace(**changes), ())

    def _go_on(self, options: ReadOptions, roles: Sequence[Role], *, stay: bool = False) -> None:
        if options != self.options or roles:
            self._before.append((self.options, self._roles))
        self.options, self._roles = options, (*self._roles, *roles)
        self._read(stay=stay)

    def _read(self, *, stay: bool = False) -> None:
        self._import_when_read = False
        self.form.show_options(self.options, pd.DataFrame())
        self._clear("Reading…")
        self.pane.marks.setEnabled(False)  # a mark builds on the reading before it
        work = partial(preview, self._sources, self.options, design_for=self._design_for())
        self.runner.start(work, partial(self._show_preview, stay=stay))

    def _design_for(self) -> Callable[[Curves], StudyDesign]:
        earlier, roles = self._earlier, self._roles

        def design(curves: Curves) -> StudyDesign:
            start = carried_over(*earlier, curves)[0] if earlier else guess_design(curves)
            return with_chosen(start, roles, curves)

        return design

    def _roles_chosen(self, roles: Sequence[Role]) -> None:
        if not ((found := self.preview) and (curves := found.reading.curves)):
            return
        self._before.append((self.options, self._roles))
        self._roles += tuple(roles)
        options, design_for = self.options, self._design_for()
        self.ok.setEnabled(False)
        self.runner.start(
            lambda _: described(found.reading, options, design_for(curves)),
            partial(self._show_preview, stay=True),
        )

    def _undo(self) -> None:
        self.options, self._roles = self._before.pop()
        self._read(stay=True)

    def _save_recipe(self) -> None:
        start = str(recent.folder() / f"recipe{RECIPE.suffix}")
        kinds = f"Recipes (*{RECIPE.suffix})"
        name = QFileDialog.getSaveFileName(self, "Save the recipe", start, kinds)[0]
        if name and self.preview:
            try:
                save_recipe(
                    self.preview.reading, Path(name if Path(name).suffix else name + RECIPE.suffix)
                )
            except InputError as error:
                messages.warn(self, "The recipe was not saved", str(error))

    def _toggle_cycle(self, name: str) -> None:
        excluded = self.options.exclude_cycle
        others = tuple(each for each in excluded if each != name)
        self.change(exclude_cycle=others if name in excluded else (*others, name))

    def _reset(self) -> None:
        self._before.append((self.options, self._roles))
        self.options, self._roles = ReadOptions(), ()
        self._read()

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
        for button in (self.ok, self.save_recipe):
            button.setEnabled(False)
        self.undo.setEnabled(bool(self._before))
        self.pane.marks.setEnabled(True)
        self.roles.hide()
        self.problem.hide()
        self.answers.hide()
        self.notes.clear()
        self.candidates = None
        for widget in self._about_notes:
            widget.show()
        if old := self._plot.currentWidget():
            self._plot.removeWidget(old)
            old.deleteLater()

    def _show_problem(self, message: str) -> None:
        self._clear("These data cannot be read yet.")
        self.problem.setText(with_labels(message))
        self.problem.show()

    def _show_preview(self, found: Preview, *, stay: bool = False) -> None:
        self.preview, reading = found, found.reading
        if isinstance(reading.error, WhichSignals) and reading.sheets and not self.options.signal:
            self.options = self.options.replace(signal=ALL)  # which loses nothing, so is proposed
            self._read(stay=stay)
            return
        self.pane.show_reading(found, self.options, stay=stay)
        if reading.is_ecg:
            self._show_recordings(found)
        self._left.setVisible(reading.cut is None and not reading.is_images)
        self.cuts.setVisible(bool(found.cuts))
        if found.cuts:
            self.cuts.show_recordings(found.cuts)
        if reading.is_images:
            self.form.folds[IMAGES].button.setChecked(True)
        if reading.cut:
            self.form.folds[CYCLES].button.setChecked(True)
        if isinstance(reading.error, Ambiguous):
            self._ask(reading.error, found)
        elif reading.curves is None or found.figure is None:
            is_guess = reading.at_fault and not (self.options.value_cells or self.options.recipe)
            self._show_problem(f"{reading.error}{_OR_MARK if is_guess else ''}")
            self.answers.offer("signal", (), reading.error.choices if reading.error else {})
        else:
            self._show_curves(found, reading.curves, found.figure)
        self.save_recipe.setVisible(bool(reading.sheets))

    def _show_curves(self, found: Preview, curves: Curves, figure: Figure) -> None:
        self._clear(found.sentence)
        self._offer_other_signals(found)
        self._plot.addWidget(LiveFigure(figure, current_theme()))
        origin, is_ecg = curves.origin, found.reading.is_ecg
        unused = [each for each in origin.notices if each.code == "read_unused"]
        notes = [each.sentence for each in (*unused, *found.doubts)]
        notes += map(with_labels, (*(() if is_ecg else origin.steps), *origin.notes))
        self.notes.setPlainText(
            "\n".join(f"• {note}" for note in notes) or ("" if origin.cautions else "Nothing.")
        )
        if found.design and not is_ecg:
            self.roles.show_roles(found.design, curves.labels)
        said = [with_labels(each) for each in origin.cautions]
        for question in found.questions[:1]:
            said = [question.sentence]
            self.answers.offer("signal", (), {r.label: r.changes() for r in question.remedies})
            self.answers.setFocus()
        self.problem.setText(" ".join(said))
        self.problem.setVisible(bool(said))
        if found.questions:
            return
        for button in (self.ok, self.save_recipe):
            button.setEnabled(True)
        if not any(
            each.isAncestorOf(self.focusWidget())
            for each in (self.form, self.roles, self.pane.cells)
        ):
            self.ok.setFocus()
        self._warn_of_changes(origin.files)
        if self._import_when_read and self.problem.isHidden():
            self.accept()

    def _ask(self, question: Ambiguous, found: Preview) -> None:
        self._clear(question.question)
        if not found.outcomes:
            self.answers.offer(question.option, question.answers, question.choices)
            self.answers.setFocus()
            return
        self.candidates = Candidates(
            found.outcomes, lambda words: self.change(**question.choices[words])
        )
        self._plot.addWidget(self.candidates)
        for widget in self._about_notes:
            widget.hide()
        if len(question.answers) > len(question.choices):
            self.answers.offer(question.option, question.answers, {}, "Or choose…")
        self.candidates.setFocus()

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
        names = {Path(each or "").name for each in (self.options.labels, self.options.recipe)}
        return {each for each in files if each[0] in names - set(self.earlier_files)}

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
        self.answers.offer("signal", reading.offered, {**choices, **found.offers})
        self.answers.list.setCurrentText(", ".join(self.options.signal))

    def accept(self) -> None:
        if self.ok.isEnabled() and self.preview and self.preview.reading.curves:
            result = accepted(self.preview, self._sources, self.options)
            super().accept()
            self.imported.emit(result)

    def done(self, result: int) -> None:
        self.runner.close()
        super().done(result)
