"""Values replaced by their ranks at each point, as percentiles."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray, ratio, sum_by
from engine.design.model_frame import ModelFrame


def percentiles(values: FloatArray) -> FloatArray:
    """`values`, rows × points, as percentiles from 0 to 100 among the rows at each point.

    Ties share their mean rank. With gaps, each point has its own count.
    """
    ranks = pd.DataFrame(values).rank().to_numpy()
    return ratio(100 * (ranks - 0.5), (~np.isnan(values)).sum(axis=0))


def ranked(frame: ModelFrame, reference: FloatArray | None = None) -> ModelFrame:
    """The frame with percentiles for values, and the measured one as its `unranked`.

    Against a `reference`, which has a value at each point of the grid, they are signed ranks of the
    deviations, added to that reference.
    """
    if reference is None:
        return replace(frame, values=percentiles(frame.values), unranked=frame)
    deviations = frame.values - reference
    ranks = pd.DataFrame(np.abs(deviations)).rank(pct=True).to_numpy()
    signed = 100 * np.sign(deviations) * ranks
    return replace(frame, values=signed + reference, unranked=frame)


def superiority(first: FloatArray, second: FloatArray) -> FloatArray:
    """At each point, the share of pairs of rows in which `first` is higher than `second`.

    Both are rows × points. A tie counts half.
    """
    both = np.vstack([first, second])
    side = np.repeat([0, 1], [len(first), len(second)])
    means = ratio(sum_by(side, np.nan_to_num(percentiles(both))), sum_by(side, ~np.isnan(both)))
    return np.asarray(0.5 + (means[0] - means[1]) / 100)


def share_higher(frame: ModelFrame, first: str, second: str) -> FloatArray | None:
    """At each point used, the chance that a value of level `first` exceeds one of `second`.

    It is over pairs of people, or over people if all have both. The result is None unless these are
    levels of the only factor, with no covariate and no missed condition.
    """
    design, values = frame.design, frame.as_measured.used_values
    is_plain = len(design.factors) == 1 and design.is_complete and not design.covariate_columns
    if not (is_plain and {first, second} <= set(design.groups.levels)):
        return None
    ones, others = (values[frame.group == design.groups.levels.index(n)] for n in (first, second))
    if not design.within:
        return superiority(ones, others)
    signs = np.sign(ones - others)
    return 0.5 + ratio(np.nansum(signs, axis=0), (~np.isnan(signs)).sum(axis=0)) / 2
