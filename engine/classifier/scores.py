"""How good held-out probabilities are. `weights` adapts the sample to the priors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray

_LEAST_PROBABILITY = 1e-15
_Z = float(special.ndtri(0.975))


def error(probabilities: FloatArray, labels: IntArray, weights: FloatArray) -> float:
    return float(np.average(probabilities.argmax(axis=1) != labels, weights=weights))


def log_loss(probabilities: FloatArray, labels: IntArray, weights: FloatArray) -> float:
    own = np.maximum(probabilities[np.arange(len(labels)), labels], _LEAST_PROBABILITY)
    return float(np.average(-np.log(own), weights=weights))


def share_with_limits(hits: BoolArray) -> tuple[float, float, float]:
    """With Wilson's 95% interval."""
    n, share = len(hits), float(hits.mean())
    margin = _Z * np.sqrt(share * (1 - share) / n + _Z**2 / (4 * n**2))
    lower, upper = ((share + _Z**2 / (2 * n) + sign * margin) / (1 + _Z**2 / n) for sign in (-1, 1))
    return share, max(float(lower), 0.0), min(float(upper), 1.0)


@dataclass(frozen=True)
class Roc:
    false_positive: FloatArray
    true_positive: FloatArray
    area: float
    lower: float
    upper: float


def roc(score: FloatArray, positive: BoolArray) -> Roc:
    """The area's 95% interval is DeLong's, on the logit scale."""
    order, ranks = np.argsort(-score, kind="stable"), pd.Series(score).rank().to_numpy()
    ends = np.flatnonzero(np.diff(score[order], append=-1))
    rates = [
        np.append(0, np.cumsum(side[order])[ends] / side.sum()) for side in (~positive, positive)
    ]
    beaten = [
        (ranks[side] - pd.Series(score[side]).rank().to_numpy()) / (~side).sum()
        for side in (positive, ~positive)
    ]
    area, spread = (
        float(beaten[0].mean()),
        np.sqrt(sum(each.var(ddof=1) / len(each) for each in beaten)),
    )
    if spread == 0:  # no variation to go by, so the smaller class bounds what is known
        lower, upper = share_with_limits(np.arange(n := min(map(len, beaten))) < area * n)[1:]
    else:
        lower, upper = special.expit(
            special.logit(area) + np.array([-_Z, _Z]) * spread / (area * (1 - area))
        )
    return Roc(rates[0], rates[1], area, float(lower), float(upper))


def calibration(
    probabilities: FloatArray, labels: IntArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray, IntArray]:
    """By bin of stated probability, over all classes: its mean, how often it came true, n."""
    stated, true = probabilities.ravel(), np.eye(probabilities.shape[1])[labels].ravel()
    bins, weights = 5 if len(labels) < 300 else 10, np.repeat(weights, probabilities.shape[1])
    place = np.minimum((stated * bins).astype(np.int64), bins - 1)
    counts, total = np.bincount(place), np.bincount(place, weights)
    means = [
        np.bincount(place, weights * each)[counts > 0] / total[counts > 0]
        for each in (stated, true)
    ]
    return means[0], means[1], counts[counts > 0]
