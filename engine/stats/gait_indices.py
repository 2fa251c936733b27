"""One number for how far a curve is from normal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, IntArray, ratio

FEATURES, POINTS = 15, 51  # as published: every 2% of the cycle


def rms(differences: FloatArray, weights: FloatArray, least_share: float = 0.75) -> FloatArray:
    """The root mean square of each row of `differences`, which is curves × points, in their unit.

    For differences of a gait angle from the normal mean it is the Gait Variable Score, and the root
    mean square of nine of those is the Gait Profile Score (Baker et al. 2009). `weights` are the
    points' lengths. A curve with less than `least_share` of that length has NaN.
    """
    seen = ~np.isnan(differences) @ weights
    squares = ratio(np.nan_to_num(np.square(differences)) @ weights, seen)
    return np.where(seen >= least_share * weights.sum(), np.sqrt(squares), np.nan)


def gait_vectors(angles: Sequence[tuple[FloatArray, FloatArray]]) -> FloatArray:
    """Curves × 459: the nine angles side by side, each at 51 evenly spaced points.

    `angles` has the grid and the curves × points of each.
    """
    parts = []
    for grid, values in angles:
        place = np.interp(np.linspace(grid[0], grid[-1], POINTS), grid, np.arange(len(grid)))
        place = place.round(9)
        before, after = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        parts.append(values[:, before] + (place - before) * (values[:, after] - values[:, before]))
    return np.hstack(parts)


@dataclass(frozen=True)
class DeviationIndex:
    """The Gait Deviation Index (Schwartz and Rozumalski 2008): 100 − 10 z.

    z is the logarithm of the distance from the controls' mean in the first 15 singular vectors of
    the gait vectors, standardised among the controls.
    """

    features: FloatArray  # 15 × 459
    centre: FloatArray  # the controls' mean of each feature
    mean: float  # of the controls' log distances
    sd: float

    @classmethod
    def of_controls(cls, vectors: FloatArray, person: IntArray) -> "DeviationIndex":
        """`vectors` has no gaps. Each person counts once, however many strides they have."""
        weights = 1 / np.bincount(person)[person]
        weights /= weights.sum()
        features = np.linalg.svd(vectors * np.sqrt(weights)[:, None], full_matrices=False)[2]
        scores = vectors @ features[:FEATURES].T
        logs = np.log(np.linalg.norm(scores - weights @ scores, axis=1))
        variance = weights @ np.square(logs - weights @ logs) / (1 - weights @ weights)
        return cls(
            features[:FEATURES], weights @ scores, float(weights @ logs), float(np.sqrt(variance))
        )

    def of(self, vectors: FloatArray) -> FloatArray:
        """For each gait vector; NaN if it has a gap."""
        distance = np.linalg.norm(vectors @ self.features.T - self.centre, axis=1)
        return np.asarray(100 - 10 * (np.log(np.maximum(distance, 1e-12)) - self.mean) / self.sd)
