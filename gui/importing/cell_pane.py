"""The cells of the files: which sheet is shown, each cell's role, and corrections."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from engine.readers import Reading
from engine.readers.cells.corrections import correction
from engine.readers.cells.sheet import BadCell, Cell, Sheet, column_letter
from engine.readers.options import ReadOptions
from gui.importing.cell_grid import ROLES, CellModel, role_colour
from gui.widgets.theme import label

_COLUMN_OPTIONS = ("id_column", "time_column", "value_column", "label_column", "skip_column")


class CellPane(QWidget):
    changed = Signal(object)  # the reading options that it sets

    def __init__(self) -> None:
        super().__init__()
        self._reading, self._options = Reading(), ReadOptions()
        self._cell: Cell = (0, 0)
        self.sheets, self.cells = QComboBox(), QTableView()
        self.sheets.setAccessibleName("File or sheet shown")
        self.sheets.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.sheets.activated.connect(lambda: self._show_cells())
        self.cells.setAccessibleName("Cells of the file")
        self.cells.setTabKeyNavigation(False)
        self.cells.setWordWrap(False)
        self.cells.horizontalHeader().setDefaultSectionSize(78)
        self.cells.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.cells.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.cells.customContextMenuRequested.connect(self._offer_roles)
        self.cells.doubleClicked.connect(lambda at: self.edit(at.row(), at.column()))
        key = QHBoxLayout()
        for role, (name, _) in ROLES.items():
            chip = QLabel(name)
            colour = role_colour(role).name(role_colour(role).NameFormat.HexArgb)
            chip.setStyleSheet(f"background: {colour}; padding: 2px 7px;")
            key.addWidget(chip)
        key.addWidget(label("Right-click a cell to change or correct it.", style="muted"), 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.sheets)
        column.addWidget(self._build_editor())
        column.addWidget(self.cells, 1)
        column.addLayout(key)

    def _build_editor(self) -> QWidget:
        self.editor, self._address, self.text = QWidget(), QLabel(), QLineEdit()
        self._address.setBuddy(self.text)
        self.text.setAccessibleName("What the cell should hold")
        self.correct = QPushButton("Correct", autoDefault=False)
        self.mark_missing = QPushButton("Mark as missing", autoDefault=False)
        self.text.returnPressed.connect(self.correct.click)
        self.correct.clicked.connect(lambda: self._set_cell(self.text.text()))
        self.mark_missing.clicked.connect(lambda: self._set_cell(""))
        row = QHBoxLayout(self.editor)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self._address, self.text, self.correct, self.mark_missing):
            row.addWidget(widget)
        self.editor.hide()
        return self.editor

    @property
    def sheet(self) -> Sheet:
        return self._reading.sheets[self.sheets.currentIndex()]

    def show_reading(self, reading: Reading, options: ReadOptions) -> None:
        shown = self.sheets.currentText()
        self._reading, self._options = reading, options
        titles = [sheet.title for sheet in reading.sheets]
        self.sheets.clear()
        self.sheets.addItems(titles)
        if not titles:
            self.cells.setModel(None)
            self.editor.hide()
            return
        self.sheets.setCurrentIndex(titles.index(self._title_to_show(shown)))
        self._show_cells()
        if isinstance(fault := reading.error, BadCell) and fault.title == self.sheet.title:
            row = int(np.searchsorted(self.sheet.rows, fault.row))
            self.edit(row, int(np.searchsorted(self.sheet.columns, fault.column)))

    def _title_to_show(self, shown: str) -> str:
        """The sheet that is at fault; else one that is read, and the same as before if it is."""
        reading, wanted = self._reading, self._options.sheet
        titles = [sheet.title for sheet in reading.sheets]
        if at_fault := [title for title in titles if str(reading.error).startswith(title)]:
            return max(at_fault, key=len)
        read = [part.sheet.title for part in reading.parts if part.sheet.title in titles]
        read = [sheet.title for sheet in reading.sheets if sheet.name in wanted] or read or titles
        return shown if shown in read else read[0]

    def _show_cells(self) -> None:
        parts = [part for part in self._reading.parts if part.sheet.title == self.sheet.title]
        old = self.cells.model()
        regions = [region for part in parts for region in part.regions]
        self.cells.setModel(CellModel(self.sheet, regions, self.cells))
        self.editor.hide()
        if old is not None:
            old.deleteLater()

    def edit(self, row: int, column: int) -> None:
        index = self.cells.model().index(row, column)
        self._cell = int(self.sheet.rows[row]), int(self.sheet.columns[column])
        self._address.setText(f"Read {column_letter(self._cell[1])}{self._cell[0] + 1} as")
        self.text.setText(index.data())
        self.editor.show()
        self.cells.setCurrentIndex(index)
        self.cells.scrollTo(index, QTableView.ScrollHint.PositionAtCenter)
        self.text.selectAll()
        self.text.setFocus()

    def _set_cell(self, text: str) -> None:
        new = correction(self._reading.sheets, self.sheet, self._cell, text)
        same_cell = new.removesuffix(text)
        others = [each for each in self._options.set_cell if not each.startswith(same_cell)]
        self.changed.emit({"set_cell": [*others, new]})

    def _offer_roles(self, at: QPoint) -> None:
        if (index := self.cells.indexAt(at)).isValid():
            self.role_menu(index.row(), index.column()).popup(self.cells.viewport().mapToGlobal(at))

    def role_menu(self, row: int, column: int) -> QMenu:
        menu, number = QMenu(self), int(self.sheet.rows[row]) + 1
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chosen = sorted({index.column() for index in self.cells.selectedIndexes()}) or [column]
        letter, first, last = (
            column_letter(self.sheet.columns[each]) for each in (column, chosen[0], chosen[-1])
        )
        run = f"{first}:{last}" if len(chosen) > 1 else letter
        for text, option, value in (
            (f"Column {letter} names the curves", "id_column", letter),
            (f"Column {letter} holds the times", "time_column", letter),
            (f"Column {letter} is a label", "label_column", letter),
            (f"The values are in {run}", "value_column", run),
            (f"Skip column {letter}", "skip_column", letter),
        ):
            menu.addAction(text, partial(self._give_role, option, value))
        menu.addSeparator()
        menu.addAction(f"Row {number} is the header", lambda: self.changed.emit({"header": number}))
        skipped = (*self._options.skip_row, number)
        menu.addAction(f"Skip row {number}", lambda: self.changed.emit({"skip_row": skipped}))
        menu.addSeparator()
        menu.addAction(f"Correct cell {letter}{number}…", partial(self.edit, row, column))
        return menu

    def _give_role(self, option: str, column: str) -> None:
        """A column has one role, so it loses any that it was given before."""
        changes: dict[str, Any] = {}
        for name in _COLUMN_OPTIONS:
            given = getattr(self._options, name)
            if isinstance(given, tuple):
                others = [each for each in given if each != column]
                changes[name] = [*others, column] if name == option else others
            else:
                changes[name] = column if name == option else None if given == column else given
        self.changed.emit(changes)
