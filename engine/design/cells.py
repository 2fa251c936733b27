"""Which curves belong to which cell and person, and so what is between and within people."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Curves, Matrix, labels
from engine.curves.labels import Factor
from engine.errors import InputError

ALL_CURVES = "All curves"
MOST_FACTORS = 3


@dataclass(frozen=True)
class Design:
    curves: Curves  # those that have the labels they need
    factor_names: tuple[str, ...]
    subject: str | None = None
    covariate_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    left_out: int = 0  # curves, which the notes name

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.curves.labels

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        return tuple(labels.factor(self.table, name) for name in self.factor_names)

    @cached_property
    def groups(self) -> Factor:
        """The cells of the crossed factors that have curves; one group if there is no factor."""
        if len(self.factors) == 1:
            return self.factors[0]
        crossed = cross(self.factors, len(self.curves))
        present, codes = np.unique(crossed.codes, return_inverse=True)
        return Factor(crossed.name, tuple(crossed.levels[index] for index in present), codes)

    @cached_property
    def people(self) -> Factor | None:
        return labels.factor(self.table, self.subject) if self.subject else None

    @property
    def person(self) -> IntArray:
        """Each curve's person; without a column for them, every curve is one."""
        return np.arange(len(self.curves)) if self.people is None else self.people.codes

    @property
    def headcount(self) -> int:
        return len(self.curves) if self.people is None else len(self.people.levels)

    @cached_property
    def people_per_group(self) -> IntArray:
        if self.people is None:
            return self.groups.sizes
        pairs = np.unique(self.groups.codes * self.headcount + self.person)
        return np.bincount(pairs // self.headcount, minlength=len(self.groups.levels))

    def levels_per_person(self, factor: Factor) -> IntArray:
        return np.bincount(np.unique(factor.codes * self.headcount + self.person) % self.headcount)

    @cached_property
    def within(self) -> tuple[Factor, ...]:
        """The factors in which some person has more than one level."""
        if self.people is None:
            return ()
        return tuple(each for each in self.factors if self.levels_per_person(each).max() > 1)

    @property
    def between(self) -> tuple[Factor, ...]:
        return tuple(each for each in self.factors if all(each is not w for w in self.within))

    @cached_property
    def conditions(self) -> Factor:
        """The factors within people, crossed."""
        return cross(self.within, len(self.curves))

    @cached_property
    def covariates(self) -> FloatArray:
        """Curves × covariates."""
        return self.table[list(self.covariate_names)].to_numpy(dtype=np.float64)

    @property
    def is_one_way(self) -> bool:
        return len(self.factors) == 1 and not self.within and not self.covariate_names

    @property
    def pooling_doubts(self) -> tuple[str, ...]:
        """Curves that may be different signals, and would be taken for one group or averaged."""
        table, said = self.table, []
        for name in dict.fromkeys([*self.curves.origin.unpooled, *labels.signal_columns(table)]):
            if name not in table or len((parts := labels.factor(table, name)).levels) < 2:
                continue
            if len(np.unique([self.groups.codes, parts.codes], axis=1).T) > len(self.groups.levels):
                said.append(
                    f'The curves of {wording.quoted(parts.levels)}, in "{name}", were pooled as if '
                    "they measured one thing. If they are different signals, import them as "
                    f'signals (--signal all). Otherwise use "{name}" as groups, or keep only one.'
                )
        return tuple(said)

    @property
    def doubts(self) -> tuple[str, ...]:
        if pooled := self.pooling_doubts:  # naming the person would then average them
            return pooled
        table, used = self.table, (*self.factor_names, *self.covariate_names)
        others = [name for name in table.columns if name not in used and labels.names_an_id(name)]
        if self.subject or not others:
            return ()
        if (column := labels.repeated_people_column(table[others], None)) is None:
            return ()
        return (
            f'"{column}" has {table[column].nunique():,} different values for '
            f"{len(table):,} curves, "
            "so some curves may come from the same person. They were treated as independent, which "
            f'makes p-values and intervals unreliable. If so, choose "{column}" as the person.',
        )

    def of_signal(self, name: str) -> "Design":
        """For the rows that have it, which may leave out a whole group."""
        return replace(self, curves=self.curves.signal(name), notes=())

    def only(self, kept: BoolArray, note: str = "") -> "Design":
        curves = self.curves.take(np.flatnonzero(kept))
        notes = (*self.notes, *([note] if note else []))
        return replace(
            self, curves=curves, notes=notes, left_out=self.left_out + int((~kept).sum())
        )


def cross(factors: Sequence[Factor], curves: int) -> Factor:
    """Every combination of levels, the last factor changing fastest."""
    codes = np.zeros(curves, dtype=np.int64)
    for each in factors:
        codes = codes * len(each.levels) + each.codes
    combinations = itertools.product(*(each.levels for each in factors))
    levels = tuple(", ".join(combination) or ALL_CURVES for combination in combinations)
    return Factor(" × ".join(each.name for each in factors) or "group", levels, codes)


def make_design(
    curves: Curves,
    group: str | Sequence[str] | None,
    subject: str | None,
    covariates: Sequence[str] = (),
    *,
    guess: bool = True,
) -> Design:
    """With no `group`, the likeliest column is used if `guess` allows, and if there is one."""
    notes, table = [], curves.labels
    names = [
        labels.find_column(table, name)
        for name in ([group] if isinstance(group, str) else group or [])
    ]
    subject = subject and labels.find_column(table, subject)
    numbers = [labels.find_column(table, name) for name in covariates]
    if not names and guess:
        likely = [name for name in labels.group_columns(table) if name != subject]
        names = likely[:1]
        if len(likely) > 1 and not labels.names_a_group(likely[0]):
            notes.append(f'The groups were taken from "{likely[0]}", the likeliest label column.')
    used = [*names, *([subject] if subject else []), *numbers]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(f'"{twice[0]}" can have only one role: groups, person or covariate.')
    if len(names) > MOST_FACTORS:
        raise InputError(f"At most {MOST_FACTORS} columns of groups can be crossed.")
    for name in numbers:
        if (
            not pd.api.types.is_numeric_dtype(table[name])
            or np.isinf(table[name].astype(float)).any()
        ):
            raise InputError(
                f'The covariate "{name}" is not all numbers. Use it as groups instead.'
            )
    design = Design(curves, tuple(names), subject, tuple(numbers), tuple(notes))
    for name in filter(None, used):
        column = design.table[name]
        if not (known := _known(column)).any():
            raise InputError(f'The column "{name}" is empty.')
        if not known.all():
            left = wording.listing((design.curves.ids[row] for row in np.flatnonzero(~known)), 12)
            why = labels.why_missing(name, curves.origin.notes)
            design = design.only(known, f'Left out for having no "{name}": {left}.{why}')
    if (cells := int(np.prod([len(each.levels) for each in design.factors]))) > labels.MOST_GROUPS:
        raise InputError(
            f"{wording.quoted(names)} would make {cells:,} groups, and the most is "
            f"{labels.MOST_GROUPS}. Choose another column."
        )
    return design


def _known(column: "pd.Series[Any]") -> BoolArray:
    return np.asarray(column.to_numpy(dtype=object, na_value="") != "")


def summary_sentence(design: Design) -> str:
    curves, levels = design.curves, design.groups.levels
    groups = wording.count(len(levels), "group") if design.factors else "no groups"
    if len(signals := curves.in_use) > 1:
        grids = {len(s.storage.grid) if isinstance(s.storage, Matrix) else 0 for s in signals}
        points = f"{wording.count(max(grids), 'point')}, " if len(grids) == 1 and all(grids) else ""
        return f"{wording.count(len(curves), 'row')} of {len(signals):,} signals, {points}{groups}."
    if isinstance(curves.storage, Matrix):
        points = wording.count(len(curves.grid), "point")
    else:
        points = f"{len(curves.storage.t):,} measurements at their own times"
    return f"{wording.count(len(curves), 'curve')}, {points}, {groups}."


def testable(design: Design) -> Design:
    """The design without the people who lack a condition; raises if it cannot be tested."""
    for factor in design.factors:
        if len(factor.levels) < 2:
            raise InputError(
                f'Every curve has "{factor.levels[0]}" in "{factor.name}", so there is nothing to '
                "compare. Choose a column with two or more groups."
                + labels.why_missing(factor.name, design.curves.origin.notes)
            )
    _check_cells(design)
    if design.people is not None and design.within:
        names, conditions = np.array(design.people.levels), design.conditions
        for factor in design.within:
            several = design.levels_per_person(factor) > 1
            if several.sum() < max(2, 0.1 * len(several)):
                raise InputError(
                    f'Everyone is in one group of "{factor.name}", except '
                    f"{wording.quoted(names[several])}. "
                    "Correct their label, or exclude those curves."
                )
        complete = design.levels_per_person(conditions) == len(conditions.levels)
        if complete.sum() < 2:
            raise InputError(
                f'Fewer than 2 people have every level of "{conditions.name}", so it cannot be '
                "tested within people. Keep only the levels that most people have."
            )
        if not complete.all():
            lacking = wording.listing(names[~complete], 20)
            note = f'Left out of every test for lacking a level of "{conditions.name}": {lacking}.'
            smaller = design.only(complete[design.person], note)
            if smaller.groups.levels != design.groups.levels:
                raise InputError(f'In some group, nobody has every level of "{conditions.name}".')
            design = smaller
    if lone := [
        design.groups.levels[index] for index in np.flatnonzero(design.people_per_group < 2)
    ]:
        raise InputError(
            f'Each group needs at least 2 people, but in "{design.groups.name}", '
            f"{wording.quoted(lone)} "
            f"{'has' if len(lone) == 1 else 'have'} one. Check the spelling, or merge or leave "
            "out such groups."
        )
    return design


def _check_cells(design: Design) -> None:
    for first, second in itertools.combinations(design.factors, 2):
        cells = len(np.unique(first.codes * len(second.levels) + second.codes))
        if cells == max(len(first.levels), len(second.levels)):
            raise InputError(
                f'"{first.name}" and "{second.name}" are confounded: one follows from the other, '
                "so their effects cannot be told apart. Use one of them."
            )
    crossed = cross(design.factors, len(design.curves))
    if empty := [crossed.levels[index] for index in np.flatnonzero(crossed.sizes == 0)]:
        raise InputError(
            f"There are no curves for {wording.quoted(empty)}. With an empty cell, neither the "
            f"interaction nor the separate effects of {wording.quoted(design.factor_names)} can be "
            "tested. Merge or leave out a level, or use one factor at a time."
        )


def require_groups(design: Design) -> None:
    if not design.factors:
        there = wording.quoted(design.curves.labels.columns, 12)
        raise InputError(
            "No column divides the curves into groups. Add one that gives each curve's group"
            + (f", or choose one of {there}." if there else ".")
        )


def effect_title(design: Design, name: str) -> str:
    """An interaction a:b reads "a × b". A colon in a column's or a level's own name stays."""
    own = [*design.factor_names, *design.covariate_names]
    own += [level for each in design.factors for level in each.levels]
    kept = sorted((each for each in own if ":" in each and each != ":"), key=len, reverse=True)
    pattern = "|".join([*map(re.escape, kept), ":"])
    return re.sub(pattern, lambda match: " × " if match[0] == ":" else match[0], name)
