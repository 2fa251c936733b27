"""The tables and figures that say how good a model of a score is, and where it looks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.score import text
from engine.analyses.score.judging import COVARIATES, GROUPS, MEAN, JudgedModel, PredictiveStretch
from engine.analyses.score.options import MODELS
from engine.analyses.shared import curve_layers, new_scores, signal_grid
from engine.analyses.shared.signal_tables import all_stacked
from engine.analyses.shared.whole_curves import close_ups
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.report import Heading, Table
from engine.report.figures import Band, Bars, Figure, Layer, Line, Panel, Points, Rule


def scores_table(judged: JudgedModel) -> Table:
    validated, design = judged.validated, judged.cases.design
    chosen, covariates = validated.model.kind, judged.cases.covariate_names
    others = {kind: each for kind, each in validated.by_kind.items() if kind != chosen}
    tried = {chosen: validated.predicted, **others, **judged.yardsticks}
    names = MODELS | {
        chosen: MODELS[chosen] + " (chosen)" * bool(others),
        MEAN: "Always the mean",
        COVARIATES: f"{wording.listing(covariates)} alone",
        GROUPS: f"{wording.listing((*design.factor_names, *covariates))} alone",
    }
    error = Heading("Error", lambda value: new_scores.rounded(value, judged.rmse[0] / 3))
    headings = {"model": Heading.words("Model", names)}
    for name, heading in (("rmse", error), ("r2", Heading("R²", text.share))):
        headings[name] = heading
        headings |= {
            f"{name}_{e}": replace(heading, title=e.capitalize()) for e in ("lower", "upper")
        }
    rows = [(name, *judged.rmse_of(each), *judged.r2_of(each)) for name, each in tried.items()]
    caption = "The root mean squared error and R² of held-out predictions, with 95% limits."
    if others:
        caption += " For the first row, each fold chose its own model."
    return Table("scores", caption, pd.DataFrame(rows, columns=list(headings)), headings)


def held_out_table(judged: JudgedModel, name: str) -> Table:
    cases, predicted, margins = judged.cases, judged.validated.predicted, judged.held_out_margins
    numbers = {
        "observed": cases.data.scores,
        "predicted": predicted,
        "lower": predicted - margins,
        "upper": predicted + margins,
    }
    columns = {
        "id": (Heading.words("Id"), cases.names),
        **{n: (new_scores.heading(n.capitalize(), judged.rmse[0]), v) for n, v in numbers.items()},
        "fold": (None, cases.folds + 1),
    }
    caption = "Each case's held-out prediction. The intervals are 95%."
    return Table.of_columns(name, caption, columns, bulk=True)


def where_tables(judged: JudgedModel, found: Sequence[PredictiveStretch]) -> list[Table]:
    whole, tables = judged.cases.whole, {}
    for at, (curves, grid, weights) in enumerate(whole.by_signal(judged.validated.model.weights)):
        own, position = [e for e in found if e.signal == at], wording.position
        parts = {
            "start": (Heading("From", position), [each.start for each in own]),
            "end": (Heading("To", position), [each.end for each in own]),
            "r2": (Heading("R²", text.share), [each.r2 for each in own]),
        }
        points = {
            "t": (Heading(curve_layers.x_title(curves), position), grid),
            "weight": (Heading("Weight"), weights),
        }
        tables[curves.only.title if whole.signals[1:] else ""] = [
            Table.of_columns("stretches", "What each stretch tells by itself.", parts, bulk=True),
            Table.of_columns("weights", "The model's weight at each point.", points, bulk=True),
        ]
    return all_stacked(tables)


def against_observed(judged: JudgedModel) -> Figure:
    cases, design, predicted = judged.cases, judged.cases.design, judged.validated.predicted
    scores, names, group = (
        cases.data.scores,
        np.array(cases.names),
        design.groups.codes[cases.first_curve],
    )
    ends = np.array([scores.min(), scores.max()])
    layers: list[Layer] = [
        Band("muted", "95% interval", ends, ends - judged.margin, ends + judged.margin, faint=True),
        Line("muted", "Perfect", ends, ends, dashed=True),
    ]
    for at, label in enumerate(curve_layers.group_labels(design)):
        own, label = group == at, label if design.factors else ""
        layers.append(
            Points(
                at,
                label,
                scores[own],
                predicted[own],
                small=len(own) > 150,
                names=tuple(names[own].tolist()),
            )
        )
    captions = {
        name: (
            f"Observed: {wording.position(seen)}. Predicted: "
            f"{new_scores.rounded(told, judged.rmse[0])}."
        )
        for name, seen, told in zip(cases.names, scores, predicted, strict=True)
    }
    curves, grid, mean = cases.whole.by_signal(cases.data.values.mean(axis=0))[0]
    return Figure(
        "Predicted and observed",
        "Each dot is one case, predicted by a model that never saw that person.",
        f"Observed {cases.score}",
        (Panel(f"Predicted {cases.score}", tuple(layers), 2.4),),
        close_ups=close_ups(
            curves, cases.case, captions, [Line("muted", "Mean", grid, mean, True)]
        ),
    )


def _thirds(judged: JudgedModel) -> list[tuple[Layer, ...]]:
    """For each signal, the mean curves of those with low and with high scores."""
    data, name = judged.cases.data, judged.cases.score
    low, high = np.quantile(data.scores, [1 / 3, 2 / 3], method="nearest")
    if low == high:  # most have one score
        distinct = np.unique(data.scores)
        low, high = distinct[np.searchsorted(distinct, low).clip(1) + np.array([-1, 0])]
    means = np.array(
        [data.values[e].mean(axis=0) for e in (data.scores <= low, data.scores >= high)]
    )
    return [
        (
            Line(
                "accent",
                f"{name} {wording.number(low)} or less",
                *signal_grid.outline(t, y[0]),
                True,
            ),
            Line("alert", f"{name} {wording.number(high)} or more", *signal_grid.outline(t, y[1])),
        )
        for _, t, y in judged.cases.whole.by_signal(means)
    ]


def _bars(found: Sequence[PredictiveStretch]) -> tuple[Layer, ...]:
    starts, ends, heights = np.array([(each.start, each.end, each.r2) for each in found]).T
    edges = np.concatenate([starts[:1], (starts[1:] + ends[:-1]) / 2, ends[-1:]])
    return (Bars("accent", "", edges, np.maximum(heights, 0)),)


def _weights(grid: FloatArray, rows: FloatArray) -> tuple[Layer, ...]:
    """The first row is the model's own, and the others are the folds'."""
    lower, upper = np.quantile(rows[1:], [0.25, 0.75], axis=0)
    return (
        Rule("muted", "", 0),
        Band("muted", "Middle half of the folds", grid, lower, upper),
        Line("ink", "Weight", grid, rows[0]),
    )


def where_figures(judged: JudgedModel, found: Sequence[PredictiveStretch]) -> list[Figure]:
    if not found:
        return []
    whole, validated = judged.cases.whole, judged.validated
    rows = np.array([each.weights for each in (validated.model, *validated.fold_models)])
    weights = [_weights(grid, own) for _, grid, own in whole.by_signal(rows)]
    bars = [_bars([e for e in found if e.signal == at]) for at in range(len(whole.signals))]
    beyond = ", of what the covariates leave" if judged.cases.covariate_names else ""
    alone = f"the held-out R² of each stretch by itself{beyond}"
    mean = ", on average" if validated.model.kernel else ""
    weighed = (
        f"How much a rise of 1 at each point changes the prediction{mean}. A "
        "point may have a large weight only because it cancels noise elsewhere."
    )
    if not whole.signals[1:]:
        [curves], [thirds] = whole.signals, _thirds(judged)
        panels = (
            Panel(curve_layers.y_title(curves), thirds, 1.3, name="Curves"),
            Panel("R² alone", bars[0], from_zero=True),
        )
        caption = f"Top: the mean curves at low and at high scores. Bottom: {alone}."
        x_title = curve_layers.x_title(curves)
        return [
            Figure("Where", caption, x_title, panels),
            Figure("Weights", weighed, x_title, (Panel("Weight", weights[0], 1.6),), aside=True),
        ]
    top = (0.0, 1.05 * max(0.01, *(each.r2 for each in found)))
    shown = whole.signals[: signal_grid.MOST_PANELS]
    where = [
        replace(signal_grid.panel_of(curves, own, in_unit=False), y_title="R² alone", y_limits=top)
        for curves, own in zip(shown, bars, strict=False)
    ]
    each = [
        signal_grid.panel_of(c, own, in_unit=False) for c, own in zip(shown, weights, strict=False)
    ]
    return [
        *signal_grid.grids("Where", f"For each signal, {alone}.", where),
        *(replace(figure, aside=True) for figure in signal_grid.grids("Weights", weighed, each)),
    ]
