"""The peaks and troughs of the aligned curves: how much higher each is, and how much later."""

from dataclasses import dataclass

import numpy as np

from engine.analyses.timing.separating import TimingAnswer
from engine.common.arrays import FloatArray
from engine.inference.contrasts import Contrast, contrasts_at
from engine.inference.outcomes import Outcome

_PROMINENT, _MOST = 0.1, 4  # of the mean's range; for one signal


@dataclass(frozen=True)
class Landmark:
    of: Outcome
    kind: str
    height: Contrast
    delay: Contrast


def turning_points(mean: FloatArray) -> list[tuple[int, str]]:
    """The most prominent first."""
    from scipy.signal import find_peaks

    found = []
    for sign, kind in ((1, "peak"), (-1, "trough")):
        places, about = find_peaks(sign * mean, prominence=_PROMINENT * np.ptp(mean))
        found += [
            (size, int(at), kind) for at, size in zip(places, about["prominences"], strict=True)
        ]
    return [
        (at, kind)
        for _, at, kind in sorted(found, key=lambda e: (-round(e[0] / np.ptp(mean), 6), e[2]))[
            :_MOST
        ]
    ]


def landmarks(answer: TimingAnswer) -> list[Landmark]:
    if (timing := answer.timing) is None:
        return []
    found = []
    for own in answer.amplitude:
        frame = own.effect.frame
        for at, kind in turning_points(np.nanmean(frame.used_values, axis=0)):
            nearest = int(np.abs(timing.effect.frame.t - frame.t[at]).argmin())
            delays = {e.label(): e for e in contrasts_at(timing.effect, timing.pairs, nearest)}
            found += [
                Landmark(own, kind, each, delays[each.label()])
                for each in contrasts_at(own.effect, own.pairs, at)
                if each.label() in delays
            ]
    return found


def leading(answer: TimingAnswer) -> Landmark | None:
    """The most prominent of those that differ most. One quiet pair cannot speak for all."""
    if answer.amplitude[0].effect.kind == "interaction":
        return None  # its size is told where its evidence peaks
    known = [
        each for each in landmarks(answer) if not np.isnan(each.height.lower + each.delay.lower)
    ]
    if len(answer.amplitude[0].pairs) > 1:
        known = [each for each in known if each.height.is_clear or each.delay.is_clear]
    return max(known, key=lambda each: each.height.is_clear + each.delay.is_clear, default=None)
