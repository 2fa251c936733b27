"""Figures described as data. The window and the PDF draw them with the same code."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves.axes import Axis
from engine.curves.planes import Plane

# A group's number, which gives it one colour and line style everywhere, or one of "ink",
# "muted", "accent", "alert" and "highlight".
Colour = int | str
Ends = tuple[float | None, float | None]  # None follows the data
MEANS = "{means}"  # in a caption, stands for how the groups are drawn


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
    # For a group's means: the SD between people, and how many there are if they are independent.
    sd: FloatArray | None = None
    n: FloatArray | None = None
    quartiles: FloatArray | None = None  # for its medians: two rows
    markers: bool = False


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
    bar_only: bool = False


@dataclass(frozen=True)
class ErrorBars(Layer):
    x: FloatArray
    lower: FloatArray
    upper: FloatArray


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
class Map(Layer):
    """An image, alone in its panel. A place of the grid that is NaN was left out, and is grey."""

    plane: Plane
    grid: FloatArray
    values: FloatArray
    limits: tuple[float, float]  # of the colour bar
    diverging: bool = False
    outlined: BoolArray | None = None


@dataclass(frozen=True)
class Box:
    heading: str
    items: tuple[str, ...] = ()  # listed under it
    row: int = 0  # the boxes of one row stand level in all columns
    aside: bool = False  # it branches off the arrow that passes its row


@dataclass(frozen=True)
class Flow(Layer):
    """Boxes and arrows, alone in their figure: from the top box, down each column."""

    top: Box
    aside: Box | None  # it branches off before the columns part
    columns: tuple[tuple[Box, ...], ...]


def jittered(rows: IntArray, width: float) -> FloatArray:
    """A height for each dot, within a strip `width` wide around its entry in `rows`.

    The dots are spread evenly by the golden ratio, so that they do not pile up.
    """
    return np.asarray(rows + (np.arange(len(rows)) * 0.618034 % 1 - 0.5) * width)


@dataclass(frozen=True)
class Panel:
    y_title: str
    layers: tuple[Layer, ...]
    height: float = 1.0  # relative to the figure's other panels
    from_zero: bool = False
    row_names: tuple[str, ...] = ()  # names for y = 0, 1, …, from the top, in place of numbers
    title: str = ""  # in a grid
    x_title: str = ""  # in a grid, if it is not the figure's
    closer: "Figure | None" = None  # what choosing it shows
    name: str = ""  # to choose it by, if its titles will not do
    about: str = ""  # its part of the caption, without its place; MEANS is filled in
    column_names: tuple[str, ...] = ()  # the groups at x = 0, 1, …
    ticks: tuple[float, ...] = ()  # in place of round numbers
    letter: str = ""
    x_limits: Ends = (None, None)
    y_limits: Ends = (None, None)
    log_x: bool = False  # the layers and limits keep their true values
    log_y: bool = False
    squares: tuple[float, ...] = ()  # ruled as ECG paper: a large square's width and height


@dataclass(frozen=True)
class Figure:
    """Panels stacked over one x axis, or in a grid where each has its own."""

    title: str
    caption: str
    x_title: str
    panels: tuple[Panel, ...]
    along_curves: bool = False  # x is the curves' own axis, so a range can be picked on it
    close_ups: "CloseUps | None" = None
    columns: int = 0  # of a grid, whose panels share one legend
    aside: bool = False  # a study's document leaves it out
    # For a figure whose caption depends on its look: what stands before its panels' own words.
    preface: str | None = None
    scatters: "Scatters | None" = None  # what a click anywhere along it shows

    @property
    def height(self) -> float:
        """In the units of its panels' heights."""
        return sum(panel.height for panel in self.panels[:: self.columns or 1])

    @property
    def flow(self) -> Flow | None:
        """If it is a diagram, and not a plot."""
        layers = (layer for panel in self.panels for layer in panel.layers)
        return next((layer for layer in layers if isinstance(layer, Flow)), None)


@dataclass(frozen=True)
class CloseUps:
    """A closer look at each named dot: its own curves over a backdrop that all share."""

    backdrop: Figure
    names: tuple[str, ...]
    captions: tuple[str, ...]
    traces: Traces
    # For each curve, the place of its dot in `names`.
    dots: IntArray = field(metadata={"stored_as": "owners"})

    def of(self, name: str) -> Figure:
        index, [panel] = self.names.index(name), self.backdrop.panels
        rows = np.flatnonzero(self.dots == index)
        curves = tuple(self.traces.curves[row] for row in rows)
        names = tuple(self.traces.names[row] for row in rows)
        own = replace(self.traces, label=name, curves=curves, names=names)
        panels = (replace(panel, layers=(*panel.layers, own)),)
        return replace(self.backdrop, title=name, caption=self.captions[index], panels=panels)


