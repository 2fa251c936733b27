"""Starts the window, or the command line when given a command."""

import errno
import io
import os
import socket
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_SELF_TEST = "self-test"


def _write_pdf(*arguments: Any) -> None:
    from gui.export.pdf import write_pdf
    from gui.widgets.application import headless_application

    headless_application()
    write_pdf(*arguments)


def _is_command(word: str) -> bool:
    """A mistyped command gets the usage text, not a window that cannot find it."""
    if word.startswith("-"):
        return True
    if Path(word).suffix:
        return False
    from engine.cli import COMMANDS  # late, as the window must not wait for the statistics

    return word in (*COMMANDS, _SELF_TEST) or not os.path.exists(word)


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # a windowed program on Windows has none
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            # A Windows pipe has a legacy encoding, which would print the − of a number as "?".
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    _prepare_streams()
    # Or urllib3, which the ECG libraries import, would bind a local port to look for IPv6.
    socket.has_ipv6 = False
    if not words or not _is_command(words[0]):
        from gui.shell.launch import launch

        return launch([Path(word) for word in words])
    try:
        if words[0] == _SELF_TEST:
            from gui.shell import self_test

            return self_test.command(words[1:])
        from engine import cli

        return cli.main(words, _write_pdf)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # a closed pipe, as after `| head`
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


if __name__ == "__main__":
    sys.exit(main())
