"""A virtual screen, on which a built program's window is driven and photographed."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from environment import need_programs

DISPLAY = ":11"
EMPTY, FILLED = "^Curvewise$", ". Curvewise$"  # the window's title


def expect(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"NOT TRUE: {claim}")
    print(f"  ok: {claim}", flush=True)


@contextmanager
def running(command: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.terminate()


def on_display(*command: str) -> str:
    settings = os.environ | {"DISPLAY": DISPLAY}
    return subprocess.run(command, env=settings, capture_output=True, text=True).stdout.strip()


def soon(found: Callable[[], object], seconds: float = 90) -> bool:
    end = time.monotonic() + seconds
    while not found():
        if time.monotonic() > end:
            return False
        time.sleep(0.5)
    return True


def window(title: str) -> str:
    return on_display("xdotool", "search", "--onlyvisible", "--name", title)


def shows_curves(picture: Path) -> bool:
    """Text and panels are grey or blue. Only a figure's second group has much orange."""
    on_display("import", "-window", "root", str(picture))
    orange = ("-fx", "r > g + 0.12 && g > b + 0.08", "-format", "%[fx:mean]", "info:")
    return float(on_display("convert", str(picture), "-sample", "25%", *orange) or 0) > 0.001


def press(title: str, *keys: str) -> None:
    on_display("xdotool", "windowfocus", "--sync", window(title), "key", "--delay", "400", *keys)


def quit_window(title: str) -> None:
    """The menus arrive a moment after the window, so the key may have to be pressed again."""

    def is_gone() -> bool:
        if window(title):
            press(title, "ctrl+q")
        return not window(title)

    expect(soon(is_gone), "Ctrl+Q closes it")


def opens_an_example() -> bool:
    if window(EMPTY):
        press(EMPTY, "Escape", "Escape", "alt+f", "x", "Return")
    return soon(partial(window, FILLED), 5)


@contextmanager
def virtual_screen() -> Iterator[None]:
    need_programs({"Xvfb": "xvfb", "import": "imagemagick", "xdotool": "xdotool"})
    command = ["Xvfb", DISPLAY, "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with running(command) as server:
        ready = soon(lambda: on_display("xdotool", "getdisplaygeometry"), 20)
        expect(ready and server.poll() is None, f"Xvfb runs on {DISPLAY}")
        yield
