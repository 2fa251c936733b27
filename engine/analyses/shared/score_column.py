"""The column that holds a score, for the analyses that relate curves to one."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np
import pandas as pd

from engine.analyses.shared.influence import excluding, exclusion_flags
from engine.common import wording
from engine.common.arrays import FloatArray, mean_by
from engine.common.notices import WARNING, Notice, Remedy, notice
from engine.curves import Curves, labels
from engine.curves.labels import Factor
from engine.design import column_names
from engine.design.cells import Design
from engine.design.confounders import means_differ
from engine.design.crossing import determines
from engine.design.options import DesignOptions
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN, Column, option

Stated = TypeVar("Stated", bound=DesignOptions)
_FEWEST_DISTINCT, _MOST_COMPARED = 6, 1000


def score() -> str | None:
    about = "The column that holds the number, such as a clinical score or an age."
    return option(None, "Score", Column("numbers"), about, unset="choose one")


def possible_scores(table: pd.DataFrame) -> list[str]:
    """The columns of numbers that are no ids, trials, visits or sites."""
    return [
        each.name
        for each in (labels.factor(table, name) for name in table.select_dtypes("number").columns)
        if len(each.levels) > 2
        and not (labels.names_an_id(each.name) or labels.names_a_counter(each.name))
        and not (column_names.is_trial(each) or column_names.is_site(each.name))
        and not (column_names.is_visit(each) and len(each.levels) < _FEWEST_DISTINCT)
    ]


def score_column(curves: Curves, options: DesignOptions) -> str:
    """The one that was named, once it is known to hold numbers. None is ever guessed."""
    table, given = curves.labels, options.keywords()
    if not given["score"]:
        names = [n for n in possible_scores(table) if n not in (given["subject"], options.cluster)]
        if not names:
            raise InputError(
                "No column holds numbers that could be a score. Add one, or join a table of "
                "details when importing."
            )
        choices = {name: {"score": name} for name in names[:8]}
        raise Ambiguous(
            "Which column holds the score?", option="score", answers=names, choices=choices
        )
    column = table[name := labels.find_column(table, given["score"])]
    if column.isna().all():
        raise InputError(f'The column "{name}" is empty.')
    if not pd.api.types.is_numeric_dtype(column):
        levels = pd.Series(labels.factor(table, name).levels)
        words = levels[pd.to_numeric(levels, errors="coerce").isna()]
        if len(words) in (0, len(levels)):
            raise InputError(
                f'"{name}" holds categories, and a score is a number. For groups, use Compare or '
                "Classify."
            )
        raise InputError(
            f'The score "{name}" must be numbers, but also has {wording.quoted(words)}. Correct '
            "that, or leave it empty."
        )
    if np.isinf(column.astype(float)).any():
        raise InputError(f'The score "{name}" has an infinite value. Correct it.')
    if column.nunique() < 2:
        raise InputError(f'The score "{name}" is the same for everyone.')
    return name


def with_score_alone(options: Stated, name: str) -> Stated:
    """Without any other role that the study's design gives that column."""

    def others(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(each for each in names if each.casefold() != name.casefold())

    return options.replace(
        group=others(options.groups_named) or NO_COLUMN,
        covariate=others(options.keywords()["covariate"]),
        categorical=others(options.categorical),
        average_over=others(options.average_over),
    )


def wild_scores(design: Design, name: str) -> Iterator[Notice]:
    """The highest or lowest value, if it is far beyond all the others, as a code for missing is."""
    scores = design.table[name].to_numpy(dtype=np.float64)
    if len(distinct := np.unique(scores)) < _FEWEST_DISTINCT:
        return
    for value, others in ((distinct[-1], distinct[:-1]), (distinct[0], distinct[1:])):
        rows = np.flatnonzero(scores == value)
        if np.abs(others - value).min() > 2 * np.ptp(others) and len(rows) < len(scores) / 4:
            ids = [design.curves.ids[row] for row in rows]
            ends = wording.stretch(others[0], others[-1])
            named = {"score": name, "value": wording.position(value), "others": ends, "ids": ids}
            yield notice(
                "wild_score", **named, flags=exclusion_flags(ids), remedies=[excluding(ids)]
            )


def unnamed_people(
    design: Design, name: str, values: FloatArray, *, kept_together: bool = False
) -> Iterator[Notice]:
    """Curves that are most like another with just the same score, far oftener than like one with
    the next score, are one person's trials. `values` is curves × points.
    """
    if design.people is not None:
        return
    values = np.where(np.isnan(values), np.nanmean(values, axis=0), values)
    rows = np.unique(values, axis=0, return_index=True)[1]  # exact copies are known already
    level = np.unique(design.table[name].to_numpy(dtype=np.float64), return_inverse=True)[1]
    rows = rows[np.argsort(level[rows], kind="stable")][:_MOST_COMPARED]
    centred, own = values[rows] - values[rows].mean(axis=0), level[rows]
    if len(np.unique(own)) < _FEWEST_DISTINCT:
        return
    distances = np.square(centred).sum(axis=1) - 2 * centred @ centred.T
    np.fill_diagonal(distances, np.inf)
    apart = np.abs(own[distances.argmin(axis=1)] - own)
    if (apart == 0).mean() < max(0.4, 3 * (apart == 1).mean()):
        return
    scores = Factor(name, tuple(map(str, range(level.max() + 1))), level)
    columns = [
        each.name
        for each in map(design.column, design.unused_columns)
        if each.name != name
        and _FEWEST_DISTINCT <= len(each.levels) < 0.75 * len(level)
        and each.codes.min() >= 0
        and not pd.api.types.is_float_dtype(design.table[each.name])
        and determines(each, scores)
    ]
    remedies = [Remedy.setting(f"Use {each} as the person", subject=each) for each in columns[:3]]
    yield notice(
        "scores_repeat",
        "together" if kept_together else "apart",
        "advice",
        severity=WARNING * kept_together,
        score=name,
        share=(apart == 0).mean(),
        remedies=remedies,
    )


def overlooked_site(design: Design, name: str) -> Iterator[Notice]:
    """A column that is called a site, has no role, and goes with the score."""
    if design.cluster or design.block:
        return
    scores = mean_by(design.person, design.table[[name]].to_numpy(dtype=np.float64))[:, 0]
    for site in map(design.column, filter(column_names.is_site, design.unused_columns)):
        is_fixed = site.codes.min() >= 0 and design.levels_per_person(site).max() == 1
        if (
            is_fixed
            and site.name != name
            and means_differ(site.codes[design.first_of_person], scores)
        ):
            remedy = Remedy.setting(f"Use {site.name} as the site", cluster=site.name)
            yield notice("site_tells_score", column=site.name, score=name, remedies=[remedy])
