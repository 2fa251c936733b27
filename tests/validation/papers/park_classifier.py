"""Park (2017), Tables 3.1, 3.2 and 3.5: test error and log loss, with the thesis's settings."""

import numpy as np

import engine
from engine.analyses.classify.options import ClassifyOptions
from engine.classifier import scores
from engine.classifier.alternatives import alternatives
from engine.classifier.summaries import Cases, Scale
from engine.classifier.training import Trainer
from tests.support import SHARED, group_names, noise, study
from tests.validation.classifier import heavy_tailed, phoneme_split
from tests.validation.papers.cells import mean_cell, published, scaled, seed_of
from tests.validation.rates import repeat

THESIS = {"select": "bic", "covariance": "own", "untempered": True}
OUR_NAMES = {
    "RSMM": "robust",
    "GSMM": "gaussian",
    "FPCA": "fpc_qda",
    "GFLM": "fpc_logistic",
    "FLDA": "flda",
}


def gaussian(rng, n):
    """`heavy_tailed`, with normal errors."""
    values = noise(rng, 2 * n, 101, 0.2) + rng.standard_normal((2 * n, 101))
    values[n:] += 1.5
    return study(values, group_names((n, n)), np.linspace(0, 1, 101))


# Training and test curves, the most splines, and the thesis's number of studies.
DATA = {
    "heavy tails": (lambda rng: (heavy_tailed(rng, 50), heavy_tailed(rng, 50)), 7, 100),
    "Gaussian": (lambda rng: (gaussian(rng, 50), gaussian(rng, 50)), 7, 100),
    "whole phonemes": (lambda rng: phoneme_split(rng, False), 6, 50),
    "half phonemes": (lambda rng: phoneme_split(rng, True), 6, 50),
}


def probabilities(train, test, most_splines):
    """`classify`'s final fit, less its cross-validation. As in the thesis, no curve is flagged."""
    classes, truth = np.unique(train.labels["group"], return_inverse=True)
    scale, job = Scale.of(train, np.empty((len(train), 0))), engine.Job(1)
    known, new = (
        Cases(each, np.arange(len(each)), np.empty((len(each), 0)), scale, True)
        for each in (train, test)
    )
    options, everyone = ClassifyOptions(most_splines=most_splines, **THESIS), np.arange(len(train))
    fixed = options.hyperparameters(tuple(classes), np.bincount(truth))
    [(fitted, _)] = Trainer(known, truth, everyone, fixed, 0, job).train([everyone])
    known, new = (each.summaries(fitted.form.size) for each in (known, new))
    others = alternatives(known, truth, new, fitted.priors, job)
    return {"robust": fitted.probabilities(fitted.evidence(new))} | others


def held_out_scores(data, times):
    """Studies × classifiers × (error, log loss)."""
    make, most_splines, runs = DATA[data]

    def trial(rng, _):
        train, test = make(rng)
        found = probabilities(train, test, most_splines)
        truth, even = np.unique(test.labels["group"], return_inverse=True)[1], np.ones(len(test))
        return [
            [score(found[name], truth, even) for score in (scores.error, scores.log_loss)]
            for name in OUR_NAMES.values()
        ]

    return repeat(trial, scaled(runs, times), seed_of("park", data))


def classifier_table(data, times=1, their_runs=None):
    found = held_out_scores(data, times)
    for _, row in published("park-3").query("data == @data").iterrows():
        own = found[:, list(OUR_NAMES).index(row["classifier"])]
        for values, score in zip(own.T, ("error", "log_loss"), strict=True):
            yield mean_cell(
                row["classifier"],
                f"{data}, {score}",
                row[score],
                values,
                their_runs=their_runs or DATA[data][2],
                rounding=0.005,
            )


def table_3_5(times=1):
    """Empty where the phoneme data, which may not be shipped, are absent."""
    for data in ("whole phonemes", "half phonemes") if SHARED.is_dir() else ():
        yield from classifier_table(data, times)
