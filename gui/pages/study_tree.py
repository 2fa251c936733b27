"""The list of open data sets, each with its sheet, its design and its pages."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QTreeWidget, QTreeWidgetItem

from engine.analyses import ANALYSES
from engine.study import DataSet, Page, Study
from gui.widgets.messages import tip

_SHEET, _DESIGN = "Data", "Design"
_Entry = tuple[DataSet, Page | str]


class StudyTree(QTreeWidget):
    chosen = Signal(object, object)  # with no page, the design
    sheet_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._entries: list[_Entry] = []
        self._items: list[QTreeWidgetItem] = []
        self._names: list[str] = []
        self.setHeaderLabel("Study")
        self.setAccessibleName("Study")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setIndentation(12)
        self.setRootIsDecorated(False)
        self.setItemsExpandable(False)
        self.setStyleSheet(
            "QTreeWidget { background: palette(window); } QTreeWidget::item { padding: 4px 2px; }"
            "QHeaderView::section { background: palette(window); border: none; padding: 8px 6px; }"
        )
        self.currentItemChanged.connect(self._announce)

    def show_study(
        self, study: Study, data: DataSet, page: Page | None, *, sheet: bool = False
    ) -> None:
        entries: list[_Entry] = [(each, own) for each in study.data_sets for own in _under(each)]
        names = [text for each, own in entries for text in (each.name, _title(own))]
        self.blockSignals(True)
        if entries != self._entries or names != self._names:
            self._entries, self._names = entries, names
            self._rebuild()
        self.setCurrentItem(
            self._items[entries.index((data, page or (_SHEET if sheet else _DESIGN)))]
        )
        self.blockSignals(False)

    def turn(self, by: int) -> None:
        """To the next page or the one before, round the whole study."""
        if current := self.currentItem():
            self.setCurrentItem(self._items[(self._items.index(current) + by) % len(self._items)])

    def _rebuild(self) -> None:
        self.clear()
        self._items = []
        parents: dict[DataSet, QTreeWidgetItem] = {}
        for data, page in self._entries:
            if data not in parents:
                parent = parents[data] = QTreeWidgetItem(self, [data.name])
                font = self.font()
                font.setBold(True)
                parent.setFont(0, font)
                parent.setToolTip(0, tip(data.name))
                parent.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item = QTreeWidgetItem(parents[data], [_title(page)])
            kind = (
                f" ({ANALYSES[page.analysis].title})"
                if isinstance(page, Page) and page.name
                else ""
            )
            item.setToolTip(0, tip(_title(page) + kind))
            self._items.append(item)
        self.expandAll()

    def _announce(self, current: QTreeWidgetItem | None, previous: QTreeWidgetItem | None) -> None:
        if current is None:
            return
        if current.childCount():  # a data set's name leads to its first page, and up past it
            above = self.itemAbove(current) if previous is current.child(0) else None
            if item := above or current.child(0):
                self.setCurrentItem(item)
            return
        data, page = self._entries[self._items.index(current)]
        if page == _SHEET:
            self.sheet_chosen.emit(data)
        else:
            self.chosen.emit(data, page if isinstance(page, Page) else None)


def _under(data: DataSet) -> list[Page | str]:
    return [_SHEET, _DESIGN, *data.pages] if data.curves else [*data.pages]


def _title(page: Page | str) -> str:
    return page if isinstance(page, str) else page.title
