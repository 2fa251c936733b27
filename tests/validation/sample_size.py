"""The power that studies of the recommended size really have, where 80% was asked for."""

import numpy as np

import engine
from tests.support import simulate
from tests.validation.rates import rejection_rates, row

PLANS = [
    {"effect": 0.3},
    {"effect": 0.7, "correlation_length": 0.9},
    {"effect": 0.1, "correlation_length": 0.1, "groups": 3},
    {"effect": 0.3, "allocation": "1:3"},
    {"effect": 0.4, "test": "gpf", "groups": 3},
    {"effect": 0.2, "test": "gpf"},
    {"effect": 0.15, "test": "ftype", "groups": 4},
]


def promised_and_real(plan, runs):
    """The studies are made by other code than the planner's, and analysed by `compare`."""
    report = engine.run("sample-size", None, points=30, **plan)
    options, [found] = report.options, report.tables["sample_size"].itertuples()
    sizes = (found.n_per_group * options.ratios(options.groups)).astype(int)
    shifts = np.linspace(-1, 1, options.groups)
    shifts = list(shifts / shifts.std() * options.effect)

    def make(rng):
        return simulate(rng, sizes, shifts=shifts, length=options.correlation_length)

    return (
        found.n_per_group,
        found.power,
        rejection_rates(make, runs, test=options.test, resamples=999)[0],
    )


def main(runs=3000):
    print("| Plan, n | Promised | Real |")
    for plan in PLANS:
        n, *powers = promised_and_real(plan, runs)
        row(f"{plan}, {n}", powers)
