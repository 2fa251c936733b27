"""Folds, and how good held-out probabilities are. `weights` adapts the sample to the priors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray

_LEAST_PROBABILITY = 1e-15
_NEAR_CHANCE = 2  # half the error of guessing can still be luck, in a small study
_Z = float(special.ndtri(0.975))


def error(probabilities: FloatArray, labels: IntArray, weights: FloatArray) -> float:
    """The weighted share of cases whose likeliest class is not the true one.

    `probabilities` is cases × classes; `labels` and `weights` have one value for each case.
    """
    return float(np.average(probabilities.argmax(axis=1) != labels, weights=weights))


def log_loss(probabilities: FloatArray, labels: IntArray, weights: FloatArray) -> float:
    """The weighted mean of −ln(the probability given to the true class).

    `probabilities` is cases × classes; `labels` and `weights` have one value for each case.
    """
    of_true_class = np.maximum(probabilities[np.arange(len(labels)), labels], _LEAST_PROBABILITY)
    return float(np.average(-np.log(of_true_class), weights=weights))


def wilson(share: float, n: float) -> tuple[float, float]:
    """Wilson's (1927) 95% score interval for a `share` of `n`, which need not be whole."""
    margin = _Z * np.sqrt(share * (1 - share) / n + _Z**2 / (4 * n**2))
    lower, upper = ((share + _Z**2 / (2 * n) + sign * margin) / (1 + _Z**2 / n) for sign in (-1, 1))
    return max(float(lower), 0.0), min(float(upper), 1.0)


def effective_size(person: IntArray, weights: FloatArray | None = None) -> float:
    """Kish's effective sample size, if each person's cases stand or fall together.

    `person` and `weights` have one value for each case.
    """
    totals = np.bincount(person, weights)
    return float(totals.sum() ** 2 / np.square(totals).sum())


def shared_training(error: float, chance: float) -> float:
    """How many times the variance of independent cases a cross-validated score has.

    Each case trains the model that judges the others. With nothing to learn, two cases that happen
    to be alike help each other, which about doubles it. That fades as the error falls. `error` is
    the error rate, and `chance` that of guessing.
    """
    return 1 + min(_NEAR_CHANCE * error / chance, 1)


@dataclass(frozen=True)
class Roc:
    false_positive: FloatArray
    true_positive: FloatArray
    area: float


def roc(score: FloatArray, positive: BoolArray) -> Roc:
    """The ROC curve from (0, 0), and the area under it, in which a tie counts half.

    `score` is each case's probability of being positive, and `positive` says whether it is.
    """
    order, ranks = np.argsort(-score, kind="stable"), pd.Series(score).rank().to_numpy()
    ends = np.flatnonzero(np.diff(score[order], append=-1))
    rates = [
        np.append(0, np.cumsum(side[order])[ends] / side.sum()) for side in (~positive, positive)
    ]
    area = (ranks[positive].mean() - (positive.sum() + 1) / 2) / (~positive).sum()
    return Roc(rates[0], rates[1], float(area))


def area_limits(area: float, sizes: tuple[float, float], inflation: float) -> tuple[float, float]:
    """The 95% score interval for the area under a ROC curve (Newcombe 2006).

    `sizes` are the effective sizes of the two classes, and `inflation` multiplies the variance. It
    holds for small classes and for an area of 1.
    """
    true, half = np.linspace(0, 1, 4001), max(sum(sizes) / 2 - 1, 0)
    shape = 1 + half * ((1 - true) / (2 - true) + true / (1 + true))
    variance = inflation * true * (1 - true) * shape / (sizes[0] * sizes[1])
    inside = np.append(true[np.square(true - area) <= _Z**2 * variance], area)
    return float(inside.min()), float(inside.max())


def calibration(
    probabilities: FloatArray, labels: IntArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray, IntArray]:
    """For each bin of stated probability: its mean, how often it came true, and its count.

    `probabilities` is cases × classes, and all classes are pooled. `labels` and `weights` have one
    value for each case. There are 5 bins, or 10 from 300 cases on; empty ones are left out.
    """
    stated, true = probabilities.ravel(), np.eye(probabilities.shape[1])[labels].ravel()
    bins, weights = 5 if len(labels) < 300 else 10, np.repeat(weights, probabilities.shape[1])
    place = np.minimum((stated * bins).astype(np.int64), bins - 1)
    counts, total = np.bincount(place), np.bincount(place, weights)
    means = [
        np.bincount(place, weights * each)[counts > 0] / total[counts > 0]
        for each in (stated, true)
    ]
    return means[0], means[1], counts[counts > 0]


def make_folds(
    labels: IntArray, family: IntArray, count: int, rng: np.random.Generator
) -> IntArray:
    """Each case's fold, from 0 to `count` − 1, for stratified and grouped cross-validation.

    `labels` gives each case's class, and `family` its person or site. Families stay whole, and each
    goes where its classes are scarcest.
    """
    family = np.unique(family, return_inverse=True)[1]
    holds = np.zeros((family.max() + 1, labels.max() + 1))
    np.add.at(holds, (family, labels), 1)
    holds /= holds.sum(axis=0)
    order = rng.permutation(len(holds))
    filled, folds = np.zeros((count, holds.shape[1])), np.empty(len(holds), dtype=np.int64)
    for each in order[np.argsort(-holds[order].sum(axis=1).round(12), kind="stable")]:
        folds[each] = np.argmin(
            filled @ holds[each] / holds[each].sum() + 1e-6 * filled.sum(axis=1)
        )
        filled[folds[each]] += holds[each]
    return folds[family]
