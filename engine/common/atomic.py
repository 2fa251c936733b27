"""Writing files so that a crash or a full disk leaves the old ones whole."""

import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from engine.common import journal
from engine.common.journal import OLD, PARTIAL
from engine.errors import InputError

_LONG_PATH = 200
_ABANDONED_AFTER = 3600  # seconds


@contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `target` only once it is all on the disk."""
    with _staged(target) as (file, real, partial):
        yield file
        _finish(file, real, partial)
        _rename(partial, real)
    _tidy(real.parent)


@contextmanager
def _naming(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{target} could not be written: {_cause(error)}") from None


@contextmanager
def _staged(target: Path) -> Iterator[tuple[BinaryIO, Path, Path]]:
    """An open file, the path that it is meant for, and its own, from which it must be moved."""
    with _naming(target):
        real = _with_room(os.path.realpath(target))  # a link stays a link
        real.parent.mkdir(parents=True, exist_ok=True)
        journal.finish_killed(real.parent)
        # Renaming would pass over a read-only mark, and would meet Excel's lock only at the end.
        with suppress(FileNotFoundError):
            real.open("r+b").close()
        partial = real.with_name(PARTIAL.format(secrets.token_hex(6)))
        try:
            with partial.open("x+b") as file:
                yield file, real, partial
        finally:
            with suppress(OSError):
                partial.unlink()


def _with_room(path: str) -> Path:
    """Windows allows 260 characters unless asked for more, and a temporary name may be longer."""
    if sys.platform != "win32" or len(path) < _LONG_PATH or path.startswith("\\\\?\\"):
        return Path(path)
    return Path("\\\\?\\UNC" + path[1:] if path.startswith("\\\\") else "\\\\?\\" + path)


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write several files, so that all are replaced or none.

    New tables thus never stand beside old ones. If the program is killed halfway, the next writing
    in that folder replaces the rest.
    """
    moves: list[tuple[Path, Path]] = []
    with ExitStack() as stack:
        places = {}
        for target, data in files.items():
            file, real, partial = stack.enter_context(_staged(target))
            file.write(data)
            _finish(file, real, partial)
            places[target] = real, partial
        folders = {real.parent for real, _ in places.values()}
        for folder in folders:
            inside = {real: partial for real, partial in places.values() if real.parent == folder}
            with _naming(folder):
                stack.enter_context(journal.recording(folder, inside))
        try:
            # A file that is held open may refuse only now, so the old ones are kept until the end.
            for target, (real, partial) in places.items():
                aside = [(real, partial.with_suffix(OLD))] if real.exists() else []
                for move in (*aside, (partial, real)):
                    with _naming(target):
                        _rename(*move)
                    moves.append(move)
        except BaseException:
            for source, moved in reversed(moves):
                with suppress(OSError):
                    _rename(moved, source)
            raise
        for _, partial in places.values():
            with suppress(OSError):
                partial.with_suffix(OLD).unlink()
    for folder in folders:
        _tidy(folder)


def write_file(target: Path, data: bytes) -> None:
    """Replace `target` with `data`. If that fails, the old file stays whole."""
    with replacing(target) as file:
        file.write(data)


def _finish(file: BinaryIO, real: Path, partial: Path) -> None:
    file.flush()
    os.fsync(file.fileno())
    file.close()
    with suppress(OSError):
        shutil.copymode(real, partial)


def _rename(partial: Path, target: Path) -> None:
    """On Windows, a virus scanner holds a new file for a moment."""
    for pause in (0.05, 0.2, 0.5):
        with suppress(PermissionError):
            partial.replace(target)
            return
        time.sleep(pause)
    partial.replace(target)


def _tidy(folder: Path) -> None:
    """Make the rename outlast a power cut, and remove what killed programs left."""
    with suppress(OSError):  # Windows cannot open a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
    with suppress(OSError):
        partials = Path(PARTIAL.format("*"))
        found = [*folder.glob(partials.name), *folder.glob(partials.with_suffix(OLD).name)]
        for left in () if journal.is_unfinished(folder) else found:
            if left.suffix == OLD or time.time() - left.stat().st_mtime > _ABANDONED_AFTER:
                left.unlink()


def _cause(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Make room, or choose another place."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return (
            "it or its folder is read-only, or it is open in another program. Close it there, or "
            "choose another place."
        )
    return f"{error.strerror or error}. Choose another name or place."
