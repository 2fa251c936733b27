"""Steps that name days or pairs, kept on the same curves when an earlier change renumbers them."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from engine.curves import Curves
from engine.curves.axes import TIME_OF_DAY
from engine.curves.labels import label_text
from engine.curves.names import naming_columns, without_number
from engine.prepare import Step, labelled
from engine.study.placing import first_with_these_rows


def renumbered(
    old: Curves, old_steps: Sequence[Step], new: Curves, new_steps: Sequence[Step]
) -> tuple[Step, ...]:
    """`new_steps`, in which those taken over from `old_steps` name the curves that they did.

    `old` and `new` are the curves as read, whose ids agree. Where a curve cannot be told, its name
    becomes one that no curve has, so that the step fails in sight and touches no other.
    """
    kept: list[Step] = []

    @cache
    def twins(old_end: int, new_end: int) -> Callable[[str, bool], str | None]:
        before, after = old_steps[:old_end], kept[:new_end]
        is_cut_alike = [s for s in before if s.makes_rows] == [s for s in after if s.makes_rows]
        return _twins(labelled(old, before), labelled(new, after), is_cut_alike=is_cut_alike)

    for step in new_steps:
        moved: Step | None = step
        if type(step).with_curves is not Step.with_curves and step in old_steps:
            old_end = first_with_these_rows(old_steps[: old_steps.index(step)])
            new_end = first_with_these_rows(kept)
            is_same = old is new and list(old_steps[:old_end]) == kept[:new_end]
            if (old_end or new_end) and not is_same:
                moved = _following(step, twins(old_end, new_end))
        kept += filter(None, [moved])
    return tuple(kept)


def _following(step: Step, twin: Callable[[str, bool], str | None]) -> Step | None:
    return step.with_curves(lambda name: twin(name, step.leaves_out))


def _twins(old: Curves, new: Curves, *, is_cut_alike: bool) -> Callable[[str, bool], str | None]:
    """Gives a curve's id in `new`. If it is gone, that is None, unless it is needed."""
    columns = {*naming_columns(old.ids, old.labels), *naming_columns(new.ids, new.labels)}
    shared = sorted(columns & {*old.labels.columns} & {*new.labels.columns})
    before, after = (_keys(each, shared) for each in (old, new))
    is_counted = any(name in each.labels for each in (old, new) for name in each.origin.repeats)
    is_told = not is_counted and all(len(set(keys)) == len(keys) for keys in (before, after))
    if is_told:
        places = {key: row for row, key in enumerate(after)}
        rows = {row: places[key] for row, key in enumerate(before) if key in places}
    else:
        rows = _by_values(old, new)
        if not rows and is_cut_alike and before == after:  # only the values were changed
            rows = dict(enumerate(range(len(old))))

    def twin(name: str, is_needed: bool) -> str | None:
        if (row := old.row_by_name().get(name)) is None:
            return name
        if row in rows:
            return new.ids[rows[row]]
        if is_told and name == without_number(old.ids[row]) and name not in new.row_by_name():
            return name  # a person, who may come back
        return None if is_told and not is_needed else f"{old.names[row]} (before the change)"

    return twin


def _keys(curves: Curves, columns: list[str]) -> list[tuple[str, ...]]:
    texts = (map(label_text, curves.labels[name].tolist()) for name in columns)
    return list(zip(map(without_number, curves.ids), *texts, strict=True))


def _by_values(old: Curves, new: Curves) -> dict[int, int]:
    """For rows of `old`, the one row of that person in `new` which holds most of their values."""
    before, after = _values(old), _values(new)
    shared = before.merge(after, on=["person", "t", "value"]).value_counts(["row_x", "row_y"])
    pairs = shared.reset_index()
    pairs = pairs[pairs["count"] > np.bincount(before["row"])[pairs["row_x"]] / 2]
    pairs = pairs.drop_duplicates("row_x", keep=False).drop_duplicates("row_y", keep=False)
    return dict(zip(pairs["row_x"].tolist(), pairs["row_y"].tolist(), strict=True))


def _values(curves: Curves) -> pd.DataFrame:
    signal = curves.held[0]
    own = signal.storage.measurements()
    rows = signal.rows_among(len(curves))[own.curve]
    people = np.array(list(map(without_number, curves.ids)), dtype=object)
    t = np.round(own.t % 24 if signal.x == TIME_OF_DAY else own.t, 6)
    return pd.DataFrame({"row": rows, "person": people[rows], "t": t, "value": own.value})
