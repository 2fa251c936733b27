"""A recording cut into cycles, each stretched to 0–100%."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import units
from engine.errors import InputError
from engine.readers.formats.recording import SIDES, Channel, MotionRecording
from engine.readers.motion import events
from engine.readers.options import ReadOptions
from engine.stats.filters import ButterworthFilter, even_step

_ODD_LENGTH = 0.25  # beside the median
_ODD_SHAPE = 4.0  # times the usual distance from the median cycle
_TOE_OFF = re.compile(r"(?i)(foot|toe)[ _-]?off")
_SIDED = re.compile(r"(Left|Right|[LR])(?:[_ ]|(?=[A-Z]))(.+)|(.+)_([lrLR])( [XYZ])?")


@dataclass(frozen=True)
class Cycle:
    side: str
    number: int
    start: float
    end: float
    toe_off: float | None = None  # in % of the cycle, if the recording has that event once in it


def find_cycles(recording: MotionRecording, options: ReadOptions) -> list[Cycle]:
    """Each side's events are followed apart. A start with no end before the next is no cycle."""
    starts, found = events.find(recording, options.cycles or "", options.signal, "cycles"), []
    whose = [each.subject for each in starts if each.subject] or options.signal
    ends = (
        events.find(recording, options.cycle_end, whose, "cycle_end") if options.cycle_end else []
    )
    for side in dict.fromkeys(each.side for each in starts):
        own = [each.time for each in starts if each.side == side]
        ending = [e.time for e in ends if e.side == side] or [each.time for each in ends]
        pairs = zip(own, [*own[1:], np.inf], strict=True)
        if options.cycle_end:
            spans = [(a, next((t for t in ending if a < t <= b), np.inf)) for a, b in pairs]
        else:
            spans = list(pairs)
        whole = [(start, end) for start, end in spans if start < end < np.inf]
        offs = {e.time for e in recording.events if e.side == side and _TOE_OFF.search(e.name)}
        found += [Cycle(side, n, *span, _share(offs, *span)) for n, span in enumerate(whole, 1)]
    return sorted(found, key=lambda each: each.start)


def _share(times: set[float], start: float, end: float) -> float | None:
    inside = [time for time in times if start < time < end]
    return round(100 * (inside[0] - start) / (end - start), 2) if len(inside) == 1 else None


def normalised(channel: Channel, cycle: Cycle, points: int) -> FloatArray:
    """Between two samples of which one is missing, and outside the recording, there is no value."""
    t, at = channel.t, np.linspace(cycle.start, cycle.end, points)
    place = np.interp(at, t, np.arange(len(t)))
    place = np.where(np.abs(place - place.round()) < 1e-4, place.round(), place)
    before, after = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
    values = channel.values[before] + (place - before) * (
        channel.values[after] - channel.values[before]
    )
    step = float(np.median(np.diff(t[:1000]))) if len(t) > 1 else 0.0
    # Rows that a file lacks are a gap too.
    unknown = (
        (at < t[0] - 1e-4 * step) | (at > t[-1] + 1e-4 * step) | (t[after] - t[before] > 2.5 * step)
    )
    return np.where(unknown, np.nan, values)


def is_too_rapid(channel: Channel, cycle: Cycle, values: FloatArray) -> bool:
    """Whether the points miss most of what the signal does, as with a raw EMG."""
    inside = slice(*np.searchsorted(channel.t, [cycle.start, cycle.end]))
    t, y = channel.t[inside], channel.values[inside]
    missed = y - np.interp(t, np.linspace(cycle.start, cycle.end, len(values)), values)
    known = ~np.isnan(missed)
    return bool(known.sum() > len(values) and missed[known].std() > 0.5 * y[known].std())


def _filters(options: ReadOptions) -> tuple[ButterworthFilter | None, ButterworthFilter | None]:
    high, low = options.cycle_high_pass, options.cycle_low_pass
    return ButterworthFilter(high, None) if high else None, ButterworthFilter(
        None, low
    ) if low else None


def prepared(channel: Channel, recording: MotionRecording, options: ReadOptions) -> Channel:
    (high, low), values, rate = _filters(options), channel.values, 0.0
    if high or low:
        if (unit := units.measure(recording.x.unit)) is None:
            raise InputError("A cut-off in Hz needs the unit of the times (--x-unit s).")
        rate = 1 / (even_step(channel.t) * unit[1])
    values = high.apply(values, rate) if high else values
    values = np.abs(values) if options.cycle_rectify else values
    return replace(channel, values=low.apply(values, rate) if low else values)


def sentences(options: ReadOptions) -> list[str]:
    high, low = _filters(options)
    done = [
        high and high.in_words(),
        options.cycle_rectify and "full-wave rectification",
        low and low.in_words(),
    ]
    before = (
        [f"Each recording went through {'; then '.join(str(e) for e in done if e)}."]
        if any(done)
        else []
    )
    end = f'the following "{options.cycle_end}"' if options.cycle_end else "the next"
    return [
        *before,
        f'Cycles ran from each "{options.cycles}" to {end}, and were time-normalised to '
        f"{options.cycle_points:,} points by linear interpolation.",
    ]


def side_of(name: str) -> tuple[str, str]:
    """ "LKneeAngles X" is Left and "KneeAngles X"; so is "knee_angle_l". Others have no side."""
    if not (match := _SIDED.fullmatch(name)):
        return "", name
    side, rest = (match[1], match[2]) if match[1] else (match[4], match[3] + (match[5] or ""))
    return SIDES[side.casefold()], rest


def oddities(durations: Sequence[float], values: FloatArray) -> list[str]:
    """For one side of one recording: what is odd about each cycle, in its first signal."""
    lengths, said = np.array(durations) / np.median(durations), []
    whole = np.asarray(~np.isnan(values).any(axis=1))
    distance = np.zeros(len(values))
    if whole.sum() >= 5:
        typical = np.median(values[whole], axis=0)
        distance[whole] = np.sqrt(np.square(values[whole] - typical).mean(axis=1))
        distance /= max(float(np.median(distance[whole])), 0.03 * float(np.ptp(typical)), 1e-300)
    for length, far, is_whole in zip(lengths, distance, whole, strict=True):
        if abs(length - 1) > _ODD_LENGTH:
            said.append(f"{length:.2g} times the usual length")
        else:
            said.append(
                "unlike the others" if far > _ODD_SHAPE else "" if is_whole else "has a gap"
            )
    return said
