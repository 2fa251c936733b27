"""A form made from any Options class."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QToolButton, QVBoxLayout, QWidget

from engine.design.options import DesignOptions
from engine.errors import InputError
from engine.options import Options, Spec, Switch, Visit
from gui.forms.editors import Editor, editor_for
from gui.widgets.messages import menu_text


class FoldingSection(QWidget):
    """A heading that shows or hides what is under it."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.button, self._content = QToolButton(), content
        self.button.setText(menu_text(title))
        self.button.setCheckable(True)
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.button.setStyleSheet(
            "QToolButton { border: 1px solid transparent; font-weight: bold; padding: 2px 0; }"
            "QToolButton:focus { border: 1px dotted palette(text); }"
        )
        self.button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.button.setIconSize(self.button.iconSize() * 0.6)
        self.button.toggled.connect(self._follow)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        column.addWidget(self.button)
        column.addWidget(content)
        self._follow(False)

    def _follow(self, is_open: bool) -> None:
        self.button.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self._content.setVisible(is_open)


def side_panel(content: QWidget, width: int) -> QScrollArea:
    """`content` in a frameless area that scrolls only up and down, at least `width` pixels wide."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setMinimumWidth(width)
    area.setWidget(content)
    return area


def _offered(options_type: type[Options], only: Collection[str]) -> list[Spec]:
    specs = options_type.specs()
    if only:
        return [replace(spec, section="", needs=None) for spec in specs if spec.name in only]
    of_design = options_type.of_design if issubclass(options_type, DesignOptions) else ()
    return [spec for spec in specs if spec.in_form and spec.name not in of_design]


class OptionsForm(QWidget):
    edited = Signal()

    def __init__(
        self, options_type: type[Options], only: Collection[str] = (), start: Options | None = None
    ) -> None:
        """Those of the design are left out, unless `only` names them.

        A section unfolds when one of its options is neither the default nor as in `start`.
        """
        super().__init__()
        self.options_type, self._start = options_type, start.keywords() if start else {}
        self.editors: dict[str, Editor] = {}
        self.folds: dict[str, FoldingSection] = {}
        self._shown: dict[str, Any] = {}
        columns = {"": self._column(self)}
        for spec in sorted(_offered(options_type, only), key=lambda spec: bool(spec.section)):
            if spec.section not in columns:
                content = QWidget()
                columns[spec.section] = self._column(content)
                self.folds[spec.section] = FoldingSection(spec.section, content)
                columns[""].addWidget(self.folds[spec.section])
            editor = self.editors[spec.name] = editor_for(spec)
            editor.edited.connect(self.announce)
            if not isinstance(spec.kind, Switch):
                caption = QLabel(spec.label)
                caption.setToolTip(editor.toolTip())
                caption.setBuddy(editor)
                editor.column.insertWidget(0, caption)
            columns[spec.section].addWidget(editor)

    @staticmethod
    def _column(parent: QWidget) -> QVBoxLayout:
        column = QVBoxLayout(parent)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(8)
        return column

    def values(self) -> dict[str, Any]:
        return {name: editor.value() for name, editor in self.editors.items()}

    def options(self) -> Options:
        """Without the entries that the others put out of use. Raises InputError at a bad one."""
        entered = self.options_type(**self.values())
        specs = (editor.spec for editor in self.editors.values())
        idle = (each.name for each in specs if each.needs and not each.applies(entered.keywords()))
        return entered.replace(**dict.fromkeys(idle))

    def show_faults(self) -> list[str]:
        """Under each entry that is not valid."""
        faults = []
        for editor in self.editors.values():
            try:
                editor.spec.parse(editor.value())
                editor.show_fault("")
            except InputError as error:
                faults.append(str(error))
                editor.show_fault(f"{error} This entry has not been applied.")
        return faults

    def show_options(self, options: Options, labels: pd.DataFrame) -> None:
        self.show_values(options.keywords(), labels)

    def show_values(self, values: Mapping[str, Any], labels: pd.DataFrame) -> None:
        for name, editor in self.editors.items():
            value = values.get(name, editor.spec.default)
            column = values.get("column") or _first(values.get("group"))
            is_visit = isinstance(editor.spec.kind, Visit)
            editor.show_value(value, labels, values.get("visit") if is_visit else column)
            editor.show_fault("")
            usual = editor.spec.default, self._start.get(name, editor.spec.default)
            if value not in usual and editor.spec.section:
                self.folds[editor.spec.section].button.setChecked(True)
        self._hide_idle(
            {name: each.spec.default for name, each in self.editors.items()} | {**values}
        )
        self._shown = self.values()

    def _hide_idle(self, values: Mapping[str, Any]) -> None:
        """One that a command set stays in view, beside the warning that it was not used."""
        for title, fold in (("", None), *self.folds.items()):
            editors = [each for each in self.editors.values() if each.spec.section == title]
            shown = {
                each: each.spec.applies(values) or values[each.spec.name] != each.spec.default
                for each in editors
                if each.spec.needs
            }
            for editor, is_shown in shown.items():
                editor.setVisible(is_shown)
            if fold and len(shown) == len(editors):
                fold.setVisible(any(shown.values()))
                fold.button.setChecked(any(shown.values()))

    def announce(self) -> None:
        """Merely leaving a field is no change."""
        if self.values() != self._shown:
            self._shown = self.values()
            self.edited.emit()


def _first(columns: str | Sequence[str] | None) -> str | None:
    return columns if isinstance(columns, str) else next(iter(columns or ()), None)
