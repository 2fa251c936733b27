"""C3D: points, a model's outputs, analogue channels and events. Frame 1 is at time 0."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import limits
from engine.errors import InputError
from engine.readers.formats.recording import (
    Channel,
    Event,
    MotionRecording,
    subject_numbers,
    without_subjects,
)

# The group that lists such outputs, the parameter with their unit, and the standard's default.
_OUTPUTS = (
    ("ANGLES", "ANGLE_UNITS", "deg"),
    ("FORCES", "FORCE_UNITS", ""),
    ("MOMENTS", "MOMENT_UNITS", ""),
    ("POWERS", "POWER_UNITS", ""),
    ("SCALARS", "SCALAR_UNITS", ""),
    ("REACTIONS", "REACTION_UNITS", ""),
)
_WORD = 65536


def is_c3d(start: bytes) -> bool:
    return re.match(rb"[\x01-\x09]\x50(?s:.{0,20})\0", start) is not None


def read_c3d(data: bytes, file: str) -> MotionRecording:
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return _recording(_reader(data), len(data), file)
    except (InputError, ImportError):
        raise
    except Exception:  # the library raises all sorts, and its messages may quote the file
        raise InputError(f"{file} is not a C3D file, or it is damaged.") from None


def _reader(data: bytes) -> Any:
    import c3d

    class Reader(c3d.Reader):  # type: ignore[misc]
        def _check_metadata(self) -> None:
            """Only where the numbers lie. The library also refuses rates that round."""
            header, samples = self.header, self.analog_used * self.analog_per_frame
            if (header.point_count, header.analog_count) != (self.point_used, samples):
                raise ValueError

        @property
        def first_frame(self) -> int:
            """The library counts the high word as 65,535."""
            words = _numbers(self, "TRIAL:ACTUAL_START_FIELD")[:2] % _WORD
            return int(words @ [1, _WORD] if words.size else self.header.first_frame)

        def get_analog_transform(self) -> tuple[int, int]:
            """None, since their sign has yet to be settled."""
            return 1, 0

    return Reader(io.BytesIO(data))


def _numbers(reader: Any, name: str) -> FloatArray:
    if (parameter := reader.get(name)) is None or not parameter.bytes:
        return np.empty(0)
    parameter.dimensions = parameter.dimensions or [1]  # or it gives no array
    values = parameter.float_array if parameter.bytes_per_element == 4 else parameter.int_array
    return np.asarray(values, dtype=np.float64).ravel()


def _texts(reader: Any, name: str) -> list[str]:
    """A list of more than 255 goes on in NAME2, NAME3, …"""
    found: list[str] = []
    for part in itertools.count(1):
        parameter = reader.get(name + (str(part) if part > 1 else ""))
        if parameter is None or not parameter.bytes:
            break
        width = parameter.dimensions[0] if parameter.dimensions else 1
        cells = (parameter.bytes[at : at + width] for at in range(0, len(parameter.bytes), width))
        found += [_decoded(cell) for cell in cells]
    return found


def _decoded(cell: bytes) -> str:
    try:
        text = cell.decode()
    except UnicodeDecodeError:
        text = cell.decode("latin-1")
    return text.partition("\0")[0].strip()


def _names(reader: Any, group: str, count: int) -> list[str]:
    given = _texts(reader, f"{group}:LABELS")[:count]
    given += [""] * (count - len(given))
    return [name or f"{group.title()} {number}" for number, name in enumerate(given, start=1)]


def _recording(reader: Any, size: int, file: str) -> MotionRecording:
    first, rate = int(reader.first_frame), float(f"{reader.point_rate:.7g}")
    frames, per_frame = int(reader.last_frame) - first + 1, int(reader.analog_per_frame)
    words = 4 * int(reader.point_used) + int(reader.analog_used) * per_frame
    if not (words and frames > 0 and 0 < rate < np.inf):
        raise InputError(f"{file} is a C3D file that holds no samples.")
    room = size - 512 * (int(reader.header.data_block) - 1)
    if frames * words * (4 if reader.point_scale < 0 else 2) > room:
        raise InputError(f"{file} is cut short: it lacks some of its {frames:,} frames.")
    limits.VALUES.check(frames * words, f"{file} holds")
    points = np.empty((frames, reader.point_used, 3))
    analogue = np.empty((reader.analog_used, frames * per_frame))
    for at, (_, own, samples) in enumerate(reader.read_frames(copy=False, check_nan=False)):
        points[at] = np.where(own[:, 3:4] < 0, np.nan, own[:, :3])
        if analogue.size:
            analogue[:, at * per_frame : (at + 1) * per_frame] = samples
    start = max(first - 1, 0)
    t = (start + np.arange(frames)) / rate
    fast = (start * per_frame + np.arange(frames * per_frame)) / (rate * max(per_frame, 1))
    notes: list[str] = []
    analogue = _finite(_scaled(reader, analogue, notes) if analogue.size else analogue)
    channels = (*_points(reader, t, _finite(points)), *_analogue(reader, fast, analogue, notes))
    return MotionRecording(file, channels, tuple(_events(reader)), tuple(notes))


def _finite(values: FloatArray) -> FloatArray:
    return np.where(np.isfinite(values), values, np.nan)


def _points(reader: Any, t: FloatArray, points: FloatArray) -> Iterator[Channel]:
    names, units = _names(reader, "POINT", points.shape[1]), dict[str, str]()
    for group, parameter, usual in _OUTPUTS:
        unit = next(iter(_texts(reader, f"POINT:{parameter}")), usual)
        units |= dict.fromkeys(_texts(reader, f"POINT:{group}"), unit)
    length = next(iter(_texts(reader, "POINT:UNITS")), "")
    for index, (given, name) in enumerate(zip(names, without_subjects(names), strict=True)):
        values = points[:, index]
        # An output that the file does not list as one has no known unit.
        is_output = given in units or re.search(r"(?i)angle|force|moment|power|grf", name)
        if not is_output or "angle" in name.casefold():  # many programs write a gap as zeros
            values = np.where((values == 0).all(axis=1, keepdims=True), np.nan, values)
        unit = units.get(given, "" if is_output else length)
        yield from (
            Channel(f"{name} {axis}", unit, t, values[:, n]) for n, axis in enumerate("XYZ")
        )


def _scaled(reader: Any, stored: FloatArray, notes: list[str]) -> FloatArray:
    """Old files do not say if samples have a sign. Read wrongly, they leap or lie far from zero."""
    general, scales, offsets = reader.get_analog_transform_parameters()
    signed, stated = stored - offsets[:, None], "".join(_texts(reader, "ANALOG:FORMAT")).upper()
    unsigned = (stored % _WORD if reader.point_scale > 0 else stored) - offsets[:, None] % _WORD

    def misfit(values: FloatArray) -> tuple[int, float]:
        return (np.abs(np.diff(values)) > 0.75 * _WORD).sum(), np.nansum(np.abs(values))

    if is_guessed := not stated and misfit(unsigned) < misfit(signed):
        notes.append(
            "The file does not say whether its analogue samples have a sign. They were taken as "
            "unsigned, which fits them better. Check that a channel at rest reads as it should."
        )
    values = unsigned if is_guessed or stated == "UNSIGNED" else signed
    return np.asarray(values * (scales * general)[:, None])


def _calibrate(reader: Any, values: FloatArray, units: list[str], notes: list[str]) -> None:
    """A plate of type 4 stores volts. Its matrix, stored by columns, gives forces and moments."""

    def own(name: str, plate: int, dimensions: int) -> FloatArray:
        found = _numbers(reader, name := f"FORCE_PLATFORM:{name}")
        shape = reader.get(name).dimensions[:dimensions] if found.size else [0]
        return found.reshape(-1, *shape[::-1])[plate : plate + 1] if found.size else found

    used, length = _numbers(reader, "FORCE_PLATFORM:USED").sum(), _texts(reader, "POINT:UNITS")
    for plate, kind in enumerate(_numbers(reader, "FORCE_PLATFORM:TYPE")[: int(used)]):
        if kind < 4:
            continue
        rows, matrix = (
            own("CHANNEL", plate, 1).ravel()[:6].astype(int) - 1,
            own("CAL_MATRIX", plate, 2),
        )
        is_whole = len(set(rows) & set(range(len(values)))) == 6 and matrix.ndim == 3
        if kind > 4 or not (is_whole and matrix.any() and min(matrix.shape[1:]) >= 6):
            why = f"it is of type {kind:g}" if kind > 4 else "the file lacks its matrix or channels"
            notes.append(f"Force plate {plate + 1} was read as stored, not calibrated: {why}.")
            continue
        values[rows] = matrix[0, :6, :6].T @ values[rows]
        for row, unit in zip(rows, ["N"] * 3 + ["N" + [*length, "mm"][0]] * 3, strict=True):
            units[row] = units[row] if units[row].startswith("N") else unit
        notes.append(
            f"The calibration matrix of force plate {plate + 1} was applied to its channels."
        )


def _analogue(
    reader: Any, t: FloatArray, values: FloatArray, notes: list[str]
) -> Iterator[Channel]:
    units = _texts(reader, "ANALOG:UNITS") + [""] * len(values)
    _calibrate(reader, values, units, notes)
    # What stands before a colon may be a device, but is no person's name after this.
    prefixes = (name.rpartition(":")[0] for name in _texts(reader, "POINT:LABELS"))
    people = {*prefixes, *_texts(reader, "SUBJECTS:NAMES")} - {""}
    parts = (name.partition(":") for name in _names(reader, "ANALOG", len(values)))
    names = [
        rest or first if first in people else first + colon + rest for first, colon, rest in parts
    ]
    return (
        Channel(name, unit, t, row) for name, unit, row in zip(names, units, values, strict=False)
    )


def _events(reader: Any) -> Iterator[Event]:
    """From the parameters, which give minutes and seconds; or else the few in the header."""
    pairs, used = _numbers(reader, "EVENT:TIMES").reshape(-1, 2), _numbers(reader, "EVENT:USED")
    if not pairs.size:  # their status only says whether to show them
        for time, name in zip(reader.header.event_timings, reader.header.event_labels, strict=True):
            yield Event.of(str(name).strip("\0 "), "", float(f"{time:.7g}"))
    names = _texts(reader, "EVENT:LABELS")[: int(used[0]) if used.size else None]
    sides, people = (
        _texts(reader, f"EVENT:{n}") + [""] * len(names) for n in ("CONTEXTS", "SUBJECTS")
    )
    numbers = subject_numbers(_names(reader, "POINT", reader.point_used), people[: len(names)])
    for name, side, who, (minutes, seconds) in zip(names, sides, people, pairs, strict=False):
        if np.isfinite(time := 60 * minutes + float(f"{seconds:.7g}")):
            yield Event.of(name, side, float(time), numbers.get(who, ""))
