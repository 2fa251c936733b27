"""One simulated study and one simulated ECG, read from every format."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import resources
from engine import api
from engine.ecg.options import RecordingOptions
from engine.readers.formats.ecg.opening import open_recording
from engine.self_test.checks import Bench, Check, CheckTopic, Finding

_TABLES = CheckTopic(
    "Reading tables",
    "Each file holds the same eight made-up curves. Their 12 group means are known.",
)
_RECORDINGS = CheckTopic(
    "Reading ECGs",
    "Each file holds the same simulated heart, which beats 75 times a minute.",
)
_OTHERS = CheckTopic(
    "Reading motion, spectra and images",
    "Each file was made from a formula, whose values are known.",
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
    "MATLAB 7.3": ("matrix_7_3.mat", ("0", "1")),
    "SPSS": ("table.sav", _FRENCH),
    "Stata": ("table.dta", _FRENCH),
    "R .rds": ("table.rds", _FRENCH),
    "R .RData": ("table.rda", _FRENCH),
    "Prism": ("table.pzfx", _FRENCH),
    "Visual3D": ("visual3d_file_per_group", _ENGLISH),
    "OpenSim": ("opensim_folder_per_group", _ENGLISH),
}
_OPTIONS = {"opensim_folder_per_group": {"signal": "knee_angle_r"}}
RECORDINGS = {
    "WFDB": "simulated.hea",
    "WFDB, FLAC": "simulated_flac.hea",
    "EDF": "simulated.edf",
    "BDF": "simulated.bdf",
    "HL7 aECG": "simulated_aecg.xml",
    "Philips": "simulated_philips.xml",
    "DICOM": "simulated.dcm",
    "GE MUSE": "simulated.xml",
    "CSV": "simulated.csv",
}
MOTION = {
    "C3D": ("walk.c3d", "Left Strike"),
    "Qualisys": ("walk_qualisys.tsv", "Left Strike"),
    "Vicon": ("walk_vicon.csv", "Left Strike"),
    "TRC, cut by a level": ("walk.trc", "Heel Z>50"),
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


def _motion(file: str, event: str, bench: Bench) -> Iterator[Finding]:
    curves = bench.sample(file, cycles=event, signal="Heel Z", cycle_points=51)
    wave = 50 + 10 * np.sin(2 * np.pi * curves.grid / 100)
    yield Finding("cycles", 3, len(curves))
    yield Finding("largest difference", 0, np.abs(curves.values - wave).max(), 1e-3)


def _spectrum(bench: Bench) -> Iterator[Finding]:
    expected = np.array([1, 2, 3, 3, 2, 1, 0, -1, -2, -3]) / 10
    found = bench.sample("spectrum.jdx").values[0]
    yield Finding("largest difference", 0, np.abs(found - expected).max(), 1e-9)


def _image(file: str, bench: Bench) -> Iterator[Finding]:
    curves = bench.sample(file)
    yield Finding("largest difference", 0, np.abs(curves.values[0] - np.arange(48)).max())


CHECKS = (
    *(Check(_TABLES, name, partial(_table, *sample)) for name, sample in TABLES.items()),
    *(Check(_OTHERS, name, partial(_motion, *sample)) for name, sample in MOTION.items()),
    Check(_OTHERS, "JCAMP-DX", _spectrum),
    *(
        Check(_OTHERS, f"Image, .{kind}", partial(_image, f"image.{kind}"))
        for kind in ("png", "tif", "npy")
    ),
    Check(_OTHERS, "Image, .tif with LZW", partial(_image, "image_lzw.tif")),
    *(Check(_RECORDINGS, name, partial(_recording, file)) for name, file in RECORDINGS.items()),
)
