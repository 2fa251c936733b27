"""Which curves belong together across the values of one column: the same person, side or visit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, IntArray
from engine.curves import labels
from engine.errors import InputError

_MOST_CONDITIONS = 12


@dataclass(frozen=True)
class Pairing:
    unit: IntArray  # of each row: one number for a pair's rows, from 0; −1 if it has no partner
    columns: tuple[str, ...]  # in which the rows of a pair agree

    @property
    def count(self) -> int:
        return int(self.unit.max(initial=-1)) + 1


def pair_rows(
    table: pd.DataFrame,
    column: str,
    first: BoolArray,
    second: BoolArray,
    given: Sequence[str] = (),
    repeats: Sequence[str] = (),
) -> Pairing:
    """Pairs rows of `first` with rows of `second`, by the `given` columns or else by evidence.

    That is the person, and each column which tells a person's curves apart in both halves, such
    as the side. Trials are no evidence: trial 2 before is no partner of trial 2 after. Nor
    are the columns `repeats`, such as a person's days.
    """
    codes = {name: labels.factor(table, name).codes for name in table.columns if name != column}
    used = first | second

    def paired(key: IntArray) -> BoolArray:
        return np.asarray(np.isin(key, key[first]) & np.isin(key, key[second]) & used & (key >= 0))

    def refined(key: IntArray, name: str) -> IntArray:
        crossed = pd.factorize(key * (codes[name].max() + 2) + codes[name] + 1)[0]
        return np.where(key < 0, -1, crossed)

    matched = [labels.find_column(table, name) for name in given]
    if column in matched:
        raise InputError(f'The curves of a pair differ in "{column}", so it cannot match them.')
    if not matched:
        people = sorted(
            filter(labels.names_an_id, codes), key=lambda n: not labels.names_a_person(n)
        )
        matched = [name for name in people if paired(codes[name]).any()][:1]
    if not matched:
        raise InputError(
            f'No person seems to have curves at both values of "{column}". Name the columns that '
            "match a pair, the person's first."
        )
    key = codes[matched[0]]
    for name in matched[1:]:
        key = refined(key, name)
    for name in () if given else sorted(codes, key=lambda each: codes[each].max()):
        finer, now = refined(key, name), paired(key)
        tells_apart = [
            len(np.unique(finer[rows & now])) > len(np.unique(key[rows & now]))
            for rows in (first, second)
        ]
        if any(tells_apart) and name not in repeats and not labels.are_trials([name]):
            share = paired(finer).sum() / now.sum()
            is_condition = (
                table[name].dtype.kind not in "fi" and codes[name].max() < _MOST_CONDITIONS
            )
            if share >= 0.5 or (share > 0 and is_condition):
                key, matched = finer, [*matched, name]
            elif is_condition and all(tells_apart):
                one, other = (
                    wording.quoted(table[name][e].dropna().unique()) for e in (first, second)
                )
                raise InputError(
                    f'The curves cannot be matched by "{name}": it is {one} at one "{column}" '
                    f"and {other} at the other. Rename those that mean the same; or, to "
                    "average over them, name the columns that match a pair."
                )
    if not (found := paired(key)).any():
        raise InputError(f'No curves that differ in "{column}" agree in {wording.quoted(matched)}.')
    unit = np.full(len(table), -1)
    unit[found] = pd.factorize(key[found])[0]
    return Pairing(unit, tuple(matched))
