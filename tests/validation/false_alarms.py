"""How often each test, with its default method, finds an effect that is not there."""

import numpy as np

import engine
from engine.analyses.compare import CompareOptions
from engine.analyses.compare.findings import run_tests
from engine.analyses.compare.pairs import follow_up
from engine.analyses.compare.setup import selection_for
from engine.analyses.compare.whole_curve_tests import simple_effect
from tests.validation.null_designs import DESIGNS
from tests.validation.rates import repeat

GOAL = (3.5, 6.5)
COLUMNS = {
    "fmax": "Fmax",
    "gpf": "GPF",
    "ftype": "F-type, L²",  # their p-values are the same
    "pairs": "Any pair",
    "neyman": "Neyman",
    "wavelet": "Wavelet",
    "rank": "Rank",
    "unguarded": "Fmax, no guard",
}


def columns_for(design):
    """Those that the design can have, and whose null hypothesis is true in it."""
    if design.moved:
        return ["pairs"]
    columns, skewed = ["fmax", "gpf", "ftype"], design.law != "normal"
    if len(design.effects) > 1:
        return columns
    columns += ["pairs"] * (max(len(design.sizes), len(design.conditions)) > 2)
    if design.conditions:
        return columns
    if not (design.partial or design.sparse or design.trials == "keep"):
        columns += ["neyman"] + ["wavelet"] * (len(design.sizes) == 2)
        # Skewed groups with one mean and different spreads do differ in their ranks.
        columns += ["rank"] * (not skewed or design.spreads == 1)
    return columns + ["unguarded"] * skewed


def rates(design, effect, columns, runs, resamples=399):
    """The percentage of studies with p ≤ 0.05, for each column."""
    tests = [name for name in columns if name not in ("pairs", "unguarded")] or ["fmax"]
    labels, job = design.labels(), engine.Job(1)

    def trial(rng, run):
        options = CompareOptions(test=tests, resamples=resamples, seed=run, **design.options)
        selection = selection_for(design.make(rng, labels, effect), options)
        found = run_tests(selection, options, None, job, only_p=True)
        own = {test.test: test for name, test in found.rows if name == effect}
        if "rank" in tests:  # the one that gives the verdict
            own["rank"] = dict(found.rows)[simple_effect(selection.design)]
        p = {name: test.p for name, test in own.items()}
        p["unguarded"] = own["fmax"].unguarded_p or p["fmax"]
        if "pairs" in columns:
            pairs = follow_up(found.effects, options, job, [])
            alike = [pair for pair in pairs if not (design.moved and pair.first == "a0")]
            p["pairs"] = min(pair.p_adjusted.min() for pair in alike)
        return [p[name] <= 0.05 for name in columns]

    return 100 * repeat(trial, runs).mean(axis=0)


def _cell(by_effect):
    """One rate, or the least and the greatest; in bold above the goal, in italics below it."""
    ends = dict.fromkeys(round(float(end), 1) for end in (min(by_effect), max(by_effect)))
    marks = ("**" if end > GOAL[1] else "*" if end < GOAL[0] else "" for end in ends)
    return " to ".join(f"{mark}{end}{mark}" for end, mark in zip(ends, marks, strict=True))


def main(runs=2000, names=DESIGNS):
    print("| People |", " | ".join(COLUMNS.values()), "|\n| --- |" + " ---: |" * len(COLUMNS))
    for name in names:
        design = DESIGNS[name]
        columns = columns_for(design)
        found = np.array([rates(design, effect, columns, runs) for effect in design.effects])
        cells = dict(zip(columns, map(_cell, found.T), strict=True))
        shown = [name.replace("*", r"\*"), *(cells.get(column, "") for column in COLUMNS)]
        print("|", " | ".join(shown), "|", flush=True)
