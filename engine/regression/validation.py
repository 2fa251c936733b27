"""Cross-validation of a model of a score. Each fold repeats the scaling, tuning and choosing."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.jobs import Job
from engine.regression.models import Regression, Training, least_squares
from engine.regression.observations import Observations

_FEW_FOLDS, _FEW_LANDMARKS = 5, 24  # for the many small models of single stretches


@dataclass(frozen=True)
class CrossValidated:
    model: Regression  # fitted to everyone
    fold_models: list[Regression]
    predicted: FloatArray  # for each case, by the model that its own fold's training chose
    by_kind: dict[str, FloatArray]
    distances: FloatArray  # cases × 2


def _splits(folds: IntArray) -> list[tuple[IntArray, IntArray]]:
    return [(np.flatnonzero(folds != f), np.flatnonzero(folds == f)) for f in np.unique(folds)]


def cross_validate(
    data: Observations, folds: IntArray, kinds: tuple[str, ...], components: int | None, job: Job
) -> CrossValidated:
    """The model of all cases, and each case's prediction by a model that never saw it.

    `folds` gives each case's fold. `kinds` are the models to choose among, and `components` fixes
    the number for PLS.
    """
    splits = _splits(folds)
    final, *fitted = job.map(
        lambda kept: Training(data.take(kept)).best(kinds, components),
        [np.arange(len(folds)), *(kept for kept, _ in splits)],
    )
    predicted, distances = np.empty((len(kinds) + 1, len(folds))), np.empty((len(folds), 2))
    for models, (_, held) in zip(fitted, splits, strict=True):
        predicted[:, held] = [e.predict(data.values[held], data.covariates[held]) for e in models]
        distances[held] = models[0].shapes.distances(data.values[held])
    by_kind = dict(zip(kinds, predicted[1:], strict=True))
    return CrossValidated(final[0], [e[0] for e in fitted], predicted[0], by_kind, distances)


def without_curves(columns: FloatArray, scores: FloatArray, folds: IntArray) -> FloatArray:
    """Each case's held-out prediction of `scores` by least squares on `columns`.

    That is cases × covariates; with none, the mean is predicted. `folds` gives each case's fold.
    """
    design, predicted = np.column_stack([np.ones(len(scores)), columns]), np.empty(len(scores))
    for kept, held in _splits(folds):
        predicted[held] = design[held] @ least_squares(design[kept], scores[kept])
    return predicted


def from_stretch(data: Observations, points: IntArray, folds: IntArray, kind: str) -> FloatArray:
    """Each case's held-out prediction from some points of one signal, and the covariates.

    `points` are indices of columns of the values. `folds` gives each case's fold; for speed they
    are merged into five at most.
    """
    part, predicted = data.at(points), np.empty(len(folds))
    for kept, held in _splits(folds % _FEW_FOLDS):
        model = Training(part.take(kept), _FEW_LANDMARKS).best((kind,))[0]
        predicted[held] = model.predict(part.values[held], part.covariates[held])
    return predicted
