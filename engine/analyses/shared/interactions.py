"""An interaction in words, and its place before the effects that it qualifies."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from engine.analyses.shared import amounts
from engine.analyses.shared.sentences import Tense
from engine.common import wording
from engine.inference.contrasts import Contrast, contrast_at_peak
from engine.inference.effects import Effect
from engine.inference.marginal_means import averaged_over
from engine.inference.outcomes import Outcome

Item = TypeVar("Item")

# These ask whether a factor matters at any level of the others, and so average nothing.
_AT_ANY_LEVEL = ("neyman", "wavelet")
IN_TABLES = "For an interaction, first and second are themselves differences, or ratios."


@dataclass(frozen=True)
class Interactions:
    """Those that are significant, in any signal, by their columns."""

    significant: frozenset[tuple[str, ...]]

    @classmethod
    def among(cls, outcomes: Iterable[Outcome]) -> "Interactions":
        clear = (each.effect for each in outcomes if each.differs)
        return cls(frozenset(each.columns for each in clear if each.kind == "interaction"))

    def leads(self, effect: Effect) -> bool:
        return effect.columns in self.significant

    def first(self, items: Iterable[Item], effect_of: Callable[[Item], Effect]) -> list[Item]:
        """Those of most factors lead; all else keeps its order."""
        return sorted(items, key=lambda e: -len(effect_of(e).columns) * self.leads(effect_of(e)))

    def qualifier(self, outcome: Outcome) -> str:
        """Such as " when averaged over visit", for an effect that is part of one of them."""
        effect = outcome.effect
        is_part = any(set(effect.columns) < set(each) for each in self.significant)
        if not is_part or outcome.test.test in _AT_ANY_LEVEL:
            return ""
        others = averaged_over(effect)
        return f" when averaged over {wording.listing(others)}" if others else ""


def claim(columns: tuple[str, ...], tense: Tense) -> str:
    first, *others = columns
    return f"The difference by {first} {tense['depends']} on {wording.listing(others)}"


def clearest(outcomes: Iterable[Outcome]) -> Outcome:
    """Of one effect's signals."""
    return min(outcomes, key=lambda each: (each.test.p, -each.effect.result.f.max()))


def size(outcome: Outcome, verb: str, *, placed: bool = True, measure: str = "") -> str:
    """A clause with the place, the direction, the size and its limits. A number has no place."""
    contrast = contrast_at_peak(outcome.effect, outcome.pairs)
    said = amounts.of_interaction(outcome.effect, contrast, verb, measure)
    if placed:
        said = f"at {outcome.axis.place(contrast.t)}, {said}"
    if outcome.found.is_by_rank_test(outcome.effect):
        said = f"in the values as measured, {said}"
    return said + _caveat(outcome, contrast, verb)


def _caveat(outcome: Outcome, contrast: Contrast, verb: str) -> str:
    if contrast.stands or not outcome.differs:
        return ""
    if np.isnan(contrast.lower):
        return f", which {verb} not tested by itself"
    return f", though no single comparison of levels {verb} clear by itself"


def caption(logged: Iterable[bool] = ()) -> str:
    """How to read a legend's names. `logged` says of each panel whether it shows ratios."""
    kinds = {
        False: 'An interaction is a difference of differences: "B − A: 2 vs 1" is B − A at '
        "2, less B − A at 1.",
        True: 'An interaction is a ratio of ratios of geometric means: "B / A: 2 vs 1" is B / A at '
        "2, over B / A at 1.",
    }
    return " ".join(kinds[each] for each in sorted(set(logged) or {False}))


def methods(outcomes: Iterable[Outcome]) -> list[str]:
    sized = [each for each in outcomes if each.effect.kind == "interaction" and each.pairs]
    if not sized:
        return []
    said = ["The size of an interaction was a difference of differences between levels."]
    if any(len(each.pairs) > 1 for each in sized):
        said.append(
            "Where an interaction had several, they were adjusted for one another by the wild "
            "bootstrap distribution of the smallest p-value, and passed only if its overall test "
            "was significant."
        )
    return said
