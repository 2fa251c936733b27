"""Each step on 5,000 and on 50,000 curves, and the Data page with 50,000 rows."""

import os
import sys
import tempfile
import time
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd

import engine
from engine.curves import Axis
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported
from tests.benchmarks.timing import show
from tests.benchmarks.window import longest_stall
from tests.prepared_studies import prepare, two_sided

STEPS = {
    "compute": 'change=score - at(score, visit = "M0")',
    "band": "mass=60,80",
    "affected_side": "side=bad_side",
    "subtract": "side=L,R",
    "change_from": "visit=M0",
    "compute_signal": "scaled=Value / mass",
    "widen_gaps": 5,
    "reject_missing": 0.04,
    "unit_area": True,
    "fourier": 4,
    "remove_background": True,
    "clock": "day",
}


def study(curves, step):
    rng = np.random.default_rng(0)
    if step == "clock":  # as many days, of 48 readings each
        people, t = curves // 10, np.arange(480) / 48
        whose = np.repeat(np.arange(people), 480)
        made = engine.Curves.from_measurements(
            whose,
            np.tile(t, people) + whose,
            rng.random(len(whose)),
            pd.DataFrame(index=range(people)),
        )
        return made.replace(x=Axis("Time", "days")).with_origin(first_day=19_000.0)
    made = two_sided(rng, people=curves // 8)
    values = np.where(rng.random(made.values.shape) < 0.005, np.nan, made.values)
    values[:, :20] = made.values[:, :20] if step == "remove_background" else values[:, :20]
    return engine.Curves.from_matrix(made.grid, values, made.labels)


def cost(curves, step):
    start = time.process_time()
    prepare(curves, **{step: STEPS[step]})
    return time.process_time() - start


def memory(curves, step):
    tracemalloc.start()
    prepare(curves, **{step: STEPS[step]})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def data_page():
    from PySide6.QtCore import Qt

    from gui.shell import launch
    from gui.widgets.application import application

    app, window = application(), launch.start([])
    window.resize(1366, 768)
    commands = window.commands
    workspace, page = commands.workspace, commands.view.sheet
    data = DataSet.start(Imported(study(50_000, ""), (), ReadOptions()))
    workspace.add(data)
    commands.runner.drop()
    header, bar = page.table.horizontalHeader(), page.table.verticalScrollBar()
    for name, act in {
        "opening": workspace.show_sheet,
        "scrolling": lambda: bar.setValue(30_000),
        "sorting by a column": partial(header.setSortIndicator, 8, Qt.SortOrder.DescendingOrder),
        "sorting by name": partial(header.setSortIndicator, 0, Qt.SortOrder.DescendingOrder),
        "selecting all": page.table.selectAll,
        "searching": partial(page.search.setText, "p12 side=l"),
        "a correction": partial(page.table.cells.typed.emit, 5, "mass", "70"),
    }.items():
        yield name, longest_stall(app, act, lambda: commands.runner.job)
    commands.runner.close()


def main():
    for step in STEPS:
        is_slow = step == "remove_background"  # it fits each curve by itself
        small, large = (study(n // 10**is_slow, step) for n in (5000, 50_000))
        short, long = (min(cost(each, step) for _ in range(2)) for each in (small, large))
        print(f"{step}: {long:.2f} s for {len(large):,} rows")
        show("  time for ten times the curves", long / short, most=15)
        show("  memory", memory(large, step) / memory(small, step), most=12)
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder}
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        for name, stall in data_page():
            show(f"Data page, longest stall, {name}", stall, most=150, unit=" ms")
