"""100 images of 128 × 128 with 10,000 resamples, beside the bare matrix product."""

import resource
import subprocess
import sys

import numpy as np

import engine
from tests.benchmarks.timing import best_times, show
from tests.validation.images import fields


def images():
    return fields(np.random.default_rng(0), (50, 50), size=(128, 128))


def main():
    curves, weights = images(), np.random.default_rng(0).normal(size=(10_000, 100))
    out = np.empty((1000, 128 * 128))

    def product():
        for block in np.split(weights, 10):
            np.matmul(block, curves.values, out=out)

    ours, bare = best_times(lambda: engine.run("compare", curves), product, rounds=3)
    print(f"compare {ours:.2f} s, the product {bare:.2f} s")
    show("time over the product", ours / bare, most=3)
    peak = subprocess.check_output([sys.executable, "-m", __name__], text=True)
    show("the whole process", float(peak), most=1000, unit=" MB")


if __name__ == "__main__":
    engine.run("compare", images())
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
