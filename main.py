"""Starts the window, or the command line when given a command."""

import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engine import cli


def _write_pdf(*arguments: Any) -> None:
    from gui.application import headless_application
    from gui.export.pdf import write_pdf

    headless_application()
    write_pdf(*arguments)


def _is_command(word: str) -> bool:
    """A mistyped command gets the usage text, not a window that cannot find it."""
    return (
        word in cli.COMMANDS
        or word.startswith("-")
        or not (Path(word).suffix or Path(word).exists())
    )


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or not _is_command(words[0]):
        from gui.launch import launch

        return launch([Path(word) for word in words])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe cannot hold every label
    try:
        return cli.main(words, _write_pdf)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


if __name__ == "__main__":
    sys.exit(main())
