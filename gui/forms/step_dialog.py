"""The dialog that adds or changes one preparation step."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from engine.common import wording
from engine.curves import Curves
from engine.curves import labels as label_rules
from engine.errors import InputError
from engine.options import Level, OneLevel
from engine.prepare import Step
from engine.prepare.derived import ComputeSignal
from engine.prepare.evaluating import FUNCTIONS
from engine.prepare.formulas import FormulaError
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
        before: Curves | None = None,
    ) -> None:
        """A formula is tried on `before`, so that its faults show while it can be mended."""
        super().__init__(parent)
        self._before = before
        self.setWindowTitle(step_type.title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.form, self.problem = OptionsForm(step_type), label(style="error")
        self.problem.hide()
        self._all, self.signals = tuple(signals), SignalPicker("Apply to")
        if signals:
            self.signals.show_signals(signals, values.get("signals") or signals, several=True)
        values = {**step_type.likely(labels), **values}
        self._levels = [s.name for s in step_type.specs() if isinstance(s.kind, Level | OneLevel)]
        if self._levels:
            values = {"column": next(iter(label_rules.group_columns(labels)), None), **values}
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
        if before:
            column.insertWidget(2, label(_vocabulary(step_type, before), scale=0.92, style="muted"))
        self.signals.setVisible(bool(signals))
        if unfilled := [editor for name, editor in self.form.editors.items() if name not in values]:
            unfilled[0].setFocus()

    def _offer_levels(self, labels: pd.DataFrame) -> None:
        values = {k: v for k, v in self.form.values().items() if k not in self._levels}
        self.form.show_values(values, labels)

    def accept(self) -> None:
        try:
            step = self.form.options()
            if self._before and isinstance(step, Step):
                step.apply(self._before)
        except InputError as error:
            if isinstance(error, FormulaError) and isinstance(
                line := self.form.editors["formula"].focusProxy(), QLineEdit
            ):
                line.setFocus()
                line.setSelection(error.start, error.end - error.start)
            self.problem.setText(str(error))
            self.problem.show()
            return
        if self.signals.ticked() != self._all:
            step = step.replace(signals=self.signals.ticked())
        super().accept()
        self.made.emit(step)


def _vocabulary(kind: type[Step], curves: Curves) -> str:
    columns = wording.listing(curves.labels.columns, 30)
    signals = f"Signals: {wording.listing(curves.signals, 30)}.\n" * (kind is ComputeSignal)
    functions = wording.listing(FUNCTIONS[: -1 if kind is ComputeSignal else None], 20)
    return f"{signals}Columns: {columns or 'none'}.\nFunctions: {functions}."
