"""How often `compare`'s 90% fSNR band holds the truth, beyond one factor of independent groups."""

import numpy as np
import pandas as pd

import engine
from tests.validation.null_designs import NullDesign, signal
from tests.validation.rates import repeat, row

DESIGNS = {
    "2 × 2: 5, 9, 16, 12": NullDesign((5, 9, 16, 12), between={"a": 2, "b": 2}),
    "covariate, 8, 20": NullDesign((8, 20), covariate=True),
    "paired, 8": NullDesign((8,), between={}, conditions=(1, 2)),
    "repeated, 10 × 4": NullDesign((10,), between={}, conditions=(1, 1, 1, 1)),
    "repeated, 10 × 4, no sphericity": NullDesign((10,), between={}, conditions=(0.3, 0.5, 1, 3)),
    "mixed, 7, 18 × 3": NullDesign((7, 18), conditions=(0.5, 1, 2)),
}


def _columns(labels, effect):
    """Coded to sum to zero, for Type III sums of squares."""
    columns = np.ones((len(labels), 1))
    for name in effect.split(":"):
        own = labels[[name]] if name == "x" else pd.get_dummies(labels[name])
        own = own.to_numpy(float)
        own = own if name == "x" else own[:, 1:] - own[:, :1]
        columns = (columns[:, :, None] * own[:, None]).reshape(len(labels), -1)
    return columns


def truth(design, labels, effect):
    """√(λ/N), from a regression of the curves' true means."""
    means = sum(signal(labels, each) for each in design.effects)
    others = [_columns(labels, each) for each in design.effects if each != effect]
    reduced = np.hstack([np.ones((len(labels), 1)), *others])
    squares = np.square(means - reduced @ np.linalg.lstsq(reduced, means)[0]).sum(axis=0)
    variance = np.mean(np.square(design.conditions or 1))
    if "w" in effect:
        return np.sqrt(squares / variance / len(labels))
    # A person's own curve, of variance 1, is in each of their conditions.
    return np.sqrt(squares / (variance + len(design.conditions)) / sum(design.sizes))


def coverage(design, runs):
    """For each effect, with all of them present."""
    labels = design.labels()

    def trial(rng, run):
        curves = design.make(rng, labels, absent=None)
        options = {"resamples": 99, "seed": run, "pairs": "none", "threads": 1} | design.options
        bands = engine.run("compare", curves, **options).tables["pointwise"].groupby("effect")
        known = labels.assign(x=curves.labels["x"].astype(float)) if design.covariate else labels
        return [
            np.mean((band["fsnr_lower"] <= true) & (true <= band["fsnr_upper"]))
            for effect in design.effects
            for band, true in [(bands.get_group(effect), truth(design, known, effect))]
        ]

    return repeat(trial, runs).mean(axis=0)


def main(runs=600):
    print("| People | Each effect |")
    for name, design in DESIGNS.items():
        row(name, coverage(design, runs))
