"""Each pair's difference and standard error, as a margin needs them, by the design."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from engine.common import wording
from engine.common.arrays import FloatArray, ratio
from engine.design.crossing import present_cells
from engine.design.mixed_model import MixedModel
from engine.design.model_frame import ModelFrame
from engine.inference.equivalence import Closeness
from engine.inference.pairs import Pair
from engine.stats.cell_differences import cell_differences
from engine.stats.crossover_anova import treatment_difference


def closeness_of_pairs(frame: ModelFrame, pairs: Sequence[Pair], alpha: float) -> list[Closeness]:
    """As `closeness`, for all pairs of the design's factors.

    Where the model lets a difference vary with other factors, there is one at each of their levels,
    since an average can hide a large difference at one.
    """
    design, names = frame.design, [each.name for each in frame.design.factors]
    rows = list[Closeness]()
    for name in dict.fromkeys(pair.effect for pair in pairs if pair.effect in names):
        of_factor = [pair for pair in pairs if pair.effect == name]
        crossed = [n for n in names if {(n, name), (name, n)} & set(design.crossings)]
        if crossed:
            rows += _simple_effects(frame, of_factor, crossed, alpha)
        else:
            rows += (closeness(frame, pair) for pair in of_factor)
    return rows


def closeness(frame: ModelFrame, pair: Pair) -> Closeness:
    """A pair's difference, standard error and degrees of freedom at each point.

    The pair is of a factor that interacts with no other.
    """
    design = frame.design
    if pair.error is None or pair.df is None or design.is_one_way:
        return _by_welch(frame, pair)
    within, df = [each.name for each in design.within], pair.df
    if design.period and within == [pair.effect] and not design.cluster:
        return _by_crossover_anova(frame, pair)
    if pair.effect not in within or frame.is_mixed:
        # With unequal spreads, the smallest group may carry the whole error.
        factor = design.factor(pair.effect)
        cells = np.unique([factor.codes, design.unit], axis=1)[0]
        sizes = np.bincount(cells)[[factor.levels.index(n) for n in (pair.first, pair.second)]]
        df = np.minimum(df, max(sizes.min() - 1, 1))
    source = _model(frame)
    if frame.paired and design.has_one_factor_alone:
        source = "each person's own difference, as in the paired t test"
    return _of(frame, pair, pair.difference, pair.error, df, source)


def _model(frame: ModelFrame) -> str:
    return f"the {'mixed' if frame.is_mixed else 'linear'} model"


def _of(
    frame: ModelFrame, pair: Pair, size: FloatArray, error: FloatArray, df: FloatArray, source: str
) -> Closeness:
    # The pair's band lies about its own estimate, and must be held whole.
    band = pair.margin + np.abs(size - pair.difference)
    names = pair.effect, pair.first, pair.second
    return Closeness(frame, *names, size, error, df, band, source=source)


def _by_welch(frame: ModelFrame, pair: Pair) -> Closeness:
    values, group, parts = frame.used_values, frame.group, []
    if frame.kept:
        people = pd.DataFrame(values).groupby([group, frame.person]).mean()
        values, group = people.to_numpy(), people.index.get_level_values(0).to_numpy()
    for name in (pair.first, pair.second):
        own = values[group == frame.design.groups.levels.index(name)]
        count = (~np.isnan(own)).sum(axis=0)
        parts.append((count, np.nanmean(own, axis=0), np.nanvar(own, axis=0, ddof=1) / count))
    n, mean, variance = np.swapaxes(parts, 0, 1)
    df = 1 / (np.square(ratio(variance, variance.sum(axis=0))) / (n - 1)).sum(axis=0)
    error, source = np.sqrt(variance.sum(axis=0)), "each group's own variance, as in Welch's t test"
    return _of(frame, pair, mean[0] - mean[1], error, np.fmax(df, 1), source)


def _by_crossover_anova(frame: ModelFrame, pair: Pair) -> Closeness:
    """Curves from one period are averaged, and a treatment's repeats in other periods are not."""
    design, treatment = frame.design, frame.design.factor(pair.effect)
    keys = [design.person, design.column(str(design.period)).codes, treatment.codes]
    adjusted = [
        design.covariate_columns[n] for n in (design.period, *design.changing_covariates) if n
    ]
    levels = np.eye(len(treatment.levels))
    columns = np.hstack([levels[treatment.codes], *(each / each.std() for each in adjusted)])
    values, columns, person = (
        pd.DataFrame(each).groupby(keys).mean().to_numpy()
        for each in (frame.curve_values[:, frame.used], columns, design.person)
    )
    contrast = np.zeros(columns.shape[1])
    contrast[[treatment.levels.index(n) for n in (pair.first, pair.second)]] = 1, -1
    fit = treatment_difference(values, person[:, 0].astype(np.int64), columns, contrast)
    terms = wording.listing(["person", "period", *design.changing_covariates, "treatment"], 10)
    source = (
        f"the standard crossover analysis of variance, with fixed effects of {terms}, and with "
        "each of a person's periods as one observation"
    )
    close = _of(frame, pair, fit.estimate, fit.error, fit.df, source)
    return replace(close, within_sd=fit.residual_sd)


def _simple_effects(
    frame: ModelFrame, pairs: Sequence[Pair], crossed: Sequence[str], alpha: float
) -> Iterator[Closeness]:
    """From the whole model, so that people who missed a visit still inform it."""
    design, factor = frame.design, frame.design.factor(pairs[0].effect)
    by_curve = bool(design.shared_slopes)
    model, _ = MixedModel(frame, single_curves=by_curve).crossing((factor.name,))
    others = present_cells([design.factor(name) for name in crossed], len(design.curves))
    first_of_cell = np.unique(design.groups.codes, return_index=True)[1]
    level, other = np.array(factor.levels)[factor.codes[first_of_cell]], others.codes[first_of_cell]
    wanted = [(pair, at) for pair in pairs for at in range(len(others.levels))]
    sides = [[(level == n) & (other == at) for n in (p.first, p.second)] for p, at in wanted]
    cell = design.groups.codes if by_curve else frame.group
    results = cell_differences(model, cell, np.array(sides))
    for (pair, at), size, error, df in zip(wanted, *results, strict=True):
        curve = first_of_cell[other == at][0]
        place = (f"{f.name} is {f.levels[f.codes[curve]]}" for f in map(design.factor, crossed))
        yield Closeness(
            frame,
            pair.effect,
            pair.first,
            pair.second,
            size,
            error,
            df,
            # Nothing was resampled for these, so the band is Bonferroni's.
            band=special.stdtrit(df, 1 - alpha / (2 * len(size))) * error,
            holds=f"where {wording.listing(place)}",
            throughout=f"at every level of {wording.listing(crossed)}",
            source=f"{_model(frame)}, allowing for unequal variances",
        )
