"""The Data page. Whatever is changed here becomes a step, which can be undone."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QInputDialog,
    QLineEdit,
    QMenu,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from engine.common import wording
from engine.errors import InputError
from engine.prepare import Step
from engine.prepare.choosing import ExcludeCurves
from engine.prepare.columns import AffectedSide, Compute, CutIntoBands
from engine.prepare.corrections import SetLabels, SetValue, as_number
from engine.study.data_sheet import IN_USE, DataSheet, including
from engine.study.page_wording import with_labels
from engine.study.pasting import pasted
from engine.study.placing import require_in_time
from gui.forms.editors import SteadyCombo
from gui.pages.sheet_curve import SheetPlot, ValuesTable
from gui.pages.sheet_table import FIRST_LABEL, SheetTable
from gui.widgets import messages
from gui.widgets.theme import label, paper_background
from gui.workspace import Workspace

_HINT = "Double-click a cell to correct it. Your file is never changed."
_SAME_ORDER = "They are in this order"


class SheetPage(QWidget):
    step_wanted = Signal(object)  # the kind of step, whose dialog is to open

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.sheet: DataSheet | None = None
        self.sentence, self.said = label(scale=1.22, bold=True), label(_HINT, style="muted")
        self.problem = label(style="error")
        self.search = QLineEdit(
            placeholderText="Search, such as P1 or visit=M0", clearButtonEnabled=True
        )
        self.search.setAccessibleName("Search the data")
        self.signal, self.table = SteadyCombo(), SheetTable()
        self.signal.setAccessibleName("Signal")
        self.plot, self.values = SheetPlot(), ValuesTable()
        self.buttons = {text: QPushButton(text) for text in ("Add a column", "Exclude…", "Include")}
        self._lay_out()
        self.buttons["Add a column"].setMenu(self._column_menu())
        self.buttons["Exclude…"].clicked.connect(self._exclude)
        self.buttons["Include"].clicked.connect(self._include)
        self._typing = QTimer(self, singleShot=True, interval=150)
        self._typing.timeout.connect(self._show_rows)
        self.search.textChanged.connect(lambda: self._typing.start())
        self.signal.activated.connect(lambda: self._show_rows())
        self.table.horizontalHeader().sortIndicatorChanged.connect(lambda: self._show_rows())
        self.table.selectionModel().selectionChanged.connect(lambda: self._follow_selection())
        self.table.paste_wanted.connect(lambda: self.paste(at_the_cell=True))
        # Queued, since the cell's editor is still closing.
        self.table.cells.typed.connect(self._set_label, Qt.ConnectionType.QueuedConnection)
        self.values.cells.typed.connect(self._set_value, Qt.ConnectionType.QueuedConnection)
        self.plot.curve_clicked.connect(self._find_row)

    def _lay_out(self) -> None:
        paper_background(self)
        bar, below, parts = QHBoxLayout(), QSplitter(), QSplitter(Qt.Orientation.Vertical)
        bar.addWidget(self.search, 2)
        bar.addWidget(self.signal, 1)
        bar.addStretch(1)
        for button in self.buttons.values():
            bar.addWidget(button)
        for splitter, widgets, sizes in (
            (below, (self.plot, self.values), [800, 270]),
            (parts, (self.table, below), [340, 240]),
        ):
            for widget in widgets:
                splitter.addWidget(widget)
            splitter.setSizes(sizes)
            splitter.setChildrenCollapsible(False)
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 14, 20, 10)
        for line in (self.sentence, self.said, self.problem):
            column.addWidget(line)
        column.addLayout(bar)
        column.addWidget(parts, 1)

    def _column_menu(self) -> QMenu:
        menu = QMenu(self)
        menu.addAction("Empty, to type into…", self._add_column)
        menu.addAction("Pasted from a spreadsheet", lambda: self.paste(at_the_cell=False))
        for kind in (Compute, CutIntoBands, AffectedSide):
            menu.addAction(f"{kind.title}…", partial(self.step_wanted.emit, kind))
        return menu

    def forget(self) -> None:
        """Another data set's rows must not be seen, nor edited, while its own are on their way."""
        self.sheet = None
        self.search.clear()
        self.table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.sentence.setText("Working…")
        self.said.setText(_HINT)
        self._show_problem("")
        for part in self.findChildren(QSplitter):
            part.setVisible(False)

    def show_sheet(self, sheet: DataSheet) -> None:
        """The selection and the place stay."""
        old, chosen = self.sheet, self.table.selected_rows()
        ids = {old.curves.ids[row] for row in chosen} if old else set()
        self.sheet = sheet
        for part in self.findChildren(QSplitter):
            part.setVisible(True)
        self.sentence.setText(sheet.sentence)
        self._show_problem(sheet.problem)
        if old is None or old.curves.signals != sheet.curves.signals:
            self.signal.clear()
            self.signal.addItems(sheet.curves.signals)
        self.signal.setVisible(len(sheet.curves.held) > 1)
        self._show_rows([row for row, each in enumerate(sheet.curves.ids) if each in ids])
        if old is None or len(old.labels) != len(sheet.labels) or old.sentence != sheet.sentence:
            self.table.fit_columns()
        if old and len(sheet.labels) > len(old.labels):
            self.table.horizontalScrollBar().setValue(self.table.horizontalScrollBar().maximum())

    def _show_problem(self, text: str) -> None:
        self.problem.setText(with_labels(text))
        self.problem.setVisible(bool(text))

    def _show_rows(self, selected: Sequence[int] | None = None) -> None:
        if (sheet := self.sheet) is None:
            return
        table, header = self.table, self.table.horizontalHeader()
        chosen = table.selected_rows() if selected is None else np.array(selected, dtype=np.int64)
        columns = dict(enumerate([sheet.names, None, *sheet.labels, sheet.left_out]))
        rising = header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder
        rows = sheet.rows(
            self.search.text(), columns.get(header.sortIndicatorSection()), rising=rising
        )
        place, column = table.verticalScrollBar().value(), table.currentIndex().column()
        table.cells.signal = self.signal.currentText()
        table.cells.show_rows(sheet, rows)
        self.plot.show_rows(sheet, table.cells.signal, rows)
        table.select_rows(chosen, max(column, 0))
        table.verticalScrollBar().setValue(0 if selected is None else place)
        self._follow_selection()

    def _follow_selection(self) -> None:
        if (sheet := self.sheet) is None:
            return
        rows = self.table.selected_rows()
        self.plot.mark(rows)
        self.values.show_curve(sheet, self.table.cells.signal, rows[0] if len(rows) == 1 else None)
        reasons = [sheet.left_out.texts[code] for code in np.unique(sheet.left_out.codes[rows])]
        self.buttons["Exclude…"].setEnabled(any(each in IN_USE for each in reasons))
        self.buttons["Include"].setEnabled(any(each.startswith("Excluded") for each in reasons))

    def _find_row(self, row: int) -> None:
        self.table.select_rows(np.array([row]))
        self.table.scrollTo(self.table.currentIndex(), SheetTable.ScrollHint.PositionAtCenter)

    # Changes

    def _change(self, change: str, make: Callable[[DataSheet], Sequence[Step]]) -> None:
        """A step that cannot be taken is never recorded."""
        if (sheet := self.sheet) is None:
            return
        try:
            steps = make(sheet)
            for step in steps:
                sheet.require_possible(step)
                require_in_time(self._workspace.data.steps if self._workspace.data else (), step)
        except InputError as error:
            self._show_problem(f"{error} Nothing was changed.")
            return
        self._workspace.add_steps(steps, change=change)

    def _set_label(self, row: int, column: str, text: str) -> None:
        self._change("a correction", lambda s: [SetLabels.of(column, {s.curves.ids[row]: text})])

    def _set_value(self, at: float, text: str) -> None:
        def make(sheet: DataSheet) -> list[Step]:
            if (value := as_number(text)) is None:
                raise InputError(f'"{text}" is not a number.')
            signals = (self.table.cells.signal,) if len(sheet.curves.held) > 1 else ()
            curves = (sheet.curves.ids[row] for row in self.table.selected_rows()[:1])
            return [
                SetValue(c, at, None if np.isnan(value) else value, signals=signals) for c in curves
            ]

        self._change("a correction", make)

    def _add_column(self) -> None:
        name, done = QInputDialog.getText(self, "Add a column", "Name:")

        def make(sheet: DataSheet) -> list[Step]:
            if any(name.strip().casefold() == each.name.casefold() for each in sheet.labels):
                raise InputError(f'There is a column "{name.strip()}" already.')
            return [SetLabels(name.strip())]

        if done and name.strip():
            self._change("adding a column", make)

    def paste(self, *, at_the_cell: bool) -> None:
        def make(sheet: DataSheet) -> Sequence[Step]:
            at, text = self.table.currentIndex(), QApplication.clipboard().text()
            is_cell = at_the_cell and at.isValid() and self.table.cells.is_label(at)
            cell = (at.row(), at.column() - FIRST_LABEL) if is_cell else None
            found = pasted(sheet, text, self.table.cells.rows, cell)
            question = (
                "The pasted cells have no ids, so they go to the rows in the order shown. Is that "
                "their order too? If unsure, copy a column of ids with them, at their left."
            )
            if found.is_by_order and not messages.ask(self, "Paste", question, "", _SAME_ORDER):
                return []
            self.said.setText(found.sentence)
            return found.steps

        self._change("pasting", make)

    def _exclude(self) -> None:
        if (sheet := self.sheet) is None:
            return
        rows = [row for row in self.table.selected_rows() if sheet.left_out.text(row) in IN_USE]
        which = wording.listing(map(sheet.names.text, rows), 3)
        reason, done = QInputDialog.getText(self, "Exclude", f"Why exclude {which}?")
        ids = tuple(sheet.curves.ids[row] for row in rows)
        if done:
            self._change("an exclusion", lambda _: [ExcludeCurves(ids, reason.strip() or None)])

    def _include(self) -> None:
        if self.sheet and (data := self._workspace.data):
            ids = [self.sheet.curves.ids[row] for row in self.table.selected_rows()]
            self._workspace.set_steps(including(data.steps, self.sheet.curves, ids))
