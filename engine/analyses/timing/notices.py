"""Where amplitude and timing cannot be told apart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.analyses.shared import sentences
from engine.analyses.timing.separating import Answer, Tested
from engine.common.notices import Notice, across_signals, notice
from engine.design.model_frame import ModelFrame
from engine.inference.outcomes import Outcome


def review(found: Tested) -> Iterator[Notice]:
    yield from found.left_out
    yield from across_signals({name: _unequal_noise(own) for name, own in found.frames.items()})
    yield from across_signals({name: found.found[name].others.notices for name in found.frames})
    if found.parts.delays is None:
        yield notice("not_aligned")
    for each in found.by_effect:
        yield from sentences.out_of_reach(each.amplitude[0].test.null, found.options.alpha)
        if (
            each.timing
            and each.timing.differs
            and any(own.effect.significant[[0, -1]].any() for own in each.amplitude)
        ):
            yield notice("delay_at_an_end")
        yield from _unshared(each)


def _unshared(answer: Answer) -> Iterator[Notice]:
    """A delay needs a feature that both groups have, and that is not drowned in one of them."""
    if not (answer.timing and answer.timing.differs and answer.timing.effect.levels):
        return

    def is_one_sided(own: Outcome, start: float, end: float) -> bool:
        t = own.effect.frame.t
        near = (t >= start - 0.05 * np.ptp(t)) & (t <= end + 0.05 * np.ptp(t))
        if near.sum() < 2 or not own.effect.significant[own.effect.frame.used][near].any():
            return False
        swings = np.ptp(own.effect.estimates[:, near], axis=1)
        return bool(swings.min() < swings.max() / 3)

    if places := [
        each
        for each in answer.timing.regions
        if all(is_one_sided(own, *each) for own in answer.amplitude)
    ]:
        where = sentences.stretches_in_words(answer.timing.axis, places)
        yield notice("feature_not_shared", where=where)


def _unequal_noise(frame: ModelFrame) -> Iterator[Notice]:
    before, groups = frame.design.curves.only.unaligned, frame.design.groups
    if before is None or len(groups.levels) < 2:
        return
    of_curves = pd.DataFrame(np.abs(np.diff(before.values, 4))).median(axis=1)
    rough = of_curves.groupby(groups.codes).median().to_numpy()
    if rough.max() > max(2.5 * rough.min(), 0.02 * np.ptp(np.nanmean(before.values, axis=0))):
        noisy, quiet = groups.levels[rough.argmax()], groups.levels[rough.argmin()]
        yield notice("unequal_noise", noisy=noisy, quiet=quiet)
