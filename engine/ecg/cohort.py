"""A folder of recordings as an ordinary data set: four signals, and a table of the records."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import Notice, notice
from engine.curves import Axis, Curves, Signal
from engine.curves.origin import Records
from engine.ecg import mean_beat, vector
from engine.ecg.features import FEATURES
from engine.ecg.options import RecordingOptions
from engine.ecg.recording import LEADS
from engine.errors import InputError

HEART_RATE = "heart_rate"
_REMEDIES: dict[str, dict[str, dict[str, object]]] = {
    "stored gains": {"Ignore the stored gains": {"ignore_gains": True}},
    "--sampling-rate": {f"Recorded at {n:,} Hz": {"sampling_rate": n} for n in (250, 500, 1000)},
    "--lead-unit": {"They are in mV": {"lead_unit": "mv"}, "They are in µV": {"lead_unit": "uv"}},
}


@dataclass(frozen=True)
class Record:
    name: str
    path: str
    reason: str = ""  # why it is set aside
    checksum: str = ""
    rate: float = np.nan
    seconds: float = np.nan
    beats: int = 0  # averaged
    rejected: int = 0
    heart_rate: float = np.nan
    assumed: str = ""


@dataclass(frozen=True, eq=False)
class Cohort:
    """The table of records, as the ECG code reads it."""

    records: tuple[Record, ...]
    labels: pd.DataFrame  # a row for every record
    sources: tuple[Path, ...]
    settings: Mapping[str, Any]  # the options that it was read with

    @cached_property
    def by_name(self) -> dict[str, Record]:
        return {record.name: record for record in self.records}

    @property
    def options(self) -> RecordingOptions:
        return RecordingOptions.from_keywords(
            {s.name: self.settings.get(s.name) for s in RecordingOptions.specs()}
        )

    def as_records(self) -> Records:
        aside = [record for record in self.records if record.reason]
        count = f"{len(aside):,} of {wording.count(len(self.records), 'recording')}"
        return Records(
            pd.DataFrame(map(asdict, self.records)),
            self.labels,
            self.sources,
            json.dumps(dict(self.settings)),
            f"Set aside, {count}. {reasons(aside, 10)}" if aside else "",
        )


def cohort_of(curves: Curves) -> Cohort:
    """The table of recordings behind these curves. Raises InputError if they are no ECGs."""
    if (stored := curves.records) is None:
        raise InputError(
            "These curves are not ECG recordings. Open a folder of WFDB, EDF, DICOM or MUSE XML "
            "files, or of CSV files with a column for each lead."
        )
    records = tuple(Record(*row) for row in stored.table.itertuples(index=False))
    return Cohort(records, stored.labels, stored.sources, json.loads(stored.settings))


def joined_records(first: Records, second: Records) -> Records:
    """The records of two readings as one, for recordings that are appended.

    A name may come again only for the same recording; otherwise this raises InputError.
    """
    checksums = dict(zip(first.table["name"], first.table["checksum"], strict=True))
    again = second.table["name"].isin(checksums)
    for name, checksum in second.table.loc[again, ["name", "checksum"]].itertuples(index=False):
        if checksum != checksums[name]:
            raise InputError(
                f'The study has another recording called "{name}". Rename the new one.'
            )
    table = pd.concat([first.table, second.table[~again]], ignore_index=True)
    return Cohort(
        tuple(Record(*row) for row in table.itertuples(index=False)),
        pd.concat([first.labels, second.labels[~again]], ignore_index=True),
        tuple(dict.fromkeys((*first.sources, *second.sources))),
        json.loads(first.settings),
    ).as_records()


def feature_signals(
    recordings: Sequence[Mapping[str, FloatArray]], options: RecordingOptions
) -> tuple[Signal, ...]:
    """A signal for each of the four features, with a row for each recording.

    Each of `recordings` is a result of `features.features`.
    """
    return tuple(
        Signal(
            Curves.from_matrix(feature.grid, [each[name] for each in recordings]).storage,
            feature.x,
            feature.y,
            name,
            steps=(options.as_step(name),),
        )
        for name, feature in FEATURES.items()
    )


def lead_signals(
    beats: Sequence[mean_beat.MeanBeat], options: RecordingOptions
) -> tuple[Signal, ...]:
    """A signal for each of the twelve leads, with each recording's mean beat in mV."""
    return tuple(
        Signal(
            Curves.from_matrix(mean_beat.GRID, [each.leads[name] for each in beats]).storage,
            mean_beat.AXIS,
            Axis(name, "mV"),
            name,
            steps=(options.as_step(name),),
        )
        for name in LEADS
    )


def reasons(records: Sequence[Record], most: int) -> str:
    """Sentences that say why the first `most` of these recordings were set aside."""
    said = [f"{record.name}: {record.reason}." for record in records[:most]]
    if len(records) > most:
        said.append(f"And {len(records) - most:,} more.")
    if any("stored gains" in record.reason for record in records):
        said.append("If all leads were recorded at one gain, ignore the gains (--ignore-gains).")
    return " ".join(said)


def remedies(records: Sequence[Record]) -> dict[str, dict[str, object]]:
    """Buttons for any reason that sets most recordings aside: their words and their options."""
    return {
        words: options
        for sign, offered in _REMEDIES.items()
        if 2 * sum(sign in record.reason for record in records) > len(records)
        for words, options in offered.items()
    }


def comparability(used: Sequence[Record], options: RecordingOptions) -> list[Notice]:
    """Notices of what may make the `used` recordings less comparable than they look."""
    assumed = defaultdict(list)
    for record in used:
        assumed[record.assumed].append(record.name)
    said = [notice("ecg_assumed", ids=ids, what=what) for what, ids in assumed.items() if what]
    rates = np.unique(np.round([record.rate for record in used]))
    if len(rates) > 1:
        said.append(notice("sampling_rates_differ", rates=(f"{rate:g}" for rate in rates)))
    if len(rates) and not vector.can_filter(options.low_pass, rates[0]):
        said.append(notice("too_coarse_to_filter", rate=rates[0], cut_off=options.low_pass))
    return said
