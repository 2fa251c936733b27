"""Fmax on 71 and 66 curves × 500 points with 10,000 resamples, beside spm1d."""

from functools import partial

import numpy as np
import spm1d

import engine
from engine.analyses.compare import CompareOptions
from engine.analyses.compare.findings import run_tests
from engine.analyses.compare.setup import selection_for
from engine.jobs import single_threaded_blas
from tests.benchmarks.timing import best_times
from tests.support import simulate

METHODS = ["permutation", "wild", "bootstrap", "gaussian"]


def main():
    curves = simulate(np.random.default_rng(0), (71, 66), 500, shifts=[0, 0.3])

    def theirs():
        test = spm1d.stats.nonparam.ttest2(curves.values[:71], curves.values[71:])
        test.inference(0.05, two_tailed=True, iterations=10_000)

    def test_alone():
        """What spm1d's call gives too: the F-process, its threshold and p-values."""
        options = CompareOptions(method="permutation", resamples=10_000)
        with single_threaded_blas():
            run_tests(selection_for(curves, options), options, None, engine.Job())

    reports = (partial(engine.run, "compare", curves, resamples=10_000, method=m) for m in METHODS)
    peer, *times = best_times(theirs, test_alone, *reports, rounds=9)
    print(f"spm1d nonparam.ttest2: {peer:.2f} s")
    names = ["permutation, the test alone", *(f"{method}, whole report" for method in METHODS)]
    for name, time in zip(names, times, strict=True):
        print(f"{name}: {1000 * time:.0f} ms, {peer / time:.0f}x spm1d")
