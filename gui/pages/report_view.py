"""Any report on screen: the verdict, figures, tables, notes, and how to report it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.common.legible import legible
from engine.common.notices import DOUBT, NOTE, WARNING
from engine.report import Report, Table
from engine.report.figures import Figure, Look, Traces
from engine.report.glossary import Glossary
from engine.report.styling import has_means, log_axes_on_offer, on_screen
from gui.forms.options_form import FoldingSection
from gui.pages.means_menu import MeansMenu
from gui.pages.notice_view import NoticeView
from gui.plots.axes_menu import AxesMenu
from gui.plots.live_figure import LiveFigure
from gui.widgets import clipboard
from gui.widgets.button_row import link
from gui.widgets.messages import menu_text
from gui.widgets.table_view import TableView
from gui.widgets.theme import current_theme, label, paper_background

_PANEL_HINT = "Click a panel, or press Enter on its row in the table, for a closer look."
_RANGE_HINT = "Drag to pick a range (Shift adds a piece). Ctrl + wheel zooms."
_CASE_HINT = "Click a case, or press Enter on its row in the table, for that patient's page."
_SCATTER_HINT = (
    "Click anywhere, or press Enter on a row of the points' table, for its scatter plot."
)
_DOT_HINT = "Click a dot to see its curves."
_CURVE_HINT = "Click a curve to exclude it. Ctrl + wheel zooms."


class ReportView(QWidget):
    range_picked = Signal(float, float, bool)
    curve_clicked = Signal(str)
    save_figure = Signal()
    copy_figure = Signal()
    save_model = Signal()
    save_pdf = Signal()
    help_wanted = Signal(str)
    remedy_chosen = Signal(object)
    look_chosen = Signal(str, object)  # a figure's title, and its look
    grown = Signal()

    def __init__(self, report: Report, figure: int, looks: Mapping[str, Look]) -> None:
        super().__init__()
        self._looks, self._glossary = dict(looks), Glossary()
        self.report, self.figures = report, dict[int, LiveFigure]()
        paper_background(self)
        whole, self._column = QVBoxLayout(self), QVBoxLayout()
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addLayout(self._column)
        whole.addStretch()
        self._column.setContentsMargins(20, 14, 20, 24)
        self._column.setSpacing(6)
        if report.signal:
            self._column.addWidget(label(f"Signal: {report.signal}", bold=True, style="muted"))
        self.remedies: dict[str, QPushButton] = {}
        self.notices: list[NoticeView] = []
        self._add_notices(DOUBT)
        self.verdict, top = label(report.verdict, scale=1.22, bold=True), QHBoxLayout()
        self.pdf = link("Save as PDF…", "Save this page as a PDF")
        self.pdf.clicked.connect(self.save_pdf)
        top.addWidget(self.verdict, 1)
        top.addWidget(self.pdf, alignment=Qt.AlignmentFlag.AlignTop)
        self._column.addLayout(top)
        self._column.addWidget(label(" ".join(report.details)))
        self._explain(self._glossary.for_text(report.verdict, *report.details))
        self._add_notices(WARNING)
        self._add_figures(min(figure, len(report.figures) - 1))
        self._pieces, self._timer = self._add_the_rest(), QTimer(self, interval=1)
        self._timer.timeout.connect(self._grow)
        self._timer.start()

    @property
    def is_whole(self) -> bool:
        return not self._timer.isActive()

    def _explain(self, terms: str) -> None:
        if terms:
            self._column.addWidget(label(terms, scale=0.92, style="muted"))

    def _add_notices(self, severity: str) -> None:
        for notice in self.report.printed(severity):
            self.notices.append(view := NoticeView(notice))
            view.remedy_chosen.connect(self.remedy_chosen)
            view.help_wanted.connect(self.help_wanted)
            self.remedies |= view.remedies.buttons
            self._column.addWidget(view)

    def _grow(self) -> None:
        if not self.isHidden():  # as it is once replaced
            self.grown.emit()
            if next(self._pieces, self) is self:
                self._timer.stop()

    def _add_the_rest(self) -> Iterator[None]:
        """A piece for each turn of the event loop: all at once would freeze the window."""
        if self.report.figures:
            self._build_figure(self.tabs.currentIndex())
            yield
            self._show_figure(self.tabs.currentIndex())
            yield
        for table in self.report.listed_tables:
            if len(table.data):
                self._add_table(table)
                yield
        if self.report.printed(NOTE):
            self._add_heading("Notes")
            self._add_notices(NOTE)
        if self.report.paragraphs:
            self._add_paragraphs()
        yield  # for the layout, before the last `grown`
        yield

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
        if self.report.model:
            noun = self.report.model_format.noun
            keep = link(f"Save the {noun}…", "Save it, to apply to new curves")
            keep.clicked.connect(self.save_model)
            row.addWidget(keep)
            row.addSpacing(12)
        self.means, self.axes = MeansMenu(), AxesMenu()
        self.means.chosen.connect(self._choose_means)
        self.axes.chosen.connect(self._choose_axes)
        for menu in (self.means, self.axes):
            menu.hide()
            row.addWidget(menu)
        if self.report.figures:
            row.addWidget(_copy_button("figure", self.copy_figure.emit))
            save = link(
                "Save the figure…",
                "Save the figure as PDF, SVG, PNG or TIFF, and choose its panels",
            )
            save.clicked.connect(self.save_figure)
            row.addWidget(save)
        self._column.addLayout(row)
        self._column.addWidget(self._stack)
        self._column.addWidget(self._caption)
        self._column.addWidget(self._hint)
        self.tabs.setVisible(len(self.report.figures) > 1)
        if self.report.figures:
            self.tabs.setCurrentIndex(current)
            self._stack.addWidget(QWidget())  # on show until the figure is ready
        self.tabs.currentChanged.connect(self._show_figure)

    def _look_of(self, index: int) -> Look:
        return self._looks.get(self.report.figures[index].title, Look())

    def _choose_means(self, spread: str, single_curves: bool) -> None:
        self._change_look(spread=spread, single_curves=single_curves)

    def _choose_axes(self, log_x: bool, log_y: bool) -> None:
        self._change_look(log_x=log_x, log_y=log_y)

    def _change_look(self, **changes: Any) -> None:
        title = self.report.figures[index := self.tabs.currentIndex()].title
        look = replace(self._look_of(index), **changes)
        self.look_chosen.emit(title, look)
        self.show_looks({**self._looks, title: look})

    def show_looks(self, looks: Mapping[str, Look]) -> None:
        old, self._looks = self._looks, dict(looks)
        for index in list(self.figures):
            if old.get(self.report.figures[index].title, Look()) != self._look_of(index):
                self._stack.removeWidget(stale := self.figures.pop(index))
                stale.deleteLater()
                self._show_figure(self.tabs.currentIndex())

    def _build_figure(self, index: int) -> None:
        figure = self.report.figures[index]
        if index not in self.figures:
            view = self.figures[index] = LiveFigure(
                on_screen(figure, self._look_of(index)), current_theme()
            )
            view.range_picked.connect(self.range_picked)
            view.curve_clicked.connect(
                self._look_closer if figure.close_ups or self.report.sheets else self.curve_clicked
            )
            view.panel_chosen.connect(lambda panel: self._show_closer(figure.panels[panel].closer))
            self._offer_scatters(view, figure)
            self._stack.addWidget(view)

    def _offer_scatters(self, view: LiveFigure, figure: Figure) -> None:
        if scatters := figure.scatters:
            view.point_clicked.connect(lambda _, place: self._show_closer(scatters.at(place)))

    def _show_figure(self, index: int) -> None:
        figure = self.report.figures[index]
        self._build_figure(index)
        self._stack.setCurrentWidget(self.figures[index])
        terms = Glossary().for_figure(figure)
        self._caption.setText(f"{self.figures[index].figure.caption} {terms}".strip())
        self.means.show_look(self._look_of(index))
        self.means.setVisible(has_means(figure))
        self.axes.show_look(self._look_of(index), log_axes_on_offer(figure, Look()))
        is_data = self.report.analysis == "describe"
        hints = {
            _PANEL_HINT: figure.panels[0].closer,
            _SCATTER_HINT: figure.scatters,
            _RANGE_HINT: figure.along_curves,
            _DOT_HINT: figure.close_ups,
            _CURVE_HINT: is_data,
            _CASE_HINT: self.report.sheets,
        }
        self._hint.setText(next((text for text, applies in hints.items() if applies), ""))
        self._hint.setVisible(bool(self._hint.text()))

    def _look_closer(self, name: str) -> None:
        if closer := self.report.figures[self.tabs.currentIndex()].close_ups:
            self._show_closer(closer.of(name))
        for at, sheet in enumerate(self.report.sheets):
            # A result of an earlier release has no handouts, and draws every curve on its sheets.
            drawn = (e.names for e in sheet.panels[0].layers if isinstance(e, Traces))
            names = [self.report.handouts[at].curves] if self.report.handouts else drawn
            if any(name in each for each in names):
                self._show_closer(sheet)

    def _look_at_signal(self, table: Table, row: int) -> None:
        """The keyboard's way to a panel."""
        names = [table.cell(row, name) for name in ("signal", "effect") if name in table.headings]
        closers = (panel.closer for figure in self.report.figures for panel in figure.panels)
        self._show_closer(next((e for e in closers if e and e.title == ": ".join(names)), None))

    def _look_at_point(self, table: Table, row: int) -> None:
        """The keyboard's way to a scatter plot."""
        title = ": ".join(table.cell(row, n) for n in ("signal", "effect") if n in table.headings)
        closers = (panel.closer for figure in self.report.figures for panel in figure.panels)
        figures = [each for each in (*self.report.figures, *closers) if each and each.scatters]
        figure = next((each for each in figures if each.title == title or not title), None)
        if figure and figure.scatters:
            self._show_closer(figure.scatters.at(table.data["t"].to_numpy()[row]))

    def _show_closer(self, figure: Figure | None) -> None:
        if figure is None:
            return
        dialog = QDialog(self.window())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(legible(figure.title))
        paper_background(dialog)
        column = QVBoxLayout(dialog)
        figure = on_screen(figure, self._look_of(self.tabs.currentIndex()))
        column.addWidget(view := LiveFigure(figure, current_theme()), 1)
        self._offer_scatters(view, figure)
        column.addWidget(label(figure.caption))
        dialog.resize(760, 440 if len(figure.panels) == 1 and not self.report.sheets else 640)
        dialog.show()

    def fit(self, width: int, height: int) -> None:
        """Make the verdict and the whole figure fill the first screen."""
        used = self._column.contentsMargins().top() + self._column.spacing()
        for index in range(self._column.indexOf(self._stack)):
            if item := self._column.itemAt(index):
                wrapped = item.heightForWidth(width - 40) if item.hasHeightForWidth() else 0
                used += max(wrapped, item.minimumSize().height()) + self._column.spacing()
        wanted = max((each.height for each in self.report.figures), default=0)
        if any(each.panels[0].closer for each in self.report.figures):
            used += 3 * self.fontMetrics().lineSpacing() + 12  # for the hint that says so
        self._stack.setFixedHeight(int(min(max(height - used, 120 * wanted), 270 * wanted, 860)))

    def _add_table(self, table: Table) -> None:
        view = TableView(table)
        if table.name == "curves":
            view.activated.connect(lambda i: self.curve_clicked.emit(table.cell(i.row(), "id")))
            view.setToolTip("Double-click a curve, or press Enter on it, to exclude it.")
        elif table.name == "cases":
            view.activated.connect(lambda index: self._look_closer(table.cell(index.row(), "id")))
        elif table.name == "pointwise" and self.report.analysis == "correlate":
            view.activated.connect(lambda index: self._look_at_point(table, index.row()))
        elif table.name in ("signals", "summary") and "signal" in table.headings:
            view.activated.connect(lambda index: self._look_at_signal(table, index.row()))
        self._column.addSpacing(10)
        if table.bulk:
            title, _, rest = table.caption.rstrip(".").partition(". ")
            inside = QWidget()
            column = QVBoxLayout(inside)
            column.setContentsMargins(0, 0, 0, 0)
            if rest:
                column.addWidget(label(f"{rest}.", style="muted"))
            column.addWidget(
                _copy_button("table", view.copy), alignment=Qt.AlignmentFlag.AlignRight
            )
            column.addWidget(view)
            fold = FoldingSection(f"{title} ({len(table.data):,} rows)", inside)
            # A long title must not widen the page.
            fold.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            fold.button.setChecked(table.name in ("curves", "values"))
            self._column.addWidget(fold)
        else:
            row = QHBoxLayout()
            row.addWidget(label(table.caption, style="muted"), 1)
            row.addWidget(_copy_button("table", view.copy), alignment=Qt.AlignmentFlag.AlignBottom)
            self._column.addLayout(row)
            self._column.addWidget(view)
            self._explain(self._glossary.for_table(table))

    def _add_paragraphs(self) -> None:
        texts = (self.report.paragraphs, self.report.references)
        self.copy = _copy_button("paragraphs", partial(clipboard.copy_paragraphs, *texts))
        self._add_heading("How to report this", self.copy)
        for paragraph in self.report.paragraphs:
            self._column.addWidget(label(paragraph))
        self._column.addWidget(label("\n".join(self.report.references), scale=0.92, style="muted"))


def _copy_button(what: str, copy: Callable[[], object]) -> QToolButton:
    button = link("Copy", f"Copy the {what}, to paste into a document")

    def pressed() -> None:
        copy()
        button.setText("Copied")
        QTimer.singleShot(1500, button, lambda: button.setText("Copy"))

    button.clicked.connect(pressed)
    return button
