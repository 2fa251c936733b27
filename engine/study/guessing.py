"""The roles that label columns evidently have. What is in doubt is left to be asked."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from engine.analyses.describe import DescribeOptions
from engine.analyses.norms.making import NORMAL_WORDS
from engine.curves import Curves, labels
from engine.design import column_names, crossover, person_columns
from engine.design.averaging import unsettled
from engine.design.from_options import design_of
from engine.ecg.cohort import HEART_RATE
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN
from engine.study.design import StudyDesign, cells, repeated_kind, varies_within

_MOST_NUMBERED_GROUPS = 8


def guess_design(curves: Curves) -> StudyDesign:
    """The design that a new data set starts with.

    No covariate is ever guessed, and no visit or condition is answered.
    """
    table = curves.labels
    design = with_likely_person(StudyDesign(), table)
    design = _with_named_group(_with_crossover(design, curves), curves)
    design = with_repeated_columns(_with_site(design, table), curves)
    return design if design.columns("group") else _with_only_candidate(design, table)


def with_likely_person(design: StudyDesign, table: pd.DataFrame) -> StudyDesign:
    sites = [name for name in table.columns if column_names.is_site(name)]
    taken = {each.column for each in design.roles if each.kind != "person"}
    candidate = person_columns.likeliest(table, {*taken, *sites})
    if candidate is None or not candidate.evident:
        return design
    tried = replace(design.with_role(candidate.column, "person"), by_stem=candidate.by_stem)
    people = tried.people(table)
    assert people is not None
    # Nobody changes sex, so such ids restart. Each page then says so, with its remedies.
    sexes = filter(names_a_sex, table.columns)
    if any(varies_within(table, name, people) for name in (*sexes, *sites)):
        return design
    return tried


def _with_crossover(design: StudyDesign, curves: Curves) -> StudyDesign:
    """A period, beside treatments that each person had in their own order."""
    table = curves.labels
    periods = [name for name in table.columns if crossover.names_a_period(name)]
    if len(periods) != 1 or (people := design.people(table)) is None:
        return design
    for name in labels.group_columns(table):
        if name not in (*periods, design.person) and varies_within(table, name, people):
            with suppress(InputError):
                stated = _options(design).replace(group=name, period=periods[0])
                design_of(curves, stated, asking=False)
                if not varies_within(table, name, cells(table, periods, people)):
                    return design.with_role(periods[0], "period").with_role(name, "condition")
    return design


def names_a_sex(column: str) -> bool:
    return column.casefold() in ("sex", "gender")


def group_candidates(design: StudyDesign, table: pd.DataFrame) -> list[str]:
    """Columns with no role that could divide people into groups, the likeliest first."""
    people = design.people(table)
    return [
        name
        for name in labels.group_columns(table)
        if design.role(name).kind == "none"
        and name != HEART_RATE
        and (count := table[name].nunique()) > 1
        and not (labels.names_an_id(name) and count > 3)
        and not (
            pd.api.types.is_numeric_dtype(table[name])
            and count > _MOST_NUMBERED_GROUPS
            and not labels.names_a_group(name)
        )
        and (people is None or not varies_within(table, name, people))
    ]


def _with_named_group(design: StudyDesign, curves: Curves) -> StudyDesign:
    """By its own name or a level's; or since the same id in two of its levels is two people."""
    table = curves.labels
    people = design.people(table)
    for name in labels.group_columns(table):
        column = labels.factor(table, name)
        if design.role(name).kind != "none" or len(column.levels) < 2:
            continue
        if people is not None and varies_within(table, name, people):
            is_group = (
                labels.names_a_group(name) and column_names.names_kinds_of_people(column)
            ) or ids_question(design.with_role(name, "group"), curves) is not None
        else:
            is_group = labels.names_a_group(name) or any(
                labels.names_a_control(level) or level.casefold() in NORMAL_WORDS - {"normal"}
                for level in column.levels[:_MOST_NUMBERED_GROUPS]
                if not labels.names_an_id(name)
            )
        if is_group:
            return design.with_role(name, "group")
    return design


def _with_only_candidate(design: StudyDesign, table: pd.DataFrame) -> StudyDesign:
    """Beside visits, a column such as sex is as likely to be a mere description."""
    candidates = group_candidates(design, table)
    if len(candidates) == 1 and not design.columns("visit", "condition"):
        return design.with_role(candidates[0], "group")
    return design


def _with_site(design: StudyDesign, table: pd.DataFrame) -> StudyDesign:
    """A "site" that is all there is to compare, or that changes in a person, is no centre."""
    named = [
        name
        for name in table.columns
        if column_names.is_site(name) and design.role(name).kind == "none"
    ]
    if len(named) != 1:
        return design
    site, people = labels.factor(table, named[0]), design.people(table)
    headcount = len(table) if people is None else len(set(people.tolist()))
    tried = design.with_role(site.name, "site")
    is_site = (
        (site.codes >= 0).all()
        and 2 <= len(site.levels) <= headcount / 2
        and (people is None or not varies_within(table, site.name, people))
        and (design.columns("group") or group_candidates(tried, table))
    )
    return tried if is_site else design


def with_repeated_columns(
    design: StudyDesign,
    curves: Curves,
    *,
    among: Collection[str] | None = None,
    trials: bool = True,
) -> StudyDesign:
    """Columns with no role that change within a person become visits, conditions or trials."""
    table = curves.labels
    if (people := design.people(table)) is None:
        return design
    try:
        options = _options(design)
        needs_answer = {each.name for each in unsettled(design_of(curves, options, asking=False))}
    except InputError:  # each page will say what is wrong
        return design
    for name in table.columns if among is None else among:
        if design.role(name).kind != "none":
            continue
        if name in needs_answer:
            design = design.with_role(name, repeated_kind(name, labels.factor(table, name).levels))
        elif (
            trials
            and column_names.is_trial(labels.factor(table, name))
            and varies_within(table, name, people)
        ):
            design = design.with_role(name, "trial")
    return design


def ids_question(design: StudyDesign, curves: Curves) -> Ambiguous | None:
    """The question whether control 1 is patient 1, if that is in doubt; else None."""
    try:
        design_of(curves, _options(design))
    except InputError as error:
        return error if isinstance(error, Ambiguous) else None
    return None


def _options(design: StudyDesign) -> DescribeOptions:
    return DescribeOptions.from_keywords(
        {
            "group": (*design.columns("group"), *design.compared) or NO_COLUMN,
            "subject": None if design.by_stem else design.person,
            "ids_within": design.ids_within if design.person else None,
            "average_over": design.columns("period"),
        }
    )
