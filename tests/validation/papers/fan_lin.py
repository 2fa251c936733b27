"""Fan and Lin (1998), Table 1: upper quantiles of the adaptive Neyman statistic's law, J_n."""

import numpy as np

import engine
from engine.stats.fan_lin import j_n
from tests.validation.papers.cells import Cell, estimate_cell, exact_z, published, scaled, seed_of
from tests.validation.papers.literal import j_n_tail

THEIR_RUNS = 1_000_000
ROUNDING = 0.005


def quantile_cell(n, alpha, theirs, null):
    """Judged by how many of our draws pass their quantile, which holds far into the tail."""
    values, runs = null.values, len(null.values)
    ours = null.critical(alpha)
    passing = runs - np.searchsorted(values, np.clip(ours, theirs - ROUNDING, theirs + ROUNDING))
    z = exact_z(int(passing), runs, round(alpha * THEIR_RUNS), THEIR_RUNS)
    spread = np.sqrt(alpha * (1 - alpha) * (1 / runs + 1 / THEIR_RUNS))
    error = np.ptp(np.quantile(values, [1 - alpha - spread, min(1 - alpha + spread, 1)])) / 2
    return Cell("quantiles", f"n={n}, α={alpha:g}", theirs, ours, error, z, runs)


def table_1(times=1, where="n > 0"):
    runs = scaled(THEIR_RUNS, times)
    for n, row in published("fan-lin-1").query(where).set_index("n").iterrows():
        null = j_n(n, resamples=runs, seed=seed_of("fan-lin", n), job=engine.Job(1))
        for alpha, theirs in row.items():
            if float(alpha) * runs >= 5:  # with fewer draws beyond it, a quantile means little
                yield quantile_cell(n, float(alpha), theirs, null)


def against_integration(times=1, where="n in (5, 20, 50, 100, 200)"):
    """Our draws beyond each published quantile, with the integrated chance as the reference."""
    runs = scaled(THEIR_RUNS, times)
    for n, row in published("fan-lin-1").query(where).set_index("n").iterrows():
        null = j_n(n, resamples=runs, seed=seed_of("fan-lin", n), job=engine.Job(1))
        for alpha, theirs in row["0.001":].items():
            tail = j_n_tail(n, theirs)
            yield estimate_cell(
                "tail chances",
                f"n={n}, beyond the published point for α={float(alpha):g}",
                tail,
                float(null.p(theirs)),
                error=np.sqrt(tail * (1 - tail) / runs),
                runs=runs,
                rounding=0,
            )
