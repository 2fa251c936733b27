"""Norms and agreement where data are not tidy: age, trials, wild curves, skew and uneven error."""

from functools import partial

import numpy as np

import engine
from engine.analyses.norms import NormsOptions, making
from engine.analyses.norms.judging import judge
from engine.design.from_options import design_of
from engine.jobs import Job
from engine.stats import reliability
from tests.support import codes, noise, study
from tests.validation.rates import repeat, row

POINTS = 31
T = np.linspace(0, 1, POINTS)
WAVE = 20 + 15 * np.sin(2 * np.pi * T)
LATE = 1 / (1 + np.exp(-30 * (T - 0.7)))


def smooth(rng, curves):
    return noise(rng, curves, POINTS, length=1.0)


def norm_of(normal, cases, options=None, **labels):
    groups = ["healthy"] * len(normal) + ["case"] * len(cases)
    curves = study(np.vstack([normal, cases]), groups, **labels)
    return engine.run("norms", curves, group="group", **options or {})


AGES = {  # the mean and the SD, for ages from 0 to 1
    "a straight line": (lambda a: 6 * a, lambda a: 1),
    "the mean levels off": (lambda a: 10 * np.log(a + 0.1), lambda a: 1),
    "the mean bends slightly": (lambda a: 4 * (a - 0.5) ** 2, lambda a: 1),
    "a spurt": (lambda a: 8 * LATE / (1 + np.exp(-14 * (a - 0.6))), lambda a: 1),
    "the SD trebles": (lambda a: 6 * a, lambda a: 1 + 2 * a),
    "the SD grows by half": (lambda a: 6 * a, lambda a: 1 + a / 2),
    "the SD trebles late in the curve": (lambda a: 0, lambda a: 1 + 2 * a * LATE),
    "the SD is least in the middle": (lambda a: 0, lambda a: 1 + 5 * (a - 0.5) ** 2),
    "both": (lambda a: 10 * np.sqrt(a), lambda a: 2.5 - 1.5 * a),
}


def children(rng, name, age):
    mean, sd = AGES[name]
    return WAVE + mean(age[:, None]) + sd(age[:, None]) * smooth(rng, len(age))


def by_age(name, n, runs=100):
    """Healthy people outside, of the youngest fifth, of all and of the oldest; and bent norms."""

    def trial(rng, _):
        age = np.append(rng.uniform(0, 1, n), np.linspace(0.005, 0.995, 100))
        values = children(rng, name, age)
        norm = _made(study(values[:n], ["healthy"] * n, age=age[:n]), covariate="age")
        cases = study(values[n:], ["case"] * 100, age=age[n:])
        outside = judge(norm, cases, 0.95, Job(1)).outside
        return (
            outside[:20].mean(),
            outside.mean(),
            outside[80:].mean(),
            bool(norm.covariates[0].knots),
            bool(norm.signals[0].fit.scale),
        )

    return repeat(trial, runs).mean(axis=0)


def _made(curves, **chosen):
    options = NormsOptions(group="group", **chosen)
    design = design_of(curves, options, finding=False)
    return making.make(design, np.ones(len(curves), dtype=bool), options, Job(1)).norm


def strides(rng, people, trials, averaged=1):
    return (
        WAVE
        + np.repeat(smooth(rng, people), trials, 0)
        + 1.5 * smooth(rng, people * trials) / np.sqrt(averaged)
    )


TRIALS = {  # of normal people and of cases: curves each, and trials in a curve
    "means of 10; 4 strides": ((1, 10), (4, 1)),
    "8 strides; means of 8": ((8, 1), (1, 8)),
    "8 strides; 2 strides": ((8, 1), (2, 1)),
}


def of_trials(rng, name, judged=None):
    normal, cases = TRIALS[name]
    who = np.append(np.repeat(range(40), normal[0]), np.repeat(range(40, 55), cases[0]))
    options = {"subject": "subject", "judge": judged}
    return norm_of(strides(rng, 40, *normal), strides(rng, 15, *cases), options, subject=who)


