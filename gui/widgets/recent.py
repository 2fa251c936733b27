"""The files that were last opened or saved."""

from pathlib import Path

from PySide6.QtCore import QSettings

_MOST = 8


def files() -> list[Path]:
    return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]


def _store(paths: list[Path]) -> None:
    QSettings().setValue("recent", "\n".join(map(str, paths[:_MOST])))


def add(path: Path) -> None:
    _store(list(dict.fromkeys([path.absolute(), *files()])))


def clear() -> None:
    _store([])


def folder() -> Path:
    return next((path.parent for path in files()), Path.home())
