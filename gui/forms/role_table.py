"""Each label column with its role, and for a visit or a condition its answer."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from engine.common import wording
from engine.curves import labels
from engine.study.design import ROLES, Role, StudyDesign
from engine.study.questions import ways_to_follow, ways_to_keep
from gui.forms.editors import SteadyCombo
from gui.widgets.messages import tip
from gui.widgets.theme import label

_HINTS = {
    "none": "It plays no part.",
    "person": "Says whose curve it is.",
    "group": "Divides people, as a diagnosis or a treatment arm does.",
    "visit": "When a person was measured, such as before and after.",
    "condition": "What else differs between one person's curves, such as the side or the speed.",
    "trial": "Mere repeats, which are averaged.",
    "period": "In a crossover trial, whether a treatment came first or second.",
    "site": "A centre, family or litter, whose members are alike.",
    "covariate": "A number to adjust for, such as age.",
    "category": "Categories to adjust for, such as sex.",
}
_LONGEST_EXAMPLES = 60  # characters
_Answer = tuple[str, tuple[str, ...]]  # as in a Role: the answer, and the levels kept


class _List(SteadyCombo):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Passing Person on the way to Group must not take that role from another column."""
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.showPopup()
        else:
            super().keyPressEvent(event)


@dataclass
class RoleRow:
    holds: QLabel
    role: _List
    answer: _List
    answers: list[_Answer]


class RoleTable(QWidget):
    changed = Signal(object)  # the new design

    def __init__(self, *, is_narrow: bool = False) -> None:
        super().__init__()
        self._is_narrow = is_narrow
        self.rows: dict[str, RoleRow] = {}
        self._design, self._grid = StudyDesign(), QGridLayout(self)
        self._grid.setContentsMargins(0, 4, 0, 4)
        self._grid.setHorizontalSpacing(12)
        self._grid.setVerticalSpacing(4)
        for column, stretch in enumerate((2, 5, 3, 4)):
            self._grid.setColumnStretch(column, stretch)

    def lists(self) -> list[QWidget]:
        return [each for row in self.rows.values() for each in (row.role, row.answer)]

    def show_roles(self, design: StudyDesign, table: pd.DataFrame, asked: Collection[str]) -> None:
        """`asked` are the columns that still need an answer."""
        self._design = design
        if list(self.rows) != list(table.columns):
            self._rebuild(list(table.columns))
        self.setVisible(bool(self.rows))
        if self._is_narrow:  # it cannot keep room for answers that no role takes
            self._grid.setColumnStretch(3, 4 * any(each.takes_an_answer for each in design.roles))
        for name, row in self.rows.items():
            role = design.role(name)
            row.holds.setText(_contents(table, name))
            row.role.clear()
            for kind, words in ROLES.items():
                if kind != "covariate" or kind == role.kind or _is_numeric(table, name):
                    row.role.addItem(words, kind)
                    row.role.setItemData(
                        row.role.count() - 1, _HINTS[kind], Qt.ItemDataRole.ToolTipRole
                    )
            row.role.setCurrentIndex(row.role.findData(role.kind))
            row.answer.setVisible(role.takes_an_answer)
            if role.takes_an_answer:
                self._offer_answers(row, role, table, is_asked=name in asked)

    def _offer_answers(
        self, row: RoleRow, role: Role, table: pd.DataFrame, *, is_asked: bool
    ) -> None:
        open_words = "Not answered yet" if is_asked or role.answer else "No answer is needed"
        offered: dict[_Answer, str] = {("", ()): open_words}
        offered |= ways_to_follow(self._design, table, role.column, every_level=True)
        offered["compare", ()] = "Compare across it"
        ways = ways_to_keep(self._design, table, role.column)[: labels.MOST_GROUPS]
        for kept in (*ways, *[role.kept] * (role.answer == "keep")):
            offered["keep", kept] = f"Keep only {wording.listing(kept, 3)}"
        offered["average", ()] = "Average them"
        offered.setdefault((role.answer, role.kept), " ".join((role.answer.title(), *role.kept)))
        row.answers = list(offered)
        row.answer.clear()
        row.answer.addItems(list(offered.values()))
        view = row.answer.view()  # the list opens wide enough for its words, however narrow its box
        view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        row.answer.setCurrentIndex(row.answers.index((role.answer, role.kept)))

    def _rebuild(self, names: list[str]) -> None:
        while item := self._grid.takeAt(0):
            if old := item.widget():
                old.hide()
                old.deleteLater()
        for column, heading in enumerate(("Column", "Holds", "Role")):
            self._grid.addWidget(label(heading, bold=True), 0, column)
        self.rows = {name: RoleRow(label(style="muted"), _List(), _List(), []) for name in names}
        for place, (name, row) in enumerate(self.rows.items(), start=1):
            title = label(name)
            title.setToolTip(tip(name))
            row.role.setAccessibleName(f"Role of {name}")
            row.answer.setAccessibleName(f"What to do with {name}")
            row.role.activated.connect(partial(self._role_chosen, name))
            row.answer.activated.connect(partial(self._answer_chosen, name))
            for column, widget in enumerate((title, row.holds, row.role, row.answer)):
                policy = widget.sizePolicy()
                policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)  # long names widen nothing
                policy.setRetainSizeWhenHidden(True)
                widget.setSizePolicy(policy)
                self._grid.addWidget(widget, place, column)

    def _role_chosen(self, name: str, index: int) -> None:
        self.changed.emit(self._design.with_role(name, self.rows[name].role.itemData(index)))

    def _answer_chosen(self, name: str, index: int) -> None:
        self.changed.emit(self._design.with_answer(name, *self.rows[name].answers[index]))


def _is_numeric(table: pd.DataFrame, name: str) -> bool:
    return pd.api.types.is_numeric_dtype(table[name])


def _contents(table: pd.DataFrame, name: str) -> str:
    column = labels.factor(table, name)
    if _is_numeric(table, name) and len(column.levels) > 4:
        said = f"Numbers from {wording.stretch(table[name].min(), table[name].max())}"
    else:
        said = wording.listing(column.levels, 4) or "Nothing"
    if len(said) > _LONGEST_EXAMPLES:
        said = wording.count(len(column.levels), "different value")
    lacking = int((column.codes < 0).sum())
    return f"{said} ({lacking:,} missing)" if lacking and column.levels else said
