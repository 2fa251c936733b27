"""A warning about curves that decide or destroy a result by themselves."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from engine.common import wording
from engine.common.cautions import Caution, Remedy
from engine.curves import Curves
from engine.design.selection import Selection
from engine.design.suspects import Suspect, suspects
from engine.errors import InputError

PValues = Mapping[str, float]  # by what each is for, or "" if there is only one
_REASON = "it lay far from the others"


def influential(
    curves: Curves,
    selections: Iterable[Selection],
    before: PValues,
    retest: Callable[[Curves], PValues],
    alpha: float,
) -> list[Caution]:
    by_distance = sorted(
        (s for each in selections for s in suspects(each)), key=lambda s: s.distance
    )
    found = list({each.id: each for each in by_distance}.values())
    found = sorted(found, key=lambda each: -each.distance)[:3]
    gross = [each for each in found if each.is_gross]
    trials = [gross] if gross else [found[:1], found][: len(found)]
    for chosen in trials:
        try:
            after = retest(
                curves.take(np.flatnonzero(~np.isin(curves.ids, [s.id for s in chosen])))
            )
        except InputError:
            after = {}
        both = [name for name in before if name in after]
        turned = [name for name in both if (before[name] <= alpha) != (after[name] <= alpha)]
        if turned or gross:
            changes = [
                f"{wording.p_phrase(after[name], alpha)}{f' for {name}' if name else ''}"
                + (f" instead of {wording.p_phrase(before[name], alpha)}" if turned else "")
                for name in turned or both
            ]
            return [_caution(chosen, changes, decides=bool(turned))]
    return []


def gross_faults(selection: Selection) -> list[Caution]:
    """For an analysis that has no test to repeat."""
    gross = [each for each in suspects(selection) if each.is_gross]
    return [_caution(gross, [], decides=False)] if gross else []


def _caution(chosen: list[Suspect], changes: list[str], *, decides: bool) -> Caution:
    it, names = "it" if len(chosen) == 1 else "them", wording.listing(s.id for s in chosen)
    faults = "; ".join(f"curve {each.id} {each.fault}" for each in chosen)
    harm = f"The verdict hangs on {it}" if decides else f"The estimates are distorted by {it}"
    without = f": without {it}, {wording.listing(changes, 4)}" if changes else ""
    text = (
        f"C{faults[1:]}. {harm}{without}. Check {it} against the source, and exclude {it} only "
        f"for a reason that you can report (--exclude {chosen[0].id})."
    )
    steps = tuple(("exclude", f"{each.id}={_REASON}") for each in chosen)
    return Caution(text, (Remedy(f"Exclude {names}", steps=steps),))
