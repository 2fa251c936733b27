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
    said = (f"{name}: {wording.listing(table[name].unique(), 4)}" for name in table)
    notes.append(f"Labels were taken from the names of the folders and files ({'; '.join(said)}).")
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
