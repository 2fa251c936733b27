"""Park (2017), Table 2.9: regional effect sizes of the Canadian weather, and their p-values."""

import dataclasses

import numpy as np

import engine
from tests.support import EXAMPLES, by_test
from tests.validation.papers.cells import estimate_cell, published, rate_cell, scaled

RESAMPLES, THEIR_RESAMPLES = 10_000, 1500
MEASURES = {"G": "gpf", "G_star": "ftype"}


def _rows():
    for name, rows in published("park-2.9").groupby("data", sort=False):
        yield name, engine.load(EXAMPLES / f"canadian_{name}.csv"), rows


def effect_sizes():
    for name, curves, rows in _rows():
        options = {"range": list(rows["range"]), "smooth": "none", "resamples": 199, "threads": 1}
        found = engine.run("effect-size", curves, **options).tables["summary"].set_index("range")
        for _, row in rows.iterrows():
            for measure in MEASURES:
                cell, ours = f"{name}, days {row['range']}", found[measure][row["range"]]
                yield estimate_cell(
                    measure, cell, row[measure], ours, error=0, runs=1, rounding=0.005
                )


def p_values(times=1):
    runs = scaled(RESAMPLES, times)
    options = {"test": [*MEASURES.values()], "method": "bootstrap", "pairs": "none", "threads": 1}
    for name, curves, rows in _rows():
        for _, row in rows.iterrows():
            p = by_test(
                engine.run("compare", curves, range=row["range"], resamples=runs, **options)
            )
            for measure, test in MEASURES.items():
                printed = row[f"{measure}_p"]
                bound, beyond = float(printed.lstrip("<")), round(p[test] * (runs + 1)) - 1
                cell = rate_cell(
                    f"p of {measure}",
                    f"{name}, days {row['range']}, printed as {printed}",
                    bound / 2 if "<" in printed else bound,  # a bound allows anything down to 0
                    np.arange(runs) < beyond,
                    their_runs=THEIR_RESAMPLES,
                    rounding=0.0005,
                )
                yield dataclasses.replace(cell, published=bound, ours=p[test])


def table_2_9(times=1):
    yield from effect_sizes()
    yield from p_values(times)
