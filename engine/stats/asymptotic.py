"""P-values by formula: Welch–Satterthwaite's for GPF, F-type and L², and Pearson's for counts.

The first need complete curves.
"""

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.stats.curve_tests import square_weights
from engine.stats.sample import Sample


def _traces(sample: Sample, weights: FloatArray) -> tuple[float, float]:
    """tr Γ and tr Γ² of the pooled covariance, each point weighted."""
    scaled = sample.residuals * np.sqrt(weights / (len(sample.values) - len(sample.sizes)))
    gram = scaled @ scaled.T if len(scaled) < scaled.shape[1] else scaled.T @ scaled
    return float(np.trace(gram)), float(np.square(gram).sum())


def asymptotic_p(sample: Sample, test: str, statistic: float) -> float:
    """The p-value of a statistic in the sample's standard units; needs N − k > 2.

    GPF follows Zhang and Liang (2014). F-type (Shen and Faraway 2004) and L² (Zhang and Chen
    2007) use the bias-reduced estimates of (tr Γ)² and tr Γ².
    """
    k = len(sample.sizes)
    nu = len(sample.values) - k
    if test == "gpf":
        variance = sample.residual_squares.sum(axis=0) / nu
        c = _traces(sample, sample.weights / variance)[1] / (k - 1)
        return float(special.chdtrc((nu / (nu - 2)) ** 2 / c, statistic / (c * (nu - 2) / nu)))
    a, b = _traces(sample, square_weights(sample.weights, sample.scale))
    factor = nu / ((nu - 1) * (nu + 2))
    a_squared = factor * (nu + 1) * (a**2 - 2 * b / (nu + 1))
    b_reduced = factor * nu * max(b - a**2 / nu, 1e-12 * b)
    kappa = a_squared / b_reduced
    if test == "l2":
        return float(special.chdtrc((k - 1) * kappa, statistic * a / b_reduced))
    return float(special.fdtrc((k - 1) * kappa, nu * kappa, statistic))


def association_p(first: IntArray | BoolArray, second: IntArray | BoolArray) -> float:
    """The p-value of Pearson's χ² test that two classifications are independent.

    `first` and `second` have one code for each person. If either does not vary, it is 1.
    """
    rows, columns = (np.unique(each, return_inverse=True)[1] for each in (first, second))
    counts = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(counts, (rows, columns), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(rows)
    df = rows.max() * columns.max()
    return float(special.chdtrc(df, (np.square(counts - expected) / expected).sum())) if df else 1.0
