"""The band with the cases over it, a sheet for each patient, and the tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.norms import text
from engine.analyses.norms.judging import Held, Judged, deviation_scores
from engine.analyses.norms.making import Made
from engine.analyses.norms.norm import Norm, SignalNorm
from engine.analyses.norms.profile import Profile
from engine.analyses.shared import maps, signal_grid
from engine.analyses.shared.signal_tables import stacked
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Axis, Curves
from engine.curves.labels import label_text
from engine.report import Heading, Table
from engine.report.figures import Band, Figure, Layer, Line, Panel, Traces
from engine.stats import prediction_bands

_MOST_DRAWN, _MOST_IN_A_GRID = 200, 80


def usual_band(own: SignalNorm, threshold: float) -> FloatArray:
    """Mean, lower and upper, at the normal group's mean covariates."""
    terms = np.eye(len(own.fit.coefficients))[:1]
    mean, spread = own.fit.mean(terms)[0], own.fit.spread(terms)[0]
    return np.array([mean, mean - threshold * spread, mean + threshold * spread])


def _panel(own: SignalNorm, band: FloatArray, coverage: float, layers: list[Layer]) -> Panel:
    behind = (
        Band("accent", f"{wording.percent(coverage)} band", own.grid, band[1], band[2]),
        Line("accent", "Normal mean", own.grid, band[0], dashed=True),
    )
    title = Axis(own.y.name or own.title, own.y.unit).title("")
    return Panel(
        title, (*behind, *layers), 2.2, x_title=own.x.title(own.x.likely_name), name=own.title
    )


def figures_of(title: str, caption: str, panels: list[Panel]) -> list[Figure]:
    if len(panels) == 1:
        return [Figure(title, caption, panels[0].x_title, (replace(panels[0], x_title=""),))]
    gridded = [replace(each, title=each.y_title, y_title="", height=1.15) for each in panels]
    return signal_grid.grids(title, caption, gridded)


def _drawn(
    held: Held, found: Judged, rows: IntArray, values: FloatArray, *, prominent: bool
) -> list[Layer]:
    grid, names = held.norm.grid, tuple(found.curves.ids[row] for row in rows)
    beyond = np.where(np.abs(held.deviations[rows]) > found.threshold, values[rows], np.nan)
    whole, parts = (
        tuple(signal_grid.outline(grid, y) for y in each) for each in (values[rows], beyond)
    )
    layers: list[Layer] = [Traces("ink", "Case", whole, names, prominent=prominent)]
    if not np.isnan(beyond).all():
        layers.append(Traces("alert", "Outside", parts, names, prominent=True))
    return layers


def _maps_of_the_norm(
    own: SignalNorm, threshold: float, caption: str, found: Judged | None
) -> list[Figure]:
    band = dict(
        zip(("Normal mean", "Lower limit", "Upper limit"), usual_band(own, threshold), strict=True)
    )
    panels = maps.panels(own.x, own.grid, band)
    if found:
        outside = (np.abs(found.signals[0].deviations) > threshold).sum(axis=0)
        panels += maps.panels(
            own.x, own.grid, {"Cases outside": np.where(own.fit.sd > 0, outside, np.nan)}, least=0
        )
    return maps.figures("Cases" if found else "Norm", caption, panels)


def overview(norm: Norm, threshold: float, coverage: float, found: Judged | None) -> list[Figure]:
    panels, caption = [], text.meaning(norm, coverage)
    if norm.signals[0].x.plane:
        return _maps_of_the_norm(norm.signals[0], threshold, caption, found)
    most = _MOST_DRAWN if len(norm.signals) <= 3 else _MOST_IN_A_GRID
    rows = np.arange(0) if found is None else np.argsort(-np.nan_to_num(found.scores))[:most]
    for index, own in enumerate(norm.signals[: signal_grid.MOST_PANELS]):
        band, layers = usual_band(own, threshold), []
        if found:
            held = found.signals[index]
            moved = band[0] + held.deviations * (band[2] - band[0]) / threshold
            layers = _drawn(
                held,
                found,
                rows,
                moved if norm.covariates or found.is_widened.any() else held.values,
                prominent=len(rows) < 4,
            )
        panels.append(_panel(own, band, coverage, layers))
    if norm.covariates:
        caption += " It is drawn for the normal group's means of these" + (
            ", and each case is moved to match." if found else "."
        )
    if found and found.is_widened.any():
        caption += " Means of few trials are drawn nearer the middle, to match their wider bands."
    if found and len(rows) < len(found.curves):
        caption += f" Only the {len(rows)} farthest cases are drawn."
    return figures_of("Cases" if found else "Norm", caption, panels)


