"""Who a recording is of, and in which group, by where it lies."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import pandas as pd

from engine.common import wording
from engine.curves import labels

_TRIAL = re.compile(
    r"(?i)(?<=\w)[_\-. ]+(?:(?:t|trial|walk|run|gait|rep|take|dyn\w*?)[_\-. ]?\d*"
    r"|(?<=\d[_\-. ])\d+)$"
)
_WHEN = (
    r"(?:(?:pre|post)[_\-. ]?(?:op\w*?|test|surgery|treatment)?|before|after|baseline|retest"
    r"|follow[_\-. ]?up)[_\-. ]?\d*|(?:visit|session|day|week|month|year)[_\-. ]?\d+"
    r"|\d+[_\-. ]?(?:day|week|month|year)s?"
)
_VISIT = re.compile(rf"(?i)(?:^|[_\-. ]+)(?:{_WHEN})(?=$|[_\-. ])")
_WORN = re.compile(r"(?i)(?<![a-z])(barefoot|shod|shoes?|afos?|braced?|orthos[ei]s)(?![a-z])")
_FEW = 3  # files at a visit


def recording_name(file: str) -> str:
    return str(PurePosixPath(file).with_suffix(""))


def labels_by_place(files: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """A row for each file. Cycles of one person must never pass for several people."""
    paths = [PurePosixPath(file) for file in files]
    depth = max(len(path.parent.parts) for path in paths)
    levels = [["".join(path.parent.parts[n : n + 1]) for path in paths] for n in range(depth)]
    levels = [each for each in levels if len(set(each)) > 1]
    stems = [path.stem for path in paths]
    if len(set(files)) == 1:
        return pd.DataFrame(index=range(len(files)))
    table = _by_kind_of_name(list(levels), stems)
    when = next((each for each in levels if all(map(_VISIT.fullmatch, each))), _visits_in(stems))
    if when and _takes_visits_for_people(table["subject"].tolist(), when):
        table = _across_visits(when, [each for each in levels if each is not when], stems)
    said = (f"{name}: {wording.listing(table[name].unique(), 4)}" for name in table)
    notes.append(f"Details were taken from the names of the folders and files ({'; '.join(said)}).")
    return table


def _by_kind_of_name(levels: list[list[str]], stems: list[str]) -> pd.DataFrame:
    if (person := _level_of_people(levels, stems)) is None:
        people, others = _split_names([_TRIAL.sub("", stem) for stem in stems])
        levels += others
    else:
        people = levels.pop(person)
    table = pd.DataFrame({"subject": people})
    for own in levels:
        changes = (pd.Series(own).groupby(people).nunique() > 1).any() and (
            person == 0 or "group" in table
        )
        name = "condition" if changes or "group" in table else "group"
        table[f"{name} {table.shape[1]}" if name in table else name] = own
    return table


def _visits_in(stems: list[str]) -> list[str]:
    """As in Anna_pre and Anna_post."""
    named = [found[0].strip("_-. ") if (found := _VISIT.search(stem)) else "" for stem in stems]
    return named if all(named) and len(set(named)) > 1 else []


def _takes_visits_for_people(people: list[str], when: list[str]) -> bool:
    if any(_VISIT.search(name) or _WORN.search(name) for name in people):
        return True
    is_few = max(map(when.count, set(when))) <= _FEW
    return is_few and not (labels.are_people(people) or _come_again(people, when))


def _come_again(names: list[str], when: list[str]) -> bool:
    return bool((pd.Series(when).groupby(names).nunique() > 1).mean() >= 0.5)


def _across_visits(when: list[str], levels: list[list[str]], stems: list[str]) -> pd.DataFrame:
    """People are the names that come again at each visit. With none, there is one person."""
    # After the underscore, a name that is no more than a trial's is dropped whole.
    names = [_TRIAL.sub("", "__" + _VISIT.sub("", stem)).strip("_-. ") for stem in stems]
    is_many = max(map(when.count, set(when))) > 4 * _FEW
    possible = [
        each
        for each in (*levels, names)
        if all(each) and not (labels.are_trials(each) or any(map(_WORN.search, each)))
        if each is not names or is_many or _come_again(each, when)
    ]
    people = max(possible, key=lambda each: len(set(each)), default=["Patient"] * len(stems))
    table = pd.DataFrame({"subject": people, "visit": when})
    worn = [names] if len(set(names)) > 1 and any(map(_WORN.search, names)) else []
    for own in (each for each in (*levels, *worn) if each is not people):
        name = "condition" if (pd.Series(own).groupby(people).nunique() > 1).any() else "group"
        table[f"{name} {table.shape[1]}" if name in table else name] = own
    return table


def _level_of_people(levels: list[list[str]], stems: list[str]) -> int | None:
    """None if each file's own name says whose it is."""
    if (
        named := next((n for n, own in enumerate(levels) if labels.are_people(own)), None)
    ) is not None:
        return named
    if not levels or labels.are_people([re.split(r"[_\- ]", stem)[0] for stem in stems]):
        return None
    are_trials = labels.are_trials(stems) or len(set(stems)) * 2 <= len(stems)
    if len(levels) > 1 or are_trials or len(set(levels[0])) > 4:
        return max(reversed(range(len(levels))), key=lambda n: len(set(levels[n])))
    return None


def _split_names(names: list[str]) -> tuple[list[str], list[list[str]]]:
    """S01_pre and S01_post are one person's."""
    words = [re.split(r"[_\- ]+", name) for name in names]
    if len({len(each) for each in words}) == 1:
        parts = [list(each) for each in zip(*words, strict=True) if len(set(each)) > 1]
        people = next((each for each in parts if labels.are_people(each)), None)
        if people:
            return people, [e for e in parts if e is not people and not labels.are_trials(e)]
    return names, []
