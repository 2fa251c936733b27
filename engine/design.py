"""Which curves belong to which group and person, and so what may be resampled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine import labels, wording
from engine.arrays import IntArray
from engine.curves import Curves, Matrix
from engine.errors import InputError
from engine.labels import Factor

ALL_CURVES = "All curves"


@dataclass(frozen=True)
class Design:
    curves: Curves  # those that have the labels they need
    groups: Factor
    people: Factor | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def person(self) -> IntArray:
        """Each curve's person; without a column for them, every curve is one."""
        return np.arange(len(self.curves)) if self.people is None else self.people.codes

    @cached_property
    def people_per_group(self) -> IntArray:
        if self.people is None:
            return self.groups.sizes
        pairs = np.unique(np.stack([self.groups.codes, self.person]), axis=1)
        return np.bincount(pairs[0], minlength=len(self.groups.levels))


def make_design(curves: Curves, group: str | None, subject: str | None) -> Design:
    """Without `group`, the likeliest column is used; if there is none, all curves are one group."""
    notes, table = [], curves.labels
    subject = subject and labels.find_column(table, subject)
    if group is None:
        likely = [name for name in labels.group_columns(table) if name != subject]
        group = likely[0] if likely else None
        if len(likely) > 1 and not labels.names_a_group(likely[0]):
            notes.append(f'The groups were taken from "{group}", the likeliest label column.')
    else:
        group = labels.find_column(table, group)
    if group is not None and group == subject:
        raise InputError(f'"{group}" cannot name both the groups and the people.')
    for name in filter(None, (group, subject)):
        known = labels.factor(curves.labels, name).codes >= 0
        if not known.any():
            raise InputError(f'The column "{name}" is empty.')
        if not known.all():
            left = wording.listing(curves.ids[row] for row in np.flatnonzero(~known))
            notes.append(f'Left out for having no "{name}": {left}.')
            curves = curves.take(np.flatnonzero(known))
    if group is None:
        groups = Factor("group", (ALL_CURVES,), np.zeros(len(curves), dtype=np.int64))
    else:
        groups = labels.factor(curves.labels, group)
    if len(groups.levels) > labels.MOST_GROUPS:
        raise InputError(
            f'"{group}" has {len(groups.levels):,} different values, too many to be groups (the '
            f"most is {labels.MOST_GROUPS}). Choose another column."
        )
    people = labels.factor(curves.labels, subject) if subject else None
    warnings = () if people else _repeated_people(curves.labels, group)
    return Design(curves, groups, people, tuple(notes), warnings)


def summary_sentence(design: Design) -> str:
    curves, levels = design.curves, design.groups.levels
    if isinstance(curves.storage, Matrix):
        points = wording.count(len(curves.grid), "point")
    else:
        points = f"{len(curves.storage.t):,} measurements at their own times"
    groups = "no groups" if levels == (ALL_CURVES,) else wording.count(len(levels), "group")
    return f"{wording.count(len(curves), 'curve')}, {points}, {groups}."


def _repeated_people(table: pd.DataFrame, group: str | None) -> tuple[str, ...]:
    column = labels.repeated_people_column(table, group)
    if column is None:
        return ()
    return (
        f'"{column}" has {table[column].nunique():,} different values for {len(table):,} curves, '
        "so some curves may come from the same person. They were treated as independent, which "
        f'makes p-values and intervals unreliable. If so, choose "{column}" as the person.',
    )


def require_independent_groups(design: Design) -> None:
    """At least two groups, of at least two people, with nobody in more than one."""
    groups = design.groups
    if groups.levels == (ALL_CURVES,):
        there = wording.quoted(design.curves.labels.columns, 12)
        raise InputError(
            "No column divides the curves into groups. Add one that gives each curve's group"
            + (f", or choose one of {there}." if there else ".")
        )
    if len(groups.levels) < 2:
        raise InputError(
            f'Every curve has "{groups.levels[0]}" in "{groups.name}", so there is nothing to '
            "compare. Choose a column with two or more groups."
        )
    if design.people is not None:
        spread = pd.Series(groups.codes).groupby(design.person).nunique()
        if (spread > 1).any():
            person = design.people.levels[int(spread.argmax())]
            raise InputError(
                f'"{person}" has curves in more than one group of "{groups.name}". This analysis '
                "needs independent groups, with each person in one."
            )
    if lone := [groups.levels[index] for index in np.flatnonzero(design.people_per_group < 2)]:
        raise InputError(
            f'Each group needs at least 2 people, but in "{groups.name}", {wording.quoted(lone)} '
            f"{'has' if len(lone) == 1 else 'have'} one. Check the spelling, or merge or leave "
            "out such groups."
        )
