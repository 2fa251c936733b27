"""Simulated curves of 1,000 points: two threads beside one, and ten times the curves."""

import multiprocessing
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import engine
from tests.benchmarks.timing import best_times, show
from tests.support import simulate

METHODS = ("permutation", "wild", "bootstrap")


def curves_of(count):
    return simulate(np.random.default_rng(0), (count * 13 // 25, count * 12 // 25), 1000)


def report(curves, method, resamples=10_000, threads=None):
    engine.run("compare", curves, method=method, resamples=resamples, threads=threads)


def process_peak():
    """The most that this process has held, in MB, once it has run every method."""
    curves = curves_of(5000)
    for method in METHODS:
        report(curves, method)
    # Unlike getrusage's figure, this one is not inherited from the parent.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def traced_peak(curves, resamples):
    tracemalloc.start()
    report(curves, "permutation", resamples, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def plain_products(threads):
    """Work that shares nothing, to show how much of its second core the machine really gives."""
    square = np.ones((1000, 1000), dtype=np.float32)
    engine.Job(threads).map(lambda _: (square @ square)[0, 0], range(40))


def main():
    one, two = best_times(partial(plain_products, 1), partial(plain_products, 2), rounds=3)
    show("plain products, two threads over one", one / two)
    small, large = curves_of(500), curves_of(5000)
    for method in METHODS:
        few, many, alone = best_times(
            partial(report, small, method, threads=2),
            partial(report, large, method, threads=2),
            partial(report, large, method, threads=1),
            rounds=3,
        )
        print(f"{method}: 500 curves {few:.2f} s, 5,000 {many:.2f} s, on one thread {alone:.2f} s")
        show(f"{method}, time for ten times the curves", many / few, most=12)
        show(f"{method}, two threads over one", alone / many, least=1.6)
    if sys.platform == "linux":
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak = fresh.submit(process_peak).result()
        show("the process with 5,000 curves", peak, most=700, unit=" MB")
    tiny = simulate(np.random.default_rng(0), (20, 20), 50)
    added = traced_peak(tiny, 1_000_000) - traced_peak(tiny, 200_000)
    # A statistic is 8 bytes, and sorting and drawing them takes a few copies.
    show("memory for each further resample", added / 800_000, most=40, unit=" bytes")
