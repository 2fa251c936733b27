"""Fmax on 71 and 66 curves × 500 points with 10,000 resamples, beside spm1d."""

from functools import partial

import numpy as np
import spm1d

import engine
from tests.benchmarks.timing import best_times
from tests.support import simulate

METHODS = ["permutation", "wild", "bootstrap", "gaussian"]


def main():
    curves = simulate(np.random.default_rng(0), (71, 66), 500, shifts=[0, 0.3])

    def theirs():
        test = spm1d.stats.nonparam.ttest2(curves.values[:71], curves.values[71:])
        test.inference(0.05, two_tailed=True, iterations=10_000)

    ours = partial(engine.run, "compare", curves, resamples=10_000)
    peer, *times = best_times(theirs, *(partial(ours, method=m) for m in METHODS), rounds=9)
    print(f"spm1d nonparam.ttest2: {peer:.2f} s")
    for method, time in zip(METHODS, times, strict=True):
        print(f"{method}: {1000 * time:.0f} ms, {peer / time:.0f}x spm1d")
