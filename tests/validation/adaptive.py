"""Small groups: false alarms and power of Fmax by the automatic and adaptive methods."""

from functools import partial

import numpy as np

from engine.analyses.compare import CompareOptions
from tests.support import compared, group_names, noise, study
from tests.trials import Trial
from tests.validation.null_designs import DESIGNS
from tests.validation.rates import rejection_rates, repeat, row

METHODS = ("auto", "adaptive", "permutation")
GRID = np.linspace(0, 100, 51)


def bump(width, centre=50):
    return np.exp(-0.5 * np.square((GRID - centre) / width))


def smooth(rng, rows):
    return Trial(points=len(GRID)).noise(rng, rows)


def rough(rng, rows):
    return noise(rng, rows, len(GRID), 0.1)


def skewed(sigma):
    def draw(rng, rows):
        mean = np.exp(sigma**2 / 2)
        return (np.exp(sigma * smooth(rng, rows)) - mean) / (mean * np.sqrt(np.expm1(sigma**2)))

    return draw


def heavy(rng, rows):
    return smooth(rng, rows) * np.sqrt(3 / rng.chisquare(5, (rows, 1)))


LAWS = {
    "normal": smooth,
    "rough": rough,
    "heavy tails": heavy,
    "skewness 0.95": skewed(0.3),
    "skewness 1.75": skewed(0.5),
    "lognormal": skewed(1.0),
}
SPREADS = {
    "": 1,
    "twice the SD": 2,
    "half the SD": 0.5,
    "2.5 times the SD in a stretch": 1 + 1.5 * bump(10),
    "1.7 times the SD in a short stretch": 1 + 0.7 * bump(4),
}
# The sizes, the law, the first group's spread, and the height of its narrow bump.
NULLS = [
    *(((8, 24), law, "", 0) for law in LAWS),
    *(((8, 24), "normal", spread, 0) for spread in SPREADS if spread),
    *(((8, 24), law, "twice the SD", 0) for law in LAWS if law != "normal"),
    ((6, 18), "normal", "twice the SD", 0),
    ((6, 12, 20), "normal", "twice the SD", 0),
    ((10, 10, 10), "normal", "twice the SD", 0),
    ((20, 20), "lognormal", "twice the SD", 0),
]
EFFECTS = [
    ((8, 24), "normal", "", 1.5),
    ((8, 24), "skewness 0.95", "", -1.5),
    ((8, 24), "skewness 0.95", "", 1.5),
    ((8, 24), "skewness 1.75", "", -1.5),
    ((8, 24), "skewness 1.75", "", 1.5),
    ((8, 24), "rough", "", 1.5),
    ((6, 12, 20), "normal", "", 1.8),
    ((10, 30), "lognormal", "", 1.3),
    ((10, 30), "lognormal", "", -1.3),
    ((20, 20), "lognormal", "", 1),
]


def rates(sizes, law, spread, height, runs, methods=METHODS):
    def trial(rng, run):
        values = LAWS[law](rng, sum(sizes))
        values[: sizes[0]] = values[: sizes[0]] * SPREADS[spread] + height * bump(3)
        curves = study(values, group_names(sizes))
        chosen = (CompareOptions(method=each, resamples=199, seed=run) for each in methods)
        return [compared(curves, each).p_values[""] <= 0.05 for each in chosen]

    return repeat(trial, runs).mean(axis=0)


def title(sizes, law, spread, height):
    parts = ", ".join(map(str, sizes)), law, spread, f"{height:+g}" * bool(height)
    return "; ".join(filter(None, parts))


def can_change(name):
    own = DESIGNS[name]
    is_plain = own.effects == ["a"] and not own.moved and own.trials != "keep"
    return is_plain and 5 < min(own.sizes) < 30


def in_design(name, runs):
    design = DESIGNS[name]
    make = partial(design.make, labels=design.labels(), absent="a")
    return rejection_rates(make, runs, resamples=199, method="adaptive", **design.options)


def main(runs=1000):
    print("| People; the first group's spread and effect | Automatic | Adaptive | Permutation |")
    for case in (*NULLS, *EFFECTS):
        row(title(*case), rates(*case, runs))
    print("| False alarms in the designs of `false_alarms` that it can change | Adaptive |")
    for name in filter(can_change, DESIGNS):
        row(name, in_design(name, 2 * runs))
