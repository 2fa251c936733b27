"""Names to put in order, and perhaps to tick."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)


class OrderedList(QWidget):
    changed = Signal(list)

    def __init__(
        self, title: str, names: Sequence[str], ticked: Collection[str] | None = None
    ) -> None:
        super().__init__()
        self.list, self._ticks = QListWidget(), ticked is not None
        self.list.setAccessibleName(title)
        self.list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        for name in names:
            item = QListWidgetItem(name, self.list)
            if ticked is not None:
                item.setCheckState(
                    Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked
                )
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 4, 0, 0)
        column.addWidget(QLabel(title))
        column.addWidget(self.list)
        column.addLayout(row)
        for text, step in (("Move up", -1), ("Move down", 1)):
            button = QPushButton(text, autoDefault=False)
            button.clicked.connect(lambda _=False, step=step: self.move_current(step))
            row.addWidget(button)
        self.list.itemChanged.connect(self._announce)
        self.list.model().rowsMoved.connect(self._announce)

    def move_current(self, step: int) -> None:
        if move_current(self.list, step):
            self._announce()

    def _announce(self, *_: object) -> None:
        items = map(self.list.item, range(self.list.count()))
        chosen = (i for i in items if not self._ticks or i.checkState() == Qt.CheckState.Checked)
        self.changed.emit([item.text() for item in chosen])


def move_current(names: QListWidget, step: int) -> bool:
    row = names.currentRow()
    if row < 0 or not 0 <= row + step < names.count():
        return False
    names.insertItem(row + step, names.takeItem(row))
    names.setCurrentRow(row + step)
    return True
