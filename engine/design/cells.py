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
from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_by
from engine.common.cautions import Caution
from engine.curves import Curves, Matrix, labels
from engine.curves.labels import Factor
from engine.design.person_columns import stem
from engine.errors import InputError

ALL_CURVES = "All curves"
MOST_FACTORS = 3


@dataclass(frozen=True, eq=False)
class Loss:
    why: str  # to follow "left out"
    rows: pd.DataFrame  # the curves' labels


@dataclass(frozen=True)
class Design:
    curves: Curves  # those that have the labels they need
    factor_names: tuple[str, ...]
    subject: str | None = None
    covariate_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    losses: tuple[Loss, ...] = ()  # of curves, which the notes name
    ids_within: str | None = None  # the column in whose groups the ids restart
    by_stem: bool = False  # P1_L and P1_R are one person
    cluster: str | None = None
    missed_visits: str = "use"
    merged: bool = False  # the crossed cells that have curves are the levels of one factor
    cautions: tuple[Caution, ...] = ()  # about who is a person

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.curves.labels

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        own = tuple(labels.factor(self.table, name) for name in self.factor_names)
        return (present_cells(own, len(self.curves)),) if self.merged else own

    @cached_property
    def groups(self) -> Factor:
        """The cells of the crossed factors that have curves; one group if there is no factor."""
        if len(self.factors) == 1:
            return self.factors[0]
        return present_cells(self.factors, len(self.curves))

    @cached_property
    def people(self) -> Factor | None:
        return self.people_in(self.table)

    def people_in(self, table: pd.DataFrame) -> Factor | None:
        if not self.subject:
            return None
        ids = labels.factor(table, self.subject)
        if not (self.by_stem or self.ids_within):
            return ids
        names = np.array([*(map(stem, ids.levels) if self.by_stem else ids.levels), ""])[ids.codes]
        if self.ids_within:
            parts = table[self.ids_within].map(labels.label_text)
            names = np.array(
                [name and f"{part} {name}" for part, name in zip(parts, names, strict=True)]
            )
        return labels.factor(pd.DataFrame({self.subject: names}), self.subject)

    @cached_property
    def clusters(self) -> Factor | None:
        return labels.factor(self.table, self.cluster) if self.cluster else None

    @property
    def unit(self) -> IntArray:
        """What each curve is resampled with: its cluster, or else its person."""
        return self.person if self.clusters is None else self.clusters.codes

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
    def complete(self) -> BoolArray:
        """For each person, whether they have every condition."""
        return np.asarray(self.levels_per_person(self.conditions) == len(self.conditions.levels))

    @property
    def is_complete(self) -> bool:
        return not self.within or bool(self.complete.all())

    @cached_property
    def partly_within(self) -> tuple[str, ...]:
        """Factors that are as much between people, like the affected and the healthy knee."""
        found = []
        for each in () if self.is_complete else self.within:
            has = np.zeros((self.headcount, len(each.levels)))
            has[self.person, each.codes] = 1
            if (has.sum(axis=1) > 1).mean() < 0.5 or not (has.T @ has).all():
                found.append(each.name)
        return tuple(found)

    def linked_groups(self, owner: IntArray) -> IntArray:
        """For each curve, its set of cells, where two cells with an owner in common are in one."""
        cell = self.groups.codes
        while True:
            least = np.full(owner.max() + 1, len(self.groups.levels))
            np.minimum.at(least, owner, cell)
            joined = np.arange(len(self.groups.levels))
            np.minimum.at(joined, self.groups.codes, least[owner])
            if (joined[self.groups.codes] == cell).all():
                return np.asarray(np.unique(cell, return_inverse=True)[1])
            cell = joined[self.groups.codes]

    @cached_property
    def changing_covariates(self) -> tuple[str, ...]:
        """Those that differ between one person's curves."""
        if self.people is None or not self.covariate_names:
            return ()
        changes = changes_within(self.person, self.covariates)
        return tuple(itertools.compress(self.covariate_names, changes))

    @cached_property
    def covariates(self) -> FloatArray:
        """Curves × covariates."""
        return self.table[list(self.covariate_names)].to_numpy(dtype=np.float64)

    @property
    def is_one_way(self) -> bool:
        return len(self.factors) == 1 and not (self.within or self.covariate_names or self.cluster)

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

    def of_signal(self, name: str) -> "Design":
        """For the rows that have it, which may leave out a whole group."""
        curves, losses = self.curves.signal(name), self.losses
        if len(curves) < len(self.curves):
            lacking = ~np.isin(self.curves.ids, curves.ids)
            losses += (Loss("for lacking the signal", self.table[lacking]),)
        return replace(self, curves=curves, notes=(), losses=losses)

    def only(self, kept: BoolArray, why: str, note: str = "") -> "Design":
        """`why` follows "left out"."""
        return replace(
            self,
            curves=self.curves.take(np.flatnonzero(kept)),
            notes=(*self.notes, *([note] if note else [])),
            losses=(*self.losses, Loss(why, self.table[~kept])),
        )


