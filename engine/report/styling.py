"""A figure as the user wants it: which panels, how the means are drawn, and a caption to match."""

import string
from dataclasses import replace

import numpy as np
from scipy import special

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.errors import InputError
from engine.report import log_axes
from engine.report.figures import (
    MEANS,
    Band,
    Ends,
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
    """The figure as a look arranges it, with a caption to match.

    Its words and colours are left to `Look.reworded` and `Look.colours_of`.
    """
    chosen, default_panels = panels_shown(figure, look), _own_panels(figure)
    columns = _columns(figure, look, len(chosen))
    ticks, panels, said = _times_measured(figure), [], []
    scaled = _with_log_axes(chosen, look, is_stack=not columns)
    for index, (name, panel) in enumerate(scaled.items()):
        panel, means = _with_spread(_in_order(panel, look.order), look)
        said.append(panel.about.replace(MEANS, means))
        panel = replace(
            panel,
            ticks=panel.ticks or ticks,
            letter=_letter(index, look.letters),
        )
        if columns and (not figure.columns or name not in default_panels):
            panel = _for_a_grid(panel, name if figure.columns else "")
        panels.append(panel)
    panels = _with_limits(dict(zip(chosen, panels, strict=True)), chosen, look)
    if columns and (columns != figure.columns or list(chosen) != list(default_panels)):
        panels = [replace(each, height=1.6 if len(panels) <= columns else 1.15) for each in panels]
    caption = _caption(figure, list(chosen), panels, said, moved=columns != figure.columns)
    asked = [axis for axis in log_axes.LOG_AXES if (look.log_y if axis == "y" else look.log_x)]
    if about_axes := log_axes.caption_for(dict(zip(chosen, panels, strict=True)), asked):
        caption = f"{caption} {about_axes}".strip()
    return replace(
        figure,
        panels=_with_key_to_bars(panels, shared=bool(columns)),
        columns=columns,
        caption=caption,
    )


def on_screen(figure: Figure, look: Look) -> Figure:
    """The figure with those parts of a look that the window shows: spread, curves and log axes."""
    shown = Look(spread=look.spread, single_curves=look.single_curves)
    return styled(figure, replace(shown, log_x=look.log_x, log_y=look.log_y))


def log_axes_on_offer(figure: Figure, look: Look) -> list[log_axes.AxisName]:
    """The axes that the user can make logarithmic, in some panel that is not so already."""
    chosen = panels_shown(figure, look)
    is_stack = not _columns(figure, look, len(chosen))
    scaled = _with_log_axes(chosen, Look(log_x=True, log_y=True), is_stack=is_stack)
    offered: dict[log_axes.AxisName, bool] = {
        "x": any(scaled[name].log_x != panel.log_x for name, panel in chosen.items()),
        "y": any(scaled[name].log_y != panel.log_y for name, panel in chosen.items()),
    }
    return [axis for axis, is_offered in offered.items() if is_offered]


def _columns(figure: Figure, look: Look, panels: int) -> int:
    columns = min(look.columns or figure.columns, panels)
    return 0 if columns == 1 and not figure.columns else columns  # a stack still shares its axis


def _with_log_axes(panels: dict[str, Panel], look: Look, *, is_stack: bool) -> dict[str, Panel]:
    """Panels that share an axis, or the limits of one, are all logarithmic or none."""

    def has_log_x(sharing: list[Panel]) -> bool:
        return any(each.log_x for each in sharing) or (look.log_x and log_axes.suits(sharing, "x"))

    in_stack = is_stack and has_log_x(list(panels.values()))

    def scaled(panel: Panel) -> Panel:
        on_y = [each for each in panels.values() if each is panel or _share_a_scale(each, panel)]
        return replace(
            panel,
            log_x=in_stack if is_stack else has_log_x([panel]),
            log_y=panel.log_y or (look.log_y and log_axes.suits(on_y, "y")),
        )

    return {name: scaled(panel) for name, panel in panels.items()}


def _share_a_scale(first: Panel, second: Panel) -> bool:
    return None not in first.y_limits and first.y_limits == second.y_limits


def _with_limits(panels: dict[str, Panel], given: dict[str, Panel], look: Look) -> list[Panel]:
    """Each end is the user's, or else the panel's own. `given` are the panels before styling."""

    def ends(theirs: Ends, own: Ends, is_log: bool) -> Ends:
        low, high = (
            usual if end is None or (is_log and end <= 0) else end
            for end, usual in zip(theirs, own, strict=True)
        )
        return low, high

    limited = []
    for name, panel in panels.items():
        own = panel.y_limits
        if panel.log_y and not given[name].log_y and None not in own:
            own = log_axes.common_limits([e for e in panels.values() if _share_a_scale(e, panel)])
        x = ends(look.x_limits, panel.x_limits, panel.log_x)
        y = ends(look.y_limits.get(name, (None, None)), own, panel.log_y)
        limited.append(replace(panel, x_limits=x, y_limits=y))
    return limited


def has_means(figure: Figure) -> bool:
    """Whether any panel draws means, so that a look can choose the spread around them."""
    return any(map(_means, figure.panels))


def groups_of(figure: Figure) -> list[str]:
    """The names of the groups that a figure shows, in its own order."""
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
    """The panels that a look asks for, by name; or the figure's own if it has none of them."""
    offered = panels_on_offer(figure) if look.panels else {}
    return {name: offered[name] for name in look.panels if name in offered} or _own_panels(figure)


def find_panels(figure: Figure, wanted: tuple[str, ...]) -> tuple[str, ...]:
    """The exact names of the `wanted` panels. Raises InputError for one that the figure lacks.

    For several signals, F stands for each one's.
    """
    offered, matches = list(panels_on_offer(figure)), list[str]()
    for name in map(str.casefold, wanted):
        alike = [each for each in offered if each.casefold() == name]
        alike = alike or [each for each in offered if each.casefold().endswith(f": {name}")]
        if not alike:
            raise InputError(
                f'The figure "{figure.title}" has no panel "{name}". It has '
                f"{wording.quoted(offered, 30)}."
            )
        matches += alike
    return tuple(dict.fromkeys(matches))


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
                    x = _dodged(x, place - (len(means) - 1) / 2, is_log=panel.log_x)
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


def _dodged(x: FloatArray, steps: float, *, is_log: bool) -> FloatArray:
    """On a logarithmic axis by a factor, so that time 0 stays off it."""
    if not is_log:
        return np.asarray(x + _DODGE * np.ptp(x) * steps)
    shown = x[x > 0]
    return np.asarray(x * (shown.max() / shown.min()) ** (_DODGE * steps)) if shown.size else x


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
    labels = (e.label for panel in panels for e in panel.layers if is_mark(e) and e.label)
    marked, label = [], next(labels, "Significant")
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
    """A figure that has a preface, with the caption that suits it as it stands."""
    said = [
        panel.about.replace(MEANS, _with_spread(panel, Look(spread="none"))[1])
        for panel in figure.panels
    ]
    names = list(_own_panels(figure))
    return replace(figure, caption=_caption(figure, names, list(figure.panels), said, moved=False))
