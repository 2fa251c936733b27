"""The shape of the variation within groups: what the tests' assumptions are judged by."""

import numpy as np

from engine.arrays import FloatArray, ratio
from engine.stats.sample import Sample


def spread_ratio(sample: Sample) -> float:
    """The largest group's SD over the smallest's, each at a typical point."""
    variances = sample.residual_squares / (sample.counts - 1)
    typical = np.median(variances / np.maximum(variances.mean(axis=0), 1e-300), axis=1)
    return float(np.sqrt(typical.max() / typical.min())) if typical.min() > 1e-12 else 1.0


def kurtosis(sample: Sample) -> float:
    """The excess kurtosis of the residuals at a typical point."""
    squares, squared = sample.residual_squares.sum(axis=0), np.square(sample.residuals)
    fourth = ratio(np.einsum("ij,ij->j", squared, squared), squares**2 * (squares > 1e-14))
    return float(np.median(np.nan_to_num(sample.counts.sum(axis=0) * fourth - 3)))


def skewness(sample: Sample) -> float:
    """The skewness of the residuals at a typical point."""
    squares = sample.residual_squares.sum(axis=0)
    cubes = np.einsum("ij,ij,ij->j", sample.residuals, sample.residuals, sample.residuals)
    skew = np.sqrt(sample.counts.sum(axis=0)) * ratio(cubes, squares**1.5 * (squares > 1e-14))
    return float(np.median(np.nan_to_num(skew)))


def is_coarse(values: FloatArray) -> bool:
    """Do the values take so few levels that most of them tie?"""
    some = values.ravel()[:: values.size // 2000 + 1]
    return len(np.unique(some[~np.isnan(some)])) <= min(20, len(some) / 5)
