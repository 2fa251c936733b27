"""The tables and figures of change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from engine.analyses.change import direction
from engine.analyses.change.direction import Directions
from engine.analyses.change.judging import ChangeLimits, Compared
from engine.analyses.norms.norm import SignalGrid
from engine.analyses.norms.showing import figures_of
from engine.analyses.shared import maps, signal_grid
from engine.analyses.shared.signal_tables import stacked
from engine.common import wording
from engine.curves import Axis
from engine.report import Heading, Table, figures
from engine.report.figures import Figure, Layer, Panel, Rule, Traces

_MOST_DRAWN, _MOST_PRINTED = 200, 30


def _who_and_when(found: Compared, pairs: Sequence[int]) -> dict[str, list[str]]:
    own = found.sessions
    rows = own.row[own.pairs.later[list(pairs)]]
    return {
        "person": [own.person.levels[code] for code in own.person.codes[rows]],
        "visit": [own.visit.levels[code] for code in own.visit.codes[rows]],
    }


def cases_table(ways: Directions, group: str | None, coverage: float) -> Table:
    found, known = ways.found, ~np.isnan(ways.found.p)
    own, alpha = found.sessions, round(1 - coverage, 9)
    first = own.pairs.first
    named = _who_and_when(found, first.tolist())
    columns: dict[str, tuple[Heading | None, object]] = {
        "person": (Heading.words("Person"), named["person"])
    }
    if group:
        levels = own.curves.labels[group].iloc[own.row[own.pairs.later[first]]].astype(str)
        columns["group"] = Heading.words("Group") if levels.nunique() > 1 else None, levels.tolist()
    starts = [own.visit.levels[code] for code in own.visit.codes[own.row[own.pairs.earlier[first]]]]
    changed = (
        found.changed if known.all() else pd.Series(found.changed, dtype="boolean").where(known)
    )
    columns |= {
        "baseline": (Heading.words("From"), starts),
        "visit": (Heading.words("To"), named["visit"]),
        "changed": (Heading("Changed", lambda has: "yes" if has else "no"), changed),
        "p": (
            Heading(
                "p", lambda p: "≤ " * bool(p == found.least_p >= 0.001) + wording.p_value(p, alpha)
            ),
            found.p,
        ),
        "largest": (Heading("Largest ÷ limit", lambda size: f"{size:.2f}"), found.largest),
    }
    if ways.are_known:
        heading = Heading.words("Direction", direction.IN_WORDS)
        columns["direction"] = heading, [each or None for each in ways.of_comparisons()]
    caption = "Each person's change. p is the share of unchanged people who seem to change as much."
    return Table.of_columns("cases", caption, columns)


def members_table(ways: Directions, group: str | None, coverage: float) -> Table:
    caption = "The stable people. Each is judged against limits made without their own changes."
    return replace(cases_table(ways, group, coverage), name="members", caption=caption, bulk=True)


def regions_table(ways: Directions) -> Table:
    found, own = ways.found, ways.found.sessions
    regions = [each for of_one in found.regions for each in of_one]
    signals = [found.signals[each.signal] for each in regions]
    named = _who_and_when(found, [each.pair for each in regions])
    columns: dict[str, tuple[Heading | None, object]] = {
        name: (Heading.words(name.capitalize()), cells) for name, cells in named.items()
    }
    if own.conditions:
        sides = [own.side_of(int(own.pairs.later[each.pair])) for each in regions]
        columns["side"] = Heading.words("Side or condition"), sides
    if len(found.signals) > 1:
        columns["signal"] = Heading.words("Signal"), [each.title for each in signals]
    places = [s.grid[[*r.points[[0, -1]], r.peak]] for r, s in zip(regions, signals, strict=True)]
    for (name, title), at in zip(
        (("start", "From"), ("end", "To"), ("peak_t", "Clearest at")),
        np.reshape(places, (-1, 3)).T,
        strict=True,
    ):
        columns[name] = Heading(title, wording.position), at
    for name, values in (
        ("change", [each.values for each in found.changes]),
        ("limit", found.limits),
    ):
        at_peaks = np.array([values[r.signal][r.pair, r.peak] for r in regions])
        columns[name] = Heading(name.capitalize()), at_peaks
    if ways.are_known:
        heading = Heading.words("Direction", direction.IN_WORDS)
        columns["direction"] = heading, [ways.of_regions([each]) or None for each in regions]
    caption = f"The {found.signals[0].x.nouns.stretches} that changed by more than the limit."
    return Table.of_columns("regions", caption, columns, bulk=len(regions) > _MOST_PRINTED)


def arms_table(people: pd.DataFrame, visits: Sequence[str]) -> Table:
    """`people` has the rows of the cases and of any stable group."""
    people = people.dropna(subset="p")
    counts = {"changed": people["changed"].astype(bool)}
    if "direction" in people:
        counts["improved"] = people["direction"].isin(direction.IMPROVED)
        counts["worsened"] = people["direction"].isin(direction.WORSENED)
    place = people["visit"].map(list(visits).index).rename("place")
    data = (
        pd.DataFrame({"people": 1, **counts})
        .groupby([place, people["visit"], people["group"]])
        .sum()
    )
    data = data.reset_index()[["group", "visit", "people", *counts]]
    what = "improved" if "improved" in data else "changed"
    limits = [
        stats.binomtest(int(k), int(n)).proportion_ci(method="wilson")
        for k, n in zip(data[what], data["people"], strict=True)
    ]
    data["share"] = data[what] / data["people"]
    data["lower"], data["upper"] = np.transpose(limits)
    headings = {name: Heading.words(name.capitalize()) for name in ("group", "visit")}
    headings |= {name: Heading.whole(name.capitalize()) for name in ("people", *counts)}
    shares = {"share": f"Share {what}", "lower": "95% CI from", "upper": "to"}
    headings |= {name: Heading(title, "{:.0%}".format) for name, title in shares.items()}
    caption = f"Who {what} in each group. To test the groups against each other, use Compare."
    return Table("arms", caption, data, headings)


def band_table(signals: Sequence[SignalGrid], band: ChangeLimits) -> Table:
    tables = {}
    for own, limit in zip(signals, band.limits, strict=True):
        used = ~np.isnan(limit)
        columns = {
            "t": (Heading(own.x.title(own.x.likely_name), wording.position), own.grid[used]),
            "lower": (Heading("Lower"), -limit[used]),
            "upper": (Heading("Upper"), limit[used]),
        }
        caption = f"The limits of change, for {band.scope}."
        tables[own.title] = Table.of_columns("band", caption, columns, bulk=True)
    return stacked(tables) if len(tables) > 1 else next(iter(tables.values()))


def overview(
    signals: Sequence[SignalGrid],
    band: ChangeLimits,
    found: Compared | None,
    who: str,
    caption: str,
) -> list[Figure]:
    """Each person's latest change over the limits."""
    if (first := signals[0]).x.plane:
        panels = maps.panels(first.x, first.grid, {"Limit of change": band.limits[0]}, least=0)
        if found:
            pairs = np.isin(found.sessions.pairs.comparison, found.latest)
            counts = (np.abs(found.sizes[0][pairs]) > 1).sum(axis=0) + 0 * band.limits[0]
            panels += maps.panels(first.x, first.grid, {f"{who} who changed": counts}, least=0)
        return maps.figures("Changes", caption, panels)
    panels, is_moved = [], False
    for at, own in enumerate(signals[: signal_grid.MOST_PANELS]):
        limit = band.limits[at]
        layers: list[Layer] = [
            figures.Band("accent", "Limits of change", own.grid, -limit, limit),
            Rule("muted", "", 0.0),
        ]
        if found:
            layers += _changes(found, at, limit, who)
            is_moved |= bool((np.abs(found.limits[at] / limit - 1) > 0.02).any())
        title = Axis(f"Change in {own.y.name or own.title}", own.y.unit).title("")
        x_title = own.x.title(own.x.likely_name)
        panels.append(Panel(title, tuple(layers), 2.2, x_title=x_title, name=own.title))
    caption += f" They are drawn for {band.scope}."
    caption += " Changes with other limits are drawn in proportion." * is_moved
    if found and len(found.latest) > _MOST_DRAWN:
        caption += f" Only the {_MOST_DRAWN} largest are drawn."
    return figures_of("Changes", caption, panels)


def _changes(found: Compared, at: int, limit: np.ndarray, who: str) -> list[Layer]:
    own, grid = found.sessions, found.signals[at].grid
    drawn = found.latest[np.argsort(-found.largest[found.latest])[:_MOST_DRAWN]]
    pairs = np.flatnonzero(np.isin(own.pairs.comparison, drawn))
    names = tuple(own.curves.ids[row] for row in own.row[own.pairs.later[pairs]])
    sizes = found.sizes[at][pairs]
    whole, beyond = (
        tuple(signal_grid.outline(grid, y * limit) for y in each)
        for each in (sizes, np.where(np.abs(sizes) > 1, sizes, np.nan))
    )
    layers: list[Layer] = [Traces("ink", who, whole, names, prominent=len(pairs) < 4)]
    if (np.abs(sizes) > 1).any():
        layers.append(Traces("alert", "Changed", beyond, names, prominent=True))
    return layers
