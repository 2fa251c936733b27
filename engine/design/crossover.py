"""Trials in which each person has the treatments in turn."""

from collections.abc import Iterator

import numpy as np

from engine.common.arrays import mean_by
from engine.common.notices import Notice, Remedy, notice
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design.cells import Design
from engine.design.crossing import cross, determines
from engine.errors import InputError

_PERIOD_WORDS = {"period", "aperiod", "per", "periode", "periodo"}
_MOST_PERIODS = 8


def names_a_period(column: str) -> bool:
    """Whether a heading holds a word for the period of a crossover."""
    return not _PERIOD_WORDS.isdisjoint(labels.words(column))


def treatments(design: Design) -> tuple[Factor, ...]:
    """The factors that change within people, apart from the visit."""
    return tuple(each for each in design.within if each.name != design.visit)


def _orders_differ(design: Design, period: Factor) -> bool:
    """Whether some of the treatments' differences within people is not one between periods."""
    given = [np.eye(len(each.levels))[each.codes] for each in treatments(design)]
    periods, *others = (
        each - mean_by(design.person, each)[design.person]
        for each in (np.eye(len(period.levels))[period.codes], *given)
    )
    rank = np.linalg.matrix_rank
    return all(rank(np.hstack([periods, each])) == rank(periods) + rank(each) for each in others)


def checked(design: Design) -> Design:
    if design.period is None:
        return design
    period = design.column(design.period)
    if design.people is None:
        raise InputError("A crossover needs the column that names the person (--subject).")
    if not treatments(design):
        raise InputError(
            f'"{period.name}" is said to be the period of a crossover, but nobody has more than '
            "one treatment. Choose the column of treatments as the groups (--group)."
        )
    if not 1 < len(period.levels) <= _MOST_PERIODS:
        raise InputError(
            f'A crossover has 2 to {_MOST_PERIODS} periods, and "{period.name}" has '
            f"{len(period.levels):,}."
        )
    occasions = cross([design.people, period], len(design.curves))
    if not any(determines(occasions, each) for each in treatments(design)):
        given = treatments(design)[0]
        mixed = np.bincount(np.unique([occasions.codes, given.codes], axis=1)[0]) > 1
        person, when = divmod(int(mixed.argmax()), len(period.levels))
        raise InputError(
            f'{design.people.levels[person]} has more than one "{given.name}" where '
            f'"{period.name}" is {period.levels[when]}. Correct the data; or, if the ids start '
            "again in each sequence, name that column (--ids-within)."
        )
    if not _orders_differ(design, period):
        raise InputError(
            f"The treatments came in the same order for everyone, so their effect cannot be told "
            f'from that of "{period.name}". Without the period, the comparison is of both together.'
        ).offering({"Leave the period out": {"period": None}})
    return design


def notices(design: Design) -> Iterator[Notice]:
    """A notice of a crossover's period that nobody has named.

    That adds noise, and bias too if the orders are not balanced.
    """
    if design.period or not treatments(design):
        return
    for name in filter(names_a_period, design.unused_columns):
        period = design.column(name)
        is_possible = 1 < len(period.levels) <= _MOST_PERIODS and (period.codes >= 0).all()
        if is_possible and design.levels_per_person(period).max() > 1:
            if _orders_differ(design, period):
                remedy = Remedy.setting("Allow for the period", period=name)
                yield notice("period_overlooked", column=name, remedies=[remedy])
            return
