"""The four features of Zhang, Cheng, Wu and Zhou (2018, section 5.2)."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import Axis

POINTS = 500
DEFAULT = "waveform"


@dataclass(frozen=True)
class Feature:
    x: Axis
    y: Axis
    grid: FloatArray


_BEAT, _PHASE = Axis("R–R interval", "%"), np.linspace(0, 100, POINTS)
_HARMONIC, _HARMONICS = Axis("Harmonic"), np.arange(POINTS // 2 + 1.0)
FEATURES = {
    "adaptive_lead": Feature(_BEAT, Axis("Adaptive lead", "mV²"), _PHASE),
    "waveform": Feature(_BEAT, Axis("Adaptive waveform"), _PHASE),
    "power": Feature(_HARMONIC, Axis("Power"), _HARMONICS),
    "cumulative_power": Feature(_HARMONIC, Axis("Cumulative power"), _HARMONICS[1:]),
}
TITLES = {name: feature.y.name for name, feature in FEATURES.items()}


def resampled(vcg: FloatArray, starts: FloatArray, ends: FloatArray) -> FloatArray:
    """3 × beats × 500: a cubic spline through the samples, read from each R peak to the next."""
    from scipy.ndimage import spline_filter1d

    # Evaluated here, since scipy's own functions would work out the weights for each lead anew.
    coefficients = spline_filter1d(vcg, 3, axis=1, mode="mirror")
    times = np.linspace(starts, ends, POINTS, axis=1)
    knots = times.astype(np.int64)
    u = times - knots
    v = 1 - u
    weights = (v * v * v, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u * u * u)
    terms = (
        coefficients.take(knots + k, axis=1, mode="clip") * w
        for k, w in enumerate(weights, start=-1)
    )
    return np.asarray(sum(terms) / 6)


def adaptive_leads(beats: FloatArray) -> FloatArray:
    """Each beat projected on its R vector, as beats × 500 (Zhang et al. 2018, section 5.2).

    `beats` is the vectorcardiogram as 3 × beats × 500. Then s₀ = vᵀb, where v is the first column
    of the beat b. It is not normalised, so mV give mV².
    """
    return np.asarray(np.einsum("ab,abt->bt", beats[:, :, 0], beats))


def unit_norm(leads: FloatArray) -> FloatArray:
    """`leads`, which is beats × points, with each row scaled to a Euclidean norm of 1."""
    return np.asarray(leads / np.linalg.norm(leads, axis=1, keepdims=True))


def features(beats: FloatArray) -> dict[str, FloatArray]:
    """One recording's curve of each feature, by name (Zhang et al. 2018, section 5.2).

    `beats` is 3 × beats × 500. They are averaged, since they are not independent people. The
    adaptive lead and the waveform have 500 points. Power is at harmonics 0 to 250, above which it
    is mirrored, and is cumulated from harmonic 1.
    """
    leads = adaptive_leads(beats)
    waveform = unit_norm(leads).mean(axis=0)
    power = np.abs(np.fft.rfft(waveform)) ** 2
    return {
        "adaptive_lead": leads.mean(axis=0),
        "waveform": waveform,
        "power": power,
        "cumulative_power": np.cumsum(power[1:]),
    }
