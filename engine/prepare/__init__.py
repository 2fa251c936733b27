"""Recorded steps from curves to curves. The curves that they start from never change."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.commands import with_value
from engine.curves import Curves, Matrix, Signal
from engine.curves.labels import label_text
from engine.curves.signals import find_signals
from engine.errors import InputError
from engine.jobs import Job
from engine.prepare import aligning, choosing, filtering, images, timing, values
from engine.prepare.step import Step, ValueStep

__all__ = [
    "ONLY_ON",
    "STEPS",
    "STEP_GROUPS",
    "Step",
    "ValueStep",
    "apply_steps",
    "labels_after",
    "prepared",
    "signals_after",
    "steps_from_keywords",
]

STEP_GROUPS: tuple[tuple[type[Step], ...], ...] = (
    (choosing.Keep, choosing.Drop, choosing.Exclude, choosing.Rename, choosing.Order),
    (timing.Crop, timing.Resample, timing.Bin, timing.NormaliseTime, aligning.Align),
    (
        values.Unwrap,
        values.Smooth,
        values.FillGaps,
        values.SubtractBaseline,
        values.DivideBy,
        values.Log,
        values.Derivative,
    ),
    (
        filtering.Butterworth,
        filtering.Rectify,
        filtering.StandardNormalVariate,
        filtering.SavitzkyGolay,
    ),
    (
        images.Mirror,
        images.SmoothImages,
        images.CropImages,
        images.AlignImages,
        images.RadialLegendre,
    ),
)
STEPS = {step.name: step for group in STEP_GROUPS for step in group}
ONLY_ON = "only_on"  # after a step, it names the signals which that step changes


def apply_steps(curves: Curves, steps: Iterable[Step], job: Job) -> Curves:
    signals, steps, given = curves.held, list(steps), curves
    for step in steps:
        job.check()
        words = with_value(step.flag(), step.to_text()) if step.metavar else [step.flag()]
        try:
            if isinstance(step, ValueStep):
                names = find_signals(signals, step.signals)
                curves = _change_values(curves, step, names, job)
                words += [word for name in names for word in with_value("--only-on", name)]
            else:
                curves, sentence = step.apply(curves)
                curves = curves.with_origin(steps=(*curves.origin.steps, sentence))
        except InputError as error:
            raise InputError(f"{step.title}: {error}") from None
        curves = curves.with_origin(arguments=(*curves.origin.arguments, *words))
    others = [step for step in steps if not isinstance(step, choosing.Exclude)]
    if len(others) == len(steps):
        return curves
    everyone = _chosen(given, others)
    gone = everyone.labels[~np.isin(everyone.ids, curves.ids)].astype(object).map(label_text)
    rows = (dict(zip(gone.columns, row, strict=True)) for row in gone.to_numpy().tolist())
    return curves.with_origin(excluded=(*curves.origin.excluded, *rows))


def signals_after(curves: Curves, steps: Iterable[Step]) -> tuple[str, ...]:
    """Those that an analysis can choose among."""
    return next((made for step in steps if (made := step.signals_made())), curves.signals)


def prepared(curves: Curves, used: str | Iterable[str], steps: Sequence[Step], job: Job) -> Curves:
    """Signals are chosen first, which spares the steps the others; unless a step makes them."""
    if any(step.signals_made() for step in steps):
        return apply_steps(curves, steps, job).using(used)
    return apply_steps(curves.using(used), steps, job)


def _change_values(curves: Curves, step: ValueStep, names: tuple[str, ...], job: Job) -> Curves:
    """With no `names`, the signals in use change. The others go, as they would miss this step."""
    held, origin = curves.held if names else curves.in_use, curves.origin
    titles, changed, said = [each.title for each in held], [], {}
    if len(held) < len(curves.held):
        origin = origin.about_only(titles)
    for signal in curves.using(names).in_use:
        if (kind := "images" if signal.x.plane else "curves") not in step.takes:
            own = wording.listing(each.flag() for each in STEP_GROUPS[-1])
            raise InputError(
                f"This step is for {step.takes[0]}, and these are {kind}. Images have their own: "
                f"{own}."
            )
    apply = step.for_signals(curves.using(names), job)
    for signal in held:
        job.check()
        if signal.is_absent or (names and signal.title not in names):
            changed.append(signal)
            continue
        try:
            alone, sentence = apply(curves.signal(signal.title))
        except InputError as error:
            if len(held) == 1:
                raise
            raise InputError(
                f'In "{signal.title}": {error} The step can be limited to other signals '
                "(--only-on)."
            ) from None
        recipe, said[signal.title] = (*signal.recipe, (step.name, step.to_text())), [sentence]
        unaligned = alone.only.unaligned if isinstance(step, aligning.Align) else None
        changed.append(
            replace(
                alone.only,
                rows=signal.rows,
                recipe=recipe,
                y_as_read=signal.measured,
                unaligned=unaligned,
            )
        )
    return curves.replace(held=tuple(changed), origin=origin.saying("steps", said, titles))


def labels_after(curves: Curves, steps: Iterable[Step]) -> pd.DataFrame:
    """The labels that these steps leave, found without the slow ones that only change values."""
    return _chosen(curves, steps).labels


def _chosen(curves: Curves, steps: Iterable[Step]) -> Curves:
    curves = curves.replace(
        held=(Signal(Matrix(np.empty(0), np.empty((len(curves), 0)))),), chosen=()
    )
    for step in steps:
        if not isinstance(step, ValueStep):
            with suppress(InputError):
                curves = step.apply(curves)[0]
    return curves


def steps_from_keywords(keywords: Iterable[tuple[str, Any]] | Mapping[str, Any]) -> list[Step]:
    """Steps in the order given. A value is the text of the flag, or a list of such texts."""
    steps: list[Step] = []
    latest = 0  # where the steps of the last keyword start
    for name, value in keywords.items() if isinstance(keywords, Mapping) else keywords:
        if name == ONLY_ON:
            steps[latest:] = _limited(steps[latest:], value) if value else steps[latest:]
            continue
        latest = len(steps)
        if name not in STEPS:
            raise InputError(f'There is no step "{name}". Use {wording.listing(STEPS, 30, "or")}.')
        for each in value if isinstance(value, list) else [value]:
            if each is True:
                steps.append(STEPS[name]())
            elif each is not None and each is not False:
                text = ":".join(map(str, each)) if isinstance(each, tuple) else str(each)
                steps.append(STEPS[name].from_text(text))
    return steps


def _limited(steps: list[Step], signals: str | Iterable[str]) -> list[Step]:
    changing = [step for step in steps if isinstance(step, ValueStep)]
    if not changing:
        raise InputError("--only-on must follow a step that changes values, such as --log.")
    names = [signals] if isinstance(signals, str) else list(signals)
    return [step.replace(signals=(*step.signals, *names)) for step in changing]
