"""Figures that show how a particular test came to its answer."""

import math

import numpy as np

from engine.analyses.shared import curve_layers
from engine.common import wording
from engine.common.arrays import spread_over
from engine.curves import Axis
from engine.inference.findings import Findings
from engine.inference.options import METHODS, TESTS
from engine.inference.whole_curve_tests import Transformed
from engine.report.figures import Bars, Figure, Layer, Line, Panel, Points, Rule
from engine.stats.anova import INFINITE_F
from engine.stats.curve_tests import GlobalTest
from engine.stats.kernel import Null


def null_distributions(found: Findings) -> list[Figure]:
    """One panel per effect, for its primary test, or for Fmax where that has only a formula."""
    shown = [
        (effect.title, test if test.null else effect.result.fmax)
        for effect in found.effects
        for test in [found.primary(effect)]
    ] or found.rows[:1]
    shown = [(name, test) for name, test in shown if test.test == shown[0][1].test]
    panels = tuple(
        _null_panel(test, test.null, found.options.alpha, name if len(shown) > 1 else "")
        for name, test in shown
        if test.null
    )
    if (null := (first := shown[0][1]).null) is None:
        return []
    drawn = _deciding(first, null)
    how = METHODS[first.method].lower() if drawn is null else f"allowing for {null.allows_for}"
    caption = (
        f"What the {TESTS[first.test]} statistic would be by chance alone "
        f"({how}, "
        f"{len(drawn.values):,} {'arrangements' if drawn.exact else 'resamples'}). The p-value is "
        "the share at or beyond the observed value."
    )
    if guards := [t.null.allows_for for _, t in shown if t.null and t.null.guard]:
        caption += (
            f" {'Where' if len(shown) > 1 else 'Since'} {guards[0]} is allowed for, it and the "
            "threshold are each the larger from two references."
        )
    return [Figure("Null distribution", caption, TESTS[first.test], panels, aside=True)]


def _deciding(test: GlobalTest, null: Null) -> Null:
    """The reference that gave the p-value."""
    return null.guard if null.guard and test.p != test.unguarded_p else null


def _null_panel(test: GlobalTest, null: Null, alpha: float, name: str) -> Panel:
    critical, null = null.critical(alpha) * test.unit, _deciding(test, null)
    values = null.values * test.unit
    finite = values[np.isfinite(values) & (null.values < INFINITE_F)]
    # A few huge resamples would squeeze all the others into one bar.
    low, top = (min(finite[0], 0), finite[int(0.999 * len(finite))]) if len(finite) else (0, 1)
    edges = np.linspace(low, max(top, low + 1e-9), min(60, len(values)) + 1)
    below = np.searchsorted(finite, edges)  # they are sorted
    below[-1] = np.searchsorted(finite, edges[-1], side="right")
    heights = np.diff(below)
    label = f"With no effect of {name}" if name else "With no true difference"
    layers: list[Layer] = [Bars("muted", label, edges, heights.astype(float))]
    if math.isfinite(critical):
        layers.append(
            Rule("alert", f"Threshold {wording.number(critical)}", critical, vertical=True)
        )
    observed = f"Observed {wording.number(test.statistic)}, {wording.p_phrase(test.p, alpha)}"
    if test.statistic > edges[-1] + 8 * np.ptp(edges):
        layers.append(Line("ink", f"{observed} (far to the right)", np.empty(0), np.empty(0)))
    else:
        layers.append(Rule("ink", observed, test.statistic, vertical=True, dashed=False))
    return Panel("Resamples", tuple(layers), height=0.7 if name else 1.3, from_zero=True)


def transforms(found: Findings) -> list[Figure]:
    several = len(found.others.transformed) > 1
    return [
        figure
        for each in found.others.transformed
        for suffix in [
            f" ({TESTS[each.result.test.test].split()[-1]}, {each.effect})" if several else ""
        ]
        for figure in (_coefficients(each, suffix), _rebuilt(found, each, suffix))
    ]


def _coefficients(each: Transformed, suffix: str) -> Figure:
    result = each.result
    number, values = (
        np.arange(1, len(result.coefficients) + 1, dtype=np.float64),
        result.coefficients,
    )
    dropped = np.setdiff1d(np.arange(len(values)), result.kept)
    layers: list[Layer] = [
        Points("muted", "Left out", number[dropped], values[dropped], small=True),
        Points(
            "accent", "Kept", number[result.kept], values[result.kept], small=len(result.kept) > 40
        ),
    ]
    if result.test.test == "neyman":
        m, kind = len(result.kept), "Fourier"
        layers.append(Rule("alert", f"Chosen m = {m}", m + 0.5, vertical=True))
        how = "The test adds up the first m, where their squares stand out most from chance."
    else:
        label, kind = f"Threshold ±{wording.number(result.threshold)}", "Wavelet"
        layers += [Rule("alert", label, result.threshold), Rule("alert", "", -result.threshold)]
        how = "The test adds up the squares of those beyond the threshold."
    panel = Panel("Standardised difference", tuple(layers), height=1.5, from_zero=True)
    caption = f"{kind} coefficients of the difference, in standard errors. {how}"
    return Figure(
        f"Coefficients{suffix}", caption, f"{kind} coefficient, from coarse to fine", (panel,)
    )


def _rebuilt(found: Findings, each: Transformed, suffix: str) -> Figure:
    frame, rebuilt = found.frame, each.result.rebuilt
    curves = frame.design.curves
    layers: list[Layer] = [Rule("muted", "", 0)]
    if len(each.levels) == 2:
        if frame.design.is_one_way:
            observed = spread_over(frame.used, -np.diff(frame.means(), axis=0)[0, frame.used])
            layers.append(Line("muted", "Observed", frame.grid, observed, thin=True))
        layers.append(
            Line(
                "accent",
                f"{each.levels[0]} − {each.levels[1]}, rebuilt",
                each.t,
                rebuilt[0] - rebuilt[1],
            )
        )
        caption = "The difference, rebuilt from the coefficients that the test kept."
    else:
        layers += [
            Line(index, name, each.t, rebuilt[index]) for index, name in enumerate(each.levels)
        ]
        caption = "Each group less the mean of the groups, rebuilt from the coefficients kept."
    panel = Panel(Axis(unit=curves.y.unit).title("Difference"), tuple(layers), height=1.5)
    return Figure(f"Rebuilt{suffix}", caption, curve_layers.x_title(curves), (panel,))


def relative_effects(found: Findings) -> list[Figure]:
    if found.others.relative_effects is None:
        return []
    design = found.frame.design
    raw, thinned = curve_layers.raw_curves(design)
    layers = (
        Rule("muted", "", 0.5),
        *curve_layers.mean_lines(design, *found.others.relative_effects),
    )
    panels = (
        Panel(curve_layers.y_title(design.curves), tuple(raw)),
        Panel("Relative effect", layers, 1.5),
    )
    caption = (
        f"Top: each curve.{thinned} Bottom: the chance that a value from this group and time "
        "exceeds one drawn from all the data. A half is typical."
    )
    return [Figure("Relative effects", caption, curve_layers.x_title(design.curves), panels, True)]
