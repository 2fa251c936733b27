"""Places on the axis, from headings such as `2.5`, `2.5 MHz`, `X2.5`, `08:30` or a date."""

import calendar
import dataclasses
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.common.arrays import FloatArray, IntArray
from engine.curves import Axis, units
from engine.curves.labels import words
from engine.errors import Ambiguous
from engine.readers.cells.numbers import unit_of, unwrapped
from engine.readers.cells.sheet import NUMBER, QUANTITY, TEXT, Kinds

CLOCK_AXIS = Axis("Clock time", "h")
AS_HOURS = "Clock times were read as hours and minutes, and are given in hours."
PAST_MIDNIGHT = "The clock passes midnight, so later hours count on from 24."

_TIME_WORDS = {
    *("time", "t", "times", "timestamp", "timepoint", "frame", "frames", "percent", "pct", "%"),
    *("frequency", "freq", "wavelength", "wavenumber", "hz", "nm", "ms", "ppm", "date", "datetime"),
    *("zeit", "temps", "tiempo", "tempo", "tijd", "tid", "sec", "seconds", "minute", "minutes"),
    *("hour", "hours", "day", "days", "week", "weeks", "month", "months", "clock", "datum"),
    "timestamps",
}
# These are the axis in one study and a label in the next.
_WEAK_TIME_WORDS = {
    *("x", "age", "year", "years", "sample", "point", "index", "item", "position", "distance"),
    *("visit", "cycle", "phase", "node", "depth", "min", "dose", "stance", "argvals", "f"),
    *("xx", "wave", "shift", "lambda"),
    *("avisit", "avisitn", "visitnum", "atptn"),  # in trial data sets
}
_EMPTY_PREFIXES = {"", "x", "v", "var", "col", "column", "y"}
_BASELINE = re.compile(
    r"(?P<prefix>.*?)(?P<gap>[ _.]?)(?:baseline|base|basal|bl|pre|prae|pre-?op|fasting|nüchtern)"
)
_LEADING_UNITS = {"hour", "day", "wk", "week", "month", "year", "d", "w", "m", "y"}
_ORDINAL = re.compile(r"^(st|nd|rd|th)\b")
_REDCAP_ARM = re.compile(r"_arm_\d+$")
_NUMBER = r"(?P<number>[-+]?\d+(?:[.,_]\d+)?(?:[eE][-+]?\d+)?)"
_FIRST_NUMBER = re.compile(rf"(?P<prefix>\D*?){_NUMBER}(?P<suffix>.*)")
_LAST_NUMBER = re.compile(r"(?P<prefix>.*?\D)(?P<number>\d+(?:[.,]\d+)?)(?P<suffix>\D*)")
_CLOCK = r"(\d{1,4}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](?:\d\d?|[a-z]{3,9})[-/. ](?:\d\d){1,2}"
    r"|[a-z]{3,9} \d{1,2},? \d{4}|\d{4}-\d\d)"
    rf"([t ,]+{_CLOCK}(z| ?[-+]\d\d:?\d\d)?)?"
)
_OFFSET = re.compile(r":\d\d(?:[.,]\d+)? ?([zZ]|[-+]\d\d:?\d\d)$")
_MONTHS = {
    name.casefold(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if number
}


@dataclass(frozen=True)
class Positions:
    """Cells that are written alike and stand for places on the axis."""

    cells: IntArray
    values: FloatArray
    axis: Axis = field(default_factory=Axis)
    prefix: str = ""
    plain: bool = False  # bare numbers, which might as well be data
    dated: bool = False  # days since 1970
    notes: tuple[str, ...] = ()
    zone: str = ""  # if the dates state one, and so are in UTC: the commonest, such as "UTC+02:00"

    @property
    def monotone(self) -> bool:
        steps = np.diff(self.values)
        return bool((steps > 0).all() or (steps < 0).all())

    @property
    def even(self) -> bool:
        steps = np.diff(self.values)
        return len(steps) > 1 and self.monotone and np.ptp(steps) <= 0.04 * abs(steps.mean())

    @property
    def counting(self) -> bool:
        return self.values[0] in (0, 1) and bool((np.diff(self.values) == 1).all())


@dataclass(frozen=True)
class AxisRow:
    row: int
    names: list[str]
    runs: list[Positions]  # the largest first

    @property
    def run(self) -> Positions:
        return self.runs[0]

    @property
    def corner(self) -> str:
        """The heading just before the first place on the axis."""
        first = int(self.run.cells[0])
        return self.names[first - 1] if first else ""


def time_likeness(name: str) -> int:
    """2 for a heading that names the axis, 1 for one that may, else 0."""
    heading = set(words(name))
    if heading & {"id", "birth", "dob", "group"}:
        return 0
    return 2 if heading & _TIME_WORDS else 1 if heading & _WEAK_TIME_WORDS else 0


def axis_from_heading(heading: str) -> Axis:
    """The name and unit in "Time (s)", "Force [N]" or "time_ms"."""
    bracketed = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]", heading)
    suffixed = re.fullmatch(r"(.+?)[_ /]+(ms|s|sec|min|h|days|years|k?Hz|MHz|nm|deg|%)", heading)
    name, unit = match.groups() if (match := bracketed or suffixed) else (heading, "")
    return Axis({"t": "Time", "time": "Time", "value": "", "y": ""}.get(name, name), unit)


