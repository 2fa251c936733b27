"""How good held-out predictions are, with limits that count people or sites, and not cases."""

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray

Estimate = tuple[float, float, float]  # and its lower and upper 95% limit
_TINY = 1e-300


def _ratio(losses: FloatArray, others: FloatArray, unit: IntArray, shared: float) -> Estimate:
    """The ratio of two sums, with limits that are even about its root. The variance is the
    jackknife's, times `shared`.
    """
    unit = np.unique(unit, return_inverse=True)[1]
    top, bottom, count = np.bincount(unit, losses), np.bincount(unit, others), unit.max() + 1
    logs = [np.log(np.maximum(each.sum() - each, _TINY)) for each in (top, bottom)]
    # Two predictions that are both nearly the mean differ by chance in how they were fitted,
    # which no resampling of their errors shows.
    variance = shared * (count - 1) * np.var(logs[0] - logs[1]) + np.square(3 / len(unit))
    half = float(special.stdtrit(count - 1, 0.975) * np.sqrt(variance) / 2)
    ratio = float(top.sum() / max(bottom.sum(), _TINY))
    return ratio, ratio * max(1 - half, 0) ** 2, ratio * (1 + half) ** 2


def rmse(errors: FloatArray, unit: IntArray) -> Estimate:
    """The root mean square of held-out `errors` and its 95% limits, in the score's unit.

    `unit` gives each case's person or site.
    """
    value, lower, upper = np.sqrt(_ratio(np.square(errors), np.ones(len(unit)), unit, 2))
    return float(value), float(lower), float(upper)


def gain(errors: FloatArray, others: FloatArray, unit: IntArray) -> Estimate:
    """The share of another model's squared error that is removed, and its 95% limits.

    `errors` and `others` are the two models' held-out errors, and `unit` gives each case's person
    or site. Against the errors of the mean, this is R². Each case trains the models that judge the
    others. As for a classifier, that raises the variance up to twofold where there is little to
    learn.
    """
    losses, before = np.square(errors), np.square(others)
    shared = 1 + min(losses.sum() / max(before.sum(), _TINY), 1)
    value, lower, upper = _ratio(losses, before, unit, shared)
    return 1 - value, 1 - upper, 1 - lower


def margin(errors: FloatArray, unit: IntArray) -> float:
    """Half the width of a 95% interval for a new case, in the score's unit.

    It is the conformal quantile of the held-out `errors` (Lei et al., 2018), which assumes no
    shape; below 40 cases, the normal limit is used as well. `unit` gives each case's person or
    site. The interval is widened where their errors go together, and so are fewer than they seem.
    """
    count, unit = len(errors), np.unique(unit, return_inverse=True)[1]
    sizes, square = np.bincount(unit), float(np.square(errors).mean())
    half = float(np.quantile(np.abs(errors), 0.95, method="weibull"))
    if count < 40:  # the quantile is then the largest error or two
        normal = float(special.stdtrit(count, 0.975)) * np.sqrt(square)
        half = max(half, normal) if count < 19 else (half + normal) / 2
    if len(sizes) == count or not square:
        return float(half)
    within = np.square(errors - (np.bincount(unit, errors) / sizes)[unit]).sum()
    alike = max(1 - within / (count - len(sizes)) / square, 0)
    df = 1 / (alike**2 / len(sizes) + (1 - alike) ** 2 / count)
    return float(half * max(special.stdtrit(df, 0.975) / special.stdtrit(count, 0.975), 1))
