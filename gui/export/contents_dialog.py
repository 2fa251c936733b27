"""Choosing the pages, figures and tables of a paper, and their order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from engine.common.legible import legible
from engine.report import Table
from engine.report.short_methods import split_sentences
from engine.study import contents
from engine.study.page import InPaper
from engine.study.page_wording import with_labels
from engine.study.repeat import Chapter
from gui.widgets.messages import tip
from gui.widgets.theme import label

_KEY = Qt.ItemDataRole.UserRole  # a page's place in the study, or a figure's or a table's key
_ABOUT = (
    "Tick what goes into the short paper, and put it in order. A page brings its methods, its "
    "results and every caution about them. The study keeps your choice."
)


def _tick(row: QTreeWidgetItem, is_on: bool) -> None:
    row.setCheckState(0, Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked)


def _is_ticked(row: QTreeWidgetItem) -> bool:
    return row.checkState(0) == Qt.CheckState.Checked


def _rows(parent: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return [row for at in range(parent.childCount()) if (row := parent.child(at))]


def _words(item: contents.Item) -> str:
    if isinstance(item, Table):
        return f"Table: {[*split_sentences(item.caption), item.name][0].removesuffix('.')}"
    return f"Figure: {item.title}"


class ContentsDialog(QDialog):
    chosen = Signal(list, str)  # an `InPaper` for each page; and "PDF" or "Word", to save it now

    def __init__(self, parent: QWidget, chapters: Sequence[Chapter]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose pages, figures and tables")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(min(760, parent.width() - 40), min(620, parent.height() - 40))
        self._chapters = chapters
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setAccessibleName("Pages, figures and tables")
        self._fill(chapters)
        self.tree.itemChanged.connect(self._follow_ticks)
        moves, column = QHBoxLayout(), QVBoxLayout(self)
        for text, act in (
            ("Move up", partial(self.move_current, -1)),
            ("Move down", partial(self.move_current, 1)),
            ("Back to the usual choice", self._reset),
        ):
            moves.addWidget(button := QPushButton(text, autoDefault=False))
            button.clicked.connect(lambda _=False, act=act: act())
        moves.addStretch()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        self._saves = []
        for text, kind in (("OK", ""), ("Save as PDF…", "PDF"), ("Save as Word…", "Word")):
            button = buttons.addButton(text, QDialogButtonBox.ButtonRole.AcceptRole)
            button.clicked.connect(lambda _=False, kind=kind: self._finish(kind))
            self._saves.append(button)
        column.addWidget(label(_ABOUT))
        column.addWidget(self.tree, 1)
        column.addLayout(moves)
        column.addWidget(buttons)
        self._follow_ticks()

    def _fill(self, chapters: Sequence[Chapter]) -> None:
        has_one_data_set = len({each.data for each in chapters}) == 1
        for at in contents.in_order(chapters):
            chapter, page = chapters[at], QTreeWidgetItem()
            title = legible(chapter.question if has_one_data_set else chapter.title)
            page.setData(0, _KEY, at)
            page.setText(0, title if chapter.report else f"{title} (no result, so it stays out)")
            if chapter.report:
                _tick(page, chapter.in_paper.included)
                items, keys = (
                    contents.items_of(chapter.report),
                    contents.chosen_keys(chapter, chapters),
                )
                for key in dict.fromkeys([*keys, *items]):
                    row = QTreeWidgetItem(page, [legible(_words(items[key]))])
                    row.setData(0, _KEY, key)
                    row.setToolTip(0, tip(items[key].caption))
                    _tick(row, key in keys)
            else:
                page.setToolTip(0, tip(with_labels(chapter.problem)))
                page.setDisabled(True)
            self.tree.addTopLevelItem(page)
        self.tree.expandAll()

    def _follow_ticks(self, *_: object) -> None:
        pages = _rows(self.tree.invisibleRootItem())
        for page in pages:
            for row in _rows(page):
                if row.isDisabled() == _is_ticked(page):
                    row.setDisabled(not _is_ticked(page))
        for button in self._saves:
            button.setEnabled(any(map(_is_ticked, pages)))

    def _reset(self) -> None:
        self.tree.clear()
        self._fill([replace(each, in_paper=InPaper()) for each in self._chapters])
        self._follow_ticks()

    def move_current(self, step: int) -> None:
        """A page moves among the pages, and a figure or a table within its page."""
        if (row := self.tree.currentItem()) is None:
            return
        parent = row.parent() or self.tree.invisibleRootItem()
        place, was_open = parent.indexOfChild(row), row.isExpanded()
        if 0 <= place + step < parent.childCount():
            parent.takeChild(place)
            parent.insertChild(place + step, row)
            row.setExpanded(was_open)
            self.tree.setCurrentItem(row)

    def choices(self) -> list[InPaper]:
        """What is as usual is not stored, so that it goes on following the study."""
        pages = {page.data(0, _KEY): page for page in _rows(self.tree.invisibleRootItem())}
        is_moved = list(pages) != sorted(pages)
        chapters = [
            replace(each, in_paper=InPaper(_is_ticked(pages[at]))) if each.report else each
            for at, each in enumerate(self._chapters)
        ]
        choices = []
        for at, chapter in enumerate(chapters):
            choice = replace(chapter.in_paper, place=list(pages).index(at) if is_moved else None)
            keys = [row.data(0, _KEY) for row in _rows(pages[at]) if _is_ticked(row)]
            if chapter.report and keys != contents.usual_keys(chapter, chapters):
                choice = replace(choice, items=tuple(keys))
            choices.append(choice)
        return choices

    def _finish(self, kind: str) -> None:
        choices = self.choices()
        self.accept()
        self.chosen.emit(choices, kind)
