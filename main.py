"""Starts the window, or the command line when given a command."""

import os
import socket
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from engine.common import readstat_process, search_path, streams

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


def _carry_out(words: list[str]) -> int:
    if words[0] in (search_path.ADD, search_path.REMOVE):
        return search_path.command(words)
    if words[0] == _SELF_TEST:
        from gui.shell import self_test

        return self_test.command(words[1:])
    from engine import cli

    return cli.main(words, _write_pdf)


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words == [readstat_process.COMMAND]:
        return readstat_process.serve()
    streams.prepare()
    # Or urllib3, which the ECG libraries import, would bind a local port to look for IPv6.
    socket.has_ipv6 = False
    if not words or not _is_command(words[0]):
        from gui.shell.launch import launch

        return launch([Path(word) for word in words])
    with redirect_stdout(streams.UntilClosed(sys.stdout)):
        status = _carry_out(words)
        sys.stdout.flush()
    return status


if __name__ == "__main__":
    sys.exit(main())
