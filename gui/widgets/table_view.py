"""A report's table on screen."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QFrame, QHeaderView, QTableView

from engine.common.legible import legible
from engine.report import Table
from engine.report.glossary import explanation
from gui.widgets import clipboard

Index = QModelIndex | QPersistentModelIndex
_MOST_VISIBLE_ROWS = 10


class _Model(QAbstractTableModel):
    def __init__(self, table: Table, parent: QTableView) -> None:
        super().__init__(parent)
        self._table, self._columns = table, list(table.headings)
        self._rows = len(table.data)
        right, left = Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignLeft
        self._alignments = [
            (right if table.is_numeric(name) else left) | Qt.AlignmentFlag.AlignVCenter
            for name in self._columns
        ]

    def rowCount(self, parent: Index | None = None) -> int:
        return self._rows

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return legible(self._table.cell(index.row(), self._columns[index.column()]))
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignments[index.column()]
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal:
            if role == Qt.ItemDataRole.DisplayRole:
                return legible(self._table.headings[self._columns[section]].title)
            if role == Qt.ItemDataRole.ToolTipRole:
                return explanation(self._table.headings[self._columns[section]].title) or None
            if role == Qt.ItemDataRole.TextAlignmentRole:
                return self._alignments[section]
        return None


class TableView(QTableView):
    """As tall as its rows, up to a limit. Copy gives the selected rows, or all, with headings."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self.table = table
        self._most_rows = _MOST_VISIBLE_ROWS * (1 if table.bulk else 3)  # such as Table 1, whole
        self.setModel(_Model(table, self))
        self.setAccessibleName(table.caption)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setStyleSheet(
            "QHeaderView::section { background: palette(base); font-weight: bold; border: none; "
            "border-bottom: 1px solid palette(mid); padding: 3px 8px; }"
            "QHeaderView { background: palette(base); }"
            "QTableView::item { padding: 0 5px; }"
        )
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 8)
        columns.setHighlightSections(False)
        columns.setResizeContentsPrecision(self._most_rows)
        columns.setMaximumSectionSize(320)
        self.ensurePolished()
        self.resizeColumnsToContents()
        for column in range(columns.count()):
            columns.resizeSection(column, columns.sectionSize(column) + 10)
        bar = self.verticalScrollBar().sizeHint().width()
        self.setMaximumWidth(
            columns.length() + 2 + (bar if len(table.data) > self._most_rows else 0)
        )
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        self._fit_height()

    def _fit_height(self) -> None:
        rows = min(len(self.table.data), self._most_rows)
        height = rows * self.verticalHeader().defaultSectionSize() + 2
        bar = self.horizontalScrollBar()
        height += bar.sizeHint().height() if bar.maximum() else 0
        self.setFixedHeight(height + self.horizontalHeader().sizeHint().height())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(sorted(index.row() for index in self.selectionModel().selectedRows()))
        else:
            super().keyPressEvent(event)

    def copy(self, rows: Sequence[int] = ()) -> None:
        clipboard.copy_table(self.table, rows)
