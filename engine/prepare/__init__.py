"""Recorded steps from curves to curves. The curves that they start from never change."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from engine.common import wording
from engine.errors import InputError
from engine.prepare import (
    aligning,
    bad_trials,
    choosing,
    clock,
    columns,
    corrections,
    derived,
    filtering,
    images,
    phase,
    spectra,
    timing,
    values,
)
from engine.prepare.applying import apply_steps, labelled, labels_after, prepared, signals_after
from engine.prepare.step import SignalStep, Step, StepNeeded, ValueStep

__all__ = [
    "ONLY_ON",
    "STEPS",
    "STEP_GROUPS",
    "STEP_MENUS",
    "SignalStep",
    "Step",
    "StepNeeded",
    "ValueStep",
    "apply_steps",
    "labelled",
    "labels_after",
    "prepared",
    "signals_after",
    "steps_from_keywords",
    "steps_not_repeated",
]

STEP_MENUS: Mapping[str, tuple[type[Step], ...]] = {
    "Choose curves": (
        choosing.Keep,
        choosing.Drop,
        choosing.Exclude,
        choosing.ExcludeCurves,
        bad_trials.RejectMissing,
        bad_trials.RejectOutside,
    ),
    "Columns and groups": (
        columns.Compute,
        columns.CutIntoBands,
        columns.AffectedSide,
        choosing.Rename,
        choosing.Order,
        corrections.SetLabels,
        corrections.AddLabels,
    ),
    "New curves": (
        derived.Subtract,
        derived.Symmetry,
        derived.ChangeFrom,
        derived.RatioTo,
        derived.ComputeSignal,
    ),
    "Time": (
        timing.Crop,
        timing.Resample,
        timing.Bin,
        timing.NormaliseTime,
        aligning.Align,
        phase.ShiftCycle,
        clock.Clock,
        clock.CutAround,
    ),
    "Smooth and fill": (
        values.Smooth,
        spectra.Fourier,
        filtering.Butterworth,
        values.FillGaps,
        bad_trials.WidenGaps,
    ),
    "Values": (
        values.SubtractBaseline,
        values.DivideByBaseline,
        values.DivideBy,
        values.Log,
        values.Derivative,
        values.Unwrap,
        filtering.Rectify,
        corrections.SetValue,
    ),
    "Spectra": (
        spectra.RemoveBackground,
        spectra.UnitArea,
        filtering.StandardNormalVariate,
        filtering.SavitzkyGolay,
    ),
    "Images": (
        images.Mirror,
        images.SmoothImages,
        images.CropImages,
        images.AlignImages,
        images.RadialLegendre,
    ),
}
STEP_GROUPS = tuple(STEP_MENUS.values())
STEPS = {step.name: step for group in STEP_GROUPS for step in group}
ONLY_ON = "only_on"  # after a step, it names the signals which that step changes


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
            raise InputError(f'There is no step "{name}". Use {wording.listing(STEPS, 60, "or")}.')
        for each in value if isinstance(value, list) else [value]:
            if each is True:
                steps.append(STEPS[name]())
            elif each is not None and each is not False:
                text = ":".join(map(str, each)) if isinstance(each, tuple) else str(each)
                steps.append(STEPS[name].from_text(text))
    return steps


def _limited(steps: list[Step], signals: str | Iterable[str]) -> list[Step]:
    changing = [step for step in steps if isinstance(step, SignalStep)]
    if not changing:
        raise InputError("--only-on must follow a step that changes values, such as --log.")
    names = [signals] if isinstance(signals, str) else list(signals)
    return [step.replace(signals=(*step.signals, *names)) for step in changing]


def steps_not_repeated(
    wanted: Sequence[tuple[str, str]], done: Sequence[tuple[str, str]], noun: str
) -> int:
    """How many of a saved model's steps the new curves must have been through already.

    A model repeats the steps that change one signal's values, and none that combines curves or
    signals. `wanted` and `done` are the `Signal.steps` of the model and of the new curves, and
    `noun` names the model. Raises InputError if such a step is yet to be done.
    """
    combining = [
        at
        for at, (name, _) in enumerate(wanted, start=1)
        if name in STEPS and not issubclass(STEPS[name], ValueStep)
    ]
    if combining and tuple(done[: combining[-1]]) != tuple(wanted[: combining[-1]]):
        steps = steps_from_keywords(
            (n, t or True) for n, t in wanted[: combining[-1]] if n in STEPS
        )
        raise InputError(
            f"First prepare these curves as the {noun}'s were, with no other step that changes "
            f"values: {'; then '.join(step.summary() for step in steps)}."
        )
    return combining[-1] if combining else 0
