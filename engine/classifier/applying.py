"""A saved classifier, applied to new curves."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from engine.classifier.saved import Saved
from engine.classifier.summaries import Cases
from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_by
from engine.curves import Curves, labels
from engine.curves.units import same_unit
from engine.ecg.options import recipe_keywords
from engine.errors import InputError
from engine.jobs import Job
from engine.prepare import apply_steps, steps_from_keywords
from engine.prepare.timing import Bin, NormaliseTime, Resample
from engine.readers.reprocessing import with_settings

_LEAST_INSIDE = 0.8
_SPACING_TOLERANCE = 0.1


@dataclass(frozen=True)
class Predictions:
    curves: Curves
    person: IntArray  # of each curve
    ids: tuple[str, ...]
    probabilities: FloatArray
    flags: tuple[str, ...]
    withheld: BoolArray  # these get no label, and their probabilities are the priors
    evidence: FloatArray | None = None  # tempered log densities, of new cases


def people_of(curves: Curves, subject: str | None) -> tuple[IntArray, tuple[str, ...]]:
    """Each curve's person, and their names. Without the column, every curve is one."""
    if subject is None or subject not in curves.labels:
        return np.arange(len(curves)), curves.ids
    found = labels.factor(curves.labels, subject)
    if (found.codes < 0).any():
        raise InputError(f'"{curves.ids[int(found.codes.argmin())]}" has no "{subject}".')
    return found.codes, found.levels


def covariates_of(
    curves: Curves,
    names: tuple[str, ...],
    person: IntArray,
    categories: tuple[tuple[str, ...], ...] = (),
) -> FloatArray:
    """Each person's mean of a number, or of an indicator for each category but the first.

    NaN where one is missing, is not a number, or is none of the categories.
    """
    parts = [np.empty((len(curves), 0))]
    for name, levels in zip_longest(names, categories):
        column = curves.labels[labels.find_column(curves.labels, name)]
        if levels:
            marks = column.map(labels.label_text).to_numpy()[:, None] == np.array(levels)
            parts.append(np.where(marks.any(axis=1)[:, None], marks[:, len(levels) > 1 :], np.nan))
        else:
            numbers = pd.to_numeric(column, errors="coerce")
            parts.append(numbers.to_numpy(dtype=np.float64, na_value=np.nan)[:, None])
    return mean_by(person, np.hstack(parts))


def is_of_ecgs(saved: Saved) -> bool:
    return bool(recipe_keywords(saved.steps))


def with_ecg_settings(saved: Saved, curves: Curves, job: Job) -> Curves:
    if not curves.records:
        raise InputError("The classifier was trained on ECG recordings, and these are not.")
    if not (settings := recipe_keywords(saved.steps)):
        raise InputError("These are ECG recordings, and the classifier was not trained on such.")
    return with_settings(curves, settings, job)


def processed_alike(saved: Saved, curves: Curves, job: Job) -> Curves:
    """The signal that the classifier was trained on; of ECGs, made with the same settings."""
    if curves.records or is_of_ecgs(saved):
        curves = with_ecg_settings(saved, curves, job)
    elif len(curves.in_use) > 1 and saved.signal.name:
        with suppress(InputError):  # the user is then asked
            curves = curves.using(saved.signal.name)
    return curves.signal(curves.only.title)


def _sets_spacing(recipe: tuple[tuple[str, str], ...]) -> int | None:
    """The step that last laid a grid over the span of all the curves, unless that was undone."""
    for index, (name, _) in reversed(list(enumerate(recipe))):
        if name in (Resample.name, Bin.name, NormaliseTime.name):
            return None if name == NormaliseTime.name else index
    return None


def spacing_of(curves: Curves) -> float:
    """Of a grid made by resampling or binning; else 0.

    New curves must get this spacing, not the same number of points: a shorter curve would be
    given more points than it has evidence for, and too sure a prediction.
    """
    regridded = _sets_spacing(curves.only.recipe) is not None and len(curves.grid) > 1
    return float(curves.grid[1] - curves.grid[0]) if regridded else 0.0


def _is_spaced_alike(saved: Saved, curves: Curves) -> bool:
    return not saved.spacing or abs(spacing_of(curves) / saved.spacing - 1) < _SPACING_TOLERANCE


def _prepared(saved: Saved, curves: Curves, job: Job) -> Curves:
    curves = processed_alike(saved, curves, job)
    if curves.only.recipe == saved.steps and _is_spaced_alike(saved, curves):
        return curves
    done = 1 if curves.records else 0  # the first step of ECGs is their processing
    if curves.only.recipe[done:]:
        raise InputError(
            "The classifier prepares new curves itself. Remove the steps that change their values."
        )
    steps = steps_from_keywords((name, text or True) for name, text in saved.steps[done:])
    for index, step in enumerate(steps, start=done):
        if saved.spacing and index == _sets_spacing(saved.steps):
            assert isinstance(step, Resample | Bin)
            step = step.at_spacing(saved.spacing, float(np.ptp(curves.grid)))
        curves = apply_steps(curves, [step], job)
    return curves


def predict(saved: Saved, curves: Curves, job: Job) -> Predictions:
    curves = _prepared(saved, curves, job)
    measured_in = curves.only.measured  # a logarithm, say, has no unit any more
    for ours, theirs in ((saved.x, curves.x), (saved.signal, measured_in)):
        if ours.unit and theirs.unit and not same_unit(ours.unit, theirs.unit):
            raise InputError(
                f"The classifier was trained in {ours.unit}, and these curves are in {theirs.unit}."
            )
    person, ids = people_of(curves, saved.subject)
    covariates = covariates_of(curves, saved.covariates, person, saved.categories)
    lacking = np.asarray(~np.isfinite(covariates).all(axis=1))
    cases = Cases(
        curves, person, np.where(lacking[:, None], 0, covariates), saved.scale, saved.clustered
    )
    classifier, measured = saved.classifier, curves.measurements()
    data = cases.summaries(classifier.form.size)
    values = np.bincount(person[measured.curve], minlength=len(ids))
    inside = data.by_person(data.counts) / np.maximum(values, 1)
    reasons = {
        "no values": values == 0,
        "a covariate is missing" + " or unfamiliar" * bool(saved.categories): lacking,
        "outside the trained range": inside < _LEAST_INSIDE,
        "unlike every class": classifier.unlike_any(data),
    }
    withheld = np.any(list(reasons.values()), axis=0)
    reasons["partly outside the trained range; that part was ignored"] = inside < 1
    flags = np.select(list(reasons.values()), list(reasons), "")
    evidence = np.where(withheld[:, None], 0, classifier.evidence(data))
    chances = np.where(withheld[:, None], classifier.priors, classifier.probabilities(evidence))
    return Predictions(curves, person, ids, chances, tuple(flags.tolist()), withheld, evidence)
