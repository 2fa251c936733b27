"""Each resample's largest t², where random signs change both a contrast and its robust variance.

As in `peaks`, single precision only finds the peak, whose value is computed in double.

A trial resamples the full model's residuals, divided by √(1 − leverage), so the same resamples give
a band that holds whatever the true difference is. Its statistic is the largest (ν − ½)·log(1 +
t²/ν), where ν is Welch's degrees of freedom for the groups' sizes at that point. Without gaps, that
is equivalent to the largest |t|.
"""

from functools import partial
from typing import Self

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.stats import peaks
from engine.stats.schemes import Weights

WORTH_PREPARING = 500  # resamples
_LEAST_VARIANCE = 1e-3  # of its constant part
_ROUNDING = 3e-6  # of the variance, in those units; and of the contrast


class SandwichT:
    def __init__(self, factors: FloatArray) -> None:
        """Points × factors × units. The variance is 1 plus the products of the two halves' sums,
        and the first factor's sum is the contrast.
        """
        self._by_point = factors
        self._factors = np.ascontiguousarray(factors.transpose(1, 2, 0), dtype=np.float32)

    @classmethod
    def of(
        cls, value: FloatArray, constant: FloatArray, fitted: FloatArray, paired: FloatArray
    ) -> Self | None:
        """For signs s, the contrast is s·value and its variance constant + Σ (s·fitted)(s·paired).

        The last two axes are units × points. None if single precision would not be safe.
        """
        root = np.sqrt(np.maximum(constant, 1e-300))[:, None, None]
        value, fitted, paired = (e.transpose(2, 0, 1) / root for e in (value[None], fitted, paired))
        if not np.abs(fitted).max() < 1e15:
            return None
        # The contrast is a mixture of the fitted columns, so it can take the place of one.
        mixture = np.linalg.pinv(fitted @ fitted.mT, hermitian=True) @ (fitted @ value.mT)
        turn, size = np.linalg.qr(mixture, mode="complete")
        if not (np.abs(size[:, 0]) > 1e-10).all():
            return None
        fitted, paired = turn.mT @ fitted, turn.mT @ paired
        fitted[:, 0] *= size[:, 0]
        paired[:, 0] /= size[:, 0]
        sizes = np.sqrt(np.vecdot(fitted, fitted) * np.vecdot(paired, paired)).sum(axis=1)
        is_sound = sizes.max() < 5 and np.abs(fitted[:, :1] - value).max() < 1e-13
        return cls(np.concatenate([fitted, paired], axis=1)) if is_sound else None

    def _f_at(self, signs: Weights, point: IntArray) -> FloatArray:
        first, second = np.split(np.matvec(self._by_point.take(point, axis=0), signs), 2, axis=1)
        return np.asarray(np.square(first[:, 0]) / (1 + np.vecdot(first, second)))

    def largest_f(self, signs: FloatArray, points: slice, tail: int = 0) -> FloatArray | None:
        """Of the points where t has the sign of any `tail`. None if a variance is tiny."""
        sums = signs.astype(np.float32) @ self._factors[..., points]
        (value, *firsts), (variance, *seconds) = np.split(sums, 2)
        variance *= value
        variance += 1
        for first, second in zip(firsts, seconds, strict=True):
            first *= second
            variance += first
        least = variance[np.arange(len(signs)), variance.argmin(axis=1)]  # quicker than min
        if not least.min() > _LEAST_VARIANCE:
            return None
        scores = value * np.abs(value) * tail if tail else np.square(value, out=value)
        scores /= variance
        passes = scores.max(axis=1) > 0 if tail else True
        bound = partial(_least_score, _ROUNDING / least)
        f = peaks.among(scores, self._f_at, bound, signs, points.start or 0)
        return None if f is None else f * passes


def _least_score(rounding: FloatArray, f: FloatArray) -> FloatArray:
    return np.square(np.maximum(np.sqrt(f) * (1 - rounding) - rounding, 1e-15))
