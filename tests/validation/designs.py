"""False alarms for each effect while all the others are present, and for the family of pairs."""

from functools import partial

import numpy as np
import pandas as pd

import engine
from tests.support import noise
from tests.validation.rates import rejections, row
from tests.validation.simulated import crossed

POINTS = 20

# Sizes and SDs of the cells between people, the factors, and the SDs of the conditions.
DESIGNS = {
    "paired, 8": ([8], [1], {}, {"w": 2}, [1, 2]),
    "repeated, 10, no sphericity": ([10], [1], {}, {"w": 4}, [0.3, 0.5, 1, 3]),
    "2 × 2, cells 5 to 16, the smallest most spread": (
        [5, 9, 16, 12],
        [2.5, 1, 1, 1.5],
        {"a": 2, "b": 2},
        {},
        [1],
    ),
    "2 × 3, cells 4 to 10": ([4, 6, 10, 5, 8, 7], [1] * 6, {"a": 2, "b": 3}, {}, [1]),
    "mixed, 7 with twice the SD and 18": ([7, 18], [2, 1], {"a": 2}, {"w": 3}, [0.5, 1, 2]),
    "covariate, 8 with twice the SD and 20": ([8, 20], [2, 1], {"a": 2}, {}, [1]),
}


def _signal(labels, effect):
    """A curve times the product of each named column's centred score."""
    scores = [
        labels[name]
        if name == "x"
        else pd.Series(codes := pd.factorize(labels[name])[0]) - codes.max() / 2
        for name in effect.split(":")
    ]
    return np.outer(np.prod(scores, axis=0), 1.5 + np.sin(np.arange(POINTS) / 3))


def make(rng, design, present):
    sizes, spreads, between, within, conditions = DESIGNS[design]
    labels = crossed(sizes, between, within)
    person = labels["subject"].to_numpy()
    if design.startswith("covariate"):
        labels["x"] = rng.normal(size=len(labels)) + (labels["a"] == "a0")
    values = noise(rng, len(labels), POINTS) * np.tile(conditions, sum(sizes))[:, None]
    values += 2 * noise(rng, sum(sizes), POINTS)[person] * bool(within)
    values *= np.repeat(spreads, sizes)[person, None]
    values += sum(_signal(labels, effect) for effect in present)
    return engine.Curves.from_matrix(range(POINTS), values, labels)


def options(design):
    _, _, between, within, _ = DESIGNS[design]
    covariate = ["x"] * design.startswith("covariate")
    return {"group": [*between, *within], "subject": "subject", "covariate": covariate}


def effects(design):
    curves = make(np.random.default_rng(0), design, [])
    return (
        engine.run("compare", curves, resamples=19, **options(design))
        .tables["tests"]["effect"]
        .tolist()
    )


def level(design, effect, runs):
    names = effects(design)
    others = partial(make, design=design, present=[name for name in names if name != effect])
    return rejections(others, runs, **options(design))[:, names.index(effect)].mean()


def pairs_level(runs, sizes, spreads, factor, moved):
    """How often any pair of levels that are alike is called different; level 0 may be `moved`."""
    labels = crossed(
        sizes, *([{"f": len(sizes)}] if factor == "between" else [{}, {"f": len(spreads)}])
    )
    codes = pd.factorize(labels["f"])[0]
    false = []
    for run in range(runs):
        values = (
            noise(np.random.default_rng([0, run]), len(labels), POINTS)
            * np.array(spreads)[codes, None]
        )
        curves = engine.Curves.from_matrix(
            range(POINTS), values + moved * (codes == 0)[:, None], labels
        )
        table = engine.run(
            "compare", curves, group="f", subject="subject", resamples=399, seed=run, threads=1
        ).tables["pairs"]
        false.append((table["p_adjusted"][(table["first"] != "f0") | (not moved)] <= 0.05).any())
    return np.mean(false)


def main(runs=2000):
    print("| Design: effect | Fmax |")
    for design in DESIGNS:
        for effect in effects(design):
            row(f"{design}: {effect}", [level(design, effect, runs)])
    print("\n| Family of pairs | All alike | One level moved |")
    for name, family in {
        "4 groups of 6 to 20, the smallest most spread": (
            [12, 6, 20, 10],
            [1, 3, 1, 1.5],
            "between",
        ),
        "10 people at 4 levels, no sphericity": ([10], [1, 0.3, 1, 3], "within"),
        "4 groups of 3 to 15": ([3, 15, 12, 5], [1] * 4, "between"),
    }.items():
        row(name, [pairs_level(runs, *family, moved) for moved in (0, 5)])