def by_trials(name, runs=60):
    def trial(rng, run):
        return [
            figure
            for judged in (None, "mean")
            for report in [of_trials(np.random.default_rng([1, run]), name, judged)]
            for figure in (report.tables["cases"]["outside"].mean(), bool(codes(report)))
        ]

    return repeat(trial, runs).mean(axis=0)


def wild_found(wild, factor, runs=20):
    """How often the remedy names just the wild curves, in each analysis."""

    def trial(rng, _):
        values = WAVE + 3 * np.tile(smooth(rng, 15), (2, 1)) + 2 * smooth(rng, 30)
        values[:wild] *= factor
        curves = study(values, ["a"] * 15 + ["b"] * 15, pair=[*range(15)] * 2)
        reports = (
            engine.run("norms", curves, group="none", subject="none"),
            engine.run("compare", curves, group="group", subject="none", resamples=99),
            engine.run("summaries", curves, group="group", subject="none", resamples=99),
            engine.run("agreement", curves, subject="pair", repeat="group", ids_within="none"),
        )
        return [excluded(each) == set(curves.ids[:wild]) for each in reports]

    return repeat(trial, runs).mean(axis=0)


def excluded(report):
    steps = (step for each in report.notices for remedy in each.remedies for step in remedy.steps)
    return {text.partition("=")[0] for name, text in steps if name == "exclude"}


def agreement_of(repeats, **options):
    """`repeats` is repeats × people × points."""
    k, n = len(repeats), len(repeats[0])
    curves = study(
        np.vstack(repeats), ["x"] * (k * n), subject=[*range(n)] * k, day=np.repeat(range(k), n)
    )
    return engine.run("agreement", curves, subject="subject", repeat="day", **options)


ERRORS = {  # each repeat's bias and SD
    "two repeats": ((0, 1), (1, 1)),
    "a bias that changes sign": ((0, 1), (5 * np.cos(2 * np.pi * T), 1)),
    "error that varies along the curve": ((0, 0.3 + 2 * LATE), (0, 0.3 + 2 * LATE)),
    "four repeats": ((0, 1),) * 4,
    "the second of three is biased and noisy": ((0, 1), (3, 2.5), (0, 1)),
}


def differences_held(name, n, runs=150):
    """New differences between any two repeats: by the summary, at a point, as whole curves."""

    def trial(rng, _):
        errors = np.array([bias + sd * smooth(rng, n + 60) for bias, sd in ERRORS[name]])
        report = agreement_of(WAVE + 4 * smooth(rng, n) + errors[:, :n])
        earlier, later = np.triu_indices(len(errors), 1)
        new = np.vstack(errors[later, n:] - errors[earlier, n:])

        def inside(table, prefix=""):
            lower, upper = (
                report.tables[table][prefix + end].to_numpy() for end in ("lower", "upper")
            )
            return (lower <= new) & (new <= upper)

        whole = inside("pointwise", "whole_").all(axis=1)
        return (
            inside("summary").mean(),
            inside("pointwise").mean(),
            whole.mean(),
            bool(codes(report)),
        )

    return repeat(trial, runs).mean(axis=0)


def _lognormal(rng, n, sigma, draw=smooth):
    w = np.exp(sigma**2)
    return (np.exp(sigma * draw(rng, n)) - np.sqrt(w)) / np.sqrt(w * (w - 1))


def _level(rng, n):
    return rng.normal(size=(n, 1)) * np.ones(POINTS)


PEOPLE = {  # with a variance of 1
    "normal": smooth,
    "skewness 1.0": partial(_lognormal, sigma=0.32),
    "skewness 2.3": partial(_lognormal, sigma=0.6),
    "skewness 2.3, in level alone": partial(_lognormal, sigma=0.6, draw=_level),
    "skewness 3.7": partial(_lognormal, sigma=0.8),
    "t on 5 df": lambda rng, n: smooth(rng, n) * np.sqrt(3 / rng.chisquare(5, (n, 1))),
}


