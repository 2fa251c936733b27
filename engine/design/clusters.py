"""Sites, families and litters that lie within the groups, and have not been allowed for."""

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import BoolArray, IntArray, mean_by
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design.cells import Design
from engine.design.sketch import sketch

_WORDS = {
    *("site", "centre", "center", "hospital", "clinic", "ward", "practice", "school", "village"),
    *("family", "fam", "household", "litter", "dam", "mother", "cage", "pen", "herd", "tank"),
    *("cluster", "surgeon", "therapist", "team", "club", "batch", "plate", "lab"),
}
_FILLERS = {"id", "no", "nr", "number", "code", "name", "study", "trial"}
_BY_CHANCE = 0.001


def named_columns(table: pd.DataFrame) -> list[str]:
    return [
        name
        for name in table.columns
        if (own := {w.removesuffix("id") or w for w in labels.words(name)} - _FILLERS)
        and own <= _WORDS
        and labels.words(name) not in (["hospital", "number"], ["hospital", "no"])
    ]


def overlooked(design: Design) -> Factor | None:
    """A column whose values mostly keep to one group, and whose name or curves show clusters."""
    if design.cluster or not design.factors:
        return None
    table, named = design.table, named_columns(design.table)
    used = {*design.factor_names, *design.covariate_names, design.subject}
    first, arm = np.unique(design.person, return_index=True)[1], design.linked_groups(design.person)
    for name in sorted(set(table.columns) - used, key=lambda name: (name not in named, name)):
        if not arm.any() or (name not in named and pd.api.types.is_float_dtype(table[name])):
            continue
        column = labels.factor(table, name)
        if (known := column.codes[first] >= 0).mean() < 0.8:
            continue
        cells, part, sizes = np.unique(
            [column.codes[first][known], arm[first][known]],
            axis=1,
            return_inverse=True,
            return_counts=True,
        )
        in_one_group = (np.bincount(cells[0])[cells[0]] == 1) & (sizes > 1)
        share, groups = sizes[in_one_group].sum() / sizes.sum(), arm.max() + 1
        if name in named and share >= 0.3:
            return column
        if share >= 0.9 and len(sizes) >= 3 * groups and _are_alike(design, known, part, groups):
            return column
    return None


def _are_alike(design: Design, known: BoolArray, part: IntArray, groups: int) -> bool:
    """By an F test that takes the whole curve for one point, and so is cautious."""
    values = mean_by(design.person, sketch(design))[known]
    fitted = mean_by(part, values)[part]
    df1, df2 = part.max() + 1 - groups, len(part) - part.max() - 1
    within = np.square(values - fitted).sum() / df2
    return bool(
        within > 0 and special.fdtrc(df1, df2, np.square(fitted).sum() / df1 / within) < _BY_CHANCE
    )
