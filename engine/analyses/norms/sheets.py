"""The figure of a patient's report: a grid of signals, with the sides in the clinic's colours."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.norms import gait
from engine.analyses.norms.judging import Judged
from engine.analyses.norms.layout import Layout
from engine.analyses.norms.making import terms_of
from engine.analyses.norms.norm import SignalGrid
from engine.analyses.norms.patients import Patient
from engine.analyses.norms.profile import mean_of
from engine.analyses.shared import maps, signal_grid
from engine.analyses.shared.curve_layers import shaded
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.curves import Axis
from engine.errors import InputError
from engine.report.figures import Band, Figure, Layer, Line, Panel, Points, Traces

MOST_PANELS = signal_grid.PANELS_PER_FIGURE
_MOST_DOTS = 300


class SheetGrid:
    """Which signals are drawn, where, and under which titles."""

    def __init__(self, signals: Sequence[SignalGrid], layout: Layout) -> None:
        self.signals, self.layout, self.titles = signals, layout, gait.plain_titles(signals)
        self._order = [self._place_of(name) for name in layout.signals] or list(
            dict.fromkeys([*gait.nine_angles(signals), *range(len(signals))])
        )

    def _place_of(self, name: str) -> int:
        for at, each in enumerate(self.signals):
            if name.casefold() in (each.title.casefold(), self.titles[at].casefold()):
                return at
        there = wording.quoted((each.title for each in self.signals), 20)
        raise InputError(f'There is no signal "{name}" to draw. There are {there}.')

    def drawn(self, urgency: Sequence[float]) -> list[int]:
        """Of more than a page holds, the most urgent, in their own order."""
        chosen = sorted(self._order, key=lambda at: -urgency[at])[:MOST_PANELS]
        return [at for at in self._order if at in chosen]

    def figure(self, title: str, layers: Mapping[int, Sequence[Layer]]) -> Figure:
        panels = []
        for at, own in layers.items():
            signal = self.signals[at]
            panels.append(
                Panel(
                    "",
                    tuple(own),
                    1.15,
                    title=Axis(self.titles[at], signal.y.unit).title(""),
                    x_title=signal.x.title(signal.x.likely_name),
                    name=signal.title,
                    x_limits=(float(signal.grid[0]), float(signal.grid[-1])),
                )
            )
        if len(panels) == 1:
            [only] = panels
            alone = replace(only, y_title=only.title, title="", x_title="", height=2.2)
            return Figure(title, "", only.x_title, (alone,))
        [figure] = signal_grid.grids(title, "", panels)
        return replace(figure, columns=min(self.layout.columns, len(panels)) or figure.columns)

    def toe_offs(self, patient: Patient, toe_off: FloatArray, span: FloatArray) -> Iterator[Line]:
        """Upright lines as high as the values in `span`."""
        places = {series.colour: float(mean_of(toe_off[rows])) for series, rows in patient.current}
        if self.layout.toe_off is not None:
            places["muted"] = self.layout.toe_off
        ends = np.array([np.fmin.reduce(span), np.fmax.reduce(span)])
        return (Line(c, "", np.full(2, at), ends, thin=True) for c, at in places.items() if at >= 0)


def means(patient: Patient, grid: FloatArray, values: FloatArray) -> Iterator[Line]:
    """The latest visit's in full, and the earlier ones dashed: the first boldest."""
    last = len(patient.visits) - 1
    for at in reversed(range(last + 1)):
        for series in (each for each in patient.series if len(each.rows[at])):
            when = patient.visits[at] if at in (0, last) else "visits between"
            label = ", ".join(filter(None, (series.title, when))) or "Patient"
            x, y = signal_grid.outline(grid, mean_of(values[series.rows[at]]))
            yield Line(series.colour, label, x, y, dashed=at < last, thin=0 < at < last)


def changed_bar(grid: FloatArray, changed: BoolArray, layers: Sequence[Layer]) -> list[Layer]:
    """Dots that run together, above what is drawn."""
    if not changed.any():
        return []
    drawn = [e.y for e in layers if isinstance(e, Line)]
    drawn += [end for e in layers if isinstance(e, Band) for end in (e.lower, e.upper)]
    drawn += [y for e in layers if isinstance(e, Traces) for _, y in e.curves]
    low, high = (float(end(np.concatenate(drawn))) for end in (np.nanmin, np.nanmax))
    x = grid[changed][:: 1 + changed.sum() // _MOST_DOTS]
    return [Points("ink", "Changed", x, np.full(len(x), high + 0.06 * (high - low)), small=True)]


def against_the_band(
    found: Judged, grid: SheetGrid, patient: Patient, coverage: float, changed: Sequence[BoolArray]
) -> Figure:
    """The band is that of the latest visit's first curve. `changed` is by signal, if known."""
    latest, first, layers = patient.latest, patient.latest[0], {}
    sizes = [np.nan_to_num(np.abs(each.deviations[latest])).max() for each in found.signals]
    for at in grid.drawn(sizes):
        held, t = found.signals[at], found.signals[at].norm.grid
        half, label = (
            found.threshold * held.spread[first],
            f"{wording.percent(coverage)} normal band",
        )
        if grid.layout.band == "sd":
            terms = terms_of(found.numbers[[first]], found.norm.covariates)
            half, label = held.norm.fit.sd_at(terms)[0], "Normal mean ± 1 SD"
        centre, beyond = held.mean[first], np.abs(held.deviations[latest]) > found.threshold
        strays = latest[beyond.any(axis=1)]
        own: list[Layer] = [
            Band("muted", label, t, centre - half, centre + half),
            Line("muted", "", t, np.where(np.isnan(half), np.nan, centre), thin=True),
        ]
        if t[0] <= 2 and 98 <= t[-1] <= 101:  # toe-off is in % of the cycle
            span = np.concatenate([centre - half, centre + half, *held.values[latest]])
            own += grid.toe_offs(patient, found.toe_off, span)
        for series, rows in patient.current:
            if len(rows) > 1 and len(out := np.intersect1d(rows, strays)):
                curves = tuple(signal_grid.outline(t, y) for y in held.values[out])
                own.append(
                    Traces(series.colour, "", curves, tuple(found.curves.ids[r] for r in out))
                )
        own += means(patient, t, held.values)
        own += shaded(t, np.asarray(beyond.any(axis=0)), "highlight", "Outside")
        layers[at] = own + (changed_bar(t, changed[at], own) if changed else [])
    return grid.figure(patient.name, layers)


def maps_of(found: Judged, patient: Patient, further: Sequence[Panel]) -> Figure:
    """The latest visit's image; of several, the farthest out."""
    [held], row = (
        found.signals,
        patient.latest[np.nan_to_num(found.scores[patient.latest]).argmax()],
    )
    x, grid, deviations = held.norm.x, held.norm.grid, held.deviations[row]
    side = next(series.title for series, rows in patient.current if row in rows)
    title = ", ".join(filter(None, (side, patient.visits[-1]))) or patient.name
    images = {title: held.values[row], "Normal mean": held.mean[row]}
    outside = np.abs(deviations) > found.threshold
    panels = [
        *maps.panels(x, grid, images),
        *maps.panels(x, grid, {"From the mean (SDs)": deviations}, centre=0, outlined=outside),
    ]
    return maps.figures(patient.name, "", [*further, *panels])[0]
