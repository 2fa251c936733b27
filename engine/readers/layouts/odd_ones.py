"""Checking a reading: is everything that was read as a curve, or as a point, measured?"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Matrix, labels
from engine.curves.signals import ALL
from engine.errors import Ambiguous
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import column_letter
from engine.readers.layouts.headers import stem
from engine.readers.layouts.sheet_curves import Region, SheetCurves
from engine.readers.options import ReadOptions

_AXIS, _CONSTANT, _SCALE = (
    "looks like a counter or a second axis",
    "is constant",
    "is on another scale than all the rest",
)
_SWITCH = "takes only two values, as a trigger does"
_TEMPERATURE = re.compile(r"(?i)^(t ?[°º�]|temp(erature?)?(?![a-z]))")
_FEWEST_POINTS = 4
_OTHER_SCALE = 10  # times as large, or as small


def checked(part: SheetCurves, options: ReadOptions) -> SheetCurves:
    """Asks about whatever is odd, unless that is evidently no curve or the user has answered."""
    if (data := _matrix(part, options)) is None:
        return part
    return _checked_curves(_checked_points(part, data, options), options, may_ask=True)


def without_evident(part: SheetCurves, options: ReadOptions) -> SheetCurves:
    """Without what both its name and its numbers show to be no curve, unless it was asked for."""
    if (
        part.layout != "columns"
        or _matrix(part, options) is None
        or not set(options.signal) <= {ALL}
    ):
        return part
    return _checked_curves(part, options, may_ask=False)


def _matrix(part: SheetCurves, options: ReadOptions) -> Matrix | None:
    if part.layout == "long" or options.odd_ones == "keep" or len(part.signals) > 1:
        return None
    if part.sheet.signal:  # the layers of an array must keep the same rows
        return None
    data = part.signals[0].data
    return data if isinstance(data, Matrix) and len(data.grid) >= _FEWEST_POINTS else None


def _names(part: SheetCurves) -> list[str]:
    table = part.labels
    if table.columns.empty:
        return [""] * len(table)
    named = [name for name in table.columns if labels.names_an_id(name)]
    return list(table[named[0] if named else table.nunique().idxmax()].tolist())


def _checked_curves(part: SheetCurves, options: ReadOptions, *, may_ask: bool) -> SheetCurves:
    data, names = part.signals[0].data, _names(part)
    assert isinstance(data, Matrix)
    if len(data.values) != len(names) or len(names) < 2:
        return part
    odd = {
        r: f for r, f in _odd_curves(data, names).items() if may_ask or _name_agrees(names[r], f)
    }
    if not odd:
        return part
    lines = _lines(part)
    noun = "column" if part.layout == "columns" else "row"

    def called(row: int) -> str:
        if names[row] or lines is None:
            return f'"{names[row]}"' if names[row] else f"curve {row + 1}"
        return f"{noun} {column_letter(lines[row]) if noun == 'column' else lines[row] + 1}"

    rising = [row for row, fault in odd.items() if fault == _AXIS and noun == "column"]
    if (
        rising
        and may_ask
        and lines is not None
        and not (part.signals[0].has_axis or options.time_column)
    ):
        letter = column_letter(lines[rising[0]])
        raise Ambiguous(
            f"{part.sheet.title}: column {letter} rises steadily. Is it the time column?",
            option="time_column",
            answers=[letter, "none"],
        )
    doubtful = {row: fault for row, fault in odd.items() if not _name_agrees(names[row], fault)}
    if doubtful and not options.odd_ones:
        faults = wording.listing(f"{called(row)} {fault}" for row, fault in doubtful.items())
        raise _question(part, faults, wording.listing(map(called, doubtful), 3), len(doubtful))
    wanted = ~np.isin(np.arange(len(names)), list(odd))
    faults = wording.listing((f"{called(row)}, which {fault}" for row, fault in odd.items()), 12)
    part = replace(part, notes=[*part.notes, f"Not read as a curve: {faults}."])
    if lines is not None:
        part = replace(part, regions=[_without(r, lines[~wanted], noun) for r in part.regions])
    return part.only(wanted)


def _lines(part: SheetCurves) -> IntArray | None:
    """Each curve's row or column in the file."""
    [values] = [region for region in part.regions if region.role == "value"]
    lines = values.columns if part.layout == "columns" else values.rows
    return lines if len(lines) == len(part.labels) else None


