"""Where amplitude and timing cannot be told apart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.analyses.shared import sentences
from engine.analyses.timing.landmarks import turning_points
from engine.analyses.timing.separating import TestedParts, TimingAnswer
from engine.common.notices import Notice, across_signals, notice
from engine.design.model_frame import ModelFrame
from engine.inference.outcomes import Outcome

_LOPSIDED = 1.5  # how many times more the groups differ on one side of a turn than on the other


def review(found: TestedParts) -> Iterator[Notice]:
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
        yield from list(_unshared(each)) or _from_height(each)


def _unshared(answer: TimingAnswer) -> Iterator[Notice]:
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


def _from_height(answer: TimingAnswer) -> Iterator[Notice]:
    """Where two waves overlap, raising one truly moves the turn between them."""
    if not (answer.timing and answer.timing.differs and answer.timing.effect.levels):
        return
    beside = [each for own in answer.amplitude if own.differs for each in _lopsided_turns(own)]
    places = answer.timing.regions
    if places and all(any(a < start and end < b for a, b in beside) for start, end in places):
        where = sentences.stretches_in_words(answer.timing.axis, places)
        yield notice("timing_from_height", where=where)


def _lopsided_turns(own: Outcome) -> Iterator[tuple[float, float]]:
    """The stretch between the neighbours of each turn whose two sides grow unequally."""
    frame = own.effect.frame
    mean = np.nanmean(frame.used_values, axis=0)
    means = own.effect.estimates - own.effect.estimates.mean(axis=0) + mean
    turns = [0, *sorted(at for at, _ in turning_points(mean)), len(mean) - 1]
    for before, at, after in zip(turns, turns[1:], turns[2:], strict=False):
        left, right = np.ptp(means[:, before : at + 1], axis=1), np.ptp(means[:, at : after + 1], 1)
        if (np.outer(left, right) > _LOPSIDED * np.outer(right, left)).any():
            yield float(frame.t[before]), float(frame.t[after])


def _unequal_noise(frame: ModelFrame) -> Iterator[Notice]:
    before, groups = frame.design.curves.only.unaligned, frame.design.groups
    if before is None or len(groups.levels) < 2:
        return
    of_curves = pd.DataFrame(np.abs(np.diff(before.values, 4))).median(axis=1)
    rough = of_curves.groupby(groups.codes).median().to_numpy()
    if rough.max() > max(2.5 * rough.min(), 0.02 * np.ptp(np.nanmean(before.values, axis=0))):
        noisy, quiet = groups.levels[rough.argmax()], groups.levels[rough.argmin()]
        yield notice("unequal_noise", noisy=noisy, quiet=quiet)
