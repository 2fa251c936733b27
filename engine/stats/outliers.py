"""Screens for wild curves: the functional boxplot (Sun and Genton 2011), gaps and wrong scales.

A curve is miscoded if it is a multiple of the median curve, and the multiple is negative or beyond
fivefold, and cut off from the others'. Up to a quarter of the people may be.
"""

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio

FEWEST_CURVES = 10
_OTHER_UNIT, _FLIPPED = np.log(5), 8.0  # a size's logarithm; SDs of the others' sizes
_FEWEST_TO_SCALE, _FEWEST_POINTS = 8, 4  # to know the usual size, and the usual shape


def band_depth(values: FloatArray) -> FloatArray:
    """Modified band depth: how often, along the axis, a pair of curves encloses each curve."""
    table = pd.DataFrame(values)
    n = table.count().to_numpy()
    below, above = table.rank(method="min").to_numpy() - 1, n - table.rank(method="max").to_numpy()
    missed = ratio(below * (below - 1) + above * (above - 1), n * (n - 1))
    return ratio(np.nansum(1 - missed, axis=1), (~np.isnan(missed)).sum(axis=1))


def outliers(values: FloatArray) -> BoolArray:
    """For each row of `values` (curves × points), whether the functional boxplot flags it.

    Such a curve leaves the deepest half's envelope by more than 1.5 times its height (Sun and
    Genton 2011).
    """
    depth = np.nan_to_num(band_depth(values), nan=-1)
    central = values[depth >= np.median(depth)]
    low, high = np.fmin.reduce(central), np.fmax.reduce(central)
    judged = (2 * (~np.isnan(central)).sum(axis=0) >= FEWEST_CURVES) & (high > low)
    margin = 1.5 * (high - low)
    return np.asarray((((values < low - margin) | (values > high + margin)) & judged).any(axis=1))


def detached(distances: FloatArray, least: float, gap: float) -> IntArray:
    """The indices of the largest few `distances`, if they stand apart from the rest.

    Each must be beyond `least`, and `gap` times as far out as all the rest. Looking for the last
    gap, not the first, keeps several of them from hiding each other.
    """
    order = np.argsort(-distances, kind="stable")
    far = distances[order[: most_wild(len(order)) + 1]]
    [gaps] = np.nonzero(far[:-1] > np.maximum(least, gap * far[1:]))
    return order[: gaps.max(initial=-1) + 1]


def most_wild(count: int) -> int:
    """How many of `count` curves can be mistakes. More than a quarter are a kind of their own."""
    return max(count // 4, 1)


def wrong_factors(values: FloatArray, usual: FloatArray) -> FloatArray:
    """For curves with the wrong sign or unit, the multiple of `usual` that each is; otherwise 1.

    `values` is curves × points, and so is `usual`, which has what each would be expected to show.
    Such a curve has the usual shape, and a size that is cut off from the others' even on a log
    scale, so that the tail of skewed values does not count.
    """
    seen = ~np.isnan(values) & ~np.isnan(usual)
    y, m = np.where(seen, values, 0), np.where(seen, usual, 0)
    unit = np.abs(m).max() or 1.0
    y, m = np.clip(y / unit, -1e100, 1e100), m / unit
    products = (y * m).sum(axis=1)
    slope = ratio(products, np.square(m).sum(axis=1))
    known, factors = np.isfinite(slope) & (slope != 0), np.ones(len(values))
    if known.sum() < _FEWEST_TO_SCALE or values.shape[1] < _FEWEST_POINTS:
        return factors
    slope = np.where(known, slope, 1)
    size = np.abs(np.log(np.abs(slope)))
    spread = np.median(size[known]) / 0.674
    # Where people's sizes run on toward zero, a negative one is no mistake.
    upright = known & (slope > -1 / 3) & (size < _OTHER_UNIT)
    deviation = np.sqrt(np.square(slope[upright] - 1).sum() / max(upright.sum() - 1, 1))
    flipped = (slope < -1 / 3) & (spread < 1 / 3) & (1 - slope > _FLIPPED * deviation)
    scaled = np.zeros(len(values), dtype=bool)
    scaled[detached(size, max(_OTHER_UNIT, 6 * spread), 1.5)] = True
    explained = np.nan_to_num(ratio(slope * products, np.square(y).sum(axis=1)))
    wrong = (flipped | scaled) & known & (explained > 0.5)
    if (known & ~wrong & (slope < 0.1)).any():
        wrong &= scaled
    return np.where(wrong, slope, 1) if wrong.sum() <= most_wild(known.sum()) else factors
