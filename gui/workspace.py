"""The study tree, the results and the options, kept in step with one another."""

import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QVBoxLayout, QWidget

from engine.analyses import ANALYSES
from engine.analyses.sample_size.options import NO_PILOT, PILOT
from engine.errors import InputError
from engine.options import Options
from engine.prepare import Step
from engine.prepare.choosing import Exclude
from engine.ranges import Range
from engine.study import DataSet, Outcome
from gui.options_form import OptionsForm, side_panel
from gui.results_page import ResultsPage
from gui.review_page import ReviewPage
from gui.runner import Runner
from gui.steps_panel import StepsPanel
from gui.study_tree import StudyTree
from gui.theme import label

DATA_PAGE, REVIEW_PAGE = "describe", "ecg-review"


class Workspace(QSplitter):
    """Results follow the options with no Run button: each change replaces the request before it."""

    changed = Signal()

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.study: list[DataSet] = []
        self.data: DataSet | None = None
        self.analysis = DATA_PAGE
        self._outcomes: dict[DataSet, Outcome] = {}  # the latest of each, for its labels
        self.tree, self.results, self.steps = StudyTree(), ResultsPage(), StepsPanel()
        self.forms = {name: OptionsForm(analysis.options) for name, analysis in ANALYSES.items()}
        self._question = label(bold=True)
        options = QWidget()
        column = QVBoxLayout(options)
        column.setContentsMargins(10, 12, 12, 12)
        column.setSpacing(10)
        for widget in (self._question, *self.forms.values(), self.steps):
            column.addWidget(widget)
        column.addStretch()
        self.review, self._middle = ReviewPage(), QStackedWidget()
        self._middle.addWidget(self.results)
        self._middle.addWidget(self.review)
        self._side = side_panel(options, 245)
        for widget in (self.tree, self._middle, self._side):
            self.addWidget(widget)
        self.setChildrenCollapsible(False)
        self.setStretchFactor(1, 1)
        self.setSizes([175, 930, 250])
        for form in self.forms.values():
            form.edited.connect(self._options_edited)
        self.tree.chosen.connect(self.show_page)
        self.steps.changed.connect(self._steps_changed)
        self.results.retry.connect(self.refresh)
        self.results.range_picked.connect(self._range_picked)
        self.results.curve_clicked.connect(self._curve_clicked)
        self.review.chosen.connect(self._recording_chosen)
        self.review.exclude.connect(lambda name: self.steps.add(Exclude, curve=name))
        self.review.include.connect(self._include)

    @property
    def form(self) -> OptionsForm:
        return self.forms[self.analysis]

    def summary(self) -> str:
        outcome = self._outcomes.get(self.data) if self.data else None
        return outcome.summary if outcome else ""

    def add(self, data: DataSet) -> None:
        self.study += data.with_features()
        self.show_page(data, list(data.analyses)[-1])

    def close_data(self) -> None:
        if self.data:
            self._runner.drop()
            for data in list(self.data.features.values()) or [self.data]:
                self.study.remove(data)
                self._outcomes.pop(data, None)
            self.data = None
            self.results.forget_place()
        if self.study:
            self.show_page(self.study[-1], list(self.study[-1].analyses)[-1])
        self.changed.emit()

    def show_page(self, data: DataSet, analysis: str) -> None:
        self.data, self.analysis = data, analysis
        data.options_for(analysis)
        self.tree.show_study(self.study, data, analysis)
        self._question.setText(ANALYSES[analysis].question)
        for name, form in self.forms.items():
            form.setVisible(name == analysis)
        for title, fold in self.form.folds.items():
            if title in (PILOT, NO_PILOT):
                fold.setVisible(title == (PILOT if data.curves else NO_PILOT))
                fold.button.setChecked(True)
        self._middle.setCurrentWidget(self.review if analysis == REVIEW_PAGE else self.results)
        self._side.setVisible(analysis != REVIEW_PAGE)
        self.review.forget()
        self.results.forget_place()
        self._show_controls(data)
        self.refresh()

    def refresh(self) -> None:
        if self.data:
            self._runner.start(self.data.request(self.analysis).run, self._finished)
            self.show_message("Working…")

    def show_message(self, text: str, *, style: str = "muted", retry: bool = False) -> None:
        self.results.show_message(text, style=style, retry=retry)
        self.review.show_message(text)
        self.changed.emit()

    def _labels(self, data: DataSet) -> pd.DataFrame:
        outcome = self._outcomes.get(data)
        curves = outcome.curves if outcome else data.curves
        return curves.labels if curves else pd.DataFrame()

    def _show_controls(self, data: DataSet) -> None:
        self.form.show_options(data.analyses[self.analysis], self._labels(data))
        self._show_steps(data)

    def _show_steps(self, data: DataSet) -> None:
        self.steps.show_steps(data.steps, self._labels(data), data.curves)
        self.steps.setVisible(self.analysis == DATA_PAGE or bool(data.steps))

    def _finished(self, outcome: Outcome) -> None:
        if self.data is None:
            return
        self._outcomes[self.data] = outcome
        self._show_steps(self.data)
        if outcome.report is None:
            self.show_message(str(outcome.error), style="error")
            return
        if outcome.report.options != self.data.analyses[self.analysis]:  # a guess was filled in
            self.data.analyses[self.analysis] = outcome.report.options
            self._show_controls(self.data)
        self.results.show_report(outcome.report)  # even if hidden: it is what Export takes
        if self.analysis == REVIEW_PAGE:
            self.review.show_report(outcome.report)
        self.changed.emit()

    def _options_edited(self) -> None:
        if self.data is None:
            return
        try:
            options = self.form.options()
        except InputError as error:
            self._runner.drop()
            self.show_message(str(error), style="error")
            return
        if getattr(options, "range_after_viewing", False) and not getattr(options, "range", None):
            options = options.replace(range_after_viewing=False)
        self.data.analyses[self.analysis] = options
        self._show_controls(self.data)
        self.refresh()

    def _range_picked(self, start: float, end: float, adding: bool) -> None:
        if self.data is None:
            return
        options = self.data.analyses[self.analysis]
        picked, current = Range(((start, end),)), getattr(options, "range", None)
        if isinstance(current, tuple):  # an analysis of several ranges gains one
            grown = adding and current
            value: object = (
                (*current[:-1], f"{current[-1]}+{picked}") if grown else (*current, picked)
            )
        else:
            value = Range.parse(f"{current}+{picked}") if adding and current else picked
        self.data.analyses[self.analysis] = options.replace(range=value, range_after_viewing=True)
        self._show_controls(self.data)
        self.refresh()

    def _curve_clicked(self, name: str) -> None:
        if self.analysis == DATA_PAGE:
            self.steps.add(Exclude, curve=name)

    def _recording_chosen(self, options: Options) -> None:
        if self.data:
            self.data.analyses[REVIEW_PAGE] = options
            self.refresh()

    def _include(self, name: str) -> None:
        steps = self.data.steps if self.data else ()
        kept = tuple(s for s in steps if not (isinstance(s, Exclude) and s.curve == name))
        if kept == steps:
            self.show_message(f"{name} is left out by a step. Change it on the Curves page.")
        else:
            self._steps_changed(kept)

    def _steps_changed(self, steps: tuple[Step, ...]) -> None:
        if self.data:
            self.data.set_steps(steps)
            self._show_controls(self.data)
            self.refresh()
