"""Paths and folders to the bytes of their files."""

import glob
import hashlib
import os
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from engine.common import wording
from engine.curves import limits
from engine.errors import InputError

_OF_R = (".rds", ".rda", ".rdata")  # beside other data, these are mostly an analysis of it
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".asc", ".prn"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".mat", ".mot", ".sto"),
    *(".trc", ".jdx", ".dx", ".jcamp", ".dpt"),
    *(".c3d", ".sav", ".zsav", ".dta", ".pzfx", *_OF_R),
)
# In a folder, these count only if there is nothing else.
PICTURES = (".png", ".tif", ".tiff", ".npy")
_OF_THE_SYSTEM = {
    *("$recycle.bin", "recycler", "system volume information", "desktop.ini", "thumbs.db"),
    *("__macosx", "lost+found", "@eadir", "#recycle"),
}


@dataclass(frozen=True)
class DataFile:
    """A file's bytes, or a pasted table's. The name has the folders that tell it from others."""

    name: str
    data: bytes

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


Source = str | os.PathLike[str] | DataFile


def cannot_open(path: Path, error: OSError) -> InputError:
    """The error to raise for a file that the system would not open, in the user's words."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path} was not found.")
    if isinstance(error, PermissionError):  # which is also how Windows says that it is locked
        return InputError(
            f"{path} cannot be opened: another program may have it open, or you may lack "
            "permission to read it. Close it there, or open a copy."
        )
    return InputError(f"{path} cannot be opened: {error.strerror}.")


def read_file(path: Path, name: str = "") -> DataFile:
    """A file's bytes, under `name` or its own. Raises InputError if unreadable or too large."""
    try:
        limits.FILE_SIZE.check(path.stat().st_size, f"{path.name} is")
        return DataFile(name or path.name, path.read_bytes())
    except OSError as error:
        raise cannot_open(path, error) from None


def is_hidden(path: Path) -> bool:
    """By any system's rule, since a folder may have been copied from another."""
    if path.name.startswith((".", "~$")) or path.name.casefold() in _OF_THE_SYSTEM:
        return True
    try:
        found = path.lstat()
    except OSError:
        return False
    marks = stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_SYSTEM
    if path.is_dir():  # Windows also marks as "system" a folder that only has its own icon
        marks = stat.FILE_ATTRIBUTE_HIDDEN
    return bool(
        getattr(found, "st_file_attributes", 0) & marks
        or getattr(found, "st_flags", 0) & stat.UF_HIDDEN
    )


def matching(pattern: str) -> list[str]:
    """The sorted paths that a pattern with * and ? stands for, without hidden files.

    Brackets are taken as part of a name, unless nothing matches so.
    """
    for each in (pattern.replace("[", "[[]"), pattern):
        if paths := sorted(name for name in glob.glob(each) if not is_hidden(Path(name))):  # noqa: PTH207
            return paths
    return []


def files_in(folder: Path) -> list[Path]:
    """All but hidden ones. To skip a folder that cannot be entered would lose its people."""

    def refuse(error: OSError) -> None:
        raise cannot_open(Path(error.filename), error)

    found, seen = list[Path](), set[str]()
    for place, inner, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(place)) in seen:  # reached again through a link
            inner.clear()
            continue
        seen.add(real)
        inner[:] = sorted(name for name in inner if not is_hidden(Path(place, name)))
        found += [Path(place, name) for name in names if not is_hidden(Path(place, name))]
    return [path for path in found if os.path.isfile(path) or not os.path.exists(path)]


@dataclass(frozen=True)
class Listed:
    """A file that has not been read yet."""

    name: str
    source: Path | DataFile

    def read(self) -> DataFile:
        return (
            self.source if isinstance(self.source, DataFile) else read_file(self.source, self.name)
        )

    def start(self) -> bytes:
        if isinstance(self.source, DataFile):
            return self.source.data[:1000]
        try:
            with self.source.open("rb") as file:
                return file.read(1000)
        except OSError as error:
            raise cannot_open(self.source, error) from None


def read_together(listed: Sequence[Listed]) -> list[DataFile]:
    paths = [each.source for each in listed if isinstance(each.source, Path)]
    if len(paths) > 1:
        sizes = (path.stat().st_size for path in paths if os.path.isfile(path))
        limits.FILE_SIZE.check(sum(sizes), "Together, the files are")
    return [each.read() for each in listed]


def gather(
    sources: Sequence[Source], *leave: str | None, images: bool = False
) -> tuple[list[Listed], list[str]]:
    """The files at these paths and in these folders, except those to `leave`; and notes."""
    others_own = {Path(each).resolve() for each in leave if each}
    paths: list[Path] = []
    notes = []
    for source in sources:
        if isinstance(source, DataFile):
            continue
        path = Path(source)
        if not os.path.isdir(path):
            paths.append(path)
            continue
        inside = [
            found for found in files_in(path) if not (others_own and found.resolve() in others_own)
        ]
        inside.sort(key=lambda found: wording.natural_key(found.as_posix()))
        kinds = [found.suffix.lower() for found in inside]
        usual = [kind for kind in SUFFIXES if kind not in _OF_R]
        pictures, tables = (sum(kind in own for kind in kinds) for own in (PICTURES, usual))
        wanted = (
            PICTURES if pictures > tables and (images or not tables) else usual if tables else _OF_R
        )
        if others := [found.name for found in inside if found.suffix.lower() not in wanted]:
            notes.append(f"Skipped for not being data files: {wording.listing(others)}.")
        if len(others) == len(inside):
            raise InputError(f"The folder {path} holds no data files ({', '.join(SUFFIXES)}).")
        paths += [found for found in inside if found.suffix.lower() in wanted]
    whole = {Path(os.path.normpath(path.absolute())): path for path in paths}
    parts = [path.parts for path in whole]
    folders = zip(*(each[:-1] for each in parts), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    files = [
        Listed("/".join(each[shared:]), path)
        for path, each in zip(whole.values(), parts, strict=True)
    ]
    files += [Listed(source.name, source) for source in sources if isinstance(source, DataFile)]
    if not files:
        raise InputError("No file was given.")
    return files, notes
