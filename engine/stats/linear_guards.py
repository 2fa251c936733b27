"""Second null distributions that keep the skew of a linear model's errors.

With several factors or covariates, the reduced model's residuals stand for y − ȳ in `rescaled`, and
the cells for its groups. For one group against a reference, the second distribution is that of the
bootstrap t.
"""

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.stats import shape
from engine.stats.anova import Studentised
from engine.stats.curve_tests import Plan
from engine.stats.few_people import ConditionsPermuted, Rotations, signs_fall_short
from engine.stats.linear import LinearModel, error_weights
from engine.stats.rescaled import LEAST_SPREAD
from engine.stats.schemes import BootstrapDraws, Scheme, ShufflesAndSigns, Weights

_MOST_VALUES_AT_ONCE = 2**20


class _Guard:
    allows_for = "skew"
    scheme: Scheme

    def __init__(self, model: LinearModel) -> None:
        self.weights, self.scale = model.weights, model.scale
        self._order = np.argsort(model.place)
        self._sign = float(np.sign(model.hypothesis.tested.sum()))  # of a lone intercept

    def anova(self, weights: Weights, points: slice) -> Studentised:
        raise NotImplementedError

    def f_max(self, weights: Weights, points: slice) -> FloatArray:
        return np.asarray(self.anova(weights, points).f.max(axis=-1))


class OneSampleGuard(_Guard):
    """The bootstrap t: people are drawn with replacement, less their mean."""

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        self.scheme = BootstrapDraws(np.array([len(self._order)]))
        self._residuals = model.residuals[self._order]
        self._seen = ~np.isnan(model.hypothesis.values[self._order]) * 1.0

    def anova(self, weights: Weights, points: slice) -> Studentised:
        residuals, n = self._residuals[:, points], weights @ self._seen[:, points]
        between = np.square(sums := weights @ residuals) / np.maximum(n, 1)
        error = (weights @ np.square(residuals) - between) / np.maximum(n - 1, 1)
        # Drawing one person alone leaves no variance, which says nothing about chance.
        return Studentised(between * (error > 1e-14), np.ones(()), error, self._sign * sums)


class CellsGuard(_Guard):
    """`SkewGuard`'s rescaled permutation, of the reduced model's residuals over the cells."""

    def __init__(self, model: LinearModel, cell: IntArray) -> None:
        super().__init__(model)
        people, self._tested = len(self._order), len(model.coefficients)
        self.scheme, self._sign = ShufflesAndSigns.of(people), model.orientation[0]
        reduced, basis, cell = (
            model.reduced[self._order],
            model.basis[self._order],
            cell[self._order],
        )
        members = cell == np.unique(cell)[:, None]
        self._spread = np.maximum(
            [np.median(np.abs(reduced[rows]), axis=0) for rows in members],
            LEAST_SPREAD / np.sqrt(people),
        )
        precision = 1 / (members.T @ self._spread)
        centre = (precision * reduced).sum(axis=0) / precision.sum(axis=0)
        self._units = (reduced - centre) * precision
        self._squares = np.square(self._units)
        w = error_weights(basis, self._tested)
        self._error_weights = members * w
        self._of_common = basis[:, : self._tested].T @ (1 / precision) / people
        # As in the model, Σ w·r² is Σ w·y² plus a sum of products of projections. Within a cell
        # they have few independent columns, and only those need be multiplied out.
        wanted = np.hstack([basis, basis @ (basis.T * w @ basis) - 2 * w[:, None] * basis])
        columns, mixes, cells = [], [], []
        for index, rows in enumerate(members):
            left, sizes, right = np.linalg.svd(wanted * rows[:, None], full_matrices=False)
            kept = sizes > 1e-12 * sizes[0]
            columns.append((left * sizes).T[kept])
            mixes.append(right[kept])
            cells += [index] * kept.sum()
        self._columns, self._mix, self._cells = np.vstack(columns), np.vstack(mixes).T, cells

    def anova(self, weights: Weights, points: slice) -> Studentised:
        step = _MOST_VALUES_AT_ONCE // (len(self._mix) * max(self._units[:, points].shape)) + 1
        parts = [
            self._sums(weights[:, first : first + step], points)
            for first in range(0, weights.shape[1], step)
        ]
        between, error, first = np.concatenate(parts, axis=1)
        return Studentised(between, np.array(float(self._tested)), error, self._sign * first)

    def _sums(self, weights: Weights, points: slice) -> tuple[FloatArray, ...]:
        moved, signs = weights[0].astype(np.int64), weights[1]
        units, spread = self._units[:, points], self._spread[:, None, points]
        products = self._columns[:, moved] @ units * spread[self._cells]
        first, second = np.split(np.tensordot(self._mix, products, 1), 2)
        squares = self._error_weights[:, moved] @ self._squares[:, points] * np.square(spread)
        error = squares.sum(axis=0) + np.einsum("kij,kij->ij", first, second)
        # The pooled mean's own error moves whole cells, and so leaves the residuals alone.
        tested = first[: self._tested] + self._of_common[:, None, points] * (signs @ units)
        return np.square(tested).sum(axis=0), error, tested[0]


def plan_for(model: LinearModel, alpha: float, *, guarded: bool = True) -> Plan:
    """How to resample a linear model, with a guard if its errors are skewed and it is `guarded`.

    Where three or more conditions have too few people for signs to reach `alpha`, the conditions
    are permuted instead.
    """
    if signs_fall_short(model, alpha):
        return Plan(ConditionsPermuted(model), Rotations(model) if model.method == "wild" else None)
    skewed = guarded and model.method == "wild" and shape.model_skew(model)
    return Plan(model, guard_for(model) if skewed else None)


def guard_for(model: LinearModel) -> _Guard | None:
    """A second null distribution that keeps the errors' skew, or None if the design has none.

    It is for effects between people, with a row each. Within people, signs are often exact despite
    skew.
    """
    hypothesis = model.hypothesis
    if hypothesis.conditions > 1 or model.clustered or hypothesis.cell is None:
        return None
    if not hypothesis.nuisance.size:
        return OneSampleGuard(model)
    complete = not np.isnan(hypothesis.values).any()
    return CellsGuard(model, hypothesis.cell) if hypothesis.exchangeable and complete else None
