"""An interaction as differences of differences, each between two levels of every factor in it."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, kronecker
from engine.curves.labels import Factor
from engine.design.cells import Design
from engine.design.design_matrix import Key, all_pairs

_MOST_OF_ALL_PAIRS = 9  # as in 3 × 3
_ANSWERS = {"yes", "no", "true", "false"}


@dataclass(frozen=True)
class TwoLevels:
    """Of one factor: a level, less the one that it is compared with."""

    factor: str
    codes: tuple[int, int]
    names: tuple[str, str]
    preposition: str  # "at" a visit, or "for" a group

    @property
    def places(self) -> tuple[str, str]:
        return f"{self.preposition} {self.names[0]}", f"{self.preposition} {self.names[1]}"


@dataclass(frozen=True)
class InteractionContrast:
    """The first factor's difference at one level of the second, less that at another.

    With three factors, that at one level of the third, less that at another.
    """

    parts: tuple[TwoLevels, ...]

    @property
    def columns(self) -> Key:
        return tuple(each.factor for each in self.parts)

    def weights(self, design: Design) -> FloatArray:
        """For the cells that the factors cross, the last changing fastest."""
        levels = (np.eye(len(design.factor(e.factor).levels))[:, list(e.codes)] for e in self.parts)
        return kronecker(each[:, :1] - each[:, 1:] for each in levels)[:, 0]

    def sides(self, *, as_ratio: bool = False) -> tuple[str, str]:
        """Such as "treated − control at month3" and "treated − control at baseline"."""
        sign = " / " if as_ratio else " − "
        first, *middle, last = self.parts
        inner = sign.join(first.names)
        for each in middle:
            inner = sign.join(f"({inner} {place})" for place in each.places)
        return f"{inner} {last.places[0]}", f"{inner} {last.places[1]}"

    def label(self, sign: str = "−") -> str:
        """For a legend, such as "treated − control: month3 vs baseline"."""
        first, *others = (each.names for each in self.parts)
        return ": ".join([f" {sign} ".join(first), *map(" vs ".join, others)])


def interaction_contrasts(
    design: Design, names: Key, control: str | None = None
) -> list[InteractionContrast]:
    """The differences of differences that make up the interaction of the factors `names`.

    Each takes later levels less earlier ones, or less the `control`. Of many, it is each less the
    first.
    """
    factors = [design.factor(name) for name in names]
    pairs = [_pairs(design, each, control, with_first=False) for each in factors]
    if math.prod(map(len, pairs)) > _MOST_OF_ALL_PAIRS:
        pairs = [_pairs(design, each, control, with_first=True) for each in factors]
    within = {each.name for each in design.within} - set(design.partly_within)
    parts = [
        [
            TwoLevels(f.name, (a, b), (shown[a], shown[b]), "at" if f.name in within else "for")
            for a, b in of_factor
        ]
        for f, of_factor in zip(factors, pairs, strict=True)
        for shown in [_level_names(f, factors)]
    ]
    return list(map(InteractionContrast, itertools.product(*parts)))


def _pairs(
    design: Design, factor: Factor, control: str | None, *, with_first: bool
) -> list[tuple[int, int]]:
    outer = design.outer_levels(factor.name).tolist()
    pairs = [(b, a) for a, b in all_pairs(len(outer)) if outer[a] == outer[b]]
    if control in factor.levels:
        at = factor.levels.index(control)
        return [(sum(pair) - at, at) for pair in pairs if at in pair]
    return [(b, a) for b, a in pairs if not with_first or a == outer.index(outer[a])]


def _level_names(factor: Factor, crossed: list[Factor]) -> list[str]:
    """With the column's name, where "1 − 0 for no" would say nothing."""
    taken = {level.casefold() for f in crossed if f is not factor for level in f.levels} | _ANSWERS
    folded = [level.casefold() for level in factor.levels]
    are_plain = all(sum(map(str.isalpha, each)) > 1 and each not in taken for each in folded)
    if are_plain or all(each.startswith(factor.name.casefold()) for each in folded):
        return list(factor.levels)
    return [f"{factor.name} {level}" for level in factor.levels]
