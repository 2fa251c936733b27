"""Asking where to write."""

import os
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from engine.common import wording
from gui.widgets import messages


def ask_for_file(parent: QWidget, suggestion: Path, what: str, suffix: str) -> Path | None:
    name, kinds = f"{suggestion}{suffix}", f"{what} (*{suffix})"
    if not (chosen := QFileDialog.getSaveFileName(parent, f"Save as: {what}", name, kinds)[0]):
        return None
    # The dialog has asked about the name as it was typed, but not about one with a suffix added.
    path = Path(chosen if chosen.lower().endswith(suffix) else chosen + suffix)
    return path if path == Path(chosen) or may_replace(parent, [path]) else None


def may_replace(parent: QWidget, paths: list[Path]) -> bool:
    if not (there := [path.name for path in paths if os.path.exists(path)]):
        return True
    question = f"This folder already has {wording.listing(there)}."
    return messages.ask(parent, "Replace files", question, "", "Replace") is not None
