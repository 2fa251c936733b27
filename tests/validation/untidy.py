"""False alarms in untidy studies, for each effect with no true size; and warnings in tidy ones."""

from functools import partial

import numpy as np

import engine
from tests import untidy_studies as made
from tests.validation.rates import on_all_cores, rejection_rates, repeat, row

VISITS = {"group": ("arm", "visit"), "subject": "subject"}
KNEES = {"group": "knee", "subject": "subject"}
CELLS = {"group": ("group", "visit"), "subject": "subject"}
SITES = {"group": "arm", "cluster": "site"}
SLOPES = {"subject": "subject", "covariate": "x"}
ALL = slice(None)
# The study, the options, and which of its effects have no true size.
DESIGNS = {
    "20 + 20, 4 visits, 35% and 5% missed": (made.missed_visits, VISITS, ALL),
    "the same, and visits truly differ": (partial(made.missed_visits, change=1), VISITS, [0, 2]),
    "10* + 25, 3 visits, 35% and 5% missed": (
        partial(made.missed_visits, sizes=(10, 25), sds=(2, 1), visits=3),
        VISITS,
        ALL,
    ),
    "10 + 10*, 2 visits, 20% missed": (
        partial(made.missed_visits, sizes=(10, 10), missed=(0.2, 0.2), sds=(1, 2), visits=2),
        VISITS,
        ALL,
    ),
    "15 people, 3 visits, 25% missed": (
        partial(made.missed_visits, sizes=(15,), missed=(0.25,), sds=(1,), visits=3),
        VISITS | {"group": "visit"},
        ALL,
    ),
    "8, 22 and 20 people with 2, 1 and 0 affected knees": (made.both_legs, KNEES, ALL),
    "4, 6 and 12 such people, affected*": (
        partial(made.both_legs, kinds=(4, 6, 12), sd=2),
        KNEES,
        ALL,
    ),
    "15 controls once, 15 patients twice": (made.controls_once, CELLS, ALL),
    "8* controls once, 20 patients twice": (
        partial(made.controls_once, controls=8, patients=20, sd=2),
        CELLS,
        ALL,
    ),
    "6 + 6 sites of 4 to 16": (made.sites, SITES, ALL),
    "6* + 12 sites of 4 to 16": (partial(made.sites, counts=(6, 12), sds=(2, 1)), SITES, ALL),
    "15 + 15 families of 1 to 4": (partial(made.sites, counts=(15, 15), people=(1, 4)), SITES, ALL),
    "6 + 6 sites, 2 visits": (partial(made.sites, visits=2), VISITS | {"cluster": "site"}, ALL),
    "12 sites with both arms": (partial(made.sites, crossed=True), SITES, ALL),
    "a covariate over trials, within people": (
        partial(made.changing_covariate, between=2),
        SLOPES | {"trials": "keep"},
        [0],
    ),
    "a covariate over trials, between people": (
        partial(made.changing_covariate, within=2),
        SLOPES | {"trials": "keep"},
        [1],
    ),
    "a covariate over 2 visits": (
        partial(made.changing_covariate, trials=2),
        SLOPES | {"group": "visit"},
        ALL,
    ),
    "draws 7 minutes late": (made.late_draws, {}, ALL),
    "draws 7 minutes late, scattered by 2": (partial(made.late_draws, jitter=2 / 60), {}, ALL),
    "draws 7 minutes late, 40 + 40": (partial(made.late_draws, n=40), {}, ALL),
    "two schedules": (partial(made.drug_levels, schedules=made.EARLY_AND_LATE), {}, ALL),
    "two schedules, 40 + 40": (
        partial(made.drug_levels, schedules=made.EARLY_AND_LATE, n=40),
        {},
        ALL,
    ),
}
TIDY = {
    "12 + 12": (made.tidy, {"group": "arm"}),
    "30 + 30, with age": (partial(made.tidy, sizes=(30, 30)), {"group": "arm", "covariate": "age"}),
    "8 + 8 + 8": (partial(made.tidy, sizes=(8, 8, 8)), {"group": "arm"}),
    "12 + 12, 3 visits, with the baseline averaged in": (partial(made.tidy, visits=3), VISITS),
    "12 people, 2 visits": (partial(made.tidy, sizes=(12,), visits=2), VISITS | {"group": "visit"}),
    "12 + 12, 5 trials each": (made.trials, {"group": "arm"}),
    "20 + 20, with a scanner": (made.categories, {"group": "arm", "covariate": "scanner"}),
    "6 sites of 8 + 8": (made.blocks, SITES),
    "2 and 3 nested groups of 8": (made.nested, {"group": ("group", "subtype")}),
}


def false_alarms(name, runs=2000):
    make, options, null = DESIGNS[name]
    return rejection_rates(make, runs, resamples=199, **options)[null]


def warned(name, runs=400):
    make, options = TIDY[name]

    def trial(rng, run):
        report = engine.run("compare", make(rng), seed=run, threads=1, **options)
        return bool(report.doubts or report.warnings)

    return np.mean(repeat(trial, runs), keepdims=True)


def main():
    print("| Design (* twice the SD) | False alarms |\n| --- | --- |")
    for name, rates in zip(DESIGNS, on_all_cores(false_alarms, DESIGNS), strict=True):
        row(name, rates)
    print("\n| Tidy study | With any warning |\n| --- | --- |")
    for name, rate in zip(TIDY, on_all_cores(warned, TIDY), strict=True):
        row(name, rate)
