"""One design, for each of several signals."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from engine.common import wording
from engine.common.arrays import IntArray
from engine.common.notices import Notice, notice
from engine.curves import Curves
from engine.curves.units import same_unit
from engine.design.cells import Design
from engine.errors import InputError

Found = TypeVar("Found")


def for_each_signal(
    whole: Design, work: Callable[[Design], Found]
) -> tuple[dict[str, Found], list[Notice]]:
    """What `work` makes of each signal by name, and notices of signals, rows and groups left out.

    A signal for which it raises InputError is left out. If all are, that is raised.
    """
    made, refused, said = {}, dict[str, list[str]](), lacking_rows(whole.curves)
    for name in whole.curves.signals:
        try:
            design = whole.of_signal(name)
            made[name] = work(design)
        except InputError as error:
            refused.setdefault(str(last_error := error), []).append(name)
            continue
        everyone, present = (each.without_visits().groups.levels for each in (whole, design))
        if absent := [level for level in everyone if level not in present]:
            said.append(notice("signal_lacks_group", groups=absent, signal=name))
    if not made:
        reasons = (f"{wording.listing(names)}: {why}" for why, names in refused.items())
        raise last_error if len(refused) == 1 else InputError(" ".join(reasons))
    left_out = (notice("signals_not_analysed", signals=n, why=why) for why, n in refused.items())
    return made, [*left_out, *said]


def lacking_rows(curves: Curves) -> list[Notice]:
    """A notice of which rows lack which signals, or an empty list."""
    without: dict[tuple[int, ...], list[str]] = {}
    for signal in curves.held:
        if signal.rows is not None:
            rows = np.setdiff1d(np.arange(len(curves)), signal.rows)
            without.setdefault(tuple(rows.tolist()), []).append(signal.title)
    said = [
        f"{wording.listing(names)} {'is' if len(names) == 1 else 'are'} missing for "
        f"{wording.listing(curves.names[row] for row in rows)}"
        for rows, names in without.items()
    ]
    more = "; and more" if len(said) > 4 else ""
    return [notice("rows_lack_signals", which="; ".join(said[:4]) + more)] if said else []


def with_every_signal(whole: Design) -> Design:
    """The design with only the rows that have values of all the signals.

    Raises InputError if that would lose a group.
    """
    curves, count = whole.curves, np.zeros(len(whole.curves), dtype=np.int64)
    for signal in curves.held:
        if signal.is_absent:
            raise InputError(f'None of these rows has "{signal.title}". Leave that signal out.')
        measured = np.unique(curves.signal(signal.title).measurements().curve)
        count[signal.rows_among(len(curves))[measured]] += 1
    if (complete := count == len(curves.held)).all():
        return whole
    kept = whole.only(complete, "for lacking a signal") if complete.any() else None
    if kept is None or kept.groups.levels != whole.groups.levels:
        which = "".join(f" {each.text}" for each in lacking_rows(curves))
        raise InputError(f"In some group, no row has every signal.{which}")
    ids = [curves.ids[row] for row in np.flatnonzero(~complete)]
    return kept.noting(notice("rows_left_out", count=len(ids), rows=len(curves), ids=ids))


def other_axis_units(curves: Curves) -> list[str]:
    """The units of the signals' axes, if they are not all one."""
    units = list(dict.fromkeys(each.x.unit for each in curves.held if each.x.unit))
    return [] if all(same_unit(units[0], each) for each in units) else units


def require_one_axis_for_range(curves: Curves) -> None:
    """Raise InputError if the signals' axes have different units, so that no range suits all."""
    if units := other_axis_units(curves):
        raise InputError(
            f"The signals run along {wording.listing(units)}, so one range cannot serve them all. "
            "Crop each under Prepare instead, or choose signals with one axis."
        )


def person_names(design: Design) -> tuple[str, ...]:
    """The name of each of `design.person`'s codes: the curves' ids, if no column names people."""
    return design.curves.ids if design.people is None else design.people.levels


def unit_names(design: Design) -> tuple[str, ...]:
    return person_names(design) if design.clusters is None else design.clusters.levels


def numbered_alike(
    designs: Iterable[Design],
    orders: Iterable[IntArray],
    names_in: Callable[[Design], Sequence[str]] = unit_names,
) -> list[IntArray]:
    """Each design's people or clusters, by numbers that hold across the designs.

    `orders` has for each design the indices of its own units, in the order wanted. They are matched
    by the names that `names_in` gives.
    """
    numbers: dict[str, int] = {}

    def numbered(names: Sequence[str], order: IntArray) -> IntArray:
        return np.array([numbers.setdefault(names[each], len(numbers)) for each in order.tolist()])

    return [numbered(names_in(d), order) for d, order in zip(designs, orders, strict=True)]
