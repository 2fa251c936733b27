"""A result, described once. The screen, the PDF, CSV and JSON all render this."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from engine.common.commands import joined, with_value
from engine.common.notices import NOTE, SEVERITIES, Notice, Remedy
from engine.common.sealed import CLASSIFIER, NORM, SCORE_MODEL, SealedFormat
from engine.curves import Origin
from engine.options import Options
from engine.report.citations import entries_cited_in
from engine.report.figures import Figure
from engine.report.tables import Table
from engine.version import VERSION

_TEXTS = "doubts", "warnings", "remarks"
_ABOUT_THE_DATA = _READING, _STEP = "reading", "step"
_IN_THE_ANSWER = "not_a_diagnosis", "for_research", "no_size"
_LONGEST_COMMAND = 8000  # what Windows takes; a pasted column makes a longer one
_BY_ITS_STUDY = "Too long to print. Save the study, and repeat it with: curvewise run STUDY"


@dataclass(frozen=True)
class Handout:
    """It holds nothing that was typed in: a name is added only as the report is written."""

    patient: str  # as the data name them
    is_flagged: bool  # they lie outside the band, or have changed
    facts: str  # what was measured
    findings: tuple[str, ...]  # the answer, in plain sentences
    cautions: tuple[str, ...]
    caption: str  # of the sheet
    profile: Figure | None = None  # the distance from normal, as bars
    table_caption: str = ""
    table: tuple[tuple[str, ...], ...] = ()  # the first row is its header
    small_print: str = ""
    curves: tuple[str, ...] = ()  # the ids of the patient's
    scores: tuple[str, ...] = ()  # sentences on their distance from normal, after the findings


@dataclass(frozen=True)
class NewLabel:
    """A value that an analysis found for each curve, and that other pages may use as a label."""

    column: str
    ids: tuple[str, ...]  # of the curves, as the analysis was given them
    values: tuple[str, ...]  # as cells of a sheet: numbers are read as numbers, and "" is missing
    about: str  # completes "The column … holds", for the methods paragraph
    # A test of the values against the signals that they were computed from is circular.
    formed_from: tuple[str, ...] = ()  # the signals' titles


@dataclass(frozen=True)
class Report:
    verdict: str  # the answer, in a sentence
    details: tuple[str, ...] = ()  # the sentences that follow it
    doubts: tuple[str, ...] = ()  # shown before the verdict, which they may overturn
    warnings: tuple[str, ...] = ()  # shown right after it
    remarks: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    listed_tables: tuple[Table, ...] = ()
    paragraphs: tuple[str, ...] = ()  # methods and results, to paste into a paper
    references: tuple[str, ...] = ()  # to which is added whatever its sentences cite
    options: Options = field(default_factory=Options)  # with every default that was guessed
    other_files: tuple[tuple[str, str], ...] = ()  # read by the analysis itself, with checksums
    model: bytes | None = None  # a classifier's or a norm's file, ready to be saved
    version: str = VERSION  # of the program that computed it
    # `engine.run` fills in the rest.
    analysis: str = ""
    title: str = ""
    origin: Origin | None = None
    signal: str = ""  # the one analysed, if the data offered a choice
    remedies: tuple[Remedy, ...] = ()  # for some of the doubts and warnings
    sheets: tuple[Figure, ...] = ()  # one for each patient, printed on a page of its own
    # If there are any, the doubts, warnings, remarks and remedies are made from them.
    notices: tuple[Notice, ...] = ()
    new_labels: tuple[NewLabel, ...] = ()
    handouts: tuple[Handout, ...] = ()  # the rest of each sheet's report, in the same order

    def __post_init__(self) -> None:
        raised = [each for each in self.notices if each.code not in _ABOUT_THE_DATA]
        raised = raised or list(self._as_notices())
        ordered = sorted(raised, key=lambda each: SEVERITIES.index(each.severity))
        once: dict[str, Notice] = {}
        for each in (*ordered, *self._about_the_data()):
            once.setdefault(each.text, each)
        said = {text: each for text, each in once.items() if each.code not in _ABOUT_THE_DATA}
        made: dict[str, object] = {
            name: tuple(text for text, each in said.items() if each.severity == severity)
            for name, severity in zip(_TEXTS, SEVERITIES, strict=True)
        }
        made["notices"] = tuple(once.values())
        made["remedies"] = tuple(
            replace(remedy, beside=text) for text, each in said.items() for remedy in each.remedies
        )
        cited = entries_cited_in((*once, *self._sentences()))
        made["references"] = tuple(sorted({*self.references, *cited}))
        for name, value in made.items():
            object.__setattr__(self, name, value)

    def _sentences(self) -> Iterator[str]:
        """Apart from its notices."""
        yield from (self.verdict, *self.details, *self.paragraphs)
        yield from (figure.caption for figure in self.figures)
        yield from (table.caption for table in self.listed_tables)

    def _as_notices(self) -> Iterator[Notice]:
        """For a report that was given plain sentences, as those saved by 0.2.0 were."""
        left = list(self.remedies)
        for name, severity in zip(_TEXTS, SEVERITIES, strict=True):
            for text in getattr(self, name):
                beside = [each for each in left if each.beside in text]
                left = [each for each in left if each not in beside]
                yield Notice.worded("plain", severity, text, *beside)

    def _about_the_data(self) -> Iterator[Notice]:
        if self.origin:
            yield from (Notice.worded(_READING, NOTE, text) for text in self.origin.notes)
            yield from (Notice.worded(_STEP, NOTE, text) for text in self.origin.steps)

    def cautioned(self, cautions: Iterable[Notice]) -> "Report":
        """With these before its own."""
        return replace(self, notices=(*cautions, *self.notices))

    @property
    def model_format(self) -> SealedFormat:
        return {"norms": NORM, "change": NORM, "score": SCORE_MODEL}.get(self.analysis, CLASSIFIER)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {table.name: table.exported for table in self.listed_tables}

    @property
    def data_notes(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.notices if each.code in _ABOUT_THE_DATA)

    @property
    def notes_beside_paragraphs(self) -> list[str]:
        """For a page that has the paragraphs too, which state the steps."""
        return [each.text for each in self.printed(NOTE)]

    def printed(self, severity: str, *, with_paragraphs: bool = True) -> list[Notice]:
        """Without what the page says already: in its answer, or as steps in its paragraphs."""
        said = (*_IN_THE_ANSWER, _STEP if with_paragraphs and self.paragraphs else None)
        return [
            each for each in self.notices if each.severity == severity and each.code not in said
        ]

    @property
    def notes(self) -> list[str]:
        return [*self.doubts, *self.warnings, *self.remarks, *self.data_notes]

    def command(self) -> str:
        data = self.origin.arguments if self.origin else ()
        used = self.origin.used_signals if self.origin else ()
        data += tuple(word for name in used for word in with_value("--use-signal", name))
        options = self.options.without_folders().arguments()
        return joined(["curvewise", self.analysis, *data, *options])

    def provenance(self) -> list[tuple[str, str]]:
        """What is needed to repeat the analysis."""
        rows = [("Program", f"Curvewise {self.version}")]
        if self.origin:
            rows += [
                ("File", f"{name}\nSHA-256 {checksum}")
                for name, checksum in (*self.origin.files, *self.other_files)
            ]
            if self.origin.credit:
                rows.append(("Data credit", self.origin.credit))
        rows += [("Options", " · ".join(map(": ".join, self.options.settings())))]
        from_files = self.origin is None or bool(self.origin.files)
        command = self.command() if len(self.command()) <= _LONGEST_COMMAND else _BY_ITS_STUDY
        pairs = itertools.pairwise(self.origin.arguments if self.origin else ())
        if from_files and (added := [name for flag, name in pairs if flag == "--add-labels"]):
            rows.append(("Added columns", f"{', '.join(added)}, exported with the CSV tables"))
        return rows + ([("Command", command)] if from_files else [])

    def as_json(self) -> dict[str, Any]:
        tables = {
            name: [
                {column: _plain(value) for column, value in row.items()}
                for row in table.to_dict("records")
            ]
            for name, table in self.tables.items()
        }
        notices = [each.as_json() for each in self.notices]
        return {"verdict": self.verdict, "tables": tables, "notes": self.notes, "notices": notices}


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if pd.isna(value) else value
