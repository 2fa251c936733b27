"""A recording's rows: itself, or its cycles, with the signals that were asked for."""

from dataclasses import dataclass, field, replace

import numpy as np

from engine.curves import Axis
from engine.readers.formats.recording import Channel, Event, MotionRecording
from engine.readers.motion import cycles, folders
from engine.readers.motion.cycles import Cycle
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import OtherSignals, WhichSignals, find_heading, wants_all


@dataclass(frozen=True)
class CycleRow:
    id: str
    recording: MotionRecording  # without its channels
    channels: dict[str, Channel]
    cycle: Cycle | None = None
    shown: Channel | None = None  # the first signal, uncut
    oddity: str = ""


@dataclass
class Cutting:
    rows: list[CycleRow] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    offered: dict[str, None] = field(default_factory=dict)  # the signals' headings
    too_rapid: dict[str, None] = field(default_factory=dict)  # signals
    one_sided: dict[str, None] = field(default_factory=dict)  # signals, in cycles of both sides


def rows_of(recording: MotionRecording, options: ReadOptions, cutting: Cutting) -> list[CycleRow]:
    found = cycles.find_cycles(recording, options) if options.cycles else []
    if options.cycles and not found:
        return []
    sides = {each.side for each in found}
    chosen = _chosen(recording, options, cutting, both_sides={"Left", "Right"} <= sides)
    name = " ".join(
        filter(None, (folders.recording_name(recording.file), recording.labels.get("id")))
    )
    bare = replace(recording, channels=())
    if not options.cycles:
        return [
            CycleRow(
                name,
                bare,
                {n: replace(c[""], values=c[""].values.copy()) for n, c in chosen.items()},
            )
        ]
    rows = []
    for side in sorted(sides):
        own = [each for each in found if each.side == side]
        channels = {n: c.get(side) or c.get("") for n, c in chosen.items()}
        ready = {n: cycles.prepared(c, recording, options) for n, c in channels.items() if c}
        rows += _cut(name, bare, own, ready, options, cutting)
    return sorted(rows, key=lambda row: row.cycle.start if row.cycle else 0)


def _cut(
    name: str,
    recording: MotionRecording,
    own: list[Cycle],
    channels: dict[str, Channel],
    options: ReadOptions,
    cutting: Cutting,
) -> list[CycleRow]:
    grid, stretched = np.linspace(0, 100, options.cycle_points), {}
    for signal, channel in channels.items():
        values = np.array([cycles.normalised(channel, each, len(grid)) for each in own])
        if cycles.is_too_rapid(channel, own[len(own) // 2], values[len(own) // 2]):
            cutting.too_rapid[signal] = None
        if not np.isnan(values).all():
            stretched[signal] = values
    if not stretched:
        return []
    first = next(iter(stretched))
    shown = replace(channels[first], values=channels[first].values.copy())
    odd = cycles.oddities([each.end - each.start for each in own], stretched[first])
    return [
        CycleRow(
            f"{name} {cycle.side[:1]}{cycle.number}",
            recording,
            {
                n: Channel(n, channels[n].unit, grid, v[at])
                for n, v in stretched.items()
                if not np.isnan(v[at]).all()
            },
            cycle,
            shown,
            odd[at],
        )
        for at, cycle in enumerate(own)
    ]


def _chosen(
    recording: MotionRecording, options: ReadOptions, cutting: Cutting, *, both_sides: bool
) -> dict[str, dict[str, Channel]]:
    """Each signal's channel by side. "KneeAngles X" is that of the cycle's own leg."""
    plain = {each.name: {"": each} for each in recording.channels}
    pairs: dict[str, dict[str, Channel]] = {}
    for each in recording.channels if options.cycles else ():
        side, rest = cycles.side_of(each.name)
        pairs.setdefault(rest, {})[side] = each
    pairs = {n: own for n, own in pairs.items() if set(own) == {"Left", "Right"}}
    sided = {each.name for own in pairs.values() for each in own.values()}
    usual = pairs | {n: own for n, own in plain.items() if n not in sided} if both_sides else plain
    headings = {
        Axis(n, next(iter(own.values())).unit).title(""): n for n, own in (plain | pairs).items()
    }
    offered = [heading for heading, name in headings.items() if name in usual]
    cutting.offered |= dict.fromkeys(offered)
    if wants_all(options) or (len(usual) == 1 and not options.signal):
        return usual
    if not options.signal:
        raise WhichSignals(recording.file, offered)
    names = []
    for wanted in options.signal:
        tried = (wanted, *(f"{wanted} {axis}" for axis in "XYZ"))
        found = [headings[h] for each in tried if (h := find_heading(each, list(headings)))]
        if not found and not cutting.rows:
            raise OtherSignals(recording.file, offered, wanted)
        names += found
    if both_sides:
        cutting.one_sided |= dict.fromkeys(name for name in names if name in sided)
    return {name: (plain | pairs)[name] for name in names}
