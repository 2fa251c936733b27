"""Where amplitude and timing cannot be told apart."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.analyses.shared import sentences
from engine.inference.outcomes import Outcome
from engine.analyses.timing.separating import Answer, Tested
from engine.prepare.aligning import NO_SHAPE


def review(found: Tested) -> Iterator[Caution]:
    yield from _unequal_noise(found)
    if found.parts.delays is None:
        yield Caution(
            f"{NO_SHAPE} Timing was not tested, so amplitude is that of the curves as they are."
        )
    for each in found.by_effect:
        yield from map(
            Caution, sentences.out_of_reach(each.amplitude[0].test.null, found.options.alpha)
        )
        if (
            each.timing
            and each.timing.differs
            and any(own.effect.significant[[0, -1]].any() for own in each.amplitude)
        ):
            yield Caution(
                "The ends of the curves cannot move, so a delay that reaches an end counts as "
                "amplitude there. Amplitude does differ at an end here: judge it by the peaks."
            )
        yield from _unshared(each)


def _unshared(answer: Answer) -> Iterator[Caution]:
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
        yield Caution(
            f"At {sentences.stretches_in_words(answer.timing.axis, places)}, one group has a rise "
            "or fall that another lacks. "
            "That is a difference of shape, and the delay there means little."
        )


def _unequal_noise(found: Tested) -> Iterator[Caution]:
    for name, own in found.frames.items():
        before = own.design.curves.only.unaligned
        if before is None or len(levels := own.design.groups.levels) < 2:
            continue
        rough = (
            pd.DataFrame(np.abs(np.diff(before.values, 4)))
            .median(axis=1)
            .groupby(own.design.groups.codes)
            .median()
            .to_numpy()
        )
        if rough.max() > max(2.5 * rough.min(), 0.02 * np.ptp(np.nanmean(before.values, axis=0))):
            signal = f" in {name}" if len(found.frames) > 1 else ""
            yield Caution(
                f"The curves of {levels[rough.argmax()]} are much noisier{signal} than those of "
                f"{levels[rough.argmin()]}. "
                "They align less well, which can pass for a difference in timing or amplitude. "
                "Smooth them first (--smooth-curves)."
            )
