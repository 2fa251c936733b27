"""Loads the statistics beside the first window, while the user is still reading it."""

import importlib
import threading
from contextlib import suppress


def _load() -> None:
    with suppress(Exception):  # the real import then raises it where it can be shown
        for name in ("engine.study.file", "engine.study.preview", "engine.study.exporting"):
            importlib.import_module(name)


_thread = threading.Thread(target=_load, name="preload")


def start() -> None:
    _thread.start()


def is_running() -> bool:
    return _thread.is_alive()


def finish() -> None:
    """Two threads that import at once can get a half-made module."""
    if is_running():
        _thread.join()
