"""Steps that name curves, carried from some curves to the curves that replace them."""

from collections.abc import Callable

import numpy as np

from engine.common import wording
from engine.curves import Curves
from engine.curves.labels import label_text
from engine.prepare import Step, labelled
from engine.prepare.choosing import Exclude


def carry_over(
    steps: tuple[Step, ...], old: Curves, new: Curves, *, drop_absent: bool
) -> tuple[tuple[Step, ...], list[str]]:
    """The steps for `new`, and notes. "5" and "S1 #2" name places, and may now be someone else."""
    kept, absent, lost, uncorrected = list[Step](), list[str](), list[str](), list[str]()
    before, after = old, new
    for at, step in enumerate(steps):
        if not isinstance(step, Exclude):
            kept += filter(None, [step.with_curves(_by_values(before, after, uncorrected))])
        elif step.curve in before.ids and step.curve not in _people(before):
            if twin := _by_values(before, after, lost)(step.curve):
                kept.append(Exclude(twin, step.reason))
        elif drop_absent and step.curve not in {*after.ids, *after.names, *_people(after)}:
            absent.append(step.curve)
        else:
            kept.append(step)
        if step.makes_rows:
            before, after = labelled(old, steps[: at + 1]), labelled(new, kept)
    notes = [
        f"The study excludes {wording.quoted(absent)}, which these data do not hold.",
        f"The study excluded {wording.quoted(lost)} by its place in the earlier data. No curve "
        "here has the same values, so that exclusion was dropped.",
        f"The study corrected, described or excluded {wording.quoted(dict.fromkeys(uncorrected))}. "
        "No curve here has the same values, so that was not done here.",
    ]
    return tuple(kept), [
        n for n, any_ in zip(notes, (absent, lost, uncorrected), strict=True) if any_
    ]


def _people(curves: Curves) -> set[str]:
    return {*map(label_text, curves.labels.get("id", ()))}


def _by_values(old: Curves, new: Curves, lost: list[str]) -> Callable[[str], str | None]:
    """Finds the row of `new` with the same values, in a signal that both have."""
    rows: dict[str, int] = {}
    prints: dict[tuple[bool, str], dict[str, bytes]] = {}
    ids_by_values: dict[str, dict[bytes, list[str]]] = {}

    def fingerprints(curves: Curves, title: str) -> dict[str, bytes]:
        if (key := (curves is old, title)) not in prints:
            own = curves.signal(title)
            traces = zip(own.ids, own.traces(), strict=True)
            prints[key] = {name: y[~np.isnan(y)].tobytes() for name, (_, y) in traces}
        return prints[key]

    def twin(name: str) -> str | None:
        rows.update({} if rows else old.row_by_name())
        if name not in rows:
            return name
        own = [s.title for s in old.held if s.rows is None or rows[name] in s.rows]
        shared = next((title for title in own if title in new.signals), None)
        if (title := shared or new.signals[0]) not in ids_by_values:
            ids_by_values[title] = {}
            for each, values in fingerprints(new, title).items():
                ids_by_values[title].setdefault(values, []).append(each)
        same = ids_by_values[title].get(
            fingerprints(old, shared or own[0])[old.ids[rows[name]]], []
        )
        if not same:
            lost.append(name)
        return name if name in same else next(iter(same), None)

    return twin
