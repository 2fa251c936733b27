"""A CSV of 4,509 curves × 256 points beside pandas.read_csv, and one ten times as long."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import engine
from tests.benchmarks.timing import best_times, show


def write(path, curves):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(12, 3, (curves, 256)).round(5), columns=range(1, 257))
    table.insert(0, "group", rng.choice(list("abcde"), curves))
    table.to_csv(path, index_label="id")
    return path


def peak_memory(path):
    tracemalloc.start()
    engine.load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write(Path(folder, f"{n}.csv"), n) for n in (4509, 45_090))
        loads = (partial(engine.load, path) for path in (small, large))
        peer, ours, tenfold = best_times(partial(pd.read_csv, small), *loads, rounds=5)
        memory = peak_memory(large) / peak_memory(small)
    print(f"pandas {1000 * peer:.0f} ms, Curvewise {1000 * ours:.0f} ms")
    show("loading over pandas", ours / peer, most=2)
    show("time for ten times the rows", tenfold / ours, most=12)
    show("memory for ten times the rows", memory, most=12)
