"""The linear model of a design in which everyone has every condition.

A person's conditions are turned into orthonormal contrasts, one set for each combination of the
factors within people: these are the usual error strata. In each stratum the factors between
people are coded to sum to zero, so dropping one term at a time gives Type III tests.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.common.arrays import FloatArray, IntArray, kronecker, mean_by
from engine.design.design_matrix import Key, check_estimable, crossed
from engine.design.model_frame import ModelFrame
from engine.stats.linear import Hypothesis, orthonormal_contrasts

Scaled = tuple[
    Hypothesis, FloatArray | float
]  # and what turns its coefficients into the data's unit


@dataclass(frozen=True)
class Coded:
    name: str
    contrasts: FloatArray  # levels × degrees of freedom
    codes: IntArray | None  # for each row; None for a factor within people


@dataclass(frozen=True)
class ErrorStrata:
    values: FloatArray  # rows × conditions × points
    person: IntArray  # of each row
    factors: tuple[Coded, ...]
    crossings: list[Key]
    interactions: bool
    covariates: dict[str, FloatArray]  # rows × conditions × columns

    @classmethod
    def of(cls, frame: ModelFrame) -> "ErrorStrata":
        design, conditions = frame.design, len(frame.design.conditions.levels)
        first, within = frame.first_curve[::conditions], [each.name for each in design.within]
        factors = tuple(
            Coded(f.name, design.contrasts(f.name), None if f.name in within else f.codes[first])
            for f in design.factors
        )
        covariates = {
            name: mean_by(frame.row_of_curve, columns).reshape(len(first), conditions, -1)
            for name, columns in design.covariate_columns.items()
        }
        values = frame.used_values.reshape(len(first), conditions, -1)
        return cls(
            values, design.person[first], factors, design.crossings, design.interactions, covariates
        )

    @property
    def within(self) -> list[Coded]:
        return [each for each in self.factors if each.codes is None]

    def with_levels(self, name: str, pair: Sequence[int]) -> tuple["ErrorStrata", IntArray]:
        """With only these two levels of one factor, in this order; and who is left."""
        rows, columns = np.arange(len(self.person)), np.arange(self.values.shape[1])
        [factor] = (each for each in self.factors if each.name == name)
        if factor.codes is None:
            grid = columns.reshape([len(each.contrasts) for each in self.within])
            columns = grid.take(pair, axis=[each.name for each in self.within].index(name)).ravel()
        else:
            rows = np.flatnonzero(np.isin(factor.codes, pair))

        def cut(each: Coded) -> Coded:
            codes = None if each.codes is None else each.codes[rows]
            if each is not factor:
                return replace(each, codes=codes)
            second = None if codes is None else (codes == pair[1]).astype(np.int64)
            return Coded(name, orthonormal_contrasts(2), second)

        people, person = np.unique(self.person[rows], return_inverse=True)
        covariates = {key: each[rows][:, columns] for key, each in self.covariates.items()}
        smaller = replace(self, values=self.values[rows][:, columns], covariates=covariates)
        return replace(smaller, person=person, factors=tuple(map(cut, self.factors))), people

    @cached_property
    def _standardised(self) -> dict[str, tuple[FloatArray, FloatArray]]:
        """Each covariate's columns, and the SDs that they were divided by."""
        scaled = {}
        for name, columns in self.covariates.items():
            centred = columns - columns.mean(axis=(0, 1))
            sd = np.sqrt(np.square(centred).mean(axis=(0, 1)))
            sd = np.where(sd > 1e-12 * np.abs(columns).max(axis=(0, 1)), sd, np.inf)
            scaled[name] = centred / sd, sd
        return scaled

    def _changes_within(self, name: str) -> bool:
        return bool(np.ptp(self._standardised[name][0], axis=1).max(initial=0) > 1e-9)

    def _stratum(self, names: Key) -> FloatArray:
        """Conditions × contrasts."""
        return kronecker(
            each.contrasts if each.name in names else np.full((n, 1), n**-0.5)
            for each in self.within
            for n in [len(each.contrasts)]
        )

    def _columns(self, stratum: FloatArray, *, within: bool) -> dict[Key, FloatArray]:
        """For each term between people, with one row per row and contrast.

        Within people, those terms are their interactions with the conditions.
        """
        coded = {f.name: f.contrasts[f.codes] for f in self.factors if f.codes is not None}
        each_contrast, are_kept = np.eye(stratum.shape[1]), self.interactions or not within
        blocks = {
            key: kronecker([crossed(len(self.person), (coded[n] for n in key)), each_contrast])
            for key in self.crossings
            if set(key) <= set(coded) and (are_kept or not key)
        }
        for name, (columns, _) in self._standardised.items():
            if self._changes_within(name):
                blocks[name,] = (stratum.T @ columns).reshape(-1, columns.shape[2])
            elif are_kept:
                blocks[name,] = kronecker([columns[:, 0], each_contrast])
        return blocks

    def _hypothesis(
        self, key: Key, stratum: FloatArray, values: FloatArray, conditions: int
    ) -> Hypothesis:
        blocks, q = self._columns(stratum, within=conditions > 1), stratum.shape[1]
        tested = blocks.pop(key)
        nuisance = np.hstack([tested[:, :0], *blocks.values()])
        check_estimable(tested, nuisance, list(self.covariates))
        rows = (stratum.T @ values).reshape(len(tested), -1)
        # Contrasts of conditions that agree leave rounding, which has a sign and would be found.
        size = np.fmax.reduce(np.abs(self.values), axis=(0, 1))
        rows *= np.fmax.reduce(np.abs(rows)) > 4 * len(stratum) * np.finfo(np.float64).eps * size
        one_row_each = len(self.person) == self.person.max() + 1
        exchangeable = bool(key) and one_row_each
        exchangeable &= not any(map(self._changes_within, self.covariates))
        person, cell = np.repeat(self.person, q), np.repeat(self._cell, q)
        return Hypothesis(rows, person, tested, nuisance, q, conditions, exchangeable, cell)

    @cached_property
    def _cell(self) -> IntArray:
        codes = [each.codes for each in self.factors if each.codes is not None]
        return np.unique([self.person * 0, *codes], axis=1, return_inverse=True)[1].ravel()

    @cached_property
    def _centred(self) -> FloatArray:
        return np.asarray(self.values - np.fmin.reduce(self.values, axis=(0, 1)))

    def crossing(self, names: Key) -> Scaled:
        within = {each.name: len(each.contrasts) for each in self.within if each.name in names}
        key, conditions = (
            tuple(n for n in names if n not in within),
            int(np.prod([*within.values()])),
        )
        hypothesis = self._hypothesis(key, self._stratum(names), self._centred, conditions)
        # Averaging over the other conditions was scaled to unit length.
        return hypothesis, np.sqrt(conditions / self.values.shape[1])

    def covariate(self, name: str, *, within: bool) -> Scaled | None:
        """None within people, if it does not change between their conditions."""
        conditions, changes = self.values.shape[1], self._changes_within(name)
        if within and not changes:
            return None
        stratum = orthonormal_contrasts(conditions) if within else self._stratum(())
        hypothesis = self._hypothesis((name,), stratum, self._centred, conditions if within else 1)
        return hypothesis, (1.0 if changes else conditions**-0.5) / self._standardised[name][1]

    def mean(self, reference: FloatArray) -> Scaled:
        hypothesis = self._hypothesis((), self._stratum(()), self.values - reference, 1)
        return hypothesis, self.values.shape[1] ** -0.5
