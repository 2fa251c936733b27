"""One design, for each of several signals."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves import Curves
from engine.curves.units import same_unit
from engine.design.cells import Design
from engine.errors import InputError

Found = TypeVar("Found")


def for_each_signal(
    whole: Design, work: Callable[[Design], Found]
) -> tuple[dict[str, Found], list[str]]:
    """What `work` makes of each, and warnings about the signals, rows and groups left out."""
    found, refused, warnings = {}, dict[str, list[str]](), lacking_rows(whole.curves)
    for name in whole.curves.signals:
        try:
            own = whole.of_signal(name)
            found[name] = work(own)
        except InputError as error:
            refused.setdefault(str(error), []).append(name)
            continue
        if absent := [level for level in whole.groups.levels if level not in own.groups.levels]:
            warnings.append(
                f"Nobody in {wording.quoted(absent, last='or')} has {name}, so its result is "
                "about the other groups only."
            )
    if not found:
        reasons = (f"{wording.listing(names)}: {why}" for why, names in refused.items())
        raise InputError(next(iter(refused)) if len(refused) == 1 else " ".join(reasons))
    left_out = [f"Not analysed: {wording.listing(names)}. {why}" for why, names in refused.items()]
    return found, [*left_out, *warnings]


def lacking_rows(curves: Curves) -> list[str]:
    without: dict[tuple[int, ...], list[str]] = {}
    for signal in curves.held:
        if signal.rows is not None:
            rows = np.setdiff1d(np.arange(len(curves)), signal.rows)
            without.setdefault(tuple(rows.tolist()), []).append(signal.title)
    said = [
        f"{wording.listing(names)} {'is' if len(names) == 1 else 'are'} missing for "
        f"{wording.listing(curves.ids[row] for row in rows)}"
        for rows, names in without.items()
    ]
    more = "; and more" if len(said) > 4 else ""
    return [f"Not every row has every signal. {'; '.join(said[:4])}{more}."] if said else []


def with_every_signal(whole: Design) -> tuple[Design, list[str]]:
    """The rows that have values of all the signals, and a warning about the others."""
    curves, count = whole.curves, np.zeros(len(whole.curves), dtype=np.int64)
    for signal in curves.held:
        if signal.is_absent:
            raise InputError(f'None of these rows has "{signal.title}". Leave that signal out.')
        measured = np.unique(curves.signal(signal.title).measurements().curve)
        count[signal.rows_among(len(curves))[measured]] += 1
    if (complete := count == len(curves.held)).all():
        return whole, []
    kept = whole.only(complete, "for lacking a signal") if complete.any() else None
    if kept is None or kept.groups.levels != whole.groups.levels:
        raise InputError(
            f"In some group, no row has every signal. {' '.join(lacking_rows(curves))}".strip()
        )
    ids = wording.listing((curves.ids[row] for row in np.flatnonzero(~complete)), 12)
    return kept, [
        f"{(~complete).sum():,} of the {len(curves):,} rows could not be used, for lacking one of "
        f"the signals: {ids}."
    ]


def other_axis_units(curves: Curves) -> list[str]:
    """The units of the signals' axes, if they are not all one."""
    units = list(dict.fromkeys(each.x.unit for each in curves.held if each.x.unit))
    return [] if all(same_unit(units[0], each) for each in units) else units


def require_one_axis_for_range(curves: Curves) -> None:
    if units := other_axis_units(curves):
        raise InputError(
            f"The signals run along {wording.listing(units)}, so one range cannot serve them all. "
            "Crop each under Prepare instead, or choose signals with one axis."
        )


def person_names(design: Design) -> tuple[str, ...]:
    return design.curves.ids if design.people is None else design.people.levels


def unit_names(design: Design) -> tuple[str, ...]:
    return person_names(design) if design.clusters is None else design.clusters.levels


def numbered_alike(
    designs: Iterable[Design],
    orders: Iterable[IntArray],
    names_in: Callable[[Design], Sequence[str]] = unit_names,
) -> list[IntArray]:
    """Each design's people or clusters in its own order, by numbers that hold across designs."""
    numbers: dict[str, int] = {}

    def numbered(names: Sequence[str], order: IntArray) -> IntArray:
        return np.array([numbers.setdefault(names[each], len(numbers)) for each in order.tolist()])

    return [numbered(names_in(d), order) for d, order in zip(designs, orders, strict=True)]
