"""The whole report of Fmax, on 71 and 66 simulated curves × 500 points with 10,000 resamples."""

import timeit
from functools import partial

import mne
import numpy as np
import spm1d
from scipy import stats

import engine
from tests.benchmarks.timing import best_times, show
from tests.support import simulate, study

RESAMPLES = 10_000


def main():
    rng = np.random.default_rng(0)
    curves = simulate(rng, (71, 66), 500, shifts=[0, 0.3])
    skewed = study(np.exp(curves.values), curves.labels["group"])
    first, second = curves.values[:71], curves.values[71:]
    weights, product = rng.random((RESAMPLES, 137)), np.empty((RESAMPLES, 500))

    def by_spm1d():
        test = spm1d.stats.nonparam.ttest2(first, second)
        test.inference(0.05, two_tailed=True, iterations=RESAMPLES)

    def by_mne():
        threshold = stats.f.isf(0.05, 1, 135)
        mne.stats.permutation_cluster_test(
            [first, second], threshold, RESAMPLES, tail=1, rng=0, verbose="error"
        )

    def report(method, data=curves):
        return partial(
            engine.run, "compare", data, group="group", method=method, resamples=RESAMPLES
        )

    tasks = {
        "spm1d nonparam.ttest2": by_spm1d,
        "MNE permutation_cluster_test": by_mne,
        "one float64 product, on all cores": partial(np.matmul, weights, curves.values, product),
        **{method: report(method) for method in ("permutation", "wild", "bootstrap", "gaussian")},
        "wild, allowing for skew": report("wild", skewed),
    }
    times = dict(zip(tasks, best_times(*tasks.values(), rounds=5), strict=True))
    for name, time in times.items():
        print(f"{name}: {1000 * time:.1f} ms")
    spm, cluster, one_product, ours, *_ = times.values()
    show("spm1d over permutation", spm / ours, least=100)
    again = min(timeit.repeat(tasks["permutation"], number=1, repeat=20))
    show("spm1d over permutation, when that is repeated without a pause", spm / again)
    show("MNE over permutation", cluster / ours, least=25)
    show("permutation over one product", ours / one_product, most=2)
    for method in ("wild", "bootstrap"):
        show(f"{method} over permutation", times[method] / ours, most=3)
    for method in ("gaussian", "wild, allowing for skew"):
        show(f"{method} over permutation", times[method] / ours)
