"""False-positive rates of `compare` for independent groups."""

from functools import partial

import numpy as np

from tests.support import simulate, study
from tests.validation import simulated
from tests.validation.rates import rejection_rates, row

KEPT = {"subject": "subject", "trials": "keep"}


def lognormal(rng, sizes, spreads=(1, 1)):
    curves = simulate(rng, sizes)
    values = (np.exp(curves.values) - np.exp(0.5)) * np.repeat(spreads, sizes)[:, None]
    return study(values, curves.labels["group"])


def partial_curves(rng, sizes, spreads=None):
    curves = simulate(rng, sizes, spreads=spreads)
    return study(simulated.cut_ends(rng, curves.values), curves.labels["group"])


DESIGNS = {
    "4 and 4": partial(simulate, sizes=(4, 4)),
    "6 and 6": partial(simulate, sizes=(6, 6)),
    "10 with twice the SD, and 30": partial(simulate, sizes=(10, 30), spreads=[2, 1]),
    "the same, rough curves": partial(simulate, sizes=(10, 30), spreads=[2, 1], length=0),
    "10, and 30 with twice the SD": partial(simulate, sizes=(10, 30), spreads=[1, 2]),
    "12, 12, 12, one with three times the SD": partial(
        simulate, sizes=(12,) * 3, spreads=[3, 1, 1]
    ),
    "10 with twice the SD, and 30, partial": partial(
        partial_curves, sizes=(10, 30), spreads=[2, 1]
    ),
    "10 and 30, lognormal": partial(lognormal, sizes=(10, 30)),
    "10 with twice the SD, and 30, lognormal": partial(lognormal, sizes=(10, 30), spreads=(2, 1)),
}


def main(runs=2000):
    print("| No true difference | Fmax | GPF | F-type | L² | Fmax, permutation |")
    for name, make in DESIGNS.items():
        default = rejection_rates(make, runs, test=["fmax", "gpf", "ftype", "l2"])
        row(name, [*default, *rejection_rates(make, runs, method="permutation")])
    for name, make, options in (
        ("10 and 10, curves kept as clusters", partial(simulated.clustered, n=10, size=0), KEPT),
        ("30 and 30, sparse", partial(simulated.sparse, n=30, size=0), {}),
        (
            "100 and 100, partial, Gaussian limit",
            partial(partial_curves, sizes=(100, 100)),
            {"method": "gaussian"},
        ),
    ):
        row(name, rejection_rates(make, runs, test=["fmax", "gpf", "ftype", "l2"], **options))
