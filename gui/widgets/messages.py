"""Message boxes and tooltips. Qt would take a label such as <b>x</b> in them for markup."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.common.legible import legible

_Role = QMessageBox.ButtonRole


def tip(text: str) -> str:
    """As rich text, a long tip wraps."""
    return f"<p>{html.escape(legible(text))}</p>" if text else ""


def menu_text(text: str) -> str:
    return legible(text).replace("&", "&&")


def _box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(legible(text))
    return box


def warn(parent: QWidget, title: str, text: str) -> None:
    box = _box(parent, title, text)
    box.exec()
    box.deleteLater()


def ask(parent: QWidget, title: str, text: str, safe: str, risky: str) -> str | None:
    """The answer that was chosen, or None for Cancel. Enter gives the safe one."""
    box = _box(parent, title, text)
    answers = {box.addButton(risky, _Role.DestructiveRole): risky}
    default = box.addButton(QMessageBox.StandardButton.Cancel)
    if safe:
        answers[default := box.addButton(safe, _Role.AcceptRole)] = safe
    box.setDefaultButton(default)
    box.exec()
    chosen = next((word for button, word in answers.items() if button is box.clickedButton()), None)
    box.deleteLater()
    return chosen
