"""Events with a date and a time, such as meals, for recordings that run on a calendar."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from engine.common import wording
from engine.curves import Curves, labels
from engine.curves.origin import DatedEvent
from engine.curves.units import hours_ahead
from engine.errors import InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.cells.positions import find_dates, is_date
from engine.readers.extracting.sheet_curves import SheetCurves
from engine.readers.formats.sheets import sheets_of
from engine.readers.options import ReadOptions

_NAMES = {"event", "meal", "type", "kind", "activity"}


@dataclass(frozen=True)
class EventTable:
    events: list[DatedEvent]
    zone: str  # if they are in UTC


def read_table(options: ReadOptions, job: Job) -> EventTable | None:
    """None if the table of events is one of gait, whose times are seconds."""
    if not options.events or options.cycles:
        return None
    file = files.read_file(Path(options.events))
    sheet = sheets_of(file, ReadOptions(), job)[0].without_blanks()
    names, rows = sheet.row(0), np.arange(1, len(sheet.rows))
    columns = [sheet.column(at, rows) for at in range(len(names))]
    timed = [at for at, texts in enumerate(columns) if any(is_date(t) and ":" in t for t in texts)]
    if not timed:
        return None
    if len(timed) > 1:
        raise InputError(f"{file.name} has several columns of dates. Keep the one that is meant.")
    at = timed[0]
    run = find_dates(dict(enumerate(columns[at])), options.dates)
    if not run or len(run.cells) < len(rows):
        wrong = np.setdiff1d(rows - 1, run.cells if run else [])[0]
        raise InputError(f"{sheet.place(wrong + 1, at, names[at])}: this is no date and time.")
    who = next((columns[c] for c, name in enumerate(names) if labels.names_an_id(name)), None)
    what = (columns[c] for c, n in enumerate(names) if c != at and _NAMES & {*labels.words(n)})
    cells = zip(who or [""] * len(rows), next(what, [""] * len(rows)), run.values, strict=True)
    events = [DatedEvent(person, name or "event", float(day)) for person, name, day in cells]
    return EventTable(events, run.zone or sheet.zone)


def with_events(curves: Curves, table: EventTable) -> Curves:
    if curves.origin.first_day is None:
        raise InputError("The events have dates, and the times of the curves have none.")
    people, events = _people(curves), table.events
    if bool(table.zone) != bool(
        curves.origin.zone
    ):  # one is in UTC, and the other as the clock showed
        ahead = hours_ahead(
            np.array([24 * e.day for e in events]), table.zone or curves.origin.zone
        )
        shifts = ahead / (24 if table.zone else -24)
        events = [replace(e, day=e.day + float(s)) for e, s in zip(events, shifts, strict=True)]
    if not all(each.person for each in events):
        if len(set(people)) > 1:
            raise InputError("With several people, the table of events needs a column of ids.")
        events = [DatedEvent(people[0], each.name, each.day) for each in events]
    there = set(map(labels.id_key, people))
    unknown = dict.fromkeys(e.person for e in events if labels.id_key(e.person) not in there)
    said = f"The table of events names {wording.listing(unknown)}, for whom there is no curve."
    return curves.with_origin(events=tuple(events)).noting(*[said] * bool(unknown))


def in_sheets(parts: Sequence[SheetCurves], curves: Curves) -> tuple[DatedEvent, ...]:
    """Those that a monitor's export holds beside its one curve."""
    if len(parts) != len(curves) or not any(part.sheet.events for part in parts):
        return ()
    owned = zip(_people(curves), parts, strict=True)
    return tuple(DatedEvent(who, *each) for who, part in owned for each in part.sheet.events)


def _people(curves: Curves) -> list[str]:
    table = curves.labels
    return list(map(labels.label_text, table["id"])) if "id" in table else list(curves.ids)
