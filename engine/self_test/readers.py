"""One simulated study and one simulated ECG, read from every format."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import resources
from engine import api
from engine.ecg.options import RecordingOptions
from engine.readers.formats.ecg.opening import open_recording
from engine.self_test.checks import Bench, Check, Finding, Topic

_TABLES = Topic(
    "Reading tables",
    "Each file holds the same eight made-up curves. Their 12 group means are known.",
)
_RECORDINGS = Topic(
    "Reading ECGs",
    "Each file holds the same simulated heart, which beats 75 times a minute.",
)

MEANS = (
    (0.16625, 0.45475, -0.05925, 0.33725, -0.044, 0.3945),
    (0.94225, 1.67375, 0.91975, 0.84825, 2.09525, 1.472),
)
_FRENCH, _ENGLISH = ("Contrôle", "Patient"), ("Control", "Patient")
TABLES = {
    "CSV, long layout": ("long_shuffled.csv", _FRENCH),
    "CSV, Windows-1252": ("semicolons_decimal_commas_cp1252.csv", _FRENCH),
    "CSV, Windows-1251": ("cyrillic_cp1251.csv", ("Контрольная группа", "Пациенты")),
    "Text, UTF-16": ("excel_unicode_text.txt", _FRENCH),
    "Excel .xlsx": ("sheet_per_group.xlsx", _FRENCH),
    "Excel .xls": ("table.xls", _FRENCH),
    "OpenDocument .ods": ("table.ods", _FRENCH),
    "MATLAB .mat": ("matrix.mat", ("0", "1")),
    "Visual3D": ("visual3d_file_per_group", _ENGLISH),
    "OpenSim": ("opensim_folder_per_group", _ENGLISH),
}
_OPTIONS = {"opensim_folder_per_group": {"signal": "knee_angle_r"}}
RECORDINGS = {
    "WFDB": "simulated.hea",
    "WFDB, FLAC": "simulated_flac.hea",
    "EDF": "simulated.edf",
    "DICOM": "simulated.dcm",
    "GE MUSE": "simulated.xml",
    "CSV": "simulated.csv",
}
R_WAVE = 1.027  # mV, in lead II


def _table(file: str, groups: tuple[str, str], bench: Bench) -> Iterator[Finding]:
    curves = bench.sample(file, **_OPTIONS.get(file, {}))
    means = api.run("describe", curves, job=bench.job).tables["means"]
    names = sorted(map(str, means["group"].unique()))
    if names != list(groups):
        yield Finding("groups", ", ".join(groups), ", ".join(names))
        return
    found = [means.loc[means["group"].astype(str) == name, "mean"] for name in groups]
    yield Finding("largest difference", 0, np.abs(np.array(found) - MEANS).max(), 1e-9)


def _recording(file: str, bench: Bench) -> Iterator[Finding]:
    recording, _ = open_recording(resources.path("self_test", file), RecordingOptions())
    yield Finding("R wave in lead II, mV", R_WAVE, recording.leads["II"].max(), 0.001)
    records = api.run("ecg-review", bench.sample(file), job=bench.job).tables["records"]
    yield Finding("heart rate", 75, records["heart_rate"].item(), 0.1)


CHECKS = (
    *(Check(_TABLES, name, partial(_table, *sample)) for name, sample in TABLES.items()),
    *(Check(_RECORDINGS, name, partial(_recording, file)) for name, file in RECORDINGS.items()),
)
