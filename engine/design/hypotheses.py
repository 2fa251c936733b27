"""The effects of a design, each as a linear hypothesis.

A person's conditions are turned into orthonormal contrasts, one set for each combination of the
factors within people: these are the usual error strata. In each stratum the factors between
people are coded to sum to zero, so dropping one term at a time gives Type III tests.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, kronecker, mean_by
from engine.design.selection import Selection
from engine.errors import InputError
from engine.stats.linear import Hypothesis, orthonormal_contrasts

REFERENCE, BETWEEN_PEOPLE = "reference", " between people"
Item = TypeVar("Item")


@dataclass(frozen=True)
class Term:
    name: str
    kind: str  # "factor", "interaction", "covariate" or "reference"
    hypothesis: Hypothesis
    levels: tuple[str, ...]  # of a factor
    to_estimates: FloatArray  # from coefficients to each level's deviation, or to a slope


@dataclass(frozen=True)
class Coded:
    """A factor as the analysis sees it."""

    name: str
    levels: tuple[str, ...]
    codes: IntArray | None  # for each row of the layout; None for a factor within people


@dataclass(frozen=True)
class Layout:
    values: FloatArray  # rows × conditions × points
    owner: IntArray  # each row's person
    factors: tuple[Coded, ...]
    covariate_names: tuple[str, ...]
    covariates: FloatArray  # rows × conditions × covariates

    @classmethod
    def of(cls, selection: Selection) -> "Layout":
        design, rows = selection.design, selection.row_of_curve
        conditions = len(design.conditions.levels)
        first, within = selection.first_curve[::conditions], [each.name for each in design.within]
        factors = (
            Coded(each.name, each.levels, None if each.name in within else each.codes[first])
            for each in design.factors
        )
        covariates = mean_by(rows, design.covariates)
        return cls(
            selection.used_values.reshape(len(first), conditions, -1),
            design.person[first],
            tuple(factors),
            design.covariate_names,
            covariates.reshape(len(first), conditions, len(design.covariate_names)),
        )

    @property
    def within(self) -> list[Coded]:
        return [each for each in self.factors if each.codes is None]

    def with_levels(self, name: str, pair: Sequence[int]) -> tuple["Layout", IntArray]:
        """With only these levels of one factor, in this order; and who is left."""
        rows, columns = np.arange(len(self.owner)), np.arange(self.values.shape[1])
        [factor] = (each for each in self.factors if each.name == name)
        if factor.codes is None:
            grid = columns.reshape([len(each.levels) for each in self.within])
            columns = grid.take(pair, axis=[each.name for each in self.within].index(name)).ravel()
        else:
            rows = np.flatnonzero(np.isin(factor.codes, pair))

        def cut(each: Coded) -> Coded:
            codes = None if each.codes is None else each.codes[rows]
            if each is not factor:
                return Coded(each.name, each.levels, codes)
            levels = tuple(each.levels[index] for index in pair)
            return Coded(
                name, levels, None if codes is None else (codes == pair[1]).astype(np.int64)
            )

        people, owner = np.unique(self.owner[rows], return_inverse=True)
        values, covariates = (each[rows][:, columns] for each in (self.values, self.covariates))
        return Layout(
            values, owner, tuple(map(cut, self.factors)), self.covariate_names, covariates
        ), people

    def pair_term(self, name: str, pair: Sequence[int]) -> tuple[Term, IntArray]:
        """Two levels of a factor, in the design cut down to them; and who is left."""
        smaller, people = self.with_levels(name, pair)
        return smaller.factor_term([name]), people

    @cached_property
    def _covariates(self) -> tuple[FloatArray, FloatArray]:
        """Standardised, and their SDs."""
        centred = self.covariates - self.covariates.mean(axis=(0, 1))
        sd = np.sqrt(np.square(centred).mean(axis=(0, 1)))
        sd = np.where(sd > 1e-12 * np.abs(self.covariates).max(axis=(0, 1)), sd, np.inf)
        return centred / sd, sd

    def _changes_within(self, index: int) -> bool:
        return bool(np.ptp(self._covariates[0][..., index], axis=1).max() > 1e-9)

    def _stratum(self, names: set[str]) -> FloatArray:
        """Conditions × contrasts."""
        parts = (
            orthonormal_contrasts(n) if each.name in names else np.full((n, 1), n**-0.5)
            for each in self.within
            for n in [len(each.levels)]
        )
        return kronecker(parts)

    def _columns(self, stratum: FloatArray) -> dict[tuple[str, ...], FloatArray]:
        """The design's columns for each term between people, with one row per row and contrast."""
        between, q = [each for each in self.factors if each.codes is not None], stratum.shape[1]
        blocks = {}
        for chosen in subsets(between):
            columns = np.ones((len(self.owner), 1))
            for each in chosen:
                own = orthonormal_contrasts(len(each.levels))[each.codes]
                columns = (columns[:, :, None] * own[:, None, :]).reshape(len(own), -1)
            blocks[tuple(each.name for each in chosen)] = kronecker([columns, np.eye(q)])
        for index, name in enumerate(self.covariate_names):
            numbers = self._covariates[0][..., index]
            if self._changes_within(index):
                blocks[name,] = (numbers @ stratum).reshape(-1, 1)
            else:
                blocks[name,] = kronecker([numbers[:, :1], np.eye(q)])
        return blocks

    def _hypothesis(
        self, key: tuple[str, ...], stratum: FloatArray, values: FloatArray, conditions: int
    ) -> Hypothesis:
        blocks, q = self._columns(stratum), stratum.shape[1]
        tested = blocks.pop(key)
        nuisance = np.hstack([tested[:, :0], *blocks.values()])
        check_estimable(tested, nuisance, self.covariate_names)
        one_row_each = len(self.owner) == self.owner.max() + 1
        plain = not any(map(self._changes_within, range(len(self.covariate_names))))
        rows = (stratum.T @ values).reshape(len(tested), -1)
        # Contrasts of conditions that agree leave rounding, which has a sign and would be found.
        size = np.fmax.reduce(np.abs(self.values), axis=(0, 1))
        rounding = 4 * len(stratum) * np.finfo(np.float64).eps * size
        rows *= np.fmax.reduce(np.abs(rows)) > rounding
        exchangeable = bool(key) and one_row_each and plain
        return Hypothesis(
            rows,
            np.repeat(self.owner, q),
            tested,
            nuisance,
            q,
            conditions,
            exchangeable,
            np.repeat(self._cell, q),
        )

    @cached_property
    def _cell(self) -> IntArray:
        codes = [each.codes for each in self.factors if each.codes is not None]
        return np.unique([self.owner * 0, *codes], axis=1, return_inverse=True)[1].ravel()

    @cached_property
    def _centred(self) -> FloatArray:
        return np.asarray(self.values - np.fmin.reduce(self.values, axis=(0, 1)))

    def factor_term(self, names: Sequence[str]) -> Term:
        chosen = [each for each in self.factors if each.name in names]
        within = [each for each in chosen if each.codes is None]
        key = tuple(each.name for each in chosen if each.codes is not None)
        conditions = int(np.prod([len(each.levels) for each in within]))
        hypothesis = self._hypothesis(key, self._stratum(set(names)), self._centred, conditions)
        if len(chosen) > 1:
            return Term(
                ":".join(names),
                "interaction",
                hypothesis,
                (),
                np.empty((0, hypothesis.tested.shape[1])),
            )
        # Averaging over the other conditions was scaled to unit length.
        averaged = np.sqrt(self.values.shape[1] / conditions)
        levels = chosen[0].levels
        return Term(
            names[0], "factor", hypothesis, levels, orthonormal_contrasts(len(levels)) / averaged
        )

    def covariate_term(self, name: str, *, within: bool) -> Term | None:
        """None within people, if it does not change between their conditions."""
        index, conditions = self.covariate_names.index(name), self.values.shape[1]
        changes = self._changes_within(index)
        if within and not changes:
            return None
        stratum = orthonormal_contrasts(conditions) if within else self._stratum(set())
        hypothesis = self._hypothesis((name,), stratum, self._centred, conditions if within else 1)
        slope = (1.0 if changes else conditions**-0.5) / self._covariates[1][index]
        return Term(name, "covariate", hypothesis, (), np.array([[slope]]))

    def reference_term(self, reference: FloatArray) -> Term:
        hypothesis = self._hypothesis((), self._stratum(set()), self.values - reference, 1)
        mean = np.array([[self.values.shape[1] ** -0.5]])
        return Term(REFERENCE, REFERENCE, hypothesis, (), mean)


def check_estimable(tested: FloatArray, nuisance: FloatArray, covariates: Sequence[str]) -> None:
    rank, whole = (
        np.linalg.matrix_rank(m, 1e-7) if m.size else 0
        for m in (nuisance, np.hstack([tested, nuisance]))
    )
    if whole - rank < tested.shape[1]:
        raise InputError(
            f"{wording.quoted(covariates, last='or')} does not vary, or follows from "
            "the groups or from another covariate, so their effects cannot be told apart."
        )
    if whole >= len(tested):
        raise InputError("There are too few people for so many groups and covariates.")


def subsets(items: Sequence[Item]) -> list[tuple[Item, ...]]:
    return [
        chosen for size in range(len(items) + 1) for chosen in itertools.combinations(items, size)
    ]
