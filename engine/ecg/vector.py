"""Leads to a filtered vectorcardiogram. X points left, Y to the feet and Z to the back."""

from functools import lru_cache

import numpy as np

from engine.common.arrays import FloatArray
from engine.ecg.options import Pipeline
from engine.ecg.recording import Recording

# Columns: V1 to V6, I, II. Levkov's is his T1, converted to standard leads.
MATRICES = {
    "levkov": np.array(
        [
            [-0.11, -0.02, 0.09, 0.11, 0.18, 0.27, 0.37333, 0.01333],
            [-0.01, -0.01, -0.02, -0.02, -0.04, 0.00, -0.04333, 0.98667],
            [-0.34, -0.20, -0.14, -0.06, -0.25, 0.35, -0.04333, -0.05333],
        ]
    ),
    "kors": np.array(
        [
            [-0.13, 0.05, -0.01, 0.14, 0.06, 0.54, 0.38, -0.07],
            [0.06, -0.02, -0.05, 0.06, -0.17, 0.13, -0.07, 0.93],
            [-0.43, -0.06, -0.14, -0.20, -0.11, 0.31, 0.11, -0.23],
        ]
    ),
}


def can_filter(frequency: float, rate: float) -> bool:
    return frequency < 0.48 * rate


@lru_cache(maxsize=32)
def _sections(rate: float, high_pass: float, low_pass: float, mains: str) -> FloatArray:
    from scipy import signal

    parts = [signal.butter(2, high_pass, "highpass", fs=rate, output="sos")]
    if can_filter(low_pass, rate):
        parts.append(signal.butter(4, low_pass, "lowpass", fs=rate, output="sos"))
    if mains != "none" and can_filter(float(mains), rate):
        parts.append(np.concatenate(signal.iirnotch(float(mains), 30, fs=rate))[None])
    return np.concatenate(parts, dtype=np.float64)


def filtered(signals: FloatArray, rate: float, pipeline: Pipeline) -> FloatArray:
    """`signals`, with samples along the last axis at `rate` Hz, through the pipeline's filters.

    They run forwards and backwards, so that no wave is shifted and the ST segment is not bent.
    """
    from scipy.signal import sosfilt

    sections = _sections(rate, pipeline.high_pass, pipeline.low_pass, pipeline.mains)
    # Mirrored ends: odd ones would make a step of a recording that starts in a QRS.
    padding = min(signals.shape[-1] - 1, round(rate / pipeline.high_pass))
    passed = np.concatenate(
        [signals[..., padding:0:-1], signals, signals[..., -2 : -padding - 2 : -1]], axis=-1
    )
    for _ in range(2):
        # A high-pass ignores a constant, so starting from zero is starting at rest. This is
        # sosfiltfilt without its search for that state, which costs as much as the filtering.
        passed = np.asarray(sosfilt(sections, passed - passed[..., :1]))[..., ::-1]
    return np.ascontiguousarray(passed[..., padding : padding + signals.shape[-1]])


def vectorcardiogram(recording: Recording, pipeline: Pipeline) -> FloatArray:
    """3 × samples. Both steps are linear, so filtering three leads does for eight."""
    return filtered(MATRICES[pipeline.transform] @ recording.matrix(), recording.rate, pipeline)
