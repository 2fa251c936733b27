"""Each patient's report: their sheet, and what is said beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.norms import findings, profile, sheets, text
from engine.analyses.norms.judging import Judged, deviation_scores
from engine.analyses.norms.patients import Patient, Patients
from engine.analyses.norms.profile import Profile
from engine.common import wording
from engine.common.arrays import BoolArray
from engine.common.notices import NOTE, Notice, notice
from engine.report import Report
from engine.report.figures import Figure, Line, Panel, Traces
from engine.report.result import Handout

MOST_PATIENTS = 200
_ON_SCREEN, _MOST_NAMED = 4, 60
# These name people of the study, and a patient's report must name nobody else.
_WITHOUT_NAMES = {"extreme_normal": "norm_in_doubt", "extreme_stable": "stable_in_doubt"}


@dataclass(frozen=True)
class ChangeFound:
    """What the analysis of change adds to a report."""

    sentences: tuple[str, ...]
    has_changed: bool
    changed: Sequence[BoolArray]  # by signal, at the latest visit
    maps: Sequence[Panel]
    small_print: str


def cautions_for(said: Sequence[Notice], names: Sequence[str]) -> tuple[str, ...]:
    """Those that stand in a box. One that lists cases is cut down to this patient's `names`."""
    sentences = []
    for each in (own for own in said if own.severity != NOTE):
        listed = each.arguments.get("ids")
        if each.code in _WITHOUT_NAMES:
            sentences.append(notice(_WITHOUT_NAMES[each.code]).sentence)
        elif not isinstance(listed, tuple):
            sentences.append(each.sentence)
        elif own := tuple(name for name in listed if name in names):
            values = tuple((each.arguments | {"ids": own}).items())
            sentences.append(replace(each, values=values).sentence)
    return tuple(dict.fromkeys(sentences))


def most_urgent(names: Sequence[str], urgency: Sequence[float]) -> list[str]:
    """In their own order."""
    kept = set(np.argsort(-np.nan_to_num(np.array(urgency), nan=-np.inf))[:MOST_PATIENTS].tolist())
    return [name for at, name in enumerate(names) if at in kept]


def with_handouts(report: Report, made: Sequence[tuple[Figure, Handout]], patients: int) -> Report:
    """A lone patient's figures come first, and their scores stand in the answer."""
    details = report.details
    own: tuple[Figure, ...] = ()
    if len(made) == patients == 1:
        [(sheet, handout)] = made
        first = replace(sheet, title="Patient", caption=handout.caption)
        own = (first, *filter(None, [handout.profile]))
        details = (*details[:-1], *handout.scores, details[-1])
    return replace(
        report,
        details=details,
        figures=(*own, *report.figures),
        sheets=tuple(sheet for sheet, _ in made),
        handouts=tuple(handout for _, handout in made),
    ).cautioned([notice("farthest_patients", count=len(made))] * (len(made) < patients))


