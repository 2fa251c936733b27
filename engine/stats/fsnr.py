"""Effect size: the functional signal-to-noise ratio (Park 2017, chapter 2)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import FloatArray
from engine.stats import anova
from engine.stats.sample import Sample

# Past this noncentrality the series behind the noncentral F is slow, and its limit is accurate.
_LARGE_NONCENTRALITY = 1e6


@dataclass(frozen=True)
class EffectSize:
    fsnr: FloatArray
    lower: FloatArray
    upper: FloatArray
    g: float
    g_star: float


def effect_size(sample: Sample, *, confidence: float) -> EffectSize:
    """The spread of the group means in units of the spread within groups.

    fSNR²(t) = (k − 1)(F(t) − 1)/N(t) (eq. 2.10), from the classical F: with no effect F averages
    about 1, so subtracting 1 removes most of the bias. G² is its mean along the axis (eq. 2.13),
    taken before negative values are set to zero. G*² weighs each point by its variance.
    """
    table = anova.classical(sample)
    df, n = len(sample.sizes) - 1, sample.counts.sum(axis=0)
    f = anova.reported(table.f)
    squared = df * (f - 1) / n
    signal = df * (table.mean_between - table.mean_within) / n @ sample.square_weights
    noise = table.mean_within @ sample.square_weights
    tail = (1 - confidence) / 2
    return EffectSize(
        fsnr=np.sqrt(np.maximum(squared, 0)),
        lower=np.sqrt(noncentrality(f, df, n - df - 1, 1 - tail) / n),
        upper=np.sqrt(noncentrality(f, df, n - df - 1, tail) / n),
        g=float(np.sqrt(max(squared @ sample.weights, 0))),
        g_star=np.inf if np.isinf(f).all() else float(np.sqrt(max(signal / noise, 0))),
    )


def noncentrality(f: FloatArray, df1: int, df2: FloatArray, below: float) -> FloatArray:
    """The λ at which a noncentral F falls below `f` with that chance; 0 where there is none.

    For normal data F(t) is noncentral with λ = N·fSNR², so this bounds fSNR exactly.
    """
    # The numerator's own noise vanishes beside a large λ, leaving that of the denominator.
    result: FloatArray = df1 * f * special.chdtri(df2, below) / df2
    exists = special.fdtr(df1, df2, f) > below
    solve = exists & (result < _LARGE_NONCENTRALITY)
    f, df2 = f[solve], df2[solve]
    rough = special.ncfdtrinc(df1, df2, below, f)
    # That is good to about four digits; one step of Newton's method doubles them.
    chance = special.ncfdtr(df1, df2, rough, f)
    slope = (special.ncfdtr(df1 + 2, df2, rough, f * df1 / (df1 + 2)) - chance) / 2
    result[solve] = np.maximum(rough - (chance - below) / slope, 0)
    return np.where(exists, result, 0.0)
