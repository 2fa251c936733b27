"""Score: claims of skill, and how often its intervals and limits hold, on 1,000 new people."""

import numpy as np

import engine
from engine.analyses.score import ScoreOptions
from engine.analyses.score.cases import cases_of
from engine.analyses.score.judging import judge
from engine.jobs import Job
from engine.regression import applying
from tests.scored import scored
from tests.support import EXAMPLES, SHARED
from tests.validation.rates import repeat, row

STUDIES = {
    "no signal, 15 people": {"people": 15, "r2": 0},
    "no signal, 60 people": {"r2": 0},
    "no signal, 20 people × 5 trials": {"people": 20, "r2": 0, "trials": 5},
    "no signal, 30 people × 3 visits": {"people": 30, "r2": 0, "visits": 3},
    "no signal, 8 sites that differ": {"people": 64, "r2": 0, "sites": 8},
    "no signal beyond a covariate, 40 people": {"people": 40, "r2": 0, "aged": True},
    "R² 0.5, 25 people": {"people": 25},
    "R² 0.5, 60 people": {},
    "R² 0.5, 60 people, skewed errors": {"skewed": True},
    "R² 0.5, 30 people × 3 visits": {"people": 30, "visits": 3},
    "R² 0.9, 60 people × 3 trials": {"r2": 0.9, "trials": 3},
    "R² 0.9, 100 people, a bend": {"people": 100, "r2": 0.9, "bends": True},
}


# The mean's error, that of PLS with 10 components, and the least of any model in other programs.
REFERENCES = {
    "tecator": (12.73, 2.732543, 0.543),
    "gasoline": (1.550, 0.238340, 0.210),
    "dti_cca": (13.13, 17.51554, 12.52),
}


def in_given_folds(name, **options):
    """The table of scores, where a row's fold is its index modulo 10."""
    folder = EXAMPLES if name == "tecator" else SHARED / "validation"
    first = {"keep": ["visit=1", "group=MS"]} if name == "dti_cca" else {}
    curves = engine.load(folder / f"{name}.csv", **first)
    curves = curves.replace(labels=curves.labels.assign(fold=np.arange(len(curves)) % 10))
    whole = curves.take(np.flatnonzero(~np.isnan(curves.values).any(axis=1)))
    score = {"tecator": "fat", "gasoline": "octane", "dti_cca": "pasat"}[name]
    return engine.run("score", whole, score=score, fold_column="fold", **options).tables["scores"]


def one_study(rng, seed, skewed=False, **study):
    """Whether it claims skill; the share of new scores inside their intervals, and that are
    flagged; and whether the limits hold the final model's true error and R².
    """
    study["error"] = (lambda n: rng.exponential(1, n) - 1) if skewed else None
    site = "site" if study.get("sites") else None
    stated = {"cluster": site, "covariate": "age" if study.get("aged") else None}
    options, job = ScoreOptions(score="mark", subject="subject", seed=seed, **stated), Job(1)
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
    for name, (*_, best) in list(REFERENCES.items())[: None if SHARED.is_dir() else 1]:
        found = in_given_folds(name, snv=name == "tecator").iloc[0]
        print(f"{name}: error {found['rmse']:.4g} ({found['model']}); the best reference {best}")
    print("| Study | Claims skill | Intervals hold | Flagged | Error's limits hold | R²'s hold |")
    for name, study in STUDIES.items():
        row(name, repeat(lambda rng, run, s=study: one_study(rng, run, **s), runs).mean(axis=0))
