"""When things happen in a recording: by its own events, a table's, or a signal's course."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, runs
from engine.curves import labels
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers.files import DataFile
from engine.readers.formats.recording import Channel, Event, MotionRecording
from engine.readers.formats.sheets import sheets_of
from engine.readers.options import ReadOptions

_LEVEL = re.compile(r"(.+?)\s*([<>])\s*([-−+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)")
_EXTREME = re.compile(r"(?i)(peak|trough)s? (?:of|in) (.+)")
_FLICKER = 0.2  # of the usual time on that side of the level
_PROMINENT = 0.5  # of the signal's range
_COLUMNS = {
    "time": {"time", "t", "seconds", "s", "onset"},
    "name": {"event", "events", "label", "name", "type"},
    "side": {"side", "context", "foot", "leg", "limb"},
    "file": {"file", "filename", "recording", "trial"},
}


def signal_in(rule: str) -> str | None:
    """The signal that a rule such as "Fz>20" looks at. An event's name has none."""
    level, extreme = _LEVEL.fullmatch(rule.strip()), _EXTREME.fullmatch(rule.strip())
    return level[1] if level else extreme[2] if extreme else None


def find(recording: MotionRecording, rule: str, signals: Sequence[str], option: str) -> list[Event]:
    """In order of time, and each only once. A person's `signals` are cut at their own events."""
    plain = " ".join(rule.casefold().split())
    asked = {"".join(re.findall(r"^subject \d+ ", each.casefold())) for each in signals} - {""}
    found = []
    for each in recording.events:
        who = each.subject.casefold()
        names = each.title.casefold().removeprefix(who), each.name.casefold()
        if plain.removeprefix(who) in names and (
            plain.startswith(who) or who in asked or not asked
        ):
            found.append(each)
    if len({each.subject for each in found} - {""}) > 1:
        question = f"{recording.file} holds the events of several people. Whose are meant?"
        raise Ambiguous(question, option=option, answers=on_offer(found))
    if not found and (name := signal_in(rule)):
        alike = [c for c in recording.channels if c.name.casefold() == name.casefold()]
        if not alike:
            there = wording.quoted((each.name for each in recording.channels), 20)
            raise InputError(f'{recording.file} has no signal "{name}" to cut by. It has {there}.')
        found = [Event(rule, "", time) for time in _by_rule(alike[0], rule.strip()).tolist()]
    return sorted(set(found), key=lambda each: (each.time, each.side))


def _by_rule(channel: Channel, rule: str) -> FloatArray:
    from scipy.signal import find_peaks

    seen = ~np.isnan(channel.values)
    t, y = channel.t[seen], channel.values[seen]
    if len(t) < 3:
        return np.empty(0)
    if level := _LEVEL.fullmatch(rule):
        excess = (y - float(level[3].replace("−", "-"))) * (1 if level[2] == ">" else -1)
        beyond = _steady(excess > 0)
        at = np.flatnonzero(~beyond[:-1] & beyond[1:])
        at = at[np.diff(np.flatnonzero(seen))[at] == 1]  # in a gap, the time is not known
        return np.asarray(t[at] + (t[at + 1] - t[at]) * excess[at] / (excess[at] - excess[at + 1]))
    y = y if rule.casefold().startswith("peak") else -y
    return t[find_peaks(y, prominence=_PROMINENT * np.ptp(np.quantile(y, [0.01, 0.99])))[0]]


def _steady(state: BoolArray) -> BoolArray:
    """Noise at the level makes brief changes, which are undone."""
    state = state.copy()
    for side in (False, True):
        spans = np.array(runs(state == side)).reshape(-1, 2)
        inner = spans[(spans[:, 0] > 0) & (spans[:, 1] < len(state) - 1)]
        lengths = np.diff(inner)[:, 0] + 1
        usual = np.median(np.repeat(lengths, lengths)) if len(inner) else 0
        for first, last in inner[lengths < _FLICKER * usual].tolist():
            state[first : last + 1] = not side
    return state


def on_offer(events: Sequence[Event]) -> list[str]:
    """The events that can start a cycle: each title, then the names that both sides have."""
    titles = sorted({each.title for each in events})
    left, right = ({e.subject + e.name for e in events if e.side == s} for s in ("Left", "Right"))
    return [*titles, *sorted(left & right)]


def read_table(file: DataFile) -> Iterator[tuple[str, Event]]:
    """Each with the name of its recording, if the table gives that. A column may be an event."""
    sheet = sheets_of(file, ReadOptions(), Job())[0].without_blanks()
    headings = sheet.row(0) if len(sheet.rows) > 1 else []
    place = {
        role: next(
            (at for at, text in enumerate(headings) if words & set(labels.words(text)[:1])), None
        )
        for role, words in _COLUMNS.items()
    }
    time, name = place["time"], place["name"]
    if (time is None) != (name is None) or not sheet.numeric[1:].any() or sheet.numeric[0].any():
        raise InputError(
            f"{file.name} needs the columns time and event, or a column of times under each "
            "event's name."
        )
    for row in range(1, len(sheet.rows)):
        cells = sheet.row(row)
        side, file_named = (
            "" if (at := place[role]) is None else cells[at] for role in ("side", "file")
        )
        timed = (
            {time: cells[name]}
            if time is not None and name is not None
            else {at: text for at, text in enumerate(headings) if at not in place.values()}
        )
        for column, event in timed.items():
            if sheet.worded[row, column]:
                raise InputError(f"{sheet.place(row, column)} should hold a time.")
            if sheet.numeric[row, column]:
                yield file_named, Event.of(event, side, float(sheet.numbers[row, column]))


def is_about(file_named: str, file: str) -> bool:
    """A table may name a file with or without its ending and its folders."""
    path, given = PurePosixPath(file.casefold()), file_named.replace("\\", "/").casefold()
    return any(f"/{name}".endswith(f"/{given}") for name in (path, path.with_suffix("")))
