"""Groups that were sampled at different times. Fewer samples cut the corners off one true curve.

The mean of the best sampled group is measured at everyone's times. The schedules matter if that
alone parts the groups by 0.4 standard errors.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.design.cells import Design
from engine.stats.humps import Traces

_TOLERABLE = 0.4  # standard errors, by which the times alone may part the groups
_FEWEST = 3  # curves in a group, for its times to count as a schedule

Measuring = Callable[[Traces], FloatArray]  # to curves × measures


@dataclass(frozen=True)
class Sampling:
    traces: Traces  # to be measured
    shared: FloatArray | None = None  # the times that they were thinned to, if they were
    is_biased: bool = False  # the times still part the groups
    counts: tuple[int, ...] = ()  # each group's usual number of samples, as measured


def _group_means(design: Design, values: FloatArray) -> FloatArray:
    return pd.DataFrame(values).groupby(design.groups.codes).mean().to_numpy()


def _parts_groups(design: Design, shifts: FloatArray, values: FloatArray) -> bool:
    """Whether these shifts of the measures differ between the groups, beyond chance, by much."""
    gaps = np.nan_to_num(np.ptp(_group_means(design, shifts), axis=0))
    own, chance = (
        np.sqrt(2 * np.nan_to_num(pd.DataFrame(each).groupby(design.groups.codes).var().mean()) / n)
        for each, n in (
            (values, design.people_per_group.min()),
            (shifts, design.groups.sizes.min()),
        )
    )
    return bool((gaps > np.maximum(_TOLERABLE * own, 3 * chance) + 1e-9 * np.abs(own)).any())


def _times_matter(design: Design, traces: Traces, measure: Measuring, finest: Traces) -> bool:
    """Every curve's times are tried on one and the same curve: the best sampled group's mean."""
    grid = np.unique(np.concatenate([t for t, _ in traces]))
    grid = grid[:: len(grid) // 2000 + 1]
    each = pd.DataFrame([np.interp(grid, t, y, np.nan, np.nan) for t, y in finest]).mean().dropna()
    if not len(each):
        return False
    alike = [(t, np.interp(t, grid[each.index], each.to_numpy())) for t, _ in traces]
    return _parts_groups(design, measure(alike), measure(traces))


def _thinned(t: FloatArray, y: FloatArray, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Its own nearest samples, so that it stays as noisy as the others; and its ends."""
    if len(t) <= len(times):
        return t, y
    kept = np.unique(np.abs(t[:, None] - times).argmin(axis=0))
    return t[kept], y[kept]


def comparable(design: Design, traces: Traces, measure: Measuring, *, may_thin: bool) -> Sampling:
    """Where that removes a bias, every curve keeps only the times of the sparsest group."""
    groups, lengths = design.groups, np.array([len(t) for t, _ in traces])
    first = traces[0][0]
    if (
        len(groups.levels) < 2
        or groups.sizes.min() < _FEWEST
        or all(np.array_equal(t, first) for t, _ in traces)
    ):
        return Sampling(traces)
    counts = [
        int(np.sort(own := lengths[groups.codes == g])[len(own) // 2])
        for g in range(len(groups.levels))
    ]
    sparsest, finest = (
        [
            each
            for each, own, n in zip(traces, groups.codes, lengths, strict=True)
            if own == g and n >= max(counts[g], 1)
        ]
        for g in (np.argmin(counts), np.argmax(counts))
    )
    is_biased = bool(finest) and _times_matter(design, traces, measure, finest)
    if 1 < min(counts) < max(counts):
        times = np.median([t for t, _ in sparsest if len(t) == min(counts)], axis=0)
        is_denser = np.array(counts)[groups.codes] > min(counts)
        thinned = [
            _thinned(*each, times) if own else each
            for each, own in zip(traces, is_denser, strict=True)
        ]
        values, after = measure(traces), measure(thinned)
        # More samples also make a peak higher by chance, which one smooth curve cannot show.
        keeps_all = np.isnan(after).sum() <= np.isnan(values).sum()
        is_biased |= keeps_all and _parts_groups(design, after - values, values)
        if is_biased and may_thin and keeps_all:
            return Sampling(
                thinned, times, _times_matter(design, thinned, measure, finest), tuple(counts)
            )
    return Sampling(traces, None, is_biased, tuple(counts))
