"""The figures and tables of amplitude and timing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.shared import amounts, curve_layers, interactions, signal_grid
from engine.analyses.shared.curve_layers import shaded
from engine.analyses.shared.effect_means import effect_means
from engine.analyses.timing.landmarks import landmarks
from engine.analyses.timing.separating import Separated, TestedParts
from engine.common import wording
from engine.common.arrays import ratio, spread_over
from engine.inference.contrasts import Contrast
from engine.inference.marginal_means import averaged_over
from engine.inference.outcomes import Outcome
from engine.inference.pairs import margin_of
from engine.report import Heading, Table
from engine.report.figures import Band, Figure, Layer, Line, Panel, Rule

_MOST_PAIRS = 3


def _significant(own: Outcome) -> list[Layer]:
    return shaded(own.effect.frame.grid, own.effect.significant, "highlight", "Significant")


def _delay_panel(own: Outcome) -> Panel:
    effect, frame = own.effect, own.effect.frame
    lines = {p.label(): (p.difference, p.margin) for p in own.pairs[:_MOST_PAIRS]}
    if effect.kind == "covariate" and effect.term:
        lines = {
            f"Per unit of {effect.name}": (
                effect.estimates[0],
                margin_of(effect, effect.term.to_estimates.item()),
            )
        }
    layers = [*_significant(own), Rule("muted", "", 0)]
    for colour, (label, (middle, margin)) in zip(
        ("accent", "ink", "alert"), lines.items(), strict=False
    ):
        y, lower, upper = (spread_over(frame.used, middle + side * margin) for side in (0, -1, 1))
        layers += [
            Band(colour, "", frame.grid, lower, upper, faint=len(lines) > 1),
            Line(colour, label, frame.grid, y),
        ]
    if not lines:
        layers += curve_layers.centre_lines(frame)
    return replace(
        signal_grid.panel_of(frame.design.curves, layers),
        title=frame.design.curves.y.title(""),
        name="Delay",
    )


def tested(found: TestedParts) -> Iterator[Figure]:
    for answer in found.in_order:
        effect, panels = answer.amplitude[0].effect, []
        for own in answer.amplitude[: signal_grid.PANELS_PER_FIGURE - 1]:
            means = effect_means(own.found, own.effect)
            panels.append(means.panel(found.parts.aligned, _significant(own))[0])
        shown = "curves with their means" if means.are_plain else "curves' estimated means"
        if others := averaged_over(effect):
            shown += f", averaged over {wording.listing(others)}"
        title, caption = (
            effect.title if found.by_effect[1:] else "Amplitude and timing",
            f"The {shown}.",
        )
        if answer.timing:
            panels.append(_delay_panel(answer.timing))
            caption = (
                f"The aligned {shown}, and then the delay: above zero is later. "
                "Shading and "
                f"{wording.percent(1 - effect.alpha)} bands allow for both parts and all points."
            )
            if effect.kind == "interaction":
                caption += f" {interactions.caption()}"
            if len(answer.timing.pairs) > _MOST_PAIRS:
                caption += f" The first {_MOST_PAIRS} pairs are drawn."
        if len(answer.amplitude) > 1:
            yield from signal_grid.grids(title, caption, panels)
        else:
            stacked = (
                replace(p, y_title=p.title, title="", x_title="", height=h)
                for p, h in zip(panels, (1.7, 1.2), strict=False)
            )
            yield Figure(title, caption, panels[0].x_title, tuple(stacked))


def delays(parts: Separated) -> list[Figure]:
    if (design := parts.delays) is None:
        return []
    raw, thinned = curve_layers.raw_curves(design)
    panel = Panel(
        design.curves.y.title(""), (Rule("muted", "", 0), *raw, *curve_layers.keys(design)), 2
    )
    caption = f"How much later than the average each curve reaches each point.{thinned}"
    return [Figure("Delays", caption, curve_layers.x_title(design.curves), (panel,), aside=True)]


def _row(part: str, effect: str, own: list[Outcome]) -> tuple[str, str, float, float, str]:
    if not own:
        return part, effect, np.nan, np.nan, "–"
    best = min(own, key=lambda each: each.test.p).test
    places = (
        (f"{each.signal}: " if own[1:] else "") + wording.stretches(each.regions)
        for each in own
        if each.regions
    )
    return part, effect, best.statistic, best.p, "; ".join(places) or "–"


def _tests(found: TestedParts) -> Table:
    rows = [
        _row(part, answer.amplitude[0].effect.name, own)
        for answer in found.by_effect
        for part, own in (
            ("amplitude", answer.amplitude),
            ("timing", [answer.timing] if answer.timing else []),
        )
    ]
    headings = {
        "part": Heading("Part", str.capitalize),
        "effect": Heading.words(
            "Effect",
            {e.amplitude[0].effect.name: e.amplitude[0].effect.title for e in found.by_effect},
        ),
        "statistic": Heading("Fmax"),
        "p": Heading.p("p", found.options.alpha),
        "regions": Heading.words("Significant at"),
    }
    return Table(
        "tests",
        "P-values allow for both parts, and for all signals and points.",
        pd.DataFrame(rows, columns=list(headings)),
        headings,
    )


def _with_limits(own: Contrast, *, as_ratio: bool = False) -> str:
    sizes = np.array([own.difference, own.lower, own.upper])
    size, lower, upper = map(wording.number, amounts.as_ratio(sizes) if as_ratio else sizes)
    return f"{'× ' if as_ratio else ''}{size} ({lower} to {upper})"


def _peaks(found: TestedParts) -> Iterator[Table]:
    marks = [mark for answer in found.by_effect for mark in landmarks(answer)]
    rows = [
        {
            "effect": mark.of.effect.name,
            "signal": mark.of.signal,
            "kind": mark.kind,
            "t": mark.height.t,
            "first": mark.height.first,
            "second": mark.height.second,
            "pair": mark.height.label()
            if mark.height.first
            else f"Per unit of {mark.of.effect.name}",
            **{
                f"{part}{suffix}": getattr(own, end)
                for part, own in (("height", mark.height), ("delay", mark.delay))
                for suffix, end in (("", "difference"), ("_lower", "lower"), ("_upper", "upper"))
            },
            "height_in_words": _with_limits(mark.height, as_ratio=mark.of.effect.frame.is_logged),
            "delay_in_words": _with_limits(mark.delay),
        }
        for mark in sorted(marks, key=lambda each: bool(each.height.crossed))
    ]
    headings = {
        **({"signal": Heading.words("Signal")} if len(found.frames) > 1 else {}),
        "kind": Heading("Landmark", str.capitalize),
        "t": Heading("At", wording.position),
        "pair": Heading.words("Comparison"),
        "height_in_words": Heading.words("Higher by"),
        "delay_in_words": Heading.words("Later by"),
    }
    if rows:
        caption = (
            f"The main peaks and troughs, with {wording.percent(1 - found.options.alpha)} "
            "simultaneous limits."
        )
        if any(mark.height.crossed for mark in marks):
            caption += f" {interactions.caption()}"
        yield Table("peaks", caption, pd.DataFrame(rows), headings, len(rows) > 40)


def tables(found: TestedParts) -> Iterator[Table]:
    if found.by_effect:
        yield _tests(found)
    yield from _peaks(found)
    if (delays := found.parts.delays) is None:
        return
    total, amplitude, phase = np.array(list(found.parts.variances.values())).T
    columns = {
        "signal": (Heading.words("Signal"), list(found.parts.variances)),
        "total": (Heading("As measured"), total),
        "amplitude": (Heading("Amplitude"), amplitude),
        "phase": (Heading("Timing"), phase),
        "timing_share": (Heading.share("Share of timing"), ratio(phase, amplitude + phase)),
    }
    yield Table.of_columns(
        "variance",
        "The variance, averaged along the curve. Its two parts need not add up to it.",
        columns,
    )
    curves = delays.curves
    t = np.tile(curves.grid, len(curves))
    warps = {
        "id": (Heading.words("Curve"), np.repeat(curves.ids, len(curves.grid))),
        "t": (Heading(curve_layers.x_title(curves), wording.position), t),
        "warped": (Heading("Reached at"), t + curves.values.ravel()),
        "delay": (Heading("Delay"), curves.values.ravel()),
    }
    yield Table.of_columns(
        "warps", "When each curve reaches each point of the aligned ones.", warps, bulk=True
    )
