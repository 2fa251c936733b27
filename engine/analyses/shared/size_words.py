"""Small, medium and large as Cohen (1988) meant them, whatever the design makes of G.

G is half of d for two equal groups, less for unequal ones, and d/√2 for pairs.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import ratio
from engine.design.design_matrix import Term
from engine.design.model_frame import ModelFrame
from engine.stats.linear import LinearModel

_OF_R = ((0.5, "large"), (0.3, "medium"), (0.1, "small"), (0.0, "very small"))


@dataclass(frozen=True)
class SizeScale:
    d_per_g: float = 2.0
    known_as: str = ""  # "d" or "r", if the effect has one

    def word(self, g: float) -> str:
        if self.known_as == "r":
            return next(word for least, word in _OF_R if not round(_r(g), 2) < least)
        if self._is_usual:
            return wording.size_word(round(g, 2))  # as it is printed
        return wording.size_word(round(g * self.d_per_g, 2) / 2)

    def explained(self, g: float) -> list[str]:
        """A sentence, where the glossary's rule for G would give the reader another word."""
        if self.word(g) == SizeScale().word(g):
            return []
        d = g * self.d_per_g
        like = {
            "d": f"a Cohen's d of {wording.effect(d)}",
            "r": f"a correlation of {wording.effect(_r(g))}",
            "": f"G = {wording.effect(d / 2)} between separate groups of equal size",
        }
        return [f"In this design, G = {wording.effect(g)} is like {like[self.known_as]}."]

    @property
    def _is_usual(self) -> bool:
        return math.isclose(self.d_per_g, 2)


def _r(g: float) -> float:
    return math.sin(math.atan(g))


def size_scale(frame: ModelFrame, term: Term | None) -> SizeScale:
    """With three or more levels, or an interaction, the words are those for Cohen's f."""
    if term is None:
        is_two = len(frame.design.groups.levels) == 2
        return SizeScale(math.sqrt(2) if frame.paired else _of_groups(frame), "d" * is_two)
    if term.kind == "covariate":
        return SizeScale(known_as="r")
    if term.kind == "reference":
        return SizeScale(1, "d")
    if term.kind != "factor":
        return SizeScale()
    is_within = term.hypothesis.conditions > 1
    if len(term.levels) > 2:
        return SizeScale(math.sqrt(2) if is_within else 2)
    # As in `named_effects.cohens_d_of`, so that the word agrees with the table of pairs.
    model = LinearModel(term.hypothesis, frame.weights[frame.used], robust=False)
    each = ratio(model.unit_error, model.scale) * np.sqrt(model.size / model.noise)
    known = each[each > 0]
    if not known.size:
        return SizeScale()
    return SizeScale(float(np.median(known)) * (1 if is_within else math.sqrt(2)), "d")


def _of_groups(frame: ModelFrame) -> float:
    """G counts each group by its size, which belittles a small group's difference."""
    sample = frame.sample
    shares = sample.counts / sample.counts.sum(axis=0)
    by_size = (shares * np.square(sample.means - (shares * sample.means).sum(axis=0))).sum(axis=0)
    weights = sample.weights * by_size  # so that the points with an effect decide
    if not (total := float(weights @ by_size)) > 0:
        return 2.0
    return 2 * math.sqrt(float(weights @ sample.means.var(axis=0)) / total)
