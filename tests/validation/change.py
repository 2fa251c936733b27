"""How often unchanged people seem to have changed; and new people's Gait Deviation Index."""

import numpy as np
import pandas as pd

import engine
from engine.analyses.change import ChangeOptions, arranging, judging
from engine.analyses.norms.making import grid_of
from engine.jobs import Job
from tests.changes import OPTIONS, People, Retest
from tests.support import EXAMPLES, SHARED
from tests.validation.rates import repeat, row

CASES = 60
STUDIES = {
    "20 stable people": Retest(People(20), People(CASES)),
    "80": Retest(People(80), People(CASES)),
    "10, by the normal model": Retest(People(10), People(CASES)),
    "20, who differ in how much they vary": Retest(People(20), People(CASES), tails=5),
    "20 with 4 visits, likewise": Retest(People(20, visits=4), People(CASES), tails=5),
    "20, 4 signals, both sides": Retest(People(20, sides=2), People(CASES, sides=2), signals=4),
    "20 with one side; cases have both": Retest(People(20), People(CASES, sides=2)),
    "20 with both sides; cases have one": Retest(People(20, sides=2), People(CASES)),
    "20 with 5 trials; cases have 1": Retest(People(20, 5), People(CASES), visit_sd=0.5),
    "20 with 3 trials; cases have 6": Retest(People(20, 3), People(CASES, 6)),
    "20 with 2 trials; cases have 10": Retest(People(20, 2), People(CASES, 10), visit_sd=0.5),
    "20, a third with gaps": Retest(People(20, missing=0.3), People(CASES, missing=0.3)),
    "20 with 5 trials, 1 in cases, one session": Retest(
        People(20, 5, visits=1), People(CASES), visit_sd=0
    ),
    "20 with 5 trials, 5 in cases, one session": Retest(
        People(20, 5, visits=1), People(CASES, 5), visit_sd=0
    ),
}


def flagged(curves, **options):
    """The share of the cases' visits, through the product's code but without its report."""
    study, job = arranging.arranged(curves, ChangeOptions(**OPTIONS | options)), Job(1)
    signals = [grid_of(each, curves.signal(each.title).grid) for each in curves.held]
    stable, cases = (study.sessions.take(study.rows_of(each)) for each in ("stable", "case"))
    reference = judging.reference_of(stable, signals, 0.95, job)[0]
    values = judging.values_of(cases, signals, job)
    return judging.compared(cases, signals, values, reference, 0.95).changed.mean()


def false_alarms(name, runs=300):
    return repeat(lambda rng, _: flagged(STUDIES[name].make(rng)), runs)


def of_splits(curves, stable, runs=200, **options):
    """Real people who had not changed, split at random."""
    people = curves.labels["person"]

    def trial(rng, _):
        chosen = rng.choice(people.unique(), stable, replace=False)
        table = curves.labels.assign(group=np.where(people.isin(chosen), "stable", "case"))
        return flagged(curves.replace(labels=table), **options)

    return repeat(trial, runs)


def by_the_pointwise_rule(trials):
    """The share of people who pass 1.96 SDs of a change somewhere."""
    values = trials.values.reshape(80, 5, -1)
    changes = values[:, 1:] - values[:, :1]
    limit = 1.96 * np.sqrt(np.square(changes).mean(axis=(0, 1)))
    return (np.abs(changes) > limit).any(axis=2).mean()


def gait_indices_of_new_people():
    curves = engine.load(EXAMPLES / "gait_amputees.csv", signal="all", keep="group=healthy")
    people, scores = curves.labels["person"], []
    for person in people.unique():
        table = curves.labels.assign(group=np.where(people == person, "new", "healthy"))
        scores.append(engine.run("norms", curves.replace(labels=table)).tables["cases"]["gdi"])
    return pd.concat(scores)


def with_error(name, shares):
    row(name, [shares.mean(), shares.std(ddof=1) / np.sqrt(len(shares))])


def main():
    print("| Stable people | Unchanged cases flagged | Its standard error |")
    for name in STUDIES:
        with_error(name, false_alarms(name))
    fields = engine.load(EXAMPLES / "visual_fields.csv", images=True, keep="group=glaucoma")
    with_error("20 of the 30 visual fields' 12 tests", of_splits(fields, 20))
    first_two = fields.take(np.flatnonzero(fields.labels["visit"] <= 2))
    with_error("The same, with 2 tests", of_splits(first_two, 20))
    if SHARED.is_dir():
        trials = engine.load(SHARED / "examples" / "hip_repeat_trials.csv")
        for stable in (20, 60):
            with_error(f"{stable} of the 80 hips' trials", of_splits(trials, stable, visit="trial"))
        row("The same hips, by the pointwise rule", [by_the_pointwise_rule(trials)])
    scores = gait_indices_of_new_people()
    print(f"\nIndex of healthy people, each left out: {scores.mean():.1f}, SD {scores.std():.1f}")