def icc_held(name, n, runs=400):
    """The limits at a point, and of the whole curve, for an ICC of 0.8."""

    def trial(rng, _):
        values = 2 * PEOPLE[name](rng, n)[:, None] + smooth(rng, 2 * n).reshape(n, 2, -1)
        tails = reliability.kurtosis_of(values, "agreement")
        lower, upper = reliability.Variances.of(values, "agreement").limits(0.95, tails)
        ends = reliability.whole_limits(
            values, "agreement", np.full(POINTS, 1 / POINTS), 0.95, tails
        )
        return np.mean((lower <= 0.8) & (upper >= 0.8)), ends[0] <= 0.8 <= ends[1]

    return repeat(trial, runs).mean(axis=0)


def proportional(rng, n, sigma=0.5):
    level = WAVE * np.exp(sigma * smooth(rng, n))
    return np.array([level * (1 + 0.08 * smooth(rng, n)) for _ in range(2)])


def uneven_error(n, sigma, runs=100):
    """Warned; and the highest fifth's unchanged readings past the MDC, plain and as a ratio."""

    def trial(rng, _):
        values, new = proportional(rng, n, sigma), proportional(rng, 300, sigma)
        plain, logged = agreement_of(values), agreement_of(values, log=True)
        high = new.mean(axis=0) > np.quantile(new.mean(axis=0), 0.8, axis=0)
        past = np.abs(new[1] - new[0]) > plain.tables["pointwise"]["mdc"].to_numpy()
        factor = new.max(axis=0) / new.min(axis=0)
        past_ratio = factor > logged.tables["pointwise"]["mdc_ratio"].to_numpy()
        warned = "error_follows_value" in codes(plain)
        return past[high].mean(), warned, past_ratio[high].mean(), bool(codes(logged))

    return repeat(trial, runs).mean(axis=0)


def small_and_skewed(n, sigma, shift, runs=150):
    """Healthy people outside; warned; and outside with no warning."""

    def trial(rng, _):
        values = np.exp(sigma * smooth(rng, n + 20)) + shift
        report = norm_of(values[:n], values[n:])
        outside, warned = report.tables["cases"]["outside"].mean(), bool(codes(report))
        return outside, warned, outside * (not warned)

    return repeat(trial, runs).mean(axis=0)


def small_groups():
    print("\n| Small normal group | Outside | Warned | Outside and unwarned |")
    for sigma, shift in ((0.01, 0), (0.3, 0), (0.5, 0), (1, 0), (0.5, 10)):
        row(f"10, SD of logarithms {sigma}, plus {shift}", small_and_skewed(10, sigma, shift))


def ages():
    print("\n| With age | Outside: youngest fifth | All | Oldest fifth | Mean bends | SD changes |")
    for n in (40, 120):
        for name in AGES:
            row(f"{n}, {name}", by_age(name, n))


def trials_and_wild_curves():
    print("\n| Normal people; cases | Outside | Warned | Outside, as means | Warned |")
    for name in TRIALS:
        row(name, by_trials(name))
    print("\n| Wild curves of 30 | Named by Norms | Compare | Area and peak | Agreement |")
    for wild, factor in ((0, 1), (2, -1), (4, -1), (3, 10), (3, 0.1)):
        row(f"{wild} × {factor}", wild_found(wild, factor))


def limits():
    print("\n| Differences | Held by the summary | At a point | Whole curves | Warned |")
    for n in (10, 30):
        for name in ERRORS:
            row(f"{n}, {name}", differences_held(name, n, 100))
    print("\n| Error of 8% | Highest fifth past the MDC | Warned | Past the ratio | Warned |")
    for n, sigma in ((15, 0.5), (40, 0.5), (15, 0.2), (40, 0.2)):
        row(f"{n} people, SD of logarithms {sigma}", uneven_error(n, sigma))


def iccs():
    print("\n| People | ICC held at a point | Whole ICC |")
    for n in (12, 25, 60):
        for name in PEOPLE:
            row(f"{n}, {name}", icc_held(name, n))


def main():
    small_groups()
    ages()
    trials_and_wild_curves()
    limits()
    iccs()
