"""Under the Data page's table: its curves as a plot, and one curve's values."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableView, QVBoxLayout, QWidget

from engine.analyses.shared import curve_layers
from engine.analyses.shared.signal_grid import outline
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Axis
from engine.curves.axes import TIME_OF_DAY
from engine.curves.labels import label_text
from engine.report.figures import Figure, Panel, Traces
from engine.study.data_sheet import DataSheet
from gui.pages.sheet_table import Index
from gui.plots.live_figure import LiveFigure
from gui.widgets.theme import current_theme, label

_MOST_DRAWN, _MOST_MARKED = 300, 60
_TOP = QModelIndex()


def _some(rows: IntArray, most: int) -> list[int]:
    return list(rows[np.unique(np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int))])


class SheetPlot(QWidget):
    curve_clicked = Signal(int)  # its row of the sheet

    def __init__(self) -> None:
        super().__init__()
        self.figure: LiveFigure | None = None
        self.marked = pg.PlotCurveItem()
        self._sheet: DataSheet | None = None
        self._signal, self._about = "", label(scale=0.92, style="muted")
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self._about)

    def show_rows(self, sheet: DataSheet, signal: str, rows: IntArray) -> None:
        self._sheet, self._signal, own = sheet, signal, sheet.curves.using(signal)
        if self.figure:
            self.figure.hide()
            self.figure.deleteLater()
        self.figure = None
        self._about.setText("")
        if own.are_images:
            return
        drawn = {sheet.names.text(row): row for row in _some(np.sort(rows), _MOST_DRAWN)}
        traces = tuple(outline(*sheet.trace(row, signal)) for row in drawn.values())
        panel = Panel(curve_layers.y_title(own), (Traces("muted", "", traces, tuple(drawn)),))
        figure = Figure("The curves of the sheet", "", curve_layers.x_title(own), (panel,))
        self.figure, self.marked = LiveFigure(figure, current_theme()), pg.PlotCurveItem()
        self.marked.setPen(pg.mkPen(current_theme().accent, width=2))
        self.figure.plots[0].vb.addItem(self.marked, ignoreBounds=True)
        self._heights = self.figure.plots[0].vb.viewRange()[1]
        self.figure.curve_clicked.connect(lambda name: self.curve_clicked.emit(int(drawn[name])))
        self._column.insertWidget(0, self.figure, 1)
        part = f" {len(drawn):,} of {len(rows):,} are drawn." * (len(drawn) < len(rows))
        self._about.setText(
            f"Before any smoothing or scaling. Click a curve to find its row.{part}"
        )

    def mark(self, rows: IntArray) -> None:
        if self.figure is None or self._sheet is None:
            return
        traces = [outline(*self._sheet.trace(r, self._signal)) for r in _some(rows, _MOST_MARKED)]
        x, y = (
            np.concatenate([np.empty(0), *(np.append(each[axis], np.nan) for each in traces)])
            for axis in (0, 1)
        )
        self.marked.setData(x, y, connect="finite")
        ends = np.append(y, self._heights)  # a curve that was not drawn may lie outside
        self.figure.plots[0].vb.setYRange(np.nanmin(ends), np.nanmax(ends), padding=0)


class _Values(QAbstractTableModel):
    typed = Signal(float, str)  # the point, and the text

    def __init__(self) -> None:
        super().__init__()
        self._t, self._y, self._x, self._titles = np.empty(0), np.empty(0), Axis(), ("", "")

    def show_trace(self, t: FloatArray, y: FloatArray, x: Axis, titles: tuple[str, str]) -> None:
        is_alike = 0 < len(t) == len(self._t) and titles == self._titles
        if not is_alike:  # otherwise the same place stays in view
            self.beginResetModel()
        self._t, self._y, self._x, self._titles = t, y, x, titles
        if is_alike:
            self.dataChanged.emit(self.index(0, 0), self.index(len(t) - 1, 1))
        else:
            self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self._t)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else 2

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._titles[section] if is_title else None

    def data(self, index: Index, role: int = 0) -> Any:
        t, value = float(self._t[index.row()]), float(self._y[index.row()])
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Qt.ItemDataRole.EditRole:
            return label_text(value)
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if index.column() == 0:
            return (
                self._x.place(t) if self._x.plane or self._x == TIME_OF_DAY else wording.position(t)
            )
        return "" if np.isnan(value) else f"{value:.7g}"

    def flags(self, index: Index) -> Qt.ItemFlag:
        usual = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return usual | Qt.ItemFlag.ItemIsEditable if index.column() else usual

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        if str(value).strip() != label_text(float(self._y[index.row()])):
            self.typed.emit(float(self._t[index.row()]), str(value).strip())
        return False


class ValuesTable(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.cells = _Values()
        self.setModel(self.cells)
        self.setAccessibleName("The values of the selected curve")
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def show_curve(self, sheet: DataSheet, signal: str, row: int | None) -> None:
        own, nothing = sheet.curves.using(signal), (np.empty(0), np.empty(0))
        titles = "Place" if own.are_images else curve_layers.x_title(own), curve_layers.y_title(own)
        self.cells.show_trace(
            *(nothing if row is None else sheet.trace(row, signal)), own.x, titles
        )
