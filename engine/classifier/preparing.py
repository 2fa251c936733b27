"""New curves, prepared as those were from which a classifier or a model of a score learnt."""

from contextlib import suppress
from typing import ClassVar, Protocol

import numpy as np

from engine.common import wording
from engine.curves import Axis, Curves
from engine.curves.units import same_unit
from engine.ecg.options import ecg_keywords
from engine.errors import InputError
from engine.jobs import Job
from engine.prepare import apply_steps, steps_from_keywords, steps_not_repeated
from engine.prepare.timing import Bin, NormaliseTime, Resample
from engine.readers.reprocessing import with_settings

_SPACING_TOLERANCE = 0.1


class Preparation(Protocol):
    """What a saved model knows of one signal. `signal` is what was measured, before the steps."""

    noun: ClassVar[str]

    @property
    def steps(self) -> tuple[tuple[str, str], ...]: ...
    @property
    def spacing(self) -> float: ...
    @property
    def x(self) -> Axis: ...
    @property
    def signal(self) -> Axis: ...


def can_be_repeated(curves: Curves) -> bool:
    """Whether a saved model could repeat these curves' steps on a new curve.

    Aligning cannot be repeated, since it depends on the other curves in the file.
    """
    return all(name != "align" for each in curves.held for name, _ in each.steps)


def is_of_ecgs(saved: Preparation) -> bool:
    return bool(ecg_keywords(saved.steps))


def with_ecg_settings(saved: Preparation, curves: Curves, job: Job) -> Curves:
    if not curves.records:
        raise InputError(f"The {saved.noun} was trained on ECG recordings, and these are not.")
    if not (settings := ecg_keywords(saved.steps)):
        raise InputError(f"These are ECG recordings, and the {saved.noun} was not trained on such.")
    return with_settings(curves, settings, job)


def processed_alike(saved: Preparation, curves: Curves, job: Job) -> Curves:
    """The one signal of `curves` that the model was trained on, before the model's steps.

    ECGs are processed again if their settings were not the model's.
    """
    if curves.records or is_of_ecgs(saved):
        curves = with_ecg_settings(saved, curves, job)
    elif len(curves.in_use) > 1 and saved.signal.name:
        with suppress(InputError):  # the user is then asked
            curves = curves.using(saved.signal.name)
    return curves.signal(curves.only.title)


def _sets_spacing(steps: tuple[tuple[str, str], ...]) -> int | None:
    """The step that last laid a grid over the span of all the curves, unless that was undone."""
    for index, (name, _) in reversed(list(enumerate(steps))):
        if name in (Resample.name, Bin.name, NormaliseTime.name):
            return None if name == NormaliseTime.name else index
    return None


def spacing_of(curves: Curves) -> float:
    """The step of a grid made by resampling or binning, in the axis's unit; else 0.

    New curves must get this spacing, not the same number of points: a shorter curve would be given
    more points than it has evidence for, and too sure a prediction.
    """
    regridded = _sets_spacing(curves.only.steps) is not None and len(curves.grid) > 1
    return float(curves.grid[1] - curves.grid[0]) if regridded else 0.0


def _is_spaced_alike(saved: Preparation, curves: Curves) -> bool:
    return not saved.spacing or abs(spacing_of(curves) / saved.spacing - 1) < _SPACING_TOLERANCE


def _with_steps(saved: Preparation, curves: Curves, job: Job) -> Curves:
    curves = processed_alike(saved, curves, job)
    if curves.only.steps == saved.steps and _is_spaced_alike(saved, curves):
        return curves
    done = 1 if curves.records else 0  # the first step of ECGs is their processing
    done = max(done, steps_not_repeated(saved.steps, curves.only.steps, saved.noun))
    if curves.only.steps[done:]:
        raise InputError(
            f"The {saved.noun} prepares new curves itself. Remove the steps that change "
            "their values."
        )
    steps = steps_from_keywords((name, text or True) for name, text in saved.steps[done:])
    for index, step in enumerate(steps, start=done):
        if saved.spacing and index == _sets_spacing(saved.steps):
            assert isinstance(step, Resample | Bin)
            step = step.at_spacing(saved.spacing, float(np.ptp(curves.grid)))
        curves = apply_steps(curves, [step], job)
    return curves


def prepared(saved: Preparation, curves: Curves, job: Job) -> Curves:
    """The signal of `curves` that `saved` describes, after its steps. Other units are refused."""
    curves = _with_steps(saved, curves, job)
    measured_in = curves.only.measured  # a logarithm, say, has no unit any more
    for ours, theirs in ((saved.x, curves.x), (saved.signal, measured_in)):
        if ours.unit and theirs.unit and not same_unit(ours.unit, theirs.unit):
            raise InputError(
                f"The {saved.noun} was trained in {ours.unit}, and these curves are in "
                f"{theirs.unit}."
            )
    return curves


def with_signals(lead: Preparation, names: list[str], curves: Curves, job: Job) -> Curves:
    """`curves` with the signals `names` in use, for a model of several.

    `lead` is the model's first signal, whose settings for ECGs hold for all.
    """
    if curves.records or is_of_ecgs(lead):
        curves = with_ecg_settings(lead, curves, job)
    try:
        return curves.using(names)
    except InputError as error:
        raise InputError(
            f"The {lead.noun} needs the signals {wording.quoted(names, 20)}. {error}"
        ) from None
