"""Recordings with dates, put on a time that people share: of the day, or since an event."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Self

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_in_slots
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Axis, Curves, Measurements, Signal, labels, units
from engine.curves.axes import TIME_OF_DAY
from engine.curves.dataset import curve_names
from engine.curves.ranges import Range
from engine.curves.storage import pack
from engine.curves.units import hours_ahead
from engine.errors import InputError
from engine.options import AxisRange, Choice, Real, Text, option, required
from engine.prepare.columns import column_values
from engine.prepare.evaluating import is_text
from engine.prepare.step import Step, StepNeeded

DAY, EVENT, REPEAT, ALL_EVENTS = "day", "event", "repeat", "events"
WAYS = {
    "day": "Cut into days, by the time of day",
    "start": "Start each at zero",
    "calendar": "Keep the calendar",
}
_SLOTS = np.array([1, 2, 5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1200, 1800]) / 3600  # hours
_NO_DATES = "This needs times with dates, as they were read."


def _hours(curves: Curves, signal: Signal) -> Measurements:
    """Since 1970, with `curve` as the row of the labels."""
    unit = units.measure(signal.x.unit)
    if curves.origin.first_day is None or not unit or unit[0] != "time":
        raise InputError(_NO_DATES)
    own = _as_measured(curves, signal)
    seconds = np.round(curves.origin.first_day * 86_400 + own.t * unit[1], 3)
    return replace(own, t=seconds / 3600)


def _as_measured(curves: Curves, signal: Signal) -> Measurements:
    own = signal.storage.measurements()
    return replace(own, curve=signal.rows_among(len(curves))[own.curve])


def _spacing(measured: Measurements) -> float | None:
    """Of the most slowly sampled curve, if the curves are sampled at a steady rate."""
    within = np.diff(measured.curve) == 0
    steps, whose = pd.Series(np.diff(measured.t)[within]), measured.curve[1:][within]
    usual = steps.groupby(whose).transform("median")
    is_steady = len(steps) > 0 and (np.abs(steps / usual - 1) < 0.2).mean() > 0.7
    return float(usual.quantile(0.98, interpolation="lower")) if is_steady else None


def _slot(measured: Measurements) -> float | None:
    """In hours. A sensor's clock drifts, so its readings are put on a grid that fits the day."""
    spacing = _spacing(measured)
    if spacing is None or not 0.9 * _SLOTS[0] < spacing < 1.1 * _SLOTS[-1]:
        return None
    return float(_SLOTS[np.abs(np.log(_SLOTS / spacing)).argmin()])


def _snapped(t: FloatArray, step: float | None) -> FloatArray:
    return np.round(np.floor(t / step + 0.500001) * step if step else t, 9)


def _in_words(hours: float) -> str:
    return f"{hours * 60:.3g} min" if hours >= 1 / 60 else f"{hours * 3600:.3g} s"


