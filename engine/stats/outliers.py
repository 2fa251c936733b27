"""The functional boxplot (Sun and Genton 2011)."""

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, FloatArray, ratio

FEWEST_CURVES = 10


def band_depth(values: FloatArray) -> FloatArray:
    """Modified band depth: how often, along the axis, a pair of curves encloses each curve."""
    table = pd.DataFrame(values)
    n = table.count().to_numpy()
    below, above = table.rank(method="min").to_numpy() - 1, n - table.rank(method="max").to_numpy()
    missed = ratio(below * (below - 1) + above * (above - 1), n * (n - 1))
    return ratio(np.nansum(1 - missed, axis=1), (~np.isnan(missed)).sum(axis=1))


def outliers(values: FloatArray) -> BoolArray:
    """The curves that leave the deepest half's envelope by more than 1.5 times its height."""
    depth = np.nan_to_num(band_depth(values), nan=-1)
    central = values[depth >= np.median(depth)]
    low, high = np.fmin.reduce(central), np.fmax.reduce(central)
    judged = (2 * (~np.isnan(central)).sum(axis=0) >= FEWEST_CURVES) & (high > low)
    margin = 1.5 * (high - low)
    return np.asarray((((values < low - margin) | (values > high + margin)) & judged).any(axis=1))
