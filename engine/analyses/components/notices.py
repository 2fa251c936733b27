"""Where components are unsure, or rest on values that were filled in."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.components.fitting import Components, Filled
from engine.common.arrays import mean_by
from engine.common.notices import Notice, notice
from engine.design.cells import Design


def review(found: Components, design: Design) -> Iterator[Notice]:
    parts = np.square(found.scores) / np.square(found.scores).sum(axis=0)
    limit = min(0.3 + 5 / len(parts), 0.9)  # which normal scores all but never reach
    for at in np.flatnonzero((parts.max(axis=0) > limit) & (found.shares[: found.count] > 0.1)):
        name, share = found.signals[0].curves.ids[parts[:, at].argmax()], parts[:, at].max()
        yield notice("one_curve_makes_component", id=name, share=share, component=at + 1)
    for own in (each for each in found.signals if each.splines):
        yield from _filling(own, design)
    variances = found.variances[: found.count + 1]
    close = np.flatnonzero(-np.diff(variances) < variances[:-1] * np.sqrt(2 / design.headcount))
    if len(close):
        pairs = "; ".join(f"{at + 1} and {at + 2}" for at in close)
        yield notice("components_may_swap", pairs=pairs)


def _filling(own: Filled, design: Design) -> Iterator[Notice]:
    measured, (start, end) = own.curves.measurements(), own.grid[[0, -1]]
    quarter, (curve, t) = (end - start) / 4, (measured.curve, measured.t)
    both = len(np.intersect1d(curve[t <= start + quarter], curve[t >= end - quarter]))
    if both < min(10, 0.8 * len(own.curves)):
        yield notice("ends_seldom_together", count=both)
    if not own.converged:
        yield notice("filling_did_not_settle")
    # What a curve lacks is filled in from everyone, which draws its group towards the others.
    spans = np.array([np.ptp(t[~np.isnan(y)].clip(start, end)) for t, y in own.curves.traces()])
    cover = mean_by(design.groups.codes, spans[:, None])[:, 0] / (end - start)
    if np.ptp(cover) > 0.15:
        shares = zip(design.groups.levels, cover, strict=True)
        yield notice("uneven_cover", shares=(f"{share:.0%} in {name}" for name, share in shares))
