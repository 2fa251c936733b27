"""Opening the first window."""

import gc
import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from gui.shell import preload
from gui.shell.main_window import MainWindow
from gui.widgets.application import application, has_display
from gui.widgets.fault_dialog import on_uncaught


class _FinderRequests(QObject):
    """macOS sends a file that was double-clicked as an event, and not as an argument."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and MainWindow.opened:
            MainWindow.opened[-1].commands.open_directly([Path(event.file())])
            return True
        return False


def _collect_on_this_thread(app: QApplication) -> None:
    """Python collects on whichever thread is running, and a plot item freed on a worker crashes."""
    gc.disable()
    collector = QTimer(app, interval=1000)
    collector.timeout.connect(
        lambda: gc.get_count()[0] > 5000 and not preload.is_running() and gc.collect()
    )
    collector.start()


def start(paths: Sequence[Path]) -> MainWindow:
    app = application()
    sys.excepthook = on_uncaught
    _collect_on_this_thread(app)
    sys.setswitchinterval(0.0005)  # each call into Qt may have to wait this long for a worker
    if sys.platform == "darwin":
        app.installEventFilter(_FinderRequests(app))
    window = MainWindow()
    window.show()
    app.processEvents()
    preload.start()

    def complete() -> None:
        if preload.is_running():
            QTimer.singleShot(20, window, complete)
            return
        commands = window.commands
        gc.freeze()  # the libraries' objects need never be looked through again
        commands.open_directly(paths)

    QTimer.singleShot(0, window, complete)
    return window


def launch(paths: Sequence[Path]) -> int:
    if not has_display():
        print(
            "curvewise: There is no display, so the window cannot open. The command line works "
            "without one: see curvewise --help.",
            file=sys.stderr,
        )
        return 2
    start(paths)
    return QApplication.exec()
