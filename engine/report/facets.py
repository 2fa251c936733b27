"""A panel for each visit, where one panel held every group at every visit."""

from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.report.figures import MEANS, Figure, Layer, Line, Look, Panel, Traces, group_name
from engine.report.styling import styled, with_caption

_MOST_ACROSS = 4


def as_drawn(figure: Figure, look: Look) -> Figure:
    """With all of the look but its words and colours."""
    return styled(faceted(figure, look), look)


def facets_on_offer(figure: Figure) -> list[list[str]]:
    """The levels of each column that makes the figure's groups, if two or more columns do."""
    cells = [each for panel in figure.panels for each in _cells(panel).values()]
    return [list(dict.fromkeys(column)) for column in zip(*cells, strict=False)]


def faceted(figure: Figure, look: Look) -> Figure:
    """Only its curves are drawn, with one colour for a group and one scale for a signal."""
    offered, column = facets_on_offer(figure), look.panels_by - 1
    if not 0 <= column < len(offered):
        return figure
    levels, split = offered[column], [panel for panel in figure.panels if _cells(panel)]
    groups = list(dict.fromkeys(_rest(c, column) for p in split for c in _cells(p).values()))
    across = len(levels) if len(levels) <= _MOST_ACROSS else 3
    panels = []
    for panel in split:
        of_signal = f"{panel.name or panel.title}, " * (len(split) > 1)
        y_title, limits = panel.y_title or panel.title, _limits(panel, look)
        panels += [
            Panel(
                y_title * (place % across == 0 or len(levels) % across > 0),
                _layers_at(panel, column, level, groups),
                1.6 if len(split) * len(levels) <= across else 1.15,
                title=f"{of_signal}{level}",
                x_title=panel.x_title,
                about=panel.about or (f"{MEANS}." if _has_means(panel) else ""),
                y_limits=limits,
                log_x=panel.log_x,
                log_y=panel.log_y,
            )
            for place, level in enumerate(levels)
        ]
    sizes = wording.listing((each.label for each in _groups(split[0])), 36)
    preface = f"The groups are {sizes}."
    return with_caption(replace(figure, panels=tuple(panels), columns=across, preface=preface))


def _groups(panel: Panel) -> list[Line]:
    lines = (each for each in panel.layers if isinstance(each, Line))
    return [
        each
        for each in lines
        if isinstance(each.colour, int) and each.label != group_name(each.label)
    ]


def _has_means(panel: Panel) -> bool:
    return any(each.sd is not None or each.quartiles is not None for each in _groups(panel))


def _cells(panel: Panel) -> dict[int | str, list[str]]:
    """By colour, the levels that make each group, as in "exercise, month 3"."""
    cells = {each.colour: group_name(each.label).split(", ") for each in _groups(panel)}
    lengths = set(map(len, cells.values()))
    return cells if len(lengths) == 1 and lengths != {1} else {}


def _rest(cell: list[str], column: int) -> str:
    return ", ".join(cell[:column] + cell[column + 1 :])


def _layers_at(panel: Panel, column: int, level: str, groups: list[str]) -> tuple[Layer, ...]:
    names = {key: _rest(c, column) for key, c in _cells(panel).items() if c[column] == level}
    return tuple(
        replace(each, colour=groups.index(name), label=name * bool(each.label))
        for each in panel.layers
        if (name := names.get(each.colour))
    )


def _limits(panel: Panel, look: Look) -> tuple[float | None, float | None]:
    values = [np.empty(0)]
    for each in _groups(panel):
        half = 0 if each.sd is None else np.nan_to_num(each.sd)
        values += [
            each.y - half,
            each.y + half,
            *([] if each.quartiles is None else each.quartiles),
        ]
    if look.single_curves or not _has_means(panel):
        values += [y for each in panel.layers if isinstance(each, Traces) for _, y in each.curves]
    known = (joined := np.concatenate(values))[np.isfinite(joined)]
    if not len(known) or not np.ptp(known) or panel.log_y:
        return None, None
    room = 0.05 * np.ptp(known)
    return float(known.min() - room), float(known.max() + room)
