"""Angles that were recorded on one turn of the circle, and so jump at its ends.

They have wrapped if values that fill one turn, or are declared to be angles, jump by a turn to
within 20%, or if curves lie a turn apart.
"""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, sum_by
from engine.curves import labels
from engine.curves.dataset import Curves
from engine.curves.storage import Matrix

DEGREES, RADIANS = 360.0, 2 * np.pi
_UNITS = {"°": DEGREES, "deg": DEGREES, "degree": DEGREES, "degrees": DEGREES}
_UNITS |= {"rad": RADIANS, "radian": RADIANS, "radians": RADIANS}
_ANGLE_WORDS = {"angle", "phase", "rotation", "heading", "yaw", "azimuth", "orientation"}


@dataclass(frozen=True)
class Wrapping:
    turn: float
    jumps: BoolArray  # for each curve; all False where whole curves lie a turn apart


def declared_turn(curves: Curves) -> float | None:
    """A full turn, 360 or 2π, if the values' unit is one of angle; else None."""
    return _UNITS.get(curves.y.unit.casefold().rstrip("."))


def wrapping(curves: Curves, *, expected: bool = False) -> Wrapping | None:
    """The size of a turn and the curves that jump, if the values seem to wrap; else None.

    The signs are steps of nearly a turn in curves that otherwise move little, or curves that lie
    nearly a turn apart with none between. If it is `expected`, such steps suffice.
    """
    declared, storage = declared_turn(curves), curves.storage
    if (curves.y.unit and not declared) or curves.are_images:
        return None
    values = storage.values if isinstance(storage, Matrix) else storage.value
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    is_angle = not _ANGLE_WORDS.isdisjoint(labels.words(curves.y.name))
    for turn in [declared] if declared else (DEGREES, RADIANS):
        # A few degrees would pass for a turn in radians.
        named = bool(declared) or (is_angle and turn == DEGREES)
        ends = (low / turn, high / turn)
        signed = np.allclose(ends, (-0.475, 0.475), rtol=0, atol=0.0251)
        on_one_turn = signed or np.allclose(ends, (0.025, 0.975), rtol=0, atol=0.0251)
        if not (on_one_turn or ((named or expected) and high - low > 0.75 * turn)):
            continue
        measured = curves.measurements()
        inside = np.diff(measured.curve) == 0
        steps = np.abs(np.diff(measured.value))[inside] / turn
        jump = np.abs(steps - 1) < 0.2
        if jump.any() and ((steps > 0.3) & ~jump).sum() <= 0.2 * jump.sum():
            return Wrapping(turn, np.isin(np.arange(len(curves)), measured.curve[1:][inside][jump]))
        if (named or (signed and turn == DEGREES)) and _lie_a_turn_apart(curves, turn):
            return Wrapping(turn, np.zeros(len(curves), dtype=bool))
    return None


def _lie_a_turn_apart(curves: Curves, turn: float) -> bool:
    measured = curves.measurements()
    counts = np.bincount(measured.curve)
    levels = np.bincount(measured.curve, measured.value)[counts > 0] / counts[counts > 0]
    return bool((np.diff(np.sort(levels)) > 0.75 * turn).any())


def unwrapped(curves: Curves, turn: float) -> FloatArray:
    """The values of `curves.measurements()`, with no jumps and all on one turn.

    `turn` is a full circle in the unit of the values: 360 or 2π.
    """
    measured = curves.measurements()
    starts = np.diff(measured.curve, prepend=-1) != 0
    curve = np.cumsum(starts) - 1
    turns = np.cumsum(np.round(np.diff(measured.value, prepend=0) / turn))
    whole = measured.value - turn * (turns - turns[starts][curve])
    # The circular mean at each time, or over a few curves' worth of neighbouring times.
    place = np.unique(measured.t, return_inverse=True)[1]
    if not isinstance(curves.storage, Matrix):
        place //= max(len(curves) // 4, 1) if place.max() > len(place) / 2 else 1
    phase = whole * (RADIANS / turn)
    sums = sum_by(place, np.column_stack([np.sin(phase), np.cos(phase)]))
    centre = np.unwrap(np.arctan2(*sums.T))[place] * (turn / RADIANS)
    apart = np.round(np.bincount(curve, whole - centre) / np.bincount(curve) / turn)
    if not np.ptp(apart) and (whole == measured.value).all():
        return measured.value
    # They start between −135° and 225°, which keeps both 0° and 180° clear of the cut.
    return np.asarray(whole - turn * (apart - (centre[place.argmin()] < -0.375 * turn))[curve])
