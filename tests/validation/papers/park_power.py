"""Park (2017), Tables 2.1–2.5: size and power of GPF and F-type, by formula and simulated."""

import numpy as np

from engine.stats.anova import classical
from engine.stats.asymptotic import asymptotic_p
from engine.stats.curve_tests import square_weights
from engine.stats.power import Noncentral, Population, matrix_root
from engine.stats.sample import standardise
from tests.validation.papers.cells import estimate_cell, published, rate_cell, scaled, seed_of
from tests.validation.papers.zhang import fourier_root
from tests.validation.rates import repeat

THEIR_RUNS = 1500
# Not stated. Table 2.1 has each approximation twice, and the two differ as if by this many draws.
THEIR_DRAWS = 10_000
ROUNDING = 0.005
UNIT_OF_2_2 = 0.01  # its δ are printed as 13, 19 and 29, which would give every test full power
TESTS = {"gpf": "GPF", "ftype": "F-type"}
S = np.linspace(0, 1, 80)


def population(table, dependence):
    """Three groups, one unit of δ (φ in Table 2.4) apart."""
    covariance = np.exp(-np.abs(S[:, None] - S) / dependence)
    if table == "2.2":
        sd = np.cos(8 * np.pi * S) + 1.005
        covariance *= np.outer(sd, sd)
    elif table == "2.3":
        covariance *= np.exp(1.2 * (S[:, None] + S))
    elif table == "2.5":
        first = {0.1: 9.5, 0.5: 1.02, 0.9: 0.21}[dependence]
        root = fourier_root(S, first * dependence ** np.arange(1, 8))
        covariance = root.T @ root
    sd = np.sqrt(np.diag(covariance))
    means = np.outer([-1, 0, 1], S - 0.5 if table == "2.4" else np.ones(len(S)))
    root = matrix_root(covariance / np.outer(sd, sd))
    return Population(means / sd, root, sd, np.full(len(S), 1 / len(S)))


def p_values(values, groups):
    """GPF and F-type by their formulas."""
    sample = standardise(values, groups, np.ones(len(S)))
    table, in_units = classical(sample), square_weights(sample.weights, sample.scale)
    ftype = table.mean_between @ in_units / (table.mean_within @ in_units)
    statistics = {"gpf": table.f @ sample.weights, "ftype": ftype}
    return [asymptotic_p(sample, test, statistics[test]) for test in TESTS]


def _designs(table, where, deltas):
    """The table's rows by dependence. `deltas` puts other values in place of printed ones."""
    rows = published(f"park-{table}").query(where)
    unit = UNIT_OF_2_2 if table == "2.2" else 1
    rows = rows.assign(used=[unit * (deltas or {}).get(delta, delta) for delta in rows["delta"]])
    for dependence, each in rows.groupby("dependence"):
        yield population(table, dependence), list(each.itertuples())


def _name(table, row):
    dependence, delta = "η" if table == "2.5" else "d", "φ" if table == "2.4" else "δ"
    return f"{dependence}={row.dependence}, n={row.n}, {delta}={row.used:.3g}"


def approximated(table, where="n > 0", deltas=None):
    """Eqs. 2.17 and 2.18, which `sample-size` reports as `power_normal`."""
    for assumed, rows in _designs(table, where, deltas):
        for test, title in TESTS.items():
            seed = seed_of("park", table, rows[0].dependence, test)
            model = Noncentral(assumed, np.ones(3) / 3, test, 0.05, seed)
            for row in rows:
                theirs = getattr(row, f"{test}_approximated")
                ours = model.normal(3 * row.n, row.used)
                # The threshold comes from the same draws, which about doubles the variance.
                variance = (ours + theirs) * (1 - (ours + theirs) / 2)
                yield estimate_cell(
                    f"{title}, approximated",
                    _name(table, row),
                    theirs,
                    ours,
                    error=np.sqrt(variance * (1 / model.draws + 1 / THEIR_DRAWS)),
                    runs=model.draws,
                    rounding=ROUNDING,
                )


def empirical(table, times=1, where="n > 0", deltas=None):
    """The thesis's common mean curve is left out, because no test depends on it."""
    for assumed, rows in _designs(table, where, deltas):
        for row in rows:

            def trial(rng, _, assumed=assumed, n=row.n, delta=row.used):
                return p_values(assumed.draw(rng, np.full(3, n), delta), np.repeat([0, 1, 2], n))

            seed = seed_of("park", table, row.dependence, row.n, row.delta)
            found = repeat(trial, scaled(THEIR_RUNS, times), seed)
            for p, (test, title) in zip(found.T, TESTS.items(), strict=True):
                yield rate_cell(
                    f"{title}, empirical",
                    _name(table, row),
                    getattr(row, f"{test}_empirical"),
                    p <= 0.05,
                    their_runs=THEIR_RUNS,
                    rounding=ROUNDING,
                )


def power_table(number, times=1, where="n > 0", deltas=None):
    yield from approximated(number, where, deltas)
    yield from empirical(number, times, where, deltas)
