"""Cluster mass, TFCE, one-sided tests and random fields: false alarms, power and spm1d."""

from functools import partial

import numpy as np

import engine
from engine.analyses.compare import CompareOptions
from engine.inference.trial_setup import trials_in
from engine.inference.trials import as_test, run_trial
from tests.correlated import correlated, in_groups
from tests.support import compared, group_names, study
from tests.trials import Trial
from tests.validation.adaptive import bump, rough, smooth
from tests.validation.images import fields
from tests.validation.null_designs import DESIGNS, NullDesign
from tests.validation.rates import repeat, row

TESTS = ("cluster", "tfce", "fmax")


def p_values(curves, effect=None, **options):
    """Of each test: the smallest over the signals."""
    chosen = CompareOptions(resamples=199, **{"test": TESTS} | options)
    if chosen.has_baseline:
        found = run_trial(*trials_in(curves, chosen), chosen, engine.Job(1), only_primary=True)
        return [as_test(found.main, test).p for test in chosen.test]
    if chosen.jointly:
        each = (compared(curves, chosen.replace(test=test)) for test in chosen.test)
        return [own.joint[0].test.p for own in each]
    rows = [row for each in compared(curves, chosen).findings.values() for row in each.rows]
    return [
        min(own.p for name, own in rows if own.test == test and effect in (None, name))
        for test in chosen.test
    ]


def rates(make, runs, **options):
    return (repeat(lambda rng, run: p_values(make(rng), seed=run, **options), runs) <= 0.05).mean(0)


def of_design(design, effect=None, **options):
    """The last effect, unless one is named."""
    design = DESIGNS[design] if isinstance(design, str) else design
    effect = effect or design.effects[-1]
    make = partial(design.make, labels=design.labels(), absent=effect)
    return make, design.options | {"effect": effect} | options


def signals(rng):
    values = correlated(rng, 40, 3, 32, 0.5)
    values[:, :10] *= 2
    return in_groups(values, (10, 30))


_TRIAL = Trial((10, 30), visits=2, spread=2, lost=0.2)
NULLS = {
    "10*, 30": of_design("10*, 30"),
    "10*, 30, by permutation": of_design("10*, 30", method="permutation"),
    "10*, 30, adaptive": of_design("10*, 30", method="adaptive"),
    "10*, 30, one-sided": of_design("10*, 30", tail="greater"),
    **{
        name: of_design(name)
        for name in (
            *("10*, 30, rough", "10, 30*", "6, 6", "12**, 12, 12", "4*, 12", "10*, 30, partial"),
            *("8*, 16, trials kept", "10*, 30, skewed", "paired, 8", "mixed, 7*, 18 × 3"),
            *("repeated, 10 × 4, no sphericity", "2 × 2: 5*, 9, 16, 12"),
        )
    },
    "10*, 30, skewed, one-sided": of_design("10*, 30, skewed", tail="less"),
    "covariate, 8*, 20": of_design("covariate, 8*, 20", "a"),
    "trial, 10*, 30, a fifth lost": (_TRIAL.make, _TRIAL.options),
    "three signals, 10*, 30": (signals, {}),
    "the same, jointly": (signals, {"jointly": True}),
    "images, 10*, 30": (partial(fields, sizes=(10, 30), spread=2, size=(12, 10)), {}),
}


def shifted(law, effect, rng):
    values = law(rng, 40)
    values[:20] += effect
    return study(values, group_names((20, 20)))


EFFECTS = {
    "narrow, smooth noise": partial(shifted, smooth, 1.1 * bump(3)),
    "broad, smooth noise": partial(shifted, smooth, 0.55 * bump(30)),
    "narrow, rough noise": partial(shifted, rough, 1.1 * bump(3)),
    "broad, rough noise": partial(shifted, rough, 0.55 * bump(30)),
}
FIELDS = {
    "20, 20, smooth": (partial(shifted, smooth, 0), {}),
    "20, 20, rough": of_design(NullDesign((20, 20), length=0.05)),
    "10*, 30": of_design("10*, 30"),
    "10*, 30, corrected": of_design("10*, 30", unequal_variances=True),
    "repeated, 10 × 4, no sphericity": of_design("repeated, 10 × 4, no sphericity"),
}


def random_field(make, options, runs):
    """False alarms, those with no warning, and warnings."""

    def trial(rng, run):
        given = {name: each for name, each in options.items() if name != "effect"}
        report = engine.run("compare", make(rng), method="rft", pairs="none", **given)
        alarm, warned = report.tables["tests"]["p"].iloc[-1] <= 0.05, bool(report.warnings)
        return alarm, alarm and not warned, warned

    return repeat(trial, runs).mean(axis=0)


def beside_spm1d():
    from tests.spm1d_sets import data_sets

    for each in data_sets():
        gaps = np.max(
            [gap for asked in each.variants for gap in each.compared(**asked).values()], 0
        )
        print(f"| {each} | " + " | ".join(f"{gap:.0e}" for gap in gaps) + " |")


def main(runs=2000):
    print("| False alarms | Cluster mass | TFCE | Fmax |")
    for name, (make, options) in NULLS.items():
        row(name, rates(make, runs, **options))
    print("| Power, 20 + 20 | Cluster mass | TFCE | Fmax |")
    for name, make in EFFECTS.items():
        row(name, rates(make, runs // 2))
    print("| Random fields | False alarms | With no warning | Warned |")
    for name, (make, options) in FIELDS.items():
        row(name, random_field(make, options, runs // 2))
    print("| Largest gap from spm1d | Threshold, relative | Ends | p |")
    beside_spm1d()
