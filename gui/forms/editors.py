"""An input widget for each kind of option."""

import csv
import io
import re
from typing import Any

import pandas as pd
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.curves import labels
from engine.options import (
    NO_COLUMN,
    Choice,
    Column,
    File,
    Level,
    OneLevel,
    Spec,
    Switch,
    Ticks,
    Visit,
)
from gui.forms.ordered_list import move_current
from gui.widgets import recent
from gui.widgets.messages import tip
from gui.widgets.theme import label


class Editor(QWidget):
    """`value` is raw: the option's own `Spec` parses and checks it."""

    edited = Signal()

    def __init__(self, spec: Spec) -> None:
        super().__init__()
        self.spec = spec
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(4)
        self.setToolTip(tip(spec.help))
        self.fault: QLabel | None = None

    def show_fault(self, text: str) -> None:
        if text and self.fault is None:
            self.column.addWidget(fault := label(style="error"))
            self.fault = fault
        if self.fault:
            self.fault.setText(text)
            self.fault.setVisible(bool(text))

    def value(self) -> Any:
        raise NotImplementedError

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        """`table` holds the curves' labels; `column` is the one whose levels may be offered."""
        raise NotImplementedError

    def _add(self, widget: QWidget) -> None:
        self.column.addWidget(widget)
        widget.setAccessibleName(self.spec.label)
        widget.setAccessibleDescription(self.spec.help)
        if self.focusProxy() is None:
            self.setFocusProxy(widget)

    def _combo(self) -> QComboBox:
        combo = SteadyCombo()
        combo.activated.connect(self.edited)
        self._add(combo)
        return combo


