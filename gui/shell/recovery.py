"""Copies of unsaved studies, which outlive a crash."""

import datetime
import json
import os
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QStandardPaths

from engine.common.atomic import write_file


def folder() -> Path:
    place = QStandardPaths.StandardLocation.AppLocalDataLocation
    return Path(QStandardPaths.writableLocation(place), "recovery")


@dataclass(frozen=True)
class Slip:
    """What is known of a copy without opening it."""

    name: str
    path: str = ""  # the study's own file, if it has one
    checksum: str = ""


class Copy:
    """Its window holds a lock on it. A lock whose process is gone marks a crash."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or folder() / f"{uuid.uuid4().hex}.curvewise"
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        with suppress(OSError):
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write_slip(self, slip: Slip) -> None:
        write_file(self.path.with_suffix(".json"), json.dumps(vars(slip)).encode())

    def slip(self) -> Slip:
        with suppress(OSError, ValueError, TypeError):
            return Slip(**json.loads(self.path.with_suffix(".json").read_bytes()))
        return Slip("A study")

    def when(self) -> str:
        with suppress(OSError):
            moment = datetime.datetime.fromtimestamp(self.path.stat().st_mtime)
            return f"{moment.day} {moment:%B} at {moment:%H:%M}"
        return "an unknown date"

    def delete(self) -> None:
        for each in (self.path, self.path.with_suffix(".json")):
            with suppress(OSError):
                each.unlink()


def abandoned() -> list[Copy]:
    found = [Copy(path) for path in sorted(folder().glob("*.curvewise"))]
    free = [copy for copy in found if copy.claim()]
    for copy in free:
        copy.release()
    return free


def abandoned_copy_of(study: Path) -> Copy | None:
    place = os.path.realpath(study)
    own = (c for c in abandoned() if c.slip().path and os.path.realpath(c.slip().path) == place)
    return next(own, None)
