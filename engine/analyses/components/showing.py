"""Each component as the mean plus and minus it; the scores; and their tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.components import text
from engine.analyses.components.fitting import Components
from engine.analyses.shared import curve_layers, signal_grid
from engine.analyses.shared.signal_tables import stacked
from engine.common import wording
from engine.curves.labels import label_text
from engine.design.cells import Design
from engine.report import Heading, Table
from engine.report.figures import CloseUps, Figure, Line, Panel, Points, Traces


def _named(found: Components, component: int) -> str:
    return f"Component {component + 1} ({found.shares[component]:.0%})"


def shapes(found: Components) -> list[Figure]:
    def panel(signal: int, component: int) -> Panel:
        own, swing = found.signals[signal], 2 * found.swing(signal, component)
        layers = (
            Line("ink", "Mean", *signal_grid.outline(own.grid, own.mean)),
            Line("alert", "High score (+ 2 SD)", *signal_grid.outline(own.grid, own.mean + swing)),
            Line(
                "accent",
                "Low score (− 2 SD)",
                *signal_grid.outline(own.grid, own.mean - swing),
                dashed=True,
            ),
        )
        return signal_grid.panel_of(own.curves, layers)

    caption = "The mean curve, and what a high or a low score makes of it."
    if len(found.signals) == 1:
        panels = [panel(0, at) for at in range(found.count)]
        return signal_grid.grids(
            "Components",
            caption,
            [
                replace(
                    each, y_title=each.title, title=_named(found, at), name=f"Component {at + 1}"
                )
                for at, each in enumerate(panels)
            ],
        )
    drawn = range(min(len(found.signals), signal_grid.MOST_PANELS))
    return [
        figure
        for at in range(found.count)
        for figure in signal_grid.grids(
            f"Component {at + 1}",
            f"{_named(found, at)}. {caption}",
            [panel(each, at) for each in drawn],
        )
    ]


def scatter(found: Components, design: Design) -> list[Figure]:
    if found.count < 2:
        return []
    ids, own, layers = np.array(design.curves.ids), found.signals[0], []
    for index, label in enumerate(curve_layers.group_labels(design)):
        x, y = found.scores[rows := design.groups.codes == index, :2].T
        layers.append(
            Points(index, label, x, y, small=len(ids) > 200, names=tuple(ids[rows].tolist()))
        )
    behind = Panel(
        curve_layers.y_title(own.curves),
        (Line("muted", "Mean", own.grid, own.mean, dashed=True),),
        2,
    )
    close_ups = CloseUps(
        Figure("", "", curve_layers.x_title(own.curves), (behind,)),
        design.curves.ids,
        tuple(
            f"Its scores are {wording.listing(map(wording.number, row), 20)}."
            for row in found.scores
        ),
        Traces(
            "ink",
            "",
            tuple(signal_grid.outline(*each) for each in own.curves.traces()),
            design.curves.ids,
            prominent=True,
        ),
        np.arange(len(ids)),
    )
    panel = Panel(_named(found, 1), tuple(layers), 2.4)
    return [
        Figure(
            "Score plot", "Each dot is one curve.", _named(found, 0), (panel,), close_ups=close_ups
        )
    ]


def variance_table(found: Components) -> Table:
    kept = range(found.count)
    columns = {
        "component": (Heading.whole("Component"), [at + 1 for at in kept]),
        "variance": (None, found.variances[kept]),
        "share": (Heading.share("Share"), found.shares[kept]),
        "cumulative": (Heading.share("In all"), np.cumsum(found.shares)[kept]),
        "description": (
            Heading.words("A high score means"),
            [text.described(found, at) for at in kept],
        ),
    }
    return Table.of_columns("variance", "Each component's share of the variation.", columns)


def long_tables(found: Components, design: Design) -> list[Table]:
    by_signal = {}
    for own, each in zip(found.signals, found.shapes, strict=True):
        columns = {
            "component": (
                Heading.whole("Component"),
                np.repeat(np.arange(found.count) + 1, len(own.grid)),
            ),
            "t": (
                Heading(curve_layers.x_title(own.curves), wording.position),
                np.tile(own.grid, found.count),
            ),
            "mean": (Heading("Mean"), np.tile(own.mean, found.count)),
            "loading": (Heading("For a score of 1"), each.ravel()),
        }
        by_signal[own.curves.only.title] = Table.of_columns(
            "components", "The components at each point.", columns, bulk=True
        )
    names = [f"PC{at + 1}" for at in range(found.count)]
    labels = design.table.drop(columns="id", errors="ignore").rename(
        columns={n: f"{n} (label)" for n in names}
    )
    data = pd.concat(
        [
            pd.DataFrame({"id": design.curves.ids}),
            labels,
            pd.DataFrame(found.scores, columns=names),
        ],
        axis=1,
    )
    headings = {
        "id": Heading.words("Curve"),
        **{name: Heading(name, label_text) for name in design.factor_names if name in labels},
        **{name: Heading(f"Component {name[2:]}") for name in names},
    }
    return [
        stacked(by_signal) if len(by_signal) > 1 else next(iter(by_signal.values())),
        Table("scores", "Each curve's scores.", data, headings, bulk=True),
    ]