class Writer:
    """`said` is what the report points out about the norm and the cases."""

    def __init__(self, found: Judged, coverage: float, said: Sequence[Notice]) -> None:
        self._found, self._coverage = found, coverage
        self._said = [each for each in said if each.code != "partly_judged"]  # see `not_judged`
        self._profile, noun = (
            Profile.of_cases(found),
            findings.noun_of(found.curves, len(found.signals)),
        )
        self._noun = "mean" if found.averaged.max() > 1 else noun
        self._grid = sheets.SheetGrid(found.norm.signals, found.norm.layout)
        self._scores = deviation_scores([each.deviations for each in found.signals], found.norm)

    def of_all(self, patients: Patients) -> list[tuple[Figure, Handout]]:
        farthest = [np.fmax.reduce(self._found.scores[patients.rows_of(n)]) for n in patients.names]
        names = most_urgent(patients.names, farthest)
        return [self.of(patients.of(name), is_alone=len(patients.names) == 1) for name in names]

    def of(
        self, patient: Patient, change: ChangeFound | None = None, *, is_alone: bool
    ) -> tuple[Figure, Handout]:
        found, noun = self._found, self._noun
        if found.curves.are_images:
            sheet = sheets.maps_of(found, patient, change.maps if change else ())
        else:
            changed = change.changed if change else ()
            sheet = sheets.against_the_band(found, self._grid, patient, self._coverage, changed)
        listed = findings.departures(found, patient, self._grid.titles)
        # Where a change has sentences of its own, these would be too many.
        most = findings.MOST_SENTENCES - (len(change.sentences) - 1 if change else 0)
        worded = listed[: max(most, 0)]
        table_caption, table = findings.table(listed, noun) if listed != worded else ("", ())
        sentences = (
            findings.answer(found, patient, noun)
            + " The table says where." * bool(table and change),
            *(each.sentence(noun) for each in worded),
            *["More is outside: see the table."] * bool(table and not change),
        )
        ids = tuple(found.curves.ids[row] for row in patient.rows)
        series = {(e.title or "Patient", e.colour): rows for e, rows in patient.current}
        handout = Handout(
            patient.name,
            bool(found.outside[patient.latest].any() or (change and change.has_changed)),
            findings.measured(patient, noun, found.averaged),
            (*(change.sentences if change else ()), *sentences),
            (
                *findings.not_judged(found, patient, self._grid.titles),
                *cautions_for(self._said, (*ids, patient.name)),
                *(found.curves.origin.cautions if is_alone else ()),
            ),
            " ".join(self._caption(patient, sheet, change)),
            profile.bars(self._profile, series, "each signal lies"),
            table_caption,
            table,
            " ".join(self._small_print(patient, change)),
            ids,
            tuple(findings.distances(self._profile, patient)),
        )
        return replace(sheet, caption=self._on_screen(patient)), handout

    def _caption(
        self, patient: Patient, sheet: Figure, change: ChangeFound | None
    ) -> Iterator[str]:
        found, rows = self._found, patient.latest
        if found.curves.are_images:
            yield "Outlines enclose what lies outside the band" + (
                ", or has changed." if change else "."
            )
            yield from ["Of this visit's images, the farthest out is drawn."] * (len(rows) > 1)
            return
        layers = [layer for panel in sheet.panels for layer in panel.layers]
        if found.norm.layout.band == "sd":
            yield (
                "The grey band is the normal mean ± 1 SD, which holds about two people in three at "
                "each point, so nearly everyone leaves it somewhere. What is called outside lies "
                f"beyond the wider {wording.percent(self._coverage)} band for whole curves."
            )
        if any(len(own) > 1 for _, own in patient.current):
            yield f"Bold lines are means of the {self._noun}s."
        if any(isinstance(each, Traces) for each in layers):
            yield f"Each {self._noun} that lies outside is a faint line."
        if len(patient.visits) > 1:
            yield "Earlier visits are dashed."
        if rules := {
            each.colour for each in layers if isinstance(each, Line) and not np.ptp(each.x)
        }:
            yield "Upright lines mark toe-off" + (
                ", in grey the normal one." if "muted" in rules else "."
            )
        if (
            found.is_widened[patient.rows].any()
            or np.ptp(found.numbers[patient.rows], axis=0).any()
        ):
            yield f"The band drawn is that for {found.names[rows[0]]}."
        if len(sheet.panels) < len(found.signals):
            yield f"Of the {len(found.signals)} signals judged, {len(sheet.panels)} are drawn."

    def _small_print(self, patient: Patient, change: ChangeFound | None) -> Iterator[str]:
        found, norm = self._found, self._found.norm
        strays = [found.curves.names[row] for row in np.sort(patient.latest) if found.outside[row]]
        if 0 < len(strays) < len(patient.latest) > len(patient.current):
            yield f"Outside the band: {wording.listing(strays, _MOST_NAMED)}."
        yield f"The norm is of {norm.people:,} people. {text.meaning(norm, self._coverage)}"
        if len(patient.latest) > 1:
            yield (
                f"That holds for each {self._noun} by itself, so a normal person with several is "
                "more likely to have one outside."
            )
        if norm.gait_index:
            yield (
                f"The {profile.GDI} uses this norm's own features, so it cannot be compared with "
                "another laboratory's."
            )
        if change:
            yield change.small_print

    def _on_screen(self, patient: Patient) -> str:
        """A sentence for each curve; of many, for the farthest."""
        found, rows = self._found, patient.rows
        farthest = np.sort(rows[np.argsort(-np.nan_to_num(found.scores[rows]))[:_ON_SCREEN]])
        said = [
            text.of_case(found, row)
            + ("" if np.isnan(own := self._scores[row]) else f" Its deviation score is {own:.2f}.")
            for row in farthest.tolist()
        ]
        if len(rows) > _ON_SCREEN:
            said.append(
                f"In all, {found.outside[rows].sum()} of these {len(rows)} "
                f"{found.norm.nouns.curves} lie outside."
            )
        return "\n".join([*said, *text.averaging(found, rows), text.FOR_RESEARCH])
