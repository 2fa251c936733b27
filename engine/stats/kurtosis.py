"""How heavy people's tails are, which a small sample's own kurtosis badly understates.

Where people's means are clearly skewed or heavy-tailed, the ICC's limits allow for the larger of
their kurtosis and that of a lognormal with their L-skewness (Hosking 1990, Journal of the Royal
Statistical Society B 52:105–124).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, ratio
from engine.stats.shape import some_points

_EVIDENT, _EVIDENT_AT_A_POINT = 1.645, 3.0  # in standard errors
_MOST_SKEWED = 0.6


@dataclass(frozen=True)
class Kurtosis:
    """Excess kurtosis at each point."""

    sample: FloatArray
    likely: FloatArray  # 0 where the values could well be normal
    alike: float  # the mean cubed correlation of two points, which is that of their skews

    @classmethod
    def of(cls, values: FloatArray) -> "Kurtosis":
        """`values` is people × points. Skew implies the tails of a lognormal that is as skewed."""
        n = (~np.isnan(values)).sum(axis=0).astype(np.float64)
        n[n < 5] = np.nan
        left = values - np.nansum(values, axis=0) / n
        z = np.nan_to_num(ratio(left, np.sqrt(np.nansum(np.square(left), axis=0) / n)))
        if not (used := z.any(axis=0)).any():
            return cls(np.zeros(len(n)), np.zeros(len(n)), 1.0)
        some = (z / np.sqrt(n))[:, used][:, some_points(int(used.sum()))]
        alike = float(np.mean(np.abs(some.T @ some) ** 3))
        sample = np.where(used, np.square(np.square(z)).sum(axis=0) / n - 3 * (n - 1) / (n + 1), 0)
        skew, error = l_skewness(values), np.sqrt(0.1866 / n + 0.8 / n**2)

        def evident(estimate: FloatArray, se: FloatArray) -> FloatArray:
            """The whole curve's, unless a point's own is plainly larger."""
            pooled = estimate[used].mean()
            is_evident = abs(pooled) > _EVIDENT * se[used].mean() * np.sqrt(alike)
            own = np.where(np.abs(estimate) > _EVIDENT_AT_A_POINT * se, np.abs(estimate), 0)
            return np.asarray(np.maximum(own, abs(pooled) * is_evident))

        implied = _of_lognormal(np.minimum(evident(np.nan_to_num(skew), error), _MOST_SKEWED))
        heavy = evident(
            sample, np.sqrt(24 * n * (n - 2) * (n - 3) / ((n + 3) * (n + 5))) / (n + 1)
        ) * (sample[used].mean() > 0)
        return cls(sample, np.where(used, np.maximum(implied, heavy), 0), alike)


def l_skewness(values: FloatArray) -> FloatArray:
    """The L-skewness at each point of `values`, which is people × points (Hosking 1990).

    NaN is missing. Unlike the third moment, it is hardly biased in few people.
    """
    ordered, n = np.nan_to_num(np.sort(values, axis=0)), (~np.isnan(values)).sum(axis=0)
    rank = np.arange(len(values), dtype=np.float64)[:, None]
    first, second = ratio(rank, n - 1), ratio(rank * (rank - 1), (n - 1) * (n - 2))
    third = ((6 * second - 6 * first + 1) * ordered).sum(axis=0)
    return ratio(third, ((2 * first - 1) * ordered).sum(axis=0))


def _of_lognormal(skew: FloatArray) -> FloatArray:
    sigma = np.sqrt(8 / 3) * special.ndtri((1 + skew) / 2)  # Hosking's approximation
    w = np.exp(np.square(0.999281 * sigma - 0.006118 * sigma**3))
    return np.asarray(w**4 + 2 * w**3 + 3 * w**2 - 6)
