"""Logarithmic axes: where they make sense, what they cannot show, and where their ticks go.

A figure keeps its true values. Only `in_decades`, which is for drawing, takes logarithms.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.report.figures import (
    Annotations,
    Band,
    Bars,
    Ends,
    ErrorBars,
    Flow,
    Layer,
    Line,
    Map,
    Panel,
    Points,
    Rule,
    Spans,
    Traces,
)

AxisName = Literal["x", "y"]
LOG_AXES: dict[AxisName, str] = {"x": "Logarithmic x axis", "y": "Logarithmic y axis"}
_MOST_NEGATIVE = 1 / 3  # of the values; with more, they lie around zero
_PADDING = 0.06
_TICKS_IN_A_DECADE = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
_ROUND_RATIOS = (0.5, 0.67, 0.8, 1.0, 1.25, 1.5, 2.0)


def _values(panels: Iterable[Panel], axis: AxisName) -> Iterator[FloatArray]:
    """Of their curves and dots."""
    for layer in (layer for panel in panels for layer in panel.layers):
        if isinstance(layer, Traces):
            yield from (curve[axis == "y"] for curve in layer.curves)
        elif isinstance(layer, Line | Points):
            yield layer.y if axis == "y" else layer.x


def _intervals(panel: Panel, axis: AxisName) -> list[tuple[FloatArray, FloatArray]]:
    """The lower and upper ends of the bands and error bars that run along this axis."""
    if axis == "y":
        return [(e.lower, e.upper) for e in panel.layers if isinstance(e, Band | ErrorBars)]
    dots = (each for each in panel.layers if isinstance(each, Points))
    return [(e.lower, e.upper) for e in dots if e.lower is not None and e.upper is not None]


def _is_diagonal(layer: Layer) -> bool:
    """As for chance in an ROC curve, which would vanish with its foot at zero."""
    return (
        isinstance(layer, Line)
        and isinstance(layer.colour, str)
        and len(layer.x) == 2
        and layer.x.tolist() == layer.y.tolist() == [0, 1]
    )


def _measures_amounts(panel: Panel, axis: AxisName) -> bool:
    """Not names, maps, counts or test statistics, nor differences from a line at zero."""
    if panel.column_names if axis == "x" else (panel.row_names or panel.from_zero):
        return False
    return not any(
        isinstance(each, Map | Flow | Bars)
        or _is_diagonal(each)
        or (isinstance(each, Rule) and each.vertical == (axis == "x") and each.at <= 0)
        for each in panel.layers
    )


def suits(panels: Sequence[Panel], axis: AxisName) -> bool:
    """Whether an axis that these panels share can be logarithmic."""
    if not all(_measures_amounts(panel, axis) for panel in panels):
        return False
    values = np.concatenate([np.empty(0), *_values(panels, axis)])
    above, below = np.count_nonzero(values > 0), np.count_nonzero(values < 0)
    return bool(above and below <= _MOST_NEGATIVE * (above + below))


def common_limits(panels: Sequence[Panel]) -> Ends:
    """For panels on one scale, whose limits were worked out for a linear y axis."""
    ends = (end for panel in panels for both in _intervals(panel, "y") for end in both)
    values = np.concatenate([np.empty(0), *_values(panels, "y"), *ends])
    if not (values := values[(values > 0) & np.isfinite(values)]).size:
        return None, None
    low, high = float(values.min()), float(values.max())
    room = (high / low) ** _PADDING if high > low else 2.0
    return low / room, high * room


def _as_seen(panels: Mapping[str, Panel]) -> dict[str, str]:
    """What a reader knows each by: its letter or title, or its name if those are alike."""
    seen = {n: p.letter or f'"{p.title or p.y_title or n}"' for n, p in panels.items()}
    return seen if len(set(seen.values())) == len(seen) else {name: f'"{name}"' for name in seen}


def caption_for(panels: Mapping[str, Panel], asked: Sequence[AxisName]) -> str:
    """Which axes are logarithmic, and what they leave out. `panels` are as styled, by name."""
    said, hidden, cut = [], False, False
    for axis in LOG_AXES:
        logged = {n: p for n, p in panels.items() if (p.log_y if axis == "y" else p.log_x)}
        of_amounts = (each for each in panels.values() if _measures_amounts(each, axis))
        if logged:
            names = wording.listing(map(_as_seen(panels).__getitem__, logged), 36)
            where = f" for {names}" if len(logged) < len(panels) else ""
            said.append(f"The {axis} axis is logarithmic{where}.")
        elif axis in asked and any((each < 0).any() for each in _values(of_amounts, axis)):
            said.append(f"The {axis} axis is linear, since its values go below zero.")
        for panel in logged.values():
            hidden |= any((each <= 0).any() for each in _values([panel], axis))
            cut |= any(((low <= 0) & (high > 0)).any() for low, high in _intervals(panel, axis))
    if hidden:
        said.append("Values of zero or less have no place on such an axis, and are not drawn.")
    if cut:
        said.append("Error bars or bands that reach zero or less run to the edge.")
    return " ".join(said)


def decades(values: FloatArray, otherwise: float = np.nan) -> FloatArray:
    """The logarithms to base 10 of `values`, with `otherwise` for zero and less."""
    logs = np.log10(np.where(values > 0, values, np.nan).astype(np.float64))
    return np.where(values <= 0, otherwise, logs)


def in_decades(panel: Panel) -> Panel:
    """The panel with logarithms in place of its values, on each axis that is logarithmic.

    An interval that reaches zero ends at −∞.
    """

    def limits(ends: Ends) -> Ends:
        low, high = (math.log10(end) if end and end > 0 else None for end in ends)
        return low, high

    def placed(layers: Iterable[Layer | None]) -> tuple[Layer, ...]:
        return tuple(filter(None, layers))

    if panel.log_x:
        panel = replace(
            panel,
            layers=placed(map(_x_in_decades, panel.layers)),
            ticks=tuple(math.log10(tick) for tick in panel.ticks if tick > 0),
            x_limits=limits(panel.x_limits),
        )
    if panel.log_y:
        panel = replace(
            panel,
            layers=placed(map(_y_in_decades, panel.layers)),
            y_limits=limits(panel.y_limits),
            from_zero=False,
        )
    return panel


def _interval(lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.where(upper <= 0, np.nan, decades(lower, -np.inf)), decades(upper)


def _y_in_decades(layer: Layer) -> Layer | None:
    match layer:
        case Line() | Points() | Annotations():
            return replace(layer, y=decades(layer.y))
        case Traces():
            return replace(layer, curves=tuple((x, decades(y)) for x, y in layer.curves))
        case Band() | ErrorBars():
            lower, upper = _interval(layer.lower, layer.upper)
            return replace(layer, lower=lower, upper=upper)
        case Rule() if not layer.vertical:
            return replace(layer, at=math.log10(layer.at)) if layer.at > 0 else None
    return layer


def _x_in_decades(layer: Layer) -> Layer | None:
    match layer:
        case Line():
            kept = ~(layer.x <= 0)  # a gap stays
            return replace(layer, x=decades(layer.x[kept]), y=layer.y[kept])
        case Band() | ErrorBars():
            kept = ~(layer.x <= 0)
            lower, upper = layer.lower[kept], layer.upper[kept]
            return replace(layer, x=decades(layer.x[kept]), lower=lower, upper=upper)
        case Traces():
            shown = [at for at, (x, _) in enumerate(layer.curves) if (x > 0).any()]
            curves = (layer.curves[at] for at in shown)
            return replace(
                layer,
                curves=tuple((decades(x[~(x <= 0)]), y[~(x <= 0)]) for x, y in curves),
                names=tuple(layer.names[at] for at in shown if layer.names),
            )
        case Points() if layer.lower is not None and layer.upper is not None:
            lower, upper = _interval(layer.lower, layer.upper)
            return replace(layer, x=decades(layer.x), lower=lower, upper=upper)
        case Points() | Annotations():
            return replace(layer, x=decades(layer.x))
        case Spans():
            spans = (decades(np.array(each), -np.inf) for each in layer.intervals if each[1] > 0)
            return replace(layer, intervals=tuple((float(a), float(b)) for a, b in spans))
        case Rule() if layer.vertical:
            return replace(layer, at=math.log10(layer.at)) if layer.at > 0 else None
    return layer


def round_ticks(low: float, high: float, gap: float) -> list[float]:
    """Round values from 10^`low` to 10^`high`, which are `gap` decades apart if two such fit."""
    if not -300 < low < high < 300:
        return []
    choices = [
        [tick for tick in ticks if low - 1e-9 <= math.log10(tick) <= high + 1e-9]
        for ticks in _tick_choices(low, high)
    ]

    def closest(ticks: list[float]) -> float:
        return min(math.log10(after / before) for before, after in pairwise(ticks))

    for fewest in (3, 2):
        for ticks in choices:
            if len(ticks) >= fewest and closest(ticks) >= gap:
                return ticks
    return max((ticks for ticks in choices if len(ticks) > 1), key=closest, default=[])


def _tick_choices(low: float, high: float) -> Iterator[Sequence[float]]:
    """The best first."""
    powers, span = range(math.floor(low), math.ceil(high) + 1), high - low
    if low < 0 < high and max(-low, high) < 0.4:  # a ratio and its inverse look alike
        yield _ROUND_RATIOS
        yield _ROUND_RATIOS[::3]
    for steps in _TICKS_IN_A_DECADE[span > 1 :] if span > 0.45 else ():
        yield [float(f"{step}e{power}") for power in powers for step in steps]
    for every in (2, 3, 5, 10, 20, 50, 100) if span > 2 else ():
        yield [float(f"1e{power}") for power in powers if power % every == 0]
    if span <= 1:  # nearly linear
        first, last = 10**low, 10**high
        power = math.floor(math.log10(max(last - first, 1e-12 * last) / 8))
        for step in (1, 2, 5, 10, 20, 50):
            size = step * 10.0**power
            counts = range(max(math.floor(first / size), 1), math.ceil(last / size) + 1)
            yield [float(f"{count * step}e{power}") for count in counts]


def tick_texts(ticks: Sequence[float]) -> list[str]:
    """The labels of positive ticks: plain numbers, or else all as powers of ten."""
    if all(1e-5 <= tick <= 1e6 for tick in ticks):
        return [np.format_float_positional(tick, 12, fractional=False, trim="-") for tick in ticks]
    parts = (f"{tick:.9e}".split("e") for tick in ticks)
    return [f"{float(digits):.9g}e{int(power)}".replace("-", "−") for digits, power in parts]
