"""Trials with a baseline: false alarms, bands, bias under drop-out, power, margins and plans."""

from dataclasses import replace

import numpy as np
import pandas as pd

import engine
from engine.analyses.shared.trial import closeness
from engine.analyses.shared.trial.results import Results
from engine.inference.options import CompareOptions
from engine.inference.trial_setup import trials_in
from engine.inference.trials import run_trial
from tests.support import noise
from tests.trials import ARMS, Trial
from tests.validation.rates import on_all_cores, repeat, row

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


def _by_the_reduced_model(curves, rng):
    """The test with signs on the residuals of the model without the arm, written out."""
    before, after = np.split(curves.values, 2)
    arm, largest = (curves.labels["arm"][: len(before)] == "treated").to_numpy(float), 0
    signs = np.vstack([np.ones(len(arm)), rng.choice([-1, 1], (499, len(arm)))])
    for y0, y in zip(before.T, after.T, strict=True):
        x = np.column_stack([arm, np.ones(len(arm)), y0])
        hat, reduced = (each @ np.linalg.pinv(each) for each in (x, x[:, 1:]))
        values = signs * (y - reduced @ y) / np.sqrt(1 - reduced.diagonal())
        values[0], weights = y, np.linalg.pinv(x)[0]
        variance = np.square(values - values @ hat) @ (weights**2 / (1 - hat.diagonal()))
        largest = np.maximum(largest, np.square(values @ weights) / variance)
    return (largest >= largest[0]).mean()


def power(design, runs):
    def one(rng, run):
        curves = design.make(rng)
        return [
            findings(curves, run, adjust=how, **design.options).p_values[""] <= 0.05
            for how in ("baseline", "change", "none")
        ] + [_by_the_reduced_model(curves, rng) <= 0.05]

    return np.mean(repeat(one, runs), axis=0)


def false_equivalence(design, runs):
    def one(rng, run):
        found = findings(design.make(rng), run, only_primary=True, **design.options)
        [(_, close)] = closeness(Results(found))
        return close.p(design.effect) <= 0.05

    return np.mean(repeat(one, runs))


def delivered(design, runs, *, from_pilot):
    """The power that a plan for 80% has, for a difference that is the same all along the curve."""
    rng, difference = np.random.default_rng(1), 0.5

    def planned():
        own = {"difference": difference, "studies": 1000, "threads": 1}
        if from_pilot:
            return engine.run("sample-size", design.make(rng), **design.options, **own)
        return engine.run(
            "sample-size", None, **own, sd=1, correlation=design.correlation, points=30
        )

    sizes = [
        planned().tables["sample_size"]["n_per_group"].item() for _ in range(1 + 9 * from_pilot)
    ]

    def one(rng, run):
        n = sizes[run % len(sizes)]
        curves = replace(design, sizes=(n, n)).make(rng)
        values, labels = curves.values, curves.labels
        if not from_pilot:  # the plan's own correlation along the curve
            shared = np.tile(noise(rng, 2 * n, 30), (2, 1)) * np.sqrt(design.correlation)
            values = shared + noise(rng, 4 * n, 30) * np.sqrt(1 - design.correlation)
        gains = ((labels["arm"] == "treated") & (labels["visit"] != "week 0")).to_numpy()[:, None]
        curves = engine.Curves.from_matrix(curves.grid, values + difference * gains, labels)
        return findings(curves, run, only_primary=True, **design.options).p_values[""] <= 0.05

    return np.mean(repeat(one, runs))


def trend(rng, people, lost):
    """Slopes vary between people, who come on their own dates. The arms do not differ."""
    smooth, rows = Trial().noise, []
    starts, slopes = smooth(rng, 2 * people), 0.5 * smooth(rng, 2 * people)
    stays, arm = np.ones(2 * people, dtype=bool), np.repeat([0, 1], people)
    for visit in range(4):
        years = visit + rng.uniform(-0.3, 0.3, 2 * people) * bool(visit)
        values = starts + (slopes + 0.2) * years[:, None] + 0.5 * smooth(rng, 2 * people)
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


def _row(job):
    name, work, arguments, keywords = job
    return name, np.atleast_1d(work(*arguments, **keywords))


def _table(title, work, rows, **keywords):
    print(title)
    for each in on_all_cores(_row, [(name, work, own, keywords) for name, own in rows.items()]):
        row(*each)


def main(runs=2000):
    _table(
        "False alarms at the primary visit; at any other; the band holds the whole truth",
        errors,
        {name: (each, runs // (2 if each.visits > 5 else 1)) for name, each in DESIGNS.items()},
    )
    _table(
        "Bias in SDs × 100: everyone; only those seen",
        bias,
        {name: (each, runs // 4) for name, each in DESIGNS.items() if each.opposite},
    )
    _table(
        "Power with 20 + 20: adjusted; change; follow-up alone; by the reduced model",
        power,
        {f"r = {r}": (Trial(effect=0.69, correlation=r), runs // 2) for r in (0.5, 0.7, 0.85)},
    )
    on_margin = {"100 + 100": Trial((100, 100)), "a third lost": Trial((60, 60), **THIRD)}
    _table(
        "False claims of equivalence, with the true difference on the margin",
        false_equivalence,
        {name: (replace(each, effect=1.0, points=5), runs) for name, each in on_margin.items()},
    )
    plans = {f"r = {r}": (Trial(correlation=r), runs // 2) for r in (0.5, 0.85)}
    _table("Power of plans for 80%, from an SD", delivered, plans, from_pilot=False)
    _table("The same from pilots of 20 + 20", delivered, plans, from_pilot=True)
    _table(
        "Trends: false alarms; the bands hold both slopes",
        trend_errors,
        {
            f"{n} + {n}, {lost:.0%} lost": (n, lost, runs // 2)
            for n, lost in ((8, 0), (30, 0), (30, 1 / 3))
        },
    )
