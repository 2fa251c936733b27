"""The one resampling loop: blocks of weights, reduced to statistics on a thread pool.

Every statistic is in double precision. Single precision only finds where a resample's F peaks; that
point, and any within rounding of it, are then computed in double. Resampled clusters of two groups
stay in single.

A block of up to 1,000 resamples is a matrix product, and the pool of threads is kept between
analyses. Only each resample's statistic is kept. Tests hold every resample to the all-double
result, also on badly scaled data.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.common.arrays import FloatArray, IntArray
from engine.jobs import Job, Result
from engine.stats.schemes import Scheme, Weights

# Points are taken this many at a time, so that a block's sums stay in the processor's cache.
_TILE = 512
BLOCK = 1000
_MOST_WEIGHTS_IN_BLOCK = 2**22  # 16 MB a thread, in single precision


def at_least(ordered: FloatArray, value: FloatArray) -> IntArray:
    """How many of the sorted values reach it."""
    # Ties must survive rounding. A large F has a small denominator, got by subtraction, so its
    # relative error grows with its size.
    slack = (1e-9 + 1e-14 * np.minimum(np.abs(value), 1e12)) * np.abs(value) + 1e-12
    return np.asarray(len(ordered) - np.searchsorted(ordered, value - slack))


@dataclass(frozen=True)
class Null:
    """A statistic's distribution when there is no effect."""

    values: FloatArray  # sorted
    exact: bool  # every arrangement is there, so the observed one is already counted
    smallest_p: float
    guard: "Null | None" = None  # a second reference; the more cautious of the two counts
    allows_for: str = ""  # what the guard is there for, such as "skew"

    def guarded_by(self, guard: "Null", allows_for: str) -> "Null":
        smallest_p = max(self.smallest_p, guard.smallest_p)
        return replace(self, smallest_p=smallest_p, guard=guard, allows_for=allows_for)

    @property
    def _added(self) -> int:
        return 0 if self.exact else 1

    def p(self, observed: ArrayLike) -> FloatArray:
        own = self.own_p(observed)
        return np.maximum(own, self.guard.p(observed)) if self.guard else own

    def own_p(self, observed: ArrayLike) -> FloatArray:
        """The share of resamples at least as extreme; never zero."""
        extreme = at_least(self.values, np.asarray(observed, dtype=np.float64))
        return np.asarray((extreme + self._added) / (len(self.values) + self._added))

    def critical(self, alpha: float) -> float:
        """The value that a statistic must exceed for p ≤ alpha; NaN if none can."""
        total = len(self.values) + self._added
        allowed = math.floor(alpha * total + 1e-9) - self._added
        if allowed < 0 or self.smallest_p > alpha:
            return math.nan
        own = float(self.values[-1 - allowed])
        return max(own, self.guard.critical(alpha)) if self.guard else own


class Family:
    """Statistics from the same resamples, with one error rate for them all.

    Each is judged by its own p-value, and the smallest of those by its null distribution, so that
    one heavy-tailed statistic cannot raise the threshold of the others.
    """

    def __init__(self, values: FloatArray, exact: bool) -> None:
        self._own = [Null(np.sort(row), exact, 0.0) for row in values]
        # A resample is already counted among its own, as the observed one is in an exact test.
        own_p = [
            Null(null.values, True, 0.0).p(row) for null, row in zip(self._own, values, strict=True)
        ]
        shrink = 1.0 if exact else values.shape[1] / (values.shape[1] + 1)
        self._smallest = Null(np.sort(-np.min(own_p, axis=0) * shrink), exact, 0.0)

    def p(self, member: int, observed: FloatArray) -> FloatArray:
        return self._smallest.p(-self._own[member].p(observed))

    def critical(self, member: int, alpha: float) -> float:
        """The value that this member must exceed for p ≤ alpha; NaN if none can."""
        values = self._own[member].values
        enough = self.p(member, values * (1 + 1e-8) + 1e-11) <= alpha
        return float(values[enough.argmax()]) if enough.any() else math.nan


def tiles(points: int) -> list[slice]:
    return [slice(start, start + _TILE) for start in range(0, points, _TILE)]


def draw_blocks(
    scheme: Scheme, work: Callable[[Weights], Result], *, resamples: int, seed: int, job: Job
) -> list[Result]:
    """What `work` makes of each block of weights: of every arrangement, if there are so few.

    Each block has its own random stream and a size that depends on the design alone, so the
    result does not depend on which thread takes it, or on how many there are.
    """
    exact = scheme.arrangements <= resamples
    total = int(scheme.arrangements) if exact else resamples
    size = max(1, min(BLOCK, _MOST_WEIGHTS_IN_BLOCK // scheme.width))

    def block(first: int) -> Result:
        stop = min(first + size, total)
        if exact:
            return work(scheme.listed(np.arange(first, stop)))
        return work(scheme.draw(np.random.default_rng([seed, first]), stop - first))

    return job.map(block, range(0, total, size))


def resample(
    scheme: Scheme,
    statistics: Callable[[Weights], Mapping[str, FloatArray]],
    *,
    resamples: int,
    seed: int,
    job: Job,
) -> dict[str, Null]:
    """Null distributions of what `statistics` computes from each block of weights.

    `statistics` gives one value for each resample, by name. The distributions are exact if there
    are no more arrangements than `resamples`.
    """
    blocks = draw_blocks(scheme, statistics, resamples=resamples, seed=seed, job=job)
    exact = scheme.arrangements <= resamples
    smallest_p = scheme.twins / scheme.arrangements if exact else 1 / (resamples + 1)
    return {
        name: Null(np.sort(np.concatenate([each[name] for each in blocks])), exact, smallest_p)
        for name in blocks[0]
    }
