"""Whether a design can be tested, and in what form."""

import itertools
from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design.cells import Design, cross
from engine.errors import InputError


def testable(design: Design) -> Design:
    """The design as it can be tested; raises if it cannot."""
    for factor in design.factors:
        if len(factor.levels) < 2:
            why = wording.listing(dict.fromkeys(each.why for each in design.losses))
            which = f"Once curves are left out {why}, every one" if why else "Every curve"
            raise InputError(
                f'{which} has "{factor.levels[0]}" in "{factor.name}", so there is nothing to '
                "compare. Choose a column with two or more groups."
                + labels.why_missing(factor.name, design.curves.origin.notes)
            )
    _check_confounding(design)
    _check_strays(design)
    design = _with_no_empty_cell(design)
    if design.missed_visits == "drop" and not design.is_complete:
        design = _complete_people(design)
    if lone := [
        design.groups.levels[index] for index in np.flatnonzero(design.people_per_group < 2)
    ]:
        raise InputError(
            f'Each group needs at least 2 people, but in "{design.groups.name}", '
            f"{wording.quoted(lone)} "
            f"{'has' if len(lone) == 1 else 'have'} one. Check the spelling, or merge or leave "
            "out such groups. To judge one person against a normal group, use Norms (norms)."
        )
    if design.clusters:
        _check_clusters(design, design.clusters)
    return design


def _check_confounding(design: Design) -> None:
    for pair in itertools.combinations(design.factors, 2):
        first, second = pair
        coarse, fine = sorted(pair, key=lambda each: len(each.levels))
        if len(np.unique(first.codes * len(second.levels) + second.codes)) > len(fine.levels):
            continue
        said = (
            f'"{first.name}" and "{second.name}" are confounded: one follows from the other, so '
            "their effects cannot be told apart."
        )
        if len(fine.levels) < 2 * len(coarse.levels):
            raise InputError(f"{said} Use one of them.")
        others = tuple(name for name in design.factor_names if name != fine.name)
        raise InputError(
            f'{said} If "{fine.name}" names sites, families or the like, compare "{coarse.name}" '
            f'with "{fine.name}" as the cluster (--cluster). Otherwise use "{fine.name}" alone.'
        ).offering({f'Use "{fine.name}" as the cluster': {"group": others, "cluster": fine.name}})


def _check_strays(design: Design) -> None:
    """A few people in two groups are likelier to be slips than a design."""
    for factor in design.within:
        assert design.people
        several = design.levels_per_person(factor) > 1
        strict = design.missed_visits == "drop" or labels.names_a_group(factor.name)
        if several.sum() < max(2, 0.1 * len(several) if strict else 0):
            raise InputError(
                f'Everyone is in one group of "{factor.name}", except '
                f"{wording.quoted(np.array(design.people.levels)[several])}. "
                "Correct their label, or exclude those curves."
            )


def _with_no_empty_cell(design: Design) -> Design:
    crossed = cross(design.factors, len(design.curves))
    if not (empty := [crossed.levels[index] for index in np.flatnonzero(crossed.sizes == 0)]):
        return design
    said = (
        f"There are no curves for {wording.quoted(empty)}. With an empty cell, neither the "
        f"interaction nor the separate effects of {wording.quoted(design.factor_names)} can be "
        "tested."
    )
    if not design.within or design.missed_visits == "drop":
        raise InputError(f"{said} Merge or leave out a level.")
    note = f"{said} The {len(design.groups.levels)} cells that have curves were compared instead."
    return replace(design, merged=True, notes=(*design.notes, note))


def _complete_people(design: Design) -> Design:
    assert design.people
    name, complete = design.conditions.name, design.complete
    if complete.sum() < 2:
        raise InputError(
            f'Fewer than 2 people have every level of "{name}", so it cannot be '
            "tested within people. Keep only the levels that most people have."
        )
    lacking = wording.listing(np.array(design.people.levels)[~complete], 20)
    why = f'for lacking a level of "{name}"'
    smaller = design.only(complete[design.person], why, f"Left out of every test {why}: {lacking}.")
    if smaller.groups.levels != design.groups.levels:
        raise InputError(f'In some group, nobody has every level of "{name}".')
    return smaller


def _check_clusters(design: Design, clusters: Factor) -> None:
    cells = np.unique([design.groups.codes, clusters.codes], axis=1)[0]
    if lone := [design.groups.levels[at] for at in np.flatnonzero(np.bincount(cells) < 2)]:
        raise InputError(
            f"{wording.quoted(lone)} {'has' if len(lone) == 1 else 'have'} only one "
            f'"{clusters.name}", so a difference between the groups cannot be told from one '
            "between clusters. Each group needs at least 2, and about 6 for a reliable test."
        )
