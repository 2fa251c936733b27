"""Visits, labels and covariates that are spread unevenly, and could pass for an effect.

A column outside the design is pointed out if it changes the curves, and its mix differs enough
between groups to move them by half a standard error. So is one that decides who has which
conditions (p < 0.001).
"""

from collections.abc import Iterator

import numpy as np

from engine.common import wording
from engine.common.arrays import mean_by
from engine.common.notices import Notice, Remedy, notice
from engine.curves.labels import Factor
from engine.design.cells import MOST_FACTORS, Design
from engine.design.crossing import determines
from engine.stats.asymptotic import association_p

_MOST_LEVELS = 12
_NEARLY_THE_SAME = 0.8  # of a covariate's variance within people


def notices(design: Design) -> Iterator[Notice]:
    """Notices of covariates that follow the conditions, and of conditions missed unevenly."""
    conditions = design.conditions.name
    for name, share in shares_of_design(design).items():
        if share > _NEARLY_THE_SAME:
            named = {"column": name, "conditions": conditions}
            yield notice("covariate_follows_design", **named, share=min(share, 0.99))
    if design.is_complete:
        return
    between = design.between_cells
    group, lacking = between.codes[design.first_of_person], ~design.complete
    if design.between and association_p(group, lacking) < 0.05:
        missed = np.bincount(group, lacking).astype(int)
        counts = wording.shares(missed, np.bincount(group), between.levels)
        yield notice("visits_missed_unevenly", column=conditions, counts=counts)
    for name in design.unused_columns:
        if _decides_who_is_measured(design, column := design.column(name)):
            can_add = len(groups := (*design.factor_names, name)) <= MOST_FACTORS
            yield notice(
                "label_decides_conditions",
                "add" if can_add else "keep",
                conditions=conditions,
                column=name,
                levels=column.levels,
                remedies=[Remedy.setting(f"Add {name} to the groups", group=groups)] * can_add,
            )
            return


def shares_of_design(design: Design) -> dict[str, float]:
    """Of each covariate's variance within people, the share that follows from their cells."""
    shares = {}
    for name in design.changing_covariates if design.within else ():
        numbers = design.covariate_columns[name]
        cells = np.eye(len(design.groups.levels))[design.groups.codes]
        columns = np.hstack([numbers / np.abs(numbers).max(), cells])
        columns -= mean_by(design.person, columns)[design.person]
        changes, cells = np.hsplit(columns, [numbers.shape[1]])
        left = changes - cells @ np.linalg.lstsq(cells, changes, rcond=1e-9)[0]
        shares[name] = float(1 - np.square(left).sum() / np.square(changes).sum())
    return shares


def _decides_who_is_measured(design: Design, column: Factor) -> bool:
    """Such as controls, who come once, when only the visits are compared."""
    if not 1 < len(column.levels) <= _MOST_LEVELS or (column.codes < 0).any():
        return False
    if design.levels_per_person(column).max() > 1 or determines(design.groups, column):
        return False
    several = design.levels_per_person(design.conditions) > 1
    return association_p(column.codes[design.first_of_person], several) <= 0.001
