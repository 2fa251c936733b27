"""One patient's curves, by visit and side."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.analyses.norms import visits
from engine.analyses.norms.layout import Layout
from engine.common.arrays import IntArray
from engine.curves import labels
from engine.curves.labels import Factor

_COLOURS = ("blue", "red", "green", "accent", "ink", "muted")
_SIDE_COLUMNS = ("side", "eye", "leg", "limb", "foot")


@dataclass(frozen=True)
class Series:
    """What is drawn in one colour: a side, or a condition."""

    title: str  # empty if the patient has only one, of no known side
    colour: str
    rows: tuple[IntArray, ...]  # at each of the patient's visits; some may be empty

    @property
    def is_side(self) -> bool:
        return self.title in (visits.LEFT, visits.RIGHT)

    def named(self, text: str) -> str:
        """Such as "Knee flexion (left)"."""
        return (
            f"{text} ({self.title.lower() if self.is_side else self.title})" if self.title else text
        )


@dataclass(frozen=True)
class Patient:
    name: str
    visits: tuple[str, ...]  # in order; one empty name if no label tells
    series: tuple[Series, ...]
    rows: IntArray

    @cached_property
    def current(self) -> list[tuple[Series, IntArray]]:
        """The series of the latest visit, with its rows."""
        return [(each, each.rows[-1]) for each in self.series if len(each.rows[-1])]

    @cached_property
    def latest(self) -> IntArray:
        return np.concatenate([rows for _, rows in self.current])


class Patients:
    def __init__(
        self,
        table: pd.DataFrame,
        names: Sequence[str],
        layout: Layout,
        told_apart: tuple[Factor, list[Factor]] | None = None,
    ) -> None:
        """`names` says whose each row is. The visits and conditions are found, unless given."""
        person, order = pd.factorize(np.array(names, dtype=object))
        self.names, self._person = [str(name) for name in order], person
        self._visit, columns = told_apart or _visit_and_conditions(table, person)
        self._colours = dict(
            zip((visits.LEFT, visits.RIGHT), layout.colours.split("-"), strict=True)
        )
        if not any(map(visits.side_names, columns)):
            named = (name for name in table.columns if name.casefold() in _SIDE_COLUMNS)
            sides = filter(visits.side_names, (labels.factor(table, name) for name in named))
            columns = [*list(sides)[:1], *columns]
        self._columns = columns
        self._series = visits.crossed(np.zeros_like(person), *(each.codes for each in columns))

    def rows_of(self, name: str) -> IntArray:
        return np.flatnonzero(self._person == self.names.index(name))

    def of(self, name: str) -> Patient:
        rows, column = self.rows_of(name), self._visit
        visit = column.codes[rows] if column else np.zeros(len(rows), dtype=np.int64)
        seen, own = np.unique(visit).tolist(), self._series[rows]
        telling = [e for e in self._columns if np.ptp(e.codes[rows]) or visits.side_names(e)]
        titles = {
            code: visits.condition_of(telling, rows[own == code][0])
            for code in np.unique(own).tolist()
        }
        if len(titles) > len(_COLOURS):
            titles, own = {0: ""}, np.zeros_like(own)
        are_sides = set(titles.values()) <= set(self._colours)
        series = (
            Series(
                title,
                self._colours[title] if are_sides else colour,
                tuple(rows[(own == code) & (visit == at)] for at in seen),
            )
            for (code, title), colour in zip(titles.items(), _COLOURS, strict=False)
        )
        said = tuple(visits.title_of(column, at) if column else "" for at in seen)
        return Patient(name, said, tuple(sorted(series, key=lambda each: each.title)), rows)


def _visit_and_conditions(
    table: pd.DataFrame, person: IntArray
) -> tuple[Factor | None, list[Factor]]:
    """Visits whose order is unknown are drawn as conditions, so that none passes for the latest."""
    ordered = (visits.in_order(table, each) for each in visits.likely_visits(table, person, ()))
    visit = next(filter(None, ordered), None)
    if (
        visit is None
        and "visit" in table
        and len((alone := labels.factor(table, "visit")).levels) == 1
    ):
        visit = alone
    codes = visit.codes if visit else np.zeros_like(person)
    return visit, visits.conditions(table, person, codes, ())
