"""A figure as the user wants it: which panels, how the means are drawn, and a caption to match."""

import string
from dataclasses import replace

import numpy as np
from scipy import special

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.errors import InputError
from engine.report.figures import (
    MEANS,
    Band,
    ErrorBars,
    Figure,
    Layer,
    Line,
    Look,
    Panel,
    Points,
    Rule,
    Spans,
    Traces,
    group_name,
)

_FEW_POINTS = 12
_DODGE = 0.009  # of the axis, between the error bars of two groups
_IN_WORDS = {
    "sd": "± SD",
    "se": "± SE",
    "ci": "with a 95% confidence interval at each point",
    "quartiles": "with their quartiles",
}


def styled(figure: Figure, look: Look) -> Figure:
    """Its words and colours are left to `Look.reworded` and `Look.colours_of`."""
    chosen, own = panels_shown(figure, look), _own_panels(figure)
    columns = min(look.columns or figure.columns, len(chosen))
    if not figure.columns and columns == 1:
        columns = 0  # one column of a stack still shares its axis
    ticks, panels, said = _times_measured(figure), [], []
    for index, (name, panel) in enumerate(chosen.items()):
        panel, means = _with_spread(_in_order(panel, look.order), look)
        said.append(panel.about.replace(MEANS, means))
        panel = replace(
            panel,
            ticks=panel.ticks or ticks,
            letter=_letter(index, look.letters),
            x_limits=look.x_limits,
            y_limits=look.y_limits.get(name, (None, None)),
        )
        if columns and (not figure.columns or name not in own):
            panel = _for_a_grid(panel, name if figure.columns else "")
        panels.append(panel)
    if columns and (columns != figure.columns or list(chosen) != list(own)):
        panels = [replace(each, height=1.6 if len(panels) <= columns else 1.15) for each in panels]
    caption = _caption(figure, list(chosen), panels, said, moved=columns != figure.columns)
    return replace(
        figure,
        panels=_with_key_to_bars(panels, shared=bool(columns)),
        columns=columns,
        caption=caption,
    )


def on_screen(figure: Figure, look: Look) -> Figure:
    return styled(figure, Look(spread=look.spread, single_curves=look.single_curves))


def has_means(figure: Figure) -> bool:
    return any(map(_means, figure.panels))


def groups_of(figure: Figure) -> list[str]:
    named = (layer for panel in figure.panels for layer in panel.layers if layer.label)
    by_colour = {each.colour: group_name(each.label) for each in named if _is_group(each)}
    columns = (name for panel in figure.panels for name in panel.column_names)
    return list(dict.fromkeys([*columns, *(by_colour[each] for each in sorted(by_colour))]))


def _own_panels(figure: Figure) -> dict[str, Panel]:
    panels: dict[str, Panel] = {}
    for number, panel in enumerate(figure.panels, start=1):
        name = panel.name or panel.title or panel.y_title or f"Panel {number}"
        panels[f"{name} {number}" if name in panels else name] = panel
    return panels


def panels_on_offer(figure: Figure) -> dict[str, Panel]:
    """The figure's own, and then those of each signal's closer look, such as "Knee: F"."""
    offered = _own_panels(figure)
    for name, panel in list(offered.items()):
        for inner, each in list(_own_panels(panel.closer).items())[1:] if panel.closer else ():
            offered[f"{name}: {inner}"] = replace(each, x_title=panel.x_title)
    return offered


def panels_shown(figure: Figure, look: Look) -> dict[str, Panel]:
    offered = panels_on_offer(figure) if look.panels else {}
    return {name: offered[name] for name in look.panels if name in offered} or _own_panels(figure)


def find_panels(figure: Figure, wanted: tuple[str, ...]) -> tuple[str, ...]:
    """Their exact names. For several signals, F stands for each one's."""
    offered, found = list(panels_on_offer(figure)), list[str]()
    for name in map(str.casefold, wanted):
        alike = [each for each in offered if each.casefold() == name]
        alike = alike or [each for each in offered if each.casefold().endswith(f": {name}")]
        if not alike:
            raise InputError(
                f'The figure "{figure.title}" has no panel "{name}". It has '
                f"{wording.quoted(offered, 30)}."
            )
        found += alike
    return tuple(dict.fromkeys(found))


