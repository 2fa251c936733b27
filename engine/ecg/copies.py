"""The same ECG twice, in two formats or at two rates, would count as two people."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.ecg.recording import Recording

_SECONDS, _BINS = 3, 75
_SAME_OUTLINE, _SAME_NOISE = 0.99, 0.7  # correlations


@dataclass(frozen=True)
class Fingerprint:
    rate: float
    outline: FloatArray  # the start of two leads, coarsely
    noise: FloatArray  # which way lead II bends at each of its first samples


def fingerprint(recording: Recording) -> Fingerprint:
    """What tells a copy of this recording: its first 3 s in outline, and its noise."""
    leads = recording.matrix(("II", "V2"))[:, : round(_SECONDS * recording.rate)]
    sums = np.pad(leads.cumsum(axis=1), ((0, 0), (1, 0)))
    edges = np.linspace(0, leads.shape[1], _BINS + 1)
    bins = np.diff([np.interp(edges, np.arange(sums.shape[1]), each) for each in sums])
    bends = np.sign(np.diff(leads[0, :300], 2))
    return Fingerprint(recording.rate, _unit(np.diff(bins).ravel()), _unit(bends))


def _unit(values: FloatArray) -> FloatArray:
    return values / max(float(np.linalg.norm(values)), 1e-300)


def copies_warning(names: Sequence[str], prints: Sequence[Fingerprint]) -> list[str]:
    """A sentence that names the recordings which copy an earlier one, or an empty list."""
    outlines, pairs = np.array([each.outline for each in prints], dtype=np.float32), []
    for start in range(0, len(prints), 500):
        rows, earlier = np.nonzero(outlines[start : start + 500] @ outlines.T > _SAME_OUTLINE)
        originals: dict[int, int] = {}
        for row, other in zip((rows + start).tolist(), earlier.tolist(), strict=True):
            if other < row and row not in originals and _share_noise(prints[row], prints[other]):
                originals[row] = other
        pairs += [f"{names[other]} = {names[row]}" for row, other in originals.items()]
    if not pairs:
        return []
    return [
        f"{wording.count(len(pairs), 'recording is a copy', 'recordings are copies')} of another, "
        f"or nearly, and would count as more people: {wording.listing(pairs, 12)}. Exclude the "
        "copies, or open only one format."
    ]


def _share_noise(one: Fingerprint, other: Fingerprint) -> bool:
    """Two hearts can beat alike, but not with the same noise."""
    return one.rate != other.rate or bool(one.noise @ other.noise > _SAME_NOISE)
