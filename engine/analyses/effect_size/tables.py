"""The tables of `effect-size`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.effect_size.findings import BySignal, SizeFindings
from engine.analyses.effect_size.fitting import Summary
from engine.analyses.shared.curve_layers import x_title
from engine.analyses.shared.signal_tables import all_stacked
from engine.common import wording
from engine.curves.ranges import EVERYTHING, Range
from engine.report import Heading, Table
from engine.stats.min_p import holm


def tables(found: BySignal) -> tuple[Table, ...]:
    by_signal = {
        name: all_stacked({e.fit.name if e.fit.term else "": _of_one(e) for e in own}, "effect")
        for name, own in found.items()
    }
    listed, alpha = all_stacked(by_signal), next(iter(found.values()))[0].options.alpha
    if titles := {e.fit.name: e.fit.title for own in found.values() for e in own if e.fit.term}:
        shown = {"effect": Heading.words("Effect", titles)}
        listed = [replace(each, headings={**each.headings, **shown}) for each in listed]
    return tuple(listed if "" in found else (_with_holm(table, alpha) for table in listed))


def _with_holm(table: Table, alpha: float) -> Table:
    if table.name not in ("summary", "whole"):
        return table
    data = table.data.copy()
    adjusted = data.groupby(data.columns.intersection(["effect", "range"]).tolist())["p"].transform(
        lambda p: holm(p.to_numpy())
    )
    data.insert(list(data).index("p") + 1, "p_adjusted", adjusted)
    headings = dict(table.headings) | {"p_adjusted": Heading.p("GPF, adjusted p", alpha)}
    shown = {
        name: headings[name] for name in data if name in headings and name not in ("p", "p_star")
    }
    return replace(table, data=data, headings=shown)


def _of_one(found: SizeFindings) -> tuple[Table, ...]:
    level = wording.percent(found.options.confidence)
    caption = f"Overall effect size with {level} confidence limits"
    listed = [_summaries(found, "summary", f"{caption}.", map(_row, found.ranges or [found.whole]))]
    if found.ranges:
        listed.append(
            _summaries(found, "whole", "The same for the whole curve.", [_row(found.whole)])
        )
    if found.by_level:
        rows = [{"level": level, "people": n} | _row(each) for level, n, each in found.by_level]
        listed.append(_summaries(found, "by_level", f"{caption}, by {found.options.by}.", rows))
    listed += [_shape(found), _pointwise(found)]
    return (*listed, *_variation(found))


def _row(summary: Summary) -> dict[str, Any]:
    return {
        "range": "all" if summary.range == EVERYTHING else str(summary.range),
        "G": summary.g.estimate,
        "G_lower": summary.g.lower,
        "G_upper": summary.g.upper,
        "p": summary.p,
        "G_star": summary.g_star.estimate,
        "G_star_lower": summary.g_star.lower,
        "G_star_upper": summary.g_star.upper,
        "p_star": summary.p_star,
    }


def _size(title: str) -> Heading:
    return Heading(title, wording.effect)


def _summaries(found: SizeFindings, name: str, caption: str, rows: Any) -> Table:
    data, alpha = pd.DataFrame(rows), found.options.alpha
    headings = {
        "level": Heading.words(found.options.by or ""),
        "people": Heading.whole("n"),
        "range": Heading(
            "Range", lambda text: text if text == "all" else Range.parse(text).in_words()
        ),
        **{"G": _size("G"), "G_lower": _size("Lower"), "G_upper": _size("Upper")},
        "p": Heading.p("GPF p", alpha),
        **{"G_star": _size("G*"), "G_star_lower": _size("Lower"), "G_star_upper": _size("Upper")},
        "p_star": Heading.p("F-type p", alpha),
    }
    return Table(name, caption, data, {key: each for key, each in headings.items() if key in data})


def _shape(found: SizeFindings) -> Table:
    start, end, g = found.best or (np.nan,) * 3
    knots = np.nan if found.fit.knots is None else found.fit.knots
    row = {"p_constant": found.p_constant, "best_start": start, "best_end": end, "best_G": g}
    headings = {
        "p_constant": Heading.p("p for a constant effect", found.options.alpha),
        "best_start": Heading("Most informative from", wording.position),
        "best_end": Heading("to", wording.position),
        "best_G": _size("G there"),
    }
    caption = (
        "Change along the curve. The best range was picked from these data, so its G is optimistic."
    )
    if found.design.curves.are_images:
        caption, headings = "Change across the image.", {"p_constant": headings["p_constant"]}
    return Table("shape", caption, pd.DataFrame([row | {"knots": knots}]), headings)


def _pointwise(found: SizeFindings) -> Table:
    fit, conditions = found.fit, len(found.design.conditions.levels)
    people = fit.frame.people_at_points if fit.term else fit.counts.sum(axis=0) // conditions
    columns = {
        "t": (Heading(x_title(found.design.curves), wording.position), fit.t),
        "fsnr": (_size("fSNR"), found.fsnr),
        "lower": (_size("Lower"), found.pointwise[0]),
        "upper": (_size("Upper"), found.pointwise[1]),
        "simultaneous_lower": (_size("Simultaneous lower"), found.simultaneous[0]),
        "simultaneous_upper": (_size("Simultaneous upper"), found.simultaneous[1]),
        "noise": (_size("Noise here"), found.noise),
        "noise_anywhere": (_size("Noise anywhere"), found.noise_anywhere),
        "n": (Heading.whole("n"), people[fit.used]),
    }
    return Table.of_columns(
        "pointwise", f"Effect size at each {fit.frame.nouns.point}.", columns, bulk=True
    )


def _variation(found: SizeFindings) -> list[Table]:
    if (parts := found.variation) is None:
        return []
    columns = {
        "t": (Heading(x_title(found.design.curves), wording.position), found.fit.frame.t),
        "group": (Heading("Between groups"), parts.group),
        "between_subjects": (Heading("Between people"), parts.between),
        "within_subjects": (Heading("Within people"), parts.within),
    }
    return [Table.of_columns("variation", "Sources of variation, as SDs.", columns, bulk=True)]