def _without(region: Region, lines: IntArray, noun: str) -> Region:
    if noun == "column":
        return replace(region, columns=np.setdiff1d(region.columns, lines))
    return replace(region, rows=np.setdiff1d(region.rows, lines))


def _question(part: SheetCurves, faults: str, which: str, count: int) -> Ambiguous:
    it = "it" if count == 1 else "they"
    return Ambiguous(
        f"{part.sheet.title}: {faults}. Should {it} be left out, or read as measured?",
        option="odd_ones",
        answers=["skip", "keep"],
        choices={f"Leave out {which}": {"odd_ones": "skip"}, "Read all": {"odd_ones": "keep"}},
        pictured=True,
    )


def _name_agrees(name: str, fault: str) -> bool:
    if _TEMPERATURE.match(name):
        return True
    words = re.split(r"/", name)[-1]
    is_role = time_likeness(words) == 2 or labels.names_a_counter(words) or words == "Cycle Nr."
    return fault == _AXIS and is_role


def _odd_curves(data: Matrix, names: list[str]) -> dict[int, str]:
    """One who is named like the rest, as P07 among P01 to P20, is a person whatever the values."""
    stems = list(map(stem, names))
    counts = Counter(stems)
    pairs = zip(stems, names, strict=True)
    in_series = np.array([bool(n) and counts[s] > (2 if s == n else 1) for s, n in pairs])
    if in_series.all() and not any(map(_TEMPERATURE.match, counts)):
        return {}
    values = data.values
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    is_long = (~np.isnan(values)).sum(axis=1) >= _FEWEST_POINTS
    in_series |= [labels.names_a_control(name) for name in names]  # which may well be flat or low
    is_coarse = (
        np.median((np.diff(values[:200], axis=1) == 0).mean(axis=1)) > 0.1 and len(data.grid) < 20
    )
    is_coarse |= len(data.grid) < 12 and not (values[:200] % 1 > 0).any()
    found: dict[int, str] = {}
    for fault, odd in (
        (_SCALE, _on_another_scale(low, high)),
        (_CONSTANT, (low == high) & is_long & (not is_coarse)),
        (_SWITCH, _are_switches(values, low, high) & (not is_coarse)),
        (_AXIS, _follow_the_axis(data) & is_long & (low < high) & (not is_coarse)),
    ):
        if 3 * odd.sum() <= len(odd) or (odd.sum() == 1 and fault != _SCALE):
            found |= dict.fromkeys(np.flatnonzero(odd & ~in_series).tolist(), fault)
    for row in np.flatnonzero(~in_series)[:50].tolist():
        steps = np.diff(values[row][~np.isnan(values[row])])
        is_counting = np.isin(steps, (0, 1)).mean() > 0.7 if len(steps) else False
        is_whole = labels.names_a_counter(names[row]) and is_counting and not (steps % 1).any()
        is_whole &= len(set(steps[steps < 0])) < 2
        is_timed = _name_agrees(names[row], _AXIS) and not any(map(str.isdigit, names[row]))
        if len(steps) and (is_whole or (is_timed and ((steps > 0).all() or (steps < 0).all()))):
            found[row] = _AXIS
    warm = [row for row, name in enumerate(names[:2000]) if _TEMPERATURE.match(name)]
    if 3 * len(warm) <= len(names):
        steady = (row for row in warm if 4 <= low[row] <= high[row] <= min(low[row] + 12, 100))
        found |= dict.fromkeys(steady, "is a temperature")
    return dict(sorted(found.items())) if len(found) < len(names) else {}


