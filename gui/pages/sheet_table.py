"""The Data page's table: a row for each curve, with a small picture."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRectF,
    Qt,
    Signal,
)
from PySide6.QtGui import QImage, QKeyEvent, QKeySequence, QPainter, QPalette, QPen
from PySide6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from engine.analyses.shared.signal_grid import outline
from engine.common.arrays import IntArray
from engine.common.legible import legible
from engine.study.data_sheet import DataSheet, SheetColumn
from gui.widgets.messages import tip
from gui.widgets.theme import current_theme

Index = QModelIndex | QPersistentModelIndex
PICTURE, FIRST_LABEL = 1, 2  # columns
_Role, _Flag = Qt.ItemDataRole, Qt.ItemFlag
_FIXED = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
_TOP = QModelIndex()


class SheetModel(QAbstractTableModel):
    typed = Signal(int, str, str)  # a row of the sheet, a column's name, and the text

    def __init__(self) -> None:
        super().__init__()
        self.sheet: DataSheet | None = None
        self.signal = ""
        self.rows: IntArray = np.empty(0, dtype=np.int64)  # of the sheet, in the order shown
        self.columns: list[SheetColumn | None] = []

    def show_rows(self, sheet: DataSheet, rows: IntArray) -> None:
        self.beginResetModel()
        why = [sheet.left_out] * any(sheet.left_out.texts)
        self.sheet, self.rows, self.columns = sheet, rows, [sheet.names, None, *sheet.labels, *why]
        self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != _Role.DisplayRole or orientation == Qt.Orientation.Vertical:
            return None
        return legible(column.name) if (column := self.columns[section]) else "Picture"

    def is_left_out(self, index: Index) -> bool:
        return bool(self.sheet and self.sheet.left_out.text(self.rows[index.row()]))

    def is_label(self, index: Index) -> bool:
        return bool(self.sheet and 0 <= index.column() - FIRST_LABEL < len(self.sheet.labels))

    def data(self, index: Index, role: int = 0) -> Any:
        if (column := self.columns[index.column()]) is None:
            return None
        text = column.text(self.rows[index.row()])
        if role == _Role.DisplayRole:
            is_long = column.is_number and "." in text and len(text) > 8  # as a formula gives
            return f"{float(text):.6g}" if is_long and abs(float(text)) < 1e5 else legible(text)
        if role == _Role.TextAlignmentRole and column.is_number:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ForegroundRole and self.is_left_out(index):
            return current_theme().colour("muted", 0.8)
        if role == _Role.ToolTipRole and len(text) > 20:
            return tip(text)
        return text if role == _Role.EditRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FIXED | _Flag.ItemIsEditable if self.is_label(index) else _FIXED

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        column, row = self.columns[index.column()], int(self.rows[index.row()])
        if column and str(value).strip() != column.text(row):
            self.typed.emit(row, column.name, str(value).strip())
        return False  # the cell changes when its step has been taken


class _Picture(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        model = index.model()
        assert isinstance(model, SheetModel)
        if model.sheet is None:
            return
        t, y = model.sheet.trace(int(model.rows[index.row()]), model.signal)
        if np.isnan(y).all():
            return
        box = QRectF(option.rect).adjusted(4, 3, -4, -3)
        heights = (y - np.nanmin(y)) / (np.nanmax(y) - np.nanmin(y) or 1)
        painter.save()
        if plane := model.sheet.curves.using(model.signal).x.plane:
            grey = np.nan_to_num(230 - 200 * plane.pictures(t, heights[None])[0], nan=255)
            pixels = np.ascontiguousarray(grey, dtype=np.uint8)
            rows, columns = pixels.shape
            image = QImage(pixels.data, columns, rows, columns, QImage.Format.Format_Grayscale8)
            box.setWidth(min(box.width(), box.height() * columns / rows))
            painter.drawImage(box, image)
        else:
            t, heights = outline(t, heights)
            across = box.left() + box.width() * (t - t[0]) / (np.ptp(t) or 1)
            colour = current_theme().colour("muted" if model.is_left_out(index) else "accent")
            if option.state & QStyle.StateFlag.State_Selected:
                colour = option.palette.color(QPalette.ColorRole.HighlightedText)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour, 1))
            painter.drawPath(
                pg.arrayToQPath(across, box.bottom() - box.height() * heights, "finite")
            )
        painter.restore()


class SheetTable(QTableView):
    paste_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.cells = SheetModel()
        self.setModel(self.cells)
        self.setItemDelegateForColumn(PICTURE, _Picture(self))
        self.setAccessibleName("Data")
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        # A heading asks whether its whole column is selected, which would visit every row.
        self.horizontalHeader().setSelectionModel(QItemSelectionModel(self.cells, self))
        self.horizontalHeader().setResizeContentsPrecision(40)
        self.horizontalHeader().setSortIndicatorShown(True)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().sectionPressed.disconnect()
        self.horizontalHeader().sectionEntered.disconnect()

    def selected_rows(self) -> IntArray:
        """Of the sheet, in the order shown."""
        chosen = np.zeros(len(self.cells.rows), dtype=bool)
        selection = self.selectionModel().selection()
        for part in map(selection.at, range(selection.count())):
            chosen[part.top() : part.bottom() + 1] = True
        return self.cells.rows[chosen]

    def select_rows(self, rows: IntArray, column: int = 0) -> None:
        places, selection = np.flatnonzero(np.isin(self.cells.rows, rows)), QItemSelection()
        last = self.cells.columnCount() - 1
        for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else ():
            selection.select(self.cells.index(run[0], 0), self.cells.index(run[-1], last))
        command = QItemSelectionModel.SelectionFlag
        if len(places):
            current = self.cells.index(places[0], min(column, last))
            self.selectionModel().setCurrentIndex(current, command.NoUpdate)
        self.selectionModel().select(selection, command.ClearAndSelect)

    def fit_columns(self) -> None:
        self.resizeColumnsToContents()
        for column in range(self.cells.columnCount()):
            self.setColumnWidth(
                column, 110 if column == PICTURE else min(self.columnWidth(column), 280)
            )

    def event(self, event: QEvent) -> bool:
        """Here, Paste is for the cells, and opens no new data."""
        if isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Paste):
            if event.type() == QEvent.Type.KeyPress:
                self.paste_wanted.emit()
            event.accept()
            return True
        return super().event(event)
