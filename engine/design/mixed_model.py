"""The effects of a design whose rows cannot be turned into independent contrasts.

That is so when people lack conditions, when they come in clusters, or when a covariate changes
between their trials. Each row is then fitted as it is, with a random level for its person or
cluster. Factors are coded to sum to zero, so the tests are of Type III, as for complete data.

If a design with a factor within people has an empty cell, the other cells become the levels of one
factor. For a factor within people, G and d are measured against the variation within people. They
use the variation between people if under half have two levels, or if some two levels share no
person.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from engine.common.arrays import FloatArray, mean_by
from engine.design.cells import changes_within
from engine.design.crossing import cross
from engine.design.design_matrix import Key, check_estimable, crossed
from engine.design.error_strata import Scaled
from engine.design.model_frame import ModelFrame
from engine.design.ranking import percentiles
from engine.errors import InputError
from engine.stats import mixed
from engine.stats.linear import Hypothesis

_WITHIN, _BETWEEN = "\0within", "\0between"  # no column has such a name


class MixedModel:
    """Of the frame's rows, or of its curves before they were averaged."""

    def __init__(self, frame: ModelFrame, *, single_curves: bool = False) -> None:
        design = self._design = frame.design
        rows = np.arange(len(design.curves)) if single_curves else frame.row_of_curve
        first = np.unique(rows, return_index=True)[1]
        self._values = frame.curve_values[:, frame.used] if single_curves else frame.used_values
        if single_curves and frame.unranked:
            self._values = percentiles(self._values)
        self._person, self._unit = design.person[first], design.unit[first]
        self._has_repeats = len(first) > design.headcount
        self._block = self._person if self._has_repeats else self._unit
        self._cell = design.linked_groups(design.unit)[first]
        self._coded = {f.name: design.contrasts(f.name)[f.codes[first]] for f in design.factors}
        self._within = {
            f.name: len(f.levels) for f in design.within if f.name not in design.partly_within
        }
        self._covariates = {n: mean_by(rows, c) for n, c in design.covariate_columns.items()}
        self._sd = {n: np.maximum(c.std(axis=0), 1e-300) for n, c in self._covariates.items()}

    @cached_property
    def _columns(self) -> dict[Key, FloatArray]:
        design, rows = self._design, len(self._unit)
        blocks = {key: crossed(rows, (self._coded[n] for n in key)) for key in design.crossings}
        for name, numbers in self._covariates.items():
            if name in design.shared_slopes:
                blocks[name, _BETWEEN] = (numbers - numbers.mean(axis=0)) / self._sd[name]
                continue
            means = mean_by(self._person, numbers)
            varies = np.ptp(means, axis=0) > 1e-12 * np.abs(means).max(axis=0)
            between = (means - means.mean(axis=0))[self._person] / self._sd[name] * varies
            blocks[name, _BETWEEN] = between
            if changes_within(self._person, numbers):
                blocks[name, _WITHIN] = (numbers - means[self._person]) / self._sd[name]
            elif design.interactions and self._is_seen_throughout(name):
                # Its effect may differ between conditions, as it may with complete data.
                for key in (key for key in design.crossings if key and set(key) <= {*self._within}):
                    blocks[name, _BETWEEN, *key] = crossed(rows, [between, blocks[key]])
        return blocks

    def _is_seen_throughout(self, name: str) -> bool:
        """A number is; categories are if each of them has every condition."""
        design = self._design
        if name not in (*design.categorical, *design.blocks):
            return True
        both = [design.column(name), *map(design.factor, self._within)]
        return bool(cross(both, len(design.curves)).sizes.all())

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

    def _hypothesis(self, key: Key, values: FloatArray) -> Hypothesis:
        blocks = dict(self._columns)
        tested = blocks.pop(key)
        nuisance = np.hstack([tested[:, :0], *blocks.values()])
        check_estimable(tested, nuisance, list(self._covariates))
        weighing = self._unexplained.weighing(self._squares(blocks.values(), values))
        if self._design.period and {f.name for f in self._design.within} & set(key):
            weighing = np.full(len(weighing), mixed.LARGEST_RATIO)  # as in the standard analysis
        compared = [levels for name, levels in self._within.items() if name in key]
        averaged = np.prod([levels for name, levels in self._within.items() if name not in key])
        shared, own = np.sqrt(self._unexplained.variances()) * self._size
        df = self._unit.max() - self._cell.max()
        if _WITHIN in key:
            conditions, noise, df = 2, own, max(len(values) - self._person.max() - 2, 1)
        elif compared:
            conditions, noise = int(np.prod(compared)), own / np.sqrt(averaged)
            df *= int(np.prod(np.subtract(compared, 1)))
        else:
            conditions, noise = 1, np.hypot(shared, own / np.sqrt(averaged))
        if df < 1:
            raise InputError("There are too few people for so many groups and covariates.")
        levels = mixed.SharedLevels(self._block, weighing, noise, df)
        return Hypothesis(
            values, self._unit, tested, nuisance, 1, conditions, False, self._cell, levels
        )

    def crossing(self, names: Key) -> Scaled:
        return self._hypothesis(names, self._centred), 1.0

    def covariate(self, name: str, *, within: bool) -> Scaled | None:
        if (key := (name, _WITHIN if within else _BETWEEN)) not in self._columns:
            return None
        return self._hypothesis(key, self._centred), 1 / self._sd[name]

    def mean(self, reference: FloatArray) -> Scaled:
        return self._hypothesis((), self._values - reference), 1.0
