"""Curves as sessions, which are one person's trials of one side at one visit; and their pairs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.analyses.norms import trials, visits
from engine.common.arrays import BoolArray, FloatArray, IntArray, sum_by
from engine.curves import Curves
from engine.curves.labels import Factor
from engine.stats.reliable_change import Changes


@dataclass(frozen=True)
class Pairs:
    """Each is one side's session at a later visit, with that at the baseline."""

    earlier: IntArray
    later: IntArray
    comparison: IntArray  # from 0; the sides of a person's visit share one
    person: IntArray

    @cached_property
    def first(self) -> IntArray:
        """Of each comparison, one pair."""
        return trials.first_rows(self.comparison)

    @property
    def people(self) -> int:
        return len(np.unique(self.person))


@dataclass(frozen=True)
class Sessions:
    curves: Curves
    person: Factor
    visit: Factor  # in order of time, from the baseline on
    conditions: list[Factor]
    has_baseline: bool  # otherwise it is each person's first visit

    def take(self, kept: BoolArray) -> "Sessions":
        def own(column: Factor) -> Factor:
            return replace(column, codes=column.codes[kept])

        curves, conditions = self.curves.take(np.flatnonzero(kept)), list(map(own, self.conditions))
        return Sessions(curves, own(self.person), own(self.visit), conditions, self.has_baseline)

    def with_trials_as_visits(self) -> "Sessions":
        """Of each person's first visit."""
        first = pd.Series(self.visit.codes).groupby(self.person.codes).transform("min")
        own = self.take(np.asarray(self.visit.codes == first))
        place = np.asarray(pd.Series(own.session).groupby(own.session).cumcount(), dtype=np.int64)
        names = tuple(str(number + 1) for number in range(place.max() + 1))
        return replace(own, visit=Factor("trial", names, place), has_baseline=False)

    @cached_property
    def _condition(self) -> IntArray:
        return visits.crossed(np.zeros_like(self.person.codes), *(e.codes for e in self.conditions))

    @cached_property
    def session(self) -> IntArray:
        return visits.crossed(self.person.codes, self.visit.codes, self._condition)

    @cached_property
    def row(self) -> IntArray:
        """Of each session, one curve."""
        return trials.first_rows(self.session)

    @cached_property
    def pairs(self) -> Pairs:
        table = pd.DataFrame(
            {"person": self.person.codes, "visit": self.visit.codes, "side": self._condition}
        ).iloc[self.row]
        table["session"] = np.arange(len(table))
        start = 0 if self.has_baseline else table.groupby("person")["visit"].transform("min")
        is_start = table["visit"] == start
        both = table[~is_start].merge(table[is_start], on=["person", "side"], suffixes=("", "_0"))
        both = both.sort_values("session")
        earlier, later, person, visit = (
            both[name].to_numpy(np.int64) for name in ("session_0", "session", "person", "visit")
        )
        return Pairs(earlier, later, visits.crossed(person, visit), person)

    def means(self, values: FloatArray) -> FloatArray:
        return trials.means(values, self.session)

    def changes(self, values: FloatArray) -> Changes:
        means, pairs = self.means(values), self.pairs
        inverse = 1 / np.maximum(sum_by(self.session, ~np.isnan(values)), 1)
        return Changes(
            means[pairs.later] - means[pairs.earlier], inverse[pairs.later] + inverse[pairs.earlier]
        )

    @property
    def trials(self) -> float:
        """In the sessions that are paired, as a harmonic mean."""
        counts = np.bincount(self.session)[np.concatenate([self.pairs.earlier, self.pairs.later])]
        return float(1 / np.mean(1 / counts))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Whose each curve is, as a report names them."""
        names = [f"Case {name}" if name.isdigit() else name for name in self.person.levels]
        return tuple(names[code] for code in self.person.codes)

    def visit_of(self, session: int) -> str:
        return visits.title_of(self.visit, int(self.visit.codes[self.row[session]]))

    def side_of(self, session: int) -> str:
        return visits.condition_of(self.conditions, int(self.row[session]))
