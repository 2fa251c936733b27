"""One recording, from its leads to its resampled sinus beats or to why it is set aside."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.ecg import features, quality, vector
from engine.ecg.beats import LEAST_LIKENESS, RR_TOLERANCE, Beats, find_beats
from engine.ecg.options import TRANSFORMS, Pipeline
from engine.ecg.recording import Recording, SetAside

LEAST_BEATS = 4
LEAST_RATE = 40
_MOST_IRREGULARITY = 0.15


@dataclass(frozen=True)
class Processed:
    """As far as the recording got."""

    reason: str = ""  # why it is set aside
    beats: Beats | None = None
    heart_rate: float = np.nan
    chosen: IntArray | None = None  # which beats are averaged
    loops: FloatArray | None = None  # those beats, 3 × beats × 500


def process(recording: Recording, pipeline: Pipeline) -> Processed:
    """Check a recording, find its sinus beats and resample them.

    One that is set aside raises nothing: the result has the `reason`, and whatever was found by
    then.
    """
    try:
        quality.check(recording)
    except SetAside as fault:
        return Processed(str(fault))
    vcg = vector.vectorcardiogram(recording, pipeline)
    beats = find_beats(vcg, recording.rate)
    heart_rate = beats.heart_rate(recording.rate)
    if reason := _rhythm_fault(beats, heart_rate, pipeline):
        return Processed(reason, beats, heart_rate)
    chosen = np.flatnonzero(beats.sinus)[: pipeline.beats]
    loops = features.resampled(vcg, beats.peaks[chosen], beats.peaks[chosen + 1])
    return Processed("", beats, heart_rate, chosen, loops)


def _rhythm_fault(beats: Beats, heart_rate: float, pipeline: Pipeline) -> str:
    sinus, total = int(beats.sinus.sum()), len(beats.sinus)
    if heart_rate < LEAST_RATE:
        return f"heart rate under {LEAST_RATE} ({np.floor(10 * heart_rate) / 10:g} per minute)"
    # Where most beats fail, those that pass do so by chance.
    needed = max(LEAST_BEATS, pipeline.beats or 0, -(-total // 3))
    if sinus < needed:
        return f"too few sinus beats ({sinus} of {total}; {needed} are needed)"
    if (change := beats.irregularity()) > _MOST_IRREGULARITY:
        return f"irregular rhythm: R–R typically changes by {change:.0%} from beat to beat"
    return ""


def in_words(pipeline: Pipeline) -> str:
    """The whole pipeline, for a methods paragraph."""
    return f"{beats_in_words(pipeline)} {features_in_words(pipeline)}"


def beats_in_words(pipeline: Pipeline) -> str:
    """How recordings were filtered and their beats chosen, for a methods paragraph."""
    notch = f", with a {pipeline.mains} Hz notch" if pipeline.mains != "none" else ""
    source = {"levkov": "Levkov, 1987", "kors": "Kors et al., 1990"}[pipeline.transform]
    return (
        f"Each ECG was filtered to {pipeline.high_pass:g}–{pipeline.low_pass:g} Hz (Butterworth, "
        f"forwards and backwards{notch}) and turned into a vectorcardiogram by the "
        f"{TRANSFORMS[pipeline.transform]} transform ({source}). R peaks were found by SleepECG's "
        "detector (Pan and Tompkins, 1985). "
        "A beat, from one R peak to the next, counted as sinus if its "
        f"length was within {RR_TOLERANCE:.0%} of the median, it did not start prematurely, and "
        f"both QRS complexes correlated at least {LEAST_LIKENESS:g} with the typical one."
    )


def features_in_words(pipeline: Pipeline) -> str:
    """How beats became the four features, for a methods paragraph."""
    which = f"the first {pipeline.beats}" if pipeline.beats else "all"
    return (
        f"Beats were resampled to {features.POINTS} points by cubic spline and projected on "
        f"their R vector. The adaptive lead is the mean of {which} sinus beats, and the "
        "adaptive waveform their mean after scaling each to unit norm; power is the squared "
        "modulus of the waveform's Fourier transform, cumulated from the first harmonic "
        "(Zhang et al., 2018)."
    )
