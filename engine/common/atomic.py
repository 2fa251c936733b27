"""Writing files so that a crash or a full disk leaves the old ones whole."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from engine.errors import InputError

_PARTIAL = ".curvewise-{}.part"
_ABANDONED_AFTER = 3600  # seconds


@contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `target` only once it is all on the disk."""
    try:
        real = Path(os.path.realpath(target))  # a link stays a link
        real.parent.mkdir(parents=True, exist_ok=True)
        # Renaming would pass over a read-only mark, and would meet Excel's lock only at the end.
        with suppress(FileNotFoundError):
            real.open("r+b").close()
        partial = real.with_name(_PARTIAL.format(secrets.token_hex(6)))
        try:
            with partial.open("x+b") as file:
                yield file
                _flush(file)
            with suppress(OSError):
                shutil.copymode(real, partial)
            _rename(partial, real)
        finally:
            with suppress(OSError):
                partial.unlink()
    except OSError as error:
        raise InputError(f"{target} could not be written: {_cause(error)}") from None
    _tidy(real.parent)


def write_files(files: Mapping[Path, bytes]) -> None:
    """None is replaced until all are written, so that new tables never stand beside old ones."""
    with ExitStack() as stack:
        for target, data in files.items():
            file = stack.enter_context(replacing(target))
            file.write(data)
            _flush(file)


def write_file(target: Path, data: bytes) -> None:
    write_files({target: data})


def _flush(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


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
        for left in folder.glob(_PARTIAL.format("*")):
            if time.time() - left.stat().st_mtime > _ABANDONED_AFTER:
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
