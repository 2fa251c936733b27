"""Limits that hold a new person's difference: at one point, or over several points and pairs."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, ratio


@dataclass(frozen=True)
class Differences:
    """A normal distribution for each pair of repeats and point; they count by their weights."""

    mean: FloatArray  # pairs × points
    sd: FloatArray
    weight: FloatArray

    @classmethod
    def predicted(
        cls, mean: FloatArray, variance: FloatArray, n: FloatArray, df: FloatArray, level: float
    ) -> "Differences":
        """The SD is raised so that each one's limits are those of a prediction interval.

        `variance` is that of a new difference about the estimated mean.
        """
        share = (1 + level) / 2
        sd = np.sqrt(variance) * special.stdtrit(df, share) / special.ndtri(share)
        return cls(mean, sd, np.where(np.isfinite(sd), n, 0))

    def along(self, weights: FloatArray) -> "Differences":
        """All the points as one."""
        weight = np.nan_to_num(ratio(self.weight, self.weight.sum(axis=0))) * weights
        return Differences(*(each.reshape(-1, 1) for each in (self.mean, self.sd, weight)))

    def below(self, limit: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            z = (limit - self.mean) / self.sd
        return ratio(np.nansum(self.weight * special.ndtr(z), axis=0), self.weight.sum(axis=0))

    def limits(self, level: float) -> FloatArray:
        """The mixture's quantiles, which lie between those of its parts."""
        ends = []
        for share in ((1 - level) / 2, (1 + level) / 2):
            own = np.where(self.weight > 0, self.mean + special.ndtri(share) * self.sd, np.nan)
            low, high = np.fmin.reduce(own), np.fmax.reduce(own)
            for _ in range(40 if len(own) > 1 else 0):
                is_low = self.below(middle := (low + high) / 2) < share
                low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
            ends.append(high)
        return np.array(ends)


def pairs_of(repeats: int, most: int = 66) -> list[tuple[int, int]]:
    """The pairs among this many repeats, each as the earlier and the later index.

    Of more than `most`, it is an even selection in which every repeat counts alike.
    """
    steps = np.arange(1, repeats // 2 + 1)
    if repeats * (repeats - 1) > 2 * most:
        count = max(most // repeats, 1)
        steps = steps[((np.arange(count) + 0.5) * len(steps) / count).astype(np.int64)]
    both = ((n, (n + step) % repeats) for n in range(repeats) for step in steps.tolist())
    return sorted({(min(pair), max(pair)) for pair in both})
