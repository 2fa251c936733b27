"""False alarms with categories, blocks, nested groups and contrasts; and limits of G for them."""

from functools import partial

import numpy as np

import engine
from tests import untidy_studies as made
from tests.validation.rates import on_all_cores, rejection_rates, repeat, row

SCANNER = {"group": "arm", "covariate": "scanner"}
VISITS = {"group": ("arm", "visit"), "subject": "subject"}
BLOCKS = {"group": "arm", "cluster": "site"}
NESTED = {"group": ("group", "subtype")}
CONTRAST = {"group": "subtype", "contrast": "a+b vs c"}
# The study, the options, and which of its effects have no true size.
DESIGNS = {
    "3 categories, 20 + 20": (made.categories, SCANNER, [0]),
    "2 categories, 10 + 10": (partial(made.categories, sizes=(10, 10), levels=2), SCANNER, [0]),
    "4 categories, 12* + 30": (
        partial(made.categories, sizes=(12, 30), sds=(2, 1), levels=4),
        SCANNER,
        [0],
    ),
    "3 categories, 20 + 20, 2 visits": (
        partial(made.categories, visits=2),
        SCANNER | VISITS,
        [0, 1, 2],
    ),
    "6 blocks of 8 + 8": (made.blocks, BLOCKS, [0]),
    "3 blocks of 3* + 7": (partial(made.blocks, count=3, each=(3, 7), sds=(2, 1)), BLOCKS, [0]),
    "15 blocks of 2 + 2": (partial(made.blocks, count=15, each=(2, 2)), BLOCKS, [0]),
    "12 sites of 8 + 8, at which the effect varies": (
        partial(made.blocks, count=12, varying=1),
        BLOCKS,
        [0],
    ),
    "2 and 3 nested groups of 8": (made.nested, NESTED, [0, 1]),
    "the same, and the inner ones differ": (partial(made.nested, inner=1), NESTED, [0]),
    "6* + 10* and 8 + 12 + 16, and the outer ones differ": (
        partial(made.nested, sizes=(6, 10, 8, 12, 16), sds=(2, 1), outer=1),
        NESTED,
        [1],
    ),
    "no interaction, 12 + 12, 3 visits": (
        partial(made.missed_visits, sizes=(12, 12), missed=(0, 0), visits=3),
        VISITS | {"interactions": "none"},
        [0, 1],
    ),
    "20 seen once + 40 followed up, with years": (
        made.follow_up,
        {"group": "arm", "subject": "subject", "covariate": "years"},
        [0],
    ),
    "a contrast of 8 + 8 with 8": (made.nested, CONTRAST, [1]),
    "a contrast of 4* + 5* with 12": (
        partial(made.nested, sizes=(4, 5, 12, 3, 8), sds=(2, 1)),
        CONTRAST,
        [1],
    ),
}
_SD = np.sqrt(1.49)  # of one curve
# The study, the options, and the true G of its first effect.
SIZES = {
    "3 categories, 30 + 30": (
        partial(made.categories, sizes=(30, 30), effect=1),
        SCANNER,
        0.5 / _SD,
    ),
    "6 blocks of 8 + 8": (partial(made.blocks, effect=1), BLOCKS | {"sites": "blocks"}, 0.5 / _SD),
    "8 + 8 sites of 8": (
        partial(made.sites, counts=(8, 8), people=(8, 8), effect=1.5),
        BLOCKS,
        0.75 / np.sqrt(1.98),
    ),
    "3 visits in 15 + 15": (
        partial(made.missed_visits, sizes=(15, 15), missed=(0, 0), visits=3, change=0.4),
        VISITS | {"group": ("visit", "arm")},
        0.4 * np.sqrt(2 / 3) / 0.7,
    ),
    "the same, 20% missed": (
        partial(made.missed_visits, sizes=(15, 15), missed=(0.2, 0.2), visits=3, change=0.4),
        VISITS | {"group": ("visit", "arm")},
        0.4 * np.sqrt(2 / 3) / 0.7,
    ),
}


def false_alarms(name, runs=2000):
    make, options, null = DESIGNS[name]
    return rejection_rates(make, runs, resamples=199, **options)[null]


def coverage(name, runs=400):
    """Of the 90% interval of G, and of the simultaneous band."""
    make, options, g = SIZES[name]

    def trial(rng, run):
        report = engine.run("effect-size", make(rng), resamples=199, seed=run, threads=1, **options)
        whole, points = report.tables["summary"].iloc[0], report.tables["pointwise"]
        own = points[points["effect"] == whole["effect"]]
        inside = (own["simultaneous_lower"] <= g) & (g <= own["simultaneous_upper"])
        return whole["G_lower"] <= g <= whole["G_upper"], inside.all()

    return repeat(trial, runs).mean(axis=0)


def main():
    print("| Design (* twice the SD) | False alarms |\n| --- | --- |")
    for name, rates in zip(DESIGNS, on_all_cores(false_alarms, DESIGNS), strict=True):
        row(name, rates)
    print("\n| Design | 90% limits of G | 90% simultaneous band |\n| --- | --- | --- |")
    for name, rates in zip(SIZES, on_all_cores(coverage, SIZES), strict=True):
        row(name, rates)
