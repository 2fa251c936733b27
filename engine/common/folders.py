"""A folder's name can be a patient's, so what is exported names only the files."""

import os
import re
from collections.abc import Iterable
from pathlib import Path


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
