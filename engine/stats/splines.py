"""Natural cubic splines fitted to all curves at once (Park 2017, section 2.2.3).

No single curve is smoothed or extended, so nothing unobserved is invented.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import FloatArray, IntArray, blocks
from engine.stats.moments import Influence, Moments, from_influence

MOST_KNOTS = 20


def basis(t: FloatArray, span: tuple[float, float], knots: int) -> FloatArray:
    """A natural cubic spline's basis at the times `t`, as times × (`knots` + 2).

    There is a column for each of the evenly spaced interior knots, and for the two ends of `span`.
    """
    from scipy.interpolate import CubicSpline

    places = np.linspace(*span, knots + 2)
    return np.asarray(CubicSpline(places, np.eye(knots + 2), bc_type="natural")(t))


@dataclass(frozen=True)
class Scatter:
    """Measurements by person. People are numbered in blocks by group."""

    person: IntArray
    t: FloatArray
    value: FloatArray
    sizes: IntArray

    @cached_property
    def _distinct(self) -> tuple[FloatArray, IntArray]:
        return np.unique(self.t, return_inverse=True)

    @property
    def times(self) -> FloatArray:
        return self._distinct[0]

    @property
    def place(self) -> IntArray:
        """Each measurement's index in `times`."""
        return self._distinct[1]

    @property
    def span(self) -> tuple[float, float]:
        return float(self.times[0]), float(self.times[-1])

    @cached_property
    def group(self) -> IntArray:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)[self.person]

    def totals(self, amounts: FloatArray | None = None) -> FloatArray:
        """Sums, or counts, per group and time."""
        slots, shape = self.group * len(self.times) + self.place, (len(self.sizes), len(self.times))
        return np.bincount(slots, amounts, shape[0] * shape[1]).reshape(shape).astype(np.float64)

    def by_person(self, amounts: FloatArray, columns: FloatArray) -> FloatArray:
        """Each person's sum of amount × basis."""
        from scipy.sparse import csr_array

        shape = (int(self.sizes.sum()), len(self.times))
        return np.asarray(csr_array((amounts, (self.person, self.place)), shape=shape) @ columns)


def _inverse_gram(columns: FloatArray, counts: FloatArray) -> FloatArray:
    gram = columns.T @ (columns * counts[:, None])
    return np.asarray(np.linalg.pinv(gram, rcond=1e-10, hermitian=True))


def fit_means(columns: FloatArray, counts: FloatArray, sums: FloatArray) -> FloatArray:
    """Each group's least-squares coefficients, as groups × columns.

    `columns` is the basis at the distinct times. `counts` and `sums` of the values are groups ×
    those times.
    """
    pairs = zip(counts, sums, strict=True)
    return np.array([_inverse_gram(columns, n) @ (total @ columns) for n, total in pairs])


def most_knots(data: Scatter) -> int:
    """The most interior knots that the group with the fewest distinct times can bear."""
    return max(int((data.totals() > 0).sum(axis=1).min()) - 2, 0)


def knots_by_bic(data: Scatter) -> int:
    """The number of interior knots that minimises n·ln(RSS/n) + parameters·ln n."""
    counts, sums, n = data.totals(), data.totals(data.value), len(data.value)
    squares, scores = float(data.value @ data.value), []
    for knots in range(min(MOST_KNOTS, most_knots(data)) + 1):
        columns = basis(data.times, data.span, knots)
        explained = (fit_means(columns, counts, sums) @ columns.T * sums).sum()
        misfit = max(squares - explained, 1e-12 * squares, 1e-300)
        scores.append(n * np.log(misfit / n) + len(counts) * (knots + 2) * np.log(n))
    return int(np.argmin(scores))


def _log_variance(columns: FloatArray, counts: FloatArray, squares: FloatArray) -> FloatArray:
    """A spline for the logarithm of the mean squared residual, which keeps the variance positive.

    Fisher scoring for a gamma model; its weights are constant, so one inverse serves throughout.
    """
    level = max(squares.sum() / counts.sum(), 1e-20)
    squares = np.maximum(squares, 1e-8 * level * counts)
    inverse, coefficients = _inverse_gram(columns, counts), np.full(columns.shape[1], np.log(level))
    for _ in range(200):
        step = inverse @ ((squares * np.exp(-columns @ coefficients) - counts) @ columns)
        largest = float(np.abs(columns @ step).max())
        coefficients += step / max(1.0, largest)
        if largest < 1e-8:
            break
    return coefficients


def smoothed_moments(
    data: Scatter, at: FloatArray, knots: int, unit: float, *, paired: bool = False
) -> Moments:
    """The smooth means and variance at the times `at` (Park 2017, section 2.2.3).

    `knots` counts the interior ones, and `unit` is what the values were divided by.
    """
    columns, out = (basis(t, data.span, knots) for t in (data.times, at))
    counts = data.totals()
    coefficients = fit_means(columns, counts, data.totals(data.value))
    residuals = data.value - (coefficients @ columns.T)[data.group, data.place]
    basis_sums, residual_sums = (
        data.by_person(each, columns) for each in (np.ones(len(residuals)), residuals)
    )
    leverage, on_mean = np.empty((2, len(basis_sums), len(at)))
    for rows, n in zip(blocks(data.sizes), counts, strict=True):
        carry = _inverse_gram(columns, n) @ out.T
        leverage[rows], on_mean[rows] = basis_sums[rows] @ carry, residual_sums[rows] @ carry
    everyone = counts.sum(axis=0)
    logs = _log_variance(columns, everyone, data.totals(residuals**2).sum(axis=0))
    carry = _inverse_gram(columns, everyone) @ out.T
    relative = data.by_person(residuals**2 * np.exp(-columns @ logs)[data.place], columns) @ carry
    squares = np.exp(out @ logs) * (relative + (1 - relative.sum(axis=0)) * (basis_sums @ carry))
    people = Influence(data.sizes, leverage, on_mean, basis_sums @ carry, squares)
    shares = np.repeat(data.sizes[:, None] / data.sizes.sum(), len(at), axis=1)
    return from_influence(coefficients @ out.T, shares, people, np.full(len(at), unit), paired)
