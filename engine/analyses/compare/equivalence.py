"""Sameness within a margin, added to a comparison."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from engine.analyses.shared import maps, references, sentences, signal_grid
from engine.analyses.shared.amounts import as_ratio
from engine.analyses.shared.curve_layers import shaded
from engine.common import wording
from engine.common.arrays import runs, spread_over
from engine.curves import Axis
from engine.curves.units import same_unit
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.inference.comparison import Comparison
from engine.inference.equivalence import Closeness, closeness
from engine.inference.options import CompareOptions
from engine.report import Heading, Report, Table
from engine.report.figures import Band, Figure, Line, Panel, Rule

Rows = list[tuple[str, Closeness]]  # each with its signal's name


def add_to(report: Report, compared: Comparison) -> Report:
    """With no margin, it only says the smallest that the data support, where nothing differs."""
    found, options = compared.findings, compared.options
    pairs = {
        name: [p for p in own if p.effect in (f.name for f in found[name].frame.design.factors)]
        for name, own in compared.pairs.items()
    }
    is_plain = not options.ranks and not any(
        f.is_by_rank_test(e) for f in found.values() for e in f.effects
    )
    if options.margin is None:
        [(name, own), *others] = found.items()
        if (
            others
            or not is_plain
            or len(pairs[name]) != 1
            or len(own.effects) != 1
            or own.primary(own.effects[0]).p <= options.alpha
        ):
            return report
        close = closeness(own.frame, pairs[name][0])
        least = _amount(own.frame, close.smallest_margin(options.alpha))
        said = (
            "The smallest margin within which the data show the means to stay "
            f"{_everywhere([own.frame])} is {least}."
        )
        return replace(report, details=(*report.details, said))
    rows = [(name, closeness(found[name].frame, pair)) for name in found for pair in pairs[name]]
    if not (rows and is_plain):
        raise InputError(
            "A margin needs pairs of groups to compare, by their values and not their ranks."
        )
    margin = _on_the_scale(options.margin, rows)
    verdict = _verdict(rows, margin, options)
    cite = references.BERGER_HSU
    method = (
        f"Equivalence within {_amount(rows[0][1].frame, margin)} was tested for each pair by "
        "two one-sided t tests "
        f"at every {rows[0][1].frame.nouns.point}, all of which had to pass at {options.alpha:g} "
        f"({cite.cited_as})."
    )
    return replace(
        report,
        verdict=verdict,
        details=(report.verdict, *report.details),
        figures=(*_figures(rows, margin, options.alpha), *report.figures),
        listed_tables=(
            _table(rows, margin, options.alpha, several=len(found) > 1),
            *report.listed_tables,
        ),
        paragraphs=(f"{report.paragraphs[0]} {method}", f"{verdict} {report.paragraphs[1]}"),
        references=tuple(sorted({*report.references, cite.entry})),
    )


def _everywhere(frames: list[ModelFrame]) -> str:
    is_whole = all(each.used.all() for each in frames)
    return "everywhere" if is_whole else f"at every {frames[0].nouns.point} tested"


def _on_the_scale(margin: float, rows: Rows) -> float:
    first, *others = (each.frame for _, each in rows)
    if any(
        each.is_logged != first.is_logged
        or not (first.is_logged or same_unit(each.design.curves.y.unit, first.design.curves.y.unit))
        for each in others
    ):
        raise InputError(
            "One margin cannot serve signals in different units. Choose signals that share one."
        )
    if first.is_logged and margin == 1:
        raise InputError("After a logarithm the margin is a ratio, such as 1.25.")
    return abs(float(np.log(margin))) if first.is_logged else margin


def _amount(frame: ModelFrame, size: float) -> str:
    if frame.is_logged:
        ends = as_ratio(np.array([-size, size]))
        return f"a ratio of {wording.number(ends[0])} to {wording.number(ends[1])}"
    return f"±{frame.design.curves.y.with_unit(wording.number(size))}"


def _where(close: Closeness, margin: float, alpha: float) -> str:
    frame = close.frame
    inside = spread_over(frame.used, close.within(margin, alpha).astype(np.float64)) == 1
    if frame.design.curves.are_images and inside.any():
        return frame.design.curves.x.where(frame.grid, inside)
    ends = [frame.ends(*each) for each in runs(inside)]
    return sentences.stretches_in_words(frame.design.curves.x, ends) if ends else ""


def _verdict(rows: Rows, margin: float, options: CompareOptions) -> str:
    alpha, close = options.alpha, rows[0][1]
    limit = _amount(close.frame, margin)
    everywhere = _everywhere([each.frame for _, each in rows])
    means = "geometric means" if close.frame.is_logged else "means"
    if len(rows) > 1:
        passed = sum(each.p(margin) <= alpha for _, each in rows)
        return (
            f"The {means} are shown to stay within {limit} {everywhere} in {passed} of the "
            f"{len(rows)} comparisons."
        )
    names, p = (
        f"{close.pair.first} and {close.pair.second}",
        wording.p_phrase(close.p(margin), alpha),
    )
    if close.p(margin) <= alpha:
        return (
            f"The {means} of {names} are equivalent: they stay within {limit} {everywhere} ({p})."
        )
    where, least = _where(close, margin, alpha), close.smallest_margin(alpha)
    return (
        f"The {means} of {names} are not shown to stay within {limit} {everywhere} ({p}). "
        + (f"They are at {where}. " if where else "")
        + f"The smallest margin that the data support is {_amount(close.frame, least)}."
    )


def _table(rows: Rows, margin: float, alpha: float, *, several: bool) -> Table:
    is_logged = rows[0][1].frame.is_logged
    data = pd.DataFrame(
        {
            "signal": name,
            "effect": each.pair.effect,
            "first": each.pair.first,
            "second": each.pair.second,
            "p": each.p(margin),
            "equivalent": each.p(margin) <= alpha,
            "smallest_margin": float(as_ratio(np.array(least))) if is_logged else least,
            "where": _where(each, margin, alpha),
        }
        for name, each in rows
        for least in [each.smallest_margin(alpha)]
    )
    headings = {
        **({"signal": Heading.words("Signal")} if several else {}),
        "first": Heading.words("First"),
        "second": Heading.words("Second"),
        "p": Heading.p("p", alpha),
        "equivalent": Heading("Equivalent", lambda passed: "yes" if passed else "not shown"),
        "smallest_margin": Heading("Smallest margin"),
        "where": Heading.words("Within the margin at"),
    }
    caption = f"Equivalence within {_amount(rows[0][1].frame, margin)}."
    if len(rows) > 1:
        caption += (
            " Each p is for its own row. That all rows pass needs no adjustment; picking among "
            "them does."
        )
    return Table("equivalence", caption, data if several else data.drop(columns="signal"), headings)


def _map(close: Closeness, margin: float, alpha: float) -> list[Panel]:
    frame, used = close.frame, close.frame.used
    image = {f"{close.pair.first} − {close.pair.second}": spread_over(used, close.difference)}
    inside = spread_over(used, close.within(margin, alpha).astype(np.float64)) == 1
    return maps.panels(frame.design.curves.x, frame.grid, image, centre=0, outlined=inside)


def _figures(rows: Rows, margin: float, alpha: float) -> list[Figure]:
    if rows[0][1].frame.design.curves.are_images:
        drawn = [panel for _, each in rows for panel in _map(each, margin, alpha)]
        return maps.figures(
            "Equivalence",
            "Outlines enclose the places that are shown to stay within the margin.",
            drawn,
        )
    panels = [
        _panel(name, each, margin, alpha) for name, each in rows[: signal_grid.PANELS_PER_FIGURE]
    ]
    caption = (
        f"Equivalence needs the {wording.percent(1 - 2 * alpha)} limits to stay inside the margin "
        "at every point. "
        "Otherwise, shading marks where the simultaneous band does."
    )
    return signal_grid.grids("Equivalence", caption, panels)


def _panel(name: str, close: Closeness, margin: float, alpha: float) -> Panel:
    frame, pair = close.frame, close.pair
    half, grid = special.stdtrit(close.df, 1 - alpha) * close.error, frame.grid
    lines = (
        spread_over(frame.used, close.difference),
        *(spread_over(frame.used, close.difference + s * half) for s in (-1, 1)),
    )
    middle, lower, upper, ends = (
        as_ratio(each) if frame.is_logged else each
        for each in (*lines, np.array([-margin, margin]))
    )
    inside = spread_over(frame.used, close.within(margin, alpha).astype(np.float64)) == 1
    layers = (
        *shaded(grid, inside, "highlight", "Within the margin"),
        Band("accent", f"{wording.percent(1 - 2 * alpha)} limits", grid, lower, upper),
        Line("ink", "Ratio" if frame.is_logged else "Difference", grid, middle),
        Rule("alert", "Margin", float(ends[0])),
        Rule("alert", "", float(ends[1])),
    )
    title = f"{name}: " if name else ""
    panel = signal_grid.panel_of(frame.design.curves, layers)
    title += f"{pair.first} {'/' if frame.is_logged else '−'} {pair.second}"
    unit = "" if frame.is_logged else frame.design.curves.y.unit
    return replace(panel, title=Axis(title, unit).title(""), name=title)
