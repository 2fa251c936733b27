"""How often each test, with its default method, finds an effect that is not there."""

from functools import partial

import numpy as np

import engine
from engine.analyses.compare import CompareOptions
from engine.inference.pairs import compare_pairs
from engine.inference.whole_curve_tests import simple_effect
from tests.support import compared
from tests.validation.null_designs import DESIGNS
from tests.validation.rates import on_all_cores, repeat, write_grid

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
    skewed, columns = design.law != "normal", ["fmax", "gpf", "ftype"]
    if design.extra.get("ranks"):
        return columns
    if skewed and not design.conditions and min(design.sizes) > 4:
        columns.append("unguarded")
    if len(design.effects) > 1 or design.effects == ["reference"]:
        return columns
    columns += ["pairs"] * (
        max(len(design.sizes), len(design.conditions)) > 2 and sum(design.sizes) > 5
    )
    if not (design.conditions or design.partial or design.sparse or design.trials == "keep"):
        columns += ["neyman"] + ["wavelet"] * (len(design.sizes) == 2)
        # Skewed groups with one mean and different spreads do differ in their ranks.
        columns += ["rank"] * (not skewed or design.spreads == 1)
    return columns


def rates(design, effect, columns, runs, resamples=399):
    """The percentage of studies with p ≤ 0.05, for each column."""
    tests = [name for name in columns if name not in ("pairs", "unguarded")] or ["fmax"]
    labels, job = design.labels(), engine.Job(1)

    def trial(rng, run):
        options = CompareOptions(test=tests, resamples=resamples, seed=run, **design.options)
        found = (both := compared(design.make(rng, labels, effect), options)).findings[""]
        own = {test.test: test for name, test in found.rows if name == effect}
        if "rank" in tests:  # the one that gives the verdict
            own["rank"] = dict(found.rows)[simple_effect(found.frame.design)]
        p = {name: test.p for name, test in own.items()}
        p["unguarded"] = own["fmax"].unguarded_p or p["fmax"]
        if "pairs" in columns:
            pairs = compare_pairs(both.findings, options, job)[""]
            alike = [pair for pair in pairs if not (design.moved and pair.first == "a0")]
            p["pairs"] = min(pair.p_adjusted.min() for pair in alike)
        return [p[name] <= 0.05 for name in columns]

    return 100 * repeat(trial, runs).mean(axis=0)


def _rows(name, runs):
    design = DESIGNS[name]
    columns = columns_for(design)
    found = np.array([rates(design, effect, columns, runs) for effect in design.effects])
    return [
        (name, COLUMNS[test], min(each), max(each))
        for test, each in zip(columns, found.T, strict=True)
    ]


def main(runs=2000):
    rows = (row for own in on_all_cores(partial(_rows, runs=runs), DESIGNS) for row in own)
    write_grid("false_alarms", ("people", "test", "least", "most"), rows)
