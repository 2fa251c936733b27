"""Saving and opening a `.curvewise` file. docs/formats.md describes it."""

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
from engine.prepare import STEPS
from engine.readers.files import DataFile, cannot_open
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import Input
from engine.report import Report
from engine.report.figures import Look
from engine.study.archive import DOCUMENT, MANIFEST, ArchiveReader, ArchiveWriter
from engine.study.codec import Decoder, Encoder, option_values
from engine.study.migrations import MIGRATIONS
from engine.study.model import DataSet, Imported, Study
from engine.study.results import Result

SUFFIX = ".curvewise"
FORMAT_VERSION = 2


class ChangedElsewhere(InputError):
    """The file is no longer the one that was opened or last saved here."""


@dataclass(frozen=True)
class Place:
    """A study's file, and the checksum that it had when it was opened or saved."""

    path: Path
    checksum: str


def is_study(path: Path) -> bool:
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
    """With `known`, a file that has changed since then is not replaced."""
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
        "steps": [{"step": step.name, "options": option_values(step)} for step in data.steps],
        "analyses": [
            {
                "analysis": name,
                "options": option_values(_without_writing(data.options_for(name))),
                "signals": list(data.signals.get(name, ())),
                "notes": data.notes.get(name, ""),
                "looks": encoder.encode(data.looks.get(name, {})),
                "inputs": encoder.encode(data.inputs.get(name, {})),
                "result": _stored_result(data.result(name), encoder),
            }
            for name in list(data.analyses)
        ],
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
    study.left_on = decoder.decode(tuple[int, str] | None, document.get("left_on"))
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
        tuple(_options(_known(STEPS, s["step"]), s["options"]) for s in stored["steps"]),
    )
    for page in stored["analyses"]:
        name = page["analysis"]
        data.analyses[name] = _options(_known(ANALYSES, name).options, page["options"])
        if signals := decoder.decode(tuple[str, ...], page["signals"]):
            data.signals[name] = signals
        data.notes[name] = decoder.read(str, page["notes"])
        data.looks[name] = decoder.decode(dict[str, Look], page["looks"])
        data.inputs[name] = decoder.decode(dict[str, Input], page["inputs"])
    if not data.analyses:
        raise ValueError("a data set with no page")
    data.settle_check()
    for page in stored["analyses"]:
        if (result := page["result"]) is not None:
            request = data.request(page["analysis"])
            data.results[request.analysis] = Result(
                request,
                replace(decoder.read(Report, result["report"]), options=request.options),
                decoder.read(str, result["summary"]),
                decoder.read(str, result["date"]),
                stored=True,
            )
    return data
