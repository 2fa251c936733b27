"""A study's copies of what an analysis reads by itself, such as a classifier or a reference."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, cast

from engine.common.notices import NOTE, WARNING, Notice
from engine.curves import Curves
from engine.errors import InputError
from engine.readers.files import DataFile

Input = Curves | DataFile
Read = TypeVar("Read", Curves, DataFile)


@dataclass
class Keeper:
    earlier: Mapping[str, Input]
    used: dict[str, Input] = field(default_factory=dict)  # by path
    changed: list[str] = field(default_factory=list)  # names of files that differ from their copy


_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)
_warnings: ContextVar[list[Notice] | None] = ContextVar("warnings", default=None)


@contextmanager
def keeping(earlier: Mapping[str, Input]) -> Iterator[Keeper]:
    """Collect, within this context, a copy of each file that an analysis reads itself.

    Copies from `earlier` are used in place of their files.
    """
    token = _keeper.set(keeper := Keeper(earlier))
    try:
        yield keeper
    finally:
        _keeper.reset(token)


@contextmanager
def collecting_warnings() -> Iterator[list[Notice]]:
    """Collect, within this context, what the checks say of files that an analysis reads itself.

    No import dialog has shown those files.
    """
    token = _warnings.set(collected := list[Notice]())
    try:
        yield collected
    finally:
        _warnings.reset(token)


def read_or_recall(path: Path, read: Callable[[], Read]) -> Read:
    """What `read` makes of the file at `path`, or the study's copy of that (see `keeping`)."""
    content = _read_or_recall(path, read)
    if isinstance(content, Curves) and (collected := _warnings.get()) is not None:
        doubts = (each for each in content.origin.notices if each.severity != NOTE)
        collected += [Notice.worded("data", WARNING, f"{path.name}: {e.sentence}") for e in doubts]
    return content


def _read_or_recall(path: Path, read: Callable[[], Read]) -> Read:
    keeper, key = _keeper.get(), str(path).replace("\\", "/")
    if keeper is None:
        return read()
    if key not in keeper.used:
        copy = keeper.earlier.get(key)
        keeper.used[key] = read() if copy is None else copy
        if copy is not None and os.path.exists(path) and _differs(copy, read):
            keeper.changed.append(path.name)
    return cast(Read, keeper.used[key])


def _differs(copy: Input, read: Callable[[], Input]) -> bool:
    try:
        now = read()
    except InputError:
        return True
    was, now_is = (e.origin.files if isinstance(e, Curves) else e.checksum for e in (copy, now))
    return was != now_is
