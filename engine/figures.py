"""Figures described as data. The window and the PDF draw them with the same code."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.arrays import FloatArray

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
    on_click: Callable[[str], "Figure"] | None = None  # a closer look at the dot of that name