@dataclass(frozen=True)
class Scatters:
    """The curves' values against a score, at any one point."""

    axis: Axis
    t: FloatArray
    scores: FloatArray
    values: FloatArray  # dots × points
    slopes: FloatArray
    correlations: FloatArray  # three rows: r, and its limits
    names: tuple[str, ...]
    groups: IntArray
    group_labels: tuple[str, ...]
    x_title: str
    y_title: str
    caption: str

    def at(self, place: float) -> Figure:
        """At the point that is nearest."""
        point = int(np.abs(self.t - place).argmin())
        seen = ~np.isnan(self.values[:, point])
        x, y, names = self.scores[seen], self.values[seen, point], np.array(self.names)[seen]
        ends, layers = np.array([x.min(), x.max()]), list[Layer]()
        for group, label in enumerate(self.group_labels):
            own = self.groups[seen] == group
            named = tuple(names[own].tolist())
            layers.append(Points(group, label, x[own], y[own], small=len(x) > 150, names=named))
        layers.append(Line("ink", "", ends, y.mean() + self.slopes[point] * (ends - x.mean())))
        r, lower, upper = (f"{e:.2f}".replace("-", "−") for e in self.correlations[:, point])
        where = self.axis.place(self.t[point])
        caption = (
            f"At {where}, r = {r} (95% CI {lower} to {upper}, for this point alone), and the slope "
            f"is {wording.number(self.slopes[point])}. {self.caption}"
        )
        return Figure(
            f"At {where}", caption, self.x_title, (Panel(self.y_title, tuple(layers), 2.2),)
        )


_SIZE = " (n = "
SPREADS = {
    "auto": "Means",
    "sd": "Mean ± SD",
    "se": "Mean ± SE",
    "ci": "Mean with 95% CI",
    "none": "Means, never error bars",
}


def group_name(label: str) -> str:
    return label.partition(_SIZE)[0]


def colour_key(figure: Figure, colour: Colour) -> str:
    """The key under which a look keeps the user's choice for this colour.

    A group's colour goes by its name, so that it stays when the groups are reordered.
    """
    names = (e.label for p in figure.panels for e in p.layers if e.colour == colour and e.label)
    name = next(names, "").partition(_SIZE)[0] if isinstance(colour, int) else ""
    return f"group {name}" if name else str(colour)


@dataclass(frozen=True)
class Look:
    """How the user wants a figure to be saved."""

    heading: str = ""
    words: Mapping[str, str] = field(default_factory=dict)  # axis title or legend entry → theirs
    colours: Mapping[str, str] = field(default_factory=dict)  # by `colour_key`, as "#rrggbb"
    width: float = 170.0  # mm
    height: float | None = None  # by the number of panels, unless given
    dpi: int = 300
    text_size: float = 8.0  # points
    spread: str = "auto"  # one of SPREADS
    single_curves: bool = True
    panels: tuple[str, ...] = ()  # by name, unless they are the figure's own
    columns: int = 0  # unless it is the figure's own arrangement
    letters: str = ""  # "A" or "a"
    order: tuple[str, ...] = ()  # of the groups
    x_limits: Ends = (None, None)
    y_limits: Mapping[str, Ends] = field(default_factory=dict)  # by the panel's name
    log_x: bool = False  # in the panels where that makes sense
    log_y: bool = False
    font: str = ""  # unless it is the bundled one
    panels_by: int = 0  # which of the groups' columns has a panel for each level, from 1

    def words_for(self, text: str) -> str:
        """A group keeps its new name when its size changes, and the size stays true."""
        name, _, size = text.partition(_SIZE)
        for original, theirs in self.words.items() if size else ():
            if original.startswith(name + _SIZE):
                was = original.partition(_SIZE)[2].rstrip(")")
                return re.sub(rf"(?<![\d,]){re.escape(was)}(?!\d)", size.rstrip(")"), theirs)
        return self.words.get(text, text)

    def with_words(self, text: str, theirs: str) -> "Look":
        name = text.partition(_SIZE)[0]
        others = {key: each for key, each in self.words.items() if key.partition(_SIZE)[0] != name}
        return replace(self, words=others | {text: theirs})

    def colours_of(self, figure: Figure) -> dict[str, str]:
        """By each `Colour` as text."""
        used = {layer.colour for panel in figure.panels for layer in panel.layers}
        keys = {str(colour): colour_key(figure, colour) for colour in used}
        return {colour: self.colours[key] for colour, key in keys.items() if key in self.colours}

    def reworded(self, figure: Figure) -> Figure:
        theirs = self.words_for
        panels = tuple(
            replace(
                panel,
                y_title=theirs(panel.y_title),
                title=theirs(panel.title),
                x_title=theirs(panel.x_title),
                layers=tuple(replace(layer, label=theirs(layer.label)) for layer in panel.layers),
            )
            for panel in figure.panels
        )
        return replace(figure, x_title=theirs(figure.x_title), panels=panels)


@dataclass(frozen=True)
class Annotations(Layer):
    """Each text stands above its point, or below it if that lies under zero."""

    x: FloatArray
    y: FloatArray
    texts: tuple[str, ...]
