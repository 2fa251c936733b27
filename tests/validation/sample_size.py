"""The power that studies of the recommended size really have, where 80% was asked for."""

import itertools

import numpy as np

import engine
from tests.support import group_names, noise, simulate, study
from tests.validation.rates import rejection_rates, repeat, row

PLANS = [
    {"effect": 0.3},
    {"effect": 0.7, "correlation_length": 0.9},
    {"effect": 0.1, "correlation_length": 0.1, "groups": 3},
    {"effect": 0.3, "allocation": "1:3"},
    {"effect": 0.4, "test": "gpf", "groups": 3},
    {"effect": 0.2, "test": "gpf"},
    {"effect": 0.15, "test": "ftype", "groups": 4},
    {"effect": 0.2, "test": "neyman", "correlation_length": 0.1},  # about Fan and Lin's AR(0.7)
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


def from_pilots(people, peaked, runs, pilots=40):
    """The median size planned for the true G of 0.3, and the real power of that size."""
    shape = np.exp(-0.5 * ((np.linspace(0, 1, 30) - 0.5) / 0.1) ** 2) if peaked else np.ones(30)
    half = 0.3 * shape / np.sqrt(np.mean(shape**2))

    def make(rng, n):
        return study(
            noise(rng, 2 * n, 30) + np.repeat([-half, half], n, axis=0), group_names((n, n))
        )

    def planned(rng, run):
        report = engine.run("sample-size", make(rng, people), effect=0.3, studies=500, seed=run)
        return report.tables["sample_size"]["n_per_group"][0]

    n = int(np.median(repeat(planned, pilots)))
    return n, rejection_rates(lambda rng: make(rng, n), runs)[0]


def main(runs=3000):
    print("| Plan, n | Promised | Real |")
    for plan in PLANS:
        n, *powers = promised_and_real(plan, runs)
        row(f"{plan}, {n}", powers)
    print("\n| Pilot, effect, median n | Real |")
    for people, peaked in itertools.product((6, 15, 60), (False, True)):
        n, power = from_pilots(people, peaked, runs)
        row(f"{people} + {people}, {'peaked' if peaked else 'flat'}, {n}", [power])
