"""ECG recordings to a data set of four signals."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.commands import as_file
from engine.curves import Curves, Origin
from engine.curves.signals import ALL
from engine.ecg import features, mean_beat, pipeline, vector
from engine.ecg.cohort import (
    HEART_RATE,
    Cohort,
    Record,
    comparability,
    feature_signals,
    lead_signals,
    reasons,
    remedies,
)
from engine.ecg.copies import Fingerprint, copies_warning, fingerprint
from engine.ecg.options import RecordingOptions
from engine.ecg.recording import LEADS, SetAside, lead_name
from engine.errors import InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.ecg.finding import RecordingFiles, find_recordings
from engine.readers.formats.ecg.opening import import_libraries, open_recording
from engine.readers.joining import label_columns
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import wants_all

__all__ = [
    "OPTIONS",
    "NoneUsable",
    "find_recordings",
    "read_recordings",
    "refuse_ecg_options",
    "vector",
]

_OWN = tuple(spec.name for spec in RecordingOptions.specs())
OPTIONS = (*_OWN, "labels", "signal", "exact_labels")  # those that apply to recordings


class NoneUsable(InputError):
    def __init__(self, cohort: Cohort) -> None:
        super().__init__(f"No recording can be used. {reasons(cohort.records, 4)}")
        self.cohort, self.choices = cohort, remedies(cohort.records)


def _given(options: ReadOptions) -> dict[str, str]:
    return {s.name: s.flag for s in options.specs() if getattr(options, s.name) != s.default}


def refuse_ecg_options(options: ReadOptions) -> None:
    if flags := [flag for name, flag in _given(options).items() if name in _OWN]:
        raise InputError(f"{flags[0]} is for ECG recordings, and none were found.")


def read_recordings(
    found: RecordingFiles, sources: Sequence[Path], given: ReadOptions, job: Job
) -> Curves:
    options, notes = given, list[str]()
    if flags := [flag for name, flag in _given(options).items() if name not in OPTIONS]:
        raise InputError(f"{flags[0]} is for tables of curves, and these are ECG recordings.")
    options = options.replace(signal=[lead_name(name) or name for name in options.signal])
    options = options.replace(leads=options.leads or not set(LEADS).isdisjoint(options.signal))
    if unknown := [n for n in options.signal if n not in (*features.FEATURES, *LEADS, ALL)]:
        there = wording.listing([*features.FEATURES, "a lead such as V2"], last="or")
        raise InputError(f'ECG recordings have no signal "{unknown[0]}". Use {there}.')
    options = _with_labels_beside(found, options, notes)
    table = pd.DataFrame({"id": found.names}, dtype="str")
    if len(set(found.folders)) > 1:
        table["group"] = _folder_groups(found.folders, notes)
    # Labels come first, so that a fault in their file is not found only after the long part.
    table = label_columns.finish_labels(table, [], options, notes)
    job.begin("Processing ECGs")
    import_libraries(found.paths)
    pairs = list(zip(found.names, found.paths, strict=True))
    records, values, prints, beats = zip(*job.map(partial(_record, options), pairs), strict=True)
    if HEART_RATE in table:
        table = table.rename(columns={HEART_RATE: f"{HEART_RATE} (labels file)"})
        notes.append(f'"{HEART_RATE}" is measured from the recordings, not taken from the details.')
    table[HEART_RATE] = [record.heart_rate for record in records]
    if options.leads:
        table[mean_beat.J_POINT] = [beat.j_point if beat else np.nan for beat in beats]
    absolute = tuple(path.absolute() for path in sources)
    cohort = Cohort(records, table, absolute, {n: getattr(options, n) for n in OPTIONS})
    if not (rows := [row for row, record in enumerate(records) if not record.reason]):
        raise NoneUsable(cohort)
    used, stored = [records[row] for row in rows], cohort.as_records()
    notes = [
        *filter(None, [stored.warning]),
        *notes,
        *(each.text for each in comparability(used, options)),
    ]
    copies = copies_warning([each.name for each in used], [prints[row] for row in rows])
    origin = _origin(cohort, given, notes)
    if options.leads:
        said = dict.fromkeys(LEADS, (pipeline.beats_in_words(given), mean_beat.IN_WORDS))
        said |= dict.fromkeys(features.FEATURES, (said["I"][0], pipeline.features_in_words(given)))
        origin = replace(origin, steps=()).saying("steps", said, list(said))
    leads = lead_signals([beats[row] for row in rows], options) if options.leads else ()
    usual = LEADS if options.leads else (features.DEFAULT,)
    return Curves(
        (*leads, *feature_signals([values[row] for row in rows], options)),
        table.iloc[rows].reset_index(drop=True),
        tuple(record.name for record in used),
        replace(origin, cautions=tuple(copies)),
        () if wants_all(options) else options.signal or usual,
        stored,
    )


def _with_labels_beside(
    found: RecordingFiles, options: ReadOptions, notes: list[str]
) -> ReadOptions:
    beside = [path for path in found.tables if path.stem.casefold() == "labels"]
    if not options.labels and len(beside) == 1:
        options = options.replace(labels=str(beside[0]))
    labels = Path(options.labels).absolute() if options.labels else None
    if skipped := [path.name for path in (*found.tables, *found.others) if path != labels]:
        notes.append(f"Skipped for not being recordings: {wording.listing(skipped, 30)}.")
    return options.replace(labels=labels and str(labels))


def _folder_groups(folders: list[str], notes: list[str]) -> list[str]:
    notes.append('"group" was taken from the names of the folders.')
    return [folder.partition("/")[0] for folder in folders]


def _record(
    options: ReadOptions, named: tuple[str, Path]
) -> tuple[Record, dict[str, FloatArray], Fingerprint | None, mean_beat.MeanBeat | None]:
    """With its features. The leads live only as long as this call."""
    name, path = named
    try:
        recording, checksum = open_recording(path, options)
    except SetAside as fault:
        return Record(name, str(path), str(fault)), {}, None, None
    found = pipeline.process(recording, options)
    record = Record(
        name,
        str(path),
        found.reason,
        checksum,
        recording.rate,
        recording.seconds,
        beats=0 if found.chosen is None else len(found.chosen),
        rejected=0 if found.beats is None else int((~found.beats.sinus).sum()),
        heart_rate=found.heart_rate,
        assumed=recording.assumed,
    )
    if found.loops is None or found.beats is None:
        return record, {}, None, None
    peaks = found.beats.peaks[found.chosen]
    beat = mean_beat.mean_beat(recording, peaks, options) if options.leads else None
    return record, features.features(found.loops), fingerprint(recording), beat


def _origin(cohort: Cohort, given: ReadOptions, notes: list[str]) -> Origin:
    names = [path.resolve().name for path in cohort.sources]
    listed = "".join(f"{record.name} {record.checksum}\n" for record in cohort.records)
    together = f"{wording.count(len(cohort.records), 'recording')}, taken together"
    checksums = [(together, hashlib.sha256(listed.encode()).hexdigest())]
    if labels := cohort.settings["labels"]:
        file = files.read_file(Path(labels))
        checksums.append((file.name, file.checksum))
        given = given.replace(labels=given.labels and _as_typed(Path(labels), cohort))
    return Origin(
        name=wording.listing(names, 3),
        files=tuple(checksums),
        arguments=(*map(as_file, names), *given.arguments(with_defaults=False)),
        notes=tuple(notes),
        steps=(pipeline.in_words(given),),
    )


def _as_typed(labels: Path, cohort: Cohort) -> str:
    """A command that is run beside the folder must still find a table that is inside it."""
    inside = [source for source in cohort.sources if labels.is_relative_to(source)]
    return labels.relative_to(inside[0].parent).as_posix() if inside else labels.name
