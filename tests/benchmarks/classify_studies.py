"""Prints the processor time and the log loss of `classify`, in whichever copy is on the path."""

import json
import time

import numpy as np

import engine
from tests.correlated import as_signals
from tests.support import group_names, noise

STUDIES = {"60 curves": (1, 1), "three visits each": (3, 1), "ten signals": (1, 10)}


def sixty_people(visits, signals):
    rng, person = np.random.default_rng(0), np.tile(np.arange(60), visits)
    effect = np.outer(person >= 30, np.exp(-np.square(np.linspace(-3.3, 5, 101))))
    values = [
        effect + noise(rng, 60, 101)[person] + (visits > 1) * noise(rng, len(person), 101) / 2
        for _ in range(signals)
    ]
    return as_signals(values, {"group": group_names((30, 30))[person], "subject": person})


def timed(curves):
    start = time.process_time()
    report = engine.run("classify", curves, group="group", subject="subject", threads=1)
    return time.process_time() - start, report.tables["scores"]["log_loss"][0]


if __name__ == "__main__":
    studies = {name: sixty_people(*each) for name, each in STUDIES.items()}
    print(json.dumps({name: min(timed(each) for _ in range(2)) for name, each in studies.items()}))
