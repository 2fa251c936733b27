"""The whole report, on 71 and 66 simulated curves × 500 points with 10,000 resamples."""

import time
from functools import partial

import mne
import numpy as np
import spm1d
from scipy import stats

import engine
from engine.inference.remembered_checks import checks_of
from tests.benchmarks.timing import best_times, show
from tests.support import simulate, study
from tests.trials import Trial

RESAMPLES = 10_000


def main():
    rng = np.random.default_rng(0)
    curves = simulate(rng, (71, 66), 500, shifts=[0, 0.3])
    skewed = study(np.exp(curves.values), curves.labels["group"])
    first, second = curves.values[:71], curves.values[71:]
    weights, product = rng.random((RESAMPLES, 137)), np.empty((RESAMPLES, 500))
    trial = Trial((71, 66), points=500)

    def by_spm1d():
        test = spm1d.stats.nonparam.ttest2(first, second)
        test.inference(0.05, two_tailed=True, iterations=RESAMPLES)

    def by_mne(threshold, **given):
        mne.stats.permutation_cluster_test(
            [first, second], threshold, RESAMPLES, rng=0, verbose="error", **given
        )

    def report(method, data=curves, **options):
        options = {"group": "group", "method": method, "resamples": RESAMPLES} | options
        return lambda: (checks_of.cache_clear(), engine.run("compare", data, **options))

    tasks = {
        "spm1d nonparam.ttest2": by_spm1d,
        "MNE permutation_cluster_test": partial(by_mne, stats.f.isf(0.05, 1, 135), tail=1),
        "one float64 product, on all cores": partial(np.matmul, weights, curves.values, product),
        **{method: report(method) for method in ("permutation", "wild", "bootstrap", "gaussian")},
        "permutation, checked before": partial(
            engine.run, "compare", curves, group="group", method="permutation"
        ),
        "wild, allowing for skew": report("wild", skewed),
        "a trial with a baseline": report("auto", trial.make(rng), **trial.options),
        "cluster mass": report("permutation", test="cluster"),
        "cluster mass, wild": report("wild", test="cluster"),
        "TFCE": report("permutation", test="tfce"),
        "TFCE, wild": report("wild", test="tfce"),
    }
    times = dict(zip(tasks, best_times(*tasks.values(), rounds=5), strict=True))
    start = time.perf_counter()  # once, since it takes so long
    by_mne({"start": 0, "step": 0.2}, tail=0, stat_fun=mne.stats.ttest_ind_no_p)
    times["MNE's TFCE"] = time.perf_counter() - start
    for name, taken in times.items():
        print(f"{name}: {1000 * taken:.1f} ms")
    spm, cluster, one_product, ours, *_ = times.values()
    show("spm1d over permutation", spm / ours, least=100)
    show(
        "the same, after a change of option", spm / times["permutation, checked before"], least=100
    )
    show("MNE over permutation", cluster / ours, least=25)
    show("permutation over one product", ours / one_product, most=2)
    goals = {"wild": 3, "bootstrap": 3, "gaussian": None, "wild, allowing for skew": 4}
    for name, most in (goals | {"a trial with a baseline": 5}).items():
        show(f"{name} over permutation", times[name] / ours, most=most)
    for suffix, fmax in (("", ours), (", wild", times["wild"])):
        mass, tfce = f"cluster mass{suffix}", f"TFCE{suffix}"
        show(f"MNE over {mass}", cluster / times[mass], least=50)
        show(f"{mass} over Fmax", times[mass] / fmax, most=2)
        show(f"MNE over {tfce}", times["MNE's TFCE"] / times[tfce], least=100)
