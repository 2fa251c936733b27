"""Choosing among a data set's signals: several to tick, or one."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.forms.editors import SteadyCombo
from gui.widgets.messages import tip

_MOST_VISIBLE = 10
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class SignalPicker(QWidget):
    """At least one signal is always chosen."""

    chosen = Signal(object)  # their names

    def __init__(self, title: str = "Signals") -> None:
        super().__init__()
        self._title, self._caption, self._names = title, QLabel(), tuple[str, ...]()
        self.all, self.only = QToolButton(autoRaise=True), QToolButton(autoRaise=True)
        self.search, self.list, self.combo = QLineEdit(), QListWidget(), SteadyCombo()
        top, column = QHBoxLayout(), QVBoxLayout(self)
        top.setSpacing(0)
        top.addWidget(self._caption, 1)
        for button, text, about in (
            (self.all, "All", "Tick every signal in the list"),
            (self.only, "Only this", "Tick only the highlighted signal"),
        ):
            button.setText(text)
            button.setAccessibleName(about)
            button.setToolTip(f"{about}.")
            top.addWidget(button)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addLayout(top)
        for widget, name in (
            (self.search, "Find a signal"),
            (self.list, title),
            (self.combo, "Signal"),
        ):
            widget.setAccessibleName(name)
            column.addWidget(widget)
        self.search.setPlaceholderText("Find a signal")
        self.search.setClearButtonEnabled(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.combo.setPlaceholderText("Choose…")
        self.search.textChanged.connect(self._filter)
        self.list.itemChanged.connect(self._ticked)
        self.all.clicked.connect(lambda: self._tick([i for i in self._items() if not i.isHidden()]))
        self.only.clicked.connect(lambda: self._tick([self.list.currentItem()]))
        self.combo.activated.connect(lambda: self.chosen.emit((self.combo.currentText(),)))

    def show_signals(self, names: Sequence[str], chosen: Sequence[str], *, several: bool) -> None:
        if tuple(names) != self._names:
            self._fill(names)
        self._caption.setText(self._title if several else "Signal")
        self.combo.setCurrentIndex(names.index(chosen[0]) if len(chosen) == 1 else -1)
        self._show_ticks(chosen)
        for widget in (self.all, self.only, self.list):
            widget.setVisible(several)
        self.search.setVisible(several and len(names) > _MOST_VISIBLE)
        self.combo.setVisible(not several)

    def ticked(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self._items() if item.checkState() == _TICKED)

    def _items(self) -> list[QListWidgetItem]:
        return [self.list.item(row) for row in range(self.list.count())]

    def _fill(self, names: Sequence[str]) -> None:
        self._names = tuple(names)
        for widget in (self.search, self.list, self.combo):
            widget.clear()
        self.combo.addItems(names)
        for name in names:
            item = QListWidgetItem(name)
            item.setToolTip(tip(name))
            item.setCheckState(_UNTICKED)
            self.list.addItem(item)
        self.list.setCurrentRow(0)
        self.list.setFixedHeight(min(len(names), _MOST_VISIBLE) * self.list.sizeHintForRow(0) + 6)

    def _show_ticks(self, chosen: Sequence[str]) -> None:
        self.list.blockSignals(True)
        for item in self._items():
            item.setCheckState(_TICKED if item.text() in chosen else _UNTICKED)
        self.list.blockSignals(False)

    def _filter(self, words: str) -> None:
        for item in self._items():
            item.setHidden(words.casefold() not in item.text().casefold())

    def _tick(self, items: list[QListWidgetItem]) -> None:
        if items:
            self._show_ticks([item.text() for item in items])
            self.chosen.emit(self.ticked())

    def _ticked(self, item: QListWidgetItem) -> None:
        self.list.setCurrentItem(item)
        if self.ticked():
            self.chosen.emit(self.ticked())
        else:
            self._show_ticks([item.text()])
