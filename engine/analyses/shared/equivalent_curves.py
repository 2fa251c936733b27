"""Whether curves keep to a margin: the verdict, table, figure and methods."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.shared import maps, margins, sentences, signal_grid
from engine.analyses.shared.curve_layers import shaded
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.common import wording
from engine.common.arrays import runs, spread_over
from engine.curves import Axis
from engine.curves.units import same_unit
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.inference.equivalence import Claim, Closeness, claims_of
from engine.inference.options import CompareOptions
from engine.report import Heading, Report, Table
from engine.report.figures import Band, Figure, Line, Panel

_MOST_IN_WORDS = 3


def with_margin(
    report: Report, rows: Sequence[tuple[str, Closeness]], options: CompareOptions
) -> Report:
    """Each row has its signal's name, which is empty if there is only one.

    Rows of one signal and pair make one claim, which stands only if it does in all of them.
    """
    if not rows or options.ranks:
        raise InputError(margins.NEEDS_PAIRS)
    _require_one_unit([each.frame for _, each in rows])
    claims = claims_of(rows, options)
    return margins.leading(
        report,
        verdict=_verdict(claims, PRESENT),
        details=margins.one_sided_level(claims[0]),
        figures=_figures(claims),
        table=_table(claims),
        methods=margins.method(claims, f" at every {rows[0][1].frame.nouns.point}"),
        results=_verdict(claims, PAST),
    )


def smallest_margin_in_words(close: Closeness, alpha: float) -> str:
    """For a report that was given no margin."""
    claim = Claim("", (close,), np.nan, None, alpha)
    return (
        f"The smallest margin within which the data show the means to stay {_everywhere([claim])} "
        f"is {margins.amount(claim, claim.smallest_margin)}."
    )


def _require_one_unit(frames: Sequence[ModelFrame]) -> None:
    first, *others = frames
    if any(
        each.is_logged != first.is_logged
        or not (first.is_logged or same_unit(each.design.curves.y.unit, first.design.curves.y.unit))
        for each in others
    ):
        raise InputError(
            "One margin cannot serve signals in different units. Choose signals that share one."
        )


def _everywhere(claims: Sequence[Claim]) -> str:
    frames = [each.frame for claim in claims for each in claim.parts]
    is_whole = all(each.used.all() for each in frames)
    return "everywhere" if is_whole else f"at every {frames[0].nouns.point} tested"


def _where(claim: Claim) -> str:
    frame, inside = claim.weakest.frame, claim.within()
    if frame.design.curves.are_images and inside.any():
        return frame.design.curves.x.where(frame.grid, inside)
    ends = [frame.ends(*each) for each in runs(inside)]
    return sentences.stretches_in_words(frame.design.curves.x, ends) if ends else ""


def _mean(claim: Claim) -> str:
    return "geometric mean" if claim.weakest.frame.is_logged else "mean"


def _verdict(claims: Sequence[Claim], tense: Tense) -> str:
    if len(claims) <= _MOST_IN_WORDS:
        return " ".join(_answer(each, tense, in_full=len(claims) == 1) for each in claims)
    claim, passed = claims[0], sum(each.is_shown for each in claims)
    kept = f"stay within {margins.amount(claim)}"
    if claim.better:
        kept = (
            f"be no worse than that of {claim.weakest.second} by more than {margins.amount(claim)}"
        )
    scopes = {margins.scope(each) for each in claims}
    scope = scopes.pop() if len(scopes) == 1 else " at every level of the other factors"
    return (
        f"The {_mean(claim)}s {tense['are']} shown to {kept} {_everywhere(claims)}"
        f"{f',{scope},' if scope else ''} in {passed} of the {len(claims)} comparisons."
    )


def _answer(claim: Claim, tense: Tense, *, in_full: bool) -> str:
    close, limit, scope = claim.weakest, margins.amount(claim), margins.scope(claim)
    start = f"In {claim.name}, the" if claim.name else "The"
    where, p = (
        _everywhere([claim]) + "," * bool(scope) + scope,
        wording.p_phrase(claim.p, claim.alpha),
    )
    if claim.better:
        verb = f"{tense['is']} {'' if claim.is_shown else 'not '}shown to be"
        said = (
            f"{start} {_mean(claim)} of {close.first} {verb} no worse than that of {close.second} "
            f"by more than {limit} {where} ({claim.better} is better; one-sided {p})."
        )
    else:
        stay = "stay" if tense is PRESENT else "stayed"
        verb = f"equivalent: they {stay}" if claim.is_shown else "not shown to stay"
        said = (
            f"{start} {_mean(claim)}s of {close.first} and {close.second} {tense['are']} {verb} "
            f"within {limit} {where} ({p})."
        )
    if claim.is_shown:
        return said
    if len(claim.parts) > 1:
        said += f" The evidence {tense['is']} weakest {close.holds}."
    if not in_full or np.isnan(claim.p):
        return said
    if stretches := _where(claim):
        said += f" It {tense['is']} shown at {stretches}."
    least = margins.amount(claim, claim.smallest_margin)
    return f"{said} The smallest margin that the data support {tense['is']} {least}."


def _table(claims: Sequence[Claim]) -> Table:
    claim, several = claims[0], any(each.name for each in claims)
    data = pd.DataFrame(
        {
            "signal": each.name,
            "effect": each.weakest.effect,
            "first": each.weakest.first,
            "second": each.weakest.second,
            "p": each.p,
            "equivalent": each.is_shown,
            "smallest_margin": margins.as_shown(each.weakest, [each.smallest_margin]).item(),
            "where": _where(each),
        }
        for each in claims
    )
    headings = {
        **({"signal": Heading.words("Signal")} if several else {}),
        "first": Heading.words("First"),
        "second": Heading.words("Second"),
        "p": Heading.p("p", claim.alpha),
        "equivalent": margins.shown_heading(claim),
        "smallest_margin": Heading("Smallest margin"),
        "where": Heading.words("Within the margin at"),
    }
    caption = f"{margins.stated(claim)}."
    if any(len(each.parts) > 1 for each in claims):
        data["weakest"] = [each.weakest.holds for each in claims]
        headings["weakest"] = Heading.words("Weakest")
        caption += " A pair passes only if it does at every level of the other factors."
    if len(claims) > 1:
        caption += (
            " Each p is for its own row. That all rows pass needs no adjustment; picking among "
            "them does."
        )
    return Table("equivalence", caption, data if several else data.drop(columns="signal"), headings)


def _title(claim: Claim, close: Closeness) -> str:
    pair = f"{margins.pair_name(close)} {close.holds}".strip()
    return f"{claim.name}: {pair}" if claim.name else pair


def _map(claim: Claim, close: Closeness) -> list[Panel]:
    frame = close.frame
    name = f"{close.first} − {close.second} {close.holds}".strip()
    image = {name: spread_over(frame.used, close.difference)}
    return maps.panels(frame.design.curves.x, frame.grid, image, centre=0, outlined=claim.within())


def _figures(claims: Sequence[Claim]) -> list[Figure]:
    claim, parts = claims[0], [(each, part) for each in claims for part in each.parts]
    in_all = " in all of a pair's panels" * (len(parts) > len(claims))
    if claim.weakest.frame.design.curves.are_images:
        return maps.figures(
            margins.title(claim),
            f"Outlines enclose the places that are shown to stay within the margin{in_all}.",
            [panel for each in parts for panel in _map(*each)],
        )
    side = {None: "inside", "higher": "above", "lower": "below"}[claim.better]
    caption = (
        f"{margins.title(claim)} needs the {margins.level(claim)} limits to stay {side} the margin "
        f"at every point{in_all}."
    )
    if any(not np.isnan(part.band).all() for _, part in parts):
        caption += " Otherwise, shading marks where the simultaneous band does."
    if len(parts) > signal_grid.PANELS_PER_FIGURE:
        parts = [(each, each.weakest) for each in claims]
        caption += " For each pair, only the one with the weakest evidence is drawn." * bool(in_all)
        caption += " Only the first pairs are drawn." * (len(parts) > signal_grid.PANELS_PER_FIGURE)
    panels = [_panel(*each) for each in parts[: signal_grid.PANELS_PER_FIGURE]]
    return signal_grid.grids(margins.title(claim), caption, panels)


def _panel(claim: Claim, close: Closeness) -> Panel:
    frame, half = close.frame, close.half_width(claim.alpha)
    middle, lower, upper = (
        margins.as_shown(close, spread_over(frame.used, close.difference + sign * half))
        for sign in (0, -1, 1)
    )
    layers = (
        *shaded(frame.grid, claim.within(), "highlight", "Within the margin"),
        Band("accent", f"{margins.level(claim)} CI", frame.grid, lower, upper),
        Line("ink", "Ratio" if frame.is_logged else "Difference", frame.grid, middle),
        *margins.rules(claim),
    )
    panel, title = signal_grid.panel_of(frame.design.curves, layers), _title(claim, close)
    unit = "" if frame.is_logged else frame.design.curves.y.unit
    return replace(panel, title=Axis(title, unit).title(""), name=title)
