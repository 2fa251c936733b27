"""Effect size: the functional signal-to-noise ratio (Park 2017, chapter 2).

Outside one-way designs, F is the effect's classical one, against the error of its own stratum, and
N counts each person once for each condition that the effect compares. In Compare's band, the
degrees of freedom and the noncentrality are multiplied by Huynh and Feldt's ε. The limits of G and
G* come from the noncentral F with the same mean and variance, and are extended to hold the
estimate.
"""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray
from engine.stats import noncentral
from engine.stats.anova import reported
from engine.stats.curve_tests import square_weights
from engine.stats.linear import LinearModel
from engine.stats.moments import Moments


@dataclass(frozen=True)
class Interval:
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class EffectSize:
    fsnr: FloatArray
    lower: FloatArray
    upper: FloatArray
    g: float
    g_star: float


def effect_size(moments: Moments, weights: FloatArray, alpha: float) -> EffectSize:
    """fSNR at each point with its 1 − `alpha` limits, and G and G* (Park 2017, chapter 2).

    `weights` has each point's weight in G and G*.
    """
    g, g_star = (overall(moments, weights, star=star) for star in (False, True))
    return EffectSize(fsnr(moments), *band(moments, alpha), g, g_star)


def linear_effect_size(model: LinearModel, alpha: float) -> EffectSize:
    """As `effect_size`, from an effect's classical F, so against the error of its own stratum.

    N counts each person once per condition that the effect compares. Without sphericity, F is about
    a noncentral F with its degrees of freedom and λ all multiplied by ε. Trials that are kept count
    for as many independent curves as they are worth.
    """
    table, epsilon = model.classical, model.sphericity()
    inflation, df2 = model.design_effect()
    n = model.size / inflation
    f = reported(table.f) / inflation
    squares, df1 = table.df_between * (f - 1) / n, float(np.max(table.df_between))
    lower, upper = noncentral.limits(f, epsilon * df1, epsilon * df2, alpha)
    in_units = square_weights(model.weights, model.scale) * model.noise
    signal = table.df_between * (table.mean_between / inflation - table.mean_within) / n @ in_units
    star = float(signal) / max(float(table.mean_within @ in_units), 1e-300)
    g, g_star = np.sqrt(np.maximum([float(squares @ model.weights), star], 0)).tolist()
    limits = np.sqrt(lower / epsilon / n), np.sqrt(upper / epsilon / n)
    return EffectSize(np.sqrt(np.maximum(squares, 0)), *limits, g, g_star)


def _unclipped(moments: Moments) -> FloatArray:
    return moments.df1 * (moments.f - 1) / moments.n


def fsnr(moments: Moments) -> FloatArray:
    """The spread of the group means at each point, in SDs within groups (Park 2017, eq. 2.10).

    It is √((k − 1)(F − 1)/N). With no effect F averages about 1, so subtracting 1 removes most of
    the bias.
    """
    return np.sqrt(np.maximum(_unclipped(moments), 0))


def band(moments: Moments, alpha: float) -> tuple[FloatArray, FloatArray]:
    """The lower and upper limits of fSNR at each point, with confidence 1 − `alpha`.

    For normal data F is noncentral with λ = N·fSNR², so limits for λ bound fSNR.
    """
    lower, upper = noncentral.limits(moments.f, moments.df1, moments.df2, alpha)
    return np.sqrt(lower / moments.n), np.sqrt(upper / moments.n)


def star_weights(moments: Moments, weights: FloatArray) -> FloatArray:
    """G* is G with each point weighted by its variance."""
    units = moments.scale / moments.scale.max()
    return np.asarray(weights * np.maximum(moments.variance, 1e-20) * units**2)


def overall(moments: Moments, weights: FloatArray, *, star: bool = False) -> float:
    """G, the root mean square of fSNR (Park 2017, eq. 2.13); or with `star`, G*.

    `weights` has one value for each point. The mean is taken before negative squares are set to
    zero.
    """
    inside = weights > 0
    if star and not np.isinf(moments.f[inside]).all():
        squares = np.square(moments.contrasts).sum(axis=0) - moments.df1 / moments.n
        mean = np.average(squares, weights=star_weights(moments, weights))
    else:
        mean = np.average(_unclipped(moments)[inside], weights=weights[inside])
    return float(np.sqrt(max(mean, 0)))


