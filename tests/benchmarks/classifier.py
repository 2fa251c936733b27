"""The default `classify` beside Compare, on 1,000 phoneme curves, and how one fit grows."""

from functools import partial

import numpy as np

import engine
from engine.classifier.fitting import Effort, fit
from engine.classifier.mixed_model import Form
from engine.classifier.summaries import Cases, Scale
from engine.jobs import single_threaded_blas
from tests.benchmarks.timing import best_times, show
from tests.correlated import as_signals
from tests.support import SHARED, group_names, noise, simulate
from tests.validation.classifier import phoneme_split

# Visits, signals, and the goal in times Compare's time for 60 curves: a fifth of 0.2.0's method.
STUDIES = {"60 curves": (1, 1, 0), "three visits each": (3, 1, 0), "ten signals": (1, 10, 0)}


def sixty_people(visits, signals):
    rng, person = np.random.default_rng(0), np.tile(np.arange(60), visits)
    effect = np.outer(person >= 30, np.exp(-np.square(np.linspace(-3.3, 5, 101))))
    values = [
        effect + noise(rng, 60, 101)[person] + (visits > 1) * noise(rng, len(person), 101) / 2
        for _ in range(signals)
    ]
    return as_signals(values, {"group": group_names((30, 30))[person], "subject": person})


def one_fit(curves):
    none, labels = np.empty((len(curves), 0)), np.arange(len(curves)) * 2 // len(curves)
    data = Cases(curves, np.arange(len(curves)), none, Scale.of(curves, none), True).summaries(16)
    fit(data, labels, Form(16, "own", 3), Effort(1e-4, 60))


def main():
    run = partial(engine.run, group="group", subject="subject", threads=1)
    tasks = [partial(run, "classify", sixty_people(*each[:2])) for each in STUDIES.values()]
    compare, *times = best_times(partial(run, "compare", sixty_people(1, 1)), *tasks, rounds=3)
    for (name, (*_, most)), time in zip(STUDIES.items(), times, strict=True):
        show(f"classify, {name}, over Compare on 60 curves", time / compare, most=most)
    for half in (False, True) if SHARED.is_dir() else ():
        train, _ = phoneme_split(np.random.default_rng(0), half)
        [time] = best_times(partial(engine.run, "classify", train), rounds=1)
        show(f"classify, {'half' if half else 'whole'} curves", time, most=30, unit=" s")
    sets = [simulate(np.random.default_rng(0), (n, n), 256, length=0.1) for n in (1000, 10_000)]
    with single_threaded_blas():
        small, large = best_times(*(partial(one_fit, each) for each in sets), rounds=3)
    show("one fit's time for ten times the curves", large / small, most=12)
