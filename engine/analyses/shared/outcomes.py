"""What one effect does to one of several signals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.analyses.shared import sentences
from engine.analyses.shared.amounts import as_ratio, difference_axis
from engine.common import wording
from engine.curves import Axis
from engine.inference.contrasts import Contrast, strongest_contrast
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.pairs import Pair
from engine.stats.curve_tests import GlobalTest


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
        return strongest_contrast(self.effect, self.pairs)

    @property
    def amount(self) -> str:
        """In the data's units, or as a ratio after a logarithm."""
        own, selection = self.contrast, self.effect.selection
        if np.isnan(own.difference):
            return "–"
        sizes = np.array([own.difference, own.lower, own.upper])
        size, lower, upper = map(wording.number, as_ratio(sizes) if selection.is_logged else sizes)
        size = f"× {size}" if selection.is_logged else difference_axis(selection).with_unit(size)
        return size if np.isnan(own.lower) else f"{size} ({lower} to {upper})"


def outcomes_by_effect(
    found: Mapping[str, Findings], pairs: Mapping[str, list[Pair]]
) -> dict[str, list[Outcome]]:
    outcomes: dict[str, list[Outcome]] = {}
    for name, each in found.items():
        for effect in each.effects:
            own = [pair for pair in pairs.get(name, ()) if pair.effect == effect.name]
            outcomes.setdefault(effect.name, []).append(Outcome(name, each, effect, own))
    return outcomes
