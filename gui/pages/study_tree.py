"""The list of open data sets and their analyses."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QTreeWidget, QTreeWidgetItem

from engine.study import DataSet, Study
from gui.widgets.messages import tip


class StudyTree(QTreeWidget):
    chosen = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self._pages: list[tuple[QTreeWidgetItem, DataSet, str]] = []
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

    def show_study(self, study: Study, data: DataSet, analysis: str) -> None:
        pages = study.pages()
        names = [text for each, name in pages for text in (each.name, each.page_title(name))]
        self.blockSignals(True)
        if pages != [page[1:] for page in self._pages] or names != self._names:
            self._names = names
            self._rebuild(pages)
        self.setCurrentItem(self._pages[pages.index((data, analysis))][0])
        self.blockSignals(False)

    def _rebuild(self, pages: list[tuple[DataSet, str]]) -> None:
        self.clear()
        self._pages = []
        parents: dict[DataSet, QTreeWidgetItem] = {}
        for data, name in pages:
            if data not in parents:
                parent = parents[data] = QTreeWidgetItem(self, [data.name])
                font = self.font()
                font.setBold(True)
                parent.setFont(0, font)
                parent.setToolTip(0, tip(data.name))
                parent.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item = QTreeWidgetItem(parents[data], [data.page_title(name)])
            item.setToolTip(0, tip(data.page_title(name)))
            self._pages.append((item, data, name))
        self.expandAll()

    def _announce(self, current: QTreeWidgetItem | None) -> None:
        for item, data, analysis in self._pages:
            if item is current:
                self.chosen.emit(data, analysis)
                return
