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
from engine.readers.formats.ecg.opening import TEXT

SUFFIXES = (".hea", ".edf", ".dcm", ".dicom", ".xml")
_PAPERWORK = ("label", "licen", "readme", "sha256", "records")


@dataclass(frozen=True)
class Found:
    paths: list[Path]
    names: list[str]
    folders: list[str]  # each one's folder, below the one that holds them all
    tables: list[Path]  # other data files beside them


def find_recordings(sources: Sequence[files.Source], labels: str | None) -> Found | None:
    """None if these are ordinary curves."""
    given = [Path(each) for each in sources if not isinstance(each, files.DataFile)]
    if len(given) < len(sources) or not all(os.path.exists(path) for path in given):
        return None
    listed = _listed(given, Path(labels).resolve() if labels else None)
    sure = {path for path in listed if _is_recording(path)}
    if not sure:
        return None
    kinds, stems = {path.suffix.lower() for path in sure}, {p.with_suffix("") for p in sure}
    rest = [path for path in listed if path not in sure and path.with_suffix("") not in stems]
    tables = [path for path in rest if path.suffix.lower() in files.SUFFIXES]
    data = {path for path in tables if not path.name.casefold().startswith(_PAPERWORK)}
    if len(data) > len(sure) + 2:
        return None  # a stray recording among tables of curves
    # A file of the recordings' own kind may be a damaged one, and must be counted.
    kinds |= {".dat"} if ".hea" in kinds else set()
    doubtful = [
        p for p in rest if p.suffix.lower() in kinds and (p in data or p.suffix.lower() == ".xml")
    ]
    paths = sorted({*sure, *doubtful}, key=lambda path: wording.natural_key(path.as_posix()))
    if len({path.anchor.casefold() for path in paths}) > 1:
        raise InputError("The recordings are on different drives. Copy them into one folder.")
    root = Path(os.path.commonpath([path.parent for path in paths]))
    folders = ["/".join(path.parent.relative_to(root).parts) for path in paths]
    return Found(paths, _names(paths, root), folders, [p for p in tables if p not in doubtful])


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
            start = file.read(4096)
    except OSError:
        return False
    if suffix in TEXT:
        return columns.looks_like_leads(start)
    return b"<RestingECG" in start if suffix == ".xml" else start[128:132] == b"DICM"


def _names(paths: list[Path], root: Path) -> list[str]:
    """The file's name, with its folder and then its ending if that is what tells it apart."""
    known = (*SUFFIXES, *TEXT, ".dat")
    bare = [path.with_suffix("") if path.suffix.lower() in known else path for path in paths]
    short, placed = Counter(path.name for path in bare), Counter(bare)
    return [
        each.name
        if short[each.name] == 1
        else (each if placed[each] == 1 else path).relative_to(root).as_posix()
        for path, each in zip(paths, bare, strict=True)
    ]
