"""Figures described as data. The window and the PDF draw them with the same code."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import FloatArray, IntArray

# A group's number, which gives it one colour and line style everywhere, or one of "ink",
# "muted", "accent", "alert" and "highlight".
Colour = int | str


@dataclass(frozen=True)
class Layer:
    """`label` puts it in the legend. NaN in any array is a gap."""

    colour: Colour
    label: str


@dataclass(frozen=True)
class Line(Layer):
    x: FloatArray
    y: FloatArray
    dashed: bool = False
    thin: bool = False


@dataclass(frozen=True)
class Traces(Layer):
    """Many raw curves, drawn faintly. Hovering shows one's name."""

    curves: tuple[tuple[FloatArray, FloatArray], ...]
    names: tuple[str, ...]
    group: str = ""
    prominent: bool = False


@dataclass(frozen=True)
class Band(Layer):
    x: FloatArray
    lower: FloatArray
    upper: FloatArray
    faint: bool = False


@dataclass(frozen=True)
class Rule(Layer):
    """A line right across the plot."""

    at: float
    vertical: bool = False
    dashed: bool = True


@dataclass(frozen=True)
class Spans(Layer):
    """Shaded stretches of the x axis."""

    intervals: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Bars(Layer):
    edges: FloatArray
    heights: FloatArray


@dataclass(frozen=True)
class Points(Layer):
    """Dots, each with a horizontal interval if `lower` and `upper` are given."""

    x: FloatArray
    y: FloatArray
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    small: bool = False
    names: tuple[str, ...] = ()  # shown on hover


@dataclass(frozen=True)
class Panel:
    y_title: str
    layers: tuple[Layer, ...]
    height: float = 1.0  # relative to the figure's other panels
    from_zero: bool = False
    row_names: tuple[str, ...] = ()  # names for y = 0, 1, …, from the top, in place of numbers


@dataclass(frozen=True)
class Figure:
    """Panels stacked over one x axis."""

    title: str
    caption: str
    x_title: str
    panels: tuple[Panel, ...]
    along_curves: bool = False  # x is the curves' own axis, so a range can be picked on it
    close_ups: "CloseUps | None" = None


@dataclass(frozen=True)
class CloseUps:
    """A closer look at each named dot: its own curves over a backdrop that all share."""

    backdrop: Figure
    names: tuple[str, ...]
    captions: tuple[str, ...]
    traces: Traces
    owners: IntArray  # for each curve, the place of its dot in `names`

    def of(self, name: str) -> Figure:
        index, [panel] = self.names.index(name), self.backdrop.panels
        rows = np.flatnonzero(self.owners == index)
        curves = tuple(self.traces.curves[row] for row in rows)
        names = tuple(self.traces.names[row] for row in rows)
        own = replace(self.traces, label=name, curves=curves, names=names)
        panels = (replace(panel, layers=(*panel.layers, own)),)
        return replace(self.backdrop, title=name, caption=self.captions[index], panels=panels)


@dataclass(frozen=True)
class Look:
    """How the user wants a figure to be saved."""

    heading: str = ""
    words: Mapping[str, str] = field(default_factory=dict)  # axis title or legend entry → theirs
    colours: Mapping[str, str] = field(default_factory=dict)  # a `Colour`, as text → "#rrggbb"
    width: float = 170.0  # mm
    height: float | None = None  # by the number of panels, unless given
    dpi: int = 300
    text_size: float = 8.0  # points

    def reworded(self, figure: Figure) -> Figure:
        def theirs(text: str) -> str:
            return self.words.get(text, text)

        panels = tuple(
            replace(
                panel,
                y_title=theirs(panel.y_title),
                layers=tuple(replace(layer, label=theirs(layer.label)) for layer in panel.layers),
            )
            for panel in figure.panels
        )
        return replace(figure, x_title=theirs(figure.x_title), panels=panels)
