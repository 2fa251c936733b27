"""The Neyman, wavelet and rank tests: false alarms and power."""

from functools import partial

import numpy as np

from tests.support import group_names, noise, simulate, study
from tests.validation.papers.wang_akritas import ERRORS, paper_curves
from tests.validation.rates import rejection_rates, row

POINTS = 32


def cauchy(rng, sizes):
    return study(paper_curves(rng, sum(sizes), POINTS, "Cauchy"), group_names(sizes))


def with_effect(rng, effect, errors="normal"):
    values = ERRORS[errors](rng, (24, 128))
    values[10:] += effect
    return study(values, group_names((10, 14)))


def other_effects(rng, time, treatment):
    values = noise(rng, 18, POINTS) + time * np.sin(np.arange(POINTS) / 5)
    values[7:] += treatment
    return study(values, group_names((7, 11)))


NULLS = {
    f"{sizes}{' with SDs ' + str(spreads) if spreads else ''}, {name}": partial(
        simulate, sizes=sizes, points=POINTS, spreads=spreads, length=length
    )
    for sizes, spreads in (((4, 7), None), ((6, 12), None), ((8, 16), [2, 1]), ((6, 9, 14), None))
    for name, length in (("smooth", 0.4), ("rough", 0.01))
}
T = np.arange(128)
EFFECTS = {
    "a slow wave in noise": partial(with_effect, effect=0.25 * np.sin(T * np.pi / 64)),
    "a brief jump in noise": partial(with_effect, effect=0.8 * ((T >= 58) & (T < 66))),
    "a brief oscillation in noise": partial(
        with_effect, effect=1.3 * np.sin(T * 2.2) * np.exp(-(((T - 60) / 3) ** 2))
    ),
    "a shift under Cauchy errors": partial(with_effect, effect=0.3, errors="Cauchy"),
}


def main(runs=2000):
    print(
        "| No true difference | Neyman | Rank: group | time | group × time | any time | Wavelet |"
    )
    for name, make in NULLS.items():
        tests = ["neyman", "rank"] + ["wavelet"] * (len(make.keywords["sizes"]) == 2)
        row(name, rejection_rates(make, runs, test=tests))
    for sizes in ((4, 7), (6, 12)):
        row(
            f"{sizes}, Cauchy (rank only)",
            rejection_rates(partial(cauchy, sizes=sizes), runs, test="rank"),
        )
    row(
        "rank, time effect present",
        rejection_rates(partial(other_effects, time=1, treatment=0), runs, test="rank"),
    )
    row(
        "rank, group effect present",
        rejection_rates(partial(other_effects, time=0, treatment=1), runs, test="rank"),
    )
    print("\n| Power | Fmax | Neyman | Wavelet | Rank: group |")
    for name, make in EFFECTS.items():
        row(name, rejection_rates(make, runs // 4, test=["fmax", "neyman", "wavelet", "rank"])[:4])