def names_time(heading: str) -> bool:
    """Not "day 3", which is one time, nor "Latency (ms)", which only has the unit of one."""
    name = axis_from_heading(heading).name or heading
    return (
        time_likeness(heading) == 2 and time_likeness(name) > 0 and not any(map(str.isdigit, name))
    )


def find_positions(
    texts: Sequence[str], numbers: FloatArray, kinds: Kinds, dates: str | None
) -> list[Positions]:
    """Each way in which two or more cells of a row or column read as places, largest first.

    `texts`, `numbers` and `kinds` have one entry for each cell, as a `Sheet` gives them. `dates` is
    the reading option of that name.
    """
    worded = np.flatnonzero((kinds == TEXT) | (kinds == QUANTITY)).tolist()
    cells = {index: _REDCAP_ARM.sub("", unwrapped(texts[index])) for index in worded}
    readings = [each for each in (find_dates(cells, dates), _clock(cells), _months(cells)) if each]
    for each in readings:
        for index in each.cells.tolist():
            del cells[index]
    plain = np.flatnonzero(kinds == NUMBER)
    patterned = max(
        (_patterned(cells, numbers, pattern) for pattern in (_FIRST_NUMBER, _LAST_NUMBER)),
        # In "L5_0, L5_1" the 5 is part of the name; in "x2_5, x5" it is a decimal.
        key=lambda runs: (_are_repeats(runs), max(map(_merit, runs), default=(False, 0, False))),
    )
    readings += _join_units(patterned, Positions(plain, numbers[plain], plain=True))
    readings = [_from_baseline(each, cells) for each in readings]
    readings = [each for each in readings if len(each.cells) >= 2]
    return sorted(readings, key=lambda each: -len(each.cells))


def _are_repeats(runs: list[Positions]) -> bool:
    """As "P1_0min, P1_15min, P2_0min…" are the same times for each person, and no decimals."""
    long = [run for run in runs if len(run.cells) > 2 and run.monotone and _merit(run)[0]]
    return len(long) > 1 and all(np.array_equal(run.values, long[0].values) for run in long)


def _merit(run: Positions) -> tuple[bool, int, bool]:
    """Of the two numbers in "30min No.2", the one with a unit of time is the axis."""
    timed = units.measure(re.split(r"[ _]", run.axis.unit)[0]) or time_likeness(run.prefix) == 2
    return bool(timed) and len(run.cells) > 2, len(run.cells), bool(np.ptp(run.values) >= 1)


def _patterned(
    cells: dict[int, str], numbers: FloatArray, pattern: re.Pattern[str]
) -> list[Positions]:
    alike: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
    spelled: dict[str, str] = {}
    for index, text in cells.items():
        if not math.isnan(numbers[index]):  # "1,000 Hz" is spelled like the sheet's other numbers
            alike["", _ORDINAL.sub("", unit_of(text))].append((index, numbers[index]))
            continue
        if power := re.fullmatch(r"10\^([-+]?\d\d?)(?![\d.,]) ?(.*)", text):  # a dose of 10⁻⁶ M
            alike["", power[2]].append((index, float(f"1e{power[1]}")))
            continue
        text = re.sub(r"^X\.(?=\d)", "X-", text)  # R's name for a negative number
        match = pattern.fullmatch(text)
        if match and math.isfinite(value := float(re.sub("[,_]", ".", match["number"]))):
            suffix = _ORDINAL.sub("", match["suffix"]).strip(" _.()[]")
            prefix = match["prefix"].strip(" _.=:#([")
            if len(prefix) > 2 or time_likeness(prefix):  # "A1" and "a1" may be two things
                prefix = spelled.setdefault(prefix.casefold(), prefix)
            alike[prefix, suffix].append((index, value))
    runs = []
    for (prefix, suffix), members in alike.items():
        indices, values = (np.array(each) for each in zip(*members, strict=True))
        if prefix and (values <= 0).all() and (np.diff(values) < 0).all():
            values = np.abs(values)  # the hyphen in "day-1, day-2" is no minus sign
        named = axis_from_heading(prefix)
        name = "" if prefix.casefold() in _EMPTY_PREFIXES else named.name
        runs.append(Positions(indices, values, Axis(name, suffix or named.unit), prefix))
    return runs


