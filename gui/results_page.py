"""Any report on screen: the verdict, figures, tables, notes, and how to report it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QDialog,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QScrollArea,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.report import Report
from gui.export import clipboard
from gui.messages import menu_text
from gui.options_form import Fold
from gui.plots.live_figure import LiveFigure
from gui.table_view import TableView
from gui.theme import current_theme, label, paper_background

_RANGE_HINT = "Drag to pick a range (Shift adds a piece). Ctrl + wheel zooms."
_DOT_HINT = "Click a dot to see its curves."
_CURVE_HINT = "Click a curve to exclude it. Ctrl + wheel zooms."


class ReportView(QWidget):
    range_picked = Signal(float, float, bool)
    curve_clicked = Signal(str)
    save_figure = Signal()
    copy_figure = Signal()

    def __init__(self, report: Report, figure: int) -> None:
        super().__init__()
        self.report, self.figures = report, dict[int, LiveFigure]()
        paper_background(self)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(20, 14, 20, 24)
        self._column.setSpacing(6)
        for doubt in report.doubts:
            self._column.addWidget(label(doubt, style="error"))
        self.verdict = label(report.verdict, scale=1.22, bold=True)
        self._column.addWidget(self.verdict)
        self._column.addWidget(label(" ".join(report.details)))
        for warning in report.warnings:
            self._column.addWidget(label(warning, style="caution"))
        self._add_figures(min(figure, len(report.figures) - 1))
        self._add_tables()
        if notes := [*report.remarks, *report.data_notes]:
            self._add_heading("Notes")
            for note in notes:
                self._column.addWidget(label(f"•  {note}"))
        if report.paragraphs:
            self._add_paragraphs()
        self._column.addStretch()

    def _add_heading(self, text: str, *beside: QWidget) -> None:
        self._column.addSpacing(12)
        row = QHBoxLayout()
        row.addWidget(label(text, scale=1.12, bold=True), 1)
        for widget in beside:
            row.addWidget(widget)
        self._column.addLayout(row)

    def _add_figures(self, current: int) -> None:
        self.tabs, self._stack = QTabBar(), QStackedWidget()
        self._hint, self._caption = label(scale=0.92, style="muted"), label(style="muted")
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        self.tabs.setAccessibleName("Figures")
        self.tabs.setStyleSheet(
            "QTabBar::tab { border: none; border-bottom: 2px solid transparent; padding: 4px 8px; }"
            "QTabBar::tab:selected { border-bottom-color: palette(highlight); }"
        )
        for figure in self.report.figures:
            self.tabs.addTab(menu_text(figure.title))
        row = QHBoxLayout()
        row.addWidget(self.tabs)
        row.addStretch()
        if self.report.figures:
            row.addWidget(_copy_button("figure", self.copy_figure.emit))
            save = _link("Save…", "Save the figure as PDF, SVG or PNG")
            save.clicked.connect(self.save_figure)
            row.addWidget(save)
        self._column.addLayout(row)
        self._column.addWidget(self._stack)
        self._column.addWidget(self._caption)
        self._column.addWidget(self._hint)
        self.tabs.setVisible(len(self.report.figures) > 1)
        if self.report.figures:
            self.tabs.setCurrentIndex(current)
            self._show_figure(current)
        self.tabs.currentChanged.connect(self._show_figure)

    def _show_figure(self, index: int) -> None:
        figure = self.report.figures[index]
        if index not in self.figures:
            view = self.figures[index] = LiveFigure(figure, current_theme())
            view.range_picked.connect(self.range_picked)
            view.curve_clicked.connect(
                self._look_closer if figure.close_ups else self.curve_clicked
            )
            self._stack.addWidget(view)
        self._stack.setCurrentWidget(self.figures[index])
        self._caption.setText(figure.caption)
        is_data = self.report.analysis == "describe"
        hints = {
            _RANGE_HINT: figure.along_curves,
            _DOT_HINT: figure.close_ups,
            _CURVE_HINT: is_data,
        }
        self._hint.setText(next((text for text, applies in hints.items() if applies), ""))
        self._hint.setVisible(bool(self._hint.text()))

    def _look_closer(self, name: str) -> None:
        if closer := self.report.figures[self.tabs.currentIndex()].close_ups:
            figure, dialog = closer.of(name), QDialog(self.window())
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.setWindowTitle(figure.title)
            paper_background(dialog)
            column = QVBoxLayout(dialog)
            column.addWidget(LiveFigure(figure, current_theme()), 1)
            column.addWidget(label(figure.caption))
            dialog.resize(760, 440)
            dialog.show()

    def fit(self, width: int, height: int) -> None:
        """Make the verdict and the whole figure fill the first screen."""
        used = self._column.contentsMargins().top() + self._column.spacing()
        for index in range(self._column.indexOf(self._stack)):
            if item := self._column.itemAt(index):
                wrapped = item.heightForWidth(width - 40) if item.hasHeightForWidth() else 0
                used += max(wrapped, item.minimumSize().height()) + self._column.spacing()
        wanted = max(
            (sum(p.height for p in each.panels) for each in self.report.figures), default=0
        )
        self._stack.setFixedHeight(int(min(max(height - used, 120 * wanted), 270 * wanted, 860)))

    def _add_tables(self) -> None:
        for table in self.report.listed_tables:
            if not len(table.data):
                continue
            view = TableView(table)
            if table.name == "curves":
                view.activated.connect(
                    lambda i, t=table: self.curve_clicked.emit(t.cell(i.row(), "id"))
                )
                view.setToolTip("Double-click a curve, or press Enter on it, to exclude it.")
            self._column.addSpacing(10)
            if table.bulk:
                fold = Fold(f"{table.caption.rstrip('.')} ({len(table.data):,} rows)", view)
                fold.button.setChecked(table.name == "curves")
                self._column.addWidget(fold)
            else:
                row = QHBoxLayout()
                row.addWidget(label(table.caption, style="muted"), 1)
                row.addWidget(
                    _copy_button("table", view.copy), alignment=Qt.AlignmentFlag.AlignBottom
                )
                self._column.addLayout(row)
                self._column.addWidget(view)

    def _add_paragraphs(self) -> None:
        texts = (self.report.paragraphs, self.report.references)
        self.copy = _copy_button("paragraphs", partial(clipboard.copy_paragraphs, *texts))
        self._add_heading("How to report this", self.copy)
        for paragraph in self.report.paragraphs:
            self._column.addWidget(label(paragraph))
        self._column.addWidget(label("\n".join(self.report.references), scale=0.92, style="muted"))


def _link(text: str, name: str) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setAccessibleName(name)
    button.setToolTip(f"{name}.")
    return button


def _copy_button(what: str, copy: Callable[[], object]) -> QToolButton:
    button = _link("Copy", f"Copy the {what}, to paste into a document")

    def pressed() -> None:
        copy()
        button.setText("Copied")
        QTimer.singleShot(1500, button, lambda: button.setText("Copy"))

    button.clicked.connect(pressed)
    return button


class ResultsPage(QScrollArea):
    """Shows a report that matches the current options, or a message; never a stale result."""

    range_picked = Signal(float, float, bool)
    curve_clicked = Signal(str)
    save_figure = Signal()
    copy_figure = Signal()
    retry = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.view: ReportView | None = None
        self.message = ""
        self._place = (0, 0)  # the figure and the scroll position to come back to
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setAccessibleName("Results")

    @property
    def report(self) -> Report | None:
        return self.view.report if self.view else None

    def forget_place(self) -> None:
        self.show_message("")
        self._place = (0, 0)

    def show_report(self, report: Report) -> None:
        self._remember_place()
        self.view, self.message = ReportView(report, self._place[0]), ""
        self.view.range_picked.connect(self.range_picked)
        self.view.curve_clicked.connect(self.curve_clicked)
        self.view.save_figure.connect(self.save_figure)
        self.view.copy_figure.connect(self.copy_figure)
        self.view.fit(self.viewport().width(), self.viewport().height())
        self._replace(self.view)
        self.verticalScrollBar().setValue(self._place[1])

    def show_message(self, text: str, *, style: str = "muted", retry: bool = False) -> None:
        self._remember_place()
        self.view, self.message = None, text
        page = QWidget()
        paper_background(page)
        column = QVBoxLayout(page)
        column.setContentsMargins(20, 18, 20, 20)
        column.addWidget(label(text, scale=1.12, style=style))
        if retry:
            button = QPushButton("Run again")
            button.clicked.connect(self.retry)
            column.addWidget(button, alignment=Qt.AlignmentFlag.AlignLeft)
        column.addStretch()
        self._replace(page)

    def _remember_place(self) -> None:
        if self.view:
            self._place = (max(self.view.tabs.currentIndex(), 0), self.verticalScrollBar().value())

    def _replace(self, page: QWidget) -> None:
        # The old page may be in the middle of the very mouse event that led here.
        if old := self.takeWidget():
            old.setParent(self)
            old.hide()
            old.deleteLater()
        self.setWidget(page)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.view:
            self.view.fit(self.viewport().width(), self.viewport().height())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.report:
            self.show_report(self.report)
