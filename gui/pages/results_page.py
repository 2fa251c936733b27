"""The middle of the window: a report, or a message in its place."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.report import Report
from engine.report.figures import Look
from gui.pages.design_picture import DesignPicture
from gui.pages.report_view import ReportView
from gui.widgets.button_row import ButtonRow
from gui.widgets.theme import label, paper_background
from gui.workspace.showing import Message


class ResultsPage(QScrollArea):
    """Shows a report that matches the current options, or a message; never a stale result."""

    range_picked = Signal(float, float, bool)
    curve_clicked = Signal(str)
    save_figure = Signal()
    copy_figure = Signal()
    save_model = Signal()
    save_pdf = Signal()
    help_wanted = Signal(str)
    retry = Signal()
    remedy_chosen = Signal(object)
    look_chosen = Signal(str, object)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.view: ReportView | None = None
        self.message, self.answers = "", ButtonRow({})
        self._looks: Mapping[str, Look] = {}
        self._place = (0, 0)  # the figure and the scroll position to come back to
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setAccessibleName("Results")

    @property
    def report(self) -> Report | None:
        return self.view.report if self.view else None

    def forget_place(self) -> None:
        self.show_message(Message())
        self._place = (0, 0)

    def show_report(self, report: Report) -> None:
        self._remember_place()
        self.view, self.message = ReportView(report, self._place[0], self._looks), ""
        self.view.look_chosen.connect(self.look_chosen)
        self.view.range_picked.connect(self.range_picked)
        self.view.curve_clicked.connect(self.curve_clicked)
        self.view.save_figure.connect(self.save_figure)
        self.view.copy_figure.connect(self.copy_figure)
        self.view.save_model.connect(self.save_model)
        self.view.save_pdf.connect(self.save_pdf)
        self.view.help_wanted.connect(self.help_wanted)
        self.view.remedy_chosen.connect(self.remedy_chosen)
        self.view.fit(self.viewport().width(), self.viewport().height())
        self.view.grown.connect(self._return_to_place)
        self._replace(self.view)

    def show_looks(self, looks: Mapping[str, Look]) -> None:
        self._looks = dict(looks)
        if self.view:
            self.view.show_looks(looks)

    def _return_to_place(self) -> None:
        if self._place[1]:
            self.verticalScrollBar().setValue(self._place[1])

    def show_message(self, message: Message) -> None:
        self._remember_place()
        self.view, self.message = None, message.text
        page = QWidget()
        paper_background(page)
        column = QVBoxLayout(page)
        column.setContentsMargins(20, 18, 20, 20)
        column.addWidget(label(message.text, scale=1.12, style=message.style))
        self.answers = ButtonRow(message.answers)
        column.addWidget(self.answers)
        if message.footnote:
            column.addWidget(label(message.footnote, style="muted"))
        if message.overview:
            (picture := DesignPicture()).show_overview(message.overview)
            column.addSpacing(18)
            column.addWidget(label(message.overview.sentence, bold=True))
            column.addWidget(picture)
        if message.retry:
            button = QPushButton("Run again")
            button.clicked.connect(self.retry)
            column.addWidget(button, alignment=Qt.AlignmentFlag.AlignLeft)
        column.addStretch()
        self._replace(page)

    def _remember_place(self) -> None:
        if self.view and self.view.is_whole:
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
