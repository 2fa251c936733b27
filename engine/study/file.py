"""Saving and opening a `.curvewise` file. docs/formats.md describes the archive.

`study.json` holds:

    title, notes
    left_on      the places of the data set and page last shown; the Design page is null
    shared       each set of curves, once; {"kind": "curves", "shared": 0} refers to the first
    data_sets[]  name; imported (curves, sources, options; null for a plan without data);
                 steps[] (step, options), among them exclusions; design; pages[]

The rest are the fields of `Curves`, `Origin`, `StudyDesign`, `Page`, `Result` and `Report`, by
name. A table's cells are stored both as numbers and as they were shown.

A new field needs only a default. For any other change, raise `FORMAT_VERSION`, add a function to
`migrations`, and add a file to tests/formats.
"""

import hashlib
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from engine.analyses import ANALYSES
from engine.common import atomic, sealed
from engine.curves import Curves
from engine.errors import InputError
from engine.options import Options
from engine.prepare import STEPS, Step
from engine.prepare.choosing import Drop, Keep
from engine.readers.files import DataFile, cannot_open
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import Input
from engine.report import Report
from engine.report.figures import Look
from engine.study.archive import DOCUMENT, MANIFEST, ArchiveReader, ArchiveWriter
from engine.study.codec import Decoder, Encoder, option_values
from engine.study.design import StudyDesign
from engine.study.migrations import MIGRATIONS
from engine.study.model import DataSet, Imported, Position, Study
from engine.study.page import InPaper, Page, design_keywords, without_design
from engine.study.results import Result

SUFFIX = ".curvewise"
FORMAT_VERSION = 3


class ChangedElsewhere(InputError):
    """The file is no longer the one that was opened or last saved here."""


@dataclass(frozen=True)
class Place:
    """A study's file, and the checksum that it had when it was opened or saved."""

    path: Path
    checksum: str


def is_study(path: Path) -> bool:
    """Whether a file is a saved study, by its suffix or else by its contents."""
    if path.suffix.lower() == SUFFIX:
        return not os.path.isdir(path)
    with suppress(Exception), zipfile.ZipFile(path) as archive:
        return {MANIFEST, DOCUMENT} <= set(archive.namelist())
    return False


def _checksum(file: BinaryIO) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(2**20):
        digest.update(block)
    return digest.hexdigest()


def save_study(study: Study, path: Path, *, known: Place | None = None) -> Place:
    """Write a study whole or not at all, and give its place and checksum.

    With `known`, a file that has changed since then is not replaced: that raises ChangedElsewhere.
    """
    archive = ArchiveWriter()
    encoder = Encoder(archive)
    document = {
        "title": study.title,
        "notes": study.notes,
        "left_on": study.left_on,
        "data_sets": [_stored_data(data, encoder) for data in study.data_sets],
        "shared": encoder.shared,
    }
    with atomic.replacing(path) as file:
        archive.write(file, document, FORMAT_VERSION)
        place = Place(path.absolute(), _checksum(file))
        if known and os.path.exists(path):  # as late as can be
            with path.open("rb") as present:
                if _checksum(present) != known.checksum:
                    raise ChangedElsewhere(
                        f"{path.name} was changed by another window or program after it was "
                        "opened here."
                    )
    return place


def _without_writing(options: Options) -> Options:
    """Opening or repeating a study must never write a file."""
    return options.replace(**{name: None for name in sealed.BY_OPTION if hasattr(options, name)})


def _stored_data(data: DataSet, encoder: Encoder) -> dict[str, Any]:
    imported = data.imported
    return {
        "name": data.name,
        "imported": imported
        and {
            "curves": encoder.encode(imported.curves),
            # A pasted table has no path, and its text may hold columns that were skipped.
            "sources": [
                os.fspath(Path(each).absolute())
                for each in imported.sources
                if not isinstance(each, DataFile)
            ],
            "options": option_values(imported.options),
        },
        "steps": _stored_steps(data.steps),
        "design": encoder.encode(data.design),
        "pages": [_stored_page(data, page, encoder) for page in data.pages],
    }


def _stored_steps(steps: tuple[Step, ...]) -> list[dict[str, Any]]:
    return [{"step": step.name, "options": option_values(step)} for step in steps]


def _stored_page(data: DataSet, page: Page, encoder: Encoder) -> dict[str, Any]:
    result, compared = data.result(page), data.comparison_of(page)
    data.follow_comparison(page)
    options, of_design = (
        option_values(_without_writing(page.options)),
        design_keywords(page.options),
    )
    return {
        "analysis": page.analysis,
        "name": page.name,
        "options": {name: value for name, value in options.items() if name not in of_design},
        "signals": list(page.signals),
        "filter": _stored_steps(page.filter),
        "own_design": encoder.encode(page.own_design),
        "asks": page.asks,
        "checks": data.pages.index(compared) if compared else None,
        "notes": page.notes,
        "looks": encoder.encode(page.looks),
        "in_paper": encoder.encode(page.in_paper),
        "inputs": encoder.encode(page.inputs),
        "result": _stored_result(result, encoder),
    }


