"""Paths and error messages can name patients, so they are kept out of exports and logs."""

import datetime
import os
import platform
import re
import traceback
from collections.abc import Iterable
from pathlib import Path, PurePath

from engine.version import VERSION

APOLOGY = "Curvewise met a fault of its own. Your study and your files are unchanged."


def last_part(path: str) -> str:
    """The name at the end of a path.

    Either slash divides, since a study may come from another system.
    """
    return re.split(r"[/\\]", path.rstrip("/\\"))[-1] or path


def without_folders(text: str, paths: Iterable[str]) -> str:
    """`text` with each of `paths` cut down to its last part, however it is spelt there."""
    spellings = {
        spelling
        for path in paths
        for each in (path, str(Path(path)), str(Path(path).absolute()), os.path.realpath(path))
        for spelling in (each, repr(each)[1:-1])  # the system's own errors double a backslash
    }
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling.rstrip("/\\") or spelling, last_part(spelling))
    return text


def fault_log(error: BaseException) -> str:
    """The versions, the time, and the type and traceback of an error and of its causes.

    Messages and paths may name patients, so none is kept.
    """
    lines = [
        f"Curvewise {VERSION}, Python {platform.python_version()}, "
        f"{platform.system()} {platform.release()}",
        datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
    ]
    chain: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in chain:
        chain.append(link)
        link = link.__cause__ or link.__context__
    for link in chain:
        lines.append(type(link).__name__)
        for frame, number in traceback.walk_tb(link.__traceback__):
            code = frame.f_code
            module = frame.f_globals.get("__name__") or PurePath(code.co_filename).name
            lines.append(f"  {module}, line {number}, in {code.co_qualname}")
    return "\n".join(lines)
