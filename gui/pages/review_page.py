"""The review of ECG recordings: their list beside the chosen one's leads, loops and waveform."""

import numpy as np
from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QPushButton,
    QSplitter,
    QTreeView,
    QVBoxLayout,
    QWidget,
)

from engine.analyses.ecg.records import EXCLUDED, USED
from engine.analyses.ecg.review import ReviewOptions
from engine.analyses.ecg.tracing import SECONDS
from engine.report import Report, Table
from engine.report.figures import Figure, Line
from gui.plots.live_figure import LiveFigure
from gui.widgets.messages import tip
from gui.widgets.table_view import TableView
from gui.widgets.theme import current_theme, label, paper_background


class RecordList(TableView):
    """Fills the height that it is given."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.setMaximumWidth(16_777_215)
        self.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.setWordWrap(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        header = self.horizontalHeader()
        for column in range(header.count() - 1):
            header.resizeSection(column, min(header.sectionSize(column) - 10, 140))
        header.resizeSection(header.count() - 1, 60)
        header.setStretchLastSection(True)

    def _fit_height(self) -> None:
        pass


class ReviewPage(QSplitter):
    chosen = Signal(object)  # the new options
    exclude = Signal(str)
    include = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        paper_background(self)
        self.list: RecordList | None = None
        self.figures: list[LiveFigure] = []
        self._options, self._status = ReviewOptions(), ""
        self._count, self.verdict = label(style="muted"), label(scale=1.12, bold=True)
        self._facts, self._caption = label(), label(scale=0.92, style="muted")
        self.only_unused = QCheckBox("Only those not used")
        self.toggle = QPushButton("Exclude…")
        self.earlier, self.later = QPushButton("Earlier"), QPushButton("Later")
        left, right = QWidget(), QWidget()
        self._left, self._right, self._plots = QVBoxLayout(left), QVBoxLayout(right), QWidget()
        self._left.addWidget(self._count)
        self._left.addWidget(self.only_unused)
        top = QHBoxLayout()
        top.addWidget(self.verdict, 1)
        for button in (self.earlier, self.later, self.toggle):
            top.addWidget(button, alignment=Qt.AlignmentFlag.AlignTop)
        self._right.addLayout(top)
        self._right.addWidget(self._facts)
        self._right.addWidget(self._plots, 1)
        self._right.addWidget(self._caption)
        self._right.setSpacing(3)
        self.addWidget(left)
        self.addWidget(right)
        self.setChildrenCollapsible(False)
        self.setStretchFactor(1, 1)
        self.setSizes([410, 770])
        self.only_unused.toggled.connect(self._filter)
        self.toggle.clicked.connect(self._toggle)
        self.earlier.clicked.connect(lambda: self._move(-SECONDS))
        self.later.clicked.connect(lambda: self._move(SECONDS))

    def forget(self) -> None:
        if self.list:
            self.list.hide()
            self.list.deleteLater()
        self.list = None
        self._count.clear()

    def show_message(self, text: str) -> None:
        """The list stays, so that the arrow keys can run down it."""
        self.verdict.setText(text)
        self._facts.clear()
        self._status = ""
        self._show_figures(())

    def show_report(self, report: Report) -> None:
        assert isinstance(report.options, ReviewOptions)
        self._options, [table] = report.options, report.listed_tables
        row = table.data["record"].tolist().index(self._options.record)
        self._show_list(table, row)
        self.verdict.setText(report.verdict)
        self._facts.setText(" ".join(report.details[:-2]))
        self._count.setText(" ".join(report.details[-2:]))
        self._status, seconds = (table.data[name].tolist()[row] for name in ("status", "seconds"))
        self.toggle.setText("Include again" if self._status == EXCLUDED else "Exclude…")
        self.toggle.setEnabled(self._status in (USED, EXCLUDED))
        self.earlier.setEnabled(self._options.start > 0)
        self.later.setEnabled(self._options.start + SECONDS < seconds)
        for button in (self.earlier, self.later):
            button.setVisible(seconds > SECONDS)
        self._show_figures(report.figures)

    def _show_list(self, table: Table, row: int) -> None:
        if self.list and self.list.table.data.equals(table.data):
            if self.list.currentIndex().row() != row:
                self.list.selectRow(row)
            return
        scrolled = self.list.verticalScrollBar().value() if self.list else 0
        self.forget()
        self.list = RecordList(table)
        self._left.insertWidget(1, self.list, 1)
        self._filter()
        self.list.show()
        self._left.activate()
        self.list.verticalScrollBar().setValue(scrolled)
        self.list.selectRow(row)
        if not isinstance(self.window().focusWidget(), QTreeView):  # arrow keys are in use there
            self.list.setFocus()
        self.list.selectionModel().currentRowChanged.connect(self._row_chosen)

    def _filter(self) -> None:
        if self.list:
            for row, status in enumerate(self.list.table.data["status"]):
                self.list.setRowHidden(row, self.only_unused.isChecked() and status == USED)

    def _show_figures(self, figures: tuple[Figure, ...]) -> None:
        old, self._plots = self._plots, QWidget()
        self._right.replaceWidget(old, self._plots)
        old.hide()
        old.deleteLater()
        self.figures = [LiveFigure(figure, current_theme()) for figure in figures]
        self._caption.setText(" ".join(figure.caption for figure in figures[:1]))
        column, row = QVBoxLayout(self._plots), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        for view in self.figures[:1]:
            column.addWidget(view, 7)
        for view in self.figures[1:]:
            is_loop, cell = view is not self.figures[-1], QVBoxLayout()
            title = label(view.figure.title, scale=0.92, bold=True)
            title.setAlignment(Qt.AlignmentFlag.AlignCenter)
            view.setToolTip(tip(view.figure.caption))
            cell.setSpacing(0)
            cell.addWidget(title)
            cell.addWidget(view, 1)
            row.addLayout(cell, 2 if is_loop else 3)
            if is_loop:
                _keep_shape(view)
        if row.count():
            column.addLayout(row, 3)
        for view in self.figures:
            view.setSizePolicy(view.sizePolicy().Policy.Ignored, view.sizePolicy().Policy.Ignored)

    def _row_chosen(self, index: QModelIndex) -> None:
        if self.list and index.isValid():
            self.chosen.emit(ReviewOptions(record=self.list.table.cell(index.row(), "record")))

    def _move(self, seconds: float) -> None:
        if self._status:
            self.chosen.emit(self._options.replace(start=max(self._options.start + seconds, 0)))

    def _toggle(self) -> None:
        if self._status:  # otherwise the recording on show is about to change
            (self.include if self._status == EXCLUDED else self.exclude).emit(self._options.record)


def _keep_shape(view: LiveFigure) -> None:
    """A millivolt must be as long across as it is up, or the loop's angles would be false."""
    lines = [each for each in view.figure.panels[0].layers if isinstance(each, Line)]
    x, y = (np.concatenate([getattr(line, name) for line in lines[1:]]) for name in "xy")
    box = view.plots[0].vb

    def fit() -> None:
        size = np.maximum([box.width(), box.height()], 1)
        half = 0.56 * size * (np.array([np.ptp(x), np.ptp(y)]) / size).max()
        middle = np.array([x.max() + x.min(), y.max() + y.min()]) / 2
        across, up = zip(middle - half, middle + half, strict=True)
        box.setRange(xRange=across, yRange=up, padding=0)

    box.sigResized.connect(fit)
    fit()
