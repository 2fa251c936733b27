"""Checking a reading: is everything that was read as a curve, or as a point, measured?"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.curves import Matrix, labels
from engine.curves.signals import ALL
from engine.errors import Ambiguous
from engine.readers.cells.areas import Area
from engine.readers.cells.positions import Positions, time_likeness
from engine.readers.cells.sheet import column_letter
from engine.readers.extracting import extract
from engine.readers.extracting.sheet_curves import SheetCurves
from engine.readers.extracting.signal_labels import split_by_label
from engine.readers.layouts.headers import stem
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block, Label
from engine.readers.recipes.marks import Mark, adding

_AXIS, _CONSTANT, _SCALE = (
    "looks like a counter or a second axis",
    "is constant",
    "is on another scale than all the rest",
)
_SWITCH = "takes only two values, as a trigger does"
_TEMPERATURE = re.compile(r"(?i)^(t ?[°º�]|temp(erature?)?(?![a-z]))")
_FEWEST_POINTS = 4
_OTHER_SCALE = 10  # times as large, or as small


def checked(part: SheetCurves) -> SheetCurves:
    """Asks about whatever is odd, unless that is evidently no curve or the user has answered."""
    for find in (_without_odd_points, _without_odd_curves):
        if (data := _matrix(part, part.options)) and (block := find(part, data)):
            part = split_by_label(extract(part.sheet, block, part.options))
    return part


def without_evident(part: SheetCurves) -> SheetCurves:
    """Without what both its name and its numbers show to be no curve, unless it was asked for."""
    data, is_open = _matrix(part, part.options), set(part.options.signal) <= {ALL}
    if not (data and is_open and part.layout == "columns"):
        return part
    block = _without_odd_curves(part, data, may_ask=False)
    return extract(part.sheet, block, part.options) if block else part


def _matrix(part: SheetCurves, options: ReadOptions) -> Matrix | None:
    if part.layout == "long" or options.odd_ones == "keep" or len(part.signals) > 1:
        return None
    if part.sheet.signal or not part.recipe[0].is_guess:  # an array's layers keep the same rows
        return None
    data = part.signals[0].data
    return data if isinstance(data, Matrix) and len(data.grid) >= _FEWEST_POINTS else None


def _names(part: SheetCurves) -> list[str]:
    table = part.labels
    if table.columns.empty:
        return [""] * len(table)
    named = [name for name in table.columns if labels.names_an_id(name)]
    return list(table[named[0] if named else table.nunique().idxmax()].tolist())


def _without_odd_curves(part: SheetCurves, data: Matrix, *, may_ask: bool = True) -> Block | None:
    names, lines, options = _names(part), part.lines, part.options
    if lines is None or len(data.values) != len(names) or len(names) < 2:
        return None
    odd = {
        r: f for r, f in _odd_curves(data, names).items() if may_ask or _name_agrees(names[r], f)
    }
    if not odd:
        return None
    block, noun = part.recipe[0], part.layout.removesuffix("s")

    def place(row: int) -> str:
        return column_letter(lines[row]) if noun == "column" else str(lines[row] + 1)

    def called(row: int) -> str:
        return f'"{names[row]}"' if names[row] else f"{noun} {place(row)}"

    rising = [row for row, fault in odd.items() if fault == _AXIS]
    if rising and may_ask and noun == "column" and not (block.times or options.time_column):
        raise Ambiguous(
            f"{part.sheet.title}: column {place(rising[0])} rises steadily. Is it the time column?",
            option="time_column",
            answers=[place(rising[0]), "none"],
        )
    doubtful = {row: fault for row, fault in odd.items() if not _name_agrees(names[row], fault)}
    if doubtful and not options.odd_ones:
        faults = wording.listing(f"{called(row)} {fault}" for row, fault in doubtful.items())
        question = _question(part, faults, wording.listing(map(called, doubtful), 3), len(doubtful))
        points = block.values.turned(block.is_turned).columns
        ways = dict(question.choices)
        for row in [each for each in doubtful if Positions(lines, data.values[each]).monotone][:2]:
            mark = Mark("time", Area(lines[[row]], points).turned(block.is_turned).span)
            ways[f"The times are in {called(row)}"] = adding(options, part.sheet, mark)
        raise question.offering(ways)
    faults = wording.listing((f"{called(row)}, which {fault}" for row, fault in odd.items()), 12)
    return block.without(lines[list(odd)]).noting(f"Not read as a curve: {faults}.")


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


def _without_odd_points(part: SheetCurves, data: Matrix) -> Block | None:
    """Where points are merely numbered, an age or a concentration may stand at either end."""
    signal, count, options = part.signals[0], len(data.grid), part.options
    is_numbered = not signal.has_axis or (not signal.x.name and (np.diff(data.grid) == 1).all())
    if not is_numbered or count < 10 or len(data.values) < 3 or options.value_column:
        return None
    some = data.values[:500]
    if len(some := some[~np.isnan(some).any(axis=1)]) < 3:
        return None
    jumps, reach = np.median(np.abs(np.diff(some, axis=1)), axis=0), min(count // 5, 25)
    inner = some[:, reach:-reach]
    far = np.flatnonzero(
        jumps > max(_OTHER_SCALE * jumps[reach:-reach].max(), np.ptp(inner, axis=1).mean())
    )
    if not far.size or not np.ptp(inner):
        return None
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
    block = part.recipe[0]
    view = part.sheet.transpose() if block.is_turned else part.sheet
    rows, columns = view.locate(block.values)
    if len(columns) != count:
        return None
    names = dict(zip(columns.tolist(), (f"point {n + 1}" for n in range(count)), strict=True))
    return replace(
        block,
        values=view.area(rows, columns[start:end]),
        labels=(*block.labels, *(Label(names[c], view.area(rows, [c])) for c in columns[odd])),
        first_number=int(start) + 1,
    ).noting(f"Of the points, {which} became columns of details.")
