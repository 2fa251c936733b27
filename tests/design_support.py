"""Small simulated studies with factors and people, and a quick comparison of them."""

import numpy as np

import engine
from tests.support import noise

POINTS = 4


def curves_of(labels, seed=0):
    rng = np.random.default_rng(seed)
    values = (
        noise(rng, len(labels), POINTS)
        + 2 * noise(rng, labels["subject"].max() + 1, POINTS)[labels["subject"]]
    )
    return engine.Curves.from_matrix(range(POINTS), 100 + values, labels)


def compare(curves, **options):
    return engine.run(
        "compare",
        curves,
        **{"subject": "subject", "method": "permutation", "resamples": 99} | options,
    )
