"""The default `classify` on 1,000 phoneme curves, and how one fit grows with the curves."""

from functools import partial

import numpy as np

import engine
from engine.classifier.mixed_model import Form, fit
from engine.classifier.summaries import Cases, Scale
from engine.jobs import single_threaded_blas
from tests.benchmarks.timing import best_times, show
from tests.support import SHARED, simulate
from tests.validation.classifier import phoneme_split


def one_fit(curves):
    none, labels = np.empty((len(curves), 0)), np.arange(len(curves)) * 2 // len(curves)
    data = Cases(curves, np.arange(len(curves)), none, Scale.of(curves, none), True).summaries(16)
    fit(data, labels, Form(16, "own", 3), tolerance=1e-4, most=60, check=lambda: None)


def main():
    for half in (False, True) if SHARED.is_dir() else ():
        train, _ = phoneme_split(np.random.default_rng(0), half)
        [time] = best_times(partial(engine.run, "classify", train), rounds=1)
        show(f"classify, {'half' if half else 'whole'} curves", time, most=30, unit=" s")
    sets = [simulate(np.random.default_rng(0), (n, n), 256, length=0.1) for n in (1000, 10_000)]
    with single_threaded_blas():
        small, large = best_times(*(partial(one_fit, each) for each in sets), rounds=3)
    show("one fit's time for ten times the curves", large / small, most=12)
