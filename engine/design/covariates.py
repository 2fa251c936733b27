"""What kind of thing each covariate is.

One that changes within people is split into each person's mean and the changes about it. If it
changes only between trials that are averaged, the latter's slope is estimated from the single
curves. It keeps one slope, as time since the first visit should, if people's first values have
under 5% of the variance of their means, and those means differ between the groups (p < 0.01).
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import mean_by
from engine.common.notices import notice
from engine.curves import labels
from engine.design.cells import Design
from engine.design.confounders import means_differ
from engine.errors import InputError

_ALIKE = 0.05  # the variance of where people start, over that of their means


def with_categories(design: Design, coded: tuple[str, ...]) -> Design:
    """Words are categories, and so are the numbers in the `coded` columns."""
    if stray := [name for name in coded if name not in design.covariate_names]:
        raise InputError(f'"{stray[0]}" is said to hold categories, but is not a covariate.')
    categorical = []
    for name in design.covariate_names:
        column = design.table[name]
        if name not in coded and pd.api.types.is_numeric_dtype(column):
            if np.isinf(column.astype(float)).any():
                raise InputError(f'The covariate "{name}" has an infinite value. Correct it.')
            continue
        levels = np.array(design.column(name).levels)
        is_number = pd.to_numeric(pd.Series(levels).str.replace(",", "."), errors="coerce").notna()
        if name not in coded and is_number.sum() > max(2, len(levels) / 2) and not is_number.all():
            raise InputError(
                f'The covariate "{name}" is mostly numbers, but also has '
                f"{wording.quoted(levels[~is_number])}. Correct that, or leave it empty. If they "
                f"are all categories, say so (--categorical {wording.as_argument(name)})."
            ).offering({"They are categories": {"categorical": (*coded, name)}})
        if len(levels) > min(labels.MOST_GROUPS, max(len(column) // 2, 2)):
            raise InputError(
                f'The covariate "{name}" has {len(levels):,} categories, too many for '
                f"{len(column):,} curves. Merge some, or give it as numbers."
            )
        categorical.append(name)
    return replace(design, categorical=tuple(categorical)) if categorical else design


def with_shared_slopes(design: Design) -> Design:
    """Time since the first visit starts alike for everyone, so a person's mean of it tells only
    how long they stayed. If that differs between groups, a slope for those means would take the
    groups' own difference.
    """
    if not design.between:
        return design
    group = design.between_cells.codes[design.first_of_person]
    for name in (each for each in design.split_covariates if each not in design.categorical):
        numbers = design.covariate_columns[name]
        means = mean_by(design.person, numbers)[:, 0]
        starts = pd.Series(numbers[:, 0]).groupby(design.person).min().to_numpy()
        if starts.var() < _ALIKE * means.var() and means_differ(group, means):
            design = replace(design, shared_slopes=(*design.shared_slopes, name))
            design = design.noting(notice("shared_slope", column=name))
    return design
