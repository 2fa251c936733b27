"""Cohen's d and the correlation r at each point, with their confidence limits."""

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, ratio
from engine.stats.anova import INFINITE_F
from engine.stats.linear import LinearModel


def noncentrality_limits(t: FloatArray, df: FloatArray, miss: float) -> FloatArray:
    """Lower and upper limits for the noncentral t.

    They are quantiles of t·S + Z, where S² is χ² over its df, and are found from its first four
    cumulants (Cornish and Fisher). Inverting the distribution would take longer than the test.
    """
    mean = np.sqrt(2 / df) * np.exp(special.gammaln((df + 1) / 2) - special.gammaln(df / 2))
    second, third = 1 - mean**2, mean * (2 * mean**2 - 2 + 1 / df)
    fourth = 1 + 2 / df - 4 * mean**2 * (1 + 1 / df) + 6 * mean**2 - 3 * mean**4 - 3 * second**2
    sd = np.sqrt(1 + t**2 * second)
    skew, excess = (t / sd) ** 3 * third, (t / sd) ** 4 * fourth
    z = special.ndtri([[miss / 2], [1 - miss / 2]])
    z = z + skew * (z**2 - 1) / 6 + excess * (z**3 - 3 * z) / 24 - skew**2 * (2 * z**3 - 5 * z) / 36
    return np.asarray(t * mean + sd * z)


def cohens_d(
    sign: FloatArray, f: FloatArray, per_t: FloatArray, df: FloatArray, miss: float
) -> FloatArray:
    """Cohen's d and its lower and upper limits, as 3 × points, by the noncentral t.

    `sign` is that of the difference, `f` the classical t², `per_t` d over t, and `df` the degrees
    of freedom, each for every point. The confidence is 1 − `miss`.
    """
    t = np.sign(sign) * np.sqrt(np.where(f < INFINITE_F, f, np.nan))
    return np.asarray(np.vstack([t, noncentrality_limits(t, df, miss)]) * per_t)


def cohens_d_of(model: LinearModel, sign: FloatArray, miss: float) -> FloatArray:
    """As `cohens_d`, for a model of two levels whose difference has this `sign` at each point.

    Within people, the SD is that of their differences.
    """
    worth, df = model.design_effect()
    per_t = ratio(model.unit_error, model.scale) * np.sqrt(worth / model.noise)
    per_t *= 1 if model.hypothesis.conditions > 1 else np.sqrt(2)
    f = model.classical.f
    return cohens_d(sign, np.where(f < INFINITE_F, f / worth, f), per_t, df, miss)


def correlation(model: LinearModel, miss: float) -> FloatArray:
    """r and its lower and upper limits, as 3 × points, by Fisher's z at confidence 1 − `miss`.

    With other terms in the model, r is partial.
    """
    table, (worth, df_people) = model.classical, model.design_effect()
    r = np.sign(model.coefficients[0]) * np.sqrt(
        np.minimum(ratio(table.between, np.asarray(table.total)), 1)
    )
    spare = np.asarray(table.df_within) - 1
    if model.hypothesis.mixed:
        squared = np.minimum(table.f, INFINITE_F) / model.size
        r, spare = np.sign(r) * np.sqrt(squared / (1 + squared)), df_people - 1
    tail = 1 - miss / 2
    quantile = special.stdtrit(df_people, tail) if model.clustered else special.ndtri(tail)
    margin = quantile * np.sqrt(ratio(worth, spare))
    z = np.arctanh(np.clip(r, -1 + 1e-15, 1 - 1e-15))
    return np.vstack([r, np.tanh(z - margin), np.tanh(z + margin)])
