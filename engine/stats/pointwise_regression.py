"""Least squares at every point at once, where the design matrix may differ from point to point.

The first axis of every array is the points, and the second the rows.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import BoolArray, FloatArray, IntArray

_ROUNDING = 1e-11  # of the largest eigenvalue


def sum_by_unit(unit: IntArray, values: NDArray[Any]) -> FloatArray:
    """The sums of `values`, points × rows × …, over the rows of each person or cluster.

    `unit` numbers those from 0, with none skipped.
    """
    if (unit == np.arange(len(unit))).all():
        return values.astype(np.float64, copy=False)
    order = np.argsort(unit, kind="stable")
    starts = np.flatnonzero(np.diff(unit[order], prepend=-1))
    ordered = values[:, order].astype(np.float64, copy=False)
    return ordered if len(starts) == len(unit) else np.add.reduceat(ordered, starts, axis=1)


def standardised(values: FloatArray, seen: BoolArray) -> FloatArray:
    """`values`, points × rows, with mean 0 and SD 1 at each point among the rows `seen`.

    NaN becomes 0, and so does a point that does not vary.
    """
    count = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    size = np.abs(np.where(seen, values, 0)).max(axis=1, keepdims=True)
    scaled = values / np.maximum(size, 1e-300)
    centred = scaled - np.where(seen, scaled, 0).sum(axis=1, keepdims=True) / count
    sd = np.sqrt(np.square(np.where(seen, centred, 0)).sum(axis=1, keepdims=True) / count)
    return np.asarray(np.nan_to_num(centred) / np.where(sd > 1e-12, sd, np.inf))


class PointwiseRegression:
    """`x` is points × rows × columns, of like sizes. Columns that add nothing get no weight."""

    def __init__(self, x: FloatArray, seen: BoolArray, unit: IntArray) -> None:
        self.x, self.seen, self.unit = x, seen, unit
        there = x * seen[..., None]
        sizes, turn = np.linalg.eigh(there.mT @ there)
        kept = sizes > _ROUNDING * sizes[:, -1:]
        self._root = turn / np.sqrt(np.where(kept, sizes, np.inf))[:, None]
        self.basis = there @ self._root  # orthonormal
        self.rank = kept.sum(axis=1)
        self.df = seen.sum(axis=1) - self.rank

    def coefficients(self, y: FloatArray) -> FloatArray:
        return np.asarray(np.matvec(self._root, np.vecmat(np.where(self.seen, y, 0), self.basis)))

    def fitted(self, y: FloatArray) -> FloatArray:
        """Also for the rows that were not seen."""
        return np.asarray(np.matvec(self.x, self.coefficients(y)))

    def residuals(self, y: FloatArray) -> FloatArray:
        return np.where(self.seen, y - self.fitted(y), 0)

    def weights(self, combination: FloatArray) -> FloatArray:
        """Each row's weight in this combination of the coefficients."""
        return np.asarray(np.matvec(self.basis, np.vecmat(combination, self._root)))

    def can_estimate(self, combination: FloatArray) -> BoolArray:
        missed = np.vecmat(self.weights(combination), self.x) - combination
        return np.asarray(np.abs(missed).max(axis=1) < 1e-6)

    @cached_property
    def _leverages(self) -> list[tuple[IntArray, FloatArray, FloatArray]]:
        """For the units of each size: their rows, and the eigenvectors and values of their hat."""
        order, sizes = np.argsort(self.unit, kind="stable"), np.bincount(self.unit)
        parts = []
        for size in np.unique(sizes).tolist():
            rows = order[sizes[self.unit[order]] == size].reshape(-1, size)
            directions, roots, _ = np.linalg.svd(self.basis[:, rows], full_matrices=False)
            parts.append((rows, directions, np.square(roots)))
        return parts

    @cached_property
    def _raising(self) -> FloatArray:
        return _inverse_root(1 - np.einsum("prc,prc->pr", self.basis, self.basis))

    def raised(self, values: FloatArray) -> FloatArray:
        """Weights or residuals, scaled up by what fitting takes from each unit's residuals.

        This is HC2, and for units of several rows CR2 (Bell and McCaffrey 2002).
        """
        if len(self.unit) == self.unit.max() + 1:
            return values * self._raising
        raised = values.copy()
        for rows, directions, leverage in self._leverages:
            along = np.vecmat(values[:, rows], directions) * (_inverse_root(1 - leverage) - 1)
            raised[:, rows] += np.matvec(directions, along)
        return raised

    def satterthwaite(self, raised: FloatArray) -> FloatArray:
        """The degrees of freedom of the variance that these raised weights estimate."""
        own = sum_by_unit(self.unit, np.square(raised))
        shared = sum_by_unit(self.unit, raised[..., None] * self.basis)
        taken = np.einsum("puc,puc->pu", shared, shared)
        squares = (own * (own - 2 * taken)).sum(axis=1)
        squares += np.square(shared.mT @ shared).sum(axis=(1, 2))
        df = np.square((own - taken).sum(axis=1)) / np.maximum(squares, 1e-300)
        return np.asarray(np.fmax(df, 1))


def _inverse_root(left: FloatArray) -> FloatArray:
    """A row that is fitted exactly has no residual to scale up."""
    return np.where(left > 1e-8, 1 / np.sqrt(np.maximum(left, 1e-8)), 0)
