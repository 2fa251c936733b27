"""What a curve is called in sentences and pictures: "P1, trial 5". Its id stays "P1 #5"."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.curves import labels

BY_NUMBER = "#"  # stands for the id's own number, where labels do not tell all curves apart
_NUMBERED = re.compile(r" (#\d+)$")
_MOST_COLUMNS = 4


def without_number(curve: str) -> str:
    """The person's id in a curve's: "P1" of "P1 #5"."""
    return _NUMBERED.sub("", curve)


def naming_columns(ids: Sequence[str], table: pd.DataFrame) -> tuple[str, ...]:
    """The fewest label columns that tell one person's curves apart; none if the ids do."""
    if not any(" #" in each for each in ids):
        return ()
    key = person = pd.factorize(np.array(list(map(without_number, ids)), dtype=object))[0]
    people, columns = key.max() + 1, {}
    for name, column in table.items():
        if name != "id" and not (column.dtype.kind == "f" and (column.dropna() % 1).any()):
            columns[str(name)] = pd.factorize(column)[0] + 1
    chosen: list[str] = []
    # Age changes with the visit, but the visit is the name: it has the fewest values.
    for name in sorted(columns, key=lambda each: columns[each].max()):
        finer = pd.factorize(key * (columns[name].max() + 1) + columns[name])[0]
        if finer.max() + 1 - (key.max() + 1) > 0.02 * people and len(chosen) < _MOST_COLUMNS:
            key, chosen = finer, [*chosen, name]
        if key.max() + 1 == len(ids):
            break
    for name in chosen[:-1]:  # a trial's own name may say its condition
        others = pd.DataFrame({each: columns[each] for each in chosen if each != name})
        if len(others.assign(**{BY_NUMBER: person}).drop_duplicates()) == key.max() + 1:
            chosen.remove(name)
    numbered = [BY_NUMBER] if key.max() + 1 < len(ids) else []
    return (*(each for each in columns if each in chosen), *numbered)


def names_from(ids: Sequence[str], table: pd.DataFrame, columns: Sequence[str]) -> tuple[str, ...]:
    """The ids themselves if the names would not be distinct, as after a label was corrected."""
    if not (known := [name for name in columns if name in table]):
        return tuple(ids)
    stems = map(without_number, ids)
    parts = [[f"id {each}" if each.isdecimal() else each for each in stems]]
    for name in known:
        column = labels.factor(table, name)
        words = [*(_in_words(name, level) for level in column.levels), ""]
        parts.append([words[code] for code in column.codes.tolist()])
    if BY_NUMBER in columns:
        parts.append([found[1] if (found := _NUMBERED.search(each)) else "" for each in ids])
    names = tuple(", ".join(filter(None, each)) for each in zip(*parts, strict=True))
    return names if len(set(names)) == len(names) else tuple(ids)


def _in_words(column: str, level: str) -> str:
    """ "Post" speaks for itself, and "5" or "L" does not."""
    is_word = len(re.findall(r"[^\W\d_]", level)) > 2
    return level if is_word else f"{column.lower() if column.istitle() else column} {level}"
