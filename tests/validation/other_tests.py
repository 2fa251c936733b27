"""The Neyman, wavelet and rank tests: false alarms, power, and Wang and Akritas's Table 3."""

from functools import partial

import numpy as np

from engine.stats import ranks
from tests.support import group_names, noise, simulate, study
from tests.validation.rates import rejection_rates, repeat, row

POINTS = 32
# Treatment, time, their interaction and the simple effect; normal, lognormal and Cauchy errors.
TABLE_3 = {
    20: [(67, 50, 60, 63), (71, 50, 60, 63), (69, 59, 52, 63)],
    30: [(61, 61, 53, 53), (57, 61, 53, 53), (64, 57, 44, 55)],
    50: [(57, 54, 44, 47), (71, 40, 46, 45), (56, 48, 53, 61)],
    80: [(53, 45, 46, 47), (50, 44, 43, 44), (52, 38, 45, 46)],
}
ERRORS = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
}


def paper_curves(rng, curves, points, errors, burn_in=20):
    """Models 4.1 and 4.2. Without the burn-in the mean drifts, which is a real effect of time."""
    d = ERRORS[errors](rng, (curves, burn_in + points))
    for j in range(1, d.shape[1]):
        d[:, j] += 0.4 * d[:, j - 1]
    return d[:, burn_in:] + ERRORS[errors](rng, (curves, points))


def table_3_rates(points, errors, runs):
    cell, same, apart = np.repeat([0, 1], 4), np.array([[1.0, 1]]), np.array([[1.0, -1]])
    effects = [(apart, "mean"), (same, "change"), (apart, "change"), (apart, "each")]

    def trial(rng, _):
        scores = ranks.mid_ranks(paper_curves(rng, 8, points, errors))
        return [
            ranks.asymptotic_test(
                scores, cell, ranks.RankHypothesis(*each), window=4, random_intercept=False
            ).p
            <= 0.05
            for each in effects
        ]

    return repeat(trial, runs).mean(axis=0)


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
    print("\n| Table 3: ours, then published | A | B | C | D | A | B | C | D |")
    for points, published in TABLE_3.items():
        for errors, theirs in zip(ERRORS, published, strict=True):
            row(
                f"{points}, {errors}",
                [*table_3_rates(points, errors, 2 * runs), *np.array(theirs) / 1000],
            )
