"""The list of preparation steps, and the menu that adds one."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHBoxLayout,
    QListWidget,
    QMenu,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.curves import Curves
from engine.prepare import STEP_MENUS, SignalStep, Step, labelled, labels_after, signals_after
from engine.prepare.applying import with_signals_made
from engine.prepare.columns import FormulaStep
from engine.study.placing import first_with_these_rows
from gui.forms.step_dialog import StepDialog
from gui.widgets.theme import label


class StepsPanel(QWidget):
    changed = Signal(object)  # the new tuple of steps

    def __init__(self) -> None:
        super().__init__()
        self._steps: tuple[Step, ...] = ()
        self._labels = pd.DataFrame()
        self._original: Curves | None = None
        self._stage: tuple[object, Curves | None] = None, None
        self.menu = QMenu("&Prepare", self)
        self.actions_by_step: dict[str, QAction] = {}
        for heading, group in STEP_MENUS.items():
            menu = self.menu.addMenu(heading)
            for kind in (each for each in group if each.in_menu):
                title = kind.title + ("…" if kind.own_specs() else "")
                self.actions_by_step[kind.name] = menu.addAction(title, partial(self.add, kind))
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
        named = (self._by_name(step, at) for at, step in enumerate(steps))
        self.list.addItems([f"{n}. {step.summary()}" for n, step in enumerate(named, start=1)])
        self.list.setFixedHeight(min(2 * len(steps), 8) * self.fontMetrics().lineSpacing() + 10)
        self.list.setCurrentRow(row if 0 <= row < len(steps) else len(steps) - 1)
        for widget in (self.list, *self._buttons):
            widget.setVisible(bool(steps))
        self._enable_buttons()

    def _before(self, row: int) -> Curves:
        """The rows and labels that the step at this place meets."""
        assert self._original is not None
        steps = self._steps[:row]
        if self._stage[0] != (source := (self._original, steps[: first_with_these_rows(steps)])):
            self._stage = source, labelled(*source)
        assert self._stage[1] is not None
        return self._stage[1]

    def _by_name(self, step: Step, row: int) -> Step:
        """A step holds ids, which no correction changes, and the user reads names."""

        def name(curve: str) -> str:
            return curves.names[rows[curve]] if curve in rows else curve

        if self._original is None or type(step).with_curves is Step.with_curves:
            return step
        rows = (curves := self._before(row)).row_by_name()
        return step.with_curves(name) or step

    def _enable_buttons(self) -> None:
        row, last = self.list.currentRow(), len(self._steps) - 1
        editable = 0 <= row <= last and self._has_settings(type(self._steps[row]))
        for button, on in zip(
            self._buttons, (editable, row > 0, row < last, row >= 0), strict=True
        ):
            button.setEnabled(on)

    def _signals_for(self, kind: type[Step]) -> tuple[str, ...]:
        """Those that it could be limited to."""
        signals = signals_after(self._original, self._steps) if self._original else ()
        return signals if issubclass(kind, SignalStep) and len(signals) > 1 else ()

    def _has_settings(self, kind: type[Step]) -> bool:
        return kind.in_menu and bool(kind.own_specs() or self._signals_for(kind))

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
            table = labels_after(self._original, self._steps[:row])
            self._ask(type(step), self._by_name(step, row).keywords(), table, row)

    def _ask(
        self, kind: type[Step], values: Mapping[str, Any], table: pd.DataFrame, row: int
    ) -> None:
        steps, before = self._steps, None
        if self._original and issubclass(kind, FormulaStep):
            before = with_signals_made(self._original, steps[:row])

        def by_id(name: str) -> str:
            known = labelled(self._original, steps[:row]) if self._original else None
            rows = known.row_by_name() if known else {}
            return known.ids[rows[name]] if known and name in rows else name

        def place(step: Step) -> None:
            self.changed.emit((*steps[:row], step.with_curves(by_id), *steps[row + 1 :]))

        dialog = StepDialog(self.window(), kind, values, table, self._signals_for(kind), before)
        dialog.made.connect(place)
        dialog.open()

    def _move(self, by: int) -> None:
        steps, row = list(self._steps), self.list.currentRow()
        steps.insert(row + by, steps.pop(row))
        self.list.setCurrentRow(row + by)
        self.changed.emit(tuple(steps))

    def remove(self) -> None:
        row = self.list.currentRow()
        self.changed.emit(self._steps[:row] + self._steps[row + 1 :])
