"""Which curves belong to which cell and person, and so what is between and within people."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_by
from engine.common.notices import NOTE, Notice, notice
from engine.curves import Curves, Matrix, labels
from engine.curves.labels import Factor
from engine.design.crossing import cross, determines, present_cells, subsets
from engine.design.person_columns import stem
from engine.errors import InputError
from engine.stats.linear import orthonormal_contrasts

_COLUMNS: WeakKeyDictionary[Curves, dict[str, Factor]] = WeakKeyDictionary()
MOST_FACTORS = 3


@dataclass(frozen=True, eq=False)
class Loss:
    why: str  # to follow "left out"
    rows: pd.DataFrame  # the curves' labels


@dataclass(frozen=True)
class Visits:
    """When people were measured, in a study that has a baseline or follows a trend."""

    column: str | None  # None where the points of the curve are the visits
    levels: tuple[str, ...] = ()  # from the baseline on, in order; none for a trend
    unit: str = ""  # of the time, for a trend

    @property
    def is_trend(self) -> bool:
        return not self.levels

    @property
    def baseline(self) -> str:
        return self.levels[0]


@dataclass(frozen=True)
class Design:
    curves: Curves  # those that have the labels they need
    factor_names: tuple[str, ...]
    subject: str | None = None
    covariate_names: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    losses: tuple[Loss, ...] = ()  # of curves
    ids_within: str | None = None  # the column in whose groups the ids restart
    by_stem: bool = False  # P1_L and P1_R are one person
    cluster: str | None = None
    missed_visits: str = "use"
    merged: bool = False  # the crossed cells that have curves are the levels of one factor
    block: str | None = None  # a site within which the groups are compared
    categorical: tuple[str, ...] = ()  # those covariates that are not numbers
    shared_slopes: tuple[str, ...] = ()  # covariates with one slope within and between people
    average_over: tuple[str, ...] = ()
    interactions: bool = True
    period: str | None = None  # of a crossover
    visits: Visits | None = None
    ignored: tuple[
        tuple[str, str], ...
    ] = ()  # columns with a role that the analysis has no use for

    @property
    def visit(self) -> str | None:
        return self.visits.column if self.visits else None

    def without_visits(self) -> "Design":
        if not self.visit:
            return self
        factors, covariates = (
            tuple(name for name in names if name != self.visit)
            for names in (self.factor_names, self.covariate_names)
        )
        return replace(self, factor_names=factors, covariate_names=covariates)

    def noting(self, *notices: Notice) -> "Design":
        return replace(self, notices=(*self.notices, *notices)) if notices else self

    @property
    def is_in_doubt(self) -> bool:
        return any(each.severity != NOTE for each in self.notices)

    @property
    def unused_columns(self) -> list[str]:
        used = {*self.factor_names, *self.covariate_names, self.subject, self.cluster, *self.blocks}
        return [name for name in self.table.columns if name not in used]

    @property
    def blocks(self) -> tuple[str, ...]:
        """Columns within whose levels the groups are compared, and which are not tested."""
        return tuple(filter(None, (self.block, self.period)))

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.curves.labels

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        own = tuple(map(self.column, self.factor_names))
        return (present_cells(own, len(self.curves)),) if self.merged else own

    def column(self, name: str) -> Factor:
        """Any label column's levels. Putting them in order is slow, so it is done once."""
        if name not in (known := _COLUMNS.setdefault(self.curves, {})):
            known[name] = labels.factor(self.table, name)
        return known[name]

    def factor(self, name: str) -> Factor:
        return next(each for each in self.factors if each.name == name)

    @cached_property
    def nested_in(self) -> dict[str, str]:
        """For a factor whose every level lies in one level of another, the nearest such."""
        return {
            inner.name: outer.name
            for outer in sorted(self.between, key=lambda each: len(each.levels))
            for inner in self.factors
            if len(inner.levels) > len(outer.levels) > 1 and determines(inner, outer)
        }

    def outer_levels(self, name: str) -> IntArray:
        """For each level of a factor, the one that it is nested in; otherwise 0."""
        outer = np.zeros(len((inner := self.factor(name)).levels), dtype=np.int64)
        if name in self.nested_in:
            outer[inner.codes] = self.factor(self.nested_in[name]).codes
        return outer

    def contrasts(self, name: str) -> FloatArray:
        """A factor's levels × its degrees of freedom. They sum to zero in each outer level."""
        outer = self.outer_levels(name)
        members = (np.eye(len(outer))[:, outer == each] for each in np.unique(outer))
        return np.hstack([each @ orthonormal_contrasts(each.shape[1]) for each in members])

    @cached_property
    def crossings(self) -> list[tuple[str, ...]]:
        """The intercept, the factors and the interactions that the model holds."""
        return [
            tuple(each.name for each in chosen)
            for chosen in subsets(self.factors)
            if (self.interactions or len(chosen) < 2)
            and not any(
                a.name in self.nested_in and determines(a, b)
                for a, b in itertools.permutations(chosen, 2)
            )
        ]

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
        ids = (
            self.column(self.subject) if table is self.table else labels.factor(table, self.subject)
        )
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

    @cached_property
    def first_of_person(self) -> IntArray:
        """For each person, one of their curves."""
        return np.unique(self.person, return_index=True)[1]

    @cached_property
    def person_by_condition(self) -> IntArray:
        """For each curve, the one mean that it goes into."""
        cell = self.person * len(self.conditions.levels) + self.conditions.codes
        return np.unique(cell, return_inverse=True)[1]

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
    def between_cells(self) -> Factor:
        return present_cells(self.between, len(self.curves))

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

    def linked_groups(self, unit: IntArray) -> IntArray:
        """For each curve, its set of cells, where two cells with a unit in common are in one."""
        cell = self.groups.codes
        while True:
            least = np.full(unit.max() + 1, len(self.groups.levels))
            np.minimum.at(least, unit, cell)
            joined = np.arange(len(self.groups.levels))
            np.minimum.at(joined, self.groups.codes, least[unit])
            if (joined[self.groups.codes] == cell).all():
                return np.asarray(np.unique(cell, return_inverse=True)[1])
            cell = joined[self.groups.codes]

    @cached_property
    def changing_covariates(self) -> tuple[str, ...]:
        """Those that differ between one person's curves."""
        names = self.covariate_names if self.people else ()
        return tuple(n for n in names if changes_within(self.person, self.covariate_columns[n]))

    @property
    def split_covariates(self) -> tuple[str, ...]:
        """Those with one effect within people, and another between their means."""
        return tuple(name for name in self.changing_covariates if name not in self.shared_slopes)

    @cached_property
    def covariate_columns(self) -> dict[str, FloatArray]:
        """Curves × columns for all that is adjusted for: a number, or categories as contrasts."""
        columns = {}
        for name in (*self.covariate_names, *self.blocks):
            if name in (*self.categorical, *self.blocks):
                categories = labels.factor(self.table, name)
                columns[name] = orthonormal_contrasts(len(categories.levels))[categories.codes]
            else:
                columns[name] = self.table[[name]].to_numpy(dtype=np.float64)
        return columns

    @property
    def covariates(self) -> FloatArray:
        return np.hstack([np.empty((len(self.curves), 0)), *self.covariate_columns.values()])

    @property
    def has_one_factor_alone(self) -> bool:
        return len(self.factors) == 1 and not (self.covariate_names or self.cluster or self.blocks)

    @property
    def suits_plain_moments(self) -> bool:
        """Whether effect sizes come from the groups' own means and SD, and not from a model."""
        return self.has_one_factor_alone and not self.partly_within

    @property
    def is_one_way(self) -> bool:
        return self.has_one_factor_alone and not self.within

    @property
    def pooled_signals(self) -> list[Notice]:
        """Curves that may be different signals, and would be taken for one group or averaged."""
        table, said = self.table, []
        for name in dict.fromkeys([*self.curves.origin.unpooled, *labels.signal_columns(table)]):
            if name not in table or name in (*self.average_over, self.visit):
                continue
            if not determines(self.groups, parts := labels.factor(table, name)):
                said.append(notice("signals_pooled", column=name, levels=parts.levels))
        return said

    def of_signal(self, name: str) -> "Design":
        """For the rows that have it, which may leave out a whole group."""
        curves, losses = self.curves.signal(name), self.losses
        if len(curves) < len(self.curves):
            lacking = ~np.isin(self.curves.ids, curves.ids)
            losses += (Loss("for lacking the signal", self.table[lacking]),)
        return replace(self, curves=curves, losses=losses)

    def only(self, kept: BoolArray, why: str = "") -> "Design":
        """`why` follows "left out"."""
        losses = (*self.losses, Loss(why, self.table[~kept]))
        return replace(self, curves=self.curves.take(np.flatnonzero(kept)), losses=losses)

    def leaving_out(self, lost: BoolArray, why: str) -> "Design":
        """With a notice that names the curves, if there are any."""
        if not lost.any():
            return self
        names = (self.curves.ids[row] for row in np.flatnonzero(lost))
        return self.only(~lost, why).noting(notice("left_out", why=why, names=names))


