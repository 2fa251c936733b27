"""The first window beside a bare PySide6 and pyqtgraph one, the wait after a change, and stalls."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.study import Study
from tests.benchmarks.timing import show
from tests.support import ROOT, noise

# Both print the moment of their first paint.
FIRST_PAINT = """
import os, time
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

class Watch(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: (print(time.time(), flush=True), os._exit(0)))
        return False

app = QApplication([])
app.installEventFilter(watch := Watch())
"""
BARE = "import pyqtgraph; window = pyqtgraph.PlotWidget(); window.show(); app.exec()"
OURS = "import main; main.main([])"

PAGES = {
    "describe": {},
    "compare": {"test": ["fmax", "gpf", "neyman", "rank"]},
    "check-test": {"runs": 20, "resamples": 199},
    "effect-size": {"smooth": "bic"},
    "sample-size": {},
    "classify": {"basis_size": 10},
}
LONGEST = 15  # seconds of each analysis that are watched


def seconds_to_first_paint(code):
    start = time.time()
    said = subprocess.check_output([sys.executable, "-c", FIRST_PAINT + code], cwd=ROOT, text=True)
    return float(said) - start


def write_curves(path):
    rng = np.random.default_rng(0)
    groups = rng.integers(5, size=4509)
    values = 12 + 3 * noise(rng, 4509, 256) + 0.3 * np.outer(groups, np.sin(np.arange(256) / 40))
    table = pd.DataFrame(values.round(4), columns=range(1, 257))
    table.insert(0, "group", np.array(list("abcde"))[groups])
    table.to_csv(path, index_label="id")


def longest_stall(app, act, busy):
    """From the action until its result is painted and autosaved, in the real event loop."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    ticks, loop, timer = [time.perf_counter()], QEventLoop(), QTimer(interval=5)
    last_busy = ticks[0]

    def tick():
        nonlocal last_busy
        ticks.append(time.perf_counter())
        last_busy = ticks[-1] if busy() else last_busy
        if ticks[-1] > min(last_busy + 3, ticks[0] + LONGEST):
            loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    QTimer.singleShot(0, act)
    loop.exec()
    return 1000 * np.diff(ticks).max()


def opened_window():
    from gui.shell import launch
    from gui.widgets.application import application

    app, window = application(), launch.start([])
    window.resize(1366, 768)
    while "commands" not in vars(window):
        app.processEvents()
        time.sleep(0.01)
    return app, window


def stalls(app, window, path):
    from gui.importing.import_dialog import ImportDialog

    commands = window.commands
    workspace = commands.workspace

    def dialog():
        return window.findChild(ImportDialog)

    def show(name):
        page = workspace.data.page_for(name)
        page.options = page.options.replace(**PAGES[name])
        commands.analyse(name)

    def working():
        return commands.runner.job

    yield "import", longest_stall(app, lambda: commands.open([path]), lambda: dialog().runner.job)
    yield "first result", longest_stall(app, dialog().accept, working)
    for name in PAGES:
        yield name, longest_stall(app, lambda name=name: show(name), working)


def until_shown(window, act):
    """Seconds from the action until its verdict and first figure are painted."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    from gui.pages.report_view import ReportView

    loop, timer, moments = QEventLoop(), QTimer(interval=4), []

    def tick():
        if window.commands.runner.job is None:
            view = window.commands.view.results.findChild(ReportView)
            if len(moments) == 1 and any(each.isVisible() for each in view.figures.values()):
                window.repaint()
                moments.append(time.perf_counter())
            if len(moments) == 2 and time.perf_counter() > moments[1] + 0.4:  # for the rest
                loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    QTimer.singleShot(0, lambda: (moments.append(time.perf_counter()), act(), timer.start()))
    loop.exec()
    timer.stop()
    return moments[1] - moments[0]


def after_a_change(window):
    """For each Compare page of the examples, the quickest of three changes of the seed."""
    from engine.examples import examples
    from engine.jobs import Job

    workspace = window.commands.workspace
    for example in examples():
        [data] = (study := example.open(Job())).data_sets
        for page in (each for each in data.pages if each.analysis == "compare"):
            study.left_on = 0, data.pages.index(page)
            until_shown(window, partial(workspace.set_study, study))
            changes = (
                partial(workspace.set_options, workspace.page.options.replace(seed=n))
                for n in (2, 3, 4)
            )
            taken = min(until_shown(window, each) for each in changes)
            yield f"{example.title}, {page.title}", 1000 * taken


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder}
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        runs = [[seconds_to_first_paint(code) for code in (BARE, OURS)] for _ in range(7)]
        bare, ours = np.min(runs, axis=0)
        print(f"first window: bare {bare:.2f} s, Curvewise {ours:.2f} s")
        show("Curvewise over bare", ours / bare, most=1.5)
        write_curves(path := Path(folder, "simulated.csv"))
        app, window = opened_window()
        for name, taken in after_a_change(window):
            show(f"after a change of option, {name}", taken, most=300, unit=" ms")
        window.commands.workspace.set_study(Study())
        for name, stall in stalls(app, window, path):
            show(f"longest stall, {name}", stall, most=150, unit=" ms")
        window.commands.runner.close()
