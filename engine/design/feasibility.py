"""Whether a design can be tested, and in what form."""

import itertools
from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.notices import Remedy, notice
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design.cells import Design
from engine.design.crossing import cross, determines
from engine.errors import InputError

_AS_TYPED = " If a name such as NA was read as missing, keep names as typed (--exact-labels)."


def testable(design: Design) -> Design:
    """The design as it can be tested; raises if it cannot."""
    for factor in design.factors:
        if len(factor.levels) < 2:
            why = wording.listing(dict.fromkeys(each.why for each in design.losses))
            which = f"Once curves are left out {why}, every one" if why else "Every curve"
            raise InputError(
                f'{which} has "{factor.levels[0]}" in "{factor.name}", so there is nothing to '
                "compare. Choose a column with two or more groups." + _AS_TYPED * bool(why)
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
        coarse, fine = sorted(pair, key=lambda each: len(each.levels))
        is_nested = len(fine.levels) > len(coarse.levels) and any(
            coarse is each for each in design.between
        )
        if determines(fine, coarse) and not is_nested:
            raise InputError(
                f'"{pair[0].name}" and "{pair[1].name}" are confounded: one follows from the '
                "other, so their effects cannot be told apart. Use one of them."
            )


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
                "Correct their group, or exclude those curves."
            )


def _with_no_empty_cell(design: Design) -> Design:
    outer = design.nested_in.values()
    crossed = cross([f for f in design.factors if f.name not in outer], len(design.curves))
    empty = [crossed.levels[index] for index in np.flatnonzero(crossed.sizes == 0)]
    if not (empty and design.interactions):
        return design
    if not design.within or design.missed_visits == "drop":
        raise InputError(
            f"There are no curves for {wording.quoted(empty)}. With an empty cell, neither the "
            f"interaction nor the separate effects of {wording.quoted(design.factor_names)} can be "
            "tested. Merge or leave out a level, or leave the interaction out "
            "(--interactions none)."
        ).offering({"Leave the interaction out": {"interactions": "none"}})
    named = {"empty": empty, "columns": design.factor_names, "cells": len(design.groups.levels)}
    additive = Remedy.setting("Leave the interaction out", interactions="none")
    return replace(design, merged=True).noting(notice("empty_cell", **named, remedies=[additive]))


def for_complete_people(design: Design, title: str, instead: str) -> Design:
    """The design, set to drop people who lack a condition if it has one factor alone.

    It is for an analysis, called `title`, whose own formulas need that. Its notice advises
    `instead`.
    """
    if not design.suits_plain_moments:
        return design
    if design.missed_visits == "use" and not design.is_complete:
        named = {"analysis": title, "column": design.conditions.name, "instead": instead}
        counts = {"lacking": (~design.complete).sum(), "people": design.headcount}
        design = design.noting(notice("needs_every_condition", **named, **counts))
    return replace(design, missed_visits="drop")


def _complete_people(design: Design) -> Design:
    assert design.people
    name, complete = design.conditions.name, design.complete
    if complete.sum() < 2:
        raise InputError(
            f'Fewer than 2 people have every level of "{name}", so it cannot be '
            "tested within people. Keep only the levels that most people have."
        )
    why, names = f'for lacking a level of "{name}"', np.array(design.people.levels)[~complete]
    smaller = design.only(complete[design.person], why)
    if smaller.groups.levels != design.groups.levels:
        raise InputError(f'In some group, nobody has every level of "{name}".')
    return smaller.noting(notice("left_out", why=why, names=names))


def _check_clusters(design: Design, clusters: Factor) -> None:
    cells = np.unique([design.groups.codes, clusters.codes], axis=1)[0]
    if lone := [design.groups.levels[at] for at in np.flatnonzero(np.bincount(cells) < 2)]:
        raise InputError(
            f"{wording.quoted(lone)} {'has' if len(lone) == 1 else 'have'} only one "
            f'"{clusters.name}", so a difference between the groups cannot be told from one '
            "between clusters. Each group needs at least 2, and about 6 for a reliable test."
        )
