"""The means that an effect compares, as the model estimates them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.common.arrays import FloatArray
from engine.design.cells import Design
from engine.design.crossing import cross, determines
from engine.inference.effects import Effect
from engine.inference.findings import Findings


def grouped_by(design: Design, columns: Sequence[str]) -> Design:
    """The same curves and people, with only these columns as their groups."""
    return replace(design, factor_names=tuple(columns), merged=False)


def averaged_over(effect: Effect) -> list[str]:
    """The factors that an effect of factors leaves out, but for those that it is nested in."""
    design = effect.frame.design
    of_effect = [each for each in design.factors if each.name in effect.columns]
    cells = cross(of_effect, len(design.curves))
    return [each.name for each in design.factors if of_effect and not determines(cells, each)]


def marginal_means(findings: Findings, effect: Effect) -> FloatArray:
    """A row for each group of the effect's columns, at the points used.

    The levels of the other factors count alike, as in a Type III test, and covariates stand at
    their means (Searle, Speed and Milliken 1980).
    """
    design = findings.frame.design
    groups = grouped_by(design, effect.columns).groups
    if effect.columns[0] in design.covariate_names:
        at_its_mean = np.average(effect.estimates, axis=0, weights=groups.sizes)
        return np.asarray(findings.intercept + effect.estimates - at_its_mean)
    kept = {each.name for each in design.factors} - set(averaged_over(effect))
    one_of_each = np.unique(groups.codes, return_index=True)[1]
    means = np.tile(findings.intercept, (len(one_of_each), 1))
    for each in findings.effects:
        if each.kind in ("factor", "interaction") and set(each.columns) <= kept:
            cells = cross([design.factor(name) for name in each.columns], len(design.curves))
            means += each.estimates[cells.codes[one_of_each]]
    return means
