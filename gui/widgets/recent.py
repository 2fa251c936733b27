"""The files that were last opened or saved."""

from pathlib import Path

from PySide6.QtCore import QSettings

_MOST = 8


def files() -> list[Path]:
    """The list, latest first. A file in it may no longer exist."""
    return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]


def _store(paths: list[Path]) -> None:
    QSettings().setValue("recent", "\n".join(map(str, paths[:_MOST])))


def add(path: Path) -> None:
    """Put a file at the head of the list, which keeps the latest eight."""
    _store(list(dict.fromkeys([path.absolute(), *files()])))


def clear() -> None:
    """Empty the list."""
    _store([])


def folder() -> Path:
    """Where a file dialog starts: beside the latest file, or else in the home folder."""
    return next((path.parent for path in files()), Path.home())
