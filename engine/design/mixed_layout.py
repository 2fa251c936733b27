"""The effects of a design whose rows cannot be turned into independent contrasts.

That is so when people lack conditions, when they come in clusters, or when a covariate changes
between their trials. Each row is then fitted as it is, with a random level for its person or
cluster. Factors are coded to sum to zero, so the tests are of Type III, as for complete data.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from engine.common.arrays import FloatArray, IntArray, mean_by
from engine.design.cells import changes_within
from engine.design.hypotheses import REFERENCE, Term, check_estimable, subsets
from engine.design.ranking import percentiles
from engine.design.selection import Selection
from engine.errors import InputError
from engine.stats import mixed
from engine.stats.linear import Hypothesis, orthonormal_contrasts

Key = tuple[str, ...]
_WITHIN, _BETWEEN = "\0within", "\0between"  # no column has such a name


def _crossed(first: FloatArray, second: FloatArray) -> FloatArray:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


class MixedLayout:
    """Of the selection's rows, or of its curves before they were averaged."""

    def __init__(self, selection: Selection, *, single_curves: bool = False) -> None:
        design = self._design = selection.design
        rows = np.arange(len(design.curves)) if single_curves else selection.row_of_curve
        first = np.unique(rows, return_index=True)[1]
        self._values = (
            selection.curve_values[:, selection.used] if single_curves else selection.used_values
        )
        if single_curves and selection.unranked:
            self._values = percentiles(self._values)
        self._person, self._owner = design.person[first], design.unit[first]
        self._has_repeats = len(first) > design.headcount
        self._block = self._person if self._has_repeats else self._owner
        self._cell = design.linked_groups(design.unit)[first]
        self._codes = {each.name: each.codes[first] for each in design.factors}
        self._levels = {each.name: each.levels for each in design.factors}
        self._within = [f.name for f in design.within if f.name not in design.partly_within]
        self._covariates = mean_by(rows, design.covariates)
        self._sd = np.maximum(self._covariates.std(axis=0), 1e-300)

    @cached_property
    def _columns(self) -> dict[Key, FloatArray]:
        blocks = {}
        for names in subsets(list(self._codes)):
            blocks[names] = np.ones((len(self._owner), 1))
            for name in names:
                own = orthonormal_contrasts(len(self._levels[name]))[self._codes[name]]
                blocks[names] = _crossed(blocks[names], own)
        changes = changes_within(self._person, self._covariates)
        for index, name in enumerate(self._design.covariate_names):
            numbers = self._covariates[:, [index]]
            means = mean_by(self._person, numbers)
            between = (means - means.mean())[self._person] / self._sd[index]
            blocks[name, _BETWEEN] = between * (np.ptp(means) > 1e-12 * np.abs(means).max())
            if changes[index]:
                blocks[name, _WITHIN] = (numbers - means[self._person]) / self._sd[index]
            else:  # its slope may differ between conditions, as it may with complete data
                for names in subsets(self._within)[1:]:
                    blocks[name, _BETWEEN, *names] = blocks[name, _BETWEEN] * blocks[names]
        return blocks

    @cached_property
    def _centred(self) -> FloatArray:
        return np.asarray(self._values - np.fmin.reduce(self._values))

    @cached_property
    def _size(self) -> FloatArray:
        return np.asarray(np.fmax(np.fmax.reduce(self._centred), 1e-300))

    def _squares(self, columns: Iterable[FloatArray], values: FloatArray) -> mixed.Squares:
        design = np.hstack([np.empty((len(values), 0)), *columns])
        return mixed.Squares.of(values / self._size, design, self._block)

    @cached_property
    def _unexplained(self) -> mixed.Squares:
        return self._squares(self._columns.values(), self._centred)

    def _hypothesis(
        self, key: Key, values: FloatArray, contrast: FloatArray | None = None
    ) -> Hypothesis:
        blocks = dict(self._columns)
        tested = blocks.pop(key)
        weighing = self._unexplained.weighing(self._squares(blocks.values(), values))
        if contrast is not None:  # the rest of the factor stays in the model
            others = np.linalg.qr(contrast[:, None], mode="complete")[0][:, 1:]
            tested, blocks[key] = tested @ contrast[:, None], tested @ others
        nuisance = np.hstack([tested[:, :0], *blocks.values()])
        check_estimable(tested, nuisance, self._design.covariate_names)
        compared = [len(self._levels[name]) for name in self._within if name in key]
        averaged = np.prod([len(self._levels[name]) for name in self._within if name not in key])
        shared, own = np.sqrt(self._unexplained.variances()) * self._size
        df = self._owner.max() - self._cell.max()
        if _WITHIN in key:
            conditions, noise, df = 2, own, max(len(values) - self._person.max() - 2, 1)
        elif compared:
            conditions, noise = int(np.prod(compared)), own / np.sqrt(averaged)
            df *= 1 if contrast is not None else int(np.prod(np.subtract(compared, 1)))
        else:
            conditions, noise = 1, np.hypot(shared, own / np.sqrt(averaged))
        if df < 1:
            raise InputError("There are too few people for so many groups and covariates.")
        levels = mixed.SharedLevels(self._block, weighing, noise, df)
        return Hypothesis(
            values, self._owner, tested, nuisance, 1, conditions, False, self._cell, levels
        )

    def factor_term(self, names: Sequence[str]) -> Term:
        hypothesis = self._hypothesis(tuple(names), self._centred)
        if len(names) > 1:
            nothing = np.empty((0, hypothesis.tested.shape[1]))
            return Term(":".join(names), "interaction", hypothesis, (), nothing)
        levels = self._levels[names[0]]
        return Term(names[0], "factor", hypothesis, levels, orthonormal_contrasts(len(levels)))

    def pair_term(self, name: str, pair: Sequence[int]) -> tuple[Term, IntArray]:
        """Two levels of a factor, as a contrast in the whole model; and who is in that."""
        levels = self._levels[name]
        first, second = orthonormal_contrasts(len(levels))[list(pair)]
        hypothesis = self._hypothesis((name,), self._centred, (first - second) / np.sqrt(2))
        named, halves = tuple(levels[index] for index in pair), np.array([[1], [-1]]) / np.sqrt(2)
        return Term(name, "factor", hypothesis, named, halves), np.arange(self._owner.max() + 1)

    def covariate_term(self, name: str, *, within: bool) -> Term | None:
        if (key := (name, _WITHIN if within else _BETWEEN)) not in self._columns:
            return None
        slope = 1 / self._sd[self._design.covariate_names.index(name)]
        hypothesis = self._hypothesis(key, self._centred)
        return Term(name, "covariate", hypothesis, (), np.array([[slope]]))

    def reference_term(self, reference: FloatArray) -> Term:
        hypothesis = self._hypothesis((), self._values - reference)
        return Term(REFERENCE, REFERENCE, hypothesis, (), np.ones((1, 1)))
