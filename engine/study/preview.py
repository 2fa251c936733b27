"""A first look at files: everything that an import dialog shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from engine import readers
from engine.analyses.describe import DescribeOptions
from engine.analyses.ecg import likeliest_group, records
from engine.analyses.shared import curve_layers, maps, signal_grid
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import Matrix
from engine.design.cells import Design, summary_sentence
from engine.design.from_options import design_of
from engine.ecg.cohort import cohort_of, remedies
from engine.errors import Ambiguous
from engine.jobs import Job
from engine.readers.ecg import NoneUsable
from engine.readers.files import Source
from engine.readers.layouts.given_parts import hidden_parts
from engine.readers.motion import Cutting
from engine.readers.motion.events import on_offer
from engine.readers.options import LAYOUTS, ReadOptions
from engine.report import Table
from engine.report.figures import Figure, Panel
from engine.study.cuts import cut_recordings

_MOST_PANELS = 9
_MOST_PICTURED = 40  # curves


@dataclass(frozen=True)
class Outcome:
    """What one answer would give."""

    words: str
    curves: tuple[tuple[FloatArray, FloatArray], ...] = ()


@dataclass(frozen=True)
class Preview:
    reading: readers.Reading
    sentence: str = ""
    figure: Figure | None = None
    recordings: Table | None = None
    doubts: tuple[str, ...] = ()
    outcomes: Mapping[str, Outcome] = field(default_factory=dict)  # of a question's answers
    cuts: tuple[Figure, ...] = ()  # each recording, with its cycles
    offers: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # other readings


def preview(sources: Sequence[Source], options: ReadOptions, job: Job) -> Preview:
    reading = readers.read(sources, options, job)
    if (curves := reading.curves) is None:
        refused = reading.error.cohort if isinstance(reading.error, NoneUsable) else None
        table = records.reasons_table(refused) if refused else None
        return Preview(
            reading, recordings=table, outcomes=_outcomes(reading, sources, options, job)
        )
    group = likeliest_group(curves) if reading.is_ecg else None
    design = design_of(
        curves.narrowed(),
        DescribeOptions(group),
        guess=not reading.is_ecg,
        asking=False,
        finding=False,
    )
    if reading.is_ecg:
        status = records.statuses(curves, design.factor_names)
        table = records.records_table(curves, status, next(iter(design.factor_names), None))
        groups = (
            wording.count(len(design.groups.levels), "group") if design.factors else "no groups"
        )
        sentence = f"ECGs in {groups}. {records.count_sentence(status)}"
        return Preview(
            reading, sentence, _figure(design), table, offers=remedies(cohort_of(curves).records)
        )
    if reading.is_images:
        return Preview(reading, summary_sentence(design), _figure(design))
    if cut := reading.cut:
        kind = "Each is one cycle" if options.cycles else "Each is a whole recording"
        return Preview(
            reading,
            f"{summary_sentence(design)} {kind}.",
            _figure(design),
            cuts=tuple(cut_recordings(cut, options)),
            offers={} if options.cycles else _ways_to_cut(cut),
        )
    sentence = f"{summary_sentence(design)} {LAYOUTS[reading.parts[0].layout]}."
    offers = {}
    if any(map(hidden_parts, reading.sheets)):
        is_read = options.hidden == "read"
        words = "Leave out what is hidden" if is_read else "Read what is hidden too"
        offers[words] = {"hidden": "skip" if is_read else "read"}
    return Preview(
        reading,
        sentence,
        _figure(design),
        doubts=tuple(n.sentence for n in design.pooled_signals),
        offers=offers,
    )


def _ways_to_cut(cut: Cutting) -> dict[str, dict[str, object]]:
    names = sorted(on_offer(cut.events), key=lambda name: "strike" not in name.casefold())
    return {f"Cut at {name}": {"cycles": name} for name in names[:3]}


def _outcomes(
    reading: readers.Reading, sources: Sequence[Source], options: ReadOptions, job: Job
) -> dict[str, Outcome]:
    if not (isinstance(question := reading.error, Ambiguous) and question.pictured):
        return {}
    return {
        words: _outcome(readers.read(sources, options.replace(**changes), job))
        for words, changes in question.choices.items()
    }


def _outcome(reading: readers.Reading) -> Outcome:
    if (curves := reading.curves) is None:
        asks = isinstance(reading.error, Ambiguous)
        return Outcome("Leads to another question" if asks else "Cannot be read yet")
    if curves.are_images:
        return Outcome(wording.count(len(curves), "image"))
    first, signals = curves.narrowed(), len(curves.held)
    points = (
        f"of {wording.count(len(first.grid), 'point')}"
        if isinstance(first.storage, Matrix)
        else "at their own times"
    )
    words = f"{wording.count(len(curves), 'curve')} {points}"
    some = islice(first.traces(), 0, None, len(first) // _MOST_PICTURED + 1)
    drawn = tuple(signal_grid.outline(*trace) for trace in some)
    return Outcome(words if signals < 2 else f"{signals:,} signals; the first has {words}", drawn)


def _figure(design: Design) -> Figure:
    curves = design.curves
    if curves.are_images:
        rows = np.unique(np.linspace(0, len(curves) - 1, 4).astype(np.int64)).tolist()
        return maps.figures(
            "Preview",
            "Some of the images.",
            maps.some_images(design, curves.values, rows, [curves.ids[row] for row in rows]),
        )[0]
    if len(curves.held) > 1:
        shown = [each.title for each in curves.held if not each.is_absent][:_MOST_PANELS]
        panels = [
            signal_grid.signal_panel(design, own, curve_layers.keys(own))[0]
            for own in map(design.of_signal, shown)
        ]
        [grid] = signal_grid.grids("Preview", "The curves of the first signals.", panels)
        return replace(grid, columns=min(grid.columns, 2)) if len(panels) <= 6 else grid
    layers, thinned = curve_layers.raw_curves(design, most=200)
    layers += curve_layers.keys(design)
    panel = Panel(curve_layers.y_title(curves), tuple(layers))
    return Figure("Preview", f"The curves.{thinned}", curve_layers.x_title(curves), (panel,))