def band_table(norm: Norm, threshold: float) -> Table:
    tables = {}
    for own in norm.signals:
        used, band = own.fit.sd > 0, usual_band(own, threshold)
        columns = {"t": (Heading(own.x.title(own.x.likely_name), wording.position), own.grid[used])}
        columns |= {
            n: (Heading(n.capitalize()), row[used])
            for n, row in zip(("mean", "lower", "upper"), band, strict=True)
        }
        at = " It is for the normal group's mean covariates." if norm.covariates else ""
        tables[own.title] = Table.of_columns("band", f"The band.{at}", columns, bulk=True)
    return stacked(tables) if len(tables) > 1 else next(iter(tables.values()))


def _verdicts(
    name: str,
    caption: str,
    curves: Curves,
    profile: Profile,
    deviations: list[FloatArray],
    threshold: float,
    shown: list[str],
) -> Table:
    norm, distances = profile.norm, profile.columns()
    scores = prediction_bands.largest(np.hstack(deviations))
    known = ~np.isnan(scores)
    own = {
        "outside": scores > threshold
        if known.all()
        else pd.Series(scores > threshold, dtype="boolean").where(known),
        "p": np.where(known, norm.calibration.p(np.nan_to_num(scores)), np.nan),
        "deviation": deviation_scores(deviations, norm),
        "largest": scores,
        **{column: values for column, (_, values) in distances.items()},
    }
    table = curves.labels.drop(columns="id", errors="ignore")
    table = table.rename(columns={each: f"{each} (label)" for each in own})
    data = pd.concat([pd.DataFrame({"id": curves.ids}), table, pd.DataFrame(own)], axis=1)
    least = 0.0 if norm.calibration.is_by_model else norm.calibration.chances[-1]
    headings = {
        "id": Heading.words(norm.nouns.curve.capitalize()),
        **{each: Heading(each, label_text) for each in shown if each in table},
        "outside": Heading("Outside", lambda is_outside: "yes" if is_outside else "no"),
        "p": Heading("p", lambda p: ("≤ " if p == least >= 0.001 else "") + wording.p_value(p)),
        "deviation": Heading("Deviation score", lambda score: f"{score:.2f}"),
        "largest": Heading("Largest (SDs)", lambda score: f"{score:.1f}"),
        **{column: heading for column, (heading, _) in distances.items()},
    }
    return Table(name, caption, data, headings)


def case_tables(found: Judged, profile: Profile, shown: list[str]) -> list[Table]:
    deviations, nouns = [each.deviations for each in found.signals], found.norm.nouns
    caption = (
        f"Each case. p is the share of normal {nouns.curves} that stray as far; a normal deviation "
        "score is about 1."
    )
    cases = _verdicts("cases", caption, found.curves, profile, deviations, found.threshold, shown)
    rows = [
        (
            found.curves.ids[each.row],
            own.title,
            *own.grid[[*each.points[[0, -1]], each.peak]],
            "above" if each.size > 0 else "below",
            each.signal.values[each.row, each.peak] - each.signal.mean[each.row, each.peak],
            own.x.weights(own.grid)[each.points].sum() if own.x.plane else np.nan,
        )
        for stretches in found.stretches
        for each in stretches
        for own in [each.signal.norm]
    ]
    headings = {
        "id": Heading.words(nouns.curve.capitalize()),
        "signal": Heading.words("Signal"),
        **{
            n: Heading(t, wording.position)
            for n, t in (("start", "From"), ("end", "To"), ("peak_t", "Farthest at"))
        },
        "direction": Heading.words("Direction"),
        "difference": Heading("From the mean"),
        "area": Heading("Area"),
    }
    data = pd.DataFrame(rows, columns=list(headings))
    if not found.norm.signals[0].x.plane:
        del headings["area"], data["area"]
    if len(found.signals) == 1:
        del headings["signal"], data["signal"]
    return [
        cases,
        Table(
            "regions", f"The {nouns.stretches} outside the band.", data, headings, len(data) > 30
        ),
    ]


def members_table(made: Made, threshold: float, shown: list[str]) -> Table:
    curves, own = made.curves, made.norm.nouns.curves
    caption = f"The normal group. Each is judged against a band made without their own {own}."
    return replace(
        _verdicts(
            "members", caption, curves, Profile.of_members(made), made.deviations, threshold, shown
        ),
        bulk=True,
    )
