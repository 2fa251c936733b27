"""Recordings of motion, whole or cut into cycles, as one set of curves."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from engine.common import wording
from engine.curves import Curves
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.files import Listed
from engine.readers.formats.recording import Event, MotionRecording
from engine.readers.motion import assembling, events, opening
from engine.readers.motion.rows import Cutting, CycleRow, rows_of
from engine.readers.options import CYCLES, ReadOptions

__all__ = ["Cutting", "CycleRow", "are_recordings", "read"]


def are_recordings(listed: Sequence[Listed], options: ReadOptions) -> bool:
    unused = [
        s for s in options.specs() if s.section == CYCLES and getattr(options, s.name) != s.default
    ]
    if unused and not options.cycles and unused[0].name != "events":
        raise InputError(f"{unused[0].label} is for cycles. Also say where to cut (--cycles).")
    return bool(options.cycles or options.events) or any(map(opening.is_motion_file, listed))


def read(
    listed: Sequence[Listed],
    options: ReadOptions,
    job: Job,
    cutting: Cutting,
    read_table: opening.ReadTable,
) -> Curves:
    """`cutting` is filled in as far as it gets. Only what was asked for stays in memory."""
    notes, checksums, uncut = list[str](), list[tuple[str, str]](), list[str]()
    parts = opening.together(listed, notes)
    given = list(events.read_table(files.read_file(Path(options.events)))) if options.events else []
    if len(parts) > 1 and not all(file_named for file_named, _ in given):
        raise InputError("With several recordings, the table of events needs a column named file.")
    for done, own in enumerate(parts):
        job.check()
        job.progress = done / len(parts) or None
        found = [each.read() for each in own]
        for recording in opening.opened(found, options, read_table):
            if options.events:
                mine = (
                    e
                    for file_named, e in given
                    if not file_named or events.is_about(file_named, recording.file)
                )
                recording = replace(recording, events=tuple(mine))
            elif beside := _table_beside(recording, listed):
                found.append(table := beside.read())
                recording = replace(recording, events=tuple(e for _, e in events.read_table(table)))
                notes.append("Events were taken from the tables beside the recordings.")
            notes += recording.notes
            cutting.events += recording.events
            rows = rows_of(recording, options, cutting)
            uncut += [] if rows else [recording.file]
            cutting.rows += rows
        checksums += [(each.name, each.checksum) for each in found]
    if not cutting.rows:
        raise _no_cycles(cutting.events, options)
    curves = assembling.curves_of(cutting, options, list(dict.fromkeys(notes)), uncut)
    return curves.with_origin(files=tuple(dict.fromkeys(checksums)))


def _table_beside(recording: MotionRecording, listed: Sequence[Listed]) -> Listed | None:
    """walk_events.csv serves walk.trc, if that has no events of its own."""
    own = PurePosixPath(recording.file).with_suffix("")
    for each in () if recording.events else listed:
        name = str(PurePosixPath(each.name).with_suffix(""))
        if opening.EVENTS_FILE.search(name) and opening.EVENTS_FILE.sub("", name) == str(own):
            return each
    return None


def _no_cycles(there: Sequence[Event], options: ReadOptions) -> InputError:
    ends = wording.quoted(filter(None, (options.cycles, options.cycle_end)), last="to")
    said = f"No whole cycle was found by {ends}."
    if offered := events.on_offer(there):
        wrong_end = options.cycle_end and str(options.cycles).casefold() in map(
            str.casefold, offered
        )
        option = "cycle_end" if wrong_end else "cycles"
        return Ambiguous(f"{said} Which event is meant?", option=option, answers=offered)
    return InputError(
        f"{said} The recordings have no events. Give a table of them (--events), or cut by a "
        'signal, as with "Fz>20" or "peaks of Knee".'
    )
