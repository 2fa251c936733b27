"""The columns that stand for a design's factors, and an effect as a hypothesis about them."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.errors import InputError
from engine.stats.linear import Hypothesis

Key = tuple[str, ...]  # the columns that a term crosses


@dataclass(frozen=True)
class Term:
    name: str
    kind: str  # "factor", "interaction", "contrast", "covariate" or "reference"
    hypothesis: Hypothesis
    to_estimates: FloatArray  # from coefficients to each level's or cell's deviation, or to a slope
    levels: tuple[str, ...] = ()
    columns: Key = ()  # the label columns that it is about
    part: str = ""  # "within" or "between" people, for a covariate that has both
    pairs: tuple[tuple[int, int], ...] = ()  # the levels that are compared two at a time

    @property
    def title(self) -> str:
        if self.kind == "interaction":
            return " × ".join(self.columns)
        return f"{self.name} within people" if self.part == "within" else self.name

    def contrast(self, weights: FloatArray, sides: tuple[str, str]) -> "Term":
        """A weighted sum of the levels. The rest of the factor stays in the model."""
        whole, direction = self.hypothesis, weights @ self.to_estimates
        length = np.linalg.norm(direction)
        along, q = direction[:, None] / length, whole.contrasts
        others = whole.tested @ np.linalg.qr(along, mode="complete")[0][:, 1:]
        one = replace(whole, tested=whole.tested @ along)
        one = replace(one, nuisance=np.hstack([whole.nuisance, others]))
        if whole.mixed and whole.conditions > 1:
            one = replace(one, mixed=replace(whole.mixed, df=whole.mixed.df // len(direction)))
        elif q > 1:  # of each person's contrasts, only this one counts
            values, tested, nuisance = (
                along[:, 0] @ each.reshape(len(each) // q, q, -1)
                for each in (one.values, one.tested, one.nuisance)
            )
            cell = None if whole.cell is None else whole.cell[::q]
            one = Hypothesis(values, whole.unit[::q], tested, nuisance, 1, 2, cell=cell)
        halves = np.array([[0.5], [-0.5]]) * length
        return replace(self, hypothesis=one, to_estimates=halves, levels=sides, pairs=((0, 1),))


def all_pairs(levels: int) -> tuple[tuple[int, int], ...]:
    """Every pair of indices below `levels`, the lower first."""
    return tuple(itertools.combinations(range(levels), 2))


def crossed(rows: int, parts: Iterable[FloatArray]) -> FloatArray:
    """Every product of one column from each part; with no parts, the intercept."""
    columns = np.ones((rows, 1))
    for part in parts:
        columns = (columns[:, :, None] * part[:, None, :]).reshape(rows, -1)
    return columns


def check_estimable(tested: FloatArray, nuisance: FloatArray, covariates: Sequence[str]) -> None:
    """Raise InputError unless the effect can be estimated, with some error left over.

    `tested` and `nuisance` are the two parts of the design matrix, rows × columns. `covariates` are
    named in the message.
    """
    rank, whole = (
        np.linalg.matrix_rank(m, 1e-7) if m.size else 0
        for m in (nuisance, np.hstack([tested, nuisance]))
    )
    if whole - rank < tested.shape[1]:
        cause = "Too many cells are empty"
        if covariates:
            cause = (
                f"{wording.quoted(covariates, last='or')} does not vary, or follows from the "
                "groups or from another covariate"
            )
        raise InputError(f"{cause}, so their effects cannot be told apart.")
    if whole >= len(tested):
        raise InputError("There are too few people for so many groups and covariates.")
