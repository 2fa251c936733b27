"""A saved classifier, applied to new curves."""

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from engine.classifier.preparing import prepared
from engine.classifier.saved import Saved
from engine.classifier.summaries import Cases
from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_by
from engine.curves import Curves, labels
from engine.errors import InputError
from engine.jobs import Job

_LEAST_INSIDE = 0.8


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
    """Each curve's person as a code, and their names. Without the column, every curve is one."""
    if subject is None or subject not in curves.labels:
        return np.arange(len(curves)), curves.ids
    people = labels.factor(curves.labels, subject)
    if (people.codes < 0).any():
        raise InputError(f'"{curves.ids[int(people.codes.argmin())]}" has no "{subject}".')
    return people.codes, people.levels


def covariates_of(
    curves: Curves,
    names: tuple[str, ...],
    person: IntArray,
    categories: tuple[tuple[str, ...], ...] = (),
) -> FloatArray:
    """Cases × columns: the mean of a number, or of an indicator for each category but the first.

    `person` gives each curve's case. `categories` has the levels of each of `names`, and none for a
    number. The result is NaN where a value is missing, is not a number, or is none of the
    categories.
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


def predict(saved: Saved, curves: Curves, job: Job) -> Predictions:
    """Each new person's class probabilities, after the classifier's own preparation steps.

    Someone who cannot be judged, such as one unlike every class, is flagged and gets the priors.
    """
    curves = prepared(saved, curves, job)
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
