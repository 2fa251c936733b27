"""A Butterworth filter that is run forwards and backwards, so that nothing is delayed."""

from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, runs
from engine.errors import InputError

_UNEVEN = 0.3  # of a step; times that were rounded in a file stay within it


def even_step(t: FloatArray) -> float:
    """The spacing of the times `t`. Raises InputError unless they are evenly spaced."""
    if len(t) < 2:
        raise InputError("A curve has fewer than two points.")
    step = float(t[-1] - t[0]) / (len(t) - 1)
    if np.abs(t - t[0] - step * np.arange(len(t))).max() > _UNEVEN * step:
        raise InputError(
            "The points are not evenly spaced. Resample the curves first (--resample)."
        )
    return step


@dataclass(frozen=True)
class ButterworthFilter:
    above: float | None  # Hz; what is slower is removed
    below: float | None
    order: int = 2  # of each pass

    def in_words(self) -> str:
        ends = [wording.position(each) for each in (self.above, self.below) if each]
        kind = "band" if len(ends) > 1 else "high" if self.above else "low"
        return (
            f"a Butterworth {kind}-pass filter of order {self.order} at {' to '.join(ends)} Hz, "
            "run forwards and backwards (zero phase)"
        )

    def apply(self, values: FloatArray, rate: float) -> FloatArray:
        """Each unbroken stretch by itself. One that is too short for that becomes missing."""
        from scipy import signal

        ends = [each for each in (self.above, self.below) if each]
        if max(ends) >= rate / 2:
            raise InputError(
                f"The cut-off must be below half the sampling rate, which is {rate:.6g} Hz."
            )
        if len(ends) > 1:
            sections = signal.butter(self.order, ends, "bandpass", fs=rate, output="sos")
        elif self.above:
            sections = signal.butter(self.order, ends[0], "highpass", fs=rate, output="sos")
        else:
            sections = signal.butter(self.order, ends[0], "lowpass", fs=rate, output="sos")
        filtered, settling = np.full(len(values), np.nan), round(3 * rate / min(ends))
        for first, last in runs(~np.isnan(values)):
            if last - first > 3 * (2 * len(sections) + 1):
                stretch = slice(first, last + 1)
                padding = min(settling, last - first)
                filtered[stretch] = signal.sosfiltfilt(sections, values[stretch], padlen=padding)
        return filtered
