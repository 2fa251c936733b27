"""A sheet's cells, coloured by the role that the reader gave them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QObject, Qt
from PySide6.QtGui import QColor

from engine.readers.cells.sheet import Sheet, column_letter
from engine.readers.layouts.sheet_curves import Region
from gui.widgets.table_view import Index
from gui.widgets.theme import current_theme

# Each role's name in the key, and its colour among the groups' palette.
ROLES = {
    "value": ("Values", 0),
    "time": ("Times", 4),
    "label": ("Labels", 2),
    "heading": ("Names", 3),
}


def role_colour(role: str) -> QColor:
    return current_theme().colour(ROLES[role][1], 0.13 if role == "value" else 0.28)


class CellModel(QAbstractTableModel):
    def __init__(self, sheet: Sheet, regions: Sequence[Region], parent: QObject) -> None:
        super().__init__(parent)
        self.sheet, self._judged = sheet, bool(regions)
        self._rows: dict[int, list[str]] = {}
        self._regions = [
            (
                region.role,
                np.isin(sheet.rows, region.rows, kind="table"),
                np.isin(sheet.columns, region.columns),
            )
            for region in regions
        ]

    def role(self, row: int, column: int) -> str | None:
        return next(
            (role for role, down, across in self._regions if down[row] and across[column]), None
        )

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.sheet.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.sheet.columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row, column = index.row(), index.column()
        if role == Qt.ItemDataRole.DisplayRole:
            if row not in self._rows:
                self._rows[row] = self.sheet.row(row)
            return self._rows[row][column]
        if role == Qt.ItemDataRole.BackgroundRole and (found := self.role(row, column)):
            return role_colour(found)
        if role == Qt.ItemDataRole.ForegroundRole and self._judged and not self.role(row, column):
            return current_theme().colour("muted", 0.8)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return column_letter(int(self.sheet.columns[section]))
        return int(self.sheet.rows[section]) + 1
