"""The figures of a comparison of images."""

import numpy as np

from engine.analyses.shared import interactions, maps, statistic_plots
from engine.analyses.shared.amounts import difference_axis
from engine.common import wording
from engine.common.arrays import spread_over
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.pairs import Pair
from engine.report.figures import Figure, Panel


def _differences(effect: Effect, pairs: list[Pair]) -> list[Panel]:
    frame, unit = effect.frame, difference_axis(effect.frame)
    x, used = frame.design.curves.x, frame.used
    if effect.kind in ("covariate", "reference"):
        name = f"Per unit of {effect.name}" if effect.kind == "covariate" else "From the reference"
        slope = {unit.title(name): spread_over(used, effect.estimates[0])}
        return maps.panels(x, frame.grid, slope, centre=0, outlined=effect.significant)
    return [
        panel
        for pair in pairs
        for panel in maps.panels(
            x,
            frame.grid,
            {unit.title(pair.label()): spread_over(used, pair.difference)},
            centre=0,
            outlined=spread_over(used, pair.p_adjusted) <= effect.alpha,
        )
    ]


def _evidence(found: Findings, effect: Effect) -> list[Panel]:
    frame, size = effect.frame, found.sizes[effect.name]
    x, grid, used = frame.design.curves.x, frame.grid, frame.used
    name = "F" if np.isnan(effect.critical) else f"F (threshold {wording.number(effect.critical)})"
    sizes = {
        "fSNR": size.fsnr,
        f"fSNR, lower {wording.percent(found.options.confidence)} limit": size.lower,
    }
    f = {name: spread_over(used, effect.result.f)}
    return [
        *(
            statistic_plots.as_map(effect.curve)
            if found.draws_curve(effect)
            else maps.panels(x, grid, f, least=0, outlined=effect.significant)
        ),
        *maps.panels(x, grid, {n: spread_over(used, each) for n, each in sizes.items()}, least=0),
    ]


def figures(found: Findings, pairs: list[Pair], effects: list[Effect]) -> list[Figure]:
    """`effects` are in the order to draw them."""
    frame, first, later = found.frame, list[Figure](), list[Figure]()
    curves = frame.design.curves
    means, about_means = (
        maps.means(frame.design, frame.as_measured.means()),
        maps.about_means(curves),
    )
    outlines = (
        "Outlines enclose the significant places: with no true effect, there would be any in only "
        f"{wording.percent(found.options.alpha)} of studies."
    )
    is_one_page = len(found.effects) == 1 and len(means) <= 2
    for effect in effects:
        caption = (
            f"{effect.curve.name if found.draws_curve(effect) else 'F'} is the evidence, and fSNR "
            "the size of the effect in SDs, whose limit holds for each place alone. "
            f"{statistic_plots.about_outlines(effect.curve)}"
        )
        key = f" {interactions.caption()}" if effect.kind == "interaction" else ""
        differences = _differences(effect, [pair for pair in pairs if pair.effect == effect.name])
        if is_one_page:
            return maps.figures(
                "Maps",
                f"{about_means} {caption}",
                [*means, *differences, *_evidence(found, effect)],
            )
        beside = differences if len(differences) == 1 else []
        first += maps.figures(
            effect.title, caption + key * bool(beside), [*beside, *_evidence(found, effect)]
        )
        if not beside:
            later += maps.figures(
                f"Differences: {effect.title}",
                f"Each has its own scale. {outlines}{key}",
                differences,
            )
    return [*first, *maps.figures("Means", about_means, means), *later]
