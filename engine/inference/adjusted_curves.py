"""A trial's primary visit as one curve for each person, with the baseline's part taken out.

Analyses of spread, such as the effect size, can then treat it as a study of one visit.
"""

from dataclasses import replace

import numpy as np

from engine.common.arrays import FloatArray, ratio, sum_by
from engine.curves import Matrix
from engine.design.cells import Design
from engine.design.options import ANY_VISIT, MEAN_OF_VISITS
from engine.design.trial_frame import TrialFrame
from engine.errors import InputError
from engine.inference.trial_contrasts import BaselineModel


def _adjusted(model: BaselineModel, visit: str) -> FloatArray:
    """Series × points: each cell's estimated mean, and the residuals of those who were seen."""
    trial, combination, regression = model.trial, model.combination(visit), model.chain.model
    filled = np.asarray(sum(w * model.chain.filled(at) for at, w in combination.items()))
    design = np.hstack(list(trial.factor_columns.values()))
    means = design @ regression.coefficients(filled)[:, : design.shape[1]].T
    residuals = model.residuals(combination).T
    if visit not in trial.visits:  # one missed visit does not take a person out of the average
        residuals = np.where(regression.seen, regression.residuals(filled), np.nan).T
    seen = ~np.isnan(residuals)
    centres = ratio(sum_by(trial.cell, np.nan_to_num(residuals)), sum_by(trial.cell, seen))
    # The baseline and the covariates took degrees of freedom that the cells alone will not.
    people = seen.sum(axis=0)
    spare = ratio(np.maximum(people - design.shape[1], 0), people - regression.rank)
    values = means + (residuals - centres[trial.cell]) * np.sqrt(spare)
    return np.asarray(values * model.scale + model.lowest * sum(combination.values()))


def adjusted_design(trial: TrialFrame, primary: str) -> Design:
    """A design of one visit, whose curves are the `primary` visit's, adjusted for baseline.

    Where any visit may give the verdict, it is of their average, or of them all as a curve.
    """
    if trial.stated.is_trend or not trial.arms.factors:
        what = "a trend" if trial.stated.is_trend else "one group's change from baseline"
        raise InputError(
            f"This analysis does not take {what}. Compare gives its size, in the data's units."
        )
    model, frame = BaselineModel(trial, None, ranks=False), trial.frame
    visits = [MEAN_OF_VISITS if primary == ANY_VISIT else primary]
    if primary not in (*trial.visits, ANY_VISIT, MEAN_OF_VISITS):
        raise InputError(f'Nobody has it at "{primary}".')
    grid = frame.t
    if trial.places is not None:
        visits = list(trial.visits[1:]) if primary == ANY_VISIT else visits
        grid = frame.grid[trial.places[[max(model.combination(each)) for each in visits]]]
    values = np.hstack([_adjusted(model, each) for each in visits])
    seen = ~np.isnan(values).all(axis=1)
    curves = trial.arms.curves.take(trial.first_curve[seen]).replace(
        storage=Matrix(grid, values[seen])
    )
    unadjusted = replace(trial.arms, covariate_names=(), categorical=(), block=None, period=None)
    return replace(unadjusted, curves=curves, visits=None, losses=())
