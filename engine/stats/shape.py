"""The shape of the variation within groups: what the tests' assumptions are judged by.

To judge skew, residuals are standardised within groups, at up to 64 points. The mean or the mean
square of their skewness must exceed what normal curves with that correlation give by 1.8 standard
errors, and its root mean square must exceed 0.25.
"""

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray, ratio, sum_by
from engine.stats.linear import LinearModel
from engine.stats.sample import Sample

_MOST_POINTS = 64  # at which shape is judged
_BEYOND_CHANCE = 1.8  # standard errors; about 1 in 20 studies of 40 normal curves passes it
_SLIGHT_SKEW = 0.25
STRONG_SKEW = 0.7
HARMFUL_SPREAD = 1.5  # times the others' SD


def _typical_variances(sample: Sample) -> FloatArray:
    variances = sample.residual_squares / (sample.counts - 1)
    return np.asarray(np.median(variances / np.maximum(variances.mean(axis=0), 1e-300), axis=1))


def spread_ratio(sample: Sample) -> float:
    """The greatest SD of a group over the least, each at a typical point."""
    typical = _typical_variances(sample)
    return float(np.sqrt(typical.max() / typical.min())) if typical.min() > 1e-12 else 1.0


def small_group_is_spread(sample: Sample) -> bool:
    """Has some group at most half the people of the biggest, and 1.5 times the others' SD?"""
    typical, sizes = _typical_variances(sample), sample.people_sizes
    others = (typical @ sizes - typical * sizes) / (sizes.sum() - sizes)
    return bool(((2 * sizes <= sizes.max()) & (typical > HARMFUL_SPREAD**2 * others)).any())


def excess_spread_p(sample: Sample) -> float:
    """The smallest one-sided p, at any point, for a group being more spread than the others.

    This is Brown and Forsythe's test, of distances from the group's median, which skew does not
    upset. Excess in a group that outnumbers all the others does no harm, and is not counted.
    """
    seen = np.ones(sample.values.shape) if sample.observed is None else sample.observed
    median = np.median if sample.observed is None else np.nanmedian
    values = np.where(seen > 0, sample.values, np.nan)
    distance = np.vstack([np.abs(values[r] - median(values[r], axis=0)) for r in sample.blocks])
    distance, n = np.nan_to_num(distance), sample.counts
    sums, total, df = sample.by_group(distance), n.sum(axis=0), n.sum(axis=0) - len(n)
    variance = (np.square(distance).sum(axis=0) - (sums**2 / n).sum(axis=0)) / df
    excess = sums / n - (sums.sum(axis=0) - sums) / (total - n)
    t = excess / np.sqrt(np.maximum(variance, 1e-16) * (1 / n + 1 / (total - n)))
    return float(special.stdtr(df, -t[2 * sample.sizes <= sample.sizes.sum()].max(axis=0)).min())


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


def sample_skew(sample: Sample) -> float:
    """As `residual_skew`, for each person's mean curve within the groups."""
    points = some_points(len(sample.weights))
    values = sample.values[:, points]
    seen = np.ones(values.shape) if sample.observed is None else sample.observed[:, points]
    group = np.repeat(np.arange(len(sample.sizes)), sample.people_sizes)
    return _clear_skew(sample.by_person(values), sample.by_person(seen), group)


def model_skew(model: LinearModel) -> float:
    """As `residual_skew`, for the residuals of a linear model's people or clusters."""
    hypothesis, points = model.hypothesis, some_points(len(model.weights))
    residuals, seen = model.residuals[:, points], ~np.isnan(hypothesis.values[:, points]) * 1.0
    q, unit = hypothesis.contrasts, hypothesis.unit
    cell = unit * 0 if hypothesis.cell is None else hypothesis.cell
    if model.clustered:
        first = np.unique(unit, return_index=True)[1]
        if hypothesis.mixed:
            scores, counts = (each[..., points] for each in model.scores())
            h, flat = scores.shape[1], (-1, len(points))
            cells = (cell[first, None] * h + np.arange(h)).ravel()
            return _clear_skew(scores.reshape(flat), counts.reshape(flat), cells)
        return _clear_skew(sum_by(unit, residuals), sum_by(unit, seen), cell[first])
    return _clear_skew(residuals, seen, cell * q + np.arange(len(cell)) % q)


def residual_skew(residuals: FloatArray, cell: IntArray) -> float:
    """The root mean square skewness within cells, or 0 if normal curves might show as much.

    `residuals` is rows × points, with NaN where a value is missing, and `cell` has each row's cell.
    """
    some = residuals[:, some_points(residuals.shape[1])]
    return _clear_skew(np.nan_to_num(some), ~np.isnan(some) * 1.0, cell)


def some_points(points: int) -> IntArray:
    """The indices of at most 64 evenly spaced points among so many, at which shape is judged."""
    return np.linspace(0, points - 1, min(points, _MOST_POINTS)).round().astype(np.int64)


def _clear_skew(sums: FloatArray, counts: FloatArray, cell: IntArray) -> float:
    """The root mean square of the skewness within cells, or 0 if normal curves might show as much.

    For normal curves with correlation ρ, Σz³/√(6n) is about standard normal at each point, with
    correlation ρ³. Its mean finds skew in one direction, and its mean square skew that turns.
    """
    seen = counts > 0
    z, n = sums / np.maximum(counts, 1), np.maximum(sum_by(cell, seen), 1)
    z = (z - (sum_by(cell, z) / n)[cell]) * seen
    variance = sum_by(cell, z * z) / n
    varies = variance > 1e-14
    z /= np.sqrt(np.where(varies, variance, np.inf))[cell]
    if not (there := (total := (n * varies).sum(axis=0)) > 0).any():
        return 0.0
    z, total = z[:, there], total[there]
    skewness, scaled = (z * z * z).sum(axis=0) / total, z / np.sqrt(total)
    scores, correlation = skewness * np.sqrt(total / 6), scaled.T @ scaled
    cubed = correlation * correlation * correlation
    one_way = abs(scores.mean()) / np.sqrt(max(cubed.mean(), 1e-9))
    turning = (np.square(scores).mean() - 1) / np.sqrt(2 * np.square(cubed).mean())
    size = float(np.sqrt(np.square(skewness).mean()))
    return size if max(one_way, turning) > _BEYOND_CHANCE and size > _SLIGHT_SKEW else 0.0


def is_coarse(values: FloatArray) -> bool:
    """Whether `values`, of any shape, take so few levels that most of them tie."""
    some = values.ravel()[:: values.size // 2000 + 1]
    return len(np.unique(some[~np.isnan(some)])) <= min(20, len(some) / 5)
