"""Runs as the Linux bundle starts: loads its spare copy of each library that the system lacks."""

import ctypes
import os
import sys
from pathlib import Path


def _system_has(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _load_spares(spares: Path) -> None:
    for library in (spares / "order.txt").read_text(encoding="utf-8").split():
        # These two share private structures, so both must come from the same place.
        asked = library.replace("libxkbcommon.", "libxkbcommon-x11.")
        if not _system_has(asked):
            ctypes.CDLL(str(spares / library))
    if not Path("/etc/fonts/fonts.conf").exists():
        os.environ.setdefault("FONTCONFIG_FILE", str(spares / "fonts.conf"))


def _restore_library_path() -> None:
    """The loader has read it already, and a PDF viewer started from here must not inherit it."""
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original


_load_spares(Path(vars(sys)["_MEIPASS"], "spare_libraries"))
_restore_library_path()
