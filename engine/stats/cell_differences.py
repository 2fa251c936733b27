"""Differences between the cells of a linear model, with errors that allow for unequal spreads."""

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from engine.stats.linear import Hypothesis
from engine.stats.mixed import span


def cell_differences(model: Hypothesis, cell: IntArray, sides: BoolArray) -> FloatArray:
    """The estimates, standard errors and degrees of freedom: 3 × differences × points.

    `cell` is each row's, and `sides`, differences × 2 × cells, marks those whose means are averaged
    on each side. Errors are CR2 (Bell and McCaffrey 2002), with Satterthwaite's degrees of freedom
    over the independent groups. With complete data and no covariate, that is Welch's t between
    people and the paired t within them.
    """
    assert model.cell is not None
    design, unit = np.hstack([model.tested, model.nuisance]), model.unit
    of_cells = design[np.unique(cell, return_index=True)[1]]
    # Covariates are centred, so leaving their columns out holds them at their means.
    is_factor = np.isclose(design, of_cells[cell]).all(axis=0)
    means = sides / sides.sum(axis=2, keepdims=True)
    contrasts = (means[:, 0] - means[:, 1]) @ (of_cells * is_factor)
    group = model.cell[np.unique(unit, return_index=True)[1]]
    members = [np.flatnonzero(unit == each) for each in range(len(group))]
    results = np.full((3, len(sides), model.values.shape[1]), np.nan)
    for seen, points in model.pieces(~np.isnan(model.values)):
        x = model.weighed(design, seen, points)
        y = model.weighed(np.nan_to_num(model.values[:, points]), seen, points)
        weights, basis = contrasts @ np.linalg.pinv(x, rcond=1e-9), span(x)
        residuals = y - basis @ (basis.T @ y)
        variance = np.zeros((group.max() + 1, len(sides), len(points)))
        for its_group, rows in zip(group, members, strict=True):
            variance[its_group] += np.square(
                weights[:, rows] @ _unshrunk(basis[rows], residuals[rows])
            )
        has = np.zeros((len(group), len(of_cells)))
        has[unit[seen > 0], cell[seen > 0]] = 1
        # In each group, the units on the emptier side; a group on neither adds little.
        counts = sum_by(group, (has @ sides.reshape(-1, len(of_cells)).T > 0).astype(np.float64))
        fewest = np.where(counts > 0, counts, np.inf).reshape(len(counts), -1, 2).min(axis=2)
        total = variance.sum(axis=0)
        shares = np.square(ratio(variance, total)) / np.maximum(fewest - 1, 1)[..., None]
        most = has.any(axis=1).sum() - len(counts) - np.count_nonzero(~is_factor)
        df = np.fmax(np.fmin(ratio(np.ones(total.shape), shares.sum(axis=0)), most), 1)
        is_estimable = np.isclose(weights @ x, contrasts, atol=1e-6).all(axis=1)[:, None]
        results[..., points] = np.where(is_estimable, [weights @ y, np.sqrt(total), df], np.nan)
    return results


def _unshrunk(basis: FloatArray, residuals: FloatArray) -> FloatArray:
    """One unit's residuals, scaled up by what fitting took from them."""
    directions, lengths, _ = np.linalg.svd(basis, full_matrices=False)
    lift = np.maximum(1 - np.square(lengths), 1e-3) ** -0.5 - 1
    return np.asarray(residuals + (directions * lift) @ (directions.T @ residuals))