def _join_units(runs: list[Positions], bare: Positions) -> list[Positions]:
    """Runs such as "0, 30 min, 1 h" or "Day 3, W2" are one axis, in its smallest unit."""
    families: dict[str | None, list[int]] = defaultdict(list)  # by name; None where the unit leads
    for index, run in enumerate(runs):
        # Before a number, "S" or "min" is more likely a subject or a minimum.
        leads = run.prefix.casefold() in _LEADING_UNITS and not run.axis.unit
        families[None if leads else run.prefix].append(index)
    joined, used = [], set[int]()
    for name, members in families.items():
        own = [*(runs[index] for index in members), *([] if name else [bare])]
        if (one := _in_one_unit(own, name)) and used.isdisjoint(one.cells.tolist()):
            joined.append(one)
            used.update(one.cells.tolist())
    return [*joined, *(run for run in (*runs, bare) if used.isdisjoint(run.cells[:1].tolist()))]


def _in_one_unit(runs: list[Positions], name: str | None) -> Positions | None:
    spelled = [run.prefix if name is None else run.axis.unit for run in runs]
    sizes = units.sizes_together(spelled)
    if not (quantity := next((size[0] for size in sizes if size), None)):
        return None
    parts = []
    for run, text, size in zip(runs, spelled, sizes, strict=True):
        if size and size[0] == quantity:
            parts.append((run, text, size[1]))
        elif not text and run.values.tolist() == [0]:
            parts.append((run, text, math.inf))
        elif not text and len(run.cells) and "k" in spelled:  # 250, 500, 1k
            parts.append((run, "Hz", 1.0))
    if len(parts) < 2:
        return None
    _, unit, finest = min(parts, key=lambda part: part[2])
    own = [run.values * (size / finest if size < math.inf else 1) for run, _, size in parts]
    cells = np.concatenate([run.cells for run, *_ in parts])
    order, distinct = np.argsort(cells), np.concatenate([np.unique(each) for each in own])
    unit = unit.casefold() if name is None else unit
    converted = len({size for *_, size in parts} - {math.inf}) > 1
    noun = "Times" if quantity == "time" else "Points"
    notes = (f"{noun} in several units were all put in {unit}.",) if converted else ()
    axis = Axis(quantity.capitalize(), unit)
    joined = Positions(cells[order], np.concatenate(own)[order], axis, name or "", notes=notes)
    is_lettered = name is None and min(len(text) or 2 for _, text, _ in parts) == 1
    if (name is None and len(np.unique(distinct)) < len(distinct)) or (
        is_lettered and not joined.monotone
    ):
        return None
    return (
        None
        if is_lettered and (not converted or any(r.counting for r, *_ in parts if len(r.cells) > 2))
        else joined
    )


def _from_baseline(run: Positions, cells: dict[int, str]) -> Positions:
    """ "Baseline" just before "Week 2" is time 0, unless the axis already has one."""
    if not len(run.cells) or run.dated or run.axis == CLOCK_AXIS or run.values.min() <= 0:
        return run
    start = int(run.cells[np.argmin(run.values)])
    word = cells.get(start - 1, "")
    turned = re.sub(r"^([^_ ]+)[_ ](.+)", r"\2_\1", word)  # "BL_score" beside "W2_score"
    match = _BASELINE.fullmatch(word.casefold())
    if not match and run.axis.unit.casefold() == turned.casefold().rpartition("_")[0]:
        match = _BASELINE.fullmatch(turned.casefold().rpartition("_")[2])
    if not match or not run.prefix.casefold().startswith(match["prefix"]):
        return run
    if match["prefix"] not in ("", run.prefix.casefold()) and not match["gap"]:
        return run  # "BDIpre" goes with "BDI2", but "Dbl" not with "Day 2"
    added = [index for index, text in cells.items() if text.casefold() == word.casefold()]
    places = np.concatenate([added, run.cells])
    values, order = np.concatenate([np.zeros(len(added)), run.values]), np.argsort(places)
    notes = (*run.notes, f'"{word}" was read as time 0.')
    return dataclasses.replace(run, cells=places[order], values=values[order], notes=notes)


