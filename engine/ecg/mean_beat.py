"""Each lead's mean beat, in mV against ms from the R peak, and where its QRS starts and ends."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import Axis
from engine.ecg import vector
from engine.ecg.options import Pipeline
from engine.ecg.recording import DERIVED, INDEPENDENT, LEADS, Recording

AXIS, GRID = Axis("Time from the R peak", "ms"), np.arange(-250.0, 451, 2)
J_POINT = "j_point"  # a label: the end of the QRS, in ms from the R peak
IN_WORDS = (
    "Each lead's sinus beats were aligned at the R peak and averaged, from 250 ms before it to "
    "450 ms after. The QRS was taken to last while the eight leads together moved at over a tenth "
    "of their top speed, and zero was each lead's mean from 30 to 10 ms before it."
)
_QUIET, _QUIET_POINTS = 0.1, 8  # of the top speed; for 16 ms, which a notch in the QRS is not
_WIDEST = 140  # ms from the R peak to either end of the QRS


@dataclass(frozen=True)
class MeanBeat:
    leads: dict[str, FloatArray]  # all twelve, on GRID
    j_point: float


def mean_beat(recording: Recording, peaks: FloatArray, pipeline: Pipeline) -> MeanBeat:
    """The mean beat of each of the twelve leads, in mV from its level before the QRS.

    `peaks` are the R peaks in samples, with fractions. One too near an end of the recording is not
    used.
    """
    from scipy.ndimage import map_coordinates

    leads = vector.filtered(recording.matrix(), recording.rate, pipeline)
    places = peaks[:, None] + GRID * recording.rate / 1000
    places = places[(places[:, 0] >= 0) & (places[:, -1] <= leads.shape[1] - 1)]
    beat = np.array(
        [map_coordinates(lead, places[None], mode="mirror").mean(axis=0) for lead in leads]
    )
    onset, end = _qrs(beat)
    beat -= beat[:, (onset - 30 <= GRID) & (onset - 10 >= GRID)].mean(axis=1, keepdims=True)
    named = dict(zip(INDEPENDENT, beat, strict=True))
    named |= {name: a * named["I"] + b * named["II"] for name, (a, b) in DERIVED.items()}
    return MeanBeat({name: named[name] for name in LEADS}, end)


def _qrs(beat: FloatArray) -> tuple[float, float]:
    speed = np.linalg.norm(np.gradient(beat, axis=1), axis=0)
    near = np.abs(GRID) <= _WIDEST
    quiet = speed < _QUIET * speed[near].max()
    ends = []
    for side in (np.flatnonzero(near & (GRID < 0))[::-1], np.flatnonzero(near & (GRID > 0))):
        lasting = np.convolve(quiet[side], np.ones(_QUIET_POINTS), "valid") == _QUIET_POINTS
        ends.append(float(GRID[side[lasting.argmax() if lasting.any() else speed[side].argmin()]]))
    return ends[0], ends[1]


def part_of_beat(ms: float) -> str:
    """Where a time from the R peak lies in a beat of ordinary width and rate."""
    parts = ((-90, "around the P wave"), (-50, "just before the QRS"), (55, "in the QRS"))
    later = "around the ST segment" if ms < 150 else "around the T wave"
    return next((words for end, words in parts if ms < end), later)
