"""A data set's design as one page uses it: ordinary options and steps, and what is still open."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.norms.options import EVERYONE
from engine.analyses.shared.roles import HONOURED, USES
from engine.common.arrays import IntArray
from engine.curves import labels
from engine.design.options import TrialOptions
from engine.options import NO_COLUMN
from engine.prepare.choosing import Keep
from engine.study.design import StudyDesign, cells, rows_with, varies_within
from engine.study.guessing import group_candidates, names_a_sex
from engine.study.page import Page

_NAMING_COLUMNS = ("group", "subject", "cluster", "covariate", "average_over", "visit", "period")
_SIDE_WORDS = {"side", "l", "r", "left", "right", "lt", "rt", "od", "os"}


@dataclass(frozen=True, eq=False)
class PageDesign:
    keywords: Mapping[str, Any]  # the options of the design
    kept: tuple[Keep, ...]  # to follow the page's filter
    labels: pd.DataFrame  # of the curves that are then left
    unanswered: tuple[str, ...] = ()  # columns that would be averaged over, in the order to ask
    possible_groups: tuple[str, ...] = ()  # if nobody has said which column holds the groups
    open_columns: tuple[str, ...] = ()  # those with no role, which the analysis may yet doubt
    measured_from_baseline: tuple[str, ...] = ()  # columns of visits whose baseline a step has used

    @property
    def factors(self) -> tuple[str, ...]:
        return (*names_in(self.keywords.get("group")), *names_in(self.keywords.get("visit")))


def apply_design(design: StudyDesign, page: Page | None, table: pd.DataFrame) -> PageDesign:
    """The options and steps that a design means for one page, and the columns still in question.

    `table` holds the labels after the page's filter. With no page, it is the design itself.
    """
    overrides = page.own_design if page else {}
    options = page.options.keywords() if page else {}
    # Until Agreement knows its repeats, any column could be them.
    awaits_repeat = "repeat" in options and not options["repeat"]
    is_change = bool(page and page.analysis == "change")
    taken = {*_columns_in(overrides), *filter(None, [options.get("repeat"), options.get("by")])}
    taken |= set(filter(None, [options.get("score"), options.get("fold_column")]))
    if [options.get("by")] == [*design.columns("group"), *design.compared]:
        taken.discard(options["by"])  # so that the refusal names the cause
    filtered = {step.column for step in page.filter} if page else set()
    kept = tuple(
        Keep(role.column, role.kept)
        for role in design.roles
        if role.answer == "keep"
        and not awaits_repeat
        and not (is_change and role.kind == "visit")
        and role.column not in taken
        and not (role.column in filtered and _is_settled(design, table, role.column))
        and (role.column not in table or not _all_have(table, role.column, role.kept))
    )
    for step in kept:
        if step.column in table and (rows := rows_with(table, step.column, step.levels)).any():
            table = table[rows].reset_index(drop=True)

    def usable(names: list[str]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in taken and _has_several(table, name))

    between = usable(design.columns("group"))
    factors = between + (() if awaits_repeat else usable(design.compared))
    unit = _units(
        design, table, [*overrides.get("group", factors), *taken - _columns_in(overrides)]
    )

    def varying(names: list[str]) -> tuple[str, ...]:
        there = (name for name in usable(names) if name in table and not awaits_repeat)
        return tuple(name for name in there if varies_within(table, name, unit))

    averaged = [*design.columns("trial"), *design.answered("average")]
    # Effect size gives each level of this its own result, and pools them for the whole.
    by = tuple(name for name in averaged if name == options.get("by"))
    covariates = usable(design.columns("covariate", "category"))
    trial = _of_trial(
        design, page, table, overrides.get("group", factors), usable(design.columns("period"))
    )
    if page is None or isinstance(page.options, TrialOptions):
        factors = tuple(name for name in factors if name != trial["visit"])
    elif is_change:  # which finds the visits itself, unless the design says
        visit = trial["visit"] or next(iter(usable(design.columns("visit"))), None)
        baseline = trial["baseline"] if trial["visit"] else None
        trial = {"visit": visit, "baseline": baseline}
        factors = tuple(name for name in factors if name != visit)
        averaged = [name for name in averaged if name != visit]
    else:  # it takes the visits as a factor, or their times as a covariate
        if trial["trend"] and trial["visit"] in table.select_dtypes("number"):
            factors = tuple(name for name in factors if name != trial["visit"])
            covariates += (trial["visit"],)
        if trial["period"] and USES[page.analysis]["categories"].how == HONOURED:
            covariates += (trial["period"],)
        trial = {}
    keywords: dict[str, Any] = {
        "group": factors or ((NO_COLUMN,) if labels.group_columns(table) else ()),
        "subject": _subject(design, taken),
        "cluster": next(iter(usable(design.columns("site"))), None),
        "covariate": covariates,
        "categorical": tuple(
            name
            for name in covariates
            if design.role(name).kind in ("category", "period")
            and name in table.select_dtypes("number")
        ),
        "average_over": (*varying(averaged), *by),
        "ids_within": design.ids_within if design.person else None,
        "missed_visits": design.missed_visits,
        "sites": design.sites,
        "interactions": design.interactions,
        **trial,
    }
    if options.get("norm"):  # a saved norm brings its own
        keywords |= {"covariate": (), "categorical": ()}
    keywords |= overrides
    if filtered:
        keywords |= _without_single_levels(overrides, table)
    keywords["categorical"] = tuple(
        c for c in keywords["categorical"] if c in keywords["covariate"]
    )
    if not keywords["cluster"] and (filtered or "sites" not in overrides):
        keywords["sites"] = "auto"
    unanswered = varying([each.column for each in design.roles if each.is_unanswered])
    if is_change or options.get("norm"):  # a patient's visits and sides are never averaged
        unanswered = ()
    elif "normal" in options:  # and a norm takes left and right as they are
        unanswered = tuple(name for name in unanswered if not _is_side(table, name))
    lacks_groups = not (
        design.no_groups
        or design.columns("period")
        or design.columns("group")
        or "group" in overrides
        or not {"repeat", "score", "subgroups"}.isdisjoint(options)
        or any(options.get(name) for name in ("reference", "norm", "cases", "retest"))
        or EVERYONE in (options.get("normal"), options.get("stable"))
        or covariates
    )
    candidates = usable(group_candidates(design, table)) if lacks_groups else ()
    if design.compared and all(map(names_a_sex, candidates)):
        candidates = ()  # it describes people, and there is something else to compare
    return PageDesign(
        keywords,
        kept,
        table,
        tuple(sorted(unanswered, key=lambda name: _urgency(design, table, name))),
        candidates,
        tuple(
            name for name in table.columns if design.role(name).kind == "none" and name not in taken
        ),
    )


def _of_trial(
    design: StudyDesign,
    page: Page | None,
    table: pd.DataFrame,
    factors: tuple[str, ...],
    periods: tuple[str, ...],
) -> dict[str, Any]:
    """A filter that leaves no baseline, or nothing after it, leaves an ordinary comparison."""
    role, own = design.followed, page.own_design if page else {}
    visit, baseline = None, design.baseline
    if role and role.column not in _columns_in(own) and _has_several(table, role.column):
        is_there = role.column not in table or rows_with(table, role.column, role.kept).any()
        if role.answer == "trend" or is_there:
            visit, baseline = role.column, next(iter(role.kept), None)
    people, is_compare = design.people(table), page is None or page.analysis == "compare"
    is_crossover = people is not None and any(
        name != visit and name in table and varies_within(table, name, people) for name in factors
    )
    # Area and peak takes a point of the curve as a baseline to adjust for only if it is told to.
    adjust = design.adjust or ("baseline" if baseline and not visit else None)
    return {
        "visit": visit,
        "baseline": baseline,
        "primary": design.primary if baseline else None,
        "adjust": adjust if baseline else None,
        "randomised": design.randomised if baseline else None,
        "trend": bool(visit and not baseline) or (design.trend and not role and is_compare),
        "period": next(iter(periods), None) if is_crossover else None,
    }


def differing(design: StudyDesign, page: Page, table: pd.DataFrame) -> dict[str, Any]:
    """Those of the page's own keywords without which its design would be another."""
    wanted, own = apply_design(design, page, table), dict(page.own_design)
    for name in page.own_design:
        fewer = {key: value for key, value in own.items() if key != name}
        tried = apply_design(design, replace(page, own_design=fewer), table)
        if (tried.keywords, tried.kept) == (wanted.keywords, wanted.kept):
            own = fewer
    return own


