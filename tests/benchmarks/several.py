"""Nine signals beside one, and the joint test of 30 beside 3 and beside spm1d's."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import engine
from tests.benchmarks.timing import best_times, show
from tests.correlated import correlated, in_groups

_SPM1D = """
import sys, time, numpy, spm1d
vectors, start = numpy.load(sys.argv[1]), time.perf_counter()
test = spm1d.stats.nonparam.hotellings2(vectors[:30], vectors[30:])
test.inference(0.05, iterations=int(sys.argv[2]))
print(time.perf_counter() - start)
"""


def by_spm1d(folder, values, permutations):
    np.save(path := Path(folder, "simulated.npy"), values.transpose(1, 2, 0))
    command = [sys.executable, "-W", "ignore", "-c", _SPM1D, str(path), str(permutations)]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folder}))


def main():
    rng, compare = np.random.default_rng(0), partial(engine.run, "compare", group="group")
    for sizes, method in (((30, 30), "auto"), ((30, 30), "permutation"), ((20, 20, 20), "auto")):
        nine = in_groups(correlated(rng, 60, 9, 101, 0.5), sizes)
        # A guard against skew makes some signals dearer than others, so each is timed.
        alone = [partial(compare, nine.signal(name), method=method) for name in nine.signals]
        *each, together = best_times(*alone, partial(compare, nine, method=method), rounds=3)
        print(
            f"{sizes}, {method}: one {1000 * np.mean(each):.0f} ms, nine {1000 * together:.0f} ms"
        )
        show("nine signals over the mean of one", together / np.mean(each), most=9)
    for method in ("auto", "permutation"):
        sets = (in_groups(correlated(rng, 137, count, 500, 0.5), (71, 66)) for count in (3, 30))
        tasks = (partial(compare, each, jointly=True, method=method) for each in sets)
        three, thirty = best_times(*tasks, rounds=2)
        print(f"jointly, {method}: 3 signals {three:.2f} s, 30 signals {thirty:.2f} s")
        show("30 signals over 3", thirty / three, most=30)
    values = correlated(rng, 60, 3, 101, 0.5)
    joint = partial(compare, in_groups(values, (30, 30)), jointly=True, method="permutation")
    with tempfile.TemporaryDirectory() as folder:  # this test of spm1d's fails with a newer NumPy
        pip = [sys.executable, "-m", "pip", "install", "-q", "--target", folder, "numpy==2.2.*"]
        subprocess.run(pip, check=True)
        for count in (1000, 5000):
            [ours] = best_times(partial(joint, resamples=count))
            theirs = by_spm1d(folder, values, count)
            print(f"{count:,} permutations: spm1d {theirs:.1f} s, Curvewise {1000 * ours:.0f} ms")
            show("spm1d over the joint test's whole report", theirs / ours, least=200)
