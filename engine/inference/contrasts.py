"""The one difference that best stands for an effect."""

from dataclasses import dataclass

import numpy as np

from engine.design.interactions import InteractionContrast
from engine.inference.effects import Effect
from engine.inference.pairs import Pair, limits_of, margin_of


@dataclass(frozen=True)
class Contrast:
    """A difference at one point, with simultaneous limits."""

    t: float
    first: str | None = None
    second: str | None = None
    difference: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    stands: bool = True  # False for a pair, among several, that was not shown to differ
    crossed: InteractionContrast | None = None  # for an interaction

    def label(self, sign: str = "−") -> str:
        return self.crossed.label(sign) if self.crossed else f"{self.first} {sign} {self.second}"

    @property
    def is_clear(self) -> bool:
        return bool(self.lower > 0 or self.upper < 0)

    def rising(self) -> "Contrast":
        """With the higher group first. An interaction stays as it is."""
        if self.difference >= 0 or self.first is None or self.crossed:
            return self
        turned = (-self.difference, -self.upper, -self.lower)
        return Contrast(self.t, self.second, self.first, *turned, self.stands)


def _of_pair(effect: Effect, pair: Pair, at: int) -> Contrast:
    stands = effect.has_one_df or bool(pair.p_adjusted[at] <= effect.alpha)
    lower, upper = pair.limits[:, at]
    t, size = effect.frame.t[at], pair.difference[at]
    return Contrast(t, pair.first, pair.second, size, lower, upper, stands, pair.crossed)


def _beyond_margin(pair: Pair, at: int) -> float:
    margin = (pair.margin if pair.margin_of_test is None else pair.margin_of_test)[at]
    return float(abs(pair.difference[at]) / margin) if margin > 0 else 0.0


def contrasts_at(effect: Effect, pairs: list[Pair], at: int) -> list[Contrast]:
    """Each pair's difference and limits, or else the slope, at index `at` of the points used."""
    if effect.term and len(effect.estimates) == 1:
        margin, size = (
            margin_of(effect, effect.term.to_estimates.item())[at],
            effect.estimates[0, at],
        )
        lower, upper = limits_of(np.array([size]), np.array([margin]), effect.tail)[:, 0]
        return [Contrast(float(effect.frame.t[at]), None, None, size, lower, upper)]
    return [_of_pair(effect, pair, at) for pair in pairs]


def strongest_contrast(effect: Effect, pairs: list[Pair]) -> Contrast:
    """The difference with the strongest evidence anywhere, among the effect's own `pairs`."""
    peak = effect.strongest
    if pairs:
        pair = min(pairs, key=lambda p: (p.p_adjusted[p.peak], -_beyond_margin(p, p.peak)))
        return _of_pair(effect, pair, pair.peak)
    if slopes := contrasts_at(effect, [], effect.peak):
        return slopes[0]
    if effect.kind == "interaction":
        return interaction_at_peak(effect, [])
    stands = effect.has_one_df
    return Contrast(peak.peak_t, peak.higher, peak.lower, peak.difference, stands=stands)


def interaction_at_peak(effect: Effect, pairs: list[Pair]) -> Contrast:
    """Its contrast with the strongest evidence where F peaks; with none tested, the largest."""
    at = effect.peak
    if pairs:
        pair = min(pairs, key=lambda p: (p.p_adjusted[at], -_beyond_margin(p, at)))
        return _of_pair(effect, pair, at)
    crossed, sizes = effect.largest_contrast(at)
    sides, t = crossed.sides(as_ratio=effect.frame.is_logged), effect.frame.t[at]
    return Contrast(t, *sides, sizes[at], stands=effect.has_one_df, crossed=crossed)


def contrast_at_peak(effect: Effect, pairs: list[Pair]) -> Contrast:
    """The largest significant difference of a pair where F peaks; else `strongest_contrast`."""
    at = effect.peak
    if passing := [pair for pair in pairs if pair.p_adjusted[at] <= effect.alpha]:
        return _of_pair(effect, max(passing, key=lambda pair: abs(pair.difference[at])), at)
    return strongest_contrast(effect, pairs)
