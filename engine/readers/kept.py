"""What an analysis reads by itself, such as a classifier or a reference curve, kept for a study."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, cast

from engine.curves import Curves
from engine.readers.files import DataFile

Input = Curves | DataFile
Read = TypeVar("Read", Curves, DataFile)


@dataclass
class _Keeper:
    earlier: Mapping[str, Input]
    prefer_earlier: bool
    used: dict[str, Input] = field(default_factory=dict)


_keeper: ContextVar[_Keeper | None] = ContextVar("keeper", default=None)


@contextmanager
def keeping(earlier: Mapping[str, Input], *, prefer_earlier: bool) -> Iterator[dict[str, Input]]:
    """Collects what is read, by path. `earlier` stands in for files that are gone, or for all."""
    keeper = _Keeper(earlier, prefer_earlier)
    token = _keeper.set(keeper)
    try:
        yield keeper.used
    finally:
        _keeper.reset(token)


def read_or_recall(path: Path, read: Callable[[], Read]) -> Read:
    keeper, key = _keeper.get(), str(path).replace("\\", "/")
    if keeper is None:
        return read()
    recall = key in keeper.earlier and (keeper.prefer_earlier or not os.path.exists(path))
    keeper.used[key] = keeper.earlier[key] if recall else read()
    return cast(Read, keeper.used[key])
