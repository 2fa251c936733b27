"""What the design leaves open, with answers that settle it for every page."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import labels
from engine.design import visit_names
from engine.design.cells import MOST_FACTORS
from engine.errors import InputError
from engine.study.design import StudyDesign, groups_that_repeat, rows_with
from engine.study.page import Filter
from engine.study.page_design import PageDesign

_MOST_BUTTONS = 5


@dataclass(frozen=True)
class Answer:
    design: StudyDesign
    filter: Filter = ()  # added to the page on which it was given


@dataclass(frozen=True)
class Question:
    text: str
    answers: Mapping[str, Answer]  # by the words on their buttons


def first_question(design: StudyDesign, applied: PageDesign, *, on_a_page: bool) -> Question | None:
    """The most urgent question that the design leaves open, or None."""
    if applied.unanswered:
        return about_column(design, applied, applied.unanswered[0], on_a_page=on_a_page)
    if not applied.possible_groups:
        return None
    answers = {
        f"{name}: {wording.listing(labels.factor(applied.labels, name).levels, 4)}": Answer(
            design.with_role(name, "group")
        )
        for name in applied.possible_groups[:_MOST_BUTTONS]
    }
    answers["There are no groups"] = Answer(replace(design, no_groups=True))
    return Question("Which column holds the groups that you want to compare?", answers)


def about_column(
    design: StudyDesign, applied: PageDesign, column: str, *, on_a_page: bool
) -> Question:
    """The question of what to do with a `column` that varies within a person.

    Only `on_a_page` can an answer bring a filter with it.
    """
    table = applied.labels
    levels = labels.factor(table, column).levels
    answers = {}
    if len(applied.factors) < MOST_FACTORS and not groups_that_repeat(design, table, column):
        ways = ways_to_follow(design, table, column, every_level=False)
        if column in applied.measured_from_baseline:
            ways = {way: words for way, words in ways.items() if way[0] != "baseline"}
        answers = {words: Answer(design.with_answer(column, *way)) for way, words in ways.items()}
    if len(applied.factors) < MOST_FACTORS and len(levels) <= labels.MOST_GROUPS:
        compared = design.with_answer(column, "compare")
        everyone = _comparing(column, levels)
        if on_a_page and (only := groups_that_repeat(design, table, column)):
            rows = table[rows_with(table, only.column, only.levels)]
            within = _comparing(column, labels.factor(rows, column).levels)
            answers[f"{within} in {wording.listing(only.levels, 3)} only"] = Answer(
                compared, (only,)
            )
            everyone += ", in everyone"
        answers[everyone] = Answer(compared)
    for kept in ways_to_keep(design, table, column)[:_MOST_BUTTONS]:
        words = f"Keep only {wording.listing(kept, 3)}{_loss(design, table, column, kept)}"
        answers[words] = Answer(design.with_answer(column, "keep", kept))
    answers["Average them"] = Answer(design.with_answer(column, "average"))
    whose = "A person's curves differ" if design.person else "The curves differ"
    text = f'{whose} in "{column}": {wording.listing(levels)}. What should be done with these?'
    return Question(text, answers)


def ways_to_follow(
    design: StudyDesign, table: pd.DataFrame, column: str, *, every_level: bool
) -> dict[tuple[str, tuple[str, ...]], str]:
    """The answers that make `column` the visits of a trial: a baseline, or a trend.

    Each key is an answer and its levels, and each value a button's words. Without `every_level`, a
    likely baseline is the only one offered.
    """
    visit, ways = labels.factor(table, column), dict[tuple[str, tuple[str, ...]], str]()
    if design.role(column).kind != "visit" or not design.person:
        return ways
    if len(visit.levels) <= labels.MOST_GROUPS:
        likely = visit_names.likely_baseline(table, visit)
        order = visit_names.in_order(table, visit)
        others = order[:-1] if order else visit.levels
        for level in filter(None, (likely, *others[: _MOST_BUTTONS * (every_level or not likely)])):
            ways["baseline", (level,)] = f'Take "{level}" as the baseline'
    if len(visit.levels) > 2:
        with suppress(InputError):
            visit_names.times_of(visit, table)
            ways["trend", ()] = "Follow the trend over time"
    return ways


def _comparing(column: str, levels: tuple[str, ...]) -> str:
    return f"Compare {wording.listing(levels)}" if len(levels) <= 3 else f"Compare across {column}"


def ways_to_keep(design: StudyDesign, table: pd.DataFrame, column: str) -> list[tuple[str, ...]]:
    """The sets of levels of `column` that could be kept, with one level of choice in each.

    A healthy person has no prosthetic leg, so their level stays as well.
    """
    levels = labels.factor(table, column).levels
    others = tuple(_levels_of_other_groups(design, table, column))
    return [(level, *others) for level in levels if level not in others]


def _levels_of_other_groups(design: StudyDesign, table: pd.DataFrame, column: str) -> Iterator[str]:
    only = groups_that_repeat(design, table, column)
    if only is None or design.role(column).kind == "visit":
        return
    repeats = rows_with(table, only.column, only.levels)
    theirs = labels.factor(table[repeats], column).levels
    yield from (each for each in labels.factor(table, column).levels if each not in theirs)


def _loss(design: StudyDesign, table: pd.DataFrame, column: str, kept: tuple[str, ...]) -> str:
    if (people := design.people(table)) is None:
        return ""
    rows = rows_with(table, column, kept)
    left, everyone = (len(np.unique(each[each >= 0])) for each in (people[rows], people))
    return f" ({left:,} of {everyone:,} people)" if left < everyone else ""
