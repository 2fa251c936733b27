"""What a model of a score learns from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.common.arrays import FloatArray, IntArray, blocks

_FEWEST_FAMILIES = 4


@dataclass(frozen=True)
class Observations:
    """A row for each case."""

    values: FloatArray  # cases × points, with the signals side by side
    sizes: IntArray  # each signal's number of points
    spacing: FloatArray  # the share of its signal's axis that each point stands for
    covariates: FloatArray
    scores: FloatArray
    person: IntArray  # exact copies count as one
    family: IntArray  # those who stay together in a fold: a person, or a site

    def take(self, rows: IntArray) -> Self:
        names = "values", "covariates", "scores", "person", "family"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def at(self, points: IntArray) -> Self:
        """With only these points, which are of one signal."""
        sizes, spacing = np.array([len(points)]), self.spacing[points]
        return replace(self, values=self.values[:, points], sizes=sizes, spacing=spacing)

    @property
    def design(self) -> FloatArray:
        """The intercept and the covariates, which no model shrinks."""
        return np.column_stack([np.ones(len(self.scores)), self.covariates])

    @property
    def tuning_unit(self) -> IntArray:
        """What is held out while tuning, numbered from 0. A few sites are too few to tune by."""
        enough = len(np.unique(self.family)) >= _FEWEST_FAMILIES
        return np.unique(self.family if enough else self.person, return_inverse=True)[1]


def signal_scales(values: FloatArray, sizes: IntArray, spacing: FloatArray) -> FloatArray:
    """For each point, the factor that gives its signal a total variance of 1.

    `values` is cases × points, with the signals side by side. `sizes` has each signal's number of
    points, and `spacing` each point's weight in the total.
    """
    variances = values.var(axis=0) * spacing
    totals = np.array([variances[each].sum() for each in blocks(sizes)])
    return np.repeat(np.where(totals > 0, totals, np.inf) ** -0.5, sizes)
