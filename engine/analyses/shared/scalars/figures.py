"""A dot for each person, and the differences with their limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.shared import interactions, signal_grid
from engine.analyses.shared.amounts import as_ratio, difference_axis
from engine.analyses.shared.scalars.tables import by_person
from engine.analyses.shared.scalars.testing import Scalar, ScalarOutcome, Tested
from engine.common import wording
from engine.curves import Axis
from engine.curves.labels import Factor
from engine.design.cells import Design
from engine.design.crossing import present_cells
from engine.design.each_signal import person_names
from engine.report.figures import (
    ErrorBars,
    Figure,
    Layer,
    Line,
    Panel,
    Points,
    Rule,
    Traces,
    jittered,
)

_MOST_JOINED, _MOST_PAIRS = 60, 10


def _arranged(design: Design) -> tuple[Factor, Factor | None]:
    """What runs along the axis, and what stands side by side there: visits, and then arms."""
    if len(design.factors) < 2:
        return design.groups, None
    along = (design.within or design.factors)[-1]
    others = [each for each in design.factors if each.name != along.name]
    return along, present_cells(others, len(design.curves))


def _is_joined(design: Design) -> bool:
    """Where groups stand side by side, many lines would run through one another's dots."""
    most = _MOST_JOINED if len(design.factors) < 2 else _MOST_JOINED // 3
    return bool(design.within) and design.headcount <= most


def _dots(scalar: Scalar) -> Panel:
    table, design = by_person(scalar), scalar.design
    group, person, values = (table[name].to_numpy() for name in ("group", "person", "value"))
    names, layers = np.array(person_names(design)), list[Layer]()
    along, beside = _arranged(design)
    first = np.unique(design.groups.codes, return_index=True)[1]  # a curve of each group
    colours, middles, room = np.arange(len(first)), np.asarray(along.codes[first], float), 1.0
    if beside:
        colours, room = beside.codes[first], 0.8 / len(beside.levels)
        middles += room * (colours - (len(beside.levels) - 1) / 2)
    x = middles[group] + jittered(np.zeros(design.headcount, dtype=np.int64), 0.36 * room)[person]
    if _is_joined(design):
        people = np.unique(person)
        lines = tuple((x[person == each], values[person == each]) for each in people)
        layers.append(Traces("muted", "", lines, tuple(names[people].tolist())))
    for index in np.unique(group).tolist():
        own, middle = values[group == index], middles[[index]]
        who = tuple(names[person[group == index]].tolist())
        mean, sd = own.mean(keepdims=True), own.std(ddof=1) if len(own) > 1 else np.nan
        colour = int(colours[index])
        label = beside.levels[colour] if beside else ""
        layers += [
            Points(colour, label, x[group == index], own, small=len(own) > 15, names=who),
            Line(
                "ink",
                "",
                middle + room * np.array([-0.3, 0.3]) * (1.4 if beside else 1),
                mean.repeat(2),
            ),
            ErrorBars("ink", "", middle, mean - sd, mean + sd),
        ]
    title = Axis(scalar.heading, scalar.unit).title("")
    return Panel(
        "", tuple(layers), 1.3, title=title, name=scalar.heading, column_names=along.levels
    )


def dot_plots(scalars: Sequence[Scalar], title: str) -> list[Figure]:
    caption = "Each dot is one person; the bars are the mean ± SD."
    if any(_is_joined(each.design) for each in scalars):
        caption += " Lines join the values of one person."
    if len(scalars) > signal_grid.MOST_PANELS:
        caption += f" The first {signal_grid.MOST_PANELS} are drawn; the tables have them all."
    return signal_grid.grids(title, caption, list(map(_dots, scalars[: signal_grid.MOST_PANELS])))


def _differences(outcomes: list[ScalarOutcome]) -> Panel:
    frame, scalar = outcomes[0].effect.frame, outcomes[0].scalar
    pairs, logged = (
        [pair for each in outcomes for pair in each.pairs][:_MOST_PAIRS],
        frame.is_logged,
    )
    sizes = np.array([(pair.difference[0], *pair.limits[:, 0]) for pair in pairs]).T
    middle, lower, upper = as_ratio(sizes) if logged else sizes
    layers = (
        Rule("muted", "", 1 if logged else 0, vertical=True),
        Points("ink", "", middle, np.arange(len(pairs), dtype=np.float64), lower, upper),
    )
    return Panel(
        "",
        layers,
        row_names=tuple(p.label("/" if logged else "−") for p in pairs),
        title=Axis(scalar.heading, "ratio" if logged else difference_axis(frame).unit).title(""),
        name=scalar.heading,
    )


def differences(found: Tested) -> list[Figure]:
    limits = f"with the {wording.percent(1 - found.options.alpha)} limits of the table."
    crossed = [each for each in found.outcomes if each.effect.kind == "interaction"]
    plain = [each for each in found.outcomes if each.effect.kind != "interaction"]
    logged = [each.effect.frame.is_logged for each in crossed]
    return [
        *_figure("Differences", f"Differences, {limits}", plain, columns=2),
        # Their names are long, and need the figure's whole width.
        *_figure(
            "Interactions",
            f"{interactions.caption(logged)} Each is shown {limits}",
            crossed,
            columns=1,
        ),
    ]


def _figure(title: str, caption: str, outcomes: list[ScalarOutcome], columns: int) -> list[Figure]:
    by_scalar: dict[Scalar, list[ScalarOutcome]] = {}
    for each in outcomes:
        if each.pairs:
            by_scalar.setdefault(each.scalar, []).append(each)
    most = signal_grid.PANELS_PER_FIGURE * columns // 2
    if not (panels := list(map(_differences, by_scalar.values()))[:most]):
        return []
    if sum(len(each.row_names) for each in panels) < sum(len(e.pairs) for e in outcomes):
        caption += " Only the first are drawn."
    height = 0.4 + 0.15 * max(len(each.row_names) for each in panels)
    sized = tuple(replace(each, height=height) for each in panels)
    return [Figure(title, caption, "", sized, columns=min(len(panels), columns))]
