"""Values from papers and from other programs, with the tolerances of the project's tests."""

from collections.abc import Iterator
from functools import partial
from math import sqrt

from engine.self_test.checks import Bench, Check, CheckTopic, Finding
from engine.stats import fan_lin

_FDANOVA = CheckTopic(
    "Tests of a difference",
    "Expected values are from R's fdANOVA 0.1.2, on the Canadian weather examples by region.",
)
_EFFECT_SIZE = CheckTopic("Effect sizes", "Expected values are Table 2.9 of Park (2017).")
_POWER = CheckTopic(
    "Power of the GPF test",
    "Expected values are the simulated ones in Table 2.1 of Park (2017), for three groups with "
    "correlation length d and effect δ.",
)
_NEYMAN = CheckTopic(
    "The adaptive Neyman distribution",
    "Expected values are Table 1 of Fan and Lin (1998). The tolerance is for simulation error.",
)
_OTHERS = CheckTopic(
    "Other designs, tests and the classifier",
    "Expected values are from statsmodels (the F statistics), SciPy (the exact p-value and the "
    "likelihood) and term-by-term versions of the published formulas (Neyman, wavelet, rank).",
)

_TESTS = {"fmax": "Fmax", "gpf": "GPF", "ftype": "F-type", "l2": "L²"}
STATISTICS = {
    "temperature": (38.53869586, 22.51069408, 24.30554254, 423594.5911),
    "precipitation": (21.50758062, 7.680650895, 7.288894934, 16960.40171),
}
P_VALUES = {
    "temperature": {"ftype": 2.3250291e-12},
    "precipitation": {"gpf": 6.346e-13, "ftype": 5.925745e-08, "l2": 5.96934e-11},
}
_SEASONS = {
    "year": "1:365",
    "spring": "60:151",
    "summer": "152:243",
    "autumn": "244:334",
    "winter": "1:59+335:365",
}
G_AND_G_STAR = {
    "temperature": ((1.36, 1.41), (1.47, 1.5), (1.01, 0.99), (1.48, 1.51), (1.42, 1.42)),
    "precipitation": ((0.76, 0.73), (0.81, 0.78), (0.56, 0.53), (0.7, 0.67), (0.92, 0.89)),
}
POWER = {(0.1, 0.14): (0.68, 0.95), (0.4, 0.14): (0.36, 0.66), (0.9, 0.23): (0.65, 0.95)}
J_100 = {0.01: 6.41, 0.05: 3.90, 0.10: 2.86}
# tests/engine/self_test derives these again, without the engine.
INDEPENDENT = {
    "welch": 106.08364695,
    "repeated": 57.394676576,
    "exact": 4 / 70,
    "neyman": 215.87093420,
    "wavelet": 98.549327843,
    "rank": 26.468689172,
}


def _fdanova(data: str, bench: Bench) -> Iterator[Finding]:
    curves = bench.example(f"canadian_{data}.csv")
    report = bench.run("compare", curves, test=list(_TESTS), method="asymptotic", resamples=99)
    found = report.tables["tests"].set_index("test")
    for (test, title), expected in zip(_TESTS.items(), STATISTICS[data], strict=True):
        yield Finding.relative(title, expected, found["statistic"][test])
    for test, expected in P_VALUES[data].items():
        yield Finding.relative(f"p of {_TESTS[test]}", expected, found["p"][test], 1e-4)


