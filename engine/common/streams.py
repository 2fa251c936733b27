"""Standard output that whoever reads it can decode, and that may be closed early."""

import codecs
import errno
import io
import os
import stat
import sys
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

_PLAIN = {
    **{"−": "-", "–": "-", "—": "-", "×": "x", "≤": "<=", "≥": ">=", "∞": "inf", "…": "..."},
    **{"α": "alpha", "ν": "nu", "λ": "lambda", "Λ": "Lambda", "χ": "chi", "π": "pi", "√": "sqrt"},
    **{"“": '"', "”": '"', "’": "'", "±": "+/-", "°": " deg", "µ": "u", "μ": "u", "·": "|"},
}


def _in_plain_letters(error: UnicodeError) -> tuple[str, int]:
    """A minus that became "?" would change a number."""
    assert isinstance(error, UnicodeEncodeError)
    letters = (
        _PLAIN.get(each)
        or unicodedata.normalize("NFKD", each).encode("ascii", "ignore").decode()
        or "?"
        for each in error.object[error.start : error.end]
    )
    return "".join(letters), error.end


codecs.register_error("plain", _in_plain_letters)


def _encoding_of(stream: TextIO) -> str | None:
    """PowerShell decodes a pipe by the console's code page. Anything else gets UTF-8."""
    if stream.isatty() or os.environ.get("PYTHONIOENCODING"):
        return os.environ.get("PYTHONIOENCODING", "").partition(":")[0] or None
    if sys.platform == "win32":
        import ctypes

        with suppress(OSError, LookupError):
            if stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
                return codecs.lookup(f"cp{ctypes.windll.kernel32.GetConsoleOutputCP()}").name
    return "utf-8"


def prepare() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # a windowed program on Windows has none
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=_encoding_of(stream), errors="plain")


class UntilClosed:
    """Once the reader has gone, as after `| head`, the rest is dropped. The status still counts."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._unless_closed(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._unless_closed(self._stream.flush)

    def _unless_closed(self, act: Callable[[], object]) -> None:
        try:
            act()
        except OSError as error:
            if error.errno != errno.EPIPE and (error.errno, os.name) != (errno.EINVAL, "nt"):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
