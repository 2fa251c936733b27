"""The variation at each point, split into group, between-person and within-person parts."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, IntArray, ratio, sum_by


@dataclass(frozen=True)
class Variation:
    """Standard deviations; NaN where nobody has two values."""

    group: FloatArray
    between: FloatArray
    within: FloatArray


def split_variation(values: FloatArray, person: IntArray, group: IntArray) -> Variation:
    """The SDs between groups, between people and within people, at each point.

    This is the method of moments for a nested analysis of variance with unequal numbers. `values`
    is curves × points, `person` says whose each curve is, and `group` has an entry for each person.
    """
    values = values - np.fmin.reduce(values)
    scans = sum_by(person, ~np.isnan(values))
    own_mean = np.nan_to_num(ratio(sum_by(person, np.nan_to_num(values)), scans))
    curves, people = sum_by(group, scans), np.count_nonzero(scans, axis=0)
    total, k = curves.sum(axis=0), len(curves)
    means = sum_by(group, scans * own_mean) / curves
    within = ratio(np.nansum((values - own_mean[person]) ** 2, axis=0), total - people)
    crowding = sum_by(group, scans**2) / curves
    between = (scans * (own_mean - means[group]) ** 2).sum(axis=0) - (people - k) * within
    between = np.maximum(ratio(between, total - crowding.sum(axis=0)), 0)
    shares = curves / total
    spread = (shares * (means - (shares * means).sum(axis=0)) ** 2).sum(axis=0)
    spread -= (shares * (1 - shares) * (crowding * between + within) / curves).sum(axis=0)
    return Variation(np.sqrt(np.maximum(spread, 0)), np.sqrt(between), np.sqrt(within))
