"""How well one signal's repeats agree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.analyses.agreement import arranging
from engine.analyses.agreement.options import AgreementOptions
from engine.common.arrays import FloatArray, IntArray, ratio, sum_by
from engine.curves import Matrix, limits
from engine.curves.ranges import EVERYTHING
from engine.design.binning import has_own_times
from engine.design.cells import Design
from engine.errors import InputError
from engine.stats import prediction_bands, reliability
from engine.stats.prediction_bands import Normals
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
    differences: FloatArray  # of each person: the last repeat minus the first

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
    lower, upper = found.limits(options.confidence)
    differences = means[:, -1] - means[:, 0]
    table = pd.DataFrame(differences)
    bias, variance = table.mean().to_numpy(), table.var().to_numpy()
    points = {
        "icc": found.icc,
        "icc_lower": lower,
        "icc_upper": upper,
        "sem": sem,
        "mdc": z * np.sqrt(2) * sem,
    }
    points |= {
        "bias": bias,
        "lower": bias - z * np.sqrt(variance),
        "upper": bias + z * np.sqrt(variance),
    }
    points |= _whole_curve("whole", differences, np.arange(len(differences)), options.confidence)
    icc = found.whole(weights)
    ends = reliability.whole_limits(means, form, weights, options.confidence)
    needed = reliability.repeats_needed(
        np.array([icc, ends[0], np.nanmin(found.icc)]), options.reliability
    )
    whole = dict(zip(("icc", "icc_lower", "icc_upper"), (icc, *ends), strict=True))
    whole["sem"] = float(np.sqrt(np.nansum(weights * found.error)))
    whole |= {"mdc": z * np.sqrt(2) * whole["sem"], "bias": float(np.nansum(weights * bias))}
    if len(np.unique(cell)) < len(cell):
        extra, strides = _among_strides(design, values)
        half = z * np.sqrt(variance + extra)
        points |= {"single_lower": bias - half, "single_upper": bias + half}
        if strides:
            points |= _whole_curve("single_whole", *strides, options.confidence)
        alike = _stride_icc(design, values, weights)
        whole["strides_needed"] = float(
            reliability.repeats_needed(np.array([alike]), options.reliability)[0]
        )
    whole |= {
        name: float(np.nansum(weights * points[name]))
        for name in ("lower", "upper", "single_lower", "single_upper")
        if name in points
    }
    whole |= dict(
        zip(("needed", "needed_at_most", "needed_everywhere"), needed.tolist(), strict=True)
    )
    return Agreement(
        design, form, grid, weights, int(np.nanmax(found.n)), points, whole, differences
    )


def _whole_curve(
    name: str, differences: FloatArray, person: IntArray, coverage: float
) -> dict[str, FloatArray]:
    """Limits that hold a new person's whole curve of differences."""
    there = ~np.isnan(differences).all(axis=1)
    differences, person, terms = differences[there], person[there], np.ones((int(there.sum()), 1))
    half = mean = np.full(differences.shape[1], np.nan)
    if (
        len(np.unique(person)) >= 4
        and not np.isnan((own := Normals(differences, terms, person)).fit.sd).all()
    ):
        calibration = prediction_bands.calibrate(
            [own], prediction_bands.largest(own.left_out()), person, coverage
        )
        mean, half = (
            own.fit.coefficients[0],
            calibration.threshold(coverage) * own.fit.spread(terms[:1])[0],
        )
    return {f"{name}_lower": mean - half, f"{name}_upper": mean + half}


def _scatter(values: FloatArray, person: IntArray) -> FloatArray:
    """The variance within people that their means have lost (Bland and Altman 2007)."""
    table = pd.DataFrame(values).groupby(person)
    counts = table.count().where(lambda n: n > 0)
    pooled = ratio((table.var() * (counts - 1)).sum().to_numpy(), (counts - 1).sum().to_numpy())
    return np.asarray(np.nan_to_num(pooled) * (1 - (1 / counts).mean().to_numpy()))


def _among_strides(
    design: Design, values: FloatArray
) -> tuple[FloatArray, tuple[FloatArray, IntArray] | None]:
    """What single curves add to the variance of a difference; and their differences, if paired."""
    level, ends = design.groups.codes, (0, len(design.groups.levels) - 1)
    if (column := arranging.stride_column(design)) is None:
        first, last = (_scatter(values[level == end], design.person[level == end]) for end in ends)
        return first + last, None
    table = pd.DataFrame(
        values, index=pd.MultiIndex.from_arrays([design.person, design.table[column]])
    )
    paired = (table[level == ends[1]] - table[level == ends[0]]).dropna(how="all")
    differences, person = paired.to_numpy(), paired.index.get_level_values(0).to_numpy()
    return _scatter(differences, person), (differences, person)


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
