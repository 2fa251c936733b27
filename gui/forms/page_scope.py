"""Above a page's options: the design that it uses, and its filter."""

from functools import partial

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.prepare.choosing import Drop, Keep
from engine.study import DataSet, Page
from engine.study.page import Filter
from engine.study.page_wording import design_line, filter_words, own_choices
from gui.forms.options_form import OptionsForm, side_panel
from gui.forms.step_dialog import StepDialog
from gui.widgets.button_row import link
from gui.widgets.theme import label


class PageScope(QWidget):
    design_wanted = Signal()
    design_followed = Signal()
    filter_changed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._filter: Filter = ()
        self._labels = pd.DataFrame()
        self.line, self.differs = label(), label(style="caution")
        self.to_design = link("Change…", "Go to the Design page")
        self.follow = QPushButton("Use the data set's design")
        self.add = link("Add…", "Keep only some curves on this page, or leave some out")
        self.menu = QMenu("&Filter this page", self)
        for kind in (Keep, Drop):
            self.menu.addAction(f"{kind.title}…", partial(self._ask, kind))
        self.add.setMenu(self.menu)
        self.add.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.removers: dict[str, QToolButton] = {}
        self._design, self._rules = QWidget(), QWidget()
        self._column, about = _column(self), _column(self._design)
        about.addLayout(_row(label("Design", bold=True), self.to_design))
        for widget in (self.line, self.differs, self.follow):
            about.addWidget(widget)
        self._column.addWidget(self._design)
        self._column.addLayout(_row(label("Filter of this page", bold=True), self.add))
        self._column.addWidget(self._rules)
        self.to_design.clicked.connect(self.design_wanted)
        self.follow.clicked.connect(self.design_followed)

    def show_page(self, data: DataSet, page: Page, labels: pd.DataFrame) -> None:
        self._filter, self._labels = page.filter, labels
        self._design.setVisible(page.has_design)
        if page.has_design:
            self.line.setText(design_line(data, page))
            own = "; ".join(own_choices(data, page))
            self.differs.setText(f"This page differs from the data set's design. {own}.")
            for widget in (self.differs, self.follow):
                widget.setVisible(bool(own))
        self.add.setEnabled(len(labels.columns) > 0)
        self._list_rules()

    def _list_rules(self) -> None:
        old, self._rules = self._rules, QWidget()
        self._column.replaceWidget(old, self._rules)
        old.hide()
        old.deleteLater()
        column, previous, self.removers = _column(self._rules), self.add, {}
        for place, step in enumerate(self._filter):
            words = filter_words(step)
            remove = self.removers[words] = link("Remove", f"Remove the filter: {words}")
            others = self._filter[:place] + self._filter[place + 1 :]
            remove.clicked.connect(lambda _=False, others=others: self.filter_changed.emit(others))
            column.addLayout(_row(label(words), remove))
            QWidget.setTabOrder(previous, remove)
            previous = remove
        self._rules.setVisible(bool(self._filter))

    def _ask(self, kind: type[Keep | Drop]) -> None:
        dialog = StepDialog(self.window(), kind, {}, self._labels)
        dialog.setWindowTitle(f"{kind.title}, on this page")
        dialog.made.connect(lambda step: self.filter_changed.emit((*self._filter, step)))
        dialog.open()


class OwnDesignDialog(QDialog):
    """For a page that asks another question than the data set's, such as by sex."""

    chosen = Signal(object)  # the options that were changed

    def __init__(self, parent: QWidget, data: DataSet, page: Page) -> None:
        super().__init__(parent)
        self.setWindowTitle("This page's own design")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.form = OptionsForm(type(page.options), only=list(data.applied(page).keywords))
        self.form.show_values(data.applied(page).keywords, labels := data.labels(page))
        self.form.edited.connect(lambda: self.form.show_values(self.form.values(), labels))
        self._before = self.form.values()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(label("What you change here holds for this page alone."))
        column.addWidget(side_panel(self.form, 340), 1)
        column.addWidget(buttons)
        self.resize(380, 660)

    def accept(self) -> None:
        changes = {k: v for k, v in self.form.values().items() if v != self._before[k]}
        super().accept()
        if changes:
            self.chosen.emit(changes)


def _column(parent: QWidget) -> QVBoxLayout:
    column = QVBoxLayout(parent)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(2)
    return column


def _row(text: QWidget, button: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.addWidget(text, 1)
    row.addWidget(button)
    return row
