"""Trials with a baseline: false alarms, bands, bias under drop-out, power, margins and plans."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import engine
from engine.analyses.shared.trial import closeness
from engine.analyses.shared.trial.results import Results
from engine.inference.options import CompareOptions
from engine.inference.trials import run_trial, trials_in
from tests.trials import ARMS, Trial
from tests.validation.rates import repeat, row

THIRD = {"lost": 1 / 3, "visits": 3}
DESIGNS = {
    "8 + 8": Trial((8, 8)),
    "20 + 20": Trial(),
    "8 with twice the SD + 24": Trial((8, 24), spread=2),
    "24 with twice the SD + 8": Trial((24, 8), spread=2),
    "10 + 30, unequal slopes on baseline": Trial((10, 30), slope=0.4),
    "15 + 15, unlike at baseline by chance": Trial((15, 15), imbalance=1.5),
    "10 + 10 + 10, 4 visits": Trial((10, 10, 10), visits=3),
    "12 + 12, two legs": Trial((12, 12), legs=2),
    "8 + 8 sites of 4": Trial((32, 32), sites=8),
    "8 + 8, a third lost": Trial((8, 8), **THIRD),
    "12 + 12, a third lost": Trial((12, 12), **THIRD),
    "30 + 30, a third lost": Trial((30, 30), **THIRD),
    "12 with twice the SD + 36, a third lost": Trial((12, 36), spread=2, **THIRD),
    "40 + 40, a third lost, from opposite ends": Trial((40, 40), opposite=True, **THIRD),
    "the same, rough curves": Trial((40, 40), opposite=True, level=True, **THIRD),
    "30 + 30, 12 visits, a fifth missed": Trial((30, 30), visits=11, missed=0.2),
    "4 + 4": Trial((4, 4)),
    "20 + 20, skewed": Trial(skewed=True),
    "10 + 30, skewed": Trial((10, 30), skewed=True),
}


def findings(curves, run, *, from_earlier=True, only_primary=False, **keywords):
    options = CompareOptions(resamples=499, seed=run, **keywords)
    whole, trials = trials_in(curves, options)
    how = {"from_earlier": from_earlier, "only_primary": only_primary}
    return run_trial(whole, trials, options, engine.Job(1), **how)


def _holds(differences, design):
    """Only the last arm gains."""
    last = ARMS[len(design.sizes) - 1]
    return all(
        (np.abs(d.value - design.truth[d.planned.points] * sign) <= d.margin).all()
        for d in differences
        for sign in [(d.first == last) - (d.second == last)]
    )


def errors(design, runs):
    def one(rng, run):
        try:
            null = findings(design.make(rng), run, **design.options)
            moved = replace(design, effect=1.0)
            found = findings(moved.make(rng), run, only_primary=True, **design.options)
        except engine.InputError:  # too few were left
            return [np.nan] * 3
        own = [d for d in null.differences if d.effect == "arm"]
        anywhere = any(d.p("fmax") <= 0.05 for d in own if not null.is_primary(d.visit))
        return null.p_values[""] <= 0.05, anywhere, _holds(found.main, moved)

    return np.nanmean(np.array(repeat(one, runs), dtype=float), axis=0)


def bias(design, runs):
    def one(rng, run):
        curves = design.make(rng)
        return [
            findings(curves, run, from_earlier=how, only_primary=True, **design.options)
            .main[0]
            .value.mean()
            for how in (True, False)
        ]

    return np.mean(repeat(one, runs), axis=0)


def power(design, runs):
    def one(rng, run):
        curves = design.make(rng)
        return [
            findings(curves, run, adjust=how, **design.options).p_values[""] <= 0.05
            for how in ("baseline", "change", "none")
        ]

    return np.mean(repeat(one, runs), axis=0)


def false_equivalence(design, runs):
    def one(rng, run):
        found = findings(design.make(rng), run, only_primary=True, **design.options)
        [(_, close)] = closeness(Results(found))
        return close.p(design.effect) <= 0.05

    return np.mean(repeat(one, runs))


def trend(rng, people, lost):
    """Slopes vary between people, who come on their own dates. The arms do not differ."""
    noise, rows = Trial().noise, []
    starts, slopes = noise(rng, 2 * people), 0.5 * noise(rng, 2 * people)
    stays, arm = np.ones(2 * people, dtype=bool), np.repeat([0, 1], people)
    for visit in range(4):
        years = visit + rng.uniform(-0.3, 0.3, 2 * people) * bool(visit)
        values = starts + (slopes + 0.2) * years[:, None] + 0.5 * noise(rng, 2 * people)
        labels = pd.DataFrame({"subject": np.arange(2 * people), "arm": arm, "years": years})
        rows.append((labels[stays], values[stays]))
        height = values.mean(axis=1) / values.mean(axis=1).std() * (2 * arm - 1)
        stays &= rng.random(2 * people) >= 2 * (1 - (1 - lost) ** (1 / 3)) / (
            1 + np.exp(-2 * (height - height.mean()))
        )
    labels = pd.concat([each for each, _ in rows], ignore_index=True)
    return engine.Curves.from_matrix(Trial().grid, np.vstack([v for _, v in rows]), labels)


def trend_errors(people, lost, runs):
    def one(rng, run):
        design = {"group": "arm", "subject": "subject", "visit": "years", "trend": True}
        found = findings(trend(rng, people, lost), run, **design)
        slopes = [d for d in found.differences if not d.second]
        return found.p_values[""] <= 0.05, all(
            (np.abs(d.value - 0.2) <= d.margin).all() for d in slopes
        )

    return np.mean(repeat(one, runs), axis=0)


def main(runs=2000):
    print("False alarms at the primary visit; at any other; the band holds the whole truth")
    for name, design in DESIGNS.items():
        row(name, errors(design, runs // (4 if design.visits > 5 else 1)))
    print("Bias in SDs × 100: everyone; only those seen")
    for name in ("40 + 40, a third lost, from opposite ends", "the same, rough curves"):
        row(name, bias(DESIGNS[name], runs // 4))
    print("Power with 20 + 20: adjusted; change; follow-up alone")
    for correlation in (0.5, 0.7, 0.85):
        row(
            f"correlation {correlation}",
            power(Trial(effect=0.64, correlation=correlation), runs // 2),
        )
    print("False claims of equivalence, with the true difference on the margin")
    for name, design in {
        "100 + 100": Trial((100, 100)),
        "a third lost": Trial((60, 60), **THIRD),
    }.items():
        row(name, [false_equivalence(replace(design, effect=1.0, points=5), runs)])
    print("Trends: false alarms; the bands hold both slopes")
    for people, lost in ((8, 0), (30, 0), (30, 1 / 3)):
        row(f"{people} + {people}, {lost:.0%} lost", trend_errors(people, lost, runs // 2))


if __name__ == "__main__":
    main(int(sys.argv[1]))
