"""A saved model of a score, applied to new curves."""

from dataclasses import dataclass

import numpy as np

from engine.classifier import preparing
from engine.classifier.applying import covariates_of, people_of
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Curves
from engine.curves.filling import LEAST_COVER, filled
from engine.errors import InputError
from engine.jobs import Job
from engine.regression.saved import ScoreModel

_FURTHEST_COVARIATE = 4  # SDs


@dataclass(frozen=True)
class NewScores:
    signals: list[Curves]  # as the model prepared them
    case: IntArray  # of each curve of the first
    ids: tuple[str, ...]
    curves_per_case: IntArray
    predicted: FloatArray  # NaN where it is withheld
    flags: tuple[str, ...]

    @property
    def withheld(self) -> BoolArray:
        return np.isnan(self.predicted)


def processed_alike(model: ScoreModel, curves: Curves, job: Job) -> Curves:
    """`curves` with the model's signals in use; ECGs are processed with the model's settings."""
    lead, *others = model.signals
    if others:
        return preparing.with_signals(lead, [each.name for each in model.signals], curves, job)
    return preparing.processed_alike(lead, curves, job)


def _cases(curves: Curves, columns: tuple[str, ...]) -> tuple[IntArray, tuple[str, ...]]:
    """Without all the columns, each curve is one: a person's visits must not be averaged."""
    if not columns or any(name not in curves.labels for name in columns):
        return people_of(curves, None)
    parts = [people_of(curves, name) for name in columns]
    cells, case = np.unique([codes for codes, _ in parts], axis=1, return_inverse=True)
    names = (", ".join(parts[at][1][code] for at, code in enumerate(cell)) for cell in cells.T)
    return case.ravel(), tuple(names)


def predict(model: ScoreModel, curves: Curves, job: Job) -> NewScores:
    """The score of each new case, or NaN and a flag where it is withheld.

    `curves` have the model's signals in use, as `processed_alike` leaves them.
    """
    case, ids = _cases(curves, model.case_columns)
    place, signals, values = {name: row for row, name in enumerate(curves.ids)}, [], []
    cover, counts = np.ones(len(ids)), np.bincount(case)
    for saved in model.signals:
        signal = curves.using(saved.name) if model.signals[1:] else curves
        signals.append(signal := preparing.prepared(saved, signal, job))
        rows, covered = filled(signal, saved.grid)
        case_of_row, usable = case[[place[name] for name in signal.ids]], covered >= LEAST_COVER
        sums, least = np.zeros((len(ids), len(saved.grid))), np.ones(len(ids))
        np.add.at(sums, case_of_row[usable], rows[usable])
        np.minimum.at(least, case_of_row[usable], covered[usable])
        used = np.bincount(case_of_row[usable], minlength=len(ids))
        values.append(sums / np.maximum(used, 1)[:, None])
        cover, counts = np.minimum(cover, least * (used > 0)), np.minimum(counts, used)
    if lacking := [n for n in model.covariates if not _has_column(curves, n)]:
        raise InputError(f'The model needs "{lacking[0]}", and the new curves have no such column.')
    covariates = covariates_of(curves, model.covariates, case, model.categories)
    is_number = np.repeat(
        [not each for each in model.categories], [max(len(e) - 1, 1) for e in model.categories]
    ).astype(bool)
    beyond = (
        np.abs(covariates - model.covariate_centres) > _FURTHEST_COVARIATE * model.covariate_sds
    )
    joined, regression = np.hstack(values), model.regression
    reasons = {
        "too little of the curve was measured": cover == 0,
        "a covariate is missing or unfamiliar": (~np.isfinite(covariates) | beyond & is_number).any(
            axis=1
        ),
        "unlike the training curves": (regression.shapes.distances(joined) > model.usual).any(
            axis=1
        ),
    }
    withheld = np.any(list(reasons.values()), axis=0)
    reasons["part of the curve was filled in"] = cover < 1
    flags = np.select(list(reasons.values()), list(reasons), "")
    predicted = regression.predict(joined, np.where(withheld[:, None], 0, covariates))
    shown = case[[place[name] for name in signals[0].ids]]
    predicted = np.where(withheld, np.nan, predicted)
    return NewScores(signals, shown, ids, counts, predicted, tuple(flags.tolist()))


def _has_column(curves: Curves, name: str) -> bool:
    return name.casefold() in (each.casefold() for each in curves.labels.columns)
