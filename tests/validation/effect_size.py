"""How often the default 90% bands and intervals hold the truth."""

import numpy as np

import engine
from tests.validation.rates import repeat, row
from tests.validation.simulated import (
    averaged,
    clustered,
    complete,
    heavy_tailed,
    partial,
    rough,
    sparse,
    truth,
)

DESIGNS = {
    "complete": (complete, {}),
    "rough": (rough, {}),
    "partial": (partial, {}),
    "clustered, averaged": (averaged, {"subject": "subject"}),
    "clustered, kept": (clustered, {"subject": "subject", "trials": "keep"}),
    "complete, smoothed": (complete, {"smooth": "bic"}),
    "partial, smoothed": (partial, {"smooth": "bic"}),
    "sparse (smoothed)": (sparse, {}),
    "heavy tails (t, 5 df)": (heavy_tailed, {}),
    "complete, percentile band": (complete, {"band": "percentile"}),
}


def coverage(design, n, size, runs):
    """Of the pointwise band, the simultaneous band, and the intervals of G and G*."""
    make, options = DESIGNS[design]

    def trial(rng, run):
        tables = engine.run(
            "effect-size", make(rng, n, size), resamples=399, seed=run, threads=1, **options
        ).tables
        points, summary = tables["pointwise"], tables["summary"].iloc[0]
        true = truth(points["t"], size)
        g = np.sqrt(np.mean(true**2))
        return [
            true.between(points["lower"], points["upper"]).mean(),
            true.between(points["simultaneous_lower"], points["simultaneous_upper"]).all(),
            summary["G_lower"] <= g <= summary["G_upper"],
            summary["G_star_lower"] <= g <= summary["G_star_upper"],
        ]

    return repeat(trial, runs).mean(axis=0)


def main(runs=600):
    print("| Curves, per group, fSNR | Pointwise | Simultaneous | G | G* |")
    for design in DESIGNS:
        for n in (10, 30):
            for size in (0.3, 1.0):
                row(f"{design}, {n}, {size}", coverage(design, n, size, runs))
