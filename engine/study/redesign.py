"""From an analysis's options back to roles: for remedies, and pages that came with their own."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.curves import Curves, labels
from engine.design import person_columns, visit_names, visits
from engine.errors import InputError
from engine.options import NO_COLUMN
from engine.prepare import clock, columns
from engine.study import guessing
from engine.study.design import Role, StudyDesign, cells, varies_within
from engine.study.page import Page
from engine.study.page_design import names_in

_ANSWERS = (
    "ids_within",
    "missed_visits",
    "sites",
    "interactions",
    "primary",
    "adjust",
    "randomised",
)


def with_keywords(
    design: StudyDesign, changes: Mapping[str, Any], before: Mapping[str, Any], table: pd.DataFrame
) -> StudyDesign:
    """`before` is what the page used. A column that its filter had dropped keeps its role."""

    def added(option: str) -> list[str]:
        known = (*names_in(before.get(option)), changes.get("visit", before.get("visit")))
        return [name for name in names_in(changes.get(option)) if name not in known]

    for option in changes.keys() & {"group", "cluster", "covariate", "average_over", "period"}:
        for name in set(names_in(before.get(option))) - set(names_in(changes[option])):
            takes_an_answer = design.role(name).takes_an_answer
            design = (
                design.with_answer(name, "") if takes_an_answer else design.with_role(name, "none")
            )
    if changes.keys() & {"visit", "baseline", "trend"}:
        design = _with_visits(design, {**before, **changes}, table)
    design = replace(design, **{name: changes[name] for name in _ANSWERS if name in changes})
    for name in added("period"):
        design = design.with_role(name, "period")
    if "subject" in changes:
        design = _with_subject(design, changes["subject"], table)
    for name in added("cluster"):
        design = design.with_role(name, "site")
    for name in added("covariate"):
        is_number = name not in table or name in table.select_dtypes("number")
        design = design.with_role(name, "covariate" if is_number else "category")
    for name in added("categorical"):
        design = design.with_role(name, "category")
    for name in added("average_over"):
        if design.role(name).kind != "trial":
            design = design.with_answer(name, "average")
    people = design.people(table)
    for name in added("group"):
        is_within = people is not None and name in table and varies_within(table, name, people)
        if is_within or design.role(name).takes_an_answer:
            design = design.with_answer(name, "compare")
        else:
            design = design.with_role(name, "group")
    return design


def _with_visits(design: StudyDesign, given: Mapping[str, Any], table: pd.DataFrame) -> StudyDesign:
    visit, baseline = given.get("visit"), given.get("baseline")
    if not visit or visit not in table:
        if design.followed:
            design = design.with_answer(design.followed.column, "compare")
        return replace(design, baseline=baseline, trend=bool(given.get("trend")))
    if given.get("trend"):
        return design.with_answer(visit, "trend")
    column = labels.factor(table, visit)
    if baseline := baseline or visit_names.likely_baseline(table, column):
        with suppress(InputError):  # each page will say that there is no such visit
            baseline = visits.find_visit(column, baseline)
        return design.with_answer(visit, "baseline", (baseline,))
    return design.with_answer(visit, "")


def _with_subject(design: StudyDesign, subject: str | None, table: pd.DataFrame) -> StudyDesign:
    if subject and subject != NO_COLUMN:
        return replace(design.with_role(subject, "person"), by_stem=False)
    if design.person:
        design = design.with_role(design.person, "none")
    design = replace(design, no_person=subject == NO_COLUMN)
    if design.no_person:
        return design
    # The analysis finds the person; with the ids answered for, it takes even a doubtful one.
    candidate = person_columns.likeliest(table, {each.column for each in design.roles})
    if candidate and candidate.by_stem and (candidate.evident or design.ids_within):
        return replace(design.with_role(candidate.column, "person"), by_stem=True)
    return design


def design_from(pages: Sequence[Page], curves: Curves) -> StudyDesign:
    """That of the main page among some that each state their own."""
    main = max(
        reversed(pages),
        key=lambda page: (
            bool(page.own_design["group"]),
            page.analysis in ("compare", "ecg"),
            page.analysis != "describe",
        ),
    )
    design = with_keywords(StudyDesign(), main.own_design, {}, curves.labels)
    return guessing.with_repeated_columns(design, curves, trials=False)


def carried_over(design: StudyDesign, old: Curves, new: Curves) -> tuple[StudyDesign, list[str]]:
    """The design for data that were imported again, and the columns whose roles are lost."""
    before, table = set(old.labels.columns), new.labels
    gone = [each.column for each in design.roles if each.column not in table]
    if design == guessing.guess_design(old):  # nothing was chosen, so nothing can be lost
        return guessing.guess_design(new), []
    had_person = design.person
    design = replace(
        design,
        roles=tuple(each for each in design.roles if each.column in table),
        ids_within=design.ids_within if design.ids_within in (*table, NO_COLUMN) else None,
    )
    if not (design.person or design.no_person):
        design = guessing.with_likely_person(replace(design, by_stem=False), table)
    among = [name for name in table.columns if name not in before or design.person != had_person]
    return guessing.with_repeated_columns(design, new, among=among), gone


def after_steps(design: StudyDesign, old: Curves, new: Curves) -> StudyDesign:
    """The design once steps have added or removed columns, or made new rows."""
    before, table = set(old.labels.columns), new.labels
    if before == set(table.columns):
        return design
    design = replace(design, roles=tuple(each for each in design.roles if each.column in table))
    if not (design.person or design.no_person):
        design = guessing.with_likely_person(design, table)
    added = [name for name in table.columns if name not in before]
    if (repeats := [name for name in added if name in new.origin.repeats]) and not design.person:
        design = design.with_role("id", "person")
    for name in added:
        is_side = name == columns.affected_column(table)
        is_event = name == clock.EVENT and new.origin.first_day != old.origin.first_day
        if name in repeats:
            design = design.with_role(name, "trial")
        elif is_side or is_event:  # any other awaits a role
            design = (
                design if design.person or "id" not in table else design.with_role("id", "person")
            )
            design = design.with_role(name, "condition")
            design = _comparing_sides(design, name, table) if is_side else design
    return design


def _comparing_sides(design: StudyDesign, column: str, table: pd.DataFrame) -> StudyDesign:
    """Left and right say no more than affected and unaffected do, and are no longer asked about."""
    if (people := design.people(table)) is None:
        return design
    limbs = np.where(table[column].isna(), -1, cells(table, [column], people))
    for role in design.roles:
        is_open = (
            role.column != column and role.kind == "condition" and role.answer in ("", "compare")
        )
        if is_open and not varies_within(table, role.column, limbs):
            design = design.with_role(role.column, "none")
    # Where the healthy have no such side, the question offers to compare within the patients.
    return design if table[column].isna().any() else design.with_answer(column, "compare")


def with_made_columns(
    design: StudyDesign, earlier: StudyDesign, read: Curves, prepared: Curves
) -> StudyDesign:
    """A design for the columns that were read, with the earlier roles of those that steps make."""
    made = [each for each in earlier.roles if each.column not in read.labels]
    kept = [each for each in design.roles if each.column in prepared.labels]
    design = replace(design, roles=(*kept, *made))
    has_lost_person = earlier.person and not design.person and len(prepared) > len(read)
    return design.with_role(str(earlier.person), "person") if has_lost_person else design


def with_chosen(design: StudyDesign, roles: Sequence[Role], curves: Curves) -> StudyDesign:
    """The design with the `roles` that the user gave, in turn.

    A new group takes the place of one that was guessed.
    """
    person, chosen = design.person, [each for each in roles if each.column in curves.labels]
    if any(each.kind == "group" for each in chosen):
        for name in design.columns("group"):
            design = design.with_role(name, "none")
    for each in chosen:
        design = design.with_role(each.column, each.kind)
        if each.takes_an_answer:
            design = design.with_answer(each.column, each.answer, each.kept)
    if design.person == person:
        return design
    others = [name for name in curves.labels.columns if all(name != each.column for each in chosen)]
    return guessing.with_repeated_columns(design, curves, among=others)
