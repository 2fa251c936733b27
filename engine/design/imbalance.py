"""Visits, labels and covariates that are spread unevenly, and could pass for an effect."""

from collections.abc import Iterator

import numpy as np

from engine.common import wording
from engine.common.arrays import IntArray, mean_by
from engine.common.cautions import Caution, Remedy
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design.cells import MOST_FACTORS, Design, cross
from engine.design.sketch import sketch
from engine.stats.counts import association_p

_MOST_LEVELS = 12
_NEARLY_THE_SAME = 0.8  # of a covariate's variance within people
FIRST_VALUE = "To test the change itself, leave the covariate out or use each person's first value."


def cautions(design: Design, *, crossing: bool) -> Iterator[Caution]:
    """With `crossing`, the analysis could take another column of groups."""
    if design.people is None:
        return
    yield from _missed_unevenly(design)
    for name, share in shares_of_design(design).items():
        if share > _NEARLY_THE_SAME:
            yield Caution(
                f'Within people, "{name}" is nearly the same thing as "{design.conditions.name}": '
                f"{min(share, 0.99):.0%} of its change follows from the design. Each is tested "
                "with the other held fixed, so both can look absent when the curves do change. "
                f"{FIRST_VALUE}"
            )
    used = {*design.factor_names, *design.covariate_names, design.subject, design.cluster}
    for name in (name for name in design.table.columns if name not in used and design.factors):
        column = labels.factor(design.table, name)
        if not 1 < len(column.levels) <= _MOST_LEVELS or (column.codes < 0).any():
            continue
        if design.levels_per_person(column).max() > 1:
            fault = _averaged_unevenly(design, column)
        else:
            fault = _decides_who_is_measured(design, column)
        if fault:
            groups = tuple(("group", each) for each in (*design.factor_names, name))
            can_add = crossing and len(groups) <= MOST_FACTORS
            advice = f'Add "{name}" to the groups' if can_add else f'Keep one level of "{name}"'
            remedies = (Remedy(f"Add {name} to the groups", groups),) if can_add else ()
            yield Caution(f"{fault} {advice}.", remedies, is_doubt=True)
            return


def shares_of_design(design: Design) -> dict[str, float]:
    """Of each covariate's variance within people, the share that follows from their cells."""
    found = {}
    for name in design.changing_covariates if design.within else ():
        numbers = design.covariates[:, [design.covariate_names.index(name)]]
        cells = np.eye(len(design.groups.levels))[design.groups.codes]
        columns = np.hstack([numbers / np.abs(numbers).max(), cells])
        own, cells = np.hsplit(columns - mean_by(design.person, columns)[design.person], [1])
        left = own - cells @ np.linalg.lstsq(cells, own, rcond=1e-9)[0]
        found[name] = float(1 - np.square(left).sum() / np.square(own).sum())
    return found


def _first_curves(codes: IntArray) -> IntArray:
    return np.unique(codes, return_index=True)[1]


def _missed_unevenly(design: Design) -> Iterator[Caution]:
    if design.is_complete or not design.between:
        return
    between = cross(design.between, len(design.curves))
    group, lacking = between.codes[_first_curves(design.person)], ~design.complete
    if association_p(group, lacking) < 0.05:
        sizes = np.bincount(group)
        counts = wording.shares(np.bincount(group, lacking).astype(int), sizes, between.levels)
        yield Caution(
            f'People lack a level of "{design.conditions.name}" more often in some groups: '
            f"{counts}. All were used, which is valid unless they missed it because of what it "
            "would have shown."
        )


def _averaged_unevenly(design: Design, column: Factor) -> str:
    """Such as visits, of which one group has fewer, and between which the curves change."""
    own = np.unique([design.groups.codes, design.person], axis=1, return_inverse=True)[1].ravel()
    group, marks = design.groups.codes[_first_curves(own)], np.eye(len(column.levels))[column.codes]
    mixes = mean_by(group, shares := mean_by(own, marks))
    if len(own) == len(group) or np.ptp(mixes, axis=0).max() < 0.05:
        return ""
    values = sketch(design)
    inner_marks, inner = (each - mean_by(own, each)[own] for each in (marks, values))
    steps = np.linalg.lstsq(inner_marks, inner, rcond=1e-9)[0]
    explained, df = np.square(inner_marks @ steps).sum(), len(own) - len(shares) - len(steps) + 1
    if df < 1 or explained / (len(steps) - 1) < 4 * (np.square(inner).sum() - explained) / df:
        return ""
    errors = mean_by(own, values).std(axis=0) * np.sqrt(2 / np.bincount(group).min())
    if (np.ptp(mixes @ steps, axis=0) <= 0.5 * errors).all():
        return ""
    return (
        f'The curves change with "{column.name}", and the groups do not have the same mix of its '
        "levels. They were pooled, so a difference may come from that mix alone."
    )


def _decides_who_is_measured(design: Design, column: Factor) -> str:
    """Such as controls, who come once, when only the visits are compared."""
    follows = len(np.unique([design.groups.codes, column.codes], axis=1).T) == len(
        design.groups.levels
    )
    if design.is_complete or follows:
        return ""
    several = design.levels_per_person(design.conditions) > 1
    if association_p(column.codes[_first_curves(design.person)], several) > 0.001:
        return ""
    name = design.conditions.name
    return (
        f'Who has which levels of "{name}" depends on "{column.name}", so a difference between '
        f'{wording.quoted(column.levels, 4)} can pass for one by "{name}".'
    )