def _letter(index: int, first: str) -> str:
    letters = string.ascii_uppercase if first == "A" else string.ascii_lowercase
    return letters[index % 26] * (index // 26 + 1) if first else ""


def _is_group(layer: Layer) -> bool:
    return isinstance(layer.colour, int)


def _means(panel: Panel) -> list[Line]:
    lines = (layer for layer in panel.layers if isinstance(layer, Line))
    return [each for each in lines if each.sd is not None or each.quartiles is not None]


def _times_measured(figure: Figure) -> tuple[float, ...]:
    """If the curves have few points, and the panels all have the same."""
    lines = [each for panel in figure.panels for each in panel.layers if isinstance(each, Line)]
    times = {tuple(each.x.tolist()) if len(each.x) <= _FEW_POINTS else () for each in lines}
    is_of_curves = figure.along_curves or has_means(figure)
    return times.pop() if is_of_curves and len(times) == 1 else ()


def _ends(line: Line, spread: str) -> tuple[str, FloatArray]:
    """What was asked for, or the nearest that the data allow; with its two ends."""
    if line.quartiles is not None:
        return "quartiles", line.quartiles
    assert line.sd is not None
    half = line.sd
    if line.n is None:
        spread = "sd"
    elif spread != "sd":
        n = np.where(line.n > 1, line.n, np.nan)
        half = line.sd / np.sqrt(n) * (special.stdtrit(n - 1, 0.975) if spread == "ci" else 1)
    return spread, line.y + np.outer([-1, 1], half)


def _with_spread(panel: Panel, look: Look) -> tuple[Panel, str]:
    """Also says in words how the groups are then drawn."""
    if not (means := _means(panel)):
        return panel, ""
    few, spread = len(means[0].x) <= _FEW_POINTS, look.spread
    if spread == "auto":
        spread = "sd" if few else "none"
    is_plain = spread != "none" or not look.single_curves
    layers: list[Layer] = []
    drawn = spread
    for layer in panel.layers:
        place = next((at for at, each in enumerate(means) if each is layer), None)
        if isinstance(layer, Line) and place is not None:
            x = layer.x
            if spread != "none":
                drawn, (lower, upper) = _ends(layer, spread)
                if few:
                    x = x + _DODGE * np.ptp(x) * (place - (len(means) - 1) / 2)
                layers.append((ErrorBars if few else Band)(layer.colour, "", x, lower, upper))
            layers.append(replace(layer, x=x, markers=few))
        elif isinstance(layer, Spans) and layer.colour == "highlight":
            layers.append(replace(layer, bar_only=is_plain))
        elif look.single_curves or not isinstance(layer, Traces):
            layers.append(layer)
    kind = "means" if means[0].quartiles is None else "medians"
    words = f"the group {kind} {_IN_WORDS.get(drawn, '')}".strip()
    if drawn == "sd" != spread:
        words += " (people in one cluster are not independent, so no SE is drawn)"
    if any(isinstance(each, Traces) for each in layers):
        words = f"each curve (thin lines) and {words}"
    return replace(panel, layers=tuple(layers)), words


def _in_order(panel: Panel, order: tuple[str, ...]) -> Panel:
    """Each group keeps its colour."""
    if not order:
        return panel

    def rank(name: str) -> int:
        return order.index(name) if name in order else len(order)

    named = [at for at, each in enumerate(panel.layers) if each.label and _is_group(each)]
    layers, ordered = list(panel.layers), [panel.layers[at] for at in named]
    for at, layer in zip(
        named, sorted(ordered, key=lambda e: rank(group_name(e.label))), strict=True
    ):
        layers[at] = layer
    if not panel.column_names:
        return replace(panel, layers=tuple(layers))
    names = sorted(panel.column_names, key=rank)
    places = np.array([names.index(name) for name in panel.column_names])

    def moved(x: FloatArray) -> FloatArray:
        column = np.round(x).astype(np.int64)
        return np.asarray(places[column] + x - column)

    for at, layer in enumerate(layers):
        if isinstance(layer, Points | Line | ErrorBars):
            layers[at] = replace(layer, x=moved(layer.x))
        elif isinstance(layer, Traces):
            across = ((moved(x), y) for x, y in layer.curves)
            layers[at] = replace(
                layer, curves=tuple((np.sort(x), y[x.argsort()]) for x, y in across)
            )
    return replace(panel, layers=tuple(layers), column_names=tuple(names))


def _for_a_grid(panel: Panel, title: str) -> Panel:
    """Its one legend cannot give each signal's threshold."""
    layers = (
        replace(each, label="Threshold")
        if title and isinstance(each, Rule) and each.label
        else each
        for each in panel.layers
    )
    return replace(panel, title=title, y_title="" if title else panel.y_title, layers=tuple(layers))


def _with_key_to_bars(panels: list[Panel], *, shared: bool) -> tuple[Panel, ...]:
    """Where one panel marks significance by a bar, all do. A stack needs its key only once."""

    def is_mark(layer: Layer) -> bool:
        return isinstance(layer, Spans) and layer.colour == "highlight"

    if not any(isinstance(e, Spans) and e.bar_only for panel in panels for e in panel.layers):
        return tuple(panels)
    marked, label = [], "Significant"
    for panel in panels:
        bars = [
            Spans("highlight", label, e.intervals, True)
            for e in panel.layers
            if isinstance(e, Spans) and is_mark(e)
        ]
        label = "" if bars and not shared else label
        others = (each for each in panel.layers if not is_mark(each))
        marked.append(replace(panel, layers=(*others, *bars)))
    return tuple(marked)


def _caption(
    figure: Figure, names: list[str], panels: list[Panel], said: list[str], *, moved: bool
) -> str:
    if figure.preface is None:
        is_true = figure.columns or not (moved or names != list(_own_panels(figure)))
        return figure.caption if is_true else f"{figure.title}: {wording.listing(names, 12)}."
    alike: dict[str, list[str]] = {}
    for name, panel, about in zip(names, panels, said, strict=True):
        alike.setdefault(about, []).append(panel.letter or name)
    if len(alike) == 1:
        parts = [about[:1].upper() + about[1:] for about in alike]
    else:
        parts = [f"{wording.listing(own, 12)}: {about}" for about, own in alike.items() if about]
    return " ".join([figure.preface, *parts]).strip()


def with_caption(figure: Figure) -> Figure:
    """For a figure with a preface: the caption that it has as it stands."""
    said = [
        panel.about.replace(MEANS, _with_spread(panel, Look(spread="none"))[1])
        for panel in figure.panels
    ]
    names = list(_own_panels(figure))
    return replace(figure, caption=_caption(figure, names, list(figure.panels), said, moved=False))
