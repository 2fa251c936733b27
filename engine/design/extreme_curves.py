"""Curves so far from the rest that the result may hang on them.

The farthest curve is named if it is 3.5 robust SDs out overall, 9 at a point, or 6 in a covariate,
and the verdict turns without it. Curves 25 SDs out, or far out and a twentieth of the usual size,
are always named. Several far curves that are not miscoded are tried together only if they are twice
as far out as all the rest.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_by, ratio
from engine.common.wording import Nouns
from engine.curves import Curves, Matrix, angles
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.stats import outliers
from engine.stats.shape import some_points

# In robust SDs. A curve is far throughout, or very far somewhere.
_FAR, _FAR_AT_A_POINT, _FAR_COVARIATE, _GROSS = 3.5, 9.0, 6.0, 25.0
_GAP = 2.0  # times the distance of the farthest other person
_MOST, _SPIKES = 8, 8


@dataclass(frozen=True)
class ExtremeCurve:
    name: str  # "curve P4", or "person 7"
    ids: tuple[str, ...]
    distance: float  # 1 is the limit
    fault: str  # to follow its name
    is_gross: bool
    is_detached: bool = False  # one of a few, with a wide gap between them and the rest


def _median(values: FloatArray) -> FloatArray:
    """Of each column's known values. Sorting is quicker than any median that skips gaps."""
    ordered, n = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)  # NaN comes last
    return np.asarray(ordered[[(n - 1) // 2, n // 2], np.arange(len(n))].mean(axis=0))


def _usual(values: FloatArray, cell: IntArray) -> FloatArray:
    """For each row, its cell's median."""
    cells, back = np.unique(cell, return_inverse=True)
    return np.array([_median(values[cell == each]) for each in cells])[back]


def _deviations(values: FloatArray, cell: IntArray) -> FloatArray:
    return values - _usual(values, cell)


def _in_sds(deviations: FloatArray, cells: int) -> FloatArray:
    """Against the middle half's spread, or a higher quantile's where most values tie."""
    sizes = np.sort(np.abs(deviations), axis=0)  # NaN comes last
    n, columns = (~np.isnan(sizes)).sum(axis=0), np.arange(sizes.shape[1])
    rank = np.minimum((n + cells) // 2, n - 1), np.minimum((3 * n + cells) // 4, n - 2)
    sd = np.fmax(sizes[rank[0], columns] / 0.674, sizes[np.maximum(rank[1], 0), columns] / 1.15)
    sd = np.where(n >= cells + 4, np.fmax(sd, np.nanmedian(np.nan_to_num(sd)) / 3), np.nan)
    return np.abs(np.nan_to_num(ratio(deviations, sd)))


def extreme_curves(frame: ModelFrame) -> list[ExtremeCurve]:
    """The few people whose curves or covariates lie far from the rest, the farthest first."""
    design, cell = frame.design, frame.design.groups.codes
    # No curve can dominate ranks; and excluding curves is no cure for angles that wrap.
    if frame.unranked or angles.wrapping(design.curves):
        return []
    values = frame.curve_values if frame.used.all() else frame.curve_values[:, frame.used]
    spikes = np.argsort(np.nan_to_num(np.fmax.reduce(values) - np.fmin.reduce(values)))[-_SPIKES:]
    even = some_points(values.shape[1])
    some, cells = values[:, np.concatenate([even, spikes])], len(design.groups.levels)
    deviations = _deviations(some, cell)
    z, seen = (
        _in_sds(deviations, cells),
        np.maximum((~np.isnan(some[:, : len(even)])).sum(axis=1), 1),
    )
    if design.within:  # a change can be far out though neither of its curves is
        changes = deviations - mean_by(design.person, np.nan_to_num(deviations))[design.person]
        changes[np.bincount(design.person)[design.person] < 2] = np.nan
        size = np.nansum(np.abs(deviations), axis=1)
        largest = pd.Series(size).groupby(design.person).transform("max").to_numpy()
        z[size == largest] = np.maximum(z, _in_sds(changes, cells))[size == largest]
    z = np.minimum(z, 1e100)
    overall, peak = np.sqrt(np.square(z[:, : len(even)]).sum(axis=1) / seen), z.max(axis=1)
    distance = np.maximum(overall / _FAR, peak / _FAR_AT_A_POINT)
    by_person = np.zeros(design.person.max() + 1)
    np.maximum.at(by_person, design.person, distance)
    detached = outliers.detached(by_person, 1, _GAP)
    extremes = _miscoded(design, some[:, : len(even)], design.curves.only.name)
    for row in np.argsort(-distance, kind="stable").tolist():
        if distance[row] <= 1 or len(extremes) >= _MOST:
            break
        if (person := int(design.person[row])) not in extremes:
            rows = (design.person == person) & (distance > distance[row] / 2)
            fault = _fault(some, row, overall[row] > _FAR, design.curves.nouns)
            if len(frame.grid) == 1 and design.curves.y.name:
                fault += f" in its {design.curves.y.name}"
            # A curve in other units cannot get farther from the rest than zero is.
            is_shrunk = (
                overall[row] > _FAR and len(frame.grid) > 1 and _relative_size(some, row) < 1 / 20
            )
            extremes[person] = ExtremeCurve(
                *_named(design, rows),
                distance[row],
                fault,
                overall[row] > _GROSS or is_shrunk,
                person in detached,
            )
    for name in (each for each in design.covariate_names if each not in design.categorical):
        numbers = design.covariate_columns[name][:, 0]
        far = _in_sds(_deviations(numbers[:, None], cell * 0), 1)[:, 0]
        if far[row := int(far.argmax())] > _FAR_COVARIATE:
            fault = f"has {numbers[row]:g} as its {name}, far from the others"
            rows = (design.person == design.person[row]) & (numbers == numbers[row])
            distant = far[row] / _FAR_COVARIATE
            extremes[design.person[row]] = ExtremeCurve(
                *_named(design, rows), distant, fault, far[row] > _GROSS
            )
    return sorted(extremes.values(), key=lambda each: -each.distance)[:_MOST]


def miscoded_curves(design: Design, curves: Curves) -> list[ExtremeCurve]:
    """The curves that look like the others with the sign reversed, or in another unit.

    `curves` has one signal. The design may be of some of them, or of numbers measured on them.
    """
    if not isinstance(curves.storage, Matrix) or angles.wrapping(curves):
        return []
    some = pd.DataFrame(curves.values[:, some_points(len(curves.grid))], index=list(curves.ids))
    values = some.reindex(list(design.curves.ids)).to_numpy()
    return list(_miscoded(design, values, curves.only.name).values())


def _miscoded(design: Design, values: FloatArray, signal: str) -> dict[int, ExtremeCurve]:
    """By person. No SD comes into it, so several such curves cannot hide each other."""
    cell = design.groups.codes
    usual = _usual(values, cell)
    # In a tiny group the median may be one of the wrong curves.
    factors = outliers.wrong_factors(
        values, np.where(np.bincount(cell)[cell, None] < 3, np.nan, usual)
    )
    found = {}
    for person in np.unique(design.person[factors != 1]).tolist():
        rows = (design.person == person) & (factors != 1)
        size = abs(factor := factors[rows][0])
        is_flipped = factor < 0 and 1 / 5 < size < 5
        fault = "looks like the others with the sign reversed" if is_flipped else _times(size)
        fault += f", in {signal}" * bool(signal)
        found[person] = ExtremeCurve(*_named(design, rows), _GROSS / _FAR, fault, is_gross=True)
    return found


def _times(size: float) -> str:
    times = float(f"{max(size, 1 / size):.1g}")
    return f"is about {times:,.0f} times {'larger' if size > 1 else 'smaller'} than the others"


def _relative_size(values: FloatArray, row: int) -> float:
    sizes = _median(np.abs(values).T)
    own, usual = sizes[row], _median(sizes[:, None])[0]
    return float(own / usual) if min(own, usual) > 0 else 1.0


def _fault(values: FloatArray, row: int, throughout: bool, nouns: Nouns) -> str:
    if throughout and not 1 / 8 < (size := _relative_size(values, row)) < 8:
        return _times(size)
    return (
        "lies far from the others" if throughout else f"has a {nouns.stretch} far from the others"
    )


def _named(design: Design, rows: BoolArray) -> tuple[str, tuple[str, ...]]:
    ids = tuple(design.curves.ids[row] for row in np.flatnonzero(rows))
    if len(ids) == 1 or design.people is None:
        return f"{design.curves.nouns.curve} {ids[0]}", ids
    person = design.people.levels[design.person[rows][0]]
    return f"person {person}, in {len(ids)} {design.curves.nouns.curves},", ids