class SteadyCombo(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel must not change an analysis


class _Line(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """It leaves the window's shortcuts alone, and Undo too unless there is typing to undo."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            key, control = event.key(), event.modifiers() & Qt.KeyboardModifier.ControlModifier
            undoes = key in (Qt.Key.Key_Z, Qt.Key.Key_Y) and not self.isModified()
            if control and (undoes or key in (Qt.Key.Key_D, Qt.Key.Key_E)):
                return False
        return super().event(event)


def _fill(combo: QComboBox, names: dict[Any, str], current: Any) -> None:
    combo.clear()
    for value, name in names.items():
        combo.addItem(name, value)
    combo.setCurrentIndex(list(names).index(current))


class TextEditor(Editor):
    """Several values are separated by commas."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.line = _Line(placeholderText=spec.unset)
        self.line.setClearButtonEnabled(spec.default in (None, ()))
        self.line.editingFinished.connect(self.edited)
        self.line.textEdited.connect(self._clear_at_once)
        self._add(self.line)

    def _clear_at_once(self, text: str) -> None:
        if not text and self.line.isClearButtonEnabled():
            self.edited.emit()

    def value(self) -> Any:
        text = self.line.text().strip()
        if self.spec.repeatable:
            return [
                item.strip()
                for item in next(csv.reader([text], skipinitialspace=True), [])
                if item.strip()
            ]
        return text or None

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        words = self.spec.arguments(value)[1::2]
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(words)
        self.line.setText(line.getvalue() if self.spec.repeatable else "".join(words))


class FileEditor(TextEditor):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        browse, row = QToolButton(), QHBoxLayout()
        browse.setText("Browse…")
        browse.setAccessibleName(f"Choose a file for {spec.label}")
        browse.clicked.connect(self._browse)
        row.addWidget(self.line)
        row.addWidget(browse)
        self.column.addLayout(row)

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, self.spec.label, str(recent.folder()))[0]:
            self.line.setText(path)
            self.edited.emit()


class SwitchEditor(Editor):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.box = QCheckBox(spec.label)
        self.box.clicked.connect(self.edited)
        self._add(self.box)

    def value(self) -> bool:
        return self.box.isChecked()

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        self.box.setChecked(value)


class ChoiceEditor(Editor):
    """One choice. For a repeatable option it is the primary one, and others can be ticked."""

    def __init__(self, spec: Spec, kind: Choice) -> None:
        super().__init__(spec)
        self._kind, self.combo = kind, self._combo()
        self._hint = label(scale=0.92, style="muted")
        self.column.addWidget(self._hint)
        self.others: dict[str, QCheckBox] = {}
        if spec.repeatable:
            self.column.addWidget(label("Also report:"))
            for value, name in kind.names.items():
                box = self.others[value] = QCheckBox(name)
                box.setToolTip(kind.hints.get(value, ""))
                box.clicked.connect(self.edited)
                self.column.addWidget(box)

    def value(self) -> Any:
        first = self.combo.currentData()
        ticked = [value for value, box in self.others.items() if box.isChecked()]
        return [first, *ticked] if self.spec.repeatable else first

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        first, *rest = value if self.spec.repeatable else [value]
        unset = {None: self.spec.unset.capitalize()} if self.spec.default is None else {}
        current = {} if first is None else {first: self._kind.show(first)}
        _fill(self.combo, {**unset, **self._kind.names, **current}, first)
        self._hint.setText(self._kind.hints.get(first, ""))
        self._hint.setVisible(first in self._kind.hints)
        for name, box in self.others.items():
            box.setChecked(name in rest)
            box.setVisible(name != first)


class TicksEditor(Editor):
    """Several choices, of which none comes first. "auto" and "none" have no box of their own."""

    def __init__(self, spec: Spec, kind: Choice) -> None:
        super().__init__(spec)
        self.boxes = {
            value: QCheckBox(name)
            for value, name in kind.names.items()
            if value not in ("auto", "none")
        }
        self._unticked = ["none"] if "none" in kind.names else []
        self._is_automatic = False
        for value, box in self.boxes.items():
            self._add(box)
            box.setAccessibleName(kind.names[value])
            box.setToolTip(kind.hints.get(value, ""))
            box.clicked.connect(self.edited)

    def value(self) -> list[str]:
        ticked = [value for value, box in self.boxes.items() if box.isChecked()]
        return ticked or (["auto"] if self._is_automatic else self._unticked)

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        self._is_automatic = "auto" in value
        for name, box in self.boxes.items():
            box.setChecked(name in value)


class ColumnEditor(Editor):
    """An option of several columns offers one more list than is filled in."""

    def __init__(self, spec: Spec, kind: Column) -> None:
        super().__init__(spec)
        self._suits, self._refusal = kind.suits, kind.refusal
        self.combos = [self._combo() for _ in range(kind.most)]
        self._takes_several = kind.most > 1

    def value(self) -> Any:
        chosen = [combo.currentData() for combo in self.combos if combo.currentData()]
        return chosen if self._takes_several else next(iter(chosen), None)

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        chosen = [value] if isinstance(value, str) else list(value or ())
        offered = list(table.columns)
        if self._suits == "groups":
            offered = labels.group_columns(table) or offered
        elif self._suits == "numbers":
            offered = list(table.select_dtypes("number").columns)
        for index, combo in enumerate(self.combos):
            current = chosen[index] if index < len(chosen) else None
            names: dict[str | None, str] = {}
            if index > 0:
                names[None] = "(remove)" if current else "(add another)"
            elif self._refusal:
                names = {None: self.spec.unset.capitalize(), NO_COLUMN: self._refusal}
            elif not current or self.spec.unset == "none":
                names[None] = "None" if self.spec.unset == "none" else ""
            names |= {
                name: name
                for name in [*offered, current]
                if name and name not in (*chosen[:index], *names)
            }
            _fill(combo, names, current)
            combo.setVisible(index == 0 or (index <= len(chosen) and len(names) > 1))


class OneLevelEditor(Editor):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.combo = self._combo()

    def value(self) -> Any:
        return self.combo.currentData()

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        levels = labels.factor(table, column).levels if column and column in table else ()
        names = {name: name for name in (*levels[: labels.MOST_GROUPS], value) if name}
        _fill(self.combo, {None: self.spec.unset.capitalize(), **names}, value)


class VisitEditor(Editor):
    """A list of the visits; or, where they are points of the curve, a place to type one."""

    def __init__(self, spec: Spec, kind: Visit) -> None:
        super().__init__(spec)
        self._words, self.combo = kind.words, self._combo()
        self.line = _Line(
            placeholderText="a point of the curve, such as 0" if not kind.words else spec.unset
        )
        self.line.editingFinished.connect(self.edited)
        self._add(self.line)
        self._is_listed = False

    def value(self) -> Any:
        return self.combo.currentData() if self._is_listed else self.line.text().strip() or None

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        levels = labels.factor(table, column).levels if column and column in table else ()
        self._is_listed = 0 < len(levels) <= labels.MOST_GROUPS
        unset = self.spec.unset.capitalize() if self._words else "The first"
        visits = {name: name for name in (*levels * self._is_listed, value) if name}
        _fill(self.combo, {None: unset, **visits, **self._words}, value)
        self.line.setText("" if value is None else str(value))
        self.combo.setVisible(self._is_listed)
        self.line.setVisible(not self._is_listed)
        self.setFocusProxy(self.combo if self._is_listed else self.line)


class LevelsEditor(Editor):
    """A column's values, to tick or to put in order."""

    def __init__(self, spec: Spec, kind: Level) -> None:
        super().__init__(spec)
        self._ordered, self.list = kind.ordered, QListWidget()
        self._add(self.list)
        self._range = QLineEdit(placeholderText="or a range, such as 40:60")
        self._range.setAccessibleName("A range of values")
        self.column.addWidget(self._range)
        if kind.ordered:
            self.list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
            row = QHBoxLayout()
            for text, step in (("Move up", -1), ("Move down", 1)):
                button = QPushButton(text, autoDefault=False)
                button.clicked.connect(lambda _=False, step=step: self.move_current(step))
                row.addWidget(button)
            self.column.addLayout(row)

    def move_current(self, step: int) -> None:
        move_current(self.list, step)

    def value(self) -> list[str]:
        items = [self.list.item(row) for row in range(self.list.count())]
        ticked = [
            i.text() for i in items if self._ordered or i.checkState() == Qt.CheckState.Checked
        ]
        return ticked + self._range.text().split()

    def show_value(self, value: Any, table: pd.DataFrame, column: str | None) -> None:
        levels = labels.factor(table, column).levels if column and column in table else ()
        chosen = [level for level in value if level in levels]
        self.list.clear()
        for level in dict.fromkeys([*chosen, *levels] if self._ordered else levels):
            item = QListWidgetItem(level, self.list)
            if not self._ordered:
                item.setCheckState(
                    Qt.CheckState.Checked if level in chosen else Qt.CheckState.Unchecked
                )
        # Numbers may be left beside the names that earlier steps gave to some.
        numeric = not self._ordered and any(re.fullmatch(r"-?[\d.]+", each) for each in levels)
        self._range.setText(" ".join(text for text in value if ":" in text and numeric))
        self._range.setVisible(numeric)


def editor_for(spec: Spec) -> Editor:
    match spec.kind:
        case Switch():
            return SwitchEditor(spec)
        case Ticks() as kind:
            return TicksEditor(spec, kind)
        case Choice() as kind:
            return ChoiceEditor(spec, kind)
        case Column() as kind:
            return ColumnEditor(spec, kind)
        case Level() as kind:
            return LevelsEditor(spec, kind)
        case OneLevel():
            return OneLevelEditor(spec)
        case Visit() as kind:
            return VisitEditor(spec, kind)
        case File():
            return FileEditor(spec)
    return TextEditor(spec)
