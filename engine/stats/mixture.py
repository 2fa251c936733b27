"""A mixture of normals with one covariance, fitted by EM from many starts side by side."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray
from engine.jobs import Job

RESAMPLES = 100
_STARTS, _FRESH_STARTS, _MOST_STEPS, _TOLERANCE = 40, 2, 100, 1e-4
_RESAMPLES_AT_ONCE = 10


def _em(points: FloatArray, weights: FloatArray, chances: FloatArray) -> tuple[FloatArray, ...]:
    """`weights` is fits × people, and `chances` fits × types × people. Gives the final chances,
    and each fit's mean log-likelihood.
    """
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    weights = weights / weights.sum(axis=1, keepdims=True)
    moments = np.array([points.T * each @ points for each in weights]) + 1e-6 * np.eye(
        len(points.T)
    )
    chances, likelihoods, going = (
        chances.copy(),
        np.full(len(weights), -np.inf),
        np.arange(len(weights)),
    )
    for _ in range(_MOST_STEPS):
        weighed = chances[going] * weights[going, None]
        shares = weighed.sum(axis=2, keepdims=True) + 1e-12
        means = weighed @ points / shares
        covariance = moments[going] - (means * shares).mT @ means
        precision = np.linalg.inv(covariance)
        slopes = means @ precision
        logs = slopes @ points.T + (np.log(shares) - np.vecdot(slopes, means)[..., None] / 2)
        most = logs.max(axis=1, keepdims=True)
        total = (odds := np.exp(logs - most)).sum(axis=1, keepdims=True)
        shared = np.linalg.slogdet(covariance)[1] + (precision * moments[going]).sum(axis=(1, 2))
        now = np.vecdot((most + np.log(total))[:, 0], weights[going]) - shared / 2
        gains, chances[going], likelihoods[going] = now - likelihoods[going], odds / total, now
        if not len(going := going[gains > _TOLERANCE]):
            break
    return chances, likelihoods


def _starts(points: FloatArray, types: int, count: int, rng: np.random.Generator) -> FloatArray:
    """Each puts people with the nearest of some far-flung ones (k-means++). Every other one takes
    the components as equally wide, since the widest need not be the one that separates.
    """
    starts = np.zeros((count, types, len(points)))
    for at, start in enumerate(starts):
        own = points / points.std(axis=0) if at % 2 else points / points.std()
        apart, nearest = np.empty((types, len(own))), np.ones(len(own))
        for each in range(types):
            centre = own[np.searchsorted(np.cumsum(nearest), rng.random() * nearest.sum())]
            apart[each] = np.square(own - centre).sum(axis=1)
            nearest = apart[: each + 1].min(axis=0) + 1e-12
        start[apart.argmin(axis=0), np.arange(len(own))] = 1
    return starts


def best_mixture(points: FloatArray, types: int, rng: np.random.Generator) -> IntArray:
    """Each row's type, by the likeliest of many fits. `points` is people × components."""
    starts = _starts(points, types, _STARTS, rng)
    chances, likelihoods = _em(points, np.ones((_STARTS, len(points))), starts)
    return np.asarray(chances[likelihoods.argmax()].argmax(axis=0))


def settled(points: FloatArray, types: IntArray) -> IntArray:
    """Each row's type, by the fit to `points` (people × components) that starts from `types`.

    Types that end up empty are dropped.
    """
    start = np.eye(types.max() + 1)[types].T
    chances, _ = _em(points, np.ones((1, len(points))), start[None])
    return np.unique(chances[0].argmax(axis=0), return_inverse=True)[1]


def separations(points: FloatArray, types: IntArray) -> FloatArray:
    """Types × types: the distance between their means, in SDs within a type (Mahalanobis).

    `points` is people × components, and `types` has each row's type.
    """
    points = points / points.std(axis=0)
    means = np.array([points[types == each].mean(axis=0) for each in range(types.max() + 1)])
    within, apart = np.cov((points - means[types]).T), means[:, None] - means
    precision = np.linalg.inv(within + 1e-9 * np.eye(len(within)))
    return np.asarray(np.sqrt(np.vecdot(apart @ precision, apart)))


@dataclass(frozen=True)
class Stability:
    jaccard: FloatArray  # of each type
    certainty: FloatArray  # of each row


def stability(
    points: FloatArray, types: IntArray, person: IntArray, seed: int, job: Job
) -> Stability:
    """How well the types hold in bootstrap samples of the people (Hennig, 2007).

    `points` is rows × components; `types` and `person` have a code for each row. A type's stability
    is its mean Jaccard overlap with its match. A row's certainty is its mean probability of its own
    type, in the fits that lacked that person.
    """
    from scipy.optimize import linear_sum_assignment

    count, people, each_has = types.max() + 1, person.max() + 1, _FRESH_STARTS + 1
    marks = np.eye(count)[types].T

    def block(number: int) -> list[tuple[FloatArray, FloatArray]]:
        rng, outcomes = np.random.default_rng([seed, 9, number]), []
        weights = rng.multinomial(people, np.full(people, 1 / people), _RESAMPLES_AT_ONCE)[
            :, person
        ]
        starts = np.concatenate(
            [[marks, *_starts(points, count, _FRESH_STARTS, rng)] for _ in weights]
        )
        chances, likelihoods = _em(
            points, np.repeat(weights, each_has, axis=0).astype(np.float64), starts
        )
        best = likelihoods.reshape(-1, each_has).argmax(axis=1) + each_has * np.arange(len(weights))
        for fitted, drawn in zip(chances[best], weights > 0, strict=True):
            old, new = marks[:, drawn], np.eye(count)[fitted.argmax(axis=0)[drawn]]
            either = old.sum(axis=1)[:, None] + new.sum(axis=0) - old @ new
            overlap = old @ new / np.maximum(either, 1)
            rows, match = linear_sum_assignment(overlap, maximize=True)
            chance = fitted[match[types], np.arange(len(types))]
            outcomes.append(
                (
                    np.where(old.any(axis=1), overlap[rows, match], np.nan),
                    np.where(drawn, np.nan, chance),
                )
            )
        return outcomes

    outcomes = [
        each for fitted in job.map(block, range(RESAMPLES // _RESAMPLES_AT_ONCE)) for each in fitted
    ]
    return Stability(*(np.nanmean(each, axis=0) for each in zip(*outcomes, strict=True)))


def adjusted_rand(first: IntArray, second: IntArray) -> float:
    """The adjusted Rand index: 1 if two ways of sorting people agree, and 0 by chance.

    `first` and `second` have a code from 0 for each person (Hubert and Arabie 1985).
    """
    table = np.zeros((first.max() + 1, second.max() + 1))
    np.add.at(table, (first, second), 1)
    both, rows, columns = (special.comb(e, 2).sum() for e in (table, table.sum(1), table.sum(0)))
    expected = rows * columns / special.comb(len(first), 2)
    return float((both - expected) / max((rows + columns) / 2 - expected, 1e-300))
