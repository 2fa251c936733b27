"""The options of the page in view, and the preparation steps."""

import pandas as pd
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.analyses import ANALYSES
from engine.analyses.sample_size.options import NO_PILOT, PILOT
from engine.study import DataSet, Page
from gui.forms.options_form import OptionsForm
from gui.forms.page_scope import PageScope
from gui.forms.signal_picker import SignalPicker
from gui.forms.steps_panel import StepsPanel
from gui.widgets.theme import label
from gui.workspace import CURVES_PAGE


class OptionsPanel(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.steps, self._question = StepsPanel(), label(bold=True)
        self.scope, self.signals = PageScope(), SignalPicker()
        self._forms: dict[str, OptionsForm] = {}
        self._labels: tuple[object, pd.DataFrame] = (None, pd.DataFrame())
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(10, 12, 12, 12)
        self._column.setSpacing(10)
        self._column.addWidget(self._question)
        self._column.addWidget(self.scope)
        self._column.addWidget(self.signals)
        self._column.addWidget(self.steps)
        self._column.addStretch()
        self._timer = QTimer(self, interval=300)
        self._timer.timeout.connect(self._make_next_form)
        self._timer.start()

    def _make_next_form(self) -> None:
        """One at a time, ahead of need: neither the start nor a change of page then waits."""
        if name := next((name for name in ANALYSES if name not in self._forms), None):
            self.form(name)
        else:
            self._timer.stop()

    def form(self, analysis: str) -> OptionsForm:
        if analysis not in self._forms:
            start = ANALYSES[analysis].starting_options()
            form = self._forms[analysis] = OptionsForm(type(start), start=start)
            form.edited.connect(self.edited)
            form.hide()
            self._column.insertWidget(3, form)
            self._put_steps_last()
        return self._forms[analysis]

    def _put_steps_last(self) -> None:
        """Tab follows the order in which widgets were added."""
        hidden = self.steps.isHidden()
        self.steps.setParent(None)
        self._column.insertWidget(self._column.count() - 1, self.steps)
        self.steps.setHidden(hidden)

    def show_page(self, data: DataSet, page: Page) -> None:
        self._question.setText(ANALYSES[page.analysis].question)
        shown = self.form(page.analysis)
        for form in self._forms.values():
            form.setVisible(form is shown)
        for title, fold in shown.folds.items():
            if title in (PILOT, NO_PILOT):
                fold.setVisible(title == (PILOT if data.curves else NO_PILOT))
                fold.button.setChecked(True)
        self.show_values(data, page)

    def show_values(self, data: DataSet, page: Page) -> None:
        if self._labels[0] != (source := (data.curves, data.steps)):
            self._labels = (source, data.labels())
        labels = self._labels[1]
        self.form(page.analysis).show_options(data.request(page).options, labels)
        self.scope.setVisible(data.curves is not None)
        if data.curves:
            self.scope.show_page(data, page, labels)
        self.steps.setVisible(page.analysis == CURVES_PAGE or bool(data.steps))
        self.show_steps(data)
        self._show_signals(data, page)

    def show_steps(self, data: DataSet) -> None:
        """The Prepare menu adds to these, whichever page is in view."""
        labels = self._labels[1] if self._labels[0] == (data.curves, data.steps) else data.labels()
        self.steps.show_steps(data.steps, labels, data.curves)

    def _show_signals(self, data: DataSet, page: Page) -> None:
        curves, takes = data.curves, ANALYSES[page.analysis].signals
        # Of ECGs, a classifier names its own signal, and the ECG pages use all four.
        has_choice = (
            curves and len(data.signal_names) > 1 and not (takes == "own" and curves.records)
        )
        self.signals.setVisible(bool(has_choice))
        for editor in self.form(page.analysis).editors.values():
            if editor.spec.several_signals:
                editor.setVisible(bool(has_choice or editor.value()))
        if curves and has_choice:
            chosen = page.signals or [each.title for each in curves.in_use]
            chosen = [name for name in chosen if name in data.signal_names]
            self.signals.show_signals(data.signal_names, chosen, several=takes == "several")
