"""The figures of a comparison."""

import math

import numpy as np

from engine import wording
from engine.analyses import curve_layers
from engine.analyses.compare.findings import Findings
from engine.analyses.compare.options import METHODS, TESTS
from engine.analyses.curve_layers import shaded, spread_over
from engine.figures import Band, Bars, Figure, Layer, Line, Panel, Rule
from engine.stats.anova import INFINITE_F


def figures(found: Findings) -> tuple[Figure, ...]:
    return _along_the_curves(found), _null_distribution(found)


def _along_the_curves(found: Findings) -> Figure:
    selection, effect, options = found.selection, found.effect, found.options
    grid, used, curves = selection.grid, selection.used, selection.design.curves

    def background(named: bool) -> list[Layer]:
        return [
            *shaded(grid, found.significant, "highlight", "Significant" * named),
            *shaded(grid, ~used, "muted", "Not tested" * named),
        ]

    raw, thinned = curve_layers.raw_curves(selection.design)
    means = curve_layers.mean_lines(selection.design, grid, found.means)
    f_name = "Welch's F" if found.method == "wild" else "F"
    f_layers: list[Layer] = [Line("ink", f_name, grid, spread_over(used, found.result.f))]
    if not math.isnan(found.critical):
        label = f"Threshold {wording.number(found.critical)} (α = {options.alpha:g})"
        f_layers.append(Rule("alert", label, found.critical))
    band = f"{wording.percent(options.confidence)} pointwise confidence band"
    fsnr_layers = (
        Line("accent", "Effect size", grid, spread_over(used, effect.fsnr)),
        Band(
            "accent", band, grid, spread_over(used, effect.lower), spread_over(used, effect.upper)
        ),
    )
    panels = (
        Panel(curve_layers.y_title(curves), (*background(False), *raw, *means), height=1.5),
        Panel("F", (*f_layers, *background(True)), from_zero=True),
        Panel("fSNR", (*shaded(grid, ~used, "muted", ""), *fsnr_layers), from_zero=True),
    )
    strip, below = curve_layers.support_strip(selection)
    caption = (
        f"Top: each curve (thin) and the group means (thick).{thinned} Second: the evidence for a "
        "difference at each point. If the groups did not differ, F would cross the threshold "
        f"anywhere in only {wording.percent(options.alpha)} of studies. Third: the size of the "
        "difference, as the spread of the group means in SDs within groups."
    )
    return Figure(
        "Curves", caption + below, curve_layers.x_title(curves), panels + strip, along_curves=True
    )


def _null_distribution(found: Findings) -> Figure:
    test = found.primary if found.primary.null else found.result.fmax
    null = test.null or found.result.fmax_null
    name, alpha = TESTS[test.test], found.options.alpha
    values, critical = null.values * test.unit, null.critical(alpha) * test.unit
    finite = values[np.isfinite(values) & (null.values < INFINITE_F)]
    # A few huge resamples would squeeze all the others into one bar.
    top = float(np.quantile(finite, 0.999)) if len(finite) else 1.0
    heights, edges = np.histogram(finite, bins=min(60, len(values)), range=(0, top or 1.0))
    layers: list[Layer] = [Bars("muted", "With no true difference", edges, heights.astype(float))]
    if math.isfinite(critical):
        label = f"Threshold {wording.number(critical)}"
        layers.append(Rule("alert", label, critical, vertical=True))
    observed = f"Observed {wording.number(test.statistic)}, {wording.p_phrase(test.p, alpha)}"
    if test.statistic > 20 * edges[-1]:
        layers.append(Line("ink", f"{observed} (far to the right)", np.empty(0), np.empty(0)))
    else:
        layers.append(Rule("ink", observed, test.statistic, vertical=True, dashed=False))
    caption = (
        f"What {name} would be by chance alone ({METHODS[test.method].lower()}, "
        f"{len(values):,} {'arrangements' if null.exact else 'resamples'}). The p-value is the "
        "share at or beyond the observed value."
    )
    panel = Panel("Resamples", tuple(layers), height=1.3, from_zero=True)
    return Figure("Null distribution", caption, name, (panel,))
