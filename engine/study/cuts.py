"""Each recording drawn with its cuts."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.shared.signal_grid import outline
from engine.curves import Axis
from engine.readers.motion import Cutting, CycleRow
from engine.readers.options import ReadOptions
from engine.report.figures import Colour, Figure, Layer, Panel, Rule, Spans, Traces

_KINDS: dict[str, Colour] = {"Cycle": 0, "Odd cycle": "alert", "Excluded": "muted"}


def cut_recordings(cutting: Cutting, options: ReadOptions) -> Iterator[Figure]:
    recordings: dict[str, dict[str, list[CycleRow]]] = {}
    for row in cutting.rows:
        if row.cycle:
            sides = recordings.setdefault(row.id.rpartition(" ")[0], {})
            sides.setdefault(row.cycle.side, []).append(row)
    for name, sides in recordings.items():
        x = next(iter(sides.values()))[0].recording.x
        panels = tuple(_panel(sides[side], options) for side in sorted(sides))
        caption = "Click a cycle to exclude it, or to take it back."
        yield Figure(name, caption, x.title(x.likely_name), panels)


def _panel(rows: list[CycleRow], options: ReadOptions) -> Panel:
    channel, by_kind = rows[0].shown, dict[str, list[CycleRow]]()
    assert channel
    for row in rows:
        kind = (
            "Excluded"
            if row.id in options.exclude_cycle
            else "Odd cycle"
            if row.oddity
            else "Cycle"
        )
        by_kind.setdefault(kind, []).append(row)
    cuts = {end for row in rows if row.cycle for end in (row.cycle.start, row.cycle.end)}
    layers: list[Layer] = [Traces("muted", "", (outline(channel.t, channel.values),), ("",))]
    layers += [Rule("muted", "", at, vertical=True) for at in sorted(cuts)[:200]]
    for kind, own in by_kind.items():
        spans = tuple((row.cycle.start, row.cycle.end) for row in own if row.cycle)
        parts = [slice(*np.searchsorted(channel.t, span) + np.array([0, 1])) for span in spans]
        curves = tuple(outline(channel.t[part], channel.values[part]) for part in parts)
        layers.append(Traces(_KINDS[kind], kind, curves, tuple(r.id for r in own), prominent=True))
        if kind != "Cycle":
            layers.append(Spans(_KINDS[kind], "", spans))
    return Panel(Axis(channel.name, channel.unit).title(""), (*layers[1:], layers[0]))
