"""Exclusions, carried from some curves to the curves that replace them."""

import numpy as np

from engine.common import wording
from engine.curves import Curves
from engine.curves.labels import label_text
from engine.prepare import Step
from engine.prepare.choosing import Exclude


def carry_over(
    steps: tuple[Step, ...], old: Curves, new: Curves, *, drop_absent: bool
) -> tuple[tuple[Step, ...], list[str]]:
    """The steps for `new`, and notes. "5" and "S1 #2" name places, and may now be someone else."""
    named = {*map(label_text, old.labels.get("id", ()))}
    there = {*new.ids, *map(label_text, new.labels.get("id", ()))}
    kept, absent, lost = list[Step](), [], []
    for step in steps:
        if not isinstance(step, Exclude):
            kept.append(step)
        elif step.curve in old.ids and step.curve not in named:
            if twin := _twin(step.curve, old, new):
                kept.append(Exclude(twin, step.reason))
            else:
                lost.append(step.curve)
        elif drop_absent and step.curve not in there:
            absent.append(step.curve)
        else:
            kept.append(step)
    notes = [f"The study excludes {wording.quoted(absent)}, which these data do not hold."]
    gone = (
        f"The study excluded {wording.quoted(lost)} by its place in the earlier data. No curve "
        "here has the same values, so that exclusion was dropped."
    )
    return tuple(kept), (notes if absent else []) + ([gone] if lost else [])


def _twin(name: str, old: Curves, new: Curves) -> str | None:
    """The row of `new` with the same values, in a signal that both have."""
    row = old.ids.index(name)
    own = [each.title for each in old.held if row in each.rows_among(len(old))]
    shared = next((title for title in own if title in new.signals), None)
    old, new = old.signal(shared or own[0]), new.signal(shared or new.signals[0])
    wanted = next(y for each, (_, y) in zip(old.ids, old.traces(), strict=True) if each == name)
    same = [
        each
        for each, (_, y) in zip(new.ids, new.traces(), strict=True)
        if np.array_equal(y[~np.isnan(y)], wanted[~np.isnan(wanted)])
    ]
    return name if name in same else next(iter(same), None)
