"""A data set's design: the role of each label column, and the answers that go with them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, IntArray
from engine.curves import labels
from engine.design import column_names
from engine.design.person_columns import stem
from engine.prepare.choosing import Keep

ROLES = {
    "none": "Not used",
    "person": "Person",
    "group": "Group",
    "visit": "Visit",
    "condition": "Condition",
    "trial": "Trial",
    "period": "Period of a crossover",
    "site": "Site or family",
    "covariate": "Covariate: a number",
    "category": "Covariate: categories",
}
ANSWERS = ("", "compare", "keep", "average", "baseline", "trend")
FOLLOWED = ("baseline", "trend")  # the answers for the visits of a trial
_ONE_COLUMN_ONLY = ("person", "site", "period")


@dataclass(frozen=True)
class Role:
    column: str
    kind: str = "none"
    answer: str = ""  # for a visit or a condition; empty until the user has said
    kept: tuple[str, ...] = ()  # the levels, if the answer is to keep; or the baseline

    def __post_init__(self) -> None:
        if self.kind not in ROLES or self.answer not in ANSWERS:
            raise ValueError("an unknown role")
        has_levels = self.answer in ("keep", "baseline")
        if (self.answer and not self.takes_an_answer) or has_levels != bool(self.kept):
            raise ValueError("an answer that does not suit its role")

    @property
    def takes_an_answer(self) -> bool:
        return self.kind in ("visit", "condition")

    @property
    def is_unanswered(self) -> bool:
        return self.takes_an_answer and not self.answer


@dataclass(frozen=True)
class StudyDesign:
    roles: tuple[Role, ...] = ()  # factors are crossed in this order
    by_stem: bool = False  # P1_L and P1_R are one person
    # With no such role, these tell "there is none" from "nobody has said".
    no_person: bool = False
    no_groups: bool = False
    # As the options of the same names.
    ids_within: str | None = None
    missed_visits: str = "use"
    sites: str = "auto"
    interactions: str = "all"
    baseline: str | None = None  # only where it is a point of the curve
    trend: bool = False  # likewise, along the curve
    primary: str | None = None
    adjust: str | None = None
    randomised: str | None = None

    def role(self, column: str) -> Role:
        return next((each for each in self.roles if each.column == column), Role(column))

    def columns(self, *kinds: str) -> list[str]:
        return [each.column for each in self.roles if each.kind in kinds]

    def answered(self, answer: str) -> list[str]:
        return [each.column for each in self.roles if each.answer == answer]

    @property
    def compared(self) -> list[str]:
        """The visits and conditions that are told apart."""
        return [each.column for each in self.roles if each.answer in ("compare", *FOLLOWED)]

    @property
    def followed(self) -> Role | None:
        """The visits of a trial, with a baseline or a trend."""
        return next((each for each in self.roles if each.answer in FOLLOWED), None)

    @property
    def person(self) -> str | None:
        return next(iter(self.columns("person")), None)

    @property
    def site(self) -> str | None:
        return next(iter(self.columns("site")), None)

    def with_role(self, column: str, kind: str) -> "StudyDesign":
        """A visit that becomes a condition, or the reverse, keeps its answer."""
        old, new = self.role(column), Role(column, kind)
        if old.takes_an_answer and new.takes_an_answer:
            new = replace(old, kind=kind)
        design = self._with(new)
        if design.person == self.person:
            return design
        restart = None if self.ids_within == design.person else self.ids_within
        return replace(design, by_stem=False, no_person=not design.person, ids_within=restart)

    def with_answer(self, column: str, answer: str, kept: tuple[str, ...] = ()) -> "StudyDesign":
        old, design = self.role(column), self
        kind = old.kind if old.takes_an_answer else repeated_kind(column)
        if answer in FOLLOWED:
            kind, design = "visit", replace(self, baseline=None, trend=False)
            if (other := self.followed) and other.column != column:
                design = design.with_answer(other.column, "compare")
        return design._with(Role(column, kind, answer, kept))

    def _with(self, new: Role) -> "StudyDesign":
        roles = {
            each.column: each
            for each in self.roles
            if not (each.kind == new.kind and new.kind in _ONE_COLUMN_ONLY)
        } | {new.column: new}
        design = replace(self, roles=tuple(each for each in roles.values() if each.kind != "none"))
        return design if design.followed == self.followed else replace(design, primary=None)

    def people(self, table: pd.DataFrame) -> IntArray | None:
        """Each row's person, or −1; None if no column says."""
        if self.person is None or self.person not in table:
            return None
        ids = labels.factor(table, self.person)
        codes = ids.codes
        if self.by_stem and ids.levels:
            codes = np.unique(list(map(stem, ids.levels)), return_inverse=True)[1][codes]
        if self.ids_within and self.ids_within in table:
            codes = cells(table, [self.ids_within], codes)
        return np.where(ids.codes < 0, -1, codes)


def repeated_kind(column: str, levels: tuple[str, ...] = ()) -> str:
    named = labels.Factor(column, levels, np.empty(0, dtype=np.int64))
    return "visit" if column_names.is_visit(named) else "condition"


def cells(table: pd.DataFrame, columns: list[str], within: IntArray | None = None) -> IntArray:
    """A number for each combination of these columns' levels, and of `within`."""
    codes = np.zeros(len(table), dtype=np.int64) if within is None else within
    for name in columns:
        if name in table:
            column = labels.factor(table, name)
            crossed = codes * (len(column.levels) + 1) + column.codes + 1
            codes = np.unique(crossed, return_inverse=True)[1]
    return codes


def varies_within(table: pd.DataFrame, column: str, unit: IntArray) -> bool:
    """Whether some unit has several of its levels. A missing label or unit does not count."""
    levels = labels.factor(table, column)
    known = (levels.codes >= 0) & (unit >= 0)
    pairs = np.unique(unit[known] * len(levels.levels) + levels.codes[known])
    return len(pairs) > len(np.unique(unit[known]))


def rows_with(table: pd.DataFrame, column: str, levels: tuple[str, ...]) -> BoolArray:
    factor = labels.factor(table, column)
    return np.isin(factor.codes, [at for at, name in enumerate(factor.levels) if name in levels])


def groups_that_repeat(design: StudyDesign, table: pd.DataFrame, column: str) -> Keep | None:
    """Such as the patients, where the healthy were seen only once."""
    if (people := design.people(table)) is None:
        return None
    for name in (each for each in design.columns("group") if each in table):
        group = labels.factor(table, name)
        repeating = tuple(
            level
            for code, level in enumerate(group.levels[: labels.MOST_GROUPS])
            if varies_within(table, column, np.where(group.codes == code, people, -1))
        )
        if 0 < len(repeating) < len(group.levels) <= labels.MOST_GROUPS:
            return Keep(name, repeating)
    return None
