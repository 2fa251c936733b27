"""How a normal group's mean and SD follow a covariate, where the data show that they do.

The straight line gives way to a natural cubic spline if a score test, summed along the curve, gives
p < 0.01. Its 3 to 6 knots lie at quantiles, and cross-validation picks their number.

The SD follows a gamma regression with a log link if a like test gives p < 0.05 for people's typical
deviations, or p < 0.01 along the curve. A square term needs p < 0.01. Each point's slope is drawn
toward the whole curve's, and the SD stays level beyond the normal group's range. The jackknife
keeps these choices, and updates the SD's slopes by one Newton step.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray, ratio, sum_by
from engine.stats.shape import some_points

FEWEST_PEOPLE = 20
_EVIDENCE = 0.01  # the p-value at which a straight line is given up
_EVIDENCE_OF_SPREAD = 0.05  # laxer: a slope in the SD costs little, and is hard to see
_PEOPLE_PER_TERM, _MOST_KNOTS = 10, 6
_LARGEST_SQUARE = 12.0  # in variances: one wild value must not tilt the SD


def spline_terms(x: FloatArray, knots: tuple[float, ...]) -> FloatArray:
    """The columns that a natural cubic spline adds to a line in `x` (Hastie et al. 2009, eq. 5.4).

    There is a row for each value and two columns fewer than `knots`. All are 0 at x = 0.
    """
    if not knots:
        return np.empty((len(x), 0))
    at = np.array(knots)
    cubes = np.maximum(np.append(x, 0)[:, None] - at, 0) ** 3
    parts = (cubes[:, :-1] - cubes[:, -1:]) / (at[-1] - at[:-1])
    terms = (parts[:, :-1] - parts[:, -1:]) / (at[-1] - at[0])
    return np.asarray(terms[:-1] - terms[-1])


def _weights(person: IntArray) -> FloatArray:
    return np.asarray(1 / np.bincount(person)[person])


def _hat(terms: FloatArray, weight: FloatArray) -> FloatArray:
    """Terms × curves: from values to their weighted least-squares coefficients."""
    return np.asarray(np.linalg.pinv((terms.T * weight) @ terms, 1e-10, True) @ (terms.T * weight))


def _residuals(values: FloatArray, terms: FloatArray, weight: FloatArray) -> FloatArray:
    """In SDs, and 0 in gaps."""
    seen = ~np.isnan(values)
    left = np.where(seen, values - terms @ (_hat(terms, weight) @ np.nan_to_num(values)), 0)
    for point in np.flatnonzero(~seen.all(axis=0)):
        y = np.nan_to_num(values[:, point])
        left[:, point] = (y - terms @ (_hat(terms, weight * seen[:, point]) @ y)) * seen[:, point]
    return np.nan_to_num(ratio(left, np.sqrt(weight @ np.square(left) / weight.sum())))


def score_test(values: FloatArray, terms: FloatArray, added: FloatArray, person: IntArray) -> float:
    """The p-value for `added` terms explaining the curves beyond `terms`.

    The squared scores are summed along the curve. Their null mean and variance are those under
    flipping each person's sign, which allows for trials and for unequal spreads.
    """
    weight = _weights(person)
    left = _residuals(values[:, some_points(values.shape[1])], terms, weight)
    new = (added - terms @ (_hat(terms, weight) @ added)) * weight[:, None]
    directions, sizes, _ = np.linalg.svd(new, full_matrices=False)
    if not (distinct := sizes > 1e-8).any():
        return 1.0
    scores = (directions[:, distinct, None] * left[:, None]).reshape(len(left), -1)
    scores = sum_by(np.unique(person, return_inverse=True)[1], scores)
    own = np.square(scores).sum(axis=1)
    variance = 2 * (np.square(scores.T @ scores).sum() - np.square(own).sum())
    if variance <= 0:
        return 1.0
    unit = variance / (2 * own.sum())
    return float(special.chdtrc(own.sum() / unit, np.square(scores.sum(axis=0)).sum() / unit))


def knots_for(
    signals: list[tuple[FloatArray, IntArray]], terms: FloatArray, column: int, person: IntArray
) -> tuple[float, ...]:
    """The knots of a spline in one `column` of `terms`, or none if a straight line will do.

    `terms` is rows × columns, and `person` says whose each row is. Each of `signals` is its values,
    curves × points, and their rows. Once a bend is evident, the number of knots is the one that
    best predicts people left out.
    """
    x, people = terms[:, column], len(np.unique(person))
    most = min(_MOST_KNOTS, people // _PEOPLE_PER_TERM + 3 - terms.shape[1], len(np.unique(x)))
    spaced = (np.unique(np.quantile(x, np.linspace(0, 1, n))) for n in range(3, most + 1))
    choices = [tuple(knots.tolist()) for knots in spaced if len(knots) > 2]
    if people < FEWEST_PEOPLE or not choices:
        return ()
    ps = [
        score_test(values, terms[rows], spline_terms(x[rows], knots), person[rows])
        for values, rows in signals
        for knots in choices[:2]
    ]
    if min(ps) > _EVIDENCE / len(signals):
        return ()

    def error(knots: tuple[float, ...]) -> float:
        bent = np.hstack([terms, spline_terms(x, knots)])
        return sum(_left_out_error(values, bent[rows], person[rows]) for values, rows in signals)

    return min(choices, key=error)


def _left_out_error(values: FloatArray, terms: FloatArray, person: IntArray) -> float:
    """The logarithm of the squared error of prediction (PRESS), summed along the curve."""
    values, weight = values[:, some_points(values.shape[1])], _weights(person)
    gaps, pattern = np.unique(np.isnan(values), axis=1, return_inverse=True)
    total = 0.0
    for n, gap in enumerate(gaps.T):
        own = weight * ~gap
        hat, y = _hat(terms, own), np.nan_to_num(values[:, pattern.ravel() == n])
        leverage = np.bincount(person, (terms * hat.T).sum(axis=1))[person]
        left = (y - terms @ (hat @ y)) / np.maximum(1 - leverage, 1e-3)[:, None]
        total += np.log(own @ np.square(left) + 1e-300).sum()
    return total


@dataclass(frozen=True)
class SdModel:
    """A factor on the SD, whose logarithm is a line or a parabola in each covariate."""

    coefficients: FloatArray  # 1, the covariates and their squares × points
    ends: FloatArray  # 2 × covariates: beyond the normal group's range it stays level

    def columns(self, terms: FloatArray) -> FloatArray:
        x = np.clip(terms[:, 1 : 1 + self.ends.shape[1]], *self.ends)
        return np.hstack([terms[:, :1], x, np.square(x)])

    def at(self, terms: FloatArray) -> FloatArray:
        return np.asarray(np.exp(self.columns(terms) @ self.coefficients))


class ScaleModel:
    """A gamma regression of squared deviations, with each point drawn toward the whole curve."""

    def __init__(self, deviations: FloatArray, x: FloatArray, person: IntArray, tests: int) -> None:
        """`x` is the constant and the covariates; `tests` is the number of signals."""
        ends = np.array([x[:, 1:].min(axis=0), x[:, 1:].max(axis=0)])
        self._person, self._seen = person, ~np.isnan(deviations)
        columns = SdModel(np.empty(0), ends).columns(x)
        self._used = _evident_columns(
            np.abs(deviations).clip(0, np.sqrt(_LARGEST_SQUARE)), columns, person, tests
        )
        self.scale: SdModel | None = None
        if len(self._used) == 1:
            return
        used, squares = columns[:, self._used], np.nan_to_num(np.square(deviations))
        self._hat = _hat(used, _weights(person))
        logs = np.zeros((len(self._used), squares.shape[1]))  # of the variance
        for _ in range(25):
            logs += 0.7 * self._hat @ self._excess(squares, used @ logs)
        self._own_share = self._reliability(logs, self._excess(squares, used @ logs))
        logs = self._shrunk(logs)
        for _ in range(10):
            logs[0] += _weights(person) @ self._excess(squares, used @ logs) / len(set(person))
        self._left = self._excess(squares, used @ logs)
        self._leverage = (used * self._hat.T).sum(axis=1)
        coefficients = np.zeros((columns.shape[1], squares.shape[1]))
        coefficients[self._used] = logs / 2
        self.scale = SdModel(coefficients, ends)

    def _excess(self, squares: FloatArray, log_variance: FloatArray) -> FloatArray:
        relative = np.minimum(squares * np.exp(-log_variance.clip(-50, 50)), _LARGEST_SQUARE)
        return np.asarray((relative - 1) * self._seen)

    def _pooled(self, slopes: FloatArray) -> FloatArray:
        return np.asarray(np.average(slopes, 1, self._seen.sum(axis=0), keepdims=True))

    def _reliability(self, logs: FloatArray, excess: FloatArray) -> FloatArray:
        """The share of each slope's variation along the curve that is more than noise."""
        person = np.unique(self._person, return_inverse=True)[1]
        left = excess - self._pooled(excess)
        noise = np.array([np.square(sum_by(person, h[:, None] * left)).sum(0) for h in self._hat])
        observed = self._pooled(np.square(logs - self._pooled(logs)))
        return np.nan_to_num(1 - ratio(self._pooled(noise), observed)).clip(0, 1)

    def _shrunk(self, logs: FloatArray) -> FloatArray:
        drawn = self._pooled(logs) + self._own_share * (logs - self._pooled(logs))
        return np.vstack([logs[:1], drawn[1:]])

    def without(self, person: int) -> SdModel | None:
        """By one Newton step. The level is left, since the SD that this multiplies is refitted."""
        if self.scale is None:
            return None
        rows = self._person == person
        step = self._hat[:, rows] @ self._left[rows] / max(1 - self._leverage[rows].sum(), 0.2)
        coefficients = self.scale.coefficients.copy()
        coefficients[self._used[1:]] -= self._shrunk(step)[1:] / 2
        return SdModel(coefficients, self.scale.ends)


def _evident_columns(
    sizes: FloatArray, columns: FloatArray, person: IntArray, tests: int
) -> list[int]:
    """The constant, the covariates that the sizes of deviations follow, and their squares."""
    used, covariates = [0], columns.shape[1] // 2
    if len(np.unique(person)) < FEWEST_PEOPLE:
        return used
    # A spread that grows along the whole curve shows best in each curve's mean size.
    typical = np.sqrt(ratio(np.nansum(sizes**2, axis=1), (~np.isnan(sizes)).sum(axis=1)))[:, None]

    def p(values: FloatArray, known: list[int], new: int) -> float:
        return tests * score_test(values, columns[:, known], columns[:, [new]], person)

    for line in range(1, covariates + 1):
        if p(typical, [*used, line], line + covariates) < _EVIDENCE:
            used += [line, line + covariates]
        elif p(typical, used, line) < _EVIDENCE_OF_SPREAD or p(sizes, used, line) < _EVIDENCE:
            used.append(line)
    return used
