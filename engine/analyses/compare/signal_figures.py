"""Grids with a panel for each signal."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.compare import figures as of_one
from engine.analyses.compare import named_sizes, signal_text
from engine.analyses.shared import interactions, signal_grid, statistic_plots
from engine.analyses.shared.curve_layers import shaded
from engine.analyses.shared.effect_means import effect_means
from engine.common import wording
from engine.common.arrays import FloatArray, spread_over
from engine.inference.comparison import Comparison
from engine.inference.outcomes import Outcome
from engine.inference.pairs import Pair
from engine.report.figures import Band, Figure, Layer, Line, Panel, Rule

_MOST_PAIRS_DRAWN = 3


def figures(compared: Comparison) -> tuple[Figure, ...]:
    curves, evidence, sizes = list[Figure](), list[Figure](), list[Figure]()
    for own in signal_text.in_order(compared):
        effect, shown = own[0].effect, _drawn(own)
        suffix = f": {effect.title}" if len(compared.by_effect) > 1 else ""
        cut = (
            f" Only the {len(shown)} signals with the smallest p-values are drawn."
            if len(shown) < len(own)
            else ""
        )
        curves += _curves(compared, shown, suffix, cut)
        evidence += _evidence(shown, suffix, cut)
        sizes += _sizes(compared, shown, suffix, cut)
    return (*curves, *evidence, *sizes)


def _drawn(own: list[Outcome]) -> list[Outcome]:
    strongest = sorted(own, key=lambda each: (each.test.p, -each.test.statistic))
    kept = {each.signal for each in strongest[: signal_grid.MOST_PANELS]}
    return [each for each in own if each.signal in kept]


def _grid(
    title: str, caption: str, panels: Sequence[Panel], *, aside: bool = False
) -> list[Figure]:
    grids = signal_grid.grids(title, caption, panels)
    return [replace(each, along_curves=bool(each.x_title), aside=aside) for each in grids]


def _evidence(own: list[Outcome], suffix: str, cut: str) -> list[Figure]:
    effect = own[0].effect
    if not own[0].found.draws_curve(effect):
        caption = (
            "The evidence at each point. With no true effect, F would cross its threshold in any "
            f"signal in only {wording.percent(effect.alpha)} of studies.{cut}"
        )
        return _grid(f"F{suffix}", caption, list(map(_f, own)), aside=True)
    panels = [
        signal_grid.panel_of(
            each.effect.frame.design.curves,
            statistic_plots.layers(each.effect.curve, in_grid=True),
            in_unit=False,
        )
        for each in own
    ]
    about = statistic_plots.about(effect.curve, "in any signal")
    return _grid(effect.curve.name + suffix, about[0].upper() + about[1:] + cut, panels)


def _f(outcome: Outcome) -> Panel:
    effect, frame = outcome.effect, outcome.effect.frame
    line = Line("ink", "F", frame.grid, spread_over(frame.used, effect.result.f))
    rule = [] if np.isnan(effect.critical) else [Rule("alert", "Threshold", effect.critical)]
    layers = [line, *rule, *of_one.background(effect)]
    return replace(signal_grid.panel_of(frame.design.curves, layers, in_unit=False), from_zero=True)


def _curves(compared: Comparison, own: list[Outcome], suffix: str, cut: str) -> list[Figure]:
    panels, thinned, kind = [], False, own[0].effect.kind
    for each in own:
        effect, frame, reference = each.effect, each.effect.frame, each.found.reference
        layers, grid = of_one.background(effect), frame.grid
        if kind == "reference" and reference is not None:
            layers.append(Line("ink", "Reference", grid, reference, dashed=True))
        if kind == "covariate":
            slope = spread_over(frame.used, effect.estimates[0])
            layers += [Rule("muted", "", 0), Line("ink", f"Per unit of {effect.name}", grid, slope)]
            panel = signal_grid.panel_of(frame.design.curves, layers)
        else:
            means = effect_means(each.found, effect)
            panel, some = means.panel(compared.signals.whole, layers)
            # A signal that some people lack at some visits has another model, and other words.
            panel = replace(panel, about=means.about)
            thinned |= some
        closer = of_one.along_the_curves(each.found, effect, among_signals=True)
        panels.append(replace(panel, closer=replace(closer, title=each.signal + suffix)))
    if thinned:
        selection = " Where there are very many curves or points, a selection is drawn."
        panels = [replace(each, about=each.about + selection) for each in panels]
    scales = "" if signal_grid.are_twelve_leads(panels) else "Each panel has its own scale. "
    preface = (
        f"{scales}Shading marks where the effect of {own[0].effect.title} "
        f"is significant, allowing for all signals and points.{cut}"
    )
    if own[0].effect.is_by_clusters:
        preface = (
            f"{scales}Significant clusters of {own[0].effect.title} are "
            f"marked, allowing for all signals; their ends need not be the effect's.{cut}"
        )
    grids = signal_grid.grids_of_means(suffix[2:] or "Curves", preface, of_one.SLOPE, panels)
    return [replace(each, along_curves=bool(each.x_title)) for each in grids]


def _sizes(compared: Comparison, own: list[Outcome], suffix: str, cut: str) -> list[Figure]:
    options = compared.options
    if own[0].effect.kind == "covariate":
        panels = [
            signal_grid.panel_of(
                each.effect.frame.design.curves,
                named_sizes.correlation_layers(each.found, each.effect),
                in_unit=False,
            )
            for each in own
        ]
        return _grid(
            f"Correlation{suffix}", named_sizes.correlation_caption(own[0].found) + cut, panels
        )
    is_crossed, every = own[0].effect.kind == "interaction", [p for e in own for p in e.pairs]
    if is_crossed:  # of many visits, the first would show the least
        every.sort(key=lambda pair: pair.p_adjusted[pair.peak])
    pairs = list(dict.fromkeys(pair.label() for pair in every))
    if len(pairs) > _MOST_PAIRS_DRAWN:
        which = "clearest" if is_crossed else "first"
        cut += f" The {which} {_MOST_PAIRS_DRAWN} pairs are drawn; the tables have them all."

    def with_bands(rows: Callable[[Pair], FloatArray], in_unit: bool) -> list[Panel]:
        panels = []
        for each in own:
            frame, layers = each.effect.frame, list[Layer]([Rule("muted", "", 0)])
            for pair in each.pairs:
                if (index := pairs.index(pair.label())) >= _MOST_PAIRS_DRAWN:
                    continue
                middle, *limits = (spread_over(frame.used, row) for row in rows(pair))
                line, band = ("ink", "accent") if len(pairs) == 1 else (index, index)
                layers += [
                    Band(band, "", frame.grid, limits[0], limits[1], faint=len(pairs) > 1),
                    Line(line, pair.label(), frame.grid, middle),
                ]
            if len(pairs) == 1 and in_unit:
                layers += shaded(frame.grid, each.effect.significant, "highlight", "Significant")
            panels.append(signal_grid.panel_of(frame.design.curves, layers, in_unit=in_unit))
        return panels

    if not pairs:
        return []
    caption = (
        f"{interactions.caption() if is_crossed else 'Differences between means.'} "
        f"The {wording.percent(1 - options.alpha)} bands hold for all "
        f"signals, pairs and points together.{cut}"
    )
    differences = with_bands(lambda pair: np.vstack([pair.difference, pair.limits]), True)
    if is_crossed:
        return _grid(f"Differences{suffix}", caption, differences)
    return [
        *_grid(f"Differences{suffix}", caption, differences),
        *_grid(
            f"Cohen's d{suffix}",
            named_sizes.cohens_d_caption(own[0].found, [own[0].effect.name]) + cut,
            with_bands(lambda pair: pair.cohens_d, False),
            aside=True,
        ),
    ]
