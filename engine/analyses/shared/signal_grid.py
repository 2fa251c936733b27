"""A panel for each signal, in a grid with one legend."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.shared import curve_layers
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Axis, Curves, labels
from engine.design.cells import Design
from engine.ecg.recording import LEADS
from engine.report.figures import Figure, Layer, Line, Panel, Traces
from engine.report.styling import with_caption

PANELS_PER_FIGURE, MOST_PANELS = 12, 36
_MOST_CURVES, _MOST_POINTS = 200, 600  # in one panel, and in one curve
_ECG_PAPER = 200.0, 0.5  # a large square, in ms and mV


def signal_title(curves: Curves) -> str:
    """Its name, and what steps have made of it."""
    name, shown = curves.only.title, curves.y.name
    if set(labels.words(name)) <= set(labels.words(shown)) and labels.words(name):
        return shown
    return f"{name}: {shown}" if shown not in ("", name) else name


def signal_panel(
    whole: Design,
    single: Design,
    means: Sequence[Layer],
    extra: Sequence[Layer] = (),
    *,
    with_curves: bool = True,
) -> tuple[Panel, bool]:
    """One signal's panel, and whether some of its curves or points were left undrawn.

    `single` is the design `whole` for that signal, and `means` has a line for each of its groups.
    """
    raw, thinned = curve_layers.raw_curves(single, _MOST_CURVES) if with_curves else ([], "")
    colours = [whole.groups.levels.index(level) for level in single.groups.levels]
    names, is_long = curve_layers.group_labels(whole), False
    layers: list[Layer] = []
    for colour, traces in zip(colours, raw, strict=with_curves):
        assert isinstance(traces, Traces)
        layers.append(
            replace(traces, colour=colour, curves=tuple(outline(*c) for c in traces.curves))
        )
    for colour, line in zip(colours, means, strict=True):
        assert isinstance(line, Line)
        drawn, is_long = _outlined(line.y), len(line.x) > _MOST_POINTS
        arrays = {n: a[..., drawn] for n, a in vars(line).items() if isinstance(a, np.ndarray)}
        layers.append(Line(colour, names[colour], **arrays))  # type: ignore[arg-type]
    panel = panel_of(single.curves, (*layers, *extra))
    if len(single.curves) < len(whole.curves):
        rows = f"{len(single.curves):,} of {len(whole.curves):,} rows"
        panel = replace(panel, title=f"{panel.title}, {rows}")
    return panel, bool(thinned) or is_long


def panel_of(curves: Curves, layers: Sequence[Layer], *, in_unit: bool = True) -> Panel:
    title = Axis(signal_title(curves), curves.y.unit if in_unit else "").title("")
    x_title = curve_layers.x_title(curves)
    return Panel("", tuple(layers), 1.15, title=title, x_title=x_title, name=curves.only.title)


def outline(t: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The times `t` and values `y` of a curve to draw.

    A long one is thinned, and keeps its peaks.
    """
    drawn = _outlined(y)
    return t[drawn], y[drawn]


def _outlined(y: FloatArray) -> IntArray | slice:
    """A long curve's lowest and highest point in each short stretch, so that peaks stay."""
    if len(y) <= _MOST_POINTS:
        return slice(None)
    width = math.ceil(2 * len(y) / _MOST_POINTS)
    stretches = np.pad(y, (0, -len(y) % width), constant_values=np.nan).reshape(-1, width)
    lowest = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    return np.unique(np.array([lowest, highest]) + width * np.arange(len(stretches)))


def grids(title: str, caption: str, panels: Sequence[Panel]) -> list[Figure]:
    """The panels in grids, as one figure or as several.

    The twelve leads keep their usual layout.
    """
    if are_twelve_leads(panels):
        return [_twelve_leads(title, caption, panels)]
    figures = []
    for start in range(0, len(panels), PANELS_PER_FIGURE):
        shown = tuple(panels[start : start + PANELS_PER_FIGURE])
        x_titles = {panel.x_title for panel in shown}
        shared = x_titles.pop() if len(x_titles) == 1 else ""
        if shared:
            shown = tuple(replace(panel, x_title="") for panel in shown)
        if len(shown) <= 3:
            shown = tuple(replace(panel, height=1.6) for panel in shown)
        numbered = (
            title if len(panels) == len(shown) else f"{title} {start + 1}–{start + len(shown)}"
        )
        columns = 2 if len(shown) == 4 else min(len(shown), 3)
        figures.append(Figure(numbered, caption, shared, shown, columns=columns))
    return figures


def are_twelve_leads(panels: Sequence[Panel]) -> bool:
    return sorted(panel.name for panel in panels) == sorted(LEADS)


def _twelve_leads(title: str, caption: str, panels: Sequence[Panel]) -> Figure:
    """As an ECG is printed: I, II and III down the first of four columns."""
    by_name, shared = {panel.name: panel for panel in panels}, panels[0].x_title
    own = [replace(by_name[lead], x_title="") for row in range(3) for lead in LEADS[row::3]]
    if shared.endswith("(ms)") and all(panel.title.endswith("(mV)") for panel in own):
        lines = np.hstack([0, *(e.y for p in own for e in p.layers if isinstance(e, Line))])
        drawn = [y for p in own for t in p.layers if isinstance(t, Traces) for _, y in t.curves]
        # One scale for all leads. The tallest few complexes may be cut, so that waves stay legible.
        low = min(np.nanmin(lines), np.quantile([np.nanmin(y) for y in drawn] or 0, 0.05))
        high = max(np.nanmax(lines), np.quantile([np.nanmax(y) for y in drawn] or 0, 0.95))
        ends = float(np.floor(2 * low) / 2), float(np.ceil(2 * high) / 2)
        own = [replace(panel, y_limits=ends, squares=_ECG_PAPER) for panel in own]
    if shared.endswith("(ms)"):
        own = [replace(panel, ticks=(-200, 0, 200, 400)) for panel in own]
    return Figure(title, caption, shared, tuple(own), columns=4)


def grids_of_means(title: str, preface: str, about: str, panels: Sequence[Panel]) -> list[Figure]:
    """Their captions follow the user's choice of panels and bands. `about` is for panels that
    have no words of their own.
    """
    described = [replace(panel, about=panel.about or about) for panel in panels]
    return [with_caption(replace(each, preface=preface)) for each in grids(title, "", described)]


def before_and_after(whole: Design) -> list[Figure]:
    panels = []
    for signal in whole.curves.held:
        if signal.unaligned is None or signal.is_absent:
            continue
        own = whole.of_signal(signal.title)
        before = replace(own, curves=own.curves.replace(storage=signal.unaligned))
        for design, when in ((before, "before"), (own, "after")):
            panel = signal_panel(whole, design, curve_layers.keys(design))[0]
            panels.append(
                replace(panel, title=f"{panel.title}, {when}", name=f"{panel.name}, {when}")
            )
    caption = (
        "The curves before and after alignment. Where there are very many, a selection is drawn."
    )
    return [
        replace(each, columns=2)
        for each in grids("Before and after", caption, panels[:MOST_PANELS])
    ]
