"""A list of the files that an export is about to replace, from which a killed one is finished.

It is written only once every new file is whole on the disk, so going on is always safe.
"""

import json
import os
import re
import secrets
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PARTIAL, OLD, _JOURNAL = ".curvewise-{}.part", ".old", ".curvewise-{}.list"


@contextmanager
def recording(folder: Path, partials: Mapping[Path, Path]) -> Iterator[None]:
    """`partials` gives the new file for each target in `folder`."""
    path = folder / _JOURNAL.format(secrets.token_hex(6))
    entries = [(real.name, partial.name, _stamp(real)) for real, partial in partials.items()]
    try:
        with path.open("x+b") as file:
            _lock(file)
            file.write(json.dumps(entries).encode())
            file.flush()
            os.fsync(file.fileno())
            yield
    finally:
        with suppress(OSError):
            path.unlink()


def finish_killed(folder: Path) -> None:
    for path in _journals(folder):
        with suppress(OSError):  # a file that is held open waits for the next export
            with path.open("r+b") as file:
                if not _lock(file):
                    continue
                for real, partial, stamp in _entries(folder, file.read()):
                    # What has been edited or written since then is newer still.
                    if partial.exists() and _stamp(real) in (stamp, None):
                        partial.replace(real)
                    partial.unlink(missing_ok=True)
                    partial.with_suffix(OLD).unlink(missing_ok=True)
            path.unlink()


def is_unfinished(folder: Path) -> bool:
    return bool(_journals(folder))


def _journals(folder: Path) -> list[Path]:
    with suppress(OSError):
        return list(folder.glob(_JOURNAL.format("*")))
    return []


def _entries(folder: Path, data: bytes) -> list[tuple[Path, Path, object]]:
    """None from a list that was cut short, before anything had moved. None is outside `folder`."""
    with suppress(ValueError, TypeError):
        return [
            (folder / name, folder / partial, stamp)
            for name, partial, stamp in json.loads(data)
            if Path(name).name == name and re.fullmatch(PARTIAL.format("[0-9a-f]+"), partial)
        ]
    return []


def _stamp(path: Path) -> list[int] | None:
    with suppress(FileNotFoundError):
        status = path.stat()
        return [status.st_size, status.st_mtime_ns]
    return None


def _lock(file: BinaryIO) -> bool:
    """False while its writer is alive. The system frees the lock of one that was killed."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except (OSError, ImportError):  # some network drives have no locks
        pass
    return True
