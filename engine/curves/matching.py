"""Which curves of different signals belong to one row: the same person, side, visit and trial."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, IntArray
from engine.curves import labels
from engine.errors import InputError

_MOST_SEPARATE_COLUMNS = 12
_MOST_GROWTH = 1.5  # a column that would make more rows than this describes signals, not rows


@dataclass(frozen=True)
class Matched:
    row: IntArray  # of each curve
    labels: pd.DataFrame  # of each row
    notes: tuple[str, ...]


def match_rows(table: pd.DataFrame, part: IntArray, names: Sequence[str]) -> Matched:
    """Each curve's row in a data set of several signals, with those rows' labels.

    `table` has the labels of every curve, and `part` gives each curve's signal as an index into
    `names`. Curves are matched by id, then by whatever other labels tell a person's curves apart.
    """
    codes = {name: _codes(table[name], name) for name in table.columns}
    everywhere = [n for n in codes if len(np.unique(part[codes[n] >= 0])) == len(names)]
    id_name = labels.id_column(table[everywhere], part)
    key = np.zeros(len(table), dtype=np.int64) if id_name is None else codes[id_name] + 1
    key = _told_apart(key, part, [codes[name] for name in everywhere if name != id_name])
    row, notes = _rows(key, part), list[str]()
    if _repeats(key, part):
        borrowed = [codes[name] for name in codes if name not in everywhere]
        _check_order_tells(key, part, names, borrowed, table.get(id_name))
        which = "Curves with the same details" if id_name else "For want of ids, the curves"
        notes.append(f"{which} were matched across the signals by their order.")
    columns: dict[str, pd.Series] = {}
    for name, column in table.items():
        clash = _clash(row, codes[str(name)])
        if clash is None:
            columns[str(name)] = _per_row(column, row, codes[str(name)] >= 0)
            continue
        who = labels.label_text(table[id_name].iat[clash[0]]) if id_name else "One curve"
        first, second = (f'"{labels.label_text(column.iat[i])}" in {names[part[i]]}' for i in clash)
        disagreement = f'{who} has {first} and {second}, under "{name}"'
        if _is_a_slip(column, codes[str(name)], row, part):
            raise InputError(f"{disagreement}. Correct one of them.")
        if len(names) > _MOST_SEPARATE_COLUMNS:
            notes.append(f"{disagreement}, so that column was not kept.")
            continue
        notes.append(f"{disagreement}, so that column was kept apart for each signal.")
        for index, signal in enumerate(names):
            columns[f"{name} ({signal})"] = _per_row(column, row, part == index)
    return Matched(row, pd.DataFrame(columns, index=range(row.max() + 1)), tuple(notes))


def _codes(column: "pd.Series[Any]", name: str) -> IntArray:
    """Equal for labels that mean the same, and −1 for a missing one."""
    codes, found = pd.factorize(column)
    as_key = labels.id_key if labels.names_an_id(name) else _label_key
    keys = np.array([as_key(labels.label_text(each)) or None for each in found], dtype=object)
    return np.asarray(np.append(pd.factorize(keys)[0], -1)[codes])


def _label_key(text: str) -> str:
    try:
        return repr(float(text.replace(",", ".")))
    except ValueError:  # AA and Aa are different genotypes
        return labels.spelling_key(text) if len(text) > 2 else text


def _crossed(first: IntArray, second: IntArray) -> IntArray:
    return np.asarray(pd.factorize(first * (second.max() + 2) + second + 1)[0])


def _repeats(key: IntArray, part: IntArray) -> int:
    return int(len(key) - _crossed(key, part).max() - 1)


def _rows(key: IntArray, part: IntArray) -> IntArray:
    """Curves with one key are taken in their order."""
    turn = pd.Series(key).groupby(_crossed(key, part)).cumcount().to_numpy()
    return _crossed(key, turn.astype(np.int64))


def _told_apart(key: IntArray, part: IntArray, columns: list[IntArray]) -> IntArray:
    while repeats := _repeats(key, part):
        most = _MOST_GROWTH * (_rows(key, part).max() + 1)
        finer = [_crossed(key, column) for column in columns]
        scores = [(_repeats(each, part), _rows(each, part).max() + 1) for each in finer]
        useful = [i for i, (left, rows) in enumerate(scores) if left < repeats and rows <= most]
        if not useful:
            break
        key = finer[min(useful, key=scores.__getitem__)]
    return key


def _check_order_tells(
    key: IntArray,
    part: IntArray,
    names: Sequence[str],
    borrowed: list[IntArray],
    ids: "pd.Series[Any] | None",
) -> None:
    """Where one signal has fewer curves, order cannot say which is missing."""
    counts = pd.crosstab(key, part)
    fewest = (counts if ids is None else counts.where(counts > 0)).min(axis=1)
    for uneven in counts.index[counts.max(axis=1) > fewest]:
        own = key == uneven
        if ids is None or any(len(np.unique(c[own & (c >= 0)])) > 1 for c in borrowed):
            who = "There are" if ids is None else f"{labels.label_text(ids[own].iloc[0])} has"
            sizes = (f"{n} in {names[i]}" for i, n in enumerate(counts.loc[[uneven]].to_numpy()[0]))
            raise InputError(
                f"The signals' curves cannot be matched. {who} different numbers of them: "
                f"{wording.listing(sizes)}. Give every signal the same columns of ids and details."
            )


def _clash(row: IntArray, codes: IntArray) -> tuple[int, int] | None:
    """Two curves of one row whose labels differ."""
    given = np.flatnonzero(codes >= 0)
    first = np.zeros(row.max() + 1, dtype=np.int64)
    first[row[given[::-1]]] = given[::-1]
    others = given[codes[given] != codes[first[row[given]]]]
    return (int(first[row[others[0]]]), int(others[0])) if others.size else None


def _is_a_slip(column: "pd.Series[Any]", codes: IntArray, row: IntArray, part: IntArray) -> bool:
    """A person's group must agree. A signal's unit or its peak need not."""
    given = pd.Series(codes)[codes >= 0]
    if (given.groupby(part[codes >= 0]).nunique() == 1).all():
        return False
    mostly_agrees = (given.groupby(row[codes >= 0]).nunique() > 1).mean() < 0.25
    return labels.names_a_group(str(column.name)) or bool(mostly_agrees and given.nunique() <= 8)


def _per_row(column: "pd.Series[Any]", row: IntArray, given: BoolArray) -> "pd.Series[Any]":
    values = column[given].set_axis(row[given])
    return values[~values.index.duplicated()].reindex(range(row.max() + 1))