def names_in(value: Any) -> tuple[str, ...]:
    """The columns that an option's value names."""
    names = [value] if isinstance(value, str) else value or ()
    return tuple(name for name in names if name and name != NO_COLUMN)


def _columns_in(keywords: Mapping[str, Any]) -> set[str]:
    return {name for option in _NAMING_COLUMNS for name in names_in(keywords.get(option))}


def _without_single_levels(own: Mapping[str, Any], table: pd.DataFrame) -> dict[str, Any]:
    """A page's own factors drop out under its filter as the data set's do."""
    left = {
        option: tuple(name for name in names if _has_several(table, name))
        for option in ("group", "covariate", "cluster")
        if (names := names_in(own.get(option)))
    }
    changes: dict[str, Any] = dict(left)
    if "group" in left:
        changes["group"] = left["group"] or (NO_COLUMN,)
    if "cluster" in left:
        changes["cluster"] = next(iter(left["cluster"]), None)
    return changes


def _subject(design: StudyDesign, taken: set[str]) -> str | None:
    """None leaves it to the analysis, which alone can take the start of an id for the person."""
    if design.no_person and not design.person:
        return NO_COLUMN
    return None if design.by_stem or design.person in taken else design.person


def _units(design: StudyDesign, table: pd.DataFrame, factors: list[str]) -> IntArray:
    """Rows with the same number would be averaged, or pooled if nobody is known as a person."""
    people = design.people(table)
    units = cells(table, factors, people)
    return units if people is None else np.where(people < 0, -1, units)


def _has_several(table: pd.DataFrame, column: str) -> bool:
    """A column that is gone stays in the options, so that the analysis says which."""
    return column not in table or len(labels.factor(table, column).levels) > 1


def _is_settled(design: StudyDesign, table: pd.DataFrame, column: str) -> bool:
    """A filter that leaves each person one level takes the place of the levels that are kept."""
    return column in table and not varies_within(table, column, _units(design, table, []))


def _all_have(table: pd.DataFrame, column: str, levels: tuple[str, ...]) -> bool:
    return bool(rows_with(table, column, levels).all())


def _urgency(design: StudyDesign, table: pd.DataFrame, column: str) -> tuple[bool, bool, int]:
    """Left and right come last: keeping the affected limb settles them too."""
    levels = labels.factor(table, column).levels
    return design.role(column).kind != "visit", _is_side(table, column), len(levels)


def _is_side(table: pd.DataFrame, column: str) -> bool:
    return all(level.casefold() in _SIDE_WORDS for level in labels.factor(table, column).levels)