def _bootstrap(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("canadian_precipitation.csv")
    tests = bench.run("compare", curves, method="bootstrap", resamples=20_000).tables["tests"]
    yield Finding("bootstrap p of Fmax", 0.001, tests["p"][0], 0.0007)


def _effect_sizes(data: str, bench: Bench) -> Iterator[Finding]:
    curves, ranges = bench.example(f"canadian_{data}.csv"), list(_SEASONS.values())
    found = bench.run("effect-size", curves, range=ranges, resamples=200).tables["summary"]
    for row, (season, (g, g_star)) in enumerate(zip(_SEASONS, G_AND_G_STAR[data], strict=True)):
        yield Finding(f"G, {season}", g, found["G"][row], 0.01)
        yield Finding(f"G*, {season}", g_star, found["G_star"][row], 0.01)


def _power(length: float, delta: float, bench: Bench) -> Iterator[Finding]:
    model = {"effect": delta * sqrt(2 / 3), "groups": 3, "correlation_length": length}
    sizes = [50, 100]
    report = bench.run("sample-size", None, **model, n=sizes, test="gpf", studies=100)
    powers = report.tables["power"]["power"]
    for n, expected, found in zip(sizes, POWER[length, delta], powers, strict=True):
        yield Finding(f"{n} a group", expected, found, 0.045)


def _j_n(bench: Bench) -> Iterator[Finding]:
    null = fan_lin.j_n(100, resamples=100_000, seed=1, job=bench.job)
    for alpha, quantile in J_100.items():
        # Three standard errors of both simulations, and what rounding to two decimals moves.
        allowed = 3 * sqrt(alpha * (1 - alpha) * (1e-5 + 1e-6)) + 0.004 * alpha
        yield Finding(f"p of {quantile:.2f}", alpha, float(null.p(quantile)), allowed)


def _welch(bench: Bench) -> Iterator[Finding]:
    tests = bench.run("compare", bench.example("berkeley_growth.csv"), resamples=99).tables["tests"]
    yield Finding.relative("Welch's Fmax", INDEPENDENT["welch"], tests["statistic"][0])


def _repeated(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("grf_speed_trials.csv")
    report = bench.run("compare", curves, group="speed", subject="subject")
    found = report.tables["pointwise"].set_index("t")["F"][50]
    yield Finding.relative("repeated-measures F at 50%", INDEPENDENT["repeated"], found)


def _exact(bench: Bench) -> Iterator[Finding]:
    curves = bench.sample("long_shuffled.csv")
    found = bench.run("compare", curves, method="permutation").tables["tests"]["p"][0]
    yield Finding.relative("exact permutation p", INDEPENDENT["exact"], found)


def _two_regions(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("canadian_temperature.csv", keep="region=Atlantic,Continental")
    for test, title, options in (
        ("rank", "rank test, 6 days", {"crop": "1:6", "random_intercept": True}),
        ("neyman", "Neyman, 256 days", {"crop": "1:256"}),
        ("wavelet", "wavelet, 256 days", {"crop": "1:256", "threshold": "max"}),
    ):
        tests = bench.run("compare", curves, test=test, resamples=99, **options).tables["tests"]
        yield Finding.relative(title, INDEPENDENT[test], tests["statistic"][0])


def _classifier(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("berkeley_growth.csv")
    report = bench.run("classify", curves, basis_size=5, alternatives=True)
    boys = report.tables["model"].set_index("group")
    yield Finding("boys' log-likelihood", -2409.3326, boys["log_likelihood"]["boy"], 2e-4)
    yield Finding("boys' noise variance", 1.70626, boys["noise_variance"]["boy"], 1e-4)


CHECKS = (
    *(Check(_FDANOVA, data.capitalize(), partial(_fdanova, data)) for data in STATISTICS),
    Check(_FDANOVA, "Precipitation", _bootstrap),
    *(Check(_EFFECT_SIZE, d.capitalize(), partial(_effect_sizes, d)) for d in G_AND_G_STAR),
    *(Check(_POWER, f"d = {d}, δ = {delta}", partial(_power, d, delta)) for d, delta in POWER),
    Check(_NEYMAN, "100 coefficients", _j_n),
    Check(_OTHERS, "Growth", _welch),
    Check(_OTHERS, "Gait", _repeated),
    Check(_OTHERS, "Eight made-up curves", _exact),
    Check(_OTHERS, "Two regions", _two_regions),
    Check(_OTHERS, "Growth classifier", _classifier),
)
