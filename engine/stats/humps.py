"""The humps that most curves share, such as the two of a ground reaction force.

A hump is a peak of the mean curve with a prominence of a tenth of its range, and there are four at
most. It must rise four standard errors above its troughs, and by 15% of that rise in every group's
mean and in the median curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np

from engine.common.arrays import FloatArray, IntArray, mean_by

_PROMINENT, _BEYOND_CHANCE, _MOST = 0.1, 4.0, 4  # of the mean's range; standard errors; humps
_IN_EACH_GROUP = 0.15  # of a hump's prominence in the mean
_NARROW = 0.05  # of the range: a low spike, as at heel strike, is no hump
_FAR, _LEVEL = 0.2, 0.9  # of the range; of the height
_POINTS = 201

Traces = Sequence[tuple[FloatArray, FloatArray]]


@dataclass(frozen=True)
class Hump:
    start: float
    end: float
    top: float  # where the mean curve peaks
    is_at_an_end: bool  # of the range, so that it has a height and no time of its own


def on_a_fine_grid(traces: Traces, start: float, end: float) -> tuple[FloatArray, FloatArray]:
    """A grid from `start` to `end`, and curves × its points. The curves must cover the range."""
    grid = np.unique(
        np.concatenate([[start, end], *(t[(t > start) & (t < end)] for t, _ in traces)])
    )
    grid = grid if len(grid) <= 5 * _POINTS else np.linspace(start, end, _POINTS)
    return grid, np.array([np.interp(grid, t, y) for t, y in traces])


def shared_humps(grid: FloatArray, values: FloatArray, group: IntArray) -> list[Hump]:
    """The humps that the curves share, parted at the troughs of their mean; none if only one.

    `values` is curves × `grid`, and `group` has each curve's code. A single peak that comes early
    in one group and late in another also gives the mean two humps, so each must show in every
    group's mean, and in most single curves.
    """
    from scipy.signal import find_peaks

    mean = values.mean(axis=0)
    padded = np.pad(mean, 1, constant_values=mean.min())
    peaks, about = find_peaks(padded, prominence=_PROMINENT * np.ptp(mean))
    tops = sorted(int(top) - 1 for top in peaks[np.argsort(-about["prominences"])[:_MOST]])
    means = mean_by(np.unique(group, return_inverse=True)[1], values)
    is_low = mean < mean.min() + 0.6 * np.ptp(mean)
    while len(tops) > 1:
        troughs = [a + int(mean[a:b].argmin()) for a, b in pairwise(tops)]
        cuts = [0, *troughs, len(grid) - 1]
        weak = [
            at
            for at, top in enumerate(tops)
            for trough in troughs[max(at - 1, 0) : at + 1]
            if not _stands_out(values, means, slice(cuts[at], cuts[at + 1] + 1), top, trough)
        ]
        if not weak:
            ends = (0, len(grid) - 1)
            humps = [
                Hump(float(grid[a]), float(grid[b]), float(grid[top]), top in ends)
                for a, b, top in zip(cuts, cuts[1:], tops, strict=False)
            ]
            main = [
                hump
                for hump, top in zip(humps, tops, strict=True)
                if not is_low[top] or hump.end - hump.start >= _NARROW * np.ptp(grid)
            ]
            return main if len(main) > 1 else humps
        tops.pop(min(weak, key=lambda at: mean[tops[at]]))
    return []


def heights_pass_for_delay(grid: FloatArray, values: FloatArray, group: IntArray) -> bool:
    """Whether a difference in height could explain why two groups peak far apart.

    It could if one has a hump at the other's peak, or their top is flat. `values` is curves ×
    `grid`, and `group` has each curve's code.
    """
    from scipy.signal import find_peaks

    members = [values[group == each] for each in np.unique(group)]
    for one, other in permutations((each for each in members if len(each) > 2), 2):
        times = [grid[each.argmax(axis=1)] for each in (one, other)]
        error = np.sqrt(sum(each.var(ddof=1) / len(each) for each in times))
        if abs(times[0].mean() - times[1].mean()) <= max(_FAR * np.ptp(grid), 2.5 * error):
            continue
        mean, others = one.mean(axis=0), other.mean(axis=0)
        tops = grid[find_peaks(mean, prominence=_PROMINENT * np.ptp(mean))[0]]
        is_flat = all(
            a[b.argmax()] - a.min() > _LEVEL * np.ptp(a) for a, b in permutations((mean, others))
        )
        if is_flat or (np.abs(tops - grid[others.argmax()]) < _NARROW * np.ptp(grid)).any():
            return True
    return False


def _stands_out(values: FloatArray, means: FloatArray, part: slice, top: int, trough: int) -> bool:
    rises = values[:, top] - values[:, trough]
    if rises.mean() <= _BEYOND_CHANCE * rises.std() / np.sqrt(len(rises)):
        return False
    in_groups, in_curves = (each[:, part].max(axis=1) - each[:, trough] for each in (means, values))
    return bool(min(in_groups.min(), np.median(in_curves)) >= _IN_EACH_GROUP * rises.mean())
