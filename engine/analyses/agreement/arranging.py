"""Who was measured how often: people × repeats, and any strides within them."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.agreement.options import AgreementOptions
from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import Curves, labels
from engine.design import person_columns
from engine.design.cells import Design, make_design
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
    within = None if options.ids_within == NO_COLUMN else options.ids_within
    design = make_design(curves, None, subject, guess=False, ids_within=within)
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
    if not (known := labels.factor(design.table, repeat).codes >= 0).all():
        why = f'for having no "{repeat}"'
        design = design.only(
            known, why, f"Left out {why}: {wording.count(int((~known).sum()), 'curve')}."
        )
    design = replace(design, factor_names=(repeat,))
    if not design.within:
        raise InputError(f'Nobody has more than one "{repeat}", so nothing was repeated.')
    return design if options.ids_within or repeat == NUMBERED else checked_pairing(design)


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


def cautions(design: Design) -> Iterator[Caution]:
    table, cell = design.table, cells_of(design)
    yield from design.cautions
    for name in changing(design, cell):
        levels = labels.factor(table, name).levels
        if not labels.are_trials([name]) and len(levels) <= 4 and not all(map(str.isdigit, levels)):
            yield Caution(
                f'The curves of {wording.quoted(levels)}, in "{name}", were averaged as if they '
                "were "
                "trials, which makes agreement look better than it is. Keep one of them (--keep).",
                (Remedy(f"Keep only {levels[0]}", steps=(("keep", f'{name}="{levels[0]}"'),)),),
                is_doubt=True,
            )
    for name in filter(labels.names_a_group, table.columns):
        if name not in design.factor_names and table[name].nunique() > 1:
            yield Caution(
                f'The people of several groups in "{name}" were pooled. Differences between those '
                "raise the ICC, though not the error of measurement."
            )
