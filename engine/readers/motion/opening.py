"""Files to recordings, one at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from engine.common import wording
from engine.curves import Curves, labels
from engine.curves.labels import label_text
from engine.curves.signals import ALL
from engine.errors import InputError
from engine.readers.files import DataFile, Listed
from engine.readers.formats import c3d_files, motion_text, qualisys, workbook
from engine.readers.formats.recording import Channel, MotionRecording
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import distinct_names

ReadTable = Callable[[DataFile, ReadOptions], Curves]
_BESIDE = re.compile(r"(?i)(_a(?:_\d+)?|_f_(\d+))(?=\.tsv$)")  # Qualisys's analogue and force files
EVENTS_FILE = re.compile(r"(?i)[_\-. ]events$")


def is_motion_file(file: Listed) -> bool:
    suffix = PurePosixPath(file.name).suffix.lower()
    if suffix == ".c3d":
        return True
    if suffix not in (".tsv", ".txt", ""):
        return False
    return c3d_files.is_c3d(start := file.start()) or qualisys.is_qualisys(start)


def together(listed: Sequence[Listed], notes: list[str]) -> list[list[Listed]]:
    """The files of each recording. Beside C3D files, tables are no recordings."""
    tables = [each for each in listed if EVENTS_FILE.search(PurePosixPath(each.name).stem)]
    others = [each for each in listed if each not in tables]
    binary = [each for each in others if each.name.lower().endswith(".c3d")]
    chosen = binary or [each for each in others if is_motion_file(each)] or others
    if skipped := [each.name for each in others if each not in chosen]:
        notes.append(f"Skipped for not being recordings like the rest: {wording.listing(skipped)}.")
    parts: dict[str, list[Listed]] = {}
    for each in chosen:
        is_beside = qualisys.is_qualisys(start := each.start()) and b"NO_OF_FRAMES" not in start
        parts.setdefault(_BESIDE.sub("", each.name) if is_beside else each.name, []).append(each)
    if not parts:
        raise InputError("These are tables of events, with no recording beside them.")
    return [sorted(own, key=lambda each: len(each.name)) for own in parts.values()]


def opened(
    files: Sequence[DataFile], options: ReadOptions, read_table: ReadTable
) -> Iterator[MotionRecording]:
    first = files[0]
    if qualisys.is_qualisys(first.data):
        found = _from_qualisys(files, options)
    elif first.name.lower().endswith(".c3d") or c3d_files.is_c3d(first.data[:100]):
        found = c3d_files.read_c3d(first.data, first.name)
    else:
        yield from _from_table(first, options, read_table)
        return
    named = zip(found.channels, distinct_names([c.name for c in found.channels]), strict=True)
    yield replace(found, channels=tuple(replace(each, name=name) for each, name in named))


def _from_qualisys(files: Sequence[DataFile], options: ReadOptions) -> MotionRecording:
    parts, channels = [qualisys.read_qualisys(f.data, f.name, options.encoding) for f in files], []
    for part in parts:
        plate = (found := _BESIDE.search(part.file)) and found[2]
        channels += [replace(c, name=f"{c.name} {plate}") if plate else c for c in part.channels]
    name = _BESIDE.sub("", parts[0].file) if len(parts) > 1 else parts[0].file
    return MotionRecording(name, tuple(channels), tuple(e for part in parts for e in part.events))


def _from_table(
    file: DataFile, options: ReadOptions, read_table: ReadTable
) -> Iterator[MotionRecording]:
    """Each of its rows is a recording. Columns beside one time are its signals, unless told."""
    plain = options.replace(
        signal=ALL, labels=None, y_name=None, y_unit=None, odd_ones=options.odd_ones or "keep"
    )
    curves = read_table(file, plain)
    if file.data.startswith(workbook.SIGNATURES):
        texts = map(motion_text.as_export, workbook.read_workbook(file.data, file.name, plain))
        own = motion_text.vicon_events("\n".join(texts))
    else:
        own = motion_text.vicon_events(file.data.decode("latin-1"))
    channels: dict[str, list[Channel]] = {name: [] for name in curves.ids}
    for signal in curves.held:
        alone = curves.signal(signal.title)
        for name, (t, y) in zip(alone.ids, alone.traces(), strict=True):
            channels[name] += [Channel(signal.title, signal.y.unit, t, y)] if len(t) else []
    skipped = "Skipped for not being samples"
    notes = tuple(note for note in curves.origin.notes if not (own and note.startswith(skipped)))
    whole = MotionRecording(file.name, (), tuple(own), notes, curves.held[0].x)
    if len(curves) > 1 and len(curves.held) == 1 and _are_signals(curves):
        yield replace(
            whole, channels=tuple(replace(c[0], name=name) for name, c in channels.items() if c)
        )
        return
    table = curves.labels.astype(object).map(label_text)
    for row, name in enumerate(curves.ids):
        given = {**table.iloc[row].to_dict(), "id": name} if len(curves) > 1 else {}
        yield replace(
            whole, channels=tuple(channels[name]), labels={str(k): v for k, v in given.items()}
        )


def _are_signals(curves: Curves) -> bool:
    return list(curves.labels.columns) == ["id"] and not labels.are_people(curves.ids)
