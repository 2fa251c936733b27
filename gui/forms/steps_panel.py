"""The list of preparation steps, and the dialog that adds or changes one."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QListWidget,
    QMenu,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.curves import Curves
from engine.curves import labels as label_rules
from engine.errors import InputError
from engine.options import Level
from engine.prepare import STEP_GROUPS, Step, ValueStep, labels_after
from gui.forms.options_form import OptionsForm
from gui.forms.signal_picker import SignalPicker
from gui.widgets.theme import label


class StepDialog(QDialog):
    made = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        step_type: type[Step],
        values: Mapping[str, Any],
        labels: pd.DataFrame,
        signals: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(step_type.title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.form, self.problem = OptionsForm(step_type), label(style="error")
        self.problem.hide()
        self._all, self.signals = tuple(signals), SignalPicker("Apply to")
        if signals:
            self.signals.show_signals(signals, values.get("signals") or signals, several=True)
        if any(isinstance(spec.kind, Level) for spec in step_type.specs()):
            likeliest = next(iter(label_rules.group_columns(labels)), None)
            values = {"column": likeliest, **values}
            self.form.editors["column"].edited.connect(lambda: self._offer_levels(labels))
        self.form.show_values(values, labels)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.setSpacing(10)
        for widget in (label(step_type.help), self.form, self.signals, self.problem, buttons):
            column.addWidget(widget)
        self.signals.setVisible(bool(signals))
        if unfilled := [editor for name, editor in self.form.editors.items() if name not in values]:
            unfilled[0].setFocus()

    def _offer_levels(self, labels: pd.DataFrame) -> None:
        self.form.show_values({**self.form.values(), "levels": ()}, labels)

    def accept(self) -> None:
        try:
            step = self.form.options()
        except InputError as error:
            self.problem.setText(str(error))
            self.problem.show()
            return
        if self.signals.ticked() != self._all:
            step = step.replace(signals=self.signals.ticked())
        super().accept()
        self.made.emit(step)


class StepsPanel(QWidget):
    changed = Signal(object)  # the new tuple of steps

    def __init__(self) -> None:
        super().__init__()
        self._steps: tuple[Step, ...] = ()
        self._labels = pd.DataFrame()
        self._original: Curves | None = None
        self.menu = QMenu("&Prepare", self)
        for group in STEP_GROUPS:
            self.menu.addSeparator()
            for step_type in group:
                title = step_type.title + ("…" if step_type.own_specs() else "")
                self.menu.addAction(title, partial(self.add, step_type))
        add = QPushButton("Add a step")
        add.setMenu(self.menu)
        self.list = QListWidget()
        self.list.setAccessibleName("Preparation steps")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemActivated.connect(self._edit)
        self.list.currentRowChanged.connect(self._enable_buttons)
        self._buttons, row = list[QToolButton](), QHBoxLayout()
        actions: list[tuple[str, Callable[[], None]]] = [
            ("Edit", self._edit),
            ("Up", partial(self._move, -1)),
            ("Down", partial(self._move, 1)),
            ("Remove", self.remove),
        ]
        for text, action in actions:
            button = QToolButton()
            button.setText(text)
            button.clicked.connect(lambda _=False, action=action: action())
            self._buttons.append(button)
            row.addWidget(button)
        row.addStretch()
        about = "Steps apply in order, to every analysis. Your file is never changed."
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 10, 0, 0)
        for widget in (
            label("Preparation", bold=True),
            label(about, scale=0.92, style="muted"),
            add,
        ):
            column.addWidget(widget)
        column.addWidget(self.list)
        column.addLayout(row)

    def show_steps(
        self, steps: tuple[Step, ...], labels: pd.DataFrame, original: Curves | None
    ) -> None:
        row = self.list.currentRow() if len(steps) <= len(self._steps) else -1
        self._steps, self._labels, self._original = steps, labels, original
        self.list.clear()
        self.list.addItems([f"{n}. {step.summary()}" for n, step in enumerate(steps, start=1)])
        self.list.setFixedHeight(min(2 * len(steps), 8) * self.fontMetrics().lineSpacing() + 10)
        self.list.setCurrentRow(row if 0 <= row < len(steps) else len(steps) - 1)
        for widget in (self.list, *self._buttons):
            widget.setVisible(bool(steps))
        self._enable_buttons()

    def _enable_buttons(self) -> None:
        row, last = self.list.currentRow(), len(self._steps) - 1
        editable = 0 <= row <= last and self._has_settings(type(self._steps[row]))
        for button, on in zip(
            self._buttons, (editable, row > 0, row < last, row >= 0), strict=True
        ):
            button.setEnabled(on)

    def _signals_for(self, kind: type[Step]) -> tuple[str, ...]:
        """Those that it could be limited to."""
        signals = self._original.signals if self._original else ()
        return signals if issubclass(kind, ValueStep) and len(signals) > 1 else ()

    def _has_settings(self, kind: type[Step]) -> bool:
        return bool(kind.own_specs() or self._signals_for(kind))

    def add(self, step_type: type[Step], **values: Any) -> None:
        if self._has_settings(step_type):
            self._ask(step_type, values, self._labels, len(self._steps))
        else:
            self.changed.emit((*self._steps, step_type()))

    def _edit(self) -> None:
        row = self.list.currentRow()
        step = self._steps[row]
        if self._original and self._has_settings(type(step)):
            # The dialog must offer the groups as they were before this step.
            self._ask(
                type(step), step.keywords(), labels_after(self._original, self._steps[:row]), row
            )

    def _ask(
        self, kind: type[Step], values: Mapping[str, Any], table: pd.DataFrame, row: int
    ) -> None:
        dialog = StepDialog(self.window(), kind, values, table, self._signals_for(kind))
        steps = self._steps
        dialog.made.connect(lambda step: self.changed.emit((*steps[:row], step, *steps[row + 1 :])))
        dialog.open()

    def _move(self, by: int) -> None:
        steps, row = list(self._steps), self.list.currentRow()
        steps.insert(row + by, steps.pop(row))
        self.list.setCurrentRow(row + by)
        self.changed.emit(tuple(steps))

    def remove(self) -> None:
        row = self.list.currentRow()
        self.changed.emit(self._steps[:row] + self._steps[row + 1 :])
