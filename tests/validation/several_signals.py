"""False alarms at 5% with several signals: in any one of them, and in the joint test."""

from dataclasses import dataclass, field, replace

import numpy as np

import engine
from engine.inference.comparison import run_tests
from engine.inference.options import CompareOptions
from engine.inference.pairs import compare_pairs
from engine.inference.setup import signals_for
from tests.correlated import as_signals, correlated, visits
from tests.support import group_names
from tests.validation.rates import on_all_cores, repeat, row, write_grid

RUNS = 2000


@dataclass(frozen=True)
class Study:
    sizes: tuple
    spreads: tuple = ()
    conditions: int = 1
    covariate: bool = False
    untidy: bool = False  # rows that lack a signal, gaps, and units far apart
    own_correlations: bool = False  # the first group's signals are independent
    skewed: bool = False
    options: dict = field(default_factory=dict)

    def values(self, rng, signals, correlation):
        people, each = sum(self.sizes), self.conditions
        values = correlated(rng, people * each, signals, correlation=correlation)
        if self.own_correlations:
            values[:, : self.sizes[0]] = correlated(rng, self.sizes[0], signals)
        if self.skewed:
            values = np.exp(0.6 * values) - np.exp(0.18)
        if each > 1:
            values += np.repeat(correlated(rng, people, signals, correlation=correlation), each, 1)
        if self.spreads:
            values *= np.repeat(self.spreads, np.multiply(self.sizes, each))[:, None]
        if self.untidy:
            values *= 100.0 ** np.arange(signals)[:, None, None]
            values[-1, [1, -3, -2]] = values[0, [0, 4, -5, -1], 14:] = np.nan
        return values

    def labels(self, rng):
        people, each = sum(self.sizes), self.conditions
        labels = visits(people, each) if each > 1 else {}
        if len(self.sizes) > 1:
            labels["group"] = np.repeat(group_names(self.sizes), each)
        return labels | ({"age": rng.normal(50, 10, people)} if self.covariate else {})

    def keywords(self):
        factors = [
            name for name, n in (("group", len(self.sizes)), ("visit", self.conditions)) if n > 1
        ]
        subject = "person" if self.conditions > 1 else None
        covariates = ["age"] if self.covariate else []
        return {"group": factors, "subject": subject, "covariate": covariates, **self.options}


PERMUTED = {"method": "permutation"}
STUDIES = {
    "15, 15": Study((15, 15)),
    "10*, 30": Study((10, 30), (2, 1)),
    "10, 30*": Study((10, 30), (1, 2)),
    "10**, 15, 25": Study((10, 15, 25), (3, 1, 1)),
    "12*, 24, correlated in one group only": Study((12, 24), (2, 1), own_correlations=True),
    "14*, 24, untidy": Study((14, 24), (2, 1), untidy=True),
    "15, 15, untidy, by permutation": Study((15, 15), untidy=True, options=PERMUTED),
    "15 pairs": Study((15,), conditions=2),
    "12 people × 3 visits": Study((12,), conditions=3),
    "10*, 20 × 2 visits": Study((10, 20), (2, 1), conditions=2),
    "10*, 20, with a covariate": Study((10, 20), (2, 1), covariate=True),
    "regression on 25": Study((25,), covariate=True),
    "6*, 18": Study((6, 18), (2, 1)),
    "4*, 12": Study((4, 12), (2, 1)),
    "10*, 30, skewed": Study((10, 30), (2, 1), skewed=True),
}
SIGNALS = ((2, 0.0), (3, 0.8), (9, 0.0), (9, 0.8))


def _with_values(signals, values):
    """The same design, since working it out anew would take most of the time."""
    frames = {
        name: replace(each, values=own[[int(n[1:]) for n in each.design.curves.ids]])
        for (name, each), own in zip(signals.frames.items(), values, strict=True)
    }
    return replace(signals, frames=frames)


def alarms(study, signals, correlation, runs, resamples=199, pairs=False):
    """Of the design's last effect but for covariates: one by one, jointly, and of its pairs."""
    rng, job = np.random.default_rng(0), engine.Job(1)
    curves = as_signals(study.values(rng, signals, correlation), study.labels(rng))
    fixed = CompareOptions(resamples=resamples, **study.keywords())
    apart, joint = (signals_for(curves, fixed.replace(jointly=j), job) for j in (False, True))
    at = -2 if study.covariate and len(study.sizes) > 1 else -1

    def trial(rng, run):
        values, options = study.values(rng, signals, correlation), fixed.replace(seed=run)
        found = run_tests(_with_values(apart, values), options, job, only_p=True).findings
        p = [min(each.effects[at].result.fmax.p for each in found.values())]
        jointly = _with_values(joint, values), options.replace(jointly=True), job
        p.append(run_tests(*jointly, only_p=True, checked=False).joint[at].test.p)
        if pairs:
            own = compare_pairs(found, options, job)
            p.append(min(pair.p_adjusted.min() for each in own.values() for pair in each))
        return np.less_equal(p, 0.05)

    return repeat(trial, runs).mean(axis=0)


def _measured(name):
    return [
        (name, signals, str(r), *100 * alarms(STUDIES[name], signals, r, RUNS))
        for signals, r in SIGNALS
    ]


def main():
    row("pairs of 10**, 15, 25", alarms(STUDIES["10**, 15, 25"], 3, 0.8, RUNS, 999, pairs=True)[2:])
    rows = (each for own in on_all_cores(_measured, STUDIES) for each in own)
    write_grid(
        "several_signals", ("people", "signals", "correlation", "one by one", "jointly"), rows
    )
