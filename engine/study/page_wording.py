"""The window's words: a page's design in a line, and messages with labels in place of flags."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from engine.analyses import ANALYSES
from engine.analyses.shared.roles import IGNORED, USES
from engine.common import wording
from engine.common.notices import Notice
from engine.options import NO_COLUMN, Spec
from engine.prepare import STEPS
from engine.prepare.choosing import Drop, Keep
from engine.readers.options import ReadOptions
from engine.study.model import DataSet
from engine.study.page import Page
from engine.study.page_design import apply_design, names_in


def filter_words(step: Keep | Drop) -> str:
    """A page's filter in a few words, such as "Only side left"."""
    start = "Only" if isinstance(step, Keep) else "Without"
    return f"{start} {step.column} {wording.listing(step.levels, 4)}"


def design_line(data: DataSet, page: Page) -> str:
    """The line above a result that says which columns have which roles on this page."""
    applied = data.applied(page)
    used = _bearing(applied.keywords)
    averaged = [*names_in(used.get("average_over"))]
    averaged += [] if data.question(page) else applied.unanswered
    ignored = [role for role, use in USES.get(page.analysis, {}).items() if use.how == IGNORED]
    groups = names_in(used.get("group"))
    parts = {
        # Which of several groups such an analysis is about, only its result can say.
        "By": () if "group" in ignored or ("second group" in ignored and groups[1:]) else groups,
        "Averaged over": averaged,
        "The trend is over": names_in(used.get("visit")) if used.get("trend") else (),
        "The baseline is": [f'"{name}"' for name in names_in(used.get("baseline"))],
        "It is a crossover, over": names_in(used.get("period")),
        "Adjusted for": () if "covariate" in ignored else names_in(used.get("covariate")),
        "Allowing for": () if "site" in ignored else names_in(used.get("cluster")),
    }
    said = [f"{start} {wording.listing(names, 4)}." for start, names in parts.items() if names]
    said[1:1] = [f"{filter_words(step)}." for step in applied.kept]
    if not used.get("subject") and not data.design.by_stem:
        return " ".join(said) or "No column has a role."
    person = names_in(used.get("subject")) or names_in(
        None if used.get("subject") else data.design.person
    )
    return " ".join(
        [*said, f'People are in "{person[0]}".' if person else "Each curve is a person."]
    )


def own_choices(data: DataSet, page: Page) -> list[str]:
    """Where the page differs in a way that bears on its result, as "Groups: sex"."""
    if not page.own_design or data.curves is None:
        return []
    plain = apply_design(data.design, replace(page, own_design={}), data.labels(page)).keywords
    used = _bearing(data.applied(page).keywords)
    return [
        f"{spec.label}: {_shown(spec, used[spec.name])}"
        for spec in page.options.specs()
        if spec.name in page.own_design
        and spec.name in used
        and _plain(used[spec.name]) != _plain(plain[spec.name])
    ]


def _plain(value: Any) -> object:
    """Columns in another order are the same design."""
    return set(names_in(value)) if isinstance(value, tuple) else value


def _shown(spec: Spec, value: Any) -> str:
    return (", ".join(value) or "none") if isinstance(value, tuple) else spec.show(value)


def _bearing(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Without the options that this design gives nothing to do."""
    groups, has_people = names_in(keywords["group"]), keywords["subject"] != NO_COLUMN
    idle = {
        "ids_within": not has_people or (keywords["ids_within"] in (None, NO_COLUMN)),
        "missed_visits": not has_people,
        "sites": not keywords["cluster"],
        "interactions": len(groups) < 2,
    }
    return {name: value for name, value in keywords.items() if not idle.get(name)}


@cache
def _labels() -> dict[str, str]:
    specs = [spec for analysis in ANALYSES.values() for spec in analysis.options.specs()]
    steps = {f"--{name.replace('_', '-')}": step.title for name, step in STEPS.items()}
    return steps | {spec.flag: spec.label for spec in (*specs, *ReadOptions.specs())}


def with_labels(message: str) -> str:
    """`message` with each flag replaced by its option's label, or dropped if it is in brackets."""

    def label(flag: re.Match[str]) -> str:
        return f"“{_labels()[flag[0]]}”" if flag[0] in _labels() else flag[0]

    # One in brackets has been named by its sentence already.
    unbracketed = re.sub(r" \(--[a-z-]+( [^()]+)?\)", "", message)
    return re.sub(r"(?<![^ (])--[a-z]+(-[a-z]+)*", label, unbracketed)


def notice_sentence(notice: Notice) -> str:
    """A notice's sentence for the window, with no flags.

    Only one that came as finished text, from a reader or an earlier release, may hold any.
    """
    return with_labels(notice.sentence) if "text" in notice.arguments else notice.sentence
