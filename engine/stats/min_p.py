"""One error rate for several statistics, by the null distribution of their smallest p-value.

This is Westfall and Young's single-step method. A resample's score is its best rank among the
statistics. Ranks tie often, which would waste a good part of alpha when there are few resamples, so
ties go to the value that is the larger beside its own distribution.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.common.arrays import FloatArray
from engine.stats.kernel import Null, at_least

_TIED = 1e-8


@dataclass(frozen=True)
class _Ranking:
    pooled: FloatArray  # the resamples and the data, sorted; so the test is exact

    @property
    def _large(self) -> float:
        return max(float(self.pooled[len(self.pooled) * 9 // 10]), 1e-300)

    def score(self, value: FloatArray) -> FloatArray:
        return at_least(self.pooled, value) + self._large / (self._large + np.maximum(value, 0))

    def value_for(self, score: float) -> float:
        """What must be exceeded for a lower score than this."""
        rank, part = int(score), max(score % 1, 1e-15)
        below = self.pooled[-1 - rank] if rank < len(self.pooled) else 0.0
        return float(np.clip(self._large * (1 / part - 1), below, self.pooled[-rank]))


@dataclass(frozen=True)
class AmongSeveral(Null):
    """One statistic's null distribution, whose p-values and threshold allow for the others."""

    ranking: _Ranking = field(kw_only=True)
    best_scores: FloatArray = field(kw_only=True)  # sorted
    members: int = field(kw_only=True)

    @property
    def alone(self) -> Null:
        return Null(self.values, self.exact, self.smallest_p, self.guard, self.allows_for)

    def own_p(self, observed: ArrayLike) -> FloatArray:
        score = self.ranking.score(np.asarray(observed, dtype=np.float64))
        better = np.searchsorted(self.best_scores, score + _TIED, side="right")
        return np.asarray(np.maximum(better / len(self.best_scores), self.smallest_p))

    def adjusted(self, p: ArrayLike) -> FloatArray:
        """Another p-value of this statistic, such as a guard's, adjusted likewise."""
        own, total = np.asarray(p, dtype=np.float64), len(self.best_scores)
        share = np.searchsorted(self.best_scores, np.ceil(own * total - 1e-9) + 1) / total
        return np.asarray(np.clip(share, own, own * self.members))

    def guarded_by(self, guard: Null, allows_for: str) -> "AmongSeveral":
        smallest_p = max(self.smallest_p, float(self.adjusted(guard.smallest_p)))
        return replace(self, smallest_p=smallest_p, guard=guard, allows_for=allows_for)

    def p(self, observed: ArrayLike) -> FloatArray:
        own = self.own_p(observed)
        return np.maximum(own, self.adjusted(self.guard.p(observed))) if self.guard else own

    def critical(self, alpha: float) -> float:
        total = len(self.best_scores)
        if self.smallest_p > alpha:
            return math.nan
        first_refused = float(self.best_scores[math.floor(alpha * total + 1e-9)])
        own = self.ranking.value_for(first_refused)
        if not self.guard:
            return own
        each = min(max((int(first_refused) - 1) / total, alpha / self.members), alpha)
        return float(np.maximum(own, self.guard.critical(each)))


def among_several(
    resampled: FloatArray, observed: FloatArray, *, exact: bool, smallest_p: float
) -> list[AmongSeveral]:
    """A null distribution for each statistic, whose p-values allow for all the others.

    `resampled` is statistics × resamples, and `observed` has one value for each statistic. An
    `exact` set of resamples holds the observed one already (Westfall and Young 1993).
    """
    rows = resampled if exact else np.column_stack([resampled, observed])
    best, rankings = np.full(rows.shape[1], np.inf), []
    for row in rows:
        order = np.argsort(row)
        rankings.append(ranking := _Ranking(row[order]))
        best[order] = np.minimum(best[order], ranking.score(ranking.pooled))
    best.sort()
    return [
        AmongSeveral(
            np.sort(row), exact, smallest_p, ranking=ranking, best_scores=best, members=len(rows)
        )
        for row, ranking in zip(resampled, rankings, strict=True)
    ]


def holm(p: FloatArray) -> FloatArray:
    """Holm's (1979) adjustment of the p-values `p`, in their own order. NaN stays.

    It is for those that do not come from the same resamples.
    """
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted
