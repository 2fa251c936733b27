"""Cells by their addresses, as a spreadsheet writes them."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np

from engine.common import wording
from engine.common.arrays import IntArray

_RANGE = re.compile(r"([A-Z]{0,4})([1-9]\d{0,7})?(?::([A-Z]{0,4})([1-9]\d{0,7})?)?")


def column_letter(index: int) -> str:
    """A spreadsheet's name for the column at `index`: 0 is A, and 26 is AA."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def runs_of(places: IntArray) -> list[tuple[int, int]]:
    """The first and last of each unbroken run."""
    parts = np.split(places, np.flatnonzero(np.diff(places) != 1) + 1)
    return [(int(part[0]), int(part[-1])) for part in parts if len(part)]


@dataclass(frozen=True, eq=False)
class Area:
    """The cells where some rows and columns of a file cross, both rising and counted from 0."""

    rows: IntArray
    columns: IntArray

    @classmethod
    def parse(cls, text: str, height: int, width: int) -> "Area | None":
        """C5, C5:N20, C5:N to the last row, C5:20 to the last column, C:N or 5:20."""
        match = _RANGE.fullmatch(text.upper().replace("$", "").replace(" ", ""))
        if not match or not (match[1] or match[2]) or (":" in text and not (match[3] or match[4])):
            return None
        left, top, right, bottom = match.groups() if ":" in text else match.groups()[:2] * 2
        first, last = (reduce(lambda n, c: 26 * n + ord(c) - 64, e, 0) for e in (left, right))

        def span(start: int, end: int, size: int) -> IntArray:
            low, high = sorted((start or 1, end or max(size, start)))
            return np.arange(low - 1, min(high, size))

        return cls(span(int(top or 0), int(bottom or 0), height), span(first, last, width))

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def turned(self, is_turned: bool = True) -> "Area":
        return Area(self.columns, self.rows) if is_turned else self

    def shares_rows(self, other: "Area") -> bool:
        return bool(np.isin(self.rows, other.rows, kind="table").any())

    def shares_columns(self, other: "Area") -> bool:
        return self.turned().shares_rows(other.turned())

    def overlaps(self, other: "Area") -> bool:
        return self.shares_columns(other) and self.shares_rows(other)

    def addresses(self) -> list[str]:
        """Of its rectangles."""
        corners = (
            (f"{column_letter(left)}{top + 1}", f"{column_letter(right)}{bottom + 1}")
            for top, bottom in runs_of(self.rows)
            for left, right in runs_of(self.columns)
        )
        return [":".join(dict.fromkeys(pair)) for pair in corners]

    @property
    def span(self) -> str:
        """The address of the rectangle around it."""
        return str(Area(*(np.arange(each[0], each[-1] + 1) for each in (self.rows, self.columns))))

    def __str__(self) -> str:
        return wording.listing(self.addresses(), 4)
