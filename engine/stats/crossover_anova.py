"""The standard analysis of a crossover: least squares with a fixed effect for each person."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, IntArray, sum_by
from engine.stats.mixed import gap_patterns


@dataclass(frozen=True)
class TreatmentDifference:
    """At each point. All are NaN where the people's own changes cannot give it."""

    estimate: FloatArray
    error: FloatArray
    df: FloatArray
    residual_sd: FloatArray


def treatment_difference(
    values: FloatArray, person: IntArray, design: FloatArray, contrast: FloatArray
) -> TreatmentDifference:
    """A contrast of treatments at each point, with its standard error and degrees of freedom.

    `values` is rows × points, with a row for each person and period; NaN is missing. `person` says
    whose each row is. `design` has the treatments' and periods' columns, which `contrast` weighs.
    Centring on each person's mean is the same as fitting them (Jones and Kenward 2014, chapter 5).
    """
    results = np.full((4, values.shape[1]), np.nan)
    for seen, points in gap_patterns(~np.isnan(values)):
        periods = np.bincount(person, seen)
        share = (seen / np.maximum(periods, 1)[person])[:, None]
        x, y = (
            each - share * sum_by(person, each)[person]
            for each in (design * seen[:, None], np.nan_to_num(values[:, points]))
        )
        solve = np.linalg.pinv(x, rcond=1e-9)
        df = seen.sum() - np.count_nonzero(periods) - round(np.trace(solve @ x))
        weights = contrast @ solve
        if df >= 1 and np.allclose(weights @ x, contrast, atol=1e-6):
            sd = np.sqrt(np.square(y - x @ (solve @ y)).sum(axis=0) / df)
            results[:, points] = weights @ y, sd * np.linalg.norm(weights), np.full_like(sd, df), sd
    return TreatmentDifference(*results)
