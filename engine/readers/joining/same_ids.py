"""Sheets, files and blocks that hold the same ids: finding them, and asking what they are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import labels
from engine.curves.signals import ALL
from engine.errors import Ambiguous
from engine.readers.choices import SAME_IDS
from engine.readers.extracting.long_curves import REPEAT_WORDS
from engine.readers.extracting.sheet_curves import SheetCurves
from engine.readers.joining import places
from engine.readers.signal_choice import SIGNAL

BLOCK = "block"
_NO_SIGNALS = {
    *("pre", "post", "before", "after", "baseline", "followup", "visit", "session", "week", "day"),
    *("control", "controls", "patient", "patients", "healthy", "placebo", "group", "condition"),
}


@dataclass(frozen=True, eq=False)
class Division:
    """One way in which the data are divided: by sheet, by folder, by a word in the files' names."""

    kind: str
    level: pd.Series  # of every row of every part
    word: int | None = None  # which of the words that vary in the files' names
    repeats_ids: bool = False
    told_by: str = ""  # a label in the parts themselves that tells them apart

    @property
    def names(self) -> list[str]:
        return list(self.level.unique())

    @property
    def noun(self) -> str:
        return f"{self.kind.split()[0]}s"

    @property
    def may_be_signals(self) -> bool:
        return may_be_signals(self.names)


def may_be_signals(names: Sequence[str]) -> bool:
    words = [set(labels.words(name)) for name in names]
    return not labels.are_trials(names) and all(map(_NO_SIGNALS.isdisjoint, words))


def divisions_of(parts: Sequence[SheetCurves], table: pd.DataFrame) -> list[Division]:
    """The innermost first. `table` has the labels of all the parts."""
    sizes, where = [len(part.labels) for part in parts], places.places_of(parts)
    levels: dict[tuple[str, int | None], Sequence[str]] = {}
    for kind in map(str, where):
        words = places.name_words(where[kind].tolist()) if kind == "file" else []
        for index, names in enumerate(words) if words else [(None, where[kind].tolist())]:
            levels[kind, index] = np.repeat(np.array(names, dtype=object), sizes).tolist()
    levels[BLOCK, None] = [name for p in parts for name in p.blocks or [""] * len(p.labels)]
    varying = {key: pd.Series(each) for key, each in levels.items() if len(set(each)) > 1}
    if not varying:
        return []
    own = table.drop(columns=[p.block_label for p in parts if p.block_label], errors="ignore")
    who, by_name = _who(own, varying, sizes)
    found = []
    for key, level in reversed(varying.items()):
        others = [each for other, each in varying.items() if other != key and each is not who]
        names = list(level.unique())
        repeats = who is not None and level is not who and not labels.are_people(names)
        repeats &= not (by_name and len(labels.stems(names)) == 1) and not labels.are_trials(names)
        if repeats and who is not None and _share_ids(who, level, others):
            found.append(Division(key[0], level, key[1], True, _told_by(own, level)))
        else:
            found.append(Division(key[0], level, key[1]))
    return found


def _who(
    table: pd.DataFrame, levels: dict[tuple[str, int | None], pd.Series], sizes: list[int]
) -> tuple[pd.Series | None, bool]:
    """Whose each row is, and whether that comes from the names of files or folders."""
    part = np.repeat(np.arange(len(sizes)), sizes)
    name = labels.id_column(table, part) if max(sizes) > 1 or len(table.columns) else None
    if name is not None and max(sizes) > 1:
        return table[name].map(labels.id_key), False
    people = [each for each in levels.values() if labels.are_people(list(each.unique()))]
    if people or (max(sizes) == 1 and len(levels) > 1):
        return max(people or levels.values(), key=pd.Series.nunique), True
    if name is not None:
        return table[name].map(labels.id_key), False
    if len(set(sizes)) > 1 or table.columns.empty:
        return None, False
    # With no ids, parts are about the same people if their labels agree row by row.
    tables = table.to_numpy().reshape(len(sizes), sizes[0], -1)
    agree = (tables == tables[0]).all() and (tables[0] != tables[0, 0]).any()
    return pd.Series(np.tile(np.arange(1, sizes[0] + 1), len(sizes))) if agree else None, False


def _share_ids(who: pd.Series, level: pd.Series, others: list[pd.Series]) -> bool:
    """In one folder, file or sheet, are most of some level's ids also at another level?"""
    rows = pd.DataFrame({"who": who, "level": level} | {f"{n}": o for n, o in enumerate(others)})
    rows = rows[rows["who"] != ""].drop_duplicates()
    elsewhere = rows.drop(columns="level").duplicated(keep=False)
    return bool((elsewhere.groupby(rows["level"]).mean() > 0.5).any())


def _told_by(table: pd.DataFrame, level: pd.Series) -> str:
    for name in table.columns:
        named = labels.names_a_group(name) or not REPEAT_WORDS.isdisjoint(labels.words(name))
        if named and (table[name] != "").all():
            pairs = len(set(zip(level, table[name], strict=True)))
            if pairs == level.nunique() == table[name].nunique():
                return str(name)
    return ""


def what_are_they(division: Division) -> Ambiguous:
    shared, signals = "hold the same ids", "--signal all"
    if not division.repeats_ids:
        shared, signals = "have as many curves each, and no ids", f"{signals} --same-ids signals"
    conditions = "--same-ids conditions" + (" or --sheet all" if division.kind == "sheet" else "")
    return Ambiguous(
        f"The {division.noun} {wording.quoted(division.names)} {shared}. Are they different "
        "signals, conditions of the same people, or groups of different people?",
        option=SIGNAL,
        answers=division.names,
        advice=f"Read them all as signals with {signals}, as conditions with {conditions}, or as "
        "groups with --same-ids groups.",
        choices={
            words: {"same_ids": answer, SIGNAL: ALL if answer == "signals" else ()}
            for answer, words in SAME_IDS.items()
        },
    )


def are_they_signals(division: Division, unit_clash: str) -> Ambiguous:
    return Ambiguous(
        f"{unit_clash} If they measure the same thing, convert them to one unit. Or are the "
        f"{division.noun} different signals?",
        option=SIGNAL,
        answers=division.names,
        advice="Read them all as signals with --signal all.",
        choices={SAME_IDS["signals"]: {SIGNAL: ALL}},
    )


def which_are_signals(divisions: Sequence[Division]) -> Ambiguous:
    sets = (f"the {each.noun} {wording.quoted(each.names)}" for each in divisions)
    return Ambiguous(
        f"The same ids are in {', and in '.join(sets)}. Which of these are the signals?",
        option=SIGNAL,
        answers=[name for each in divisions for name in each.names],
        advice="Repeat it for each of them.",
        choices={wording.listing(each.names, 4): {SIGNAL: each.names} for each in divisions},
    )
