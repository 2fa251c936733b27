"""Where among the steps a new one belongs, when a button or the Data page makes it."""

import re
from collections.abc import Sequence

from engine.errors import InputError
from engine.prepare import Step, ValueStep
from engine.prepare.choosing import ExcludeCurves
from engine.prepare.columns import CutIntoBands, FormulaStep
from engine.prepare.corrections import SetLabels, SetValue
from engine.prepare.derived import ChangeFrom
from engine.prepare.phase import ShiftCycle
from engine.prepare.values import Unwrap


def first_with_these_rows(steps: Sequence[Step]) -> int:
    """The index in `steps` from which on the curves have the ids that they end with."""
    return max((at for at, step in enumerate(steps, start=1) if step.makes_rows), default=0)


def place_for_values(steps: Sequence[Step]) -> int:
    """A value is corrected before anything is made of it."""
    start = first_with_these_rows(steps)
    later = (at for at in range(start, len(steps)) if not isinstance(steps[at], SetValue))
    return next(later, len(steps))


def _after_writing(steps: Sequence[Step], column: str) -> int:
    writers = (
        at
        for at, step in enumerate(steps, start=1)
        if column.casefold() in map(str.casefold, step.columns_written())
    )
    return max(writers, default=0)


def require_in_time(steps: Sequence[Step], new: Step) -> None:
    """Raises InputError for a correction that cannot reach a step which used its column."""
    if not (isinstance(new, SetLabels) and (end := first_with_these_rows(steps))):
        return
    named = re.compile(rf"(?<!\w){re.escape(new.column)}(?!\w)", re.IGNORECASE)
    for step in steps[_after_writing(steps, new.column) : end - 1]:
        if isinstance(step, FormulaStep | ValueStep | CutIntoBands) and named.search(
            step.to_text()
        ):
            raise InputError(
                f'“{step.summary()}” used "{new.column}" before these curves were made, and would '
                f"keep the old value. Remove “{steps[end - 1].summary()}”, correct it, and add "
                "that step again."
            )


def with_step(steps: Sequence[Step], new: Step, before: Step | None = None) -> tuple[Step, ...]:
    """The steps with `new` in its proper place: by default last, or ahead of `before`.

    A corrected label reaches the formulas that use it, and joins the last such correction.
    """
    place = steps.index(before) if before in steps else len(steps)
    if isinstance(new, Unwrap):  # angles must be whole before they are smoothed or resampled
        place = 0
    elif isinstance(new, ShiftCycle):
        combining = (
            at
            for at in range(_after_writing(steps, new.column), len(steps))
            if steps[at].makes_rows or isinstance(steps[at], ValueStep)
        )
        place = next(combining, len(steps))
    elif isinstance(new, ExcludeCurves):  # a baseline must go before it is subtracted
        later = range(first_with_these_rows(steps), place)
        place = next((at for at in later if isinstance(steps[at], ChangeFrom)), place)
    elif isinstance(new, SetValue):
        place = place_for_values(steps)
    elif isinstance(new, SetLabels):
        place = max(first_with_these_rows(steps), _after_writing(steps, new.column))
        if place and isinstance(last := steps[place - 1], SetLabels) and last.column == new.column:
            joined = SetLabels.of(new.column, last.values() | new.values())
            return (*steps[: place - 1], joined, *steps[place:])
    return (*steps[:place], new, *steps[place:])
