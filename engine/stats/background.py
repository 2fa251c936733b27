"""The smooth background under the peaks of a spectrum."""

import numpy as np

from engine.common.arrays import FloatArray

_SEGMENTS_PER_WIDTH, _MOST_SEGMENTS = 8, 400
_MOST_PASSES, _TOLERANCE = 50, 1e-3


def background(t: FloatArray, values: FloatArray, width: float) -> FloatArray:
    """Asymmetrically reweighted penalised least squares (Baek et al., 2015), on cubic B-splines.

    `values` is spectra × points, with NaN for a missing one, and so is the result. A wave of
    length `width`, in the units of `t`, would be followed at half its height.
    """
    from scipy.interpolate import BSpline
    from scipy.linalg import solveh_banded

    span = t[-1] - t[0]
    segments = int(np.clip(np.ceil(_SEGMENTS_PER_WIDTH * span / width), 4, _MOST_SEGMENTS))
    knots = np.arange(-3.0, segments + 4)
    basis = BSpline.design_matrix(np.clip((t - t[0]) / span, 0, 1) * segments, knots, 3).tocsc()
    size = segments + 3
    # Row k of the lower bands of BᵀWB is products[k] @ w.
    products = [(basis[:, : size - k] * basis[:, k:]).T.tocsr() for k in range(4)]
    second = np.diff(np.eye(size), 2, axis=0)
    strength = len(t) / segments * (width * segments / span / (2 * np.pi)) ** 4
    penalty = [strength * np.diag(second.T @ second, k) for k in range(4)]
    transposed, backgrounds = basis.T.tocsr(), np.full(values.shape, np.nan)
    for row, given in zip(backgrounds, values, strict=True):
        seen, y, bands = ~np.isnan(given), np.nan_to_num(given), np.zeros((4, size))
        weights = seen.astype(np.float64)
        for _ in range(_MOST_PASSES if seen.sum() > 3 else 0):
            for k in range(4):
                bands[k, : size - k] = products[k] @ weights + penalty[k]
            row[:] = basis @ solveh_banded(bands, transposed @ (weights * y), lower=True)
            residuals = y - row
            below = residuals[seen & (residuals < 0)]
            if len(below) < 2 or not (sd := below.std(ddof=1)) > 0:
                break
            # A logistic curve: noise counts on both sides of the line, and a peak does not.
            new = seen * (1 - np.tanh((residuals - (2 * sd - below.mean())) / sd)) / 2
            if np.linalg.norm(new - weights) < _TOLERANCE * np.linalg.norm(weights):
                break
            weights = new
    return backgrounds
