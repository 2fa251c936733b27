"""Recorded steps from curves to curves. The curves that they start from never change."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Curves, Matrix
from engine.errors import InputError
from engine.jobs import Job
from engine.prepare import choosing, timing, values
from engine.prepare.step import Step

__all__ = ["STEPS", "STEP_GROUPS", "Step", "apply_steps", "labels_after", "steps_from_keywords"]

STEP_GROUPS: tuple[tuple[type[Step], ...], ...] = (
    (choosing.Keep, choosing.Drop, choosing.Exclude, choosing.Rename, choosing.Order),
    (timing.Crop, timing.Resample, timing.Bin, timing.NormaliseTime, timing.Align),
    (
        values.Smooth,
        values.FillGaps,
        values.SubtractBaseline,
        values.DivideBy,
        values.Log,
        values.Derivative,
    ),
)
STEPS = {step.name: step for group in STEP_GROUPS for step in group}


def apply_steps(curves: Curves, steps: Iterable[Step], job: Job) -> Curves:
    for step in steps:
        job.check()
        if type(step) not in STEP_GROUPS[0]:
            recipe = (*curves.origin.recipe, (step.name, step.to_text()))
            curves = curves.with_origin(recipe=recipe, signal=curves.origin.signal or curves.y)
        try:
            curves, sentence = step.apply(curves)
        except InputError as error:
            raise InputError(f"{step.title}: {error}") from None
        words = (step.flag(), step.to_text()) if step.metavar else (step.flag(),)
        origin = curves.origin
        curves = curves.with_origin(
            steps=(*origin.steps, sentence), arguments=(*origin.arguments, *words)
        )
    return curves


def labels_after(curves: Curves, steps: Iterable[Step]) -> pd.DataFrame:
    """The labels that these steps leave, found without the slow ones that only change values."""
    curves = curves.replace(storage=Matrix(np.empty(0), np.empty((len(curves), 0))))
    for step in steps:
        if type(step) in STEP_GROUPS[0]:
            with suppress(InputError):
                curves = step.apply(curves)[0]
    return curves.labels


def steps_from_keywords(keywords: Iterable[tuple[str, Any]] | Mapping[str, Any]) -> list[Step]:
    """Steps in the order given. A value is the text of the flag, or a list of such texts."""
    steps = []
    for name, value in keywords.items() if isinstance(keywords, Mapping) else keywords:
        if name not in STEPS:
            raise InputError(f'There is no step "{name}". Use {wording.listing(STEPS, 30, "or")}.')
        for each in value if isinstance(value, list) else [value]:
            if each is True:
                steps.append(STEPS[name]())
            elif each is not None and each is not False:
                text = ":".join(map(str, each)) if isinstance(each, tuple) else str(each)
                steps.append(STEPS[name].from_text(text))
    return steps
