"""What was found for several signals, arranged by effect."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from engine.analyses.shared.outcomes import Outcome, outcomes_by_effect
from engine.design.cells import Design
from engine.inference.findings import Findings
from engine.inference.options import CompareOptions
from engine.inference.pairs import Pair


@dataclass(frozen=True)
class Compared:
    whole: Design
    options: CompareOptions
    found: Mapping[str, Findings]
    pairs: Mapping[str, list[Pair]]

    @cached_property
    def by_effect(self) -> dict[str, list[Outcome]]:
        return outcomes_by_effect(self.found, self.pairs)

    @property
    def outcomes(self) -> list[Outcome]:
        return [each for own in self.by_effect.values() for each in own]

    @property
    def scope(self) -> str:
        return f" {self.options.range.where()}" if self.options.range else ""
