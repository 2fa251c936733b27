"""False alarms in any of the default measures, with no true effect."""

from functools import partial

import numpy as np

from engine.analyses.shared.scalars.testing import run_scalar_tests
from engine.analyses.summaries import SummariesOptions, measuring, values
from engine.design.from_options import design_of
from engine.jobs import Job
from tests import untidy_studies as made
from tests.support import group_names, noise, study
from tests.validation.rates import on_all_cores, repeat, row


def responses(rng, sizes, spread=1.0, skewed=False):
    """A rise and fall. Only people's level is more spread, since a noisier curve peaks higher."""
    n = sum(sizes)
    level = rng.normal(size=(n, 1)) * np.where(np.arange(n) < sizes[0], spread, 1)[:, None]
    curves = 2 * np.sin(np.linspace(0, 3, 9)) + level + noise(rng, n, 9)
    return study(np.exp(curves) if skewed else curves, group_names(sizes))


VISITS = {"group": ("arm", "visit"), "subject": "subject"}
DESIGNS = {
    "12, 12": (partial(responses, sizes=(12, 12)), {}),
    "10*, 20": (partial(responses, sizes=(10, 20), spread=2), {}),
    "4*, 12": (partial(responses, sizes=(4, 12), spread=2), {}),
    "8, 8, 8": (partial(responses, sizes=(8, 8, 8)), {}),
    "10, 20, lognormal": (partial(responses, sizes=(10, 20), skewed=True), {}),
    "20 + 20, 4 visits, some missed": (made.missed_visits, VISITS),
    "6 + 6 sites": (made.sites, {"group": "arm", "cluster": "site"}),
}


def false_alarms(name, runs=1000):
    """For each effect."""
    make, chosen = DESIGNS[name]

    def trial(rng, run):
        options = SummariesOptions(resamples=399, seed=run, **chosen)
        design = design_of(make(rng), options)
        scalars = list(values.scalars(measuring.measure(design, options), options, ""))
        found = run_scalar_tests(design, scalars, options.as_comparison(), Job(1), only_p=True)
        return [any(each.differs for each in own) for own in found.by_effect.values()]

    return repeat(trial, runs).mean(axis=0)


def main():
    for name, rates in zip(DESIGNS, on_all_cores(false_alarms, DESIGNS), strict=True):
        row(name, rates)
