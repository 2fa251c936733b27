"""The figures of a comparison."""

import math
from collections.abc import Iterator

from engine.analyses.compare import diagnostics, image_figures, named_sizes
from engine.analyses.shared import curve_layers, interactions, statistic_plots
from engine.analyses.shared.amounts import as_ratio, difference_axis
from engine.analyses.shared.curve_layers import shaded
from engine.analyses.shared.effect_means import effect_means
from engine.analyses.shared.interactions import Interactions
from engine.common import wording
from engine.common.arrays import spread_over
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.outcomes import Outcome
from engine.inference.pairs import Pair
from engine.report.figures import Band, Figure, Layer, Line, Panel, Rule
from engine.report.styling import with_caption

_PAIRS_PER_FIGURE, _MOST_PAIRS_DRAWN = 3, 15
SLOPE = "the slope of the regression at each point."


def figures(found: Findings, pairs: list[Pair]) -> tuple[Figure, ...]:
    crossed = Interactions.among(Outcome("", found, each, []) for each in found.effects)
    effects = crossed.first(found.effects, lambda each: each)
    if found.frame.design.curves.are_images:
        return (
            *image_figures.figures(found, pairs, effects),
            *diagnostics.null_distributions(found),
        )
    along = [along_the_curves(found, effect) for effect in effects]
    own = [*diagnostics.transforms(found), *diagnostics.relative_effects(found)]
    # The first figure is the one that shows the primary test.
    first = [*own, *along] if found.options.test[0] == "rank" else [*along, *own]
    plain = [pair for pair in pairs if not pair.crossed]

    def of_interactions(*, leading: bool) -> Iterator[Figure]:
        for each in effects:
            if each.kind == "interaction" and crossed.leads(each) == leading:
                yield from _differences(found, [p for p in pairs if p.effect == each.name])

    sizes = (
        *of_interactions(leading=True),
        *_differences(found, plain),
        *of_interactions(leading=False),
        *named_sizes.cohens_d(found, plain),
        *named_sizes.correlations(found),
    )
    return (*first, *sizes, *diagnostics.null_distributions(found))


def background(effect: Effect, *, named: bool = True) -> list[Layer]:
    grid, used = effect.frame.grid, effect.frame.used
    if effect.is_by_clusters:
        return statistic_plots.marks(effect.curve, named=named)
    return [
        *shaded(grid, effect.significant, "highlight", "Significant" if named else ""),
        *shaded(grid, ~used, "muted", "Not tested" if named else ""),
    ]


def along_the_curves(found: Findings, effect: Effect, *, among_signals: bool = False) -> Figure:
    frame, size, options = found.frame, found.sizes[effect.name], found.options
    grid, used, curves = frame.grid, frame.used, frame.design.curves
    robust = effect.result.fmax.method == "wild"
    f_name = "F" if not robust else "Welch's F" if effect.term is None else "Robust F"
    f_layers: list[Layer] = [Line("ink", f_name, grid, spread_over(used, effect.result.f))]
    if not math.isnan(effect.critical):
        label = f"Threshold {wording.number(effect.critical)} (α = {options.alpha:g})"
        f_layers.append(Rule("alert", label, effect.critical))
    band = f"{wording.percent(options.confidence)} pointwise confidence band"
    fsnr_layers = (
        Line("accent", "Effect size", grid, spread_over(used, size.fsnr)),
        Band("accent", band, grid, spread_over(used, size.lower), spread_over(used, size.upper)),
    )
    crossing = "its threshold in any signal" if among_signals else "the threshold anywhere"
    evidence = (
        f"the evidence at each point. With no true effect, F would cross {crossing} in only "
        f"{wording.percent(options.alpha)} of studies."
    )
    signal_to_noise = "the size of the effect, as the spread of the means in SDs of the noise."
    untested = shaded(grid, ~used, "muted", "")
    tested = [Panel("F", (*f_layers, *background(effect)), from_zero=True, about=evidence)]
    if found.draws_curve(effect):
        among = "in any signal" if among_signals else "anywhere"
        tested = statistic_plots.panels(effect.curve, among)
    panels = (
        _top_panel(found, effect, with_curves=not among_signals),
        *tested,
        Panel("fSNR", (*untested, *fsnr_layers), from_zero=True, about=signal_to_noise),
        *curve_layers.support_strip(frame)[0],
    )
    several = len(found.effects) > 1
    title, preface = (effect.title, f"For {effect.title}.") if several else ("Curves", "")
    return with_caption(
        Figure(title, "", curve_layers.x_title(curves), panels, along_curves=True, preface=preface)
    )


