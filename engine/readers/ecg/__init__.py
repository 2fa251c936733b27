"""ECG recordings to curves: one feature as the values, with the whole cohort carried along."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Curves
from engine.ecg import features, pipeline, vector
from engine.ecg.cohort import HEART_RATE, Cohort, Record, as_feature
from engine.ecg.options import RecordingOptions
from engine.ecg.recording import SetAside
from engine.errors import InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.ecg.finding import Found, find_recordings
from engine.readers.formats.ecg.opening import import_libraries, open_recording
from engine.readers.joining import label_columns
from engine.readers.options import ReadOptions

__all__ = ["OPTIONS", "feature_curves", "find_recordings", "read_cohort", "refuse_ecg_options"]

_OWN = tuple(spec.name for spec in RecordingOptions.specs())
OPTIONS = (*_OWN, "labels", "signal", "exact_labels")  # those that apply to recordings


def _given(options: ReadOptions) -> dict[str, str]:
    return {s.name: s.flag for s in options.specs() if getattr(options, s.name) != s.default}


def refuse_ecg_options(options: ReadOptions) -> None:
    if flags := [flag for name, flag in _given(options).items() if name in _OWN]:
        raise InputError(f"{flags[0]} is for ECG recordings, and none were found.")


def read_cohort(
    found: Found, sources: Sequence[Path], options: ReadOptions, job: Job, notes: list[str]
) -> Cohort:
    if flags := [flag for name, flag in _given(options).items() if name not in OPTIONS]:
        raise InputError(f"{flags[0]} is for tables of curves, and these are ECG recordings.")
    if options.signal and options.signal not in features.FEATURES:
        there = wording.listing(features.FEATURES, last="or")
        raise InputError(f'ECG recordings have no signal "{options.signal}". Use {there}.')
    options = _with_labels_beside(found, options, notes)
    table = pd.DataFrame({"id": found.names}, dtype="str")
    if len(set(found.folders)) > 1:
        table["group"] = _folder_groups(found.folders, notes)
    # Labels come first, so that a fault in their file is not found only after the long part.
    table = label_columns.finish_labels(table, [], options, notes)
    job.begin("Processing ECGs")
    import_libraries(found.paths)
    pairs = list(zip(found.names, found.paths, strict=True))
    records = job.map(partial(_record, options), pairs)
    if HEART_RATE in table:
        table = table.rename(columns={HEART_RATE: f"{HEART_RATE} (labels file)"})
        notes.append(f'"{HEART_RATE}" is measured from the recordings, not taken from the labels.')
    table[HEART_RATE] = [record.heart_rate for record in records]
    file = files.read_file(Path(options.labels)) if options.labels else None
    checksum = (file.name, file.checksum) if file else None
    absolute = tuple(path.absolute() for path in sources)
    return Cohort(tuple(records), table, absolute, options, checksum)


def _with_labels_beside(found: Found, options: ReadOptions, notes: list[str]) -> ReadOptions:
    beside = [path for path in found.tables if path.stem.casefold() == "labels"]
    if not options.labels and len(beside) == 1:
        options = options.replace(labels=str(beside[0]))
    labels = Path(options.labels).absolute() if options.labels else None
    if skipped := [path.name for path in found.tables if path != labels]:
        notes.append(f"Skipped for not being recordings: {wording.listing(skipped)}.")
    return options.replace(labels=labels and str(labels))


def _folder_groups(folders: list[str], notes: list[str]) -> list[str]:
    notes.append('"group" was taken from the names of the folders.')
    return [folder.partition("/")[0] for folder in folders]


def _record(options: ReadOptions, named: tuple[str, Path]) -> Record:
    """The signal lives only as long as this call."""
    try:
        recording, checksum = open_recording(named[1], options)
    except SetAside as fault:
        return Record(*named, str(fault))
    found = pipeline.process(recording, options)
    return Record(
        *named,
        found.reason,
        checksum,
        recording.rate,
        recording.seconds,
        beats=0 if found.chosen is None else len(found.chosen),
        rejected=0 if found.beats is None else int((~found.beats.sinus).sum()),
        heart_rate=found.heart_rate,
        assumed=recording.assumed,
        features={} if found.loops is None else features.features(found.loops),
    )


def feature_curves(cohort: Cohort, options: ReadOptions, notes: list[str]) -> Curves:
    rows = [row for row, record in enumerate(cohort.records) if not record.reason]
    if not rows:
        raise InputError(f"No recording can be used. {_reasons(cohort.records, 4)}")
    used, name = [cohort.records[row] for row in rows], options.signal or features.DEFAULT
    ids = tuple(record.name for record in used)
    labels = cohort.labels.iloc[rows]
    curves = Curves.from_matrix(features.FEATURES[name].grid, cohort.values(name, ids), labels)
    names = [path.resolve().name for path in cohort.sources]
    listed = "".join(f"{record.name} {record.checksum}\n" for record in cohort.records)
    together = f"{wording.count(len(cohort.records), 'recording')}, taken together"
    checksums = [(together, hashlib.sha256(listed.encode()).hexdigest())]
    if cohort.labels_file:
        checksums.append(cohort.labels_file)
        path = Path(cohort.options.keywords()["labels"])
        options = options.replace(labels=options.labels and _as_typed(path, cohort))
    curves = curves.replace(ids=ids).with_origin(
        name=wording.listing(names, 3),
        files=tuple(checksums),
        arguments=(*names, *options.arguments(with_defaults=False)),
        notes=(*set_aside_note(cohort), *notes, *cautions(used, options)),
        steps=(pipeline.in_words(options),),
        cohort=cohort,
    )
    return as_feature(curves, name)


def _as_typed(labels: Path, cohort: Cohort) -> str:
    """A command that is run beside the folder must still find a table that is inside it."""
    inside = [source for source in cohort.sources if labels.is_relative_to(source)]
    return labels.relative_to(inside[0].parent).as_posix() if inside else labels.name


def _reasons(records: Sequence[Record], most: int) -> str:
    said = [f"{record.name}: {record.reason}." for record in records[:most]]
    if len(records) > most:
        said.append(f"And {len(records) - most:,} more.")
    if any("stored gains" in record.reason for record in records):
        said.append("If all leads were recorded at one gain, ignore the gains (--ignore-gains).")
    return " ".join(said)


def set_aside_note(cohort: Cohort) -> list[str]:
    aside = [record for record in cohort.records if record.reason]
    count = f"{len(aside):,} of {wording.count(len(cohort.records), 'recording')}"
    return [f"Set aside, {count}. {_reasons(aside, 10)}"] if aside else []


def cautions(used: Sequence[Record], options: RecordingOptions) -> list[str]:
    """What may make the recordings that were used less comparable than they look."""
    assumed = defaultdict(list)
    for record in used:
        assumed[record.assumed].append(record.name)
    said = [
        f"In {wording.listing(names, 4)}, {what}. Only the adaptive lead depends on the unit."
        for what, names in assumed.items()
        if what
    ]
    rates = np.unique(np.round([record.rate for record in used]))
    if len(rates) > 1:
        said.append(
            f"The sampling rates differ ({wording.listing(f'{rate:g}' for rate in rates)} Hz). If "
            "the groups were recorded on different machines, that alone can make them differ."
        )
    if len(rates) and not vector.can_filter(options.low_pass, rates[0]):
        said.append(
            f"Recordings at {rates[0]:g} Hz are too coarse for the {options.low_pass:g} Hz "
            "low-pass filter, so it was not applied to them."
        )
    return said
