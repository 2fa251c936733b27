"""Finding the tables of numbers in a sheet, among preambles, footers and one another."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, IntArray
from engine.curves import labels
from engine.readers.cells.areas import Area
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import Sheet
from engine.readers.layouts.headers import stem

_MOST_HEADER_ROWS = 5  # more are a preamble, unless each spans the table
_MOST_BREAKS = 5000  # more are the gaps of one table


@dataclass(frozen=True)
class TableInSheet:
    sheet: Sheet
    title: str = ""  # the line that stands alone above it
    title_cell: Area | None = None


def tables_in(sheet: Sheet, *, has_given_header: bool = False) -> list[TableInSheet]:
    """From the top. The first has a note of the rows that belong to none."""
    found = _tables(sheet, has_given_header)
    used = np.concatenate([table.sheet.rows for table in found])
    if len(used) == len(sheet.rows):
        return found
    rest = np.flatnonzero(~np.isin(sheet.rows, used))
    stretches = np.split(rest, np.flatnonzero(np.diff(rest) > 1) + 1)
    note = (
        f"Skipped as text around the numbers: {'; '.join(sheet.row_name(*s) for s in stretches)}."
    )
    return [replace(found[0], sheet=found[0].sheet.noting(note)), *found[1:]]


def _tables(sheet: Sheet, has_given_header: bool = False) -> list[TableInSheet]:
    rows = _Rows(sheet)
    if not (body := np.flatnonzero(rows.full)).size:
        return [TableInSheet(sheet)]
    firsts = [int(body[0]), *rows.later_tables()]
    tops = [0 if has_given_header else rows.top_above(firsts[0], 0, is_alone=len(firsts) == 1)]
    ends = []
    for first in firsts[1:]:
        last = int(body[body < first][-1])
        tops.append(rows.top_above(first, last + 1))
        ends.append(rows.end_below(last, tops[-1]))
    ends.append(rows.end_below(int(body[-1]), len(sheet.rows)))
    if len(tops) == 1 and rows.may_head_groups(tops[0]):
        tops = [0]
    found: list[TableInSheet] = []
    for start, top, end in zip([0, *ends], [*tops, len(sheet.rows)], [*ends, None], strict=True):
        if rows.hold_a_table(start, top):
            found += _tables(sheet.only_rows(range(start, top)).without_blanks())
        if end is not None:
            title = rows.title_above(top, start) if len(tops) > 1 else ("", None)
            found.append(TableInSheet(sheet.only_rows(range(top, end)).without_blanks(), *title))
    return found


@dataclass(frozen=True)
class _Rows:
    """Each row, held against those that have most of the sheet's numbers."""

    sheet: Sheet

    @cached_property
    def counts(self) -> IntArray:
        return np.asarray(np.count_nonzero(self.sheet.numeric, axis=1))

    @cached_property
    def dense(self) -> BoolArray:
        shares = np.cumsum(np.bincount(self.counts, self.counts * self.counts.clip(max=8)))
        return np.asarray(self.counts >= max(0.6 * np.searchsorted(shares, shares[-1] / 2), 1))

    @cached_property
    def values(self) -> BoolArray:
        """The columns of numbers."""
        some = np.flatnonzero(self.dense)
        some = some[:: len(some) // 400 + 1]
        numbers, words = self.sheet.numeric[some].sum(axis=0), self.sheet.worded[some].sum(axis=0)
        return np.asarray((numbers > words) & (numbers > 0.02 * len(some)))

    @cached_property
    def numbers(self) -> IntArray:
        return np.asarray(self.counts - self.sheet.numeric[:, ~self.values].sum(axis=1))

    @cached_property
    def words(self) -> IntArray:
        return np.asarray(np.count_nonzero(self.sheet.worded & self.values, axis=1))

    @cached_property
    def fits(self) -> BoolArray:
        strays = self.counts - self.numbers
        is_shifted = (strays > 2) & (3 * strays > self.numbers)
        return np.asarray((self.numbers > 0) & (3 * self.words <= self.numbers) & ~is_shifted)

    @cached_property
    def full(self) -> BoolArray:
        """Those that fit beside another. A line of settings may fit by chance."""
        beside = np.pad(self.fits, 1)
        joined = (beside[:-2] & ~self.gap[:-1]) | (beside[2:] & ~self.gap[1:])
        is_wide = self.numbers >= max(4, 0.8 * self.values.sum())
        full = self.fits & self.dense & (joined | is_wide)
        if self.values.sum() <= 2 and full.sum() > 20:  # so may a few lines, in a narrow table
            edges = np.flatnonzero(np.diff(np.pad(self.fits, 1))).reshape(-1, 2)
            for start, end in edges[np.diff(edges).ravel() < 4].tolist():
                full[start:end] &= self._is_like_data(start, int(np.median(np.flatnonzero(full))))
                if not full.any():
                    return np.asarray(self.fits & self.dense)
        return np.asarray(full)

    @cached_property
    def gap(self) -> BoolArray:
        """Whether an empty line stands above each row, and below the last."""
        rows = self.sheet.rows
        steps = np.diff(rows - np.searchsorted(sorted(self.sheet.unseen_rows), rows))
        usual = 2 if len(steps) > 3 and (steps > 1).mean() > 0.9 else 1
        return np.concatenate([[True], steps > usual, [True]])

    def _spans(self, row: int) -> bool:
        return bool(2 * (self.numbers[row] + self.words[row]) >= self.values.sum())

    def _first_text(self, row: int) -> str:
        return next(filter(None, self.sheet.row(row)), "")

    def _is_like_data(self, row: int, other: int) -> bool:
        """It starts with a number, or with a name and more than a setting, as data do."""
        column = int(self.sheet.filled[other].argmax())
        if self.sheet.numeric[other, column] or not self.sheet.filled[row, column]:
            return bool(self.sheet.numeric[row].any() and not self.sheet.worded[row, column])
        is_setting = self.numbers[row] < 2 and self.sheet.filled[row, : column + 2].sum() == 2
        if self.fits[row] and not is_setting and not self.words[row]:
            return True
        return stem(self.sheet.row(row)[column]) == stem(self.sheet.row(other)[column])

    def later_tables(self) -> list[int]:
        """The first full row of each table that has a header of its own."""
        body = np.flatnonzero(self.full)
        found = []
        opening = [self._first_text(min(int(body[0]) + n, len(self.fits) - 1)) for n in (0, 1)]
        may_head = [time_likeness(text) or labels.names_an_id(text) for text in opening]
        breaks = np.flatnonzero(np.diff(self.sheet.rows[body]) > 1)
        pairs = zip(body[breaks].tolist(), body[breaks + 1].tolist(), strict=True)
        for before, after in pairs if len(breaks) < _MOST_BREAKS else ():
            between = range(before + 1, after)
            is_apart = (
                self.gap[before + 1 : after + 1].any()
                or (self.sheet.filled[before + 1 : after].sum(axis=1) == 1).any()
            )
            headed = any(
                self.words[row] > self.numbers[row]
                and self._spans(row)
                and not self._is_like_data(row, before)
                for row in between[-_MOST_HEADER_ROWS:]
            )
            same = [
                self._first_text(min(after + n, len(self.fits) - 1)) == opening[n] for n in (0, 1)
            ]
            if is_apart and (headed or any(a and b for a, b in zip(same, may_head, strict=True))):
                found.append(after)
        return found

    def top_above(self, first: int, limit: int, *, is_alone: bool = False) -> int:
        """Where the header of the table that has this row begins."""
        top = first
        while top > limit and (self.fits[top - 1] or self._is_like_data(top - 1, first)):
            is_sure = self.values.sum() > 2 and not self.gap[top]
            if not (is_sure or self._is_like_data(top - 1, first)):
                break
            top -= 1
        end = top
        if top > limit and self.gap[top] and self._spans(top - 1):
            top -= 1
        while top > limit and not self.gap[top]:
            top -= 1
        is_narrow = self.values.sum() <= 2
        if end - top <= (2 if is_narrow else _MOST_HEADER_ROWS) and is_alone:
            return top
        start = max(top, end - 2) if is_narrow else top
        top = end
        while top > start and self.sheet.filled[top - 1].sum() > 1 and self._heads(top - 1):
            top -= 1
        return top

    def _heads(self, row: int) -> bool:
        if self.values.sum() <= 2:
            return bool(self.words[row] and not self.numbers[row])
        return self._spans(row) or bool(not self.sheet.filled[row, 0] and not self.counts[row])

    def end_below(self, last: int, limit: int) -> int:
        """Where a footer begins. A row of data with a fault in it is none."""
        for row in range(last + 1, limit) if not self.fits[last + 1 : limit].all() else ():
            if self.fits[row] and not self.gap[row]:
                continue
            if self._is_like_data(row, last) and (self.fits[row] or not self.gap[row]):
                continue
            is_remark = not self.counts[row] or (self.words[row] and not self.dense[row])
            if self.gap[row] or is_remark:
                rest = self.fits[row:limit]
                if not rest.all() and (rest.mean() <= 0.5 or self.gap[row] or self.words[row]):
                    return row
        return limit

    def may_head_groups(self, count: int) -> bool:
        """These first lines are one, or a few with names above the columns of numbers."""
        is_above = ~self.sheet.filled[:count, 0] & (self.words[:count] > 1)
        return count == 1 or (count <= 3 and bool(is_above.any()))

    def hold_a_table(self, start: int, end: int) -> bool:
        """Rows outside the main table may be a smaller one, and not mere settings."""
        counts = self.counts[start:end]
        wide = counts[counts >= 2]
        return len(wide) >= 4 and wide.sum() >= max(12, 0.1 * self.counts[self.full].sum())

    def title_above(self, top: int, limit: int) -> tuple[str, Area | None]:
        lone = [row for row in range(max(limit, top - 3), top) if self.sheet.filled[row].sum() == 1]
        if not lone:
            return "", None
        cell = self.sheet.area(lone[-1:], [self.sheet.filled[lone[-1]].argmax()])
        return self._first_text(lone[-1])[:60], cell
