"""The classifiers that the thesis compares its own with, as it uses them: untempered."""

import math

import numpy as np
from scipy import special

from engine.classifier import mixed_model
from engine.classifier.fitting import Effort, fit
from engine.classifier.mixed_model import Form, Model, Posterior
from engine.classifier.summaries import Summaries
from engine.common.arrays import FloatArray, IntArray
from engine.jobs import Job

NAMES = {
    "gaussian": "Gaussian model",
    "fpc_qda": "Principal components, QDA",
    "fpc_logistic": "Principal components, logistic",
    "flda": "Functional LDA",
}
_COMPONENTS = 5


def alternatives(
    train: Summaries, labels: IntArray, test: Summaries, priors: FloatArray, job: Job
) -> dict[str, FloatArray]:
    """The probabilities, test people × classes, that each of four other classifiers gives.

    `labels` has each training person's class, and `priors` each class's probability. These are the
    classifiers that Park (2017) compares with.
    """
    size = train.cross.shape[1]

    def gaussian(data: Summaries, classes: IntArray, covariance: str) -> Model:
        form = Form(size, covariance, math.inf, _COMPONENTS)
        return fit(data, classes, form, Effort(1e-4, 60, job.check))

    # Components of all the curves, by a reduced-rank model, so that sparse curves have them.
    pooled = gaussian(train, labels * 0, "reduced")
    known, new = (
        Posterior.of(pooled, each, np.zeros(each.people, dtype=np.int64)).scores
        for each in (train, test)
    )
    evidence = {
        "gaussian": mixed_model.log_densities(gaussian(train, labels, "own"), test),
        "fpc_qda": _quadratic(known, labels, new),
        "fpc_logistic": _logistic(known, labels, new) - np.log(np.bincount(labels)),
        "flda": mixed_model.log_densities(gaussian(train, labels, "shared"), test),
    }
    return {name: special.softmax(each + np.log(priors), axis=1) for name, each in evidence.items()}


def _quadratic(known: FloatArray, labels: IntArray, new: FloatArray) -> FloatArray:
    columns = []
    for each in range(labels.max() + 1):
        own = known[labels == each]
        # The ridge matters only for a class with no more people than components.
        covariance = np.atleast_2d(np.cov(own.T)) + 1e-4 * np.eye(own.shape[1])
        gaps = new - own.mean(axis=0)
        distance = (gaps * np.linalg.solve(covariance, gaps.T).T).sum(axis=1)
        columns.append(-(distance + np.linalg.slogdet(covariance)[1]) / 2)
    return np.column_stack(columns)


def _logistic(known: FloatArray, labels: IntArray, new: FloatArray) -> FloatArray:
    """Multinomial regression. A slight ridge keeps it finite where the classes separate."""
    from scipy.optimize import minimize

    x, truth = np.column_stack([np.ones(len(known)), known]), np.eye(labels.max() + 1)[labels]

    def loss(flat: FloatArray) -> tuple[float, FloatArray]:
        logs = special.log_softmax(x @ flat.reshape(-1, truth.shape[1]), axis=1)
        slope = (x.T @ (np.exp(logs) - truth)).ravel()
        return float(-(truth * logs).sum() + 0.005 * flat @ flat), slope + 0.01 * flat

    found = minimize(loss, np.zeros(x.shape[1] * truth.shape[1]), jac=True, method="L-BFGS-B")
    return np.asarray(
        np.column_stack([np.ones(len(new)), new]) @ found.x.reshape(-1, truth.shape[1])
    )
