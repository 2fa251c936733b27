"""Wang and Akritas (2010), Tables 1–3, 5 and 6: the rank tests, by the printed formulas."""

import numpy as np

from engine.stats import ranks
from engine.stats.ranks import RankHypothesis
from tests.validation.papers.cells import published, rate_cell, scaled, seed_of
from tests.validation.rates import repeat

THEIR_RUNS, THEIR_UNSTRUCTURED_RUNS = 2000, 3000
_SAME, _APART = np.array([[1.0, 1]]), np.array([[1.0, -1]])
EFFECTS = {
    "A": RankHypothesis(_APART, "mean"),  # treatment
    "B": RankHypothesis(_SAME, "change"),  # time
    "C": RankHypothesis(_APART, "change"),  # their interaction
    "D": RankHypothesis(_APART, "each"),  # the simple effect of treatment
}
ERRORS = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
}


def paper_curves(rng, curves, points, errors, burn_in=20):
    """Models 4.1 and 4.2. Without the burn-in the mean drifts, which is a real effect of time."""
    d = ERRORS[errors](rng, (curves, burn_in + points))
    if not burn_in:
        d[:, 0] = 0
    for j in range(1, d.shape[1]):
        d[:, j] += 0.4 * d[:, j - 1]
    return d[:, burn_in:] + ERRORS[errors](rng, (curves, points))


def p_values(values, sizes, effects, windows=(4,)):
    """Windows × effects."""
    scores, cell = ranks.mid_ranks(values), np.repeat([0, 1], sizes)
    return [
        [
            ranks.asymptotic_test(scores, cell, EFFECTS[e], window=w, random_intercept=False).p
            for e in effects
        ]
        for w in windows
    ]


def level_table(number, times=1, where="points > 0", burn_in=20, effects="ABCD"):
    """Tables 1 to 3. As in the paper, the windows are compared on the same studies."""
    rows = published(f"wang-akritas-{number}").query(where)
    sizes, effects = (4, 7) if number == 2 else (4, 4), [e for e in effects if e in rows]
    for (points, errors), row in rows.groupby(["points", "errors"], sort=False):

        def trial(rng, _, points=points, errors=errors, windows=tuple(row["window"])):
            values = paper_curves(rng, sum(sizes), points, errors, burn_in)
            return p_values(values, sizes, effects, windows)

        found = repeat(trial, scaled(THEIR_RUNS, times), seed_of("wang", number, points, errors))
        for index, each in enumerate(row.itertuples()):
            for column, effect in enumerate(effects):
                yield rate_cell(
                    "levels",
                    f"b={points}, {errors}, window={each.window}, effect {effect}",
                    getattr(each, effect),
                    found[:, index, column] <= 0.05,
                    their_runs=THEIR_RUNS,
                    rounding=0.0005 if number == 3 else 0,
                )


def unstructured_curves(rng, tau, design=None):
    """Model 4.3. Correlations and spreads are drawn for each study, or from the seed `design`."""
    source = rng if design is None else np.random.default_rng(design)
    loadings, spreads = source.random(50), source.normal(1, 0.2, 50)
    correlation = np.outer(loadings, loadings)
    np.fill_diagonal(correlation, 1)
    x = spreads * rng.standard_normal((8, 50)) + tau * np.repeat([1, -1], 4)[:, None]
    return np.exp(x @ np.linalg.cholesky(correlation).T)


def unstructured_table(number, times=1, where="tau >= 0", tests=p_values, design=None):
    """Tables 5 and 6, at α = 0.01. Table 6 has power at the 1% point of the null p-values."""
    effect, cut = {5: "C", 6: "A"}[number], 0.01
    for tau, theirs in published(f"wang-akritas-{number}").query(where).itertuples(index=False):

        def trial(rng, _, tau=tau):
            return tests(unstructured_curves(rng, tau, design), (4, 4), effect)[0][0]

        p = repeat(trial, scaled(THEIR_UNSTRUCTURED_RUNS, times), seed_of("wang", number, tau))
        yield rate_cell(
            "power" if tau else "level",
            f"τ={tau:g}, effect {effect}",
            theirs,
            p <= cut,
            their_runs=THEIR_UNSTRUCTURED_RUNS,
            rounding=0.0005,
        )
        if number == 6 and not tau:
            cut = np.nanquantile(p, 0.01)