def _on_another_scale(low: FloatArray, high: FloatArray) -> BoolArray:
    """Those beyond a wide gap in size, or far outside the range of all the rest."""
    size = np.fmax(np.abs(low), np.abs(high))
    odd = np.zeros(len(size), dtype=bool)
    if len(order := np.flatnonzero(size > 0)) < 3:
        return odd
    order = order[np.argsort(size[order])]
    for gap in np.flatnonzero(size[order[1:]] > _OTHER_SCALE * size[order[:-1]]).tolist():
        odd[order[gap + 1 :] if 2 * (gap + 1) >= len(order) else order[: gap + 1]] = True
    bottom, top = (
        np.nanquantile(low, 0.25, method="higher"),
        np.nanquantile(high, 0.75, method="lower"),
    )
    reach = _OTHER_SCALE * max(top - bottom, np.nanmedian(high - low))
    return np.asarray(odd | ((len(order) > 4) & ((low > top + reach) | (high < bottom - reach))))


def _are_switches(values: FloatArray, low: FloatArray, high: FloatArray) -> BoolArray:
    at_ends = (values == low[:, None]) | (values == high[:, None])
    return np.asarray(at_ends.all(axis=1) & (low < high) & (values.shape[1] >= 8))


def _follow_the_axis(data: Matrix) -> BoolArray:
    """A straight line in the axis, in its inverse or in the count of points, to rounding."""
    some = np.unique(np.linspace(0, len(data.grid) - 1, 24).astype(int))
    values, grid = data.values[:, some], data.grid[some]
    found = np.zeros(len(values), dtype=bool)
    is_few = len(some) < 6  # a few small whole numbers line up by chance
    for along in (grid, some, *([1 / grid] if (grid > 0).all() else [])):
        share = (along - along[0]) / (along[-1] - along[0])
        rise = values[:, -1:] - values[:, :1]
        off = np.abs(values - values[:, :1] - rise * share)
        found |= (off <= (1e-4 if is_few else 1e-3) * np.abs(rise)).all(axis=1)
    return found


def _checked_points(part: SheetCurves, data: Matrix, options: ReadOptions) -> SheetCurves:
    """Where points are merely numbered, an age or a concentration may stand at either end."""
    signal, count = part.signals[0], len(data.grid)
    is_numbered = not signal.has_axis or (not signal.x.name and (np.diff(data.grid) == 1).all())
    if not is_numbered or count < 10 or len(data.values) < 3 or options.value_column:
        return part
    some = data.values[:500]
    if len(some := some[~np.isnan(some).any(axis=1)]) < 3:
        return part
    jumps, reach = np.median(np.abs(np.diff(some, axis=1)), axis=0), min(count // 5, 25)
    inner = some[:, reach:-reach]
    far = np.flatnonzero(
        jumps > max(_OTHER_SCALE * jumps[reach:-reach].max(), np.ptp(inner, axis=1).mean())
    )
    if not far.size or not np.ptp(inner):
        return part
    start, end = far[far < reach].max(initial=-1) + 1, far[far >= reach].min(initial=count - 1) + 1
    is_whole = ~(some % 1).any(axis=0) & (np.ptp(some, axis=0) > 0) & (inner % 1).any()
    while 0 < start < reach and is_whole[start]:  # codes stand beside such labels
        start += 1
    while count > end > count - reach and is_whole[end - 1]:
        end -= 1
    odd = [*range(start), *range(end, count)]
    ends = [f"the first {start}"] if start else []
    which = wording.listing(ends + ([f"the last {count - end}"] if end < count else []))
    if not options.odd_ones:
        verb = "is" if len(odd) == 1 else "are"
        fault = f"of each curve's {count:,} points, {which} {verb} unlike the rest"
        raise _question(part, fault, which, len(odd))
    table = part.labels.copy()
    for point in odd:
        texts = map(labels.label_text, data.values[:, point].tolist())
        table[f"point {point + 1}"] = list(texts)
    own = replace(signal, data=Matrix(data.grid[start:end], data.values[:, start:end]))
    notes = [*part.notes, f"Of the points, {which} became labels."]
    return replace(part, signals=(own,), labels=table, notes=notes)