def overall_interval(
    moments: Moments, weights: FloatArray, alpha: float, *, star: bool = False
) -> Interval:
    """G or G*, with 1 − `alpha` limits from the noncentral F that has the same mean and variance.

    `weights` has one value for each point. The mean of F along the curve varies through three
    terms: noise alone (τ, the mean squared correlation), noise along the effect (κ), and the error
    of the variance.
    """
    estimate = overall(moments, weights, star=star)
    if np.isinf(estimate):
        return Interval(estimate, np.nan, np.nan)
    inside = weights > 0
    w = (star_weights(moments, weights) if star else weights)[inside]
    w, n, df1 = w / w.sum(), moments.n[inside], moments.df1
    contrasts, noise = moments.contrasts[:, inside], moments.influence.mean_noise[:, inside]
    squares, typical_n = np.square(contrasts).sum(axis=0), 1 / (w @ (1 / n))
    signal = max(float(w @ squares), 1e-300)
    df = 1 / (w @ (1 / moments.df2[inside]))
    tau = _mean_squared_correlation(noise, w * typical_n / n, df1 + 1)
    along = np.square(noise @ (contrasts * w * np.sqrt(typical_n / n)).T).sum() / signal
    # As far as the estimate is noise, its shape says nothing; a steady effect is assumed instead.
    unknown = min(df1 / (typical_n * signal), 1.0)
    steady = max(np.square(noise @ (w * np.sqrt(typical_n / n))).sum(), along)
    along += unknown * (steady - along)
    kappa = float(np.clip(along, 0.2 * tau, np.sqrt(tau)))
    df2 = df / _mean_squared_correlation(
        noise, w if star else (w * squares + 1e-300) / signal, df1 + 1
    )
    total = typical_n * signal
    if not star and df > 2.5:  # each point's own variance inflates its F by ν/(ν − 2)
        total *= (df - 2) / df * df2 / (df2 - 2)
    degrees = df1 * tau / kappa**2
    f = max(total - df1 + kappa * degrees, 0) / (kappa * degrees)
    lower, upper = np.sqrt(np.ravel(noncentral.limits(f, degrees, df2, alpha)) * kappa / typical_n)
    # The estimate keeps that inflation, which on rough curves can exceed the interval's width.
    return Interval(estimate, min(float(lower), estimate), max(float(upper), estimate))


def _mean_squared_correlation(noise: FloatArray, weights: FloatArray, groups: int) -> float:
    """Between pairs of points, less what so few people would show by chance."""
    scaled = noise * np.sqrt(weights / weights.sum())
    gram = scaled @ scaled.T if len(scaled) < scaled.shape[1] else scaled.T @ scaled
    spare = max(len(noise) - groups, 1)  # two people in two conditions leave two rows
    chance = min(np.square(np.square(scaled).sum(axis=1)).sum() * len(noise) / spare, 0.9)
    seen, least = np.square(gram).sum(), np.square(weights / weights.sum()).sum()
    # A person's own term also holds true correlation: three times its due, for normal data.
    one_over_df = min(chance / (1 + 2 * seen), 0.9)
    return float(np.clip((seen - one_over_df) / (1 - one_over_df), least, 1))


def most_informative(moments: Moments, weights: FloatArray) -> tuple[int, int]:
    """The first and last point of the stretch where fSNR² most exceeds its mean, in total.

    Both are indices, and inclusive. `weights` has one value for each point.
    """
    squares = np.minimum(_unclipped(moments), 1e12)
    gain = np.cumsum(
        np.concatenate([[0], weights * (squares - np.average(squares, weights=weights))])
    )
    last = int(np.argmax(gain[1:] - np.minimum.accumulate(gain[:-1])))
    return int(np.argmin(gain[: last + 1])), last
