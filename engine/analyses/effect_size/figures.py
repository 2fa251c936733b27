"""The figures of `effect-size`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.analyses.effect_size.findings import BySignal, SizeFindings, by_effect
from engine.analyses.effect_size.fitting import Summary
from engine.analyses.shared import curve_layers, maps, signal_grid
from engine.analyses.shared.curve_layers import shaded
from engine.common import wording
from engine.common.arrays import FloatArray, spread_over
from engine.curves.ranges import EVERYTHING
from engine.report.figures import Band, Figure, Layer, Line, Panel, Points, Rule, Spans
from engine.stats import fsnr


def figures(found: BySignal) -> tuple[Figure, ...]:
    effects, listed = by_effect(found), []
    for own in effects:
        title = next(iter(own.values())).fit.title
        for each in _of_one(own[""]) if "" in own else _of_signals(own):
            named = {"title": f"{each.title}: {title}", "caption": f"For {title}. {each.caption}"}
            listed.append(replace(each, **named) if effects[1:] else each)  # type: ignore[arg-type]
    return tuple(listed)


def _of_signals(found: Mapping[str, SizeFindings]) -> list[Figure]:
    panels, first = [], next(iter(found.values()))
    drawn = sorted(found, key=lambda name: -found[name].main.g.estimate)[: signal_grid.MOST_PANELS]
    for name in (name for name in found if name in drawn):
        closer = replace(_along_the_curves(found[name]), title=name)
        panel = signal_grid.panel_of(
            found[name].design.curves, closer.panels[1].layers, in_unit=False
        )
        panels.append(replace(panel, from_zero=True, closer=closer))
    caption = (
        "fSNR in each signal: the spread of the means, in SDs of the noise. The pointwise band "
        "holds for each point alone, and the simultaneous one for one signal's whole curve."
    )
    if len(drawn) < len(found):
        caption += f" Only the {len(drawn)} signals with the largest G are drawn."
    forest = _forest(first, "Side by side", [(n, found[n].main) for n in drawn])
    return [*signal_grid.grids("Along the curve", caption, panels), forest]


def _of_one(found: SizeFindings) -> tuple[Figure, ...]:
    listed = _maps(found) if found.design.curves.are_images else [_along_the_curves(found)]
    if found.ranges:
        rows = [(_range_name(each), each) for each in [*found.ranges, found.whole]]
        listed.append(_forest(found, "Ranges", rows))
    if found.by_level:
        several = len(found.options.range) > 1
        rows = [
            (level + (f", {_range_name(each)}" if several else ""), each)
            for level, _, each in found.by_level
        ]
        listed.append(_forest(found, f"By {found.options.by}", rows))
    return (*listed, *_variation(found))


def _range_name(summary: Summary) -> str:
    return "Whole curve" if summary.range == EVERYTHING else summary.range.in_words()


def _maps(found: SizeFindings) -> list[Figure]:
    fit, level, curves = found.fit, wording.percent(found.options.confidence), found.design.curves
    sizes = {
        "fSNR": found.fsnr,
        f"Lower {level} limit": found.pointwise[0],
        f"Lower {level} limit, simultaneous": found.simultaneous[0],
    }
    caption = (
        "The spread of the means, in SDs of the noise. The first limit holds for each place alone, "
        "and the second for the whole image at once."
    )
    drawn = maps.panels(
        curves.x, fit.grid, {n: spread_over(fit.used, each) for n, each in sizes.items()}, least=0
    )
    return [
        *maps.figures("Maps", caption, drawn),
        *maps.figures(
            "Means", maps.about_means(curves), maps.means(found.design, fit.frame.means())
        ),
    ]


def _along_the_curves(found: SizeFindings) -> Figure:
    fit, frame, curves = found.fit, found.fit.frame, found.design.curves
    level = wording.percent(found.options.confidence)

    def whole(values: FloatArray) -> FloatArray:
        return spread_over(fit.used, values)

    def band(name: str, lower: FloatArray, upper: FloatArray, faint: bool) -> Band:
        return Band("accent", f"{level} {name}", fit.grid, whole(lower), whole(upper), faint)

    layers: list[Layer] = []
    if fit.knots is not None and frame.edges is None:
        raw = whole(fsnr.fsnr(frame.moments))
        layers.append(Line("muted", "Unsmoothed", fit.grid, raw, thin=True))
    layers += [
        Line("accent", "Effect size", fit.grid, whole(found.fsnr)),
        band("pointwise", *found.pointwise, faint=False),
        band("simultaneous", *found.simultaneous, faint=True),
        Line("alert", "Noise alone", fit.grid, whole(found.noise_anywhere), dashed=True),
        *shaded(frame.grid, ~frame.used, "muted", "Too few curves"),
    ]
    if found.best:
        layers.append(Spans("highlight", "Most informative", (found.best[:2],)))
    raw_layers, thinned = curve_layers.raw_curves(found.design)
    means = curve_layers.mean_lines(found.design, frame.grid, frame.means())
    strip, below = curve_layers.support_strip(frame)
    panels = (
        Panel(curve_layers.y_title(curves), (*raw_layers, *means), height=1.2),
        Panel("fSNR", tuple(layers), height=2, from_zero=True),
    )
    caption = (
        f"Top: each curve (thin) and the group means (thick).{thinned} Second: the spread of the "
        "means, in SDs of the noise. The pointwise band holds for each point alone, the "
        "simultaneous one for the whole curve at once. If the groups did not differ, the estimate "
        f"would cross the dashed line anywhere in {wording.percent(found.options.alpha)} of "
        f"studies.{below}"
    )
    return Figure(
        "Along the curve", caption, curve_layers.x_title(curves), panels + strip, along_curves=True
    )


def _forest(found: SizeFindings, title: str, rows: list[tuple[str, Summary]]) -> Figure:
    g, lower, upper = np.array(
        [(each.g.estimate, each.g.lower, each.g.upper) for _, each in rows]
    ).T
    label = f"G with its {wording.percent(found.options.confidence)} confidence interval"
    layers = (
        Rule("muted", "", 0, vertical=True),
        Points("accent", label, g, np.arange(len(rows), dtype=np.float64), lower, upper),
    )
    panel = Panel(
        "", layers, height=0.3 + 0.15 * len(rows), row_names=tuple(name for name, _ in rows)
    )
    caption = "Overall effect sizes side by side. Whether two intervals overlap is not a test."
    return Figure(title, caption, "Effect size G", (panel,))


def _variation(found: SizeFindings) -> list[Figure]:
    if (parts := found.variation) is None or found.design.curves.are_images:
        return []
    frame, curves = found.fit.frame, found.design.curves
    lines = tuple(
        Line(colour, name, frame.grid, spread_over(frame.used, sd), dashed=dashed)
        for colour, name, sd, dashed in (
            ("accent", "Between groups", parts.group, False),
            ("ink", "Between people", parts.between, True),
            ("alert", "Within people", parts.within, True),
        )
    )
    caption = (
        "The variation at each point, split into that of the group means, that of people within "
        "a group, and that of one person's repeated curves. More curves per person reduce only "
        "the last."
    )
    panel = Panel(f"SD ({curves.y.unit})" if curves.y.unit else "SD", lines, 1.5, from_zero=True)
    return [Figure("Sources of variation", caption, curve_layers.x_title(curves), (panel,))]
