"""The figures and tables of agreement."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from engine.analyses.agreement.arranging import NUMBERED
from engine.analyses.agreement.measuring import Agreement
from engine.analyses.agreement.options import FORMS, AgreementOptions
from engine.analyses.shared import curve_layers, maps, signal_grid
from engine.common import wording
from engine.design.each_signal import person_names
from engine.report import Heading, Table
from engine.report.figures import Band, Figure, Layer, Line, Panel, Rule, Traces

_MOST_DRAWN = 200
_POINTS = {
    "icc": "ICC",
    "icc_lower": "Lower",
    "icc_upper": "Upper",
    "sem": "SEM",
    "mdc": "MDC",
    "bias": "Bias",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "whole_lower": "Simultaneous, lower",
    "whole_upper": "Simultaneous, upper",
    "single_lower": "Single, lower",
    "single_upper": "Single, upper",
    "single_whole_lower": "Single simultaneous, lower",
    "single_whole_upper": "Single simultaneous, upper",
}
_RATIOS = {
    "ratio": ("Ratio", "bias"),
    "ratio_lower": ("Ratio, lower limit", "lower"),
    "ratio_upper": ("Ratio, upper limit", "upper"),
    "mdc_ratio": ("MDC as a ratio", "mdc"),
}


def _icc(found: Agreement, options: AgreementOptions) -> Panel:
    own, level = found.points, wording.percent(options.confidence)
    lower, upper = (np.maximum(own[end], -1) for end in ("icc_lower", "icc_upper"))
    layers = (
        Band("accent", f"{level} limits at each point", found.grid, lower, upper),
        Line("accent", "ICC", found.grid, own["icc"]),
        Rule("muted", f"Wanted ({options.reliability:g})", options.reliability),
    )
    return Panel("ICC", layers, 1.3, about="the share of the variance that is between people.")


def _error(found: Agreement, _: AgreementOptions) -> Panel:
    layers = (
        Line("ink", "Smallest detectable change (MDC)", found.grid, found.points["mdc"]),
        Line(
            "ink",
            "Standard error of measurement (SEM)",
            found.grid,
            found.points["sem"],
            dashed=True,
        ),
    )
    title = replace(found.design.curves.y, name="Error" + " (logarithms)" * found.is_logged).title(
        ""
    )
    return Panel(title, layers, from_zero=True, name="Error", about="in the data's units.")


def _limits(found: Agreement, options: AgreementOptions) -> Panel:
    own, grid, levels = found.points, found.grid, found.repeats
    differences, names = found.limits.differences, person_names(found.design)
    pairs = differences.shape[1]
    rows = range(0, len(names) * pairs, len(names) * pairs // _MOST_DRAWN + 1)
    people = Traces(
        "muted",
        "",
        tuple(signal_grid.outline(grid, differences[divmod(row, pairs)]) for row in rows),
        tuple(names[row // pairs] for row in rows),
    )
    layers: list[Layer] = [
        Rule("muted", "", 0),
        Band("accent", "Limits at each point", grid, own["lower"], own["upper"]),
        Band(
            "accent",
            "Limits for the whole curve",
            grid,
            own["whole_lower"],
            own["whole_upper"],
            faint=True,
        ),
        people,
        Line(
            "ink",
            "Bias" + f" ({levels[-1]} − {levels[0]})" * found.has_several_pairs,
            grid,
            own["bias"],
        ),
    ]
    if found.has_strides:
        layers += [
            Line("alert", label, grid, own[end], dashed=True)
            for label, end in (
                ("Single curves, at each point", "single_lower"),
                ("", "single_upper"),
            )
        ]
    pair = "Later − earlier" if found.has_several_pairs else f"{levels[-1]} − {levels[0]}"
    title = replace(found.design.curves.y, name=pair + " (logarithms)" * found.is_logged).title("")
    return Panel(title, tuple(layers), 2.2)


def _maps(found: Agreement, level: str, reliable: str) -> list[Figure]:
    curves, own, levels = found.design.curves, found.points, found.repeats
    drawn = partial(maps.panels, curves.x, found.grid)
    iccs = drawn({"ICC": own["icc"], f"ICC, lower {level} limit": own["icc_lower"]}, least=0)
    errors = drawn(
        {maps.in_unit(_POINTS[name], curves): own[name] for name in ("sem", "mdc")}, least=0
    )
    limits = drawn(
        {maps.in_unit(_POINTS[name], curves): own[name] for name in ("bias", "lower", "upper")},
        centre=0,
    )
    whose = "differences between any two repeats" if found.has_several_pairs else "people"
    bland = (
        f"The bias is {levels[-1]} minus {levels[0]}. The limits hold {level} of {whose} at any "
        "one place."
    )
    return [
        *maps.figures("Reliability", reliable, [*iccs, *errors]),
        *maps.figures("Limits of agreement", bland, limits),
    ]


def figures(found: dict[str, Agreement], options: AgreementOptions) -> list[Figure]:
    first, level = next(iter(found.values())), wording.percent(options.confidence)
    levels = first.repeats
    pair, whose = f"{levels[-1]} minus {levels[0]}", "people"
    if first.has_several_pairs:
        pair, whose = "later repeat minus an earlier one", "differences"
    bland = (
        f"Each thin line is one person's {pair}. The darker band holds {level} of {whose} at any "
        f"one point, and the lighter one {level} of whole curves."
    )
    reliable = (
        "The ICC is the share of the variance that is between people. A change must exceed the "
        "MDC to be more than error."
    )
    if first.design.curves.are_images:
        return _maps(first, level, reliable)
    if len(found) == 1:
        x_title = curve_layers.x_title(first.design.curves)
        return [
            Figure(
                "Reliability", reliable, x_title, (_icc(first, options), _error(first, options))
            ),
            Figure("Limits of agreement", bland, x_title, (_limits(first, options),)),
        ]

    def grid(
        title: str, caption: str, draw: Callable[[Agreement, AgreementOptions], Panel]
    ) -> list[Figure]:
        shown = list(found.values())[: signal_grid.MOST_PANELS]
        panels = [
            signal_grid.panel_of(e.design.curves, draw(e, options).layers, in_unit=draw is not _icc)
            for e in shown
        ]
        return signal_grid.grids(title, caption, panels)

    return [
        *grid("ICC", reliable, _icc),
        *grid("Error", reliable, _error),
        *grid("Limits of agreement", bland, _limits),
    ]


def _ratios(found: Agreement, own: Mapping[str, Any]) -> dict[str, tuple[Heading, Any]]:
    if not found.is_logged:
        return {}
    return {name: (Heading(title), np.exp(own[of])) for name, (title, of) in _RATIOS.items()}


def _pairs(found: Agreement) -> list[Table]:
    if not found.has_several_pairs or found.design.groups.name == NUMBERED:
        return []
    headings = {name: Heading.words(name.capitalize()) for name in ("later", "earlier")}
    headings["people"] = Heading.whole("People")
    headings |= {name: Heading(_POINTS[name]) for name in ("bias", "lower", "upper")}
    caption = (
        f"Pairs of repeats: the later minus the earlier{', in logarithms' * found.is_logged}. The "
        "bias is an average, in which opposite signs cancel."
    )
    return [Table("pairs", caption, found.limits.pairs, headings, len(found.limits.pairs) > 15)]


def tables(found: Agreement, options: AgreementOptions) -> list[Table]:
    own, count, nouns = found.whole, Heading.whole, found.design.curves.nouns
    summary: dict[str, tuple[Heading | None, object]] = {
        "form": (None, [found.form]),
        "people": (count("People"), [found.people]),
    }
    summary |= {
        name: (Heading(_POINTS[name]), [own[name]])
        for name in _POINTS
        if name in own and not name.startswith("single")
    }
    summary |= {name: (None, [own[name]]) for name in own if name.startswith("single")}
    summary |= {"trials_needed": (count("Repeats needed"), [own["needed"]])}
    summary |= {
        name: (None, [own[name]]) for name in own if name.startswith(("needed_", "strides"))
    }
    summary |= _ratios(found, {name: np.array([each]) for name, each in own.items()})
    levels, used = (
        found.repeats,
        np.isfinite(found.points["icc"]) | np.isfinite(found.points["sem"]),
    )
    between = " between any two repeats" * found.has_several_pairs
    limits = (
        "The limits of agreement are averages too."
        if options.intervals == "classic"
        else f"The limits are for differences{between}, pooled {nouns.throughout}."
    )
    logged = " Only the ratios are not in logarithms." * found.is_logged
    caption = (
        f"Over the whole {nouns.curve} ({FORMS[found.form].lower()}). The bias is {levels[-1]} "
        f"minus {levels[0]}, as an average in which opposite signs cancel. {limits}{logged}"
    )
    points = {
        "t": (
            Heading(curve_layers.x_title(found.design.curves), wording.position),
            found.grid[used],
        )
    }
    points |= {
        name: (Heading(title), found.points[name][used])
        for name, title in _POINTS.items()
        if name in found.points
    }
    points |= _ratios(found, {name: each[used] for name, each in found.points.items()})
    return [
        Table.of_columns("summary", caption, summary),
        Table.of_columns("pointwise", f"Results at each {nouns.point}.", points, bulk=True),
        *_pairs(found),
    ]