def _rebuilt(step: Step, signal: Signal, own: Measurements, x: Axis, ids: Sequence[str]) -> Signal:
    """Values that fall on one time of one curve are averaged."""
    if not own.size:
        raise InputError(f"No values of {signal.title} would be left.")
    rows, curve = np.unique(own.curve, return_inverse=True)
    times, place = np.unique(own.t, return_inverse=True)
    cells, slot = np.unique(curve * len(times) + place, return_inverse=True)
    means = mean_in_slots(slot, own.value, len(cells))
    storage = pack(cells // len(times), times[cells % len(times)], means, [ids[r] for r in rows])
    history = (*signal.steps, (step.name, step.to_text()))
    made = replace(signal, storage=storage, x=x, steps=history, unaligned=None)
    return made.at_rows(rows, len(ids))


def _with_rows(curves: Curves, rows: IntArray, added: dict[str, object]) -> Curves:
    """New rows, each with the labels of an old one. They are yet to be given their signals."""
    table = curves.labels.iloc[rows].reset_index(drop=True)
    if taken := [name for name in added if name in table]:
        raise InputError(f"There is a column {wording.quoted(taken)} already. Skip it on import.")
    if "id" not in table:
        ids = [PurePath(curves.origin.name).stem] if len(curves) == 1 else curves.ids
        table.insert(0, "id", [ids[row] for row in rows])
    table = table.assign(**added)  # type: ignore[arg-type]
    made = curves.replace(labels=table, ids=curve_names(table), named_by=None)
    return made.with_origin(first_day=None, repeats=tuple(n for n in added if n != EVENT))


@dataclass(frozen=True)
class Clock(Step):
    name, title, metavar = "clock", "Clock time", "day|start|calendar"
    help = "For times with dates: cut into days, or start each curve at zero. day=6 starts at 6:00."
    way: str = option("day", "Times", Choice(WAYS), "What the curves are to share.")
    day_starts: float = option(
        0.0, "A day starts at (h)", Real(0, 23.99), "0 is midnight.", needs=("way", ("day",))
    )

    @property
    def makes_rows(self) -> bool:
        return self.way == DAY

    @property
    def reads_values(self) -> bool:
        return self.way != "calendar"

    @classmethod
    def from_text(cls, text: str) -> Self:
        way, _, hour = text.partition("=")
        return cls.from_keywords({"way": way.strip(), "day_starts": hour.strip() or None})

    def to_text(self) -> str:
        return self.way + (f"={self.day_starts:g}" if self.day_starts else "")

    def summary(self) -> str:
        return WAYS[self.way] + (f" (from {self.day_starts:g} h)" if self.day_starts else "")

    def columns_written(self) -> tuple[str, ...]:
        return (DAY,) * self.makes_rows

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if self.way == "calendar":
            return curves.with_origin(first_day=None), "The times were kept on one calendar."
        return self._by_day(curves) if self.way == DAY else self._from_start(curves)

    def _from_start(self, curves: Curves) -> tuple[Curves, str]:
        if curves.are_images:
            raise InputError("Images have no time.")
        measured, first = (
            [_as_measured(curves, s) for s in curves.held],
            np.full(len(curves), np.inf),
        )
        for own in measured:
            np.minimum.at(first, own.curve, own.t)
        held, is_dated = [], curves.origin.first_day is not None
        for signal, own in zip(curves.held, measured, strict=True):
            t, unit = own.t - first[own.curve], units.measure(signal.x.unit)
            t = np.round(t * unit[1], 3) / unit[1] if is_dated and unit else np.round(t, 9)
            x = Axis("Time since the start", signal.x.unit)
            held.append(_rebuilt(self, signal, replace(own, t=t), x, curves.ids))
        made = curves.replace(held=tuple(held)).with_origin(first_day=None)
        return made, "Each curve's time was counted from its first value."

    def _by_day(self, curves: Curves) -> tuple[Curves, str]:
        measured, slots = [], []
        for signal in curves.held:
            own = _hours(curves, signal)
            slots.append(_slot(own))
            own = replace(own, t=own.t + hours_ahead(own.t, curves.origin.zone))
            start = np.floor(own.t.min(initial=np.inf) / 24) * 24  # small numbers round exactly
            hours = _snapped(own.t - start, slots[-1] or 1 / 3600) - self.day_starts
            day = np.floor(hours / 24 + 1e-9)
            t = _snapped(hours - 24 * day + self.day_starts, slots[-1] or 1 / 3600)
            measured.append(
                (own.curve * 10**7 + (day + start / 24).astype(np.int64) + 10**6, t, own)
            )
        days = np.unique(np.concatenate([np.unique(key) for key, *_ in measured]))
        rows = days // 10**7
        if not any(t.size and np.ptp(t) for _, t, _ in measured):
            raise InputError("These dates have no times of day. Start each curve at zero instead.")
        number = pd.Series(rows).groupby(rows).cumcount().to_numpy() + 1
        made, x = _with_rows(curves, rows, {DAY: number}), TIME_OF_DAY
        held = tuple(
            _rebuilt(self, s, Measurements(np.searchsorted(days, key), t, own.value), x, made.ids)
            for s, (key, t, own) in zip(curves.held, measured, strict=True)
        )
        minutes = round(self.day_starts * 60)
        start_of_day = f"{minutes // 60}:{minutes % 60:02}" if minutes else "midnight"
        start_of_day += f" ({curves.origin.zone})" * bool(curves.origin.zone)
        return made.replace(held=held), (
            f"The recordings were cut at {start_of_day} into {wording.count(len(days), 'day')}"
            f"{_how_snapped([_in_words(each) for each in slots if each])}."
        )


def _how_snapped(sizes: list[str]) -> str:
    if not sizes:
        return ""
    return (
        f", with each reading at the nearest {wording.listing(dict.fromkeys(sizes), last='or')} "
        "(two at one time were averaged)"
    )


@dataclass(frozen=True)
class CutAround(Step):
    name, title, metavar = "cut_around", "Cut around an event", "EVENT=START:END"
    help = "One curve for each event, such as a meal, with the event at zero."
    leaves_out = True
    event: str = option(
        ALL_EVENTS,
        "Event",
        Text(),
        'A column with its time; or, from the table of events, one kind, or "events" for all.',
    )
    range: Range = required(
        "From, to", AxisRange(), "Such as -1:3. In hours if the times have dates."
    )

    @property
    def makes_rows(self) -> bool:
        return True

    @property
    def reads_values(self) -> bool:
        return True

    @classmethod
    def from_text(cls, text: str) -> Self:
        event, _, window = text.rpartition("=")
        return cls.from_keywords({"event": event.strip() or None, "range": window})

    def to_text(self) -> str:
        return f"{self.event}={self.range}"

    def summary(self) -> str:
        return f"Cut from {self.range.in_words()} around {self.event}"

    def columns_written(self) -> tuple[str, ...]:
        return EVENT, REPEAT

    def lost(self, before: Curves, after: Curves) -> tuple[BoolArray, str]:
        found = self._windows(before)[0]
        return ~np.isin(np.arange(len(before)), found["row"]), "for having no event with values"

    def _events(self, curves: Curves) -> pd.DataFrame:
        """Each one's row, name and time, in the order of rows and times."""
        table, origin = curves.labels, curves.origin
        if self.event.casefold() in map(str.casefold, table.columns):
            name = labels.find_column(table, self.event)
            times = _event_times(curves, name)
            found = pd.DataFrame({"row": np.arange(len(curves)), "name": name, "t": times})
            return found.dropna()
        kinds = list(dict.fromkeys(each.name for each in origin.events))
        wanted = [k for k in kinds if self.event.casefold() in (k.casefold(), ALL_EVENTS)]
        if not wanted:
            there = f"The events are {wording.quoted(kinds, 12)}." if kinds else _NO_EVENTS
            raise InputError(f'There is no column or event "{self.event}". {there}')
        whose = map(labels.label_text, table["id"]) if "id" in table else curves.ids
        people = pd.DataFrame({"person": list(map(labels.id_key, whose))}).reset_index(names="row")
        events = pd.DataFrame(
            [
                (labels.id_key(e.person), e.name, e.day * 24)
                for e in origin.events
                if e.name in wanted
            ],
            columns=["person", "name", "t"],
        )
        return people.merge(events.drop_duplicates()).sort_values(["row", "t"])

    def _windows(self, curves: Curves) -> tuple[pd.DataFrame, list[Measurements], int, list[str]]:
        """The events with values, each signal's values, how many had none, and the grids' steps."""
        (start, end), *others = self.range.pieces
        if others or not np.isfinite([start, end]).all() or start == end or curves.are_images:
            raise InputError("Give a start and an end along the curves, such as -1:3.")
        events, is_dated = self._events(curves), curves.origin.first_day is not None
        parts, sizes = [], []
        for signal in curves.held:
            own = _hours(curves, signal) if is_dated else _as_measured(curves, signal)
            step = _slot(own) if is_dated else _spacing(own)
            sizes += (
                [_in_words(step) if is_dated else signal.x.with_unit(f"{step:.4g}")] if step else []
            )
            bounds, picked = np.searchsorted(own.curve, np.arange(len(curves) + 1)), []
            for row, at in zip(events["row"].tolist(), events["t"].tolist(), strict=True):
                wide = [at + start - (step or 1e-6), at + end + (step or 1e-6)]
                ends = np.searchsorted(own.t[bounds[row] : bounds[row + 1]], wide) + bounds[row]
                picked.append(np.arange(*ends))
            event = np.repeat(np.arange(len(events)), list(map(len, picked)))
            places = np.concatenate([np.empty(0, dtype=np.int64), *picked])
            since = own.t[places] - events["t"].to_numpy()[event]
            t = _snapped(since, step or (1 / 3600 if is_dated else None))
            inside = (t >= start - 1e-9) & (t <= end + 1e-9)
            parts.append(Measurements(event[inside], t[inside], own.value[places[inside]]))
        there = np.unique(np.concatenate([each.curve for each in parts]))
        if not len(there):
            raise InputError("No event has values around it. Do the ids and the dates agree?")
        parts = [replace(each, curve=np.searchsorted(there, each.curve)) for each in parts]
        return events.iloc[there], parts, len(events) - len(there), sizes

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        events, parts, empty, sizes = self._windows(curves)
        added: dict[str, object] = {}
        if events["name"].nunique() > 1:
            added[EVENT] = events["name"].astype("str").array
        if (repeat := events.groupby(["row", "name"]).cumcount().to_numpy() + 1).max() > 1:
            added[REPEAT] = repeat
        made = _with_rows(curves, events["row"].to_numpy(), added)
        what = "the event" if EVENT in added else events["name"].iat[0]
        x = Axis(f"Time from {what}", "h" if curves.origin.first_day is not None else "")
        held = tuple(
            _rebuilt(self, signal, own, replace(x, unit=x.unit or signal.x.unit), made.ids)
            for signal, own in zip(curves.held, parts, strict=True)
        )
        window = held[0].x.with_unit(self.range.in_words())
        said = f"Curves were cut from {window} around {wording.count(len(events), 'event')}"
        said += f" ({wording.listing(events['name'].unique())}){_how_snapped(sizes)}."
        said += f" {wording.count(empty, 'event')} had no values there." * bool(empty)
        if without := len(curves) - events["row"].nunique():
            said += f" {wording.count(without, 'recording')} had no event with values."
        return made.replace(held=held), said


_NO_EVENTS = "Give a table of events in the import settings (--events), with id, time and event."


def _event_times(curves: Curves, column: str) -> FloatArray:
    values = column_values(curves.labels, column)
    if curves.origin.first_day is None:
        if is_text(values):
            raise InputError(f'"{column}" must hold numbers, in the units of the axis.')
        return values
    texts = pd.Series(values if is_text(values) else ["?"] * len(values))
    stamps = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    if (stamps.isna() | ~texts.str.contains(":"))[texts != ""].any():
        raise InputError(f'"{column}" must hold a date and a time, such as 2024-03-31 12:30.')
    hours = np.asarray((stamps - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(hours=1))
    is_local = ~texts.str.contains(r":\d\d ?(?:Z|[-+]\d\d:?\d\d)$").to_numpy()
    if curves.origin.zone.startswith("UTC") or not curves.origin.zone:
        hours = hours - is_local * hours_ahead(np.nan_to_num(hours), curves.origin.zone)
    return hours  # R's own dates are in UTC, in every column


def calendar_notice(curves: Curves) -> Notice | None:
    """A notice that asks which time to use, for curves that are still on a calendar; or None.

    It is given where they were recorded at different times, or closely over several days.
    """
    signal = next((each for each in curves.in_use if not each.is_absent), None)
    if curves.origin.first_day is None or signal is None:
        return None
    try:
        readings = _hours(curves, signal)
    except InputError:  # a step has changed the axis
        return None
    ends = pd.Series(readings.t).groupby(readings.curve).agg(["min", "max"])
    length = float((ends["max"] - ends["min"]).median())
    has_days = length > 36 and (_spacing(readings) or np.inf) <= 2
    # Visits on one calendar that a few joined late are as they should be.
    are_apart = (np.abs(ends["min"] - ends["min"].median()) > 0.1 * length).mean() >= 1 / 3
    if not (are_apart or has_days):
        return None
    ways = [way for way in WAYS if way != DAY or np.ptp(np.round(readings.t % 24, 3)) > 0]
    remedies = [Remedy(WAYS[way], steps=((Clock.name, way),)) for way in ways]
    return notice("one_calendar", "apart" * bool(are_apart), "ask", remedies=remedies)


def require_clock(curves: Curves) -> None:
    """Raise `StepNeeded`, with the ways to go on, where `calendar_notice` gives a notice."""
    if said := calendar_notice(curves):
        ways = {each.label: Clock(each.steps[0][1]) for each in said.remedies}
        raise StepNeeded(said.sentence, ways)