def _months(cells: dict[int, str]) -> Positions | None:
    months = {
        i: _MONTHS[text.casefold()] for i, text in cells.items() if text.casefold() in _MONTHS
    }
    if len(months) < 3:
        return None
    return Positions(np.array(list(months)), np.array(list(months.values()), float), Axis("Month"))


def _clock(cells: dict[int, str]) -> Positions | None:
    pattern = re.compile(f"(-?){_CLOCK}", re.IGNORECASE)
    cells = {
        i: re.sub(r"(?i)^(\d\d?) ?([ap]m)$", r"\1:00\2", t) if t[-1:] in "mM" else t
        for i, t in cells.items()
    }
    matches = {index: match for index, text in cells.items() if (match := pattern.fullmatch(text))}
    if not matches:
        return None
    hours = []
    for minus, hour, minute, second, half in (match.groups() for match in matches.values()):
        whole = int(hour) % 12 + (12 if half.lower() == "pm" else 0) if half else int(hour)
        size = whole + int(minute) / 60 + float((second or "0").replace(",", ".")) / 3600
        hours.append(-size if minus else size)
    has_seconds = any(match[4] for match in matches.values())
    notes = ("Clock times are given in hours." if has_seconds else AS_HOURS,)
    axis = CLOCK_AXIS if min(hours) >= 0 and max(hours) <= 24 else Axis("Time", "h")
    return Positions(np.array(list(matches)), np.array(hours), axis, notes=notes)


def past_midnight(hours: FloatArray) -> FloatArray | None:
    """Clock times in the order written, counted on past 24; None if they are not in order."""
    steps = np.diff(hours, prepend=hours[0])
    wraps = steps < -12
    if not wraps.any() or (steps[~wraps] < 0).any():
        return None
    return np.asarray(hours + 24 * np.cumsum(wraps))


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text.casefold()) is not None


def find_dates(cells: dict[int, str], order: str | None) -> Positions | None:
    dated = {index: text for index, text in cells.items() if is_date(text)}
    if not dated:
        return None
    codes, distinct = pd.factorize(np.array(list(dated.values()), dtype=object))
    parts = [re.match(r"(\d\d?)[-/. ](\d\d?)[-/. ]", text) for text in distinct]
    fields = np.array([[int(m[1]), int(m[2])] for m in parts if m]).reshape(-1, 2)
    day_first, month_first = (bool((field > 12).any()) for field in fields.T)
    notes = []
    if order:
        if month_first if order == "day-first" else day_first:
            return None
        day_first = order == "day-first"
    elif day_first and month_first:
        return None
    elif day_first or month_first:
        notes.append(f"Dates were read with the {'day' if day_first else 'month'} first.")
    elif (fields[:, 0] != fields[:, 1]).any():
        raise Ambiguous(
            f'Does a date such as "{distinct[-1]}" begin with the day or with the month?',
            option="dates",
            answers=["day-first", "month-first"],
        )
    # pandas would also put the day first in 2020-01-02, and make it the first of February.
    swapped = np.array([day_first and part is not None for part in parts])
    days = np.empty(len(distinct))
    days[swapped] = _days(distinct[swapped], day_first=True)
    days[~swapped] = _days(distinct[~swapped], day_first=False)
    days = days[codes]
    if not (valid := ~np.isnan(days)).any():
        return None
    indices = np.array(list(dated))[valid]
    offsets = Counter(m[1] for text in distinct if (m := _OFFSET.search(text))).most_common(1)
    digits = offsets[0][0].replace(":", "") if offsets else ""
    zone = "UTC" * bool(digits) + f"{digits[:3]}:{digits[3:]}" * (len(digits) == 5)
    return Positions(indices, days[valid], dated=True, notes=tuple(notes), zone=zone)


def _days(dates: NDArray[Any], *, day_first: bool) -> FloatArray:
    """Since 1970; NaN for a date that does not exist."""
    stamps = pd.to_datetime(dates, format="mixed", dayfirst=day_first, errors="coerce", utc=True)
    return np.asarray((stamps - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1))


def restarts_in(times: FloatArray) -> IntArray:
    """The index in `times` at which each pass over the axis begins; empty if there is one pass."""
    steps = np.diff(times)
    steps *= np.sign(np.median(steps))
    starts = np.concatenate([[0], np.flatnonzero(steps < 0) + 1])
    if len(starts) < 2 or np.diff(starts, append=len(times)).min() < 3:
        return starts[:0]
    spans = np.maximum.reduceat(times, starts) - np.minimum.reduceat(times, starts)
    is_again = len(np.unique(times[starts])) == 1 or spans.min() > 0.7 * np.ptp(times)
    return starts if is_again else starts[:0]
