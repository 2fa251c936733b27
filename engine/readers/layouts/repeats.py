"""Signs of one measurement per row that need no names: times that start again with each id."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from engine.common.arrays import IntArray
from engine.curves import labels
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import Sheet, column_letter

_MOST_COLUMNS, _MOST_ROWS = 12, 20_000


@dataclass(frozen=True)
class Repeats:
    id_column: int
    time_column: int
    support: int  # how many other things speak for these roles, and not the reverse

    def options(self, sheet: Sheet) -> dict[str, object]:
        ids, times = (column_letter(sheet.columns[c]) for c in (self.id_column, self.time_column))
        return {"layout": "long", "id_column": f"${ids}", "time_column": f"${times}"}


def find_repeats(sheet: Sheet, header: int, names: list[str], columns: list[int]) -> list[Repeats]:
    """The best supported first."""
    numbers = sheet.numbers[header + 1 :][:_MOST_ROWS]
    rows = header + 1 + np.arange(len(numbers))
    columns = [c for c in columns if sheet.filled[rows, c].mean() > 0.95][:_MOST_COLUMNS]
    worded = [c for c in columns if sheet.numeric[rows, c].mean() < 0.95]
    if len(numbers) < 8 or sheet.numeric[rows].any(axis=0).sum() + min(len(worded), 1) < 3:
        return []
    codes = {c: pd.factorize(numbers[:, c], use_na_sentinel=False)[0] for c in columns}
    codes |= {c: pd.factorize(np.array(sheet.column(c, rows), dtype=object))[0] for c in worded}
    found = []
    for key, time in permutations(columns, 2):
        people, named = codes[key].max() + 1, time_likeness(names[time])
        is_together = (np.diff(codes[key]) != 0).sum() == people - 1
        is_fine = (numbers[:, key] % 1 > 0).any() and not is_together
        if not 2 <= people <= len(numbers) / 3 or is_fine or time in worded:
            continue
        order = np.argsort(codes[key], kind="stable")
        steps, within = np.diff(numbers[order, time]), np.diff(codes[key][order]) == 0
        is_shared = 2 * (codes[time].max() + 1) <= len(numbers)
        steps *= np.sign(np.nanmedian(steps[within])) if is_shared else 1
        if (steps[within] > 0).mean() < 0.95 or (steps[~within] < 0).mean() < 0.6:
            continue
        goes_on = (np.diff(numbers[:, time]) >= 0).all() or (np.diff(numbers[:, time]) <= 0).all()
        if not is_shared and (goes_on or not (is_together and (named or people > 5))):
            continue
        others = [codes[c] for c in columns if c not in (key, time)]
        signs = (
            is_together,
            any(_is_constant_within(each, codes[key]) for each in others),
            numbers[:, time].min() == 0 < numbers[:, key].min(),
        )
        by_name = named - time_likeness(names[key]) + 2 * labels.names_an_id(names[key])
        found.append(Repeats(key, time, sum(map(bool, signs)) + 2 * by_name))
    return sorted(found, key=lambda each: -each.support)


def _is_constant_within(codes: IntArray, person: IntArray) -> bool:
    pairs = len(np.unique(person * len(codes) + codes))
    return bool(codes.max() > 0 and pairs == person.max() + 1)
