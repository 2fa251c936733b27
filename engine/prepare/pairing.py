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
    *,
    asks: bool = False,
) -> Pairing:
    """Pairs rows of `first` with rows of `second`, by the `given` columns or else by evidence.

    That is the person, and each column which tells a person's curves apart in both halves, such
    as the side. Trials are no evidence: trial 2 before is no partner of trial 2 after. Nor
    are the columns `repeats`, such as a person's days. A column that is in doubt is not used,
    or with `asks` raises InputError.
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
    others = [n for n in codes if not (given or n in repeats or labels.are_trials([n]))]

    def share_paired(name: str) -> float:
        return float(paired(refined(key, name)).sum() / paired(key).sum())

    def rank(name: str) -> tuple[bool, int, int]:
        """First comes the column that makes most pairs, so that others have nothing to split."""
        finer = refined(key, name)
        return share_paired(name) < 0.8, -len(np.unique(finer[paired(finer)])), codes[name].max()

    while others:
        name = min(others, key=rank)
        others.remove(name)
        finer, now, share = refined(key, name), paired(key), share_paired(name)
        varies = [
            _share_that_varies(key[rows & now], finer[rows & now]) for rows in (first, second)
        ]
        is_condition = table[name].dtype.kind not in "fi" and codes[name].max() < _MOST_CONDITIONS
        if not any(varies) or (share < 0.5 and not (is_condition and (share or all(varies)))):
            continue
        # A side is there twice in nearly everyone, and lacks a partner only if one is missing.
        alone = now & ~paired(finer)
        is_planned = (
            max(varies) >= 0.75 and not np.isin(key[alone & first], key[alone & second]).any()
        )
        if share == 1 or is_planned:
            key, matched = finer, [*matched, name]
        elif asks:
            raise InputError(
                f'Must the curves of a pair agree in "{name}"? {alone.sum():,} would then have no '
                f'partner. Under “Match by”, give "{",".join(matched)}" to average over '
                f'it, or "{",".join([*matched, name])}". If its values are spelled in two ways, '
                "rename them first."
            )
    if not (found := paired(key)).any():
        raise InputError(f'No curves that differ in "{column}" agree in {wording.quoted(matched)}.')
    unit = np.full(len(table), -1)
    unit[found] = pd.factorize(key[found])[0]
    return Pairing(unit, tuple(matched))


def _share_that_varies(key: IntArray, finer: IntArray) -> float:
    """Of the values of `key`, the share that `finer` splits."""
    return float((pd.Series(finer).groupby(key).nunique() > 1).mean())
