"""A warning about curves that decide or destroy a result by themselves."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from engine.common import wording
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Curves
from engine.design.extreme_curves import ExtremeCurve, extreme_curves, miscoded_curves
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.stats.kernel import BLOCK

PValues = Mapping[str, float]  # by what each is for, or "" if there is only one
_REASON = "it lay far from the others"
_NAMED = 4


def influential(
    curves: Curves,
    frames: Iterable[ModelFrame],
    before: PValues,
    retest: Callable[[Curves], PValues],
    alpha: float,
    roughly: Callable[[Curves], PValues] | None = None,
) -> list[Notice]:
    """Curves are tried together only if gross or cut off from the rest: more would be fishing.

    `roughly` retests with one block of resamples, which mostly shows that no verdict turns.
    """
    found = sorted(_screened(curves, list(frames)), key=_gravity)
    found = sorted({each.ids: each for each in found}.values(), key=_gravity, reverse=True)
    gross = [each for each in found if each.is_gross]
    together = [each for each in found if each.is_gross or each.is_detached]
    if not (chosen := together or found[:1]):
        return []
    try:
        others = curves.take(np.flatnonzero(~np.isin(curves.ids, _ids(chosen))))
        if roughly and not gross and _stays(before, roughly(others), alpha):
            return []
        after = retest(others)
    except InputError:
        after = {}
    both = [name for name in before if name in after]
    turned = [name for name in both if (before[name] <= alpha) != (after[name] <= alpha)]
    changes = [
        f"{wording.p_phrase(after[name], alpha)}{f' for {name}' if name else ''}"
        + (f" instead of {wording.p_phrase(before[name], alpha)}" if turned else "")
        for name in turned or both
    ]
    return [_notice(chosen, changes, decides=bool(turned))] if turned or gross else []


def _stays(before: PValues, rough: PValues, alpha: float) -> bool:
    """Each rough p lies on its old side of alpha, by more than four of its standard errors."""
    error = 4 * np.sqrt(alpha * (1 - alpha) / BLOCK)
    sides = ((rough[name] - alpha) * (1 if before[name] > alpha else -1) for name in before)
    return before.keys() <= rough.keys() and all(each > error for each in sides)


def gross_faults(frame: ModelFrame) -> list[Notice]:
    """For an analysis that has no test to repeat."""
    gross = [each for each in extreme_curves(frame) if each.is_gross]
    return [_notice(gross, [], decides=False)] if gross else []


def _screened(curves: Curves, frames: list[ModelFrame]) -> Iterator[ExtremeCurve]:
    for frame in frames:
        yield from frame.checked(extreme_curves)
    # An area or a peak does not show that its curve is upside down.
    if numbers := next((each for each in frames if len(each.grid) == 1), None):
        for name in curves.signals:
            yield from miscoded_curves(numbers.design, curves.signal(name))


def _gravity(curve: ExtremeCurve) -> tuple[bool, bool, float]:
    """Of a curve that is extreme in several signals, the gravest account is kept."""
    return curve.is_gross, curve.is_detached, curve.distance


def _ids(chosen: list[ExtremeCurve]) -> list[str]:
    return list(dict.fromkeys(name for each in chosen for name in each.ids))


def _notice(chosen: list[ExtremeCurve], changes: list[str], *, decides: bool) -> Notice:
    ids, faults = _ids(chosen), "; ".join(f"{each.name} {each.fault}" for each in chosen[:_NAMED])
    if more := len(chosen[_NAMED:]):
        faults += f"; and {more} more {'lies' if more == 1 else 'lie'} far out"
    it = "it" if len(ids) == 1 else "them"
    return notice(
        "extreme_curves",
        "decides" if decides else "distorts",
        "advice",
        faults=faults[0].upper() + faults[1:],
        ids=ids,
        without=f": without {it}, {wording.listing(changes, 4)}" if changes else "",
        flags=exclusion_flags(ids),
        remedies=[excluding(ids)],
    )


def excluding(ids: list[str]) -> Remedy:
    steps = tuple(("exclude", f"{name}={_REASON}") for name in ids)
    return Remedy(f"Exclude {wording.listing(ids, 3)}", steps=steps)


def exclusion_flags(ids: list[str]) -> str:
    flags = (f"--exclude {wording.as_argument(name)}" for name in ids[:_NAMED])
    return " ".join(flags) + ", and so on" * bool(ids[_NAMED:])
