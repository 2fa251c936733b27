"""Files to curves: bytes → sheets of cells → a layout for each → one set of curves."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from engine.common import wording
from engine.curves import Curves
from engine.curves import Matrix as Matrix
from engine.ecg.cohort import Cohort as Cohort
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers import ecg, files
from engine.readers.cells.corrections import corrected
from engine.readers.cells.sheet import NoCurves, Sheet
from engine.readers.files import DataFile, Source
from engine.readers.formats.opensim import in_one_angle_unit
from engine.readers.formats.sheets import sheets_of
from engine.readers.joining.arranging import arrange
from engine.readers.joining.signal_headings import mark_signal_headings
from engine.readers.joining.stacking import stack
from engine.readers.layouts.choosing import read_sheet
from engine.readers.layouts.odd_ones import checked
from engine.readers.layouts.sheet_curves import SheetCurves
from engine.readers.layouts.signal_labels import split_by_label
from engine.readers.layouts.summaries import is_summary_sheet
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import read_or_recall
from engine.readers.signal_choice import OtherSignals, pick_signals


@dataclass
class Reading:
    """How far reading got. A preview needs the cells even when they yield no curves."""

    sheets: list[Sheet] = field(default_factory=list)
    parts: list[SheetCurves] = field(default_factory=list)
    lacking: list[OtherSignals] = field(default_factory=list)  # sheets without the signal
    offered: tuple[str, ...] = ()  # the headings of all signals, if there was a choice
    curves: Curves | None = None
    error: InputError | None = None
    is_ecg: bool = False


def read(sources: Source | Sequence[Source], options: ReadOptions, job: Job) -> Reading:
    reading = Reading()
    listed = [sources] if isinstance(sources, str | os.PathLike | DataFile) else list(sources)
    try:
        reading.curves = _read(listed, options, job, reading)
    except InputError as error:
        reading.error = error
    return reading


def load(sources: Source | Sequence[Source], options: ReadOptions, job: Job) -> Curves:
    if isinstance(sources, Path):
        return read_or_recall(sources, lambda: load([sources], options, job))
    reading = read(sources, options, job)
    if reading.curves is None:
        raise reading.error or AssertionError
    return reading.curves


def _read(sources: list[Source], options: ReadOptions, job: Job, reading: Reading) -> Curves:
    job.begin("Reading")
    if not options.layout and (recordings := ecg.find_recordings(sources, options.labels)):
        reading.is_ecg = True
        paths = [Path(each) for each in sources if not isinstance(each, DataFile)]
        return ecg.read_recordings(recordings, paths, options, job)
    found, notes = files.gather(sources, leave=options.labels)
    ecg.refuse_ecg_options(options)
    with ThreadPoolExecutor(1) as beside:  # hashing needs no GIL, so it is free on a second core
        hashed = beside.submit(lambda: [(file.name, file.checksum) for file in found])
        for done, file in enumerate(found):
            job.check()
            job.progress = done / len(found) or None
            reading.sheets += sheets_of(file, options, job)
    reading.sheets, steps = corrected(reading.sheets, options)
    reading.sheets = in_one_angle_unit(reading.sheets)
    spare = _read_sheets(
        _chosen_sheets(reading.sheets, options, notes), options, job, reading, notes
    )
    curves = stack(arrange(_split_into_signals(reading, options, notes), options), spare, options)
    if len(curves.held) > 1 and not (options.signal or options.same_ids or options.restarts):
        pick_signals(curves.signals, "This set of files", options)  # which asks
    names = [
        each.name if isinstance(each, DataFile) else Path(each).resolve().name for each in sources
    ]
    checksums = hashed.result()
    if options.labels:
        table = files.read_file(Path(options.labels))
        checksums.append((table.name, table.checksum))
        options = options.replace(labels=table.name)
    return curves.with_origin(
        name=wording.listing(names, 3),
        files=tuple(checksums),
        arguments=(*names, *options.arguments(with_defaults=False)),
        notes=(*notes, *curves.origin.notes),
        steps=tuple(steps),
        cautions=tuple(dict.fromkeys(c for part in reading.parts for c in part.sheet.cautions)),
    )


def _read_sheets(
    sheets: list[Sheet], options: ReadOptions, job: Job, reading: Reading, notes: list[str]
) -> list[Sheet]:
    """Fills in the parts, and gives the sheets that hold something else."""
    refusals, spare = [], []
    wanted = options.sheet or options.keep_summaries
    summaries = [] if wanted else [sheet for sheet in sheets if is_summary_sheet(sheet.name)]
    for sheet in sorted(sheets, key=summaries.__contains__):
        job.check()
        if sheet in summaries and any(not is_summary_sheet(p.sheet.name) for p in reading.parts):
            notes.append(f"Skipped {sheet.title}, which is named like a summary.")
            continue
        try:
            reading.parts += read_sheet(sheet, options)
        except NoCurves as refusal:
            refusals.append(refusal)
            if sheet.filled.any():
                spare.append(sheet)
        except OtherSignals as lack:
            reading.lacking.append(lack)
        except Ambiguous as doubt:
            raise doubt if sheet.file in doubt.question else doubt.about(sheet.title) from None
    if not reading.parts:
        raise (reading.lacking or refusals)[0]
    return spare


def _split_into_signals(
    reading: Reading, options: ReadOptions, notes: list[str]
) -> list[SheetCurves]:
    """A file of other signals is skipped. One that lacks only this signal would lose a person."""
    parts = []
    for part in mark_signal_headings(reading.parts, options):
        try:
            parts.append(checked(split_by_label(part, options), options))
        except OtherSignals as lack:
            reading.lacking.append(lack)
    reading.offered = tuple(dict.fromkeys(heading for part in parts for heading in part.offered))
    for each in reading.lacking:
        if not parts or not set(reading.offered).isdisjoint(each.answers):
            raise each
    if reading.lacking:
        titles = wording.listing(each.title for each in reading.lacking)
        notes.append(f"Skipped for holding other signals: {titles}.")
    return parts


def _chosen_sheets(sheets: list[Sheet], options: ReadOptions, notes: list[str]) -> list[Sheet]:
    names = list(dict.fromkeys(sheet.name for sheet in sheets if sheet.name))
    if options.sheet and options.sheet != ("all",):
        for name in options.sheet:
            if name not in names:
                there = f"The sheets are {wording.quoted(names, 20)}." if names else ""
                raise InputError(f'{sheets[0].file} has no sheet "{name}". {there}'.strip())
        return [sheet for sheet in sheets if sheet.name in options.sheet]
    shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
    notes += [f"Skipped {sheet.title}, which is hidden." for sheet in sheets if sheet not in shown]
    if not shown:
        raise NoCurves("The workbook has no sheets.")
    return shown
