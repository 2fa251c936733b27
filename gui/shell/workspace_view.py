"""The study tree, the results and the options, kept in step with the workspace."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QVBoxLayout, QWidget

from engine.errors import InputError
from engine.options import Options
from engine.prepare.choosing import Exclude
from engine.study import DataSet, advice
from engine.study.page_wording import with_labels
from gui.forms.options_form import OptionsForm, side_panel
from gui.forms.options_panel import OptionsPanel
from gui.pages.design_page import DesignPage
from gui.pages.labels_bar import LabelsBar
from gui.pages.notes_pane import NotesPane
from gui.pages.results_page import ResultsPage
from gui.pages.review_page import ReviewPage
from gui.pages.sheet_page import SheetPage
from gui.pages.study_tree import StudyTree
from gui.pages.suggestions import Suggestions
from gui.widgets.theme import Banner
from gui.workspace import CURVES_PAGE, DESIGN_PAGE, REVIEW_PAGE, SHEET_PAGE, Workspace

_LINES_AT_THE_LEFT = 13  # on a small screen; suggestions take two each, and give way to pages


class WorkspaceView(QSplitter):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: object = None
        self._suggested_for: object = None
        self.tree, self.notes, self.banner = StudyTree(), NotesPane(), Banner()
        self.results, self.review, self._options = ResultsPage(), ReviewPage(), OptionsPanel()
        self.steps, self.signals = self._options.steps, self._options.signals
        self.scope, self.design, self.suggestions = self._options.scope, DesignPage(), Suggestions()
        self.sheet, self.labels_bar = SheetPage(workspace), LabelsBar(workspace)
        self._lay_out()
        workspace.page_changed.connect(self._show_page)
        workspace.settings_changed.connect(self._show_settings)
        workspace.shown.connect(self._show_outcome)
        workspace.changed.connect(self._show_alert)
        self._options.edited.connect(self._options_edited)
        self.tree.chosen.connect(workspace.show_page)
        self.tree.sheet_chosen.connect(lambda data: workspace.show_page(data, None, sheet=True))
        self.sheet.step_wanted.connect(self.steps.add)
        self.signals.chosen.connect(workspace.set_signals)
        self.design.changed.connect(workspace.set_design)
        self.scope.design_wanted.connect(workspace.show_design)
        self.scope.design_followed.connect(workspace.follow_design)
        self.scope.filter_changed.connect(workspace.set_filter)
        self.steps.changed.connect(workspace.set_steps)
        self.notes.page_edited.connect(workspace.set_page_notes)
        self.notes.study_edited.connect(workspace.set_study_notes)
        workspace.edited.connect(self._show_looks)
        self.results.look_chosen.connect(workspace.set_look)
        self.results.retry.connect(workspace.refresh)
        self.results.remedy_chosen.connect(workspace.apply_remedy)
        self.results.range_picked.connect(workspace.pick_range)
        self.results.curve_clicked.connect(self._curve_clicked)
        self.review.chosen.connect(workspace.review)
        self.review.exclude.connect(lambda name: self.steps.add(Exclude, curve=name))
        self.review.include.connect(workspace.include)

    def _lay_out(self) -> None:
        left, middle, self._pages = QSplitter(Qt.Orientation.Vertical), QWidget(), QStackedWidget()
        above = QVBoxLayout(study := QWidget())
        above.setContentsMargins(0, 0, 0, 0)
        above.addWidget(self.tree, 1)
        above.addWidget(self.suggestions)
        left.addWidget(study)
        left.addWidget(self.notes)
        left.setSizes([420, 240])
        self._pages.addWidget(self.results)
        self._pages.addWidget(self.sheet)
        self._pages.addWidget(self.review)
        self._pages.addWidget(self.design)
        column = self._middle = QVBoxLayout(middle)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.banner)
        column.addWidget(self.labels_bar)
        column.addWidget(self._pages, 1)
        self._side = side_panel(self._options, 245)
        for widget in (left, middle, self._side):
            self.addWidget(widget)
        self.setChildrenCollapsible(False)
        self.setStretchFactor(1, 1)
        self.setSizes([205, 900, 250])

    def add_bar(self, bar: QWidget) -> None:
        """Across the top of the results, under the banner."""
        self._middle.insertWidget(1, bar)

    @property
    def form(self) -> OptionsForm:
        return self._options.form(self._workspace.analysis)

    def take_typing(self) -> None:
        """What was typed into a field counts at once, though Enter was not pressed."""
        if self._workspace.page:
            self.form.announce()

    def run_again(self) -> None:
        if self._workspace.page and self._options_in_form():
            self._workspace.refresh(afresh=True)

    def _options_in_form(self) -> Options | None:
        """What is no valid entry is pointed out beside its field, and changes nothing."""
        try:
            return None if self.form.show_faults() else self.form.options()
        except InputError as error:  # entries that do not go together
            self._workspace.reject_options(with_labels(str(error)))
            return None

    def _options_edited(self) -> None:
        if options := self._options_in_form():
            self._workspace.set_options(options)

    def _curve_clicked(self, name: str) -> None:
        if self._workspace.analysis == CURVES_PAGE:
            self.steps.add(Exclude, curve=name)

    def _show_page(self) -> None:
        workspace = self._workspace
        if (data := workspace.data) is None:
            return
        page, is_review = workspace.page, workspace.analysis == REVIEW_PAGE
        self.tree.show_study(workspace.study, data, page, sheet=workspace.is_on_sheet)
        self._suggest(data)
        self.notes.show_notes(page.notes if page else None, workspace.study.notes)
        if page:
            self._options.show_page(data, page)
        else:
            self._show_design(data)
        own: dict[str, QWidget] = {
            REVIEW_PAGE: self.review,
            DESIGN_PAGE: self.design,
            SHEET_PAGE: self.sheet,
        }
        self._pages.setCurrentWidget(own.get(workspace.analysis, self.results))
        if (shown := (data.curves, workspace.position)) != self._shown:  # Undo keeps the place
            self._shown = shown
            self.sheet.forget()
        self._side.setVisible(page is not None and not is_review)
        self.review.forget()
        self.results.forget_place()

    def _suggest(self, data: DataSet) -> None:
        lines = sum(len(each.pages) + 3 for each in self._workspace.study.data_sets)
        room = max(_LINES_AT_THE_LEFT - lines, 0) // 2
        if (source := (data.labelled(), data.design, room, [*data.pages])) != self._suggested_for:
            self._suggested_for = source
            self.suggestions.offer(dict(list(advice.suggested(data).items())[:room]))

    def _show_settings(self) -> None:
        if data := self._workspace.data:
            self._suggest(data)
            page, on_sheet = self._workspace.page, self._workspace.is_on_sheet
            self.tree.show_study(self._workspace.study, data, page, sheet=on_sheet)
            if page:
                self._options.show_values(data, page)
            else:
                self._show_design(data)

    def _show_design(self, data: DataSet) -> None:
        if not self._workspace.is_on_sheet:
            self.design.show_design(data)
        self._options.show_steps(data)

    def _show_outcome(self) -> None:
        result, message = self._workspace.result, self._workspace.message
        if sheet := self._workspace.sheet:
            self.sheet.show_sheet(sheet)
        if result is None:
            self.results.show_message(message)
            self.review.show_message(message.text)
        elif self._workspace.analysis == REVIEW_PAGE:
            self.review.show_report(result.report)
        else:
            self._show_looks()
            self.results.show_report(result.report)

    def _show_looks(self) -> None:
        self.results.show_looks(self._workspace.looks)

    def _show_alert(self) -> None:
        alert, news = self._workspace.alert, self._workspace.news
        if news and not alert.text:
            self.banner.say(news, {"OK": lambda: self._workspace.tell("")})
        else:
            self.banner.say(alert.text, alert.actions)
