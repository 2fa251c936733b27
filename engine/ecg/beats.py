"""R peaks, and which of the beats between them count as sinus beats.

Nothing here looks at one fixed lead, so turning or scaling the vectorcardiogram changes nothing.
"""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray

RR_TOLERANCE = 0.2
LEAST_LIKENESS = 0.9
_QRS = 0.08  # seconds on either side of a peak
_REFRACTORY = 0.2  # seconds
_LEAST_SPEED = 0.25  # of a typical complex's


@dataclass(frozen=True)
class Beats:
    """A beat runs from one R peak to the next, so there is one fewer than there are peaks."""

    peaks: FloatArray  # in samples, with fractions
    usual_shape: BoolArray  # of each peak's QRS
    on_time: BoolArray  # of each beat
    sinus: BoolArray  # of each beat

    def heart_rate(self, rate: float) -> float:
        """Per minute, over the sinus beats if there are any."""
        lengths = np.diff(self.peaks)
        lengths = lengths[self.sinus] if self.sinus.any() else lengths
        return float(60 * rate / lengths.mean()) if len(lengths) else np.nan

    def irregularity(self) -> float:
        """The typical change in length from one beat to the next, as a share of the length."""
        lengths = np.diff(self.peaks)
        both = self.usual_shape[:-2] & self.usual_shape[1:-1] & self.usual_shape[2:]
        changes = np.abs(np.diff(lengths))[both]
        return float(np.median(changes) / np.median(lengths)) if len(changes) else 0.0


def find_beats(vcg: FloatArray, rate: float) -> Beats:
    found, reach = _detect(vcg, rate), round(_QRS * rate)
    found = found[(found >= reach) & (found < vcg.shape[1] - reach)]  # whole complexes only
    found = found[np.diff(found, prepend=-np.inf) > 2 * reach + 1]  # so that no two share a peak
    if len(found) < 2:
        none = np.zeros(0, dtype=bool)
        return Beats(found.astype(np.float64), np.ones(len(found), dtype=bool), none, none)
    peaks = _r_peaks(vcg, found, reach)
    usual = _likeness(vcg, peaks, reach) >= LEAST_LIKENESS
    peaks = np.where(usual, peaks, found)  # an ectopic complex has a direction of its own
    lengths, between_usual = np.diff(peaks), usual[:-1] & usual[1:]
    typical = np.median(lengths[between_usual] if between_usual.any() else lengths)
    on_time = np.abs(lengths / typical - 1) <= RR_TOLERANCE
    # A beat that starts with a premature complex is ectopic, whatever its own length.
    starts_early = np.concatenate([[False], lengths[:-1] < (1 - RR_TOLERANCE) * typical])
    return Beats(peaks, usual, on_time, on_time & between_usual & ~starts_early)


def _detect(vcg: FloatArray, rate: float) -> IntArray:
    """Each complex's longest vector, from SleepECG's Pan–Tompkins detector.

    It looks along the main axis and at the vector's length, since either can hide an odd beat.
    """
    from sleepecg import detect_heartbeats

    lag = max(1, round(0.01 * rate))
    change = np.zeros_like(vcg)
    change[:, lag:-lag] = vcg[:, 2 * lag :] - vcg[:, : -2 * lag]
    speed, length = (np.sqrt(np.einsum("at,at->t", each, each)) for each in (change, vcg))
    lead = np.linalg.eigh(change @ change.T)[1][:, -1] @ vcg
    if not (size := length.max()) > 0:
        return np.zeros(0, dtype=np.int64)
    views = (lead / np.copysign(size, (lead * lead) @ lead), length / size)
    found = np.concatenate([detect_heartbeats(view, rate) for view in views]).astype(np.int64)
    # The detector may fire on a P or T wave, or twice on one complex. A QRS moves much faster.
    found = np.unique(_highest(speed, found, round(2 * _QRS * rate)))
    if not len(found):
        return found
    kept: list[int] = []
    for at in found[speed[found] > _LEAST_SPEED * np.quantile(speed[found], 0.75)]:
        if not kept or at - kept[-1] > _REFRACTORY * rate:
            kept.append(at)
        elif speed[at] > speed[kept[-1]]:
            kept[-1] = at
    return _highest(length, np.array(kept, dtype=np.int64), round(_QRS * rate))


def _highest(values: FloatArray, centres: IntArray, reach: int) -> IntArray:
    windows = np.clip(centres[:, None] + np.arange(-reach, reach + 1), 1, len(values) - 2)
    return np.asarray(windows[np.arange(len(centres)), values[windows].argmax(axis=1)])


def _r_peaks(vcg: FloatArray, found: IntArray, reach: int) -> FloatArray:
    """The peak along the recording's dominant direction.

    Each beat's own longest vector would flip between R and S where the two are about as long.
    """
    directions = vcg[:, found] / np.linalg.norm(vcg[:, found], axis=0)
    # The direction that most beats share, however large the ectopic ones are.
    sample = directions[:, :: 1 + len(found) // 200]
    closeness = np.maximum(sample.T @ sample, 0) ** 8
    lead = (sample @ closeness[closeness.sum(axis=1).argmax()]) @ vcg
    top = _highest(lead, found, reach)
    # A parabola places the peak between samples, so the sampling rate does not turn the R vector.
    before, at, after = lead[top - 1], lead[top], lead[top + 1]
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros(len(top)), where=bend < 0)
    return np.asarray(top + np.clip(shift, -0.5, 0.5))


def _likeness(vcg: FloatArray, peaks: FloatArray, reach: int) -> FloatArray:
    """Each QRS complex's correlation with the most typical one."""
    samples = np.arange(vcg.shape[1])
    times = peaks[:, None] + np.arange(-reach, reach + 1)
    shapes = np.stack([np.interp(times, samples, lead) for lead in vcg], axis=1)
    shapes = (shapes - shapes.mean(axis=2, keepdims=True)).reshape(len(peaks), -1)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    alike = shapes @ shapes[:: 1 + len(peaks) // 200].T
    return np.asarray(alike[:, np.maximum(alike, 0).sum(axis=0).argmax()])
