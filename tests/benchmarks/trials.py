"""A trial of 60 people with a fifth of the visits missed: 12 visits beside 3."""

import resource
import subprocess
import sys

import numpy as np

import engine
from tests.benchmarks.timing import best_times, show
from tests.trials import Trial


def task(visits):
    design = Trial((30, 30), visits=visits - 1, missed=0.2, points=101)
    curves = design.make(np.random.default_rng(0))
    return lambda: engine.run("compare", curves, **design.options)


def main():
    many, few = best_times(task(12), task(3), rounds=3)
    print(f"12 visits {many:.2f} s, 3 visits {few:.2f} s")
    show("time for 12 visits over that for 3", many / few, most=12)
    peak = subprocess.check_output([sys.executable, "-m", __name__], text=True)
    show("the whole process", float(peak), most=300, unit=" MB")


if __name__ == "__main__":
    task(12)()
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
