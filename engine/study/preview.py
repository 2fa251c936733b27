"""A first look at files: everything that an import dialog shows."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from engine import readers
from engine.analyses.ecg import likeliest_group, records
from engine.analyses.shared import curve_layers, maps, signal_grid
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import DOUBT, NOTE, Notice, notice
from engine.curves import Curves, Matrix, units
from engine.curves.labels import MOST_GROUPS
from engine.design.cells import Design, summary_sentence
from engine.ecg.cohort import cohort_of, remedies
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.options import NO_COLUMN
from engine.readers.cells.areas import Area
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import Sheet
from engine.readers.choices import LAYOUTS
from engine.readers.ecg import NoneUsable
from engine.readers.files import Source
from engine.readers.layouts.given_parts import hidden_parts
from engine.readers.motion import Cutting
from engine.readers.motion.events import on_offer
from engine.readers.options import ReadOptions
from engine.readers.recipes.marks import placed_on
from engine.readers.recipes.unused import unused_areas
from engine.report import Table
from engine.report.figures import Figure, Panel
from engine.study.cuts import cut_recordings
from engine.study.design import StudyDesign
from engine.study.guessing import guess_design
from engine.study.model import Imported
from engine.study.results import grouped

_MOST_PANELS = 9
_MOST_PICTURED = 40  # curves


@dataclass(frozen=True)
class AnswerPreview:
    """What one answer would give."""

    words: str
    curves: tuple[tuple[FloatArray, FloatArray], ...] = ()


@dataclass(frozen=True)
class Preview:
    reading: readers.Reading
    sentence: str = ""
    figure: Figure | None = None
    recordings: Table | None = None
    doubts: tuple[Notice, ...] = ()
    outcomes: Mapping[str, AnswerPreview] = field(default_factory=dict)  # of a question's answers
    cuts: tuple[Figure, ...] = ()  # each recording, with its cycles
    offers: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # other readings
    design: StudyDesign | None = None

    @property
    def questions(self) -> list[Notice]:
        """Of the checks on the reading, those that need an answer."""
        notices = self.reading.curves.origin.notices if self.reading.curves else ()
        return [each for each in notices if each.severity == DOUBT]


def preview(
    sources: Sequence[Source],
    options: ReadOptions,
    job: Job,
    design_for: Callable[[Curves], StudyDesign] = guess_design,
) -> Preview:
    """Read files for the import dialog. If that fails, the preview has what each answer would give.

    `design_for` proposes the roles of the label columns.
    """
    reading = readers.read(sources, options, job)
    if (curves := reading.curves) is None:
        refused = reading.error.cohort if isinstance(reading.error, NoneUsable) else None
        table = records.reasons_table(refused) if refused else None
        return Preview(
            reading, recordings=table, outcomes=_outcomes(reading, sources, options, job)
        )
    return described(reading, options, design_for(curves))


def described(reading: readers.Reading, options: ReadOptions, roles: StudyDesign) -> Preview:
    """The preview of a reading that gave curves, with these `roles` for its labels."""
    return replace(_described(reading, options, roles), design=roles)


def _described(reading: readers.Reading, options: ReadOptions, roles: StudyDesign) -> Preview:
    curves = reading.curves
    assert curves is not None
    groups = [
        name for name in roles.columns("group") if curves.labels[name].nunique() <= MOST_GROUPS
    ]
    design = grouped(
        curves, likeliest_group(curves) if reading.is_ecg else (*groups[:1],) or NO_COLUMN
    )
    if reading.is_ecg:
        status = records.statuses(curves, design.factor_names)
        table = records.records_table(curves, status, next(iter(design.factor_names), None))
        count = len(design.groups.levels) if design.factors else 0
        said = wording.count(count, "group") if count else "no groups"
        sentence = f"ECGs in {said}. {records.count_sentence(status)}"
        offers = remedies(cohort_of(curves).records)
        offers |= {} if options.leads else {"Also take each lead's mean beat": {"leads": True}}
        return Preview(reading, sentence, _figure(design), table, offers=offers)
    if reading.is_images or reading.is_saved:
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
    sentence = f"{_sentence(design, roles)} {LAYOUTS[reading.parts[0].layout]}."
    offers = {}
    if any(map(hidden_parts, reading.sheets)):
        is_read = options.hidden == "read"
        words = "Leave out what is hidden" if is_read else "Read what is hidden too"
        offers[words] = {"hidden": "skip" if is_read else "read"}
    doubts = tuple(design.pooled_signals)
    return Preview(reading, sentence, _figure(design), doubts=doubts, offers=offers)


def _sentence(design: Design, roles: StudyDesign) -> str:
    """Such as "32 people in 2 groups, 5 times from 0 to 120 min."."""
    curves, first = design.curves, design.curves.held[0]
    signals, people = len(curves.held), roles.people(curves.labels)
    who = wording.count(len(curves), "curve" if signals < 2 else "row")
    if people is not None:
        count = len(set(people.tolist()) - {-1})
        persons = wording.count(count, "person", "people")
        who = persons if count == len(curves) else f"{who} of {persons}"
    who += (
        f" in {wording.count(len(design.groups.levels), 'group')}"
        if design.factors
        else ", no groups"
    )
    who += f", {signals:,} signals" if signals > 1 else ""
    is_grid = isinstance(first.storage, Matrix)
    t = first.storage.grid if isinstance(first.storage, Matrix) else first.storage.t
    is_timed = (
        time_likeness(first.x.name) == 2 or (units.measure(first.x.unit) or [""])[0] == "time"
    )
    is_timed &= not re.search("(?i)wave|freq|hz|nm", first.x.title(""))
    points = wording.count(len(t), ("time" if is_timed else "point") if is_grid else "measurement")
    ends = " to ".join(wording.position(float(f"{end:.5g}")) for end in (t.min(), t.max()))
    return f"{who}, {points} from {ends} {first.x.unit}".replace(" %", "%").strip() + "."


def accepted(shown: Preview, sources: Sequence[Source], options: ReadOptions) -> Imported:
    """What is imported when the user accepts a preview that has curves.

    They have seen which cells are not read, so that warning becomes a note.
    """
    curves = shown.reading.curves
    assert curves is not None
    notices = curves.origin.notices
    if any(each.code == "read_unused" and each.severity != NOTE for each in notices):
        options = options.replace(confirm=[*options.confirm, "unused"])
        noted = (
            notice(each.code, severity=NOTE, places=each.arguments["places"])
            if each.code == "read_unused"
            else each
            for each in notices
        )
        arguments = (*curves.origin.arguments, "--confirm", "unused")
        curves = curves.with_origin(notices=tuple(noted), arguments=arguments)
    return Imported(curves, tuple(sources), options, shown.design)


def coloured(shown: Preview, sheet: Sheet, options: ReadOptions) -> list[tuple[str, Area]]:
    """What each area of a sheet is read as, in pairs of a role and an area.

    Marks show even if they lead to no reading yet.
    """
    reading = next((e for e in shown.reading.readings if e.whole.title == sheet.title), None)
    kinds = {e.column: e.kind for e in (shown.design.roles if shown.design else ())}
    named = {
        id(label.source): kinds.get(name, "")
        for part in shown.reading.parts
        for name, label in part.sources.items()
    }
    marks = []
    with suppress(InputError):
        marks = [
            (m.role, m.source) for m in placed_on(sheet, options) if isinstance(m.source, Area)
        ]
    areas = [each for each in marks if each[0] == "ignore"]
    for block in reading.blocks if reading else ():
        for role, area in block.areas():
            kind = named.get(id(area)) if role == "label" else None
            areas.append((kind if kind in ("group", "person") else role, area))
    if reading and reading.sheet and reading.blocks:
        areas += [("unused", area) for area in unused_areas(reading.sheet, reading.blocks)[0]]
    return [*areas, *marks]


def _ways_to_cut(cut: Cutting) -> dict[str, dict[str, object]]:
    names = sorted(on_offer(cut.events), key=lambda name: "strike" not in name.casefold())
    return {f"Cut at {name}": {"cycles": name} for name in names[:3]}


def _outcomes(
    reading: readers.Reading, sources: Sequence[Source], options: ReadOptions, job: Job
) -> dict[str, AnswerPreview]:
    if not (isinstance(question := reading.error, Ambiguous) and question.pictured):
        return {}
    return {
        words: _outcome(readers.read(sources, options.replace(**changes), job))
        for words, changes in question.choices.items()
    }


def _outcome(reading: readers.Reading) -> AnswerPreview:
    if (curves := reading.curves) is None:
        asks = isinstance(reading.error, Ambiguous)
        return AnswerPreview("Leads to another question" if asks else "Cannot be read yet")
    if curves.are_images:
        return AnswerPreview(wording.count(len(curves), "image"))
    first, signals = curves.signal(curves.held[0].title), len(curves.held)
    points = (
        f"of {wording.count(len(first.grid), 'point')}"
        if isinstance(first.storage, Matrix)
        else "at their own times"
    )
    words = f"{wording.count(len(curves), 'curve')} {points}"
    some = islice(first.traces(), 0, None, len(first) // _MOST_PICTURED + 1)
    drawn = tuple(signal_grid.outline(*trace) for trace in some)
    return AnswerPreview(
        words if signals < 2 else f"{signals:,} signals; the first has {words}", drawn
    )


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
