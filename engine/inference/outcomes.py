"""What one effect does to one signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.curves import Axis
from engine.inference.contrasts import Contrast, interaction_at_peak, strongest_contrast
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.pairs import Pair
from engine.stats.curve_tests import GlobalTest


@dataclass(frozen=True)
class Outcome:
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
        return bool(np.isnan(test.p) or (test.null and test.null.smallest_p > self.effect.alpha))

    @property
    def axis(self) -> Axis:
        return self.effect.frame.design.curves.x

    @property
    def regions(self) -> list[tuple[float, float]]:
        """Of the clusters, where they give the verdict."""
        if (curve := self.effect.curve).is_by_clusters:
            return sorted(map(curve.ends, curve.clear))
        return [(each.start, each.end) for each in self.effect.regions]

    @property
    def kind_of_mean(self) -> str:
        """To go before "mean", where the model's means may differ from the plain ones."""
        frame = self.effect.frame
        if sum(each.kind != "contrast" for each in self.found.effects) > 1 or frame.design.blocks:
            return "adjusted "
        return "estimated " * frame.is_mixed

    @cached_property
    def contrast(self) -> Contrast:
        if self.effect.kind == "interaction":
            return interaction_at_peak(self.effect, self.pairs)
        return strongest_contrast(self.effect, self.pairs)
