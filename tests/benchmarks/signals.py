"""A recording of 300 signals × 20,000 times: opening them all, beside opening one."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import engine
from tests.benchmarks.timing import best_times, show


def main():
    values = np.random.default_rng(0).normal(size=(20_000, 300)).cumsum(axis=0).round(4)
    table = pd.DataFrame(values, np.arange(20_000) / 100, [f"channel {n}" for n in range(300)])
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "simulated.csv"), index_label="time")
        loads = (partial(engine.load, path, signal=name) for name in ("channel 7", "all"))
        peer, one, every = best_times(partial(pd.read_csv, path), *loads, rounds=3)
    print(f"pandas {peer:.2f} s, one signal {one:.2f} s, all {every:.2f} s")
    show("opening all over opening one", every / one, most=2)
