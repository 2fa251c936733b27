"""A trait of people, such as age or sex, in which the groups differ and which the curves follow.

The trait is an unused number, or a column of two values, that hardly changes within people. The
groups must differ in it (p < 0.01). Within groups the curves must follow it somewhere (p < 0.01
over the points tried), enough to move the groups by half a standard error. Numbers are taken as
ranks, among the people who have one.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, mean_by, ratio
from engine.common.notices import Notice, Remedy, notice
from engine.curves import labels
from engine.design.cells import Design
from engine.design.residuals import standardised_residuals

_MOST_COLUMNS, _CLEAR = 30, 0.01


def notices(design: Design) -> Iterator[Notice]:
    """A notice of the first trait that could account for the groups' difference, if any."""
    traits = _traits(design) if design.between else {}
    if not traits:
        return
    between = design.between_cells
    everyone, curves = between.codes[design.first_of_person], None
    for name, numbers in traits.items():
        known = ~np.isnan(numbers)
        group, trait = everyone[known], numbers[known]
        # Ranks, so that a code such as 999 hides nothing.
        ranks = np.asarray(pd.Series(trait).rank(), dtype=np.float64)
        if np.bincount(group, minlength=len(between.levels)).min() < 2 or not means_differ(
            group, ranks
        ):
            continue
        curves = (
            mean_by(design.person, standardised_residuals(design)) if curves is None else curves
        )
        covariates = mean_by(design.person, design.covariates)[known]
        if not _moves_groups_apart(group, ranks, curves[known], covariates):
            continue
        if len((column := design.column(name)).levels) == 2:
            counts = np.bincount(group, trait).astype(int)
            shares = wording.shares(counts, np.bincount(group), between.levels)
            fact = f'"{column.levels[1]}" for {shares}'
        else:
            medians = zip(pd.Series(trait).groupby(group).median(), between.levels, strict=True)
            fact = "median " + wording.listing(f"{wording.number(m)} in {g}" for m, g in medians)
        remedy = Remedy.setting(f"Adjust for {name}", covariate=(*design.covariate_names, name))
        yield notice("confounder", column=name, fact=fact, remedies=[remedy])
        return


def _traits(design: Design) -> dict[str, FloatArray]:
    """Each person's number, or 0 or 1, in unused columns that hardly change within people."""
    names = (
        name
        for name in design.unused_columns
        if not (labels.names_an_id(name) or labels.names_a_counter(name))
    )
    found = {}
    for name in list(names)[:_MOST_COLUMNS]:
        column = design.table[name]
        if len((marks := design.column(name)).levels) == 2:
            numbers, drift = pd.Series(marks.codes, dtype=np.float64).where(marks.codes >= 0), 0.0
        elif pd.api.types.is_numeric_dtype(column):
            numbers, drift = pd.Series(column.to_numpy(dtype=np.float64, na_value=np.nan)), 0.1
        else:
            continue
        numbers = numbers.where(np.isfinite(numbers))
        own = np.asarray(numbers.groupby(design.person).median(), dtype=np.float64)
        if (numbers - own[design.person]).var() <= drift * numbers.var():
            found[name] = own
    return found


def means_differ(group: IntArray, numbers: FloatArray) -> bool:
    """Whether `numbers` clearly differ between groups, by a one-way analysis of variance.

    Both they and `group` have one value for each person.
    """
    present, group = np.unique(group, return_inverse=True)
    scaled = numbers / (np.abs(numbers).max() or 1.0)
    means, df = mean_by(group, scaled[:, None])[group, 0], len(group) - len(present)
    among, inside = np.square(means - scaled.mean()).sum(), np.square(scaled - means).sum()
    if len(present) < 2 or df < 4 or inside < 1e-18:
        return False
    return bool(
        special.fdtrc(len(present) - 1, df, among / (len(present) - 1) / inside * df) < _CLEAR
    )


def _moves_groups_apart(
    group: IntArray, numbers: FloatArray, curves: FloatArray, covariates: FloatArray
) -> bool:
    """Somewhere its slope is clear, and worth half a standard error of the groups' difference."""
    cells = np.eye(group.max() + 1)[group]
    known = np.hstack([cells, covariates])
    both = np.column_stack([numbers / np.abs(numbers).max(), curves])
    fitted = np.linalg.lstsq(known, both, rcond=None)[0]
    trait, left = np.hsplit(both - known @ fitted, [1])
    spread, df = np.square(trait).sum(), len(group) - known.shape[1] - 1
    if df < 3 or spread < 1e-18:
        return False
    slopes = (trait * left).sum(axis=0) / spread
    sd = np.sqrt(np.square(left - trait * slopes).sum(axis=0) / df)
    t = np.abs(np.nan_to_num(ratio(slopes * np.sqrt(spread), sd)))
    is_clear = 2 * special.stdtr(df, -t) < _CLEAR / len(t)
    shift = np.abs(slopes) * np.ptp(fitted[: cells.shape[1], 0])
    return bool((is_clear & (shift > 0.5 * sd * np.sqrt(2 / cells.sum(axis=0).min()))).any())
