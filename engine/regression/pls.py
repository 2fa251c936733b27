"""Partial least squares for one response, on several subsets of the cases side by side."""

import numpy as np

from engine.common.arrays import FloatArray


def pls_path(
    features: FloatArray, design: FloatArray, scores: FloatArray, members: FloatArray, most: int
) -> tuple[FloatArray, FloatArray]:
    """PLS with 1 to `most` components, after the columns of `design` are regressed out.

    `features` is cases × points, and `members` (fits × cases) is 1 for those whom a fit uses.
    Gives the coefficients (components × fits × points) and everyone's errors (components × fits ×
    cases). Each new component is made orthogonal to the earlier ones, which gives the results of
    NIPALS without deflating the features.
    """
    fits, cases = members.shape
    design = design / np.maximum(np.abs(design).max(axis=0), 1e-300)
    solvers = np.linalg.pinv(members[..., None] * design, rcond=1e-10)

    def adjusted(rows: FloatArray) -> FloatArray:
        return np.asarray(rows - (solvers @ rows[..., None])[..., 0] @ design.T)

    left, total = adjusted(np.tile(scores, (fits, 1))), np.zeros((fits, features.shape[1]))
    directions, components = np.zeros((fits, most, len(total[0]))), np.zeros((fits, most, cases))
    coefficients, errors = np.empty((most, *total.shape)), np.empty((most, fits, cases))
    least = 1e-10 * np.linalg.norm(features) ** 2 * np.linalg.norm(left * members, axis=1)
    for at in range(most):
        direction = (left * members) @ features
        component = adjusted(direction @ features.T)
        overlap = (components[:, :at] @ (component * members)[..., None]).mT
        component -= (overlap @ components[:, :at])[:, 0]
        direction -= (overlap @ directions[:, :at])[:, 0]
        size = np.linalg.norm(component * members, axis=1)
        size = np.where(size > 1e-4 * least, size, np.inf)[:, None]  # else only rounding is left
        components[:, at], directions[:, at] = component / size, direction / size
        slope = np.vecdot(components[:, at], left * members)[:, None]
        left, total = left - slope * components[:, at], total + slope * directions[:, at]
        coefficients[at], errors[at] = total, left
    return coefficients, errors
