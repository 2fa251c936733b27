"""What was found for several signals, arranged by effect."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.analyses.shared import sentences
from engine.common import wording
from engine.curves import Axis
from engine.design.cells import Design
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import CompareOptions
from engine.inference.pairs import Pair, margin_of
from engine.stats.curve_tests import GlobalTest


@dataclass(frozen=True)
class Contrast:
    """A difference where its evidence peaks, with simultaneous limits."""

    t: float
    first: str | None = None
    second: str | None = None
    difference: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True)
class Outcome:
    """One effect on one signal."""

    signal: str
    found: Findings
    effect: Effect
    pairs: list[Pair]

    @property
    def test(self) -> GlobalTest:
        return self.found.primary(self.effect)

    @property
    def differs(self) -> bool:
        return self.test.p <= self.effect.alpha

    @property
    def cannot_tell(self) -> bool:
        test = self.test
        return bool(np.isnan(test.p) or sentences.out_of_reach(test.null, self.effect.alpha))

    @property
    def axis(self) -> Axis:
        return self.effect.selection.design.curves.x

    @property
    def regions(self) -> list[tuple[float, float]]:
        return [(each.start, each.end) for each in self.effect.regions]

    @cached_property
    def contrast(self) -> Contrast:
        """Of a factor's pairs, the one with the strongest evidence."""
        effect, peak, t = self.effect, self.effect.strongest, self.effect.selection.t
        if self.pairs:
            pair = min(self.pairs, key=lambda p: (p.p_adjusted[p.peak], -_beyond_margin(p)))
            sizes = (pair.difference[pair.peak], *pair.limits[:, pair.peak])
            return Contrast(t[pair.peak], pair.first, pair.second, *sizes)
        if effect.term and effect.kind in ("covariate", "reference"):
            margin = margin_of(effect, effect.term.to_estimates.item())[effect.result.f.argmax()]
            size = peak.difference
            return Contrast(peak.peak_t, None, None, size, size - margin, size + margin)
        return Contrast(peak.peak_t, peak.higher, peak.lower, peak.difference)

    @property
    def amount(self) -> str:
        own, unit = self.contrast, self.effect.selection.design.curves.y
        if np.isnan(own.difference):
            return "–"
        limits = f" ({wording.number(own.lower)} to {wording.number(own.upper)})"
        size = unit.with_unit(wording.number(own.difference))
        return size if np.isnan(own.lower) else size + limits


def _beyond_margin(pair: Pair) -> float:
    margin = pair.margin[pair.peak]
    return float(abs(pair.difference[pair.peak]) / margin) if margin > 0 else 0.0


@dataclass(frozen=True)
class Compared:
    whole: Design
    options: CompareOptions
    found: Mapping[str, Findings]
    pairs: Mapping[str, list[Pair]]

    @cached_property
    def by_effect(self) -> dict[str, list[Outcome]]:
        outcomes: dict[str, list[Outcome]] = {}
        for name, found in self.found.items():
            for effect in found.effects:
                pairs = [pair for pair in self.pairs[name] if pair.effect == effect.name]
                outcomes.setdefault(effect.name, []).append(Outcome(name, found, effect, pairs))
        return outcomes

    @property
    def outcomes(self) -> list[Outcome]:
        return [each for own in self.by_effect.values() for each in own]

    @property
    def scope(self) -> str:
        return f" {self.options.range.where()}" if self.options.range else ""
