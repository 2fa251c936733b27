"""Weighing a person's visits as a model with a random intercept and slope does.

Its variances, found by EM at each point, serve only as weights. Standard errors come from the
people's own residuals, so they hold if the model does not. Arrays are points × rows.
"""

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.stats.pointwise_regression import PointwiseRegression, sum_by_unit

_FITS, _EM_STEPS = 3, 30


def whitened(
    x: FloatArray, y: FloatArray, time: FloatArray, series: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The design and the values on which least squares is generalised least squares.

    `x` is points × rows × columns, and `y` points × rows with NaN for what is missing; the results
    have the same shapes. Each row's `time` is scaled to an SD of about 1, and `series` numbers the
    rows that share an intercept and a slope.
    """
    seen = ~np.isnan(y)
    z = np.dstack(np.broadcast_arrays(1.0, time)) * seen[..., None]
    both = np.dstack([x, np.nan_to_num(y)]) * seen[..., None]
    zz, white = sum_by_unit(series, z[..., None] * z[..., None, :]), both
    ratios = np.tile(np.diag([1.0, 0.1]), (len(y), 1, 1))  # the covariance, over the noise's
    for _ in range(_FITS):
        coefficients = PointwiseRegression(white[..., :-1], seen, series).coefficients(
            white[..., -1]
        )
        residuals = both[..., -1] - np.matvec(both[..., :-1], coefficients)
        ratios = _by_em(ratios, zz, sum_by_unit(series, z * residuals[..., None]), residuals, seen)
        values, vectors = np.linalg.eigh(ratios)
        root = (vectors * np.sqrt(np.clip(values, 0, 1e8))[:, None])[:, None]
        sizes, turn = np.linalg.eigh(root.mT @ zz @ root)
        # (I + ZGZᵀ)^−½ = I − Z K Zᵀ
        lengths, turned = np.sqrt(1 + np.maximum(sizes, 0)), root @ turn
        k = (turned / (lengths * (1 + lengths))[..., None, :]) @ turned.mT
        shared = k @ sum_by_unit(series, z[..., None] * both[..., None, :])
        white = both - np.vecmat(z, shared[:, series])
    return white[..., :-1], np.where(seen, white[..., -1], np.nan)


def _by_em(
    ratios: FloatArray, zz: FloatArray, zr: FloatArray, residuals: FloatArray, seen: BoolArray
) -> FloatArray:
    """The 2 × 2 algebra is written out, which is many times faster than a solver."""
    s0, s1, s2, r0, r1 = zz[..., 0, 0], zz[..., 0, 1], zz[..., 1, 1], zr[..., 0], zr[..., 1]
    g0, g1, g2 = (ratios[:, i, j, None] for i, j in ((0, 0), (0, 1), (1, 1)))
    total, rows = np.square(residuals).sum(axis=1), np.maximum(seen.sum(axis=1), 1)
    for _ in range(_EM_STEPS):
        det = g0 * g2 - g1 * g1
        scale = 1 / (1 + g0 * s0 + 2 * g1 * s1 + g2 * s2 + det * (s0 * s2 - s1 * s1))
        c0, c1, c2 = (g0 + det * s2) * scale, (g1 - det * s1) * scale, (g2 + det * s0) * scale
        b0, b1 = c0 * r0 + c1 * r1, c1 * r0 + c2 * r1
        left = np.maximum(total - (b0 * r0 + b1 * r1).sum(axis=1), 1e-8 * total + 1e-300)
        noise = (left / rows)[:, None]
        g0, g1, g2 = (
            (product / noise + spread).mean(axis=1, keepdims=True)
            for product, spread in ((b0 * b0, c0), (b0 * b1, c1), (b1 * b1, c2))
        )
    return np.hstack([g0, g1, g1, g2]).reshape(-1, 2, 2)
