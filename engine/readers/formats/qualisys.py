"""Qualisys TSV exports: markers, analogue channels or a force plate, below a header of keys."""

import io
import re

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.curves import limits
from engine.errors import InputError
from engine.readers.formats.decoding import decode
from engine.readers.formats.recording import Channel, Event, MotionRecording, without_subjects

_START = re.compile(
    rb"(\xef\xbb\xbf)?(FILE_VERSION\s.*\n)?(NO_OF_(FRAMES|SAMPLES)|TOT_NO_OF_CHAN)\s"
)
_SAMPLES = re.compile(r"(?m)^(-?[\d.]+([eE][-+]?\d+)?|NULL|NaN)(\t|$)")
_FORCE_UNITS = {"force": "N", "moment": "N·m", "cop": "mm"}


def is_qualisys(start: bytes) -> bool:
    return _START.match(start) is not None


def read_qualisys(data: bytes, file: str, encoding: str | None) -> MotionRecording:
    text = decode(data, file, encoding)[0]
    try:
        return _recording(text, file)
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError):
        raise InputError(
            f"{file} begins as a Qualisys export, but its numbers do not fit its header."
        ) from None


def _recording(text: str, file: str) -> MotionRecording:
    if not (body := _SAMPLES.search(text)):
        raise InputError(f"{file} is a Qualisys export that holds no samples.")
    lines = [line.strip().split("\t") for line in text[: body.start()].splitlines() if line.strip()]
    header = {key.upper(): rest for key, *rest in lines}
    limits.CELLS.check(text.count("\t"), f"{file} has")
    table = pd.read_csv(io.StringIO(text[body.start() :]), sep="\t", header=None, dtype=np.float64)
    numbers = np.where(np.isfinite(table), table, np.nan)
    rates = header.get("CHANNEL_FREQUENCIES") or header["FREQUENCY"][:1]
    counts = header.get("CHANNEL_SAMPLE_COUNTS") or header.get("NO_OF_FRAMES")
    [stated, *others] = set(map(int, counts or header["NO_OF_SAMPLES"]))
    if others or len(set(map(float, rates))) > 1:
        raise InputError(f"The channels of {file} differ in rate or length. Export it as C3D.")
    if len(numbers) < stated:
        raise InputError(f"{file} is cut short: it has {len(numbers):,} of its {stated:,} rows.")
    titles = (
        lines[-1] if lines[-1][0].upper() in ("FRAME", "SAMPLE") or "Force_X" in lines[-1] else []
    )
    markers = without_subjects([name for name in header.get("MARKER_NAMES", ()) if name])
    if "3D" not in header.get("DATA_INCLUDED", ["3D"])[0] and "NO_OF_FRAMES" in header:
        raise InputError(f"{file} is a Qualisys export of bodies or cameras. Export it as C3D.")
    names = [f"{name} {axis}" for name in markers for axis in "XYZ"] or [
        name
        for name in header.get("CHANNEL_NAMES") or titles
        if name and name.upper() not in ("SAMPLE", "TIME")
    ]
    if np.isnan(numbers[:, -1]).all() and numbers.shape[1] in (len(names) + 1, len(names) + 3):
        numbers = numbers[:, :-1]  # after a tab that ends each line
    if not names or numbers.shape[1] - len(names) not in (0, 2):
        raise ValueError
    t, values = _times(numbers, len(names), float(rates[0])), numbers[:, -len(names) :]
    if markers:  # a gap is written as zeros
        zeros = (values.reshape(len(t), -1, 3) == 0).all(axis=2).repeat(3, axis=1)
        values = np.where(zeros, np.nan, values)
    known, usual = _FORCE_UNITS if "FORCE_PLATE_TYPE" in header else {}, "mm" if markers else ""
    channels = (
        Channel(name, known.get(name.partition("_")[0].casefold(), usual), t, own)
        for name, own in zip(names, values.T, strict=True)
    )
    events = (Event.of(each[1], "", float(each[3])) for each in lines if each[0] == "EVENT")
    return MotionRecording(file, tuple(channels), tuple(events))


def _times(numbers: FloatArray, channels: int, rate: float) -> FloatArray:
    if not 1e-9 < rate < 1e9:
        raise ValueError
    if numbers.shape[1] == channels:
        return np.arange(len(numbers)) / rate
    if not (np.diff(numbers[:, 1]) > 0).all() or np.isnan(numbers[0, 1]):
        raise ValueError
    return numbers[:, 1]
