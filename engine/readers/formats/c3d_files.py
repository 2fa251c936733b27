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
from engine.readers.formats.recording import Channel, Event, Recording, without_subjects

# The group that lists such outputs, the parameter with their unit, and the standard's default.
_OUTPUTS = (
    ("ANGLES", "ANGLE_UNITS", "deg"),
    ("FORCES", "FORCE_UNITS", ""),
    ("MOMENTS", "MOMENT_UNITS", ""),
    ("POWERS", "POWER_UNITS", ""),
    ("SCALARS", "SCALAR_UNITS", ""),
    ("REACTIONS", "REACTION_UNITS", ""),
)


def is_c3d(start: bytes) -> bool:
    return re.match(rb"[\x01-\x09]\x50(?s:.{0,20})\0", start) is not None


def read_c3d(data: bytes, file: str) -> Recording:
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return _recording(_reader(data), len(data), file)
    except (InputError, ImportError):
        raise
    except Exception:  # the library raises all sorts, and its messages may quote the file
        raise InputError(f"{file} is not a C3D file, or it is damaged.") from None


def _reader(data: bytes) -> Any:
    import c3d

    def check(reader: Any) -> None:
        """Only what decides where the numbers lie. The library also refuses rates that round."""
        header, samples = reader.header, reader.analog_used * reader.analog_per_frame
        if (header.point_count, header.analog_count) != (reader.point_used, samples):
            raise ValueError

    return type("Reader", (c3d.Reader,), {"_check_metadata": check})(io.BytesIO(data))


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


def _recording(reader: Any, size: int, file: str) -> Recording:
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
    channels = (*_points(reader, t, _finite(points)), *_analogue(reader, fast, _finite(analogue)))
    return Recording(file, channels, tuple(_events(reader)))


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


def _analogue(reader: Any, t: FloatArray, values: FloatArray) -> Iterator[Channel]:
    units = itertools.chain(_texts(reader, "ANALOG:UNITS"), itertools.repeat(""))
    # What stands before a colon may be a device, but is no person's name after this.
    owners = (name.rpartition(":")[0] for name in _texts(reader, "POINT:LABELS"))
    people = {*owners, *_texts(reader, "SUBJECTS:NAMES")} - {""}
    parts = (name.partition(":") for name in _names(reader, "ANALOG", len(values)))
    names = [
        rest or first if first in people else first + colon + rest for first, colon, rest in parts
    ]
    return (
        Channel(name, unit, t, row) for name, unit, row in zip(names, units, values, strict=False)
    )


def _events(reader: Any) -> Iterator[Event]:
    """From the parameters, which give minutes and seconds; or else the few in the header."""
    times, used = reader.get("EVENT:TIMES"), reader.get("EVENT:USED")
    if times is None or not times.bytes:
        for time, name in reader.header.events:
            yield Event.of(str(name).strip("\0 "), "", float(f"{time:.7g}"))
        return
    pairs = np.asarray(times.float_array, dtype=np.float64).reshape(-1, 2)
    contexts = itertools.chain(_texts(reader, "EVENT:CONTEXTS"), itertools.repeat(""))
    count = len(pairs) if used is None else int(used.uint16_value)
    for name, context, (minutes, seconds) in zip(
        _texts(reader, "EVENT:LABELS"), contexts, pairs[:count], strict=False
    ):
        if np.isfinite(time := 60 * minutes + float(f"{seconds:.7g}")):
            yield Event.of(name, context, float(time))
