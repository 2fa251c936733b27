"""A difference that may be one of timing."""

from collections.abc import Iterable

import numpy as np

from engine.common.arrays import FloatArray
from engine.inference.outcomes import Outcome

_FEWEST_POINTS = 15


def _explained(difference: FloatArray, *columns: FloatArray) -> float:
    terms = np.column_stack(columns)
    left = difference - terms @ np.linalg.lstsq(terms, difference)[0]
    return float(1 - left @ left / (difference @ difference))


def _looks_shifted(own: Outcome) -> bool:
    """The difference follows the mean's slope, far better than it follows its level and size."""
    frame = own.effect.frame
    is_aligned = any(name == "align" for name, _ in frame.design.curves.only.steps)
    if (
        is_aligned
        or frame.design.curves.are_images
        or frame.unranked
        or frame.edges is not None
        or len(frame.t) < _FEWEST_POINTS
    ):
        return False
    if not (own.differs and own.pairs) or own.effect.kind == "interaction":
        return False
    pair = min(own.pairs, key=lambda each: each.p_adjusted[each.peak])
    starts = np.arange(0, len(frame.t), len(frame.t) // 40 + 1)  # short runs, to calm the noise
    rows = [
        frame.t,
        np.nanmean(frame.means()[:, frame.used], axis=0),
        np.nan_to_num(pair.difference),
    ]
    t, mean, difference = np.add.reduceat(rows, starts, axis=1) / np.diff(
        starts, append=len(frame.t)
    )
    slope, along = np.gradient(mean, t), (t - t[0]) / np.ptp(t)
    if not difference.any() or min(slope.max(), -slope.min()) < 0.1 * np.abs(slope).max():
        return False  # with no peak, later and lower are the same
    later = _explained(difference, slope, slope * np.sin(np.pi * along))
    return later > 0.6 and later > 0.3 + _explained(difference, mean, np.ones(len(mean)))


def hint(outcomes: Iterable[Outcome]) -> tuple[str, ...]:
    if not any(map(_looks_shifted, outcomes)):
        return ()
    return (
        "The difference looks like a shift in time. The Timing page separates delay from height.",
    )
