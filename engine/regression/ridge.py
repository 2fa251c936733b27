"""Ridge regression, with the penalty tuned by leaving out one person or site at a time."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.stats.mixed import span

_PENALTIES = 10 ** np.arange(2, -10.1, -0.5)  # over the largest eigenvalue
_CHARGE = 0.5  # for each degree of freedom per person, on the logarithm of the squared error
_ALL_BUT = 1 - 1e-7  # so that a category which only one person has can be left out too


@dataclass(frozen=True)
class Tuned:
    coefficients: FloatArray
    errors: FloatArray  # of each case, from a fit without its unit


def principal_axes(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The left singular vectors of `matrix`, rows × rank, and its squared singular values.

    The largest come first. They are found from the smaller of its two Gram matrices.
    """
    is_wide = matrix.shape[1] > len(matrix)
    sizes, axes = np.linalg.eigh(matrix @ matrix.T if is_wide else matrix.T @ matrix)
    kept = np.flatnonzero(sizes > max(1e-12 * sizes[-1], 1e-24))[::-1]
    sizes, axes = sizes[kept], axes[:, kept]
    return axes if is_wide else matrix @ (axes / np.sqrt(sizes)), sizes


class Ridge:
    """Fits of one response on any features, beside columns that are not shrunk."""

    def __init__(self, design: FloatArray, scores: FloatArray, unit: IntArray) -> None:
        spread = design.std(axis=0)
        standard = np.where(spread > 0, (design - design.mean(axis=0)) / (spread + 1e-300), 1)
        self._basis = span(standard)
        self._scores = self._residuals(scores)
        order, sizes = np.argsort(unit, kind="stable"), np.bincount(unit)
        self._count = len(sizes)
        starts = np.cumsum(sizes) - sizes
        self._units = [order[starts[sizes == n, None] + np.arange(n)] for n in np.unique(sizes)]

    def _residuals(self, columns: FloatArray) -> FloatArray:
        return np.asarray(columns - self._basis @ (self._basis.T @ columns))

    def tuned(self, features: FloatArray) -> Tuned:
        """The fits' average over the penalties, weighted to those with the least held-out error.

        With few people, the very least is often a lucky fit to noise. So flexible fits pay a
        little, and the near misses count too.
        """
        features = self._residuals(features)
        axes, sizes = principal_axes(features)
        if not len(sizes):
            return Tuned(np.zeros(features.shape[1]), self._scores)
        # A penalty far below every eigenvalue changes nothing but the rounding.
        penalties = sizes[0] * _PENALTIES[sizes[0] * _PENALTIES > 1e-3 * sizes[-1], None]
        shrunk, along = sizes / (sizes + penalties), self._scores @ axes
        errors = self._held_out(
            np.hstack([self._basis, axes]),
            np.hstack([np.full((len(shrunk), self._basis.shape[1]), _ALL_BUT), shrunk]),
            self._scores - (shrunk * along) @ axes.T,
        )
        losses = (
            np.log(np.vecdot(errors, errors) + 1e-300) + _CHARGE * shrunk.sum(axis=1) / self._count
        )
        shares = np.exp(-self._count / 4 * (losses - losses.min()))
        shares /= shares.sum()
        return Tuned(
            axes @ (along * (shares @ (1 / (sizes + penalties)))) @ features, shares @ errors
        )

    def _held_out(self, axes: FloatArray, shrunk: FloatArray, residuals: FloatArray) -> FloatArray:
        """With the hat matrix H = axes·diag(shrunk)·axesᵀ, a unit's errors are (I − Hᵤᵤ)⁻¹rᵤ."""
        errors = np.empty(residuals.shape)
        for rows in self._units:
            own, left, size = axes[rows], residuals[:, rows, None], rows.shape[1]
            if size == 1:
                solved = left / (1 - shrunk @ np.square(own[:, 0]).T)[..., None, None]
            elif size <= axes.shape[1]:
                hats = np.array([own * each @ own.mT for each in shrunk])
                solved = np.linalg.solve(np.eye(size) - hats, left)
            else:  # Woodbury's form is the smaller
                inner = np.eye(axes.shape[1]) - shrunk[:, None, :, None] * (own.mT @ own)
                moved = np.linalg.solve(inner, shrunk[:, None, :, None] * (own.mT @ left))
                solved = left + own @ moved
            errors[:, rows] = solved[..., 0]
        return errors
