"""Units of the axis: which spellings mean the same, and how to convert between them."""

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


def measure(unit: str) -> tuple[str, float] | None:
    """What a unit measures and its size, such as ("time", 60) for "min"."""
    if unit == "MHz":  # only the capital tells it from millihertz
        return "frequency", 1e6
    unit = unit.casefold()
    return _UNITS.get(unit) or _UNITS.get(unit.removesuffix("s"))


def same_unit(first: str, second: str) -> bool:
    """Case does not matter, except where it alone tells milli from mega, as in mV and MV."""
    if {first[:1], second[:1]} == {"m", "M"} and first[1:] == second[1:] != first[1:].lower():
        return False
    known = measure(first)
    return first.casefold() == second.casefold() or (known is not None and known == measure(second))
