"""Opening the window."""

import gc
import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QTimer

from gui.application import application, has_display


def launch(paths: Sequence[Path]) -> int:
    if not has_display():
        print(
            "curvewise: There is no display, so the window cannot open. The command line works "
            "without one: see curvewise --help.",
            file=sys.stderr,
        )
        return 2
    app = application()
    from gui.main_window import MainWindow

    # Python collects garbage on whichever thread is running, and a plot item that is destroyed
    # on a worker crashes Qt. So only this thread collects.
    gc.freeze()
    gc.disable()
    collector = QTimer(app, interval=1000)
    collector.timeout.connect(lambda: gc.get_count()[0] > 5000 and gc.collect())
    collector.start()
    window = MainWindow()
    window.show()
    if paths:
        window.open_directly(paths)
    return app.exec()