def cross(factors: Sequence[Factor], curves: int) -> Factor:
    """Every combination of levels, the last factor changing fastest."""
    codes = np.zeros(curves, dtype=np.int64)
    for each in factors:
        codes = codes * len(each.levels) + each.codes
    combinations = itertools.product(*(each.levels for each in factors))
    levels = tuple(", ".join(combination) or ALL_CURVES for combination in combinations)
    return Factor(" × ".join(each.name for each in factors) or "group", levels, codes)


def present_cells(factors: Sequence[Factor], curves: int) -> Factor:
    crossed = cross(factors, curves)
    present, codes = np.unique(crossed.codes, return_inverse=True)
    return Factor(crossed.name, tuple(crossed.levels[index] for index in present), codes)


def changes_within(person: IntArray, numbers: FloatArray) -> BoolArray:
    """For each column, whether it differs between some person's rows by more than rounding."""
    apart = np.abs(numbers - mean_by(person, numbers)[person]).max(axis=0)
    return np.asarray(apart > 1e-9 * numbers.std(axis=0) + 1e-12 * np.abs(numbers).max(axis=0))


def make_design(
    curves: Curves,
    group: str | Sequence[str] | None,
    subject: str | None,
    covariates: Sequence[str] = (),
    *,
    guess: bool = True,
    cluster: str | None = None,
    ids_within: str | None = None,
) -> Design:
    """With no `group`, the likeliest column is used if `guess` allows, and if there is one."""
    notes, table = [], curves.labels
    names = [
        labels.find_column(table, name)
        for name in ([group] if isinstance(group, str) else group or [])
    ]
    subject, cluster, ids_within = (
        name and labels.find_column(table, name) for name in (subject, cluster, ids_within)
    )
    numbers = [labels.find_column(table, name) for name in covariates]
    if not names and guess:
        likely = [name for name in labels.group_columns(table) if name not in (subject, cluster)]
        names = likely[:1]
        if len(likely) > 1 and not labels.names_a_group(likely[0]):
            notes.append(f'The groups were taken from "{likely[0]}", the likeliest label column.')
    used = [*names, *filter(None, (subject, cluster)), *numbers]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(
            f'"{twice[0]}" can have only one role: groups, person, cluster or covariate.'
        )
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
    design = replace(design, cluster=cluster, ids_within=ids_within)
    for name in filter(None, (*used, ids_within)):
        column = design.table[name]
        if not (known := _known(column)).any():
            raise InputError(f'The column "{name}" is empty.')
        if not known.all():
            left = wording.listing((design.curves.ids[row] for row in np.flatnonzero(~known)), 12)
            why, reason = labels.why_missing(name, curves.origin.notes), f'for having no "{name}"'
            design = design.only(known, reason, f"Left out {reason}: {left}.{why}")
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
    if plane := curves.x.plane:
        size = f"{len(curves.grid):,} places in {' × '.join(map(str, plane.shape))}"
        return f"{wording.count(len(curves), 'image')}, {size}, {groups}."
    if isinstance(curves.storage, Matrix):
        points = wording.count(len(curves.grid), "point")
    else:
        points = f"{len(curves.storage.t):,} measurements at their own times"
    return f"{wording.count(len(curves), 'curve')}, {points}, {groups}."


def require_groups(design: Design) -> None:
    if not design.factors:
        there = wording.quoted(design.curves.labels.columns, 12)
        raise InputError(
            "No column divides the curves into groups. Add one that gives each curve's group"
            + (f", or choose one of {there}." if there else ".")
        )


def effect_title(design: Design, name: str) -> str:
    """An interaction a:b reads "a × b". A colon in a column's or a level's own name stays."""
    if name in design.changing_covariates:
        return f"{name} within people"
    own = [*design.factor_names, *design.covariate_names]
    own += [level for each in design.factors for level in each.levels]
    kept = sorted((each for each in own if ":" in each and each != ":"), key=len, reverse=True)
    pattern = "|".join([*map(re.escape, kept), ":"])
    return re.sub(pattern, lambda match: " × " if match[0] == ":" else match[0], name)
