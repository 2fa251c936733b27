"""Redraws the manual's pictures from the real window: `python3 packaging/tasks.py screenshots`."""

import os
import sys
import tempfile
import time

from PySide6.QtCore import QSettings, QStandardPaths

from engine import Job
from engine.examples import examples
from engine.readers.options import ReadOptions
from gui.importing.import_dialog import ImportDialog
from gui.shell.main_window import MainWindow
from gui.widgets.application import application
from tests.support import ROOT


def main():
    app = application()
    QStandardPaths.setTestModeEnabled(True)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, tempfile.mkdtemp())
    window = MainWindow()
    window.resize(1280, 720)
    window.show()
    commands = window.commands
    commands.file.show(examples()[0].open(Job()))
    commands.workspace.show_design()
    app.processEvents()
    app.processEvents()
    window.grab().save(str(ROOT / "docs" / "images" / "design.png"))
    for page, name in (("compare", "compare"), ("norms", "norms"), ("compare", "trial")):
        if name == "trial":
            commands.file.show(examples()[1].open(Job()))
        commands.analyse(page)
        until = time.monotonic() + 60
        while not ((view := commands.view.results.view) and view.is_whole) or commands.runner.job:
            if time.monotonic() > until:
                sys.exit(f"{page} did not finish: {commands.view.results.message}")
            app.processEvents()
            time.sleep(0.01)
        app.processEvents()
        window.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))
    path = ROOT / "tests" / "inputs" / "sheets" / "stacked_groups_with_stars.xlsx"
    marks = {"value_cells": ["C5:G20", "C29:G44"], "time_cells": ["C4:G4", "C28:G28"]}
    labels = ["id=B5:B20", "id=B29:B44", "group=B4", "group=B28"]
    dialog = ImportDialog(window, [path], ReadOptions(**marks, label_cells=labels, x_unit="min"))
    dialog.show()
    while dialog.runner.job:
        app.processEvents()
    dialog.pane.cells.verticalScrollBar().setValue(13)
    app.processEvents()
    dialog.grab().save(str(ROOT / "docs" / "images" / "marking.png"))
    dialog.reject()
    commands.runner.close()
    commands.file.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    main()