def _stored_result(result: Result | None, encoder: Encoder) -> dict[str, Any] | None:
    if result is None:
        return None
    return {
        "date": result.date,
        "summary": result.summary,
        "report": encoder.encode(replace(result.report, options=Options())),
    }


def open_study(path: Path) -> tuple[Study, Place]:
    """The study at `path`, and its place and checksum for a later `save_study`.

    Raises InputError if it cannot be read. Older formats are migrated in memory.
    """
    try:
        file = path.open("rb")
    except OSError as error:
        raise cannot_open(path, error) from None
    with file:
        try:
            archive = ArchiveReader(file, path.name, FORMAT_VERSION)
            return _study(archive, path.name), Place(path.absolute(), _checksum(file))
        except (InputError, MemoryError):
            raise
        except Exception:  # zipfile, zlib, json and NumPy each have their own kinds
            raise InputError(
                f"{path.name} is not a Curvewise study, or it is damaged or cut short. The file "
                "was not changed."
            ) from None


def _study(archive: ArchiveReader, name: str) -> Study:
    document = archive.document
    for version in range(archive.version, FORMAT_VERSION):
        document = MIGRATIONS[version](document, archive)
    decoder = Decoder(archive, document["shared"])
    study = Study(title=decoder.read(str, document["title"]))
    study.notes = decoder.read(str, document["notes"])
    study.left_on = decoder.decode(Position | None, document.get("left_on"))
    for stored in document["data_sets"]:
        try:
            data = _data_set(stored, decoder)
        except InputError as error:
            raise InputError(f"{name} cannot be opened. {error}") from None
        study.data_sets.append(data)
    return study


def _known(table: Mapping[str, Any], name: str) -> Any:
    if name not in table:
        raise InputError(f'It uses "{name}", which needs a newer Curvewise.')
    return table[name]


def _options(kind: type[Options], stored: dict[str, Any]) -> Any:
    for name in stored:
        _known({spec.name: spec for spec in kind.specs()}, name)
    return _without_writing(kind(**stored))


def _data_set(stored: dict[str, Any], decoder: Decoder) -> DataSet:
    imported = stored["imported"]
    data = DataSet(
        decoder.read(str, stored["name"]),
        None
        if imported is None
        else Imported(
            decoder.read(Curves, imported["curves"]),
            decoder.decode(tuple[Path, ...], imported["sources"]),
            _options(ReadOptions, imported["options"]),
        ),
        _steps(STEPS, stored["steps"]),
        decoder.read(StudyDesign, stored["design"]),
        [_page(each, decoder) for each in stored["pages"]],
    )
    if not data.pages:
        raise ValueError("a data set with no page")
    data.take_design_from_pages()
    for page, each in zip(data.pages, stored["pages"], strict=True):
        if each["checks"] is not None:
            compared = data.pages[decoder.read(int, each["checks"])]
            if (page.analysis, compared.analysis) != ("check-test", "compare"):
                raise ValueError("a check of no comparison")
            page.checks, page.checked = compared.key, compared.settings()
        if (result := each["result"]) is not None:
            request = data.request(page)
            page.result = Result(
                request,
                replace(decoder.read(Report, result["report"]), options=request.options),
                decoder.read(str, result["summary"]),
                decoder.read(str, result["date"]),
                stored=True,
            )
    return data


def _steps(kinds: Mapping[str, type[Step]], stored: list[dict[str, Any]]) -> tuple[Any, ...]:
    return tuple(_options(_known(kinds, each["step"]), each["options"]) for each in stored)


def _page(stored: dict[str, Any], decoder: Decoder) -> Page:
    kind = _known(ANALYSES, stored["analysis"]).options
    options = _options(kind, stored["options"] | stored["own_design"])
    of_design = design_keywords(options)
    return Page(
        stored["analysis"],
        without_design(options),
        decoder.read(str, stored["name"]),
        decoder.decode(tuple[str, ...], stored["signals"]),
        _steps({Keep.name: Keep, Drop.name: Drop}, stored["filter"]),
        {name: of_design[name] for name in stored["own_design"]},
        decoder.read(bool, stored["asks"]),
        decoder.read(str, stored["notes"]),
        decoder.decode(dict[str, Look], stored["looks"]),
        decoder.decode(dict[str, Input], stored["inputs"]),
        in_paper=decoder.read(InPaper, stored.get("in_paper", {})),
    )
