"""Sites, families and litters that lie within the groups, and have not been allowed for."""

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import BoolArray, IntArray, mean_by
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design.cells import Design
from engine.design.sketch import sketch
from engine.stats.counts import association_p
from engine.stats.mixed import span

_KIN = {"family", "fam", "household", "litter", "dam", "mother", "cage", "pen", "herd", "tank"}
_WORDS = {
    *("site", "centre", "center", "hospital", "clinic", "ward", "practice", "school", "village"),
    *_KIN,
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
    """A column whose name or curves show clusters, in a way that could pass for a difference."""
    if design.cluster or not design.factors or design.cautions:
        return None
    table, named = design.table, named_columns(design.table)
    used = {*design.factor_names, *design.covariate_names, design.subject}
    first, arms = (
        np.unique(design.person, return_index=True)[1],
        design.linked_groups(design.person),
    )
    for name in sorted(set(table.columns) - used, key=lambda name: (name not in named, name)):
        if not arms.any() or (name not in named and pd.api.types.is_float_dtype(table[name])):
            continue
        column = labels.factor(table, name)
        if (known := column.codes[first] >= 0).mean() < 0.8:
            continue
        own, arm = column.codes[first][known], arms[first][known]
        cells, part, sizes = np.unique([own, arm], axis=1, return_inverse=True, return_counts=True)
        in_one_group = (np.bincount(cells[0])[cells[0]] == 1) & (sizes > 1)
        share = sizes[in_one_group].sum() / sizes.sum()
        if name in named:
            is_nested = share >= 0.3 and (
                len(sizes) == len(set(own)) or association_p(own, arm) < 0.01
            )
            # As when numbers restart in each group, or the treatment works better at some sites.
            if is_nested or _likeness_p(design, known, part, [own, arm]) < 10 * _BY_CHANCE:
                return column
        elif (
            share >= 0.9
            and len(sizes) >= 3 * len(set(arm))
            and _likeness_p(design, known, part, [arm]) < _BY_CHANCE
        ):
            return column
    return None


def may_restart(design: Design) -> bool:
    """Litters and families are seldom shared between groups, unlike sites."""
    assert design.clusters
    arms = design.linked_groups(design.person)
    shared = len(np.unique([design.clusters.codes, arms], axis=1).T) > 1.5 * len(
        design.clusters.levels
    )
    return shared and not _KIN.isdisjoint(labels.words(design.clusters.name))


def _likeness_p(design: Design, known: BoolArray, part: IntArray, beyond: list[IntArray]) -> float:
    """Of the parts, beyond these factors. It is cautious: a whole curve counts as one point."""
    if (df2 := len(part) - part.max() - 1) < 1:
        return 1.0
    values = mean_by(design.person, sketch(design))[known]
    fitted = mean_by(part, values)[part]
    basis = span(np.hstack([codes[:, None] == np.unique(codes) for codes in beyond]).astype(float))
    df1, within = part.max() + 1 - round(np.square(basis).sum()), np.square(values - fitted).sum()
    between = np.square(fitted - basis @ (basis.T @ fitted)).sum()
    return float(special.fdtrc(df1, df2, between / df1 * df2 / within)) if df1 and within else 1.0
