"""Parts of the axis, written as `60:151` or, in pieces, `1:59+335:365`."""

import math
import re
from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.errors import InputError

_NUMBER = r"(-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
_WITH_A_DASH = re.compile(rf"{_NUMBER}\s*(?:[-–—]|to)\s*{_NUMBER}")


@dataclass(frozen=True)
class Range:
    pieces: tuple[tuple[float, float], ...]  # ends included; sorted; not overlapping

    @classmethod
    def parse(cls, text: str) -> "Range":
        """An end left out is open: `10:` runs to the end. `50-80` and `50 to 80` are 50:80."""
        pieces: list[tuple[float, float]] = []
        # A plus sign joins pieces, except in an exponent.
        for start, end in sorted(_parse_piece(p, text) for p in re.split(r"(?<![eE])\+", text)):
            if pieces and start <= pieces[-1][1]:
                pieces[-1] = (pieces[-1][0], max(end, pieces[-1][1]))
            else:
                pieces.append((start, end))
        return cls(tuple(pieces))

    def __str__(self) -> str:
        return "+".join(
            ":".join(f"{end:.15g}" if math.isfinite(end) else "" for end in piece)
            for piece in self.pieces
        )

    def in_words(self) -> str:
        return wording.listing(
            f"{wording.position(start) if math.isfinite(start) else 'the start'} to "
            f"{wording.position(end) if math.isfinite(end) else 'the end'}"
            for start, end in self.pieces
        )

    def where(self) -> str:
        closed = np.isfinite(self.pieces).all()
        return f"{'in the range' if closed else 'from'} {self.in_words()}"

    def piece_masks(self, t: FloatArray) -> list[BoolArray]:
        slack = 1e-14 * np.abs(t)  # 0.30000000000000004 lies in 0:0.3
        return [(t + slack >= start) & (t - slack <= end) for start, end in self.pieces]

    def contains(self, t: FloatArray) -> BoolArray:
        inside: BoolArray = np.logical_or.reduce(self.piece_masks(t))
        return inside


EVERYTHING = Range(((-math.inf, math.inf),))


def _parse_piece(piece: str, whole: str) -> tuple[float, float]:
    try:
        plain = piece.replace("−", "-").replace("%", "")
        dashed = _WITH_A_DASH.fullmatch(plain.strip())
        first, last = dashed.groups() if dashed else (end.strip() for end in plain.split(":"))
        start, end = float(first or "-inf"), float(last or "inf")
        if math.isnan(start) or math.isnan(end):
            raise ValueError
    except ValueError:
        raise InputError(
            f'"{whole}" is not a range. Write start:end, such as 60:151 or 0.5:2, and join '
            "pieces with +, such as 1:59+335:365."
        ) from None
    if start > end:
        raise InputError(f'The range "{piece.strip()}" ends before it starts.')
    return start, end


def spacing_weights(grid: FloatArray, within: Range = EVERYTHING) -> FloatArray:
    """How much of the axis each point stands for; zero outside the range.

    Each piece is weighed alone, so the jump between two pieces counts for nothing, and testing
    a range gives the same answer as cropping to it.
    """
    whole = np.gradient(grid) if len(grid) > 1 else np.ones(1)
    weights = np.zeros(len(grid))
    for mask in within.piece_masks(grid):
        weights[mask] = np.gradient(grid[mask]) if mask.sum() > 1 else whole[mask]
    return weights
