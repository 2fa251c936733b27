import gc

import pytest
from PySide6.QtCore import QEvent, QLocale, QSettings
from PySide6.QtWidgets import QApplication, QFileDialog

from gui.shell import recovery
from gui.shell.main_window import MainWindow
from gui.widgets import messages
from gui.widgets.application import application


class Prompts:
    """Stands in for the message boxes. A question that a test did not expect is cancelled."""

    def __init__(self):
        self.shown, self.answers = [], []

    def warn(self, parent, title, text):
        self.shown.append(text)

    def ask(self, parent, title, text, *offered):
        self.shown.append(text)
        answer = self.answers.pop(0) if self.answers else None
        assert answer in (None, *offered)
        return answer


@pytest.fixture
def prompts(monkeypatch):
    prompts = Prompts()
    monkeypatch.setattr(messages, "warn", prompts.warn)
    monkeypatch.setattr(messages, "ask", prompts.ask)
    return prompts


@pytest.fixture
def pick(monkeypatch):
    """Says what the user will pick in the next file dialogs."""

    def pick(path):
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        return path

    return pick


@pytest.fixture
def window(qtbot, tmp_path_factory, monkeypatch, prompts):
    application()
    QLocale.setDefault(QLocale.c())  # or the machine would choose the paper and the decimal mark
    home = tmp_path_factory.mktemp("home")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    monkeypatch.setattr(recovery, "folder", lambda: home / "recovery")
    gc.disable()  # as in the program: plot items must not be collected on a worker thread
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    yield window
    for each in list(MainWindow.opened):
        prompts.answers = ["Don't save"]
        assert each.close()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()


@pytest.fixture
def app(window):
    return window.commands


@pytest.fixture
def settled(qtbot, app):
    """Waits for a window's work, and gives the report on show."""

    def wait(commands=app):
        qtbot.waitUntil(lambda: commands.runner.job is None, timeout=120_000)
        if view := commands.view.results.view:
            qtbot.waitUntil(lambda: view.is_whole, timeout=60_000)
        return commands.workspace.result and commands.workspace.result.report

    return wait
