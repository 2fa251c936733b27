"""Which of the files at some paths are ECG recordings, and what each is called."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.common import wording
from engine.errors import InputError
from engine.readers import files
from engine.readers.formats.ecg import columns
from engine.readers.formats.ecg.opening import NOT_READ, TEXT
from engine.readers.formats.ecg.wfdb_records import segments_of
from engine.readers.formats.ecg.xml_formats import is_ecg

SUFFIXES = (".hea", ".edf", ".bdf", ".dcm", ".dicom", ".xml")
_SIGNAL_FILES = (".dat", ".mat", ".xyz")
_ENOUGH = 2**17  # bytes, to know a file by
_PAPERWORK = ("label", "licen", "readme", "sha256", "records")


@dataclass(frozen=True)
class RecordingFiles:
    paths: list[Path]
    names: list[str]
    folders: list[str]  # each one's folder, below the one that holds them all
    tables: list[Path]  # other data files beside them
    others: list[Path]  # and all the rest, but for the signal files that headers name


def find_recordings(sources: Sequence[files.Source], labels: str | None) -> RecordingFiles | None:
    """None if these are ordinary curves."""
    given = [Path(each) for each in sources if not isinstance(each, files.DataFile)]
    if len(given) < len(sources) or not all(os.path.exists(path) for path in given):
        return None
    listed = _listed(given, Path(labels).resolve() if labels else None)
    sure = {path for path in listed if _is_recording(path)}
    if not sure:
        return None
    headers = [path for path in sure if path.suffix.lower() == ".hea"]
    stems = {_stem(path) for path in headers}
    rest = [
        path
        for path in listed
        if path not in sure and not (_stem(path) in stems and path.suffix.lower() in _SIGNAL_FILES)
    ]
    parts = {_stem(h.parent / f"{name}.hea") for h in headers for name in segments_of(h)}
    sure -= {path for path in headers if _stem(path) in parts}
    if not (kinds := {path.suffix.lower() for path in sure}):
        raise InputError("The WFDB headers name only one another as their segments.")
    tables = [path for path in rest if path.suffix.lower() in files.SUFFIXES]
    data = {path for path in tables if not path.name.casefold().startswith(_PAPERWORK)}
    if len(data) > len(sure) + 2:
        return None  # a stray recording among tables of curves
    # A file of the recordings' own kind may be a damaged one, and must be counted.
    kinds |= {".dat"} if ".hea" in kinds else set()
    doubtful = [
        path
        for path in rest
        if (path.suffix.lower() in kinds and path in data)
        or path.suffix.lower() in (".xml", *NOT_READ)
    ]
    paths = sorted({*sure, *doubtful}, key=lambda path: wording.natural_key(path.as_posix()))
    if len({path.anchor.casefold() for path in paths}) > 1:
        raise InputError("The recordings are on different drives. Copy them into one folder.")
    root = Path(os.path.commonpath([path.parent for path in paths]))
    folders = ["/".join(path.parent.relative_to(root).parts) for path in paths]
    tables, counted = [path for path in tables if path not in doubtful], {*tables, *doubtful}
    others = [path for path in rest if path not in counted]
    return RecordingFiles(paths, _names(paths, root), folders, tables, others)


def _stem(path: Path) -> str:
    return str(path.with_suffix("")).casefold()


def _listed(given: list[Path], labels: Path | None) -> list[Path]:
    found = []
    for path in (Path(os.path.normpath(each.absolute())) for each in given):
        if not os.path.isdir(path):
            header = path.with_suffix(".hea")
            found.append(
                header
                if path.suffix.lower() in (".dat", ".mat") and os.path.exists(header)
                else path
            )
            continue
        found += files.files_in(path)
    return [
        path
        for path in dict.fromkeys(found)
        if not (labels and path.name == labels.name and path.resolve() == labels)
    ]


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in SUFFIXES and suffix != ".xml":
        return True
    # DICOM files often have no ending, or end in a number.
    if suffix not in (*TEXT, ".xml", "") and not suffix[1:].isdigit():
        return False
    if path.name == "DICOMDIR" or not os.path.isfile(path):
        return False
    try:
        with path.open("rb") as file:
            start = file.read(_ENOUGH)
    except OSError:
        return False
    if suffix in TEXT:
        return columns.looks_like_leads(start)
    return is_ecg(start) if suffix == ".xml" else start[128:132] == b"DICM"


def _names(paths: list[Path], root: Path) -> list[str]:
    """The file's name, with its folder and then its ending if that is what tells it apart."""
    known = (*SUFFIXES, *TEXT, *NOT_READ, ".dat")
    bare = [path.with_suffix("") if path.suffix.lower() in known else path for path in paths]
    short, placed = Counter(path.name for path in bare), Counter(bare)
    return [
        each.name
        if short[each.name] == 1
        else (each if placed[each] == 1 else path).relative_to(root).as_posix()
        for path, each in zip(paths, bare, strict=True)
    ]
