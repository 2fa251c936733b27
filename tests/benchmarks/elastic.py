"""Elastic alignment of 100 knees, beside fdasrsf. That is large, so install it only for this."""

import importlib.util
import time

import numpy as np

import engine
from tests.benchmarks.timing import best_times, show
from tests.support import EXAMPLES


def main():
    knees = engine.load(EXAMPLES / "gait_amputees.csv", signal="knee_flexion").take(np.arange(100))
    [ours] = best_times(lambda: engine.run("describe", knees, align="elastic", threads=1), rounds=3)
    if not importlib.util.find_spec("fdasrsf"):
        print(f"{ours:.2f} s; fdasrsf is not installed")
        return
    import fdasrsf

    theirs, start = (
        fdasrsf.fdawarp(knees.values.T.copy(), np.linspace(0, 1, 101)),
        time.perf_counter(),
    )
    theirs.srsf_align(parallel=False, verbose=False)
    taken = time.perf_counter() - start
    print(f"{ours:.2f} s, and fdasrsf {taken:.1f} s, each on one thread")
    show("times as fast", taken / ours, least=10)
