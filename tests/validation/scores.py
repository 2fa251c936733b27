"""Score: claims of skill, and how often its intervals and limits hold, on 1,000 new people."""

import numpy as np

from engine.analyses.score import ScoreOptions
from engine.analyses.score.cases import cases_of
from engine.analyses.score.judging import judge
from engine.jobs import Job
from engine.regression import applying
from tests.scored import scored
from tests.validation.rates import repeat, row

STUDIES = {
    "no signal, 15 people": {"people": 15, "r2": 0},
    "no signal, 60 people": {"r2": 0},
    "no signal, 20 people × 5 trials": {"people": 20, "r2": 0, "trials": 5},
    "no signal, 30 people × 3 visits": {"people": 30, "r2": 0, "visits": 3},
    "no signal, 8 sites that differ": {"people": 64, "r2": 0, "sites": 8},
    "R² 0.5, 25 people": {"people": 25},
    "R² 0.5, 60 people": {},
    "R² 0.5, 60 people, skewed errors": {"skewed": True},
    "R² 0.5, 30 people × 3 visits": {"people": 30, "visits": 3},
    "R² 0.9, 60 people × 3 trials": {"r2": 0.9, "trials": 3},
    "R² 0.9, 100 people, a bend": {"people": 100, "r2": 0.9, "bends": True},
}


def one_study(rng, seed, skewed=False, **study):
    """Whether it claims skill; the share of new scores inside their intervals, and that are
    flagged; and whether the limits hold the final model's true error and R².
    """
    study["error"] = (lambda n: rng.exponential(1, n) - 1) if skewed else None
    site = "site" if study.get("sites") else None
    options, job = ScoreOptions(score="mark", subject="subject", cluster=site, seed=seed), Job(1)
    judged = judge(cases_of(scored(rng, **study), options), options, job)
    new = scored(rng, **study | {"people": 1000} | ({"sites": 500} if site else {}))
    found = applying.predict(judged.saved, new, job)
    truth = new.labels["mark"].groupby(found.case).first().to_numpy()
    errors = (truth - found.predicted)[~found.withheld]
    rmse = np.sqrt(np.square(errors).mean())
    return (
        judged.has_skill,
        (np.abs(errors) <= judged.margin).mean(),
        found.withheld.mean(),
        judged.rmse[1] <= rmse <= judged.rmse[2],
        judged.r2[1] <= 1 - rmse**2 / truth.var() <= judged.r2[2],
    )


def main(runs=300):
    print("| Study | Claims skill | Intervals hold | Flagged | Error's limits hold | R²'s hold |")
    for name, study in STUDIES.items():
        row(name, repeat(lambda rng, run, s=study: one_study(rng, run, **s), runs).mean(axis=0))
