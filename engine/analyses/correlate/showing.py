"""The correlation and the slope along the curve, as figures and tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.correlate import text
from engine.analyses.correlate.scatters import scatters
from engine.analyses.shared import amounts, curve_layers, signal_grid
from engine.analyses.shared.signal_tables import all_stacked
from engine.common import wording
from engine.common.arrays import FloatArray, spread_over
from engine.inference.comparison import Comparison
from engine.inference.outcomes import Outcome
from engine.inference.pairs import margin_of
from engine.report import Heading, Table
from engine.report.figures import Band, Figure, Layer, Line, Panel, Rule

_R_CAPTION = "with a 95% band for each point alone. Shading marks what is significant."


def _slopes(own: Outcome) -> FloatArray:
    """Rows: the slope, and its simultaneous limits."""
    assert own.effect.term
    margin = margin_of(own.effect, own.effect.term.to_estimates.item())
    return np.asarray(own.effect.estimates[0] + np.outer([0, -1, 1], margin))


def _with_band(own: Outcome, band: str, rows: FloatArray) -> tuple[Layer, ...]:
    frame = own.effect.frame
    middle, lower, upper = (spread_over(frame.used, row) for row in rows)
    return (
        *curve_layers.shaded(frame.grid, own.effect.significant, "highlight", "Significant"),
        Rule("muted", "", 0),
        Band("accent", band, frame.grid, lower, upper),
        Line("ink", "", frame.grid, middle),
    )


def _r_layers(own: Outcome) -> tuple[Layer, ...]:
    return _with_band(own, "95% band", text.r_of(own))


def _along(own: Outcome, title: str) -> Figure:
    frame, [score] = own.effect.frame, own.effect.columns
    unit = amounts.difference_axis(frame).unit
    slope = f"Slope ({unit} per unit)" if unit else "Slope"
    panels = (
        Panel(f"r with {score}", _r_layers(own), 1.2, y_limits=(-1, 1), name="r"),
        Panel(slope, _with_band(own, "95% band", _slopes(own)), 1.2, name="Slope"),
    )
    kind = "partial correlation" if text.allowed_for(own) else "correlation"
    among = f" {part} people" if (part := text.part_of(own)) else ""
    caption = (
        f"Top: the {kind} with {score}{among}, {_R_CAPTION} Bottom: the change in the curve "
        f"{amounts.per_unit(own.effect)}, with a 95% band for all points together."
    )
    caption = f"For {own.signal}. {caption}" if own.signal else caption
    x_title = curve_layers.x_title(frame.design.curves)
    return Figure(title, caption, x_title, panels, along_curves=True, scatters=scatters(own))


def _title(own: Outcome, compared: Comparison) -> str:
    """As its rows in the tables name it."""
    effect = _effect(own) if len(compared.by_effect) > 1 else ""
    return ": ".join(filter(None, (own.signal, effect))) or "Correlation"


def _effect(own: Outcome) -> str:
    return (
        f"{own.effect.columns[0]} {part} people" if (part := text.part_of(own)) else own.effect.name
    )


def figures(compared: Comparison) -> list[Figure]:
    drawn = []
    for outcomes in compared.by_effect.values():
        own, several = text.strongest(outcomes), len(compared.by_effect) > 1
        along = _along(own, _title(own, compared))
        if own.signal:
            panels = [
                replace(
                    signal_grid.panel_of(
                        each.effect.frame.design.curves, _r_layers(each), in_unit=False
                    ),
                    y_title="r",
                    y_limits=(-1, 1),
                    closer=along if each is own else _along(each, _title(each, compared)),
                )
                for each in outcomes[: signal_grid.MOST_PANELS]
            ]
            caption = f"Each signal's correlation with {_effect(own)}, {_R_CAPTION}"
            drawn += signal_grid.grids(_effect(own) if several else "Correlation", caption, panels)
        assert along.scatters
        peak = along.scatters.at(own.contrast.t)
        title = f"Scatter {text.part_of(own)} people" if several else "Scatter"
        caption = f"{own.signal}: {peak.caption}" if own.signal else peak.caption
        drawn += [
            along,
            replace(peak, title=title, caption=f"{caption} The evidence is strongest here."),
        ]
    return drawn


def _tables(outcomes: list[Outcome], *, name_effects: bool) -> list[Table]:
    points, peaks = [], []
    for own in outcomes:
        rows = np.vstack(
            [own.effect.frame.t, text.r_of(own), _slopes(own), own.effect.result.p_adjusted]
        )
        names = [
            "t",
            "r",
            "r_lower",
            "r_upper",
            "slope",
            "slope_lower",
            "slope_upper",
            "p_adjusted",
        ]
        points.append(pd.DataFrame(rows.T, columns=names))
        points[-1].insert(0, "effect", _effect(own))
        peak = points[-1].iloc[[text.peak_of(own)]].drop(columns="p_adjusted")
        peaks.append(peak.assign(statistic=own.test.statistic, p=own.test.p))
    x_title = curve_layers.x_title(outcomes[0].effect.frame.design.curves)
    headings = {"effect": Heading.words("Effect")} if name_effects else {}
    headings["t"] = Heading(x_title, wording.position)
    for name, heading in (("r", Heading("r", text.two_places)), ("slope", Heading("Slope"))):
        headings[name] = heading
        headings |= {
            f"{name}_{e}": replace(heading, title=e.capitalize()) for e in ("lower", "upper")
        }
    limits = "The 95% limits of r are for one point alone; the slope's and p allow for all."
    return [
        Table(
            "summary",
            f"Where the evidence is strongest. {limits}",
            pd.concat(peaks, ignore_index=True),
            headings | {"p": Heading.p("p")},
        ),
        Table(
            "pointwise",
            f"At each point. {limits}",
            pd.concat(points, ignore_index=True),
            headings | {"p_adjusted": Heading.p("p")},
            bulk=True,
        ),
    ]


def tables(compared: Comparison) -> list[Table]:
    several = len(compared.by_effect) > 1
    by_signal = {n: [e for e in compared.outcomes if e.signal == n] for n in compared.findings}
    return all_stacked({n: _tables(own, name_effects=several) for n, own in by_signal.items()})
