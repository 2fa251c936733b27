"""What a button changes: the data set's design, so that all pages follow, or only its own page."""

from collections.abc import Mapping
from typing import Any

from engine.common.notices import Remedy
from engine.prepare import steps_from_keywords
from engine.prepare.choosing import Keep
from engine.study import guessing, redesign
from engine.study.design import StudyDesign, varies_within
from engine.study.model import DataSet
from engine.study.page import Page
from engine.study.page_design import names_in
from engine.study.page_wording import own_choices
from engine.study.placing import with_step


def set_design(data: DataSet, design: StudyDesign) -> None:
    """Give the data set this design.

    If it changes who is who, unused columns that vary within a person are given roles.
    """
    before, data.design = data.design, design
    is_new = (design.person, design.by_stem) != (before.person, before.by_stem)
    if is_new and (curves := data.labelled()):
        unused = [name for name in curves.labels.columns if before.role(name).kind == "none"]
        data.design = guessing.with_repeated_columns(design, curves, among=unused)


def set_options(
    data: DataSet, page: Page, changes: Mapping[str, Any], *, page_only: bool = False
) -> None:
    """Change a page's options. Those of the design change the data set's, so all pages follow.

    They stay on the page with `page_only`, and if it differs already, since they were offered for
    it.
    """
    before = data.applied(page).keywords
    parsed = data.parsed(page, changes)
    of_design = {name: parsed[name] for name in changes if name in parsed}
    # This analysis cannot compare across them, which is no reason for the others to stop.
    undoes_comparison = set(names_in(of_design.get("average_over"))) & {
        *data.design.compared,
        *data.design.columns("group"),
    }
    if (
        page_only
        or undoes_comparison
        or own_choices(data, page)
        or of_design.keys() & page.own_design
    ):
        data.differ(page, of_design)
    elif of_design:
        set_design(data, redesign.with_keywords(data.design, of_design, before, data.labels()))
    page.options = page.options.replace(**{k: v for k, v in changes.items() if k not in parsed})


def apply_remedy(data: DataSet, page: Page, remedy: Remedy) -> None:
    """Do what a remedy's button says: set its options and add its steps, in place."""
    if remedy.options:
        set_options(data, page, remedy.changes())
    for step in steps_from_keywords((name, text or True) for name, text in remedy.steps):
        if isinstance(step, Keep):
            _keep(data, page, step)
        else:
            data.set_steps(with_step(data.steps, step))


def _keep(data: DataSet, page: Page, step: Keep) -> None:
    role, table = data.design.role(step.column), data.labels()
    people = data.design.people(table)
    is_repeated = role.takes_an_answer or (
        role.kind == "none" and people is not None and varies_within(table, step.column, people)
    )
    if is_repeated and step.column not in data.design.compared and not own_choices(data, page):
        data.design = data.design.with_answer(step.column, "keep", step.levels)
    else:
        page.filter = (*page.filter, step)


def follow_design(page: Page) -> None:
    """Drop a page's own choices, so that it follows its data set's design again."""
    page.own_design, page.asks = {}, True
