"""One recording, drawn: its leads with the beats, its vector loop and its adaptive waveform."""

import numpy as np

from engine.common.arrays import FloatArray, runs
from engine.ecg import features, vector
from engine.ecg.options import Pipeline
from engine.ecg.pipeline import Processed
from engine.ecg.recording import DERIVED, LEADS, Recording
from engine.report.figures import Figure, Layer, Line, Panel, Points, Rule, Spans, Traces

SECONDS = 10
_MOST_BEATS = 40
_SPACINGS = (1, 1.5, 2, 3, 4, 5)  # mV between leads
_PAGE_SHAPE = 2.8  # width over height of a loop's panel in the PDF


def _shown_leads(recording: Recording) -> tuple[dict[str, FloatArray], list[str]]:
    """In the usual order, and the names of those that had to be computed."""
    leads, computed = dict(recording.leads), []
    if "I" in leads and "II" in leads:
        computed = [name for name in DERIVED if name not in leads]
        leads |= {n: DERIVED[n][0] * leads["I"] + DERIVED[n][1] * leads["II"] for n in computed}
    return {name: leads[name] for name in LEADS if name in leads}, computed


def leads_figure(
    recording: Recording, found: Processed, pipeline: Pipeline, start: float
) -> Figure:
    leads, computed = _shown_leads(recording)
    signals, rate = np.array(list(leads.values())), recording.rate
    # A filter would hide the very fault for which the leads were refused.
    if found.beats is not None:
        signals, state = vector.filtered(signals, rate, pipeline), "filtered"
    else:
        middles = [np.median(v[np.isfinite(v)]) if np.isfinite(v).any() else 0 for v in signals]
        signals, state = signals - np.array(middles)[:, None], "unfiltered"
    part = slice(round(start * rate), round((start + SECONDS) * rate))
    t, signals = np.arange(signals.shape[1])[part] / rate, signals[:, part]
    heights = np.abs(np.where(np.isfinite(signals), signals, 0)).max(axis=1, initial=0)
    wanted = max(float(np.quantile(heights, 0.8)), heights[0] / 1.5, heights[-1] / 1.5)
    spacing = next((each for each in _SPACINGS if each >= wanted), float(np.ceil(wanted)))
    # Rows count downwards, so a positive wave is subtracted. Row 0 holds the beats' marks.
    layers: list[Layer] = [
        Line("ink", "", t, row - values / spacing, thin=True)
        for row, values in enumerate(signals, start=1)
    ]
    pulse = np.array([0, 0, 1, 1, 0, 0]) / spacing
    pulse_t = start + np.array([0.05, 0.1, 0.1, 0.3, 0.3, 0.35])
    layers.append(Line("muted", "", pulse_t, len(leads) + 1.2 - pulse))
    if found.beats is not None:
        layers += _beat_layers(found, rate, start)
    caption = f"The leads, {state}, {spacing:g} mV apart. The pulse is 1 mV by 0.2 s."
    if computed:
        caption += f" {', '.join(computed)}: computed from I and II."
    panel = Panel("Lead", tuple(layers), 3.2, row_names=("Beats", *leads, "1 mV"))
    return Figure("Leads", caption, "Time (s)", (panel,))


def _beat_layers(found: Processed, rate: float, start: float) -> list[Layer]:
    assert found.beats is not None
    beats, end = found.beats, start + SECONDS
    times = beats.peaks / rate
    inside, layers = (times >= start) & (times <= end), list[Layer]()
    for colour, label, which in (
        (0, "R peak", beats.usual_shape & inside),
        ("alert", "QRS of another shape", ~beats.usual_shape & inside),
    ):
        if which.any():
            layers.append(Points(colour, label, times[which], np.zeros(which.sum())))
    spare = beats.sinus.copy()
    spare[slice(None) if found.chosen is None else found.chosen] = False
    for colour, label, which in (
        ("alert", "Rejected beats", ~beats.sinus),
        ("muted", "Sinus beats after the first L", spare),
    ):
        spans = [(max(times[a], start), min(times[b + 1], end)) for a, b in runs(which)]
        if seen := tuple((float(a), float(b)) for a, b in spans if a < b):
            layers.append(Spans(colour, label, seen))
    return layers


def loop_figures(loops: FloatArray) -> list[Figure]:
    """The mean beat, seen from the front and from above."""
    x, y, z = loops.mean(axis=1)
    figures = []
    for plane, up, title in (("Frontal", -y, "Up, −Y (mV)"), ("Horizontal", z, "Back, Z (mV)")):
        # An empty line pads the axes, so that a millivolt is about as long on both.
        half = max(np.ptp(up), np.ptp(x) / _PAGE_SHAPE) / 2 * np.array([-1, 1])
        across, along = (x.max() + x.min()) / 2, (up.max() + up.min()) / 2
        frame = np.concatenate([across + _PAGE_SHAPE * half, np.full(2, np.nan)])
        layers = (
            Line("ink", "", frame, np.concatenate([np.full(2, np.nan), along + half])),
            Rule("muted", "", 0.0),
            Rule("muted", "", 0.0, vertical=True),
            Line("ink", "", x, up),
            Line(0, "", np.array([0, x[0]]), np.array([0, up[0]])),
            Points(0, "", x[:1], up[:1]),
        )
        caption = f"{plane} vector loop: the mean of the beats used. The dot ends the R vector."
        panel = Panel(title, layers, 1.4)
        figures.append(Figure(f"{plane} loop", caption, "Left, X (mV)", (panel,)))
    return figures


def waveform_figure(loops: FloatArray) -> Figure:
    feature = features.FEATURES["waveform"]
    beats = features.unit_norm(features.adaptive_leads(loops))
    drawn = tuple((feature.grid, beat) for beat in beats[:_MOST_BEATS])
    layers = (
        Traces("muted", "", drawn, tuple(f"Beat {n + 1}" for n in range(len(drawn)))),
        Line(0, "", feature.grid, beats.mean(axis=0)),
    )
    caption = f"The adaptive waveform (thick), over {len(drawn)} of the beats that it averages."
    return Figure(feature.y.name, caption, feature.x.title(""), (Panel("Waveform", layers, 1.2),))
