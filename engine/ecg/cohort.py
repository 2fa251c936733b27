"""What is kept of a folder of recordings: each one's features or its reason, but no signal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.curves import Curves
from engine.ecg.features import FEATURES
from engine.ecg.options import RecordingOptions
from engine.errors import InputError

HEART_RATE = "heart_rate"


@dataclass(frozen=True)
class Record:
    name: str
    path: Path
    reason: str = ""  # why it is set aside
    checksum: str = ""
    rate: float = np.nan
    seconds: float = np.nan
    beats: int = 0  # averaged
    rejected: int = 0
    heart_rate: float = np.nan
    assumed: str = ""
    features: Mapping[str, FloatArray] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Cohort:
    records: tuple[Record, ...]
    labels: pd.DataFrame  # a row for every record
    sources: tuple[Path, ...]
    options: RecordingOptions  # all the options that it was read with
    labels_file: tuple[str, str] | None = None  # its name and checksum

    @cached_property
    def by_name(self) -> dict[str, Record]:
        return {record.name: record for record in self.records}

    def values(self, feature: str, names: tuple[str, ...]) -> FloatArray:
        return np.array([self.by_name[name].features[feature] for name in names])


def cohort_of(curves: Curves) -> Cohort:
    if curves.origin.cohort is None:
        raise InputError(
            "These curves are not ECG recordings. Open a folder of WFDB, EDF, DICOM or MUSE XML "
            "files, or of CSV files with a column for each lead."
        )
    return curves.origin.cohort


def as_feature(curves: Curves, name: str) -> Curves:
    """The same recordings and labels, with another feature's values as they were computed."""
    cohort, feature = cohort_of(curves), FEATURES[name]
    storage = Curves.from_matrix(feature.grid, cohort.values(name, curves.ids)).storage
    return curves.replace(storage=storage, x=feature.x, y=feature.y).with_origin(
        recipe=(cohort.options.recipe(name),), signal=None
    )
