"""Figures of Cohen's d and of the correlation r."""

from collections.abc import Sized

from engine.analyses.shared import curve_layers
from engine.common import wording
from engine.common.arrays import FloatArray, spread_over
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.pairs import Pair
from engine.report.figures import Band, Figure, Layer, Line, Panel, Rule

_MOST_D_DRAWN = 6


def _with_band(found: Findings, name: str, rows: FloatArray) -> list[Layer]:
    grid, level = found.frame.grid, wording.percent(found.options.confidence)
    middle, lower, upper = (spread_over(found.frame.used, row) for row in rows)
    return [
        Rule("muted", "", 0),
        Line("ink", name, grid, middle),
        Band("accent", f"{level} pointwise band", grid, lower, upper),
    ]


def cohens_d_caption(found: Findings, factors: list[str]) -> str:
    design, within = found.frame.design, {each.name for each in found.frame.design.within}
    within -= set(design.partly_within)
    between = "the pooled SD of the two groups"
    if design.partly_within and not within:
        between = "the SD of curves from different people, pooled within the cells"
    elif design.within or len(design.factors) > 1:
        between = "the SD of people's means, pooled within the cells"
    paired = "the SD of the differences within people (d for pairs)"
    kinds = {name in within for name in factors}
    divisor = paired if kinds == {True} else between
    if len(kinds) > 1:
        divisor += f"; or for a factor within people, over {paired}"
    adjusted = " Both are adjusted for the covariates." if design.covariate_names else ""
    return (
        f"Cohen's d: the difference over {divisor}.{adjusted} The "
        f"{wording.percent(found.options.confidence)} band holds for each point alone, so it is "
        "no test, and it assumes normal values and like spreads."
    )


def cohens_d(found: Findings, pairs: list[Pair]) -> list[Figure]:
    if not (drawn := pairs[:_MOST_D_DRAWN]):
        return []
    panels = tuple(
        Panel("d", tuple(_with_band(found, f"{p.first} − {p.second}", p.cohens_d)), _height(drawn))
        for p in drawn
    )
    caption = cohens_d_caption(found, [pair.effect for pair in drawn])
    if len(pairs) > len(drawn):
        caption += f" The first {len(drawn)} pairs are drawn; the tables have them all."
    x_title = curve_layers.x_title(found.frame.design.curves)
    return [Figure("Cohen's d", caption, x_title, panels, along_curves=True, aside=True)]


def _height(panels: Sized) -> float:
    return 1.6 if len(panels) == 1 else min(1.0, 4 / len(panels))


def correlation_layers(found: Findings, effect: Effect) -> list[Layer]:
    return _with_band(found, f"r with {effect.title}", found.correlations[effect.name])


def correlation_caption(found: Findings) -> str:
    design = found.frame.design
    kind = "Pearson's correlation at each point"
    if len(found.effects) > 1:
        kind = "The partial correlation at each point, with the model's other terms taken out"
    within = " For an effect within people, it is that of their own changes."
    return (
        f"{kind}.{within if design.changing_covariates else ''} The "
        f"{wording.percent(found.options.confidence)} band holds for each point alone, so it is "
        "no test."
    )


def correlations(found: Findings) -> list[Figure]:
    if not (own := [each for each in found.effects if each.name in found.correlations]):
        return []
    panels = tuple(Panel("r", tuple(correlation_layers(found, e)), _height(own)) for e in own)
    x_title = curve_layers.x_title(found.frame.design.curves)
    return [Figure("Correlation", correlation_caption(found), x_title, panels, along_curves=True)]
