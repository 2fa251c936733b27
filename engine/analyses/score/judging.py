"""How well the curves tell the score, beside what tells it without them; and where."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.analyses.score.cases import ScoredCases
from engine.analyses.score.options import ScoreOptions
from engine.classifier.preparing import spacing_of
from engine.classifier.training import distance_limits, outer_fence
from engine.common.arrays import FloatArray, blocks
from engine.jobs import Job
from engine.regression import accuracy
from engine.regression.accuracy import Estimate
from engine.regression.saved import SavedSignal, ScoreModel
from engine.regression.validation import (
    CrossValidated,
    cross_validate,
    from_stretch,
    without_curves,
)

MEAN, COVARIATES, GROUPS = "mean", "covariates", "groups"
GROSS = 30  # times the fence: such a training curve is no reason to accept its like
_STRETCHES = 8


@dataclass(frozen=True)
class JudgedModel:
    cases: ScoredCases
    validated: CrossValidated
    yardsticks: dict[str, FloatArray]  # held-out predictions that use no curve

    @property
    def errors(self) -> FloatArray:
        return self.cases.data.scores - self.validated.predicted

    @property
    def baseline(self) -> FloatArray:
        return self.yardsticks.get(COVARIATES, self.yardsticks[MEAN])

    def rmse_of(self, predicted: FloatArray) -> Estimate:
        return accuracy.rmse(self.cases.data.scores - predicted, self.cases.data.family)

    def r2_of(self, predicted: FloatArray, over: FloatArray | None = None) -> Estimate:
        """Against the mean of all the scores, or against the predictions `over`."""
        scores = self.cases.data.scores
        before = scores - (scores.mean() if over is None else over)
        return accuracy.gain(scores - predicted, before, self.cases.data.family)

    @cached_property
    def rmse(self) -> Estimate:
        return self.rmse_of(self.validated.predicted)

    @cached_property
    def r2(self) -> Estimate:
        return self.r2_of(self.validated.predicted)

    @cached_property
    def added(self) -> Estimate:
        """The share that the curves remove of the squared error which is there without them."""
        has_covariates = COVARIATES in self.yardsticks
        return self.r2_of(self.validated.predicted, self.baseline) if has_covariates else self.r2

    @property
    def has_skill(self) -> bool:
        return self.added[1] > 0 and self.r2[1] > 0

    @cached_property
    def margin(self) -> float:
        return accuracy.margin(self.errors, self.cases.data.family)

    @cached_property
    def held_out_margins(self) -> FloatArray:
        """Each from the other folds' errors, so that no interval is fitted to its own case."""
        folds, family, errors = self.cases.folds, self.cases.data.family, self.errors
        others = (folds != fold for fold in range(folds.max() + 1))
        return np.array([accuracy.margin(errors[each], family[each]) for each in others])[folds]

    @property
    def coverage(self) -> float:
        return float((np.abs(self.errors) <= self.held_out_margins).mean())

    @cached_property
    def saved(self) -> ScoreModel:
        cases, design, covariates = self.cases, self.cases.design, self.cases.data.covariates
        signals = tuple(
            SavedSignal(e.only.title, grid, e.only.steps, spacing_of(e), e.x, e.only.measured)
            for e, grid in zip(cases.whole.signals, cases.whole.grids, strict=True)
        )
        distances = self.validated.distances
        whose = (design.ids_within, design.subject, *cases.columns)
        return ScoreModel(
            cases.score,
            self.validated.model,
            signals,
            tuple(filter(None, whose)) if cases.are_averaged and not design.by_stem else (),
            float(np.median(np.bincount(cases.case))),
            cases.covariate_names,
            cases.categories,
            covariates.mean(axis=0),
            covariates.std(axis=0),
            np.minimum(distance_limits(distances), GROSS * outer_fence(distances)),
            self.margin,
            design.headcount,
            self.rmse[0],
            self.r2[0],
            self.r2[1] > 0,
        )


def judge(cases: ScoredCases, options: ScoreOptions, job: Job) -> JudgedModel:
    data, groups = cases.data, cases.design.groups
    job.begin("Training and cross-validating")
    validated = cross_validate(data, cases.folds, options.kinds, options.fixed_components, job)
    columns = {COVARIATES: data.covariates} if data.covariates.size else {}
    if len(groups.levels) > 1:
        marks = np.eye(len(groups.levels))[groups.codes[cases.first_curve]]
        columns[GROUPS] = np.hstack([data.covariates, marks])
    columns[MEAN] = data.covariates[:, :0]
    yardsticks = {n: without_curves(each, data.scores, cases.folds) for n, each in columns.items()}
    return JudgedModel(cases, validated, yardsticks)


@dataclass(frozen=True)
class PredictiveStretch:
    signal: int
    start: float
    end: float
    r2: float  # of it alone; with covariates, of what they leave


def stretches(judged: JudgedModel, job: Job) -> list[PredictiveStretch]:
    """Weights do not show where the information is, since a point may serve to cancel noise
    (Haufe et al., 2014). So each stretch is tried by itself. Without skill there is no where.
    """
    if not judged.has_skill:
        return []
    cases, wanted = judged.cases, []
    for signal, (grid, part) in enumerate(
        zip(cases.whole.grids, blocks(cases.data.sizes), strict=True)
    ):
        for own in np.array_split(np.arange(len(grid)), min(_STRETCHES, len(grid))):
            wanted.append((signal, float(grid[own[0]]), float(grid[own[-1]]), own + part.start))
    kind = "kernel" if judged.validated.model.kernel else "ridge"
    over = judged.yardsticks.get(COVARIATES)
    job.begin("Trying each stretch")
    found = job.map(lambda each: from_stretch(cases.data, each[3], cases.folds, kind), wanted)
    return [
        PredictiveStretch(*each[:3], judged.r2_of(predicted, over)[0])
        for each, predicted in zip(wanted, found, strict=True)
    ]
