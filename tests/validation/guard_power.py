"""What the guards cost: power of Fmax without and with them, and of the rank test."""

import numpy as np

from engine.analyses.compare import CompareOptions
from tests.support import compared, group_names, noise, study
from tests.validation.rates import repeat, row

# The sizes, the values from standard normal ones, and what happens to the first group.
EFFECTS = {
    "4, 12, normal, + 1.5": ((4, 12), np.array, lambda y: y + 1.5),
    "3, 5, 12, 15, normal, + 2": ((3, 5, 12, 15), np.array, lambda y: y + 2),
    "6, 6, normal, + 1.5": ((6, 6), np.array, lambda y: y + 1.5),
    "10, 30, normal, + 0.8": ((10, 30), np.array, lambda y: y + 0.8),
    "20, 20, lognormal, × 2": ((20, 20), np.exp, lambda y: y * 2),
    "20, 20, lognormal, + 1": ((20, 20), np.exp, lambda y: y + 1),
    "10, 30, lognormal, × 3": ((10, 30), np.exp, lambda y: y * 3),
    "10, 30, lognormal, ÷ 2": ((10, 30), np.exp, lambda y: y / 2),
    "10, 30, lognormal, + 1": ((10, 30), np.exp, lambda y: y + 1),
    "10, 30, lognormal, − 1": ((10, 30), np.exp, lambda y: y - 1),
}


def power(name, runs):
    sizes, law, change = EFFECTS[name]

    def trial(rng, run):
        values = law(noise(rng, sum(sizes), 32))
        values[: sizes[0]] = change(values[: sizes[0]])
        curves, found = study(values, group_names(sizes)), []
        for own in ({"test": ["rank", "fmax"]}, {"ranks": True}):
            options = CompareOptions(resamples=399, seed=run, **own)
            found.append(compared(curves, options).findings[""])
        fmax, on_ranks = (each.effects[0].result.fmax for each in found)
        rank = found[0].primary(found[0].effects[0])
        return np.array([fmax.unguarded_p or fmax.p, fmax.p, on_ranks.p, rank.p]) <= 0.05

    return repeat(trial, runs).mean(axis=0)


def main(runs=1000):
    print("| People; the first group's change | Fmax, no guard | Fmax | Fmax on ranks | Rank |")
    for name in EFFECTS:
        row(name, power(name, runs))
