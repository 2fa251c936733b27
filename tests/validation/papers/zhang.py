"""Zhang et al. (2018), Tables 1 and 2: size and power of GPF and of the bootstrap Fmax."""

import numpy as np

import engine
from engine.stats.anova import classical
from engine.stats.asymptotic import asymptotic_p
from engine.stats.curve_tests import curve_tests
from engine.stats.oneway import one_way
from engine.stats.sample import standardise
from tests.validation.papers.cells import published, rate_cell, scaled, seed_of
from tests.validation.rates import repeat

RUNS, THEIR_RUNS = 1000, 5000
RESAMPLES = 999
T = np.arange(1, 81) / 81
MEAN = np.polyval([1.5, 3.4, 2.3, 1], T)
DIRECTION = np.poly1d([4, 3, 2, 1]) / np.sqrt(30)
SCORES = {
    1: lambda rng, shape: rng.standard_normal(shape),
    2: lambda rng, shape: rng.standard_t(4, shape) / np.sqrt(2),
}


def fourier_root(t, variances):
    """Rows √λ·ψ(t), where ψ is 1 and then a sine and a cosine of each frequency."""
    angles = 2 * np.pi * np.outer(np.arange(1, len(variances) // 2 + 1), t)
    waves = np.stack([np.sin(angles), np.cos(angles)], axis=1).reshape(-1, len(t))
    return np.sqrt(variances)[:, None] * np.vstack([np.ones(len(t)), np.sqrt(2) * waves])


def p_values(errors, groups, deltas, seed, resamples=RESAMPLES):
    """GPF by its formula and Fmax by the bootstrap, a row for each δ.

    The bootstrap sees only residuals, which no δ changes, so one serves the whole row.
    """
    samples = [
        standardise(MEAN + delta * np.outer(groups, DIRECTION(T)) + errors, groups, np.ones(len(T)))
        for delta in deltas
    ]
    draws = {"resamples": resamples, "seed": seed, "job": engine.Job(1)}
    plan = one_way(samples[0], tests=["fmax"], method="bootstrap")
    null = curve_tests(plan, tests=["fmax"], **draws).fmax_null
    found = []
    for sample in samples:
        f = classical(sample).f
        found.append([asymptotic_p(sample, "gpf", f @ sample.weights), null.p(f.max())])
    return np.array(found)


def table(number, times=1, where="rho > 0", first_power=1):
    """λ_r = 1.5·ρ^r. The paper prints ρ^(r − 1), which is `first_power=0`."""
    rows = published(f"zhang-{number}").query(where)
    for (rho, sizes), row in rows.groupby(["rho", "sizes"], sort=False):
        groups = np.repeat(np.arange(3), [int(size) for size in sizes.split()])
        root = fourier_root(T, 1.5 * rho ** (first_power + np.arange(11)))

        def trial(rng, _, groups=groups, root=root, deltas=tuple(row["delta"])):
            errors = SCORES[number](rng, (len(groups), len(root))) @ root
            return p_values(errors, groups, deltas, int(rng.integers(2**32))) <= 0.05

        rejected = repeat(trial, scaled(RUNS, times), seed_of("zhang", number, rho, sizes))
        for index, each in enumerate(row.itertuples()):
            for column, (part, theirs) in enumerate([("GPF", each.gpf), ("Fmax", each.fmax)]):
                yield rate_cell(
                    part,
                    f"ρ={rho}, n={sizes}, δ={each.delta:g}",
                    theirs / 100,
                    rejected[:, index, column],
                    their_runs=THEIR_RUNS,
                    rounding=0.00005,
                )
