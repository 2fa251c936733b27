"""Test error and log loss (× 100) of the default classifier, on the phoneme data."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import engine
from tests.support import SHARED, group_names, noise, study
from tests.validation.rates import repeat, row


def heavy_tailed(rng, n):
    """Section 3.3.1, moderate dependence: a correlated process plus noise, both t with 3 df."""
    process = noise(rng, 2 * n, 101, 0.2) / np.sqrt(rng.chisquare(3, (2 * n, 1)) / 3)
    values = process + rng.standard_t(3, (2 * n, 101)) + 1.5 * (np.arange(2 * n) >= n)[:, None]
    return study(values, group_names((n, n)), np.linspace(0, 1, 101))


@cache
def phonemes():
    return engine.load(SHARED / "validation" / "phoneme_full.csv")


def phoneme_split(rng, half):
    curves = phonemes()
    values = curves.values.copy()
    if half:
        low = rng.random(len(values)) < 0.5
        values[low, 128:] = values[~low, :128] = np.nan
    curves, order = study(values, curves.labels["phoneme"]), rng.permutation(len(values))
    return curves.take(np.sort(order[:1000])), curves.take(np.sort(order[1000:]))


def on_new_curves(train, test, **options):
    """A flagged curve counts as an error."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        engine.run("classify", train, save_model=path, folds=2, **options)
        found = engine.run("predict", test, model=path).tables["predictions"]
    truth = test.labels["group"]
    own = np.array([found[f"p_{name}"][index] for index, name in enumerate(truth)])
    return (
        (found["predicted"] != truth).mean(),
        -np.log(np.maximum(own, 1e-15)).mean(),
        found["predicted"].isna().mean(),
    )


def main(splits=10):
    print("| Phoneme, 1,000 training curves | Error | Log loss | Flagged |")
    for half in (False, True) if SHARED.is_dir() else ():
        scores = repeat(lambda rng, _, half=half: on_new_curves(*phoneme_split(rng, half)), splits)
        row(f"{'half' if half else 'whole'} curves", scores.mean(axis=0))
