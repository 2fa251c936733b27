"""The subgroups' tables and figures."""

from dataclasses import replace

import numpy as np

from engine.analyses.shared import curve_layers, signal_grid
from engine.analyses.shared.signal_tables import all_stacked
from engine.analyses.shared.whole_curves import close_ups
from engine.analyses.subgroups.finding import Partition
from engine.common import wording
from engine.common.arrays import mean_by
from engine.report import Heading, Table
from engine.report.figures import Bars, Figure, Layer, Line, Panel, Points, Rule, Traces

_MOST_DRAWN = 200


def certainty(value: float) -> str:
    return "> 99%" if value > 0.99 else f"{value:.0%}"


def tables(found: Partition) -> list[Table]:
    stable, two_places = found.stability, Heading("Stability", "{:.2f}".format)
    summary = {
        "subgroups": (Heading.whole("Subgroups"), [found.count]),
        "stability": (two_places, [stable.jaccard.mean() if stable else np.nan]),
        "p": (Heading.p("p for a gap"), [found.gap.p]),
        "components": (Heading.whole("Components"), [found.points.shape[1]]),
        "share": (Heading.share("Variation in them"), [found.share]),
    }
    order = np.argsort(found.first_curve)
    members = {
        "id": (Heading.words("Id"), [found.names[at] for at in order]),
        "subgroup": (Heading.whole("Subgroup"), found.types[order] + 1),
        "certainty": (
            Heading("Certainty", certainty),
            stable.certainty[order] if stable else np.nan,
        ),
    }
    about = "Each one's subgroup. Certainty is its mean probability in resamples without them."
    listed = [
        Table.of_columns("summary", "What was found.", summary),
        Table.of_columns("members", about, members, bulk=True),
    ]
    if not stable:
        return listed
    types = {
        "subgroup": (Heading.whole("Subgroup"), np.arange(found.count) + 1),
        "n": (Heading.whole("n"), np.bincount(found.types)),
        "stability": (two_places, stable.jaccard),
        "certainty": (
            Heading("Mean certainty", certainty),
            mean_by(found.types, stable.certainty[:, None])[:, 0],
        ),
        "typical": (Heading.words("Typical member"), [found.names[at] for at in found.typical]),
    }
    caption = (
        "The subgroups. Stability is the share of members in common when the people are resampled "
        "(Jaccard): over 0.85 is very stable, and under 0.6 is not to be trusted."
    )
    return [
        listed[0],
        Table.of_columns("subgroups", caption, types),
        listed[1],
        *_means_tables(found),
    ]


def _means_tables(found: Partition) -> list[Table]:
    tables = {}
    for curves, grid, means in found.whole.by_signal(mean_by(found.types, found.values)):
        columns = {
            "subgroup": (
                Heading.whole("Subgroup"),
                np.repeat(np.arange(found.count) + 1, len(grid)),
            ),
            "t": (
                Heading(curve_layers.x_title(curves), wording.position),
                np.tile(grid, found.count),
            ),
            "mean": (Heading("Mean"), means.ravel()),
        }
        table = Table.of_columns("means", "Each subgroup's mean curve.", columns, bulk=True)
        tables[curves.only.title if found.whole.signals[1:] else ""] = [table]
    return all_stacked(tables)


def _labels(found: Partition) -> list[str]:
    if found.count == 1:
        return [f"Everyone (n = {len(found.types):,})"]
    return [f"Subgroup {at + 1} (n = {n:,})" for at, n in enumerate(np.bincount(found.types))]


def _of_signals(
    found: Partition, title: str, caption: str, layers: list[list[Layer]]
) -> list[Figure]:
    signals = found.whole.signals[: signal_grid.MOST_PANELS]
    if found.whole.design.covariate_names:
        caption += f" All are adjusted for {wording.listing(found.whole.design.covariate_names)}."
    if signals[1:]:
        panels = [signal_grid.panel_of(*each) for each in zip(signals, layers, strict=False)]
        return signal_grid.grids(title, caption, panels)
    panel = Panel(curve_layers.y_title(signals[0]), tuple(layers[0]), 2)
    return [Figure(title, caption, curve_layers.x_title(signals[0]), (panel,))]


def curve_figures(found: Partition) -> list[Figure]:
    means, typical = list[list[Layer]](), list[list[Layer]]()
    for _, grid, values in found.whole.by_signal(found.values):
        thin, thick = list[Layer](), list[Layer]()
        for at, label in enumerate(_labels(found)):
            drawn = np.flatnonzero(found.types[:_MOST_DRAWN] == at)  # they are in random order
            traces = tuple(signal_grid.outline(grid, values[each]) for each in drawn)
            thin.append(Traces(at, "", traces, tuple(found.names[each] for each in drawn)))
            thick.append(
                Line(at, label, *signal_grid.outline(grid, values[found.types == at].mean(axis=0)))
            )
        means.append([*thin, *thick])
        typical.append(
            [
                Line(
                    at,
                    f"Subgroup {at + 1}: {found.names[each]}",
                    *signal_grid.outline(grid, values[each]),
                )
                for at, each in enumerate(found.typical)
            ]
        )
    some = f" A random {_MOST_DRAWN} are drawn." * (len(found.types) > _MOST_DRAWN)
    whose = "each subgroup's" if found.count > 1 else "their"
    figures = _of_signals(
        found, "Curves", f"People's curves (thin) and {whose} mean (thick).{some}", means
    )
    about = "The real member who is nearest to each subgroup's mean."
    return figures + _of_signals(found, "Typical members", about, typical) * (found.count > 1)


def scatter(found: Partition) -> Figure:
    names, layers = np.array(found.names), []
    for at, label in enumerate(_labels(found)):
        x, y = found.points[own := found.types == at, :2].T / found.points[:, 0].std()
        layers.append(
            Points(at, label, x, y, small=len(own) > 150, names=tuple(names[own].tolist()))
        )
    captions = dict.fromkeys(found.names, "Beside the mean.")
    if stable := found.stability:
        captions = {
            name: f"In subgroup {own + 1}, with a certainty of {certainty(sure)}."
            for name, own, sure in zip(found.names, found.types, stable.certainty, strict=True)
        }
    curves, grid, means = found.whole.by_signal(
        mean_by(found.types[found.case], found.whole.values)
    )[0]
    behind = [Line(at, label, grid, means[at]) for at, label in enumerate(_labels(found))]
    more = " Subgroups that overlap here may part in a later component." * (
        found.count > 1 and found.points.shape[1] > 2
    )
    return Figure(
        "Components",
        "The two main ways in which the curves vary, in SDs of the first. Each dot is "
        f"one case.{more}",
        "Component 1",
        (Panel("Component 2", tuple(layers), 2.4),),
        close_ups=close_ups(curves, found.case, captions, behind),
    )


def gap_figure(found: Partition) -> Figure:
    along = found.gap.along
    counts, edges = np.histogram(along, int(np.clip(2 * np.sqrt(len(along)), 8, 40)))
    layers: tuple[Layer, ...] = (Bars("accent", "", edges, counts * 1.0),)
    caption = "People along the direction that best splits them in two. "
    if found.has_gap:
        layers += (Rule("alert", "The gap", found.gap.at, vertical=True),)
        caption += "The valley is deeper than one population would give."
    else:
        caption += (
            "That search finds some dip in any sample, and this is no evidence of a real one."
        )
    figure = Figure("The gap", caption, "Position (SD)", (Panel("People", layers, 1.6, True),))
    return replace(figure, aside=found.has_gap)
