"""Does a difference stay within a margin everywhere?

One-sided t tests at each point, all of which must pass. Such an intersection-union test needs no
adjustment for the points, the signals or the levels of other factors (Berger and Hsu 1996).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, ratio
from engine.design.control import control_among
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.inference.options import CompareOptions


@dataclass(frozen=True)
class Closeness:
    """First minus second, at the points used, and on the scale that was analysed."""

    frame: ModelFrame
    effect: str
    first: str
    second: str
    difference: FloatArray
    error: FloatArray
    df: FloatArray
    band: FloatArray | float = np.nan  # half the simultaneous band's width
    holds: str = ""  # where, such as "at month 6"
    throughout: str = ""  # for all of a pair's `holds` together, such as "at every visit"
    source: str = ""  # of the standard error, to follow "came from"
    within_sd: FloatArray | None = None  # the residual SD of a crossover

    def turned(self) -> "Closeness":
        return replace(self, first=self.second, second=self.first, difference=-self.difference)

    def half_width(self, alpha: float) -> FloatArray:
        """Of the 1 − 2·alpha limits."""
        return np.asarray(special.stdtrit(self.df, 1 - alpha) * self.error)

    def shortfall(self, better: str | None = None) -> FloatArray:
        """By how much the first is worse; or differs either way, if neither way is `better`."""
        if better is None:
            return np.abs(self.difference)
        return -self.difference if better == "higher" else self.difference

    def p(self, margin: float, better: str | None = None) -> float:
        room = margin - self.shortfall(better)
        t = np.where(self.error == 0, np.where(room > 0, np.inf, -np.inf), ratio(room, self.error))
        return float(special.stdtr(self.df, -t).max())


@dataclass(frozen=True)
class Claim:
    """That one pair keeps to the margin in all its parts. If one-sided, `second` is the control."""

    name: str  # of the signal or the number
    parts: tuple[Closeness, ...]
    margin: float  # on the scale that was analysed
    better: str | None
    alpha: float

    @cached_property
    def weakest(self) -> Closeness:
        """The part that decides. One with no estimate cannot pass."""
        return self.parts[int(np.argmax([e.p(self.margin, self.better) for e in self.parts]))]

    @property
    def p(self) -> float:
        return self.weakest.p(self.margin, self.better)

    @property
    def is_shown(self) -> bool:
        return self.p <= self.alpha

    @property
    def smallest_margin(self) -> float:
        ends = [each.shortfall(self.better) + each.half_width(self.alpha) for each in self.parts]
        return float(np.max(np.concatenate(ends), initial=0))

    def within(self) -> BoolArray:
        """On the grid. A claim about some points picks them, so it needs the simultaneous band."""
        inside = np.zeros((len(self.parts), len(self.weakest.frame.grid)), dtype=bool)
        for row, each in zip(inside, self.parts, strict=True):
            half = np.maximum(each.band, each.half_width(self.alpha))
            row[each.frame.used] = self.is_shown | (
                each.shortfall(self.better) + half < self.margin
            )
        return np.asarray(inside.all(axis=0))


def claims_of(rows: Sequence[tuple[str, Closeness]], options: CompareOptions) -> list[Claim]:
    """A claim of equivalence or non-inferiority for each name and pair in `rows`, in order.

    Rows that differ only in `holds` are its parts. After a logarithm, the margin is a ratio.
    """
    assert options.margin is not None
    margin = options.margin
    if rows[0][1].frame.is_logged:
        if margin == 1:
            raise InputError(
                "For ratios, or after a logarithm, the margin is a ratio such as 1.25."
            )
        margin = abs(float(np.log(margin)))
    if options.better:
        rows = _against_control(rows, options.control)
    parts: dict[tuple[str, ...], list[Closeness]] = {}
    for name, each in rows:
        parts.setdefault((name, each.effect, each.first, each.second), []).append(each)
    return [
        Claim(key[0], tuple(of_pair), margin, options.better, options.alpha)
        for key, of_pair in parts.items()
    ]


def _against_control(
    rows: Sequence[tuple[str, Closeness]], named: str | None
) -> list[tuple[str, Closeness]]:
    control = control_among((n for _, each in rows for n in (each.first, each.second)), named)
    return [
        (name, each.turned() if each.first == control else each)
        for name, each in rows
        if control in (each.first, each.second)
    ]
