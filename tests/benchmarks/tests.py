"""Each test's default beside Fmax, on 71 and 66 curves × 500 points with 10,000 resamples."""

import tracemalloc
from functools import partial

import numpy as np

import engine
from tests.benchmarks.timing import best_times, show
from tests.support import simulate

TESTS = ["fmax", "gpf", "neyman", "wavelet", "rank"]


def peak_memory(test, points):
    curves = simulate(np.random.default_rng(0), (71, 66), points)
    tracemalloc.start()
    engine.run("compare", curves, test=test, resamples=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    curves = simulate(np.random.default_rng(0), (71, 66), 500, shifts=[0, 0.3])
    times = best_times(
        *(partial(engine.run, "compare", curves, test=test) for test in TESTS), rounds=3
    )
    for test, time in zip(TESTS, times, strict=True):
        growth = peak_memory(test, 20_000) / peak_memory(test, 2000)
        if test != "fmax":
            show(f"{test} ({1000 * time:.0f} ms) over Fmax", time / times[0], most=10)
        show(f"{test}, memory for ten times the points", growth, most=12)
