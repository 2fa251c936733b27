"""Numbers such as −999 that stand for a missing value."""

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.readers.cells.numbers import Spelling
from engine.readers.cells.sheet import NUMBER
from engine.readers.options import ReadOptions

_USUAL = [-99999.0, -9999.0, -999.0, -99.0, 999.0, 9999.0, 99999.0]
_ROUNDING = 1e-14  # pandas may read the last digit of 1e30 otherwise than Python does


def clear_in_values(values: FloatArray, options: ReadOptions, notes: list[str]) -> FloatArray:
    """The codes given, or else the usual ones that lie far outside all the other values."""
    if _is_told(options):
        return _cleared(values, _given(options), "", notes)
    ends = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if not np.isin(ends, _USUAL).any() or not (rest := _others(values, _USUAL)).size:
        return values
    codes = [c for c in _USUAL if _is_far(c, rest) or (c < -99 and rest.min() >= 0)]
    return _cleared(values, codes, "", notes)


def clear_in_label(
    values: FloatArray, name: str, options: ReadOptions, notes: list[str]
) -> FloatArray:
    """A code that was given for the curves, such as 0, may be a real dose or group here."""
    candidates = [code for code in (_given(options) if _is_told(options) else _USUAL) if code]
    if len(rest := np.unique(_others(values, candidates))) < 2:
        return values
    codes = [code for code in candidates if _is_far(code, rest) or code < 0 < rest.min()]
    return _cleared(values, codes, f' in "{name}"', notes)


def _is_told(options: ReadOptions) -> bool:
    """A word such as BLQ says nothing about −999."""
    return bool(_given(options)) or "none" in map(str.casefold, options.missing)


def _given(options: ReadOptions) -> list[float]:
    read = (Spelling().read(mark, missing=()) for mark in options.missing)
    return [code for code, kind in read if kind == NUMBER]


def _others(values: FloatArray, codes: list[float]) -> FloatArray:
    return values[~np.isin(values, codes) & ~np.isnan(values)]


def _is_far(code: float, rest: FloatArray) -> bool:
    low, high = rest.min(), rest.max()
    return bool(max(low - code, code - high) > 2 * (high - low))


def _cleared(values: FloatArray, codes: list[float], where: str, notes: list[str]) -> FloatArray:
    for code in codes:
        if (coded := np.abs(values - code) <= _ROUNDING * abs(code)).any():
            values = np.where(coded, np.nan, values)
            times = wording.count(int(coded.sum()), "cell")
            notes.append(f"{code:g}{where} was read as a mark for a missing value ({times}).")
    return values
