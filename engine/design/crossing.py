"""Factors crossed with each other, or nested in each other."""

import itertools
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from engine.curves.labels import Factor

ALL_CURVES = "All curves"
Item = TypeVar("Item")


def subsets(items: Sequence[Item]) -> list[tuple[Item, ...]]:
    """Every subset of `items`, from the empty one up, each in the items' order."""
    sizes = range(len(items) + 1)
    return [chosen for size in sizes for chosen in itertools.combinations(items, size)]


def determines(first: Factor, second: Factor) -> bool:
    """Whether each level of the first goes with only one of the second."""
    pairs = first.codes * (len(second.levels) + 1) + second.codes
    return len(np.unique(pairs)) == len(np.unique(first.codes))


def cross(factors: Sequence[Factor], curves: int) -> Factor:
    """One factor with every combination of levels, the last factor changing fastest.

    `curves` is their number. With no factors, all are in one level.
    """
    codes = np.zeros(curves, dtype=np.int64)
    for each in factors:
        codes = codes * len(each.levels) + each.codes
    combinations = itertools.product(*(each.levels for each in factors))
    levels = tuple(", ".join(combination) or ALL_CURVES for combination in combinations)
    return Factor(" × ".join(each.name for each in factors) or "group", levels, codes)


def present_cells(factors: Sequence[Factor], curves: int) -> Factor:
    """As `cross`, with only the combinations that some curve has."""
    crossed = cross(factors, curves)
    present, codes = np.unique(crossed.codes, return_inverse=True)
    return Factor(crossed.name, tuple(crossed.levels[index] for index in present), codes)
