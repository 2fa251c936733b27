"""The one resampling loop: blocks of weights, reduced to statistics on a thread pool."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import FloatArray
from engine.jobs import Job
from engine.stats.schemes import Scheme

_BLOCK = 512
_MOST_WEIGHTS_IN_BLOCK = 2**21  # 16 MB a thread


@dataclass(frozen=True)
class Null:
    """A statistic's distribution when there is no effect."""

    values: FloatArray  # sorted
    exact: bool  # every arrangement is there, so the observed one is already counted
    smallest_p: float

    @property
    def _added(self) -> int:
        return 0 if self.exact else 1

    def p(self, observed: ArrayLike) -> FloatArray:
        """The share of resamples at least as extreme; never zero."""
        value = np.asarray(observed, dtype=np.float64)
        # Ties must survive rounding. A large F has a small denominator, got by subtraction, so
        # its relative error grows with its size.
        slack = (1e-9 + 1e-14 * np.minimum(np.abs(value), 1e12)) * np.abs(value) + 1e-12
        extreme = len(self.values) - np.searchsorted(self.values, value - slack)
        return np.asarray((extreme + self._added) / (len(self.values) + self._added))

    def critical(self, alpha: float) -> float:
        """The value that a statistic must exceed for p ≤ alpha; NaN if none can."""
        total = len(self.values) + self._added
        allowed = math.floor(alpha * total + 1e-9) - self._added
        if allowed < 0 or self.smallest_p > alpha:
            return math.nan
        return float(self.values[-1 - allowed])


def resample(
    scheme: Scheme,
    statistics: Callable[[FloatArray], Mapping[str, FloatArray]],
    *,
    resamples: int,
    seed: int,
    job: Job,
) -> dict[str, Null]:
    """Null distributions of what `statistics` computes from each block of weights.

    Each block has its own random stream and a size that depends on the design alone, so the
    result does not depend on which thread takes it, or on how many there are.
    """
    arrangements = scheme.arrangements
    exact = arrangements <= resamples
    total = int(arrangements) if exact else resamples
    size = max(1, min(_BLOCK, _MOST_WEIGHTS_IN_BLOCK // (scheme.curves * len(scheme.sizes))))

    def block(first: int) -> Mapping[str, FloatArray]:
        stop = min(first + size, total)
        if exact:
            return statistics(scheme.listed(np.arange(first, stop)))
        return statistics(scheme.draw(np.random.default_rng([seed, first]), stop - first))

    blocks = job.map(block, range(0, total, size))
    smallest_p = scheme.twins / total if exact else 1 / (total + 1)
    return {
        name: Null(np.sort(np.concatenate([each[name] for each in blocks])), exact, smallest_p)
        for name in blocks[0]
    }
