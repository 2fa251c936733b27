"""Who was measured how often: people × repeats, and any strides within them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.agreement.options import AgreementOptions
from engine.analyses.shared import roles
from engine.common.arrays import IntArray
from engine.common.notices import DOUBT, Notice, Remedy, notice
from engine.curves import Curves, labels
from engine.design import averaging, column_names, person_columns
from engine.design.cells import Design
from engine.design.people import checked_pairing
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN

NUMBERED = "repeat number"


def design_for(curves: Curves, options: AgreementOptions) -> Design:
    """The repeats are its one factor."""
    table, subject = curves.labels, options.subject
    if subject in (None, NO_COLUMN):
        found = person_columns.likeliest(table, {options.repeat or ""})
        if found is None or not found.evident or found.by_stem:
            raise Ambiguous(
                "Agreement needs several curves of each person. Which column says whose each is?",
                option="subject",
                answers=list(table.columns),
            )
        subject = found.column
    stated = options.replace(subject=subject)
    design = roles.design_for("agreement", curves, stated, guess=False, asking=False, finding=False)
    if design.headcount == len(design.curves):
        raise InputError(f'Nobody in "{design.subject}" has more than one curve.')
    repeat = labels.find_column(table, options.repeat) if options.repeat else _likely_repeat(design)
    if repeat is None:
        table = design.table.assign(
            **{(repeat := NUMBERED): pd.Series(design.person).groupby(design.person).cumcount() + 1}
        )
        design = replace(design, curves=design.curves.replace(labels=table))
    if repeat == design.subject:
        raise InputError(f'"{repeat}" cannot be both the person and the repeat.')
    lacking = design.column(repeat).codes < 0
    design = replace(
        design.leaving_out(lacking, f'for having no "{repeat}"'),
        factor_names=(repeat,),
        ignored=tuple(each for each in design.ignored if each[0] != repeat),
    )
    for name in _groups(design):
        if name in changing(design, design.person_by_condition):
            others = tuple(each for each in options.groups_named if each != name)
            averaged = {"group": others, "average_over": (*options.average_over, name)}
            raise roles.refusal("agreement", "condition", name).offering(
                {f"Compare across {name}": {"repeat": name}, "Average it here": averaged}
            )
    if not design.within:
        raise InputError(f'Nobody has more than one "{repeat}", so nothing was repeated.')
    return design if options.ids_within or repeat == NUMBERED else checked_pairing(design)


def _groups(design: Design) -> list[str]:
    return [name for name, role in design.ignored if role in ("group", "second group")]


def changing(design: Design, cell: IntArray) -> list[str]:
    """The columns that differ between curves of one cell, other than names and measurements."""
    table = design.table
    names = [
        str(n)
        for n in table
        if n not in ("id", design.subject)
        and not (pd.api.types.is_float_dtype(table[n]) and (table[n].dropna() % 1).any())
    ]
    return [name for name in names if (table[name].groupby(cell).nunique() > 1).any()]


def _likely_repeat(design: Design) -> str | None:
    if len(names := changing(design, design.person)) > 1:
        raise Ambiguous(
            "Which repeats should agree?",
            option="repeat",
            answers=names,
            choices={n: {"repeat": n} for n in names[:6]},
        )
    return next(iter(names), None)


def cells_of(design: Design) -> IntArray:
    return np.asarray(design.person * len(design.groups.levels) + design.groups.codes)


def stride_column(design: Design) -> str | None:
    """One that pairs each of a person's curves with its twin in every other repeat."""
    for name in changing(design, cells_of(design)):
        keys = pd.DataFrame(
            {"person": design.person, "stride": design.table[name], "level": design.groups.codes}
        )
        twins = keys.groupby(["person", "stride"])["level"].transform("size") == len(
            design.groups.levels
        )
        if not keys.duplicated().any() and twins.mean() > 0.8:
            return name
    return None


def notices(design: Design) -> Iterator[Notice]:
    table, doubtful = design.table, {each.name: each for each in averaging.unsettled(design)}
    for name in changing(design, cells_of(design)):
        column = labels.factor(table, name)
        is_named = len(column.levels) <= 4 and not all(map(str.isdigit, column.levels))
        if is_named and not column_names.is_trial(column) and name not in design.average_over:
            doubtful.setdefault(name, column)
    for name, column in doubtful.items():
        remedies = [Remedy.keeping(name, level) for level in column.levels[:4]]
        remedies.append(Remedy.setting("Average them", average_over=(*design.average_over, name)))
        named = {"column": name, "levels": column.levels}
        yield notice(
            "averaged_over", "agreement", "no_comparing", **named, severity=DOUBT, remedies=remedies
        )
    for name in dict.fromkeys([*filter(labels.names_a_group, table.columns), *_groups(design)]):
        if name not in design.factor_names and table[name].nunique() > 1:
            yield notice("groups_raise_icc", column=name)
    if design.groups.name == NUMBERED:
        yield notice("repeats_in_file_order")