def changes_within(person: IntArray, columns: FloatArray) -> bool:
    """Whether some person's rows of the matrix `columns` differ by more than rounding.

    `person` says whose each row is.
    """
    apart = np.abs(columns - mean_by(person, columns)[person]).max(axis=0)
    return bool((apart > 1e-9 * columns.std(axis=0) + 1e-12 * np.abs(columns).max(axis=0)).any())


def summary_sentence(design: Design) -> str:
    """The size of the data in a sentence: its curves, people, points and groups."""
    curves, levels = design.curves, design.groups.levels
    groups = wording.count(len(levels), "group") if design.factors else "no groups"
    people = len(np.unique(design.person[design.person >= 0]))
    is_repeated = design.people is not None and 0 < people < len(curves)
    whose = f" from {wording.count(people, 'person', 'people')}" * is_repeated
    if len(signals := curves.in_use) > 1:
        grids = {len(s.storage.grid) if isinstance(s.storage, Matrix) else 0 for s in signals}
        points = f"{wording.count(max(grids), 'point')}, " if len(grids) == 1 and all(grids) else ""
        rows = f"{wording.count(len(curves), 'row')} of {len(signals):,} signals"
        return f"{rows}{whose}, {points}{groups}."
    if plane := curves.x.plane:
        size = f"{len(curves.grid):,} places in {' × '.join(map(str, plane.shape))}"
        return f"{wording.count(len(curves), 'image')}{whose}, {size}, {groups}."
    if isinstance(curves.storage, Matrix):
        points = wording.count(len(curves.grid), "point")
    else:
        points = f"{len(curves.storage.t):,} measurements at their own times"
    return f"{wording.count(len(curves), 'curve')}{whose}, {points}, {groups}."


def require_groups(design: Design) -> None:
    """Raise InputError if the design has no factor."""
    if not design.factors:
        there = wording.quoted(design.curves.labels.columns, 12)
        raise InputError(
            "No column divides the curves into groups. Add one that gives each curve's group"
            + (f", or choose one of {there}." if there else ".")
        )
