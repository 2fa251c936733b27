"""Units: how to know one, which spellings mean the same, and how to convert times.

Dates that state a zone are held in UTC, so that no change of the clocks bends a curve.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.errors import InputError

_DAY = 86_400
_SIZES: dict[str, dict[str, float]] = {
    "time": {
        "ms msec millisecond": 1e-3,
        "s sec second": 1,
        "min minute": 60,
        "h hr hour": 3600,
        "d day": _DAY,
        "wk week": 7 * _DAY,
        "mo month": 365.25 / 12 * _DAY,
        "yr year": 365.25 * _DAY,
    },
    "frequency": {"hz": 1, "khz": 1e3},
    "angle": {"° deg degree": 1},
}
_UNITS = {
    spelling: (quantity, size)
    for quantity, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
_BASE = (
    r"(?:[kmcdµμunp]?(?:g|l|mol|m|v|n|w|s|hz|pa|u|iu|j|a|eq|cal)|min|h|hr|sec|d|day|rad|deg|°|bw)"
)
_UNIT = re.compile(
    rf"(?:(?:1|b|br|beats|{_BASE}{{1,2}})\^?[23²³]?(?:[/·*. ]+{_BASE}\^?-?[123²³]?)+|{_BASE}[2²³]?"
    r"|%|%bw|°c|bpm|rpm|mmhg|cmh2o|db|ppm|a\.?u\.?|watts?|degrees|hh:mm:ss|mm:ss|h:mm:ss)"
)


def is_unit(text: str) -> bool:
    """Whether a text, with or without brackets around it, spells a unit that is known."""
    return len(text) < 20 and _UNIT.fullmatch(text.strip("()[] ").casefold()) is not None


def are_units(texts: Sequence[str]) -> bool:
    """Whether most of these cells are units.

    Lone letters do not suffice, since they are as often codes for groups, as M and W are.
    """
    given = [text for text in texts if text.strip("-")]
    known = [text for text in given if is_unit(text)]
    return 2 * len(known) > len(given) and any(len(t) > 1 and not t.isupper() for t in known)


def measure(unit: str) -> tuple[str, float] | None:
    """What a unit measures and its size, such as ("time", 60) for "min"."""
    if unit == "MHz":  # only the capital tells it from millihertz
        return "frequency", 1e6
    unit = unit.casefold()
    return _UNITS.get(unit) or _UNITS.get(unit.removesuffix("s"))


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit.

    Case does not matter, except where it alone tells milli from mega, as in mV and MV.
    """
    if {first[:1], second[:1]} == {"m", "M"} and first[1:] == second[1:] != first[1:].lower():
        return False
    known = measure(first)
    return first.casefold() == second.casefold() or (known is not None and known == measure(second))


def sizes_together(spellings: list[str]) -> list[tuple[str, float] | None]:
    """As `measure`, with the letters that only their company explains: "m" beside "h" or "d"."""
    short = {"w": "wk", "y": "yr", "yrs": "yr", "k": "khz", "mth": "mo", "mon": "mo"}
    known = [measure(short.get(each.casefold(), each)) for each in spellings]
    is_slow = any(each and each[0] == "time" and each[1] >= _DAY for each in known)
    month_or_minute = measure("mo" if is_slow else "min")
    is_timed = any(each and each[0] == "time" for each in known)
    pairs = zip(spellings, known, strict=True)
    return [month_or_minute if text in ("m", "M") and is_timed else size for text, size in pairs]


def hours_ahead(hours: FloatArray, zone: str) -> FloatArray:
    """How many hours the clock in `zone` was ahead of UTC at each time; 0 with no zone.

    `hours` counts from the start of 1970, in UTC.
    """
    if not zone:
        return np.zeros(len(hours))
    stamps = pd.to_datetime(np.round(hours * 3600), unit="s", utc=True)
    try:
        local = stamps.tz_convert(zone).tz_localize(None)
    except (LookupError, ValueError, OSError):
        raise InputError(f'The time zone "{zone}" is not known.') from None
    return np.asarray((local - stamps.tz_localize(None)) / pd.Timedelta(hours=1))
