"""A warning about curves that decide or destroy a result by themselves."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from engine.common import wording
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Curves
from engine.design.extreme_curves import ExtremeCurve, extreme_curves
from engine.design.model_frame import ModelFrame
from engine.errors import InputError

PValues = Mapping[str, float]  # by what each is for, or "" if there is only one
_REASON = "it lay far from the others"


def influential(
    curves: Curves,
    frames: Iterable[ModelFrame],
    before: PValues,
    retest: Callable[[Curves], PValues],
    alpha: float,
) -> list[Notice]:
    """Only gross faults are tried together: leaving out several fair curves would be fishing."""
    found = sorted((s for each in frames for s in extreme_curves(each)), key=lambda s: -s.distance)
    gross = list({each.ids: each for each in reversed(found) if each.is_gross}.values())[::-1]
    if not (chosen := gross or found[:1]):
        return []
    try:
        after = retest(curves.take(np.flatnonzero(~np.isin(curves.ids, _ids(chosen)))))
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


def gross_faults(frame: ModelFrame) -> list[Notice]:
    """For an analysis that has no test to repeat."""
    gross = [each for each in extreme_curves(frame) if each.is_gross]
    return [_notice(gross, [], decides=False)] if gross else []


def _ids(chosen: list[ExtremeCurve]) -> list[str]:
    return list(dict.fromkeys(name for each in chosen for name in each.ids))


def _notice(chosen: list[ExtremeCurve], changes: list[str], *, decides: bool) -> Notice:
    ids, faults = _ids(chosen), "; ".join(f"{each.name} {each.fault}" for each in chosen)
    it, flags = "it" if len(ids) == 1 else "them", map(wording.as_argument, ids[:4])
    steps = tuple(("exclude", f"{name}={_REASON}") for name in ids)
    return notice(
        "extreme_curves",
        "decides" if decides else "distorts",
        "advice",
        faults=faults[0].upper() + faults[1:],
        ids=ids,
        without=f": without {it}, {wording.listing(changes, 4)}" if changes else "",
        flags=" ".join(f"--exclude {name}" for name in flags) + ", and so on" * bool(ids[4:]),
        remedies=[Remedy(f"Exclude {wording.listing(ids, 3)}", steps=steps)],
    )
