"""Does a difference stay within a margin everywhere?

Two one-sided t tests at each point, all of which must pass. Such an intersection-union test needs
no adjustment for the points or the signals (Berger and Hsu 1996).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, ratio
from engine.design.model_frame import ModelFrame
from engine.inference.pairs import Pair


@dataclass(frozen=True)
class Closeness:
    """Of one pair, at the points used, and on the scale that was analysed."""

    frame: ModelFrame
    pair: Pair
    difference: FloatArray
    error: FloatArray
    df: FloatArray

    def smallest_margin(self, alpha: float) -> float:
        return float(
            np.max(np.abs(self.difference) + special.stdtrit(self.df, 1 - alpha) * self.error)
        )

    def p(self, margin: float) -> float:
        room = margin - np.abs(self.difference)
        t = np.where(self.error > 0, ratio(room, self.error), np.where(room > 0, np.inf, -np.inf))
        return float(special.stdtr(self.df, -t).max())

    def within(self, margin: float, alpha: float) -> BoolArray:
        """A claim about some points picks them, so it needs the simultaneous band."""
        if self.p(margin) <= alpha:
            return np.ones(len(self.difference), dtype=bool)
        half = np.maximum(self.pair.margin, special.stdtrit(self.df, 1 - alpha) * self.error)
        return np.asarray(np.abs(self.difference) + half < margin)


def closeness(frame: ModelFrame, pair: Pair) -> Closeness:
    design = frame.design
    if pair.error is None or pair.df is None or design.is_one_way:
        return _by_welch(frame, pair)
    df = pair.df
    if pair.effect not in (each.name for each in design.within) or frame.is_mixed:
        # With unequal spreads, the smallest group may carry the whole error.
        [factor] = (each for each in design.factors if each.name == pair.effect)
        cells = np.unique([factor.codes, design.unit], axis=1)[0]
        sizes = np.bincount(cells)[[factor.levels.index(n) for n in (pair.first, pair.second)]]
        df = np.minimum(df, max(sizes.min() - 1, 1))
    return Closeness(frame, pair, pair.difference, pair.error, df)


def _by_welch(frame: ModelFrame, pair: Pair) -> Closeness:
    values, group, parts = frame.used_values, frame.group, []
    if frame.kept:
        people = pd.DataFrame(values).groupby([group, frame.person]).mean()
        values, group = people.to_numpy(), people.index.get_level_values(0).to_numpy()
    for name in (pair.first, pair.second):
        own = values[group == frame.design.groups.levels.index(name)]
        count = (~np.isnan(own)).sum(axis=0)
        parts.append((count, np.nanmean(own, axis=0), np.nanvar(own, axis=0, ddof=1) / count))
    n, mean, variance = np.swapaxes(parts, 0, 1)
    df = 1 / (np.square(ratio(variance, variance.sum(axis=0))) / (n - 1)).sum(axis=0)
    return Closeness(frame, pair, mean[0] - mean[1], np.sqrt(variance.sum(axis=0)), np.fmax(df, 1))
