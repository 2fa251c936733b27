"""A result, described once. The screen, the PDF, CSV and JSON all render this."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from engine.common.cautions import Caution, Remedy
from engine.common.commands import joined, with_value
from engine.common.sealed import CLASSIFIER, NORM, SealedFormat
from engine.curves import Origin
from engine.options import Options
from engine.report.figures import Figure
from engine.report.tables import Table
from engine.version import VERSION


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
    references: tuple[str, ...] = ()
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

    def cautioned(self, cautions: Iterable[Caution]) -> "Report":
        """With these before its own. A remedy needs the options that it sets."""
        added, known = list(dict.fromkeys(cautions)), self.options.keywords()
        remedies = (
            replace(remedy, beside=each.text)
            for each in added
            for remedy in each.remedies
            if all(name in known for name, _ in remedy.options)
        )
        return replace(
            self,
            doubts=(*(each.text for each in added if each.is_doubt), *self.doubts),
            warnings=tuple(
                dict.fromkeys([*(c.text for c in added if not c.is_doubt), *self.warnings])
            ),
            remedies=(*self.remedies, *remedies),
        )

    @property
    def model_format(self) -> SealedFormat:
        return NORM if self.analysis == "norms" else CLASSIFIER

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {table.name: table.data for table in self.listed_tables}

    @property
    def data_notes(self) -> tuple[str, ...]:
        notes = (*self.origin.notes, *self.origin.steps) if self.origin else ()
        return tuple(note for note in notes if note not in self.warnings)

    @property
    def notes_beside_paragraphs(self) -> list[str]:
        """For a page that has the paragraphs too, and should say nothing twice."""
        said = " ".join(self.paragraphs)
        return [*self.remarks, *(note for note in self.data_notes if note not in said)]

    @property
    def notes(self) -> list[str]:
        return [*self.doubts, *self.warnings, *self.remarks, *self.data_notes]

    def command(self) -> str:
        data = self.origin.arguments if self.origin else ()
        used = self.origin.used_signals if self.origin else ()
        data += tuple(word for name in used for word in with_value("--use-signal", name))
        return joined(["curvewise", self.analysis, *data, *self.options.arguments()])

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
        return rows + ([("Command", self.command())] if from_files else [])

    def as_json(self) -> dict[str, Any]:
        tables = {
            name: [
                {column: _plain(value) for column, value in row.items()}
                for row in table.to_dict("records")
            ]
            for name, table in self.tables.items()
        }
        return {"verdict": self.verdict, "tables": tables, "notes": self.notes}


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if pd.isna(value) else value
