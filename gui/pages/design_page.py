"""A data set's design: a sentence, a picture, and each label column with its role."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from engine.analyses import ANALYSES
from engine.common import wording
from engine.curves import Matrix
from engine.study import DataSet
from engine.study.design import StudyDesign
from engine.study.guessing import ids_question
from engine.study.overview import overview
from engine.study.page_design import names_in
from engine.study.page_wording import own_choices
from engine.study.questions import first_question
from gui.forms.options_form import OptionsForm
from gui.forms.role_table import RoleTable
from gui.pages.design_picture import DesignPicture
from gui.widgets.button_row import ButtonRow
from gui.widgets.theme import label, paper_background

_ANSWERS = ("ids_within", "missed_visits", "sites", "interactions")
_OF_A_TRIAL = ("baseline", "trend", "primary", "adjust", "randomised")
_MOST_VISITS = 60  # of a curve whose points may be visits
_NO_LABELS = (
    "These data hold only curves, so there are no groups, people or visits to name. "
    "File ▸ Import settings can add them from another table."
)


class DesignPage(QScrollArea):
    changed = Signal(object)  # the new design

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self._design = StudyDesign()
        self.sentence, self.question = label(scale=1.22, bold=True), label(style="caution")
        self.about = label(style="muted")
        self.answers, self.picture, self.roles = ButtonRow({}), DesignPicture(), RoleTable()
        kind = ANALYSES["compare"].options
        self.form = OptionsForm(kind, only=(*_ANSWERS, *_OF_A_TRIAL))
        self.form.setMaximumWidth(320)
        paper_background(page := QWidget())
        self._column = QVBoxLayout(page)
        self._column.setContentsMargins(20, 14, 20, 24)
        self._column.setSpacing(8)
        self._asking = QVBoxLayout(asking := QWidget())
        self._asking.setContentsMargins(0, 0, 0, 0)
        self._asking.addWidget(self.question)
        self._asking.addWidget(self.answers)
        for widget in (self.sentence, self.about, self.picture, asking, self.roles, self.form):
            self._column.addWidget(widget)
        self._column.addStretch()
        self.setWidget(page)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Design")
        self.roles.changed.connect(self.changed)
        self.form.edited.connect(
            lambda: self.changed.emit(replace(self._design, **self.form.values()))
        )

    def show_design(self, data: DataSet) -> None:
        design, table = data.design, data.labels()
        self._design, counted = design, overview(design, table)
        applied = data.design_for(None, table)
        self.sentence.setText(counted.sentence)
        about = "Every page of these data uses this design."
        if differing := [page.title for page in data.pages if own_choices(data, page)]:
            about = (
                f"These pages differ from this design, and say how: {wording.listing(differing)}."
            )
        if not design.person:
            about += " No column names the person, so each curve counts as one."
        self.about.setText(about if len(table.columns) else _NO_LABELS)
        self.picture.show_overview(counted)
        self.roles.show_roles(design, table, applied.unanswered)
        values = {name: getattr(design, name) for name in self.form.editors}
        self.form.show_values(values | {"visit": applied.keywords["visit"]}, table)
        compared, has_baseline = design.compared, applied.keywords["baseline"]
        storage = data.curves.in_use[0].storage if data.curves else None
        has_few_points = isinstance(storage, Matrix) and len(storage.grid) <= _MOST_VISITS
        for name, matters in {
            "ids_within": design.person,
            "missed_visits": design.person and compared,
            "sites": design.site,
            "interactions": len(names_in(applied.keywords["group"])) > 1,
            "baseline": has_few_points and not design.columns("visit"),
            "trend": (has_few_points or not isinstance(storage, Matrix))
            and not design.columns("visit"),
            "primary": has_baseline,
            **dict.fromkeys(("adjust", "randomised"), has_baseline and design.columns("group")),
        }.items():
            editor = self.form.editors[name]
            editor.setVisible(bool(matters) or editor.value() != editor.spec.default)
        curves = data.labelled()
        if curves and design.person and (ids := ids_question(design, curves)):
            choices = {
                words: replace(design, ids_within=str(each["ids_within"]))
                for words, each in ids.choices.items()
            }
            self.sentence.setText("How many people there are depends on the answer below.")
            self._ask(ids.question, choices)
        elif question := first_question(design, applied, on_a_page=False):
            self._ask(question.text, {words: a.design for words, a in question.answers.items()})
        else:
            self._ask("", {})
        self._order_tabs()

    def _ask(self, text: str, choices: dict[str, StudyDesign]) -> None:
        actions: dict[str, Callable[[], object]] = {
            words: partial(self.changed.emit, design) for words, design in choices.items()
        }
        old, self.answers = self.answers, ButtonRow(actions)
        self._asking.replaceWidget(old, self.answers)
        old.hide()
        old.deleteLater()
        self.question.setText(text)
        if asking := self._asking.parentWidget():
            asking.setVisible(bool(text))

    def _order_tabs(self) -> None:
        """Tab would follow the order in which they were made."""
        editors = (each.focusProxy() or each for each in self.form.editors.values())
        order: list[QWidget] = [self, *self.answers.buttons.values(), *self.roles.lists(), *editors]
        for first, second in pairwise(order):
            QWidget.setTabOrder(first, second)
