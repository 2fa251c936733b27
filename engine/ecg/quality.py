"""Faults of the leads that would make a recording's features wrong."""

from collections.abc import Mapping

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, runs
from engine.ecg.recording import DERIVED, INDEPENDENT, LEADS, Recording, SetAside

_SHORTEST = 3.0  # seconds
_SLOWEST = 100  # Hz
_FLAT_SHARE = 0.01  # of the median lead's range
_FLAT_SECONDS, _LONGEST_PAUSE = 0.5, 3.0
_MOST_MISMATCH = 0.1  # of the limb leads' size
_ROUNDING = 0.02  # a mismatch that coarse samples alone can make
_FORMULAS = {
    "III": "II differs from I + III",
    "aVR": "aVR differs from −(I + II)/2",
    "aVL": "aVL differs from I − II/2",
    "aVF": "aVF differs from II − I/2",
}


def check(recording: Recording) -> None:
    """Raises SetAside for the first fault."""
    leads, rate = recording.leads, recording.rate
    needed = [name for name in LEADS if name in INDEPENDENT]
    _refuse("missing {}", [name for name in needed if name not in leads])
    if rate < _SLOWEST:
        raise SetAside(f"sampled at {rate:g} Hz; at least {_SLOWEST} Hz is needed")
    if recording.seconds < _SHORTEST:
        raise SetAside(f"too short ({recording.seconds:.1f} s)")
    _refuse("missing samples in {}", [n for n in needed if not np.isfinite(leads[n]).all()])
    ranges = {name: float(np.ptp(leads[name])) for name in needed}
    least = _FLAT_SHARE * float(np.median(list(ranges.values())))
    _refuse("flat {}", [name for name in needed if ranges[name] <= least])
    _refuse("flat {} for part of the time", [n for n in needed if _goes_flat(leads[n], recording)])
    _refuse("clipped {}", [name for name in needed if _is_clipped(leads[name], rate)])
    _check_limb_leads(recording)


def _refuse(reason: str, names: list[str]) -> None:
    if names:
        which = f"lead{'s' if len(names) > 1 else ''} {wording.listing(names, 12)}"
        raise SetAside(reason.format(which))


def _goes_flat(lead: FloatArray, recording: Recording) -> bool:
    """Constant while the other leads show a beat, or for longer than any pause between beats."""
    edges = np.concatenate([[0], np.flatnonzero(lead[1:] != lead[:-1]) + 1, [len(lead)]])
    lengths = edges[1:] - edges[:-1]
    longest = int(lengths.argmax())
    if lengths[longest] < _FLAT_SECONDS * recording.rate:
        return False
    leads = recording.matrix()
    meanwhile = np.ptp(leads[:, edges[longest] : edges[longest + 1]], axis=1)
    beating = np.median(meanwhile / np.ptp(leads, axis=1)) > 0.5
    return bool(beating or lengths[longest] > _LONGEST_PAUSE * recording.rate)


def _is_clipped(lead: FloatArray, rate: float) -> bool:
    """A plateau at the lead's extreme that is too long, or too steep-sided, to be a rounded peak.

    A peak that rounding flattens for n samples has fallen about 9 steps after n more. A brief
    plateau must recur at the same level, since a recorder's median filter also blunts peaks.
    """
    high, low, shortest = lead.max(), lead.min(), max(3, round(0.006 * rate))
    for extreme in (high, low):
        there = lead == extreme
        if np.count_nonzero(there) < shortest:
            continue
        plateaus = [(a, b) for a, b in runs(there) if b - a + 1 >= shortest]
        if not plateaus or abs(extreme - np.median(lead)) < 0.1 * (high - low):
            continue
        step, steep = np.diff(np.unique(lead)).min(), 0
        for first, last in plateaus:
            reach = min(last - first + 1, round(0.02 * rate))
            if first < reach or last + reach >= len(lead):
                continue  # recorders pad the ends with the nearest value
            fall = np.abs(lead[[first - reach, last + reach]] - extreme).min()
            sheer = fall > max(20 * step, 0.05 * (high - low))
            steep += sheer
            if steep >= 3 or last - first > (0.03 if sheer else 0.15) * rate:
                return True
    return False


def _mismatches(leads: Mapping[str, FloatArray]) -> dict[str, float]:
    """How far each stored limb lead is from what I and II imply, as a share of their size."""
    first, second = leads["I"], leads["II"]
    size = np.sqrt((first.var() + second.var()) / 2)
    return {
        name: float((leads[name] - a * first - b * second).std() / size)
        for name, (a, b) in DERIVED.items()
        if name in leads and np.isfinite(leads[name]).all()
    }


def _check_limb_leads(recording: Recording) -> None:
    found = _mismatches(recording.leads)
    if not found:
        return
    worst = max(found.values())
    name = "III" if found.get("III", 0) > _MOST_MISMATCH else max(found, key=found.__getitem__)
    said = f"inconsistent leads: {_FORMULAS[name]} by {found[name]:.0%}"
    # Gains that spoil an agreement are wrong, even where the limb leads happen to stay close.
    if recording.counts and worst > _ROUNDING:
        without = max(_mismatches(recording.counts).values())
        if without < min(worst / 3, _MOST_MISMATCH):
            raise SetAside(f"wrong stored gains, which make {said}")
    if worst > _MOST_MISMATCH:
        _refuse("flat {}", [each for each in found if not np.ptp(recording.leads[each])])
        raise SetAside(said)
