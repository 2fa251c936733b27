import gc

import pytest
from PySide6.QtCore import QSettings

from gui.application import application
from gui.main_window import MainWindow


@pytest.fixture
def window(qtbot, tmp_path):
    application()
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(
        QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings")
    )
    gc.disable()  # as in the program: plot items must not be collected on a worker thread
    window = MainWindow()
    qtbot.addWidget(window)
    window.resize(1366, 768)
    window.show()
    yield window
    window.close()
    gc.collect()
    gc.enable()


@pytest.fixture
def settled(qtbot, window):
    """Waits for the window's work, and gives the report on show."""

    def wait():
        qtbot.waitUntil(lambda: window.runner.job is None, timeout=120_000)
        return window.workspace.results.report

    return wait
