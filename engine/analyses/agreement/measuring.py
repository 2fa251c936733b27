"""How well one signal's repeats agree.

The two-way ICCs use the people who have every repeat. The one-way form is the default if the
repeats have no names, or if there are three or more and over a tenth of people lack one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.analyses.agreement import arranging
from engine.analyses.agreement.differences import Limits, limits_of_agreement
from engine.analyses.agreement.options import AgreementOptions
from engine.common.arrays import FloatArray, IntArray, ratio, sum_by
from engine.curves import Matrix, limits
from engine.curves.ranges import EVERYTHING
from engine.design.binning import has_own_times
from engine.design.cells import Design
from engine.errors import InputError
from engine.stats import reliability
from engine.stats.reliability import Variances


@dataclass(frozen=True)
class Agreement:
    design: Design
    form: str
    grid: FloatArray
    weights: FloatArray
    people: int  # who have a repeat to compare
    points: dict[str, FloatArray]  # the columns of the table
    whole: dict[str, float]
    means: FloatArray  # people × repeats × points
    limits: Limits
    kurtosis: float  # of people, on average along the curve; 0 unless it is evident
    is_widened: bool  # the ICC's limits, for that

    @property
    def repeats(self) -> list[str]:
        """Numbered ones with their column's name, since "5 minus 1" would read as a sum."""
        column = self.design.groups
        return [f"{column.name} {each}" if each.isdecimal() else each for each in column.levels]

    @property
    def has_several_pairs(self) -> bool:
        return bool(self.limits.differences.shape[1] > 1)

    @property
    def is_logged(self) -> bool:
        """A difference is then the logarithm of a ratio."""
        return self.design.curves.only.is_logged

    @property
    def has_strides(self) -> bool:
        return "single_lower" in self.points


def form_for(design: Design, options: AgreementOptions) -> str:
    """The two-way forms need every repeat, which would lose many people with unequal numbers."""
    is_ragged = len(design.groups.levels) > 2 and design.complete.mean() < 0.9
    is_numbered = design.groups.name == arranging.NUMBERED
    return options.form or ("one-way" if is_ragged or is_numbered else "agreement")


def _means(values: FloatArray, cell: IntArray, cells: int) -> FloatArray:
    means = np.full((cells, values.shape[1]), np.nan)
    found = ratio(sum_by(cell, np.nan_to_num(values)), sum_by(cell, ~np.isnan(values)))
    means[: len(found)] = found
    return means


def measure(design: Design, form: str, options: AgreementOptions) -> Agreement:
    curves, within = design.curves, options.range or EVERYTHING
    if not isinstance(curves.storage, Matrix) or has_own_times(design):
        raise InputError("Agreement needs curves on a common grid. Resample them (--resample).")
    inside, levels = within.contains(curves.grid), len(design.groups.levels)
    grid, values, cell = curves.grid[inside], curves.values[:, inside], arranging.cells_of(design)
    if not len(grid):
        raise InputError(f"No point lies {within.where()}.")
    limits.VALUES.check(design.headcount * levels * len(grid), "People × repeats × points are")
    means = _means(values, cell, design.headcount * levels).reshape(design.headcount, levels, -1)
    found = Variances.of(means, form)
    if np.isnan(found.icc).all():
        raise InputError(
            "Agreement needs at least 3 people who differ, each with every "
            f'"{design.groups.name}". '
            "Keep the repeats that most people have (--keep), or take the one-way form (--form "
            "one-way)."
        )
    weights = curves.x.weights(curves.grid, within)[inside] * np.isfinite(found.icc)
    weights /= weights.sum()
    z, sem = float(special.ndtri((1 + options.confidence) / 2)), np.sqrt(found.error)
    tails = reliability.kurtosis_of(means, form)
    allowed = tails if options.intervals == "adjusted" else None
    lower, upper = found.limits(options.confidence, allowed)
    between = limits_of_agreement(design, values, means, weights, options)
    points = {
        "icc": found.icc,
        "icc_lower": lower,
        "icc_upper": upper,
        "sem": sem,
        "mdc": z * np.sqrt(2) * sem,
    }
    points |= between.points
    icc = found.whole(weights)
    ends = reliability.whole_limits(means, form, weights, options.confidence, allowed)
    needed = reliability.repeats_needed(
        np.array([icc, ends[0], np.nanmin(found.icc)]), options.reliability
    )
    whole = dict(zip(("icc", "icc_lower", "icc_upper"), (icc, *ends), strict=True))
    whole["sem"] = float(np.sqrt(np.nansum(weights * found.error)))
    whole["mdc"] = z * np.sqrt(2) * whole["sem"]
    whole["bias"] = between.whole["bias"]
    if len(np.unique(cell)) < len(cell):
        alike = _stride_icc(design, values, weights)
        whole["strides_needed"] = float(
            reliability.repeats_needed(np.array([alike]), options.reliability)[0]
        )
    whole |= between.whole
    whole |= dict(
        zip(("needed", "needed_at_most", "needed_everywhere"), needed.tolist(), strict=True)
    )
    people, kurtosis = int(np.nanmax(found.n)), float(weights @ tails.likely)
    is_widened = bool(allowed and kurtosis)
    return Agreement(
        design, form, grid, weights, people, points, whole, means, between, kurtosis, is_widened
    )


def _stride_icc(design: Design, values: FloatArray, weights: FloatArray) -> float:
    """Of single curves within one repeat; that of the repeat where it is lowest."""
    found = []
    for level in range(len(design.groups.levels)):
        rows = design.groups.codes == level
        person = np.unique(design.person[rows], return_inverse=True)[1]
        number = pd.Series(person).groupby(person).cumcount().to_numpy()
        limits.VALUES.check(
            (person.max() + 1) * (number.max() + 1) * values.shape[1],
            "People × strides × points are",
        )
        spread = np.full((person.max() + 1, number.max() + 1, values.shape[1]), np.nan)
        spread[person, number] = values[rows]
        found.append(Variances.of(spread, "one-way").whole(weights))
    return float(np.fmin.reduce(found))