def _top_panel(found: Findings, effect: Effect, *, with_curves: bool) -> Panel:
    behind = background(effect, named=False)
    frame, curves = found.frame, found.frame.design.curves
    if effect.kind == "covariate":
        slope = spread_over(frame.used, effect.estimates[0])
        line = Line("ink", f"Change per unit of {effect.title}", frame.grid, slope)
        title, drawn = (
            difference_axis(frame).title("Slope"),
            (*behind, Rule("muted", "", 0), line),
        )
        return Panel(title, drawn, 1.5, name="Slope", about=SLOPE)
    means = effect_means(found, effect)
    with_curves &= means.are_plain
    raw, thinned = curve_layers.raw_curves(means.design) if with_curves else ([], "")
    layers = [*behind, *raw, *means.lines]
    if effect.kind == "reference" and found.reference is not None:
        layers.append(Line("ink", "Reference", frame.grid, found.reference, dashed=True))
    title, about = curve_layers.y_title(curves), means.about + thinned
    return Panel(title, tuple(layers), 1.5, name="Curves", about=about)


def _differences(found: Findings, pairs: list[Pair]) -> list[Figure]:
    frame, alpha, logged = found.frame, found.options.alpha, found.frame.is_logged
    grid, used, curves = frame.grid, frame.used, frame.design.curves

    def panel(pair: Pair) -> Panel:
        middle, lower, upper = (spread_over(used, y) for y in (pair.difference, *pair.limits))
        if logged:
            middle, lower, upper = map(as_ratio, (middle, lower, upper))
        layers = (
            Rule("muted", "", 1 if logged else 0),
            Line("ink", pair.label("/" if logged else "−"), grid, middle),
            Band(
                "accent",
                f"{wording.percent(1 - alpha)} simultaneous band",
                grid,
                lower,
                upper,
            ),
            *shaded(grid, spread_over(used, pair.p_adjusted) <= alpha, "highlight", "Significant"),
        )
        title = "Ratio" if logged else difference_axis(frame).title("Difference")
        return Panel(title, layers, 1.6 if len(pairs) == 1 else 1, name=layers[1].label)

    what = f"Differences between mean{' ranks' if frame.unranked else 's'}"
    caption = (
        f"{'Ratios of geometric means' if logged else what}. The bands hold for all "
        "pairs and points together."
    ) + " A one-sided test's band has one limit." * any(pair.tail for pair in pairs)
    title = "Differences"
    if pairs and pairs[0].crossed:
        title += f": {found.title(pairs[0].effect)}"
        caption = (
            f"{interactions.caption([logged])}{' These are of mean ranks.' * bool(frame.unranked)} "
            + (
                "The bands hold for all of its pairs and points"
                if pairs[1:]
                else "The band holds for all points"
            )
            + " together."
        )
    if len(pairs) > _MOST_PAIRS_DRAWN:
        caption += f" The first {_MOST_PAIRS_DRAWN} pairs are drawn; the tables have them all."
    starts = range(0, min(len(pairs), _MOST_PAIRS_DRAWN), _PAIRS_PER_FIGURE)
    return [
        Figure(
            f"{title} {start // _PAIRS_PER_FIGURE + 1}" if len(starts) > 1 else title,
            caption,
            curve_layers.x_title(curves),
            tuple(map(panel, pairs[start : start + _PAIRS_PER_FIGURE])),
            along_curves=True,
        )
        for start in starts
    ]
