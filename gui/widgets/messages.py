"""Message boxes, tooltips and asking where to write.

Qt would take a label such as <b>x</b> in them for markup.
"""

import html
import os
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from engine.common import wording
from engine.common.legible import legible

_Role = QMessageBox.ButtonRole


def tip(text: str) -> str:
    """Plain text as a tooltip. It is escaped and made rich text, so that a long one wraps."""
    return f"<p>{html.escape(legible(text))}</p>" if text else ""


def menu_text(text: str) -> str:
    """A user's words for a menu or a button, where a lone & would mark a shortcut."""
    return legible(text).replace("&", "&&")


def _box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(legible(text))
    return box


def warn(parent: QWidget, title: str, text: str) -> None:
    """Show a message, and wait until it is closed."""
    box = _box(parent, title, text)
    box.exec()
    box.deleteLater()


def ask(parent: QWidget, title: str, text: str, safe: str, risky: str) -> str | None:
    """Ask a question, and give the words of the button that was pressed, or None for Cancel.

    Enter gives the `safe` answer, or Cancel if that is empty.
    """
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


def ask_for_file(parent: QWidget, suggestion: Path, what: str, suffix: str) -> Path | None:
    """The path that the user chooses, with `suffix` at its end, or None if they cancel."""
    name, kinds = f"{suggestion}{suffix}", f"{what} (*{suffix})"
    if not (chosen := QFileDialog.getSaveFileName(parent, f"Save as: {what}", name, kinds)[0]):
        return None
    # The dialog has asked about the name as it was typed, but not about one with a suffix added.
    path = Path(chosen if chosen.lower().endswith(suffix) else chosen + suffix)
    return path if path == Path(chosen) or may_replace(parent, [path]) else None


def may_replace(parent: QWidget, paths: list[Path]) -> bool:
    """Whether these files may be written. The user is asked if any of them exists."""
    if not (there := [path.name for path in paths if os.path.exists(path)]):
        return True
    question = f"This folder already has {wording.listing(there)}."
    return ask(parent, "Replace files", question, "", "Replace") is not None
