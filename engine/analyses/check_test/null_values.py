"""One signal's values with no effect, for people, visits and clusters like the study's."""

from dataclasses import replace

import numpy as np

from engine.common.arrays import FloatArray, IntArray, ratio, sum_by
from engine.design.model_frame import ModelFrame
from engine.inference.options import CompareOptions
from engine.stats.lookalike import Lookalike


def _means_by(codes: IntArray, values: FloatArray) -> FloatArray:
    return ratio(sum_by(codes, np.nan_to_num(values)), sum_by(codes, ~np.isnan(values)))


class NullValues:
    def __init__(self, frame: ModelFrame, options: CompareOptions) -> None:
        self._frame = frame = frame.as_measured
        design = frame.design
        by_median = options.ranks or (options.test[0] == "rank" and not options.original_values)
        self._places = frame.person, design.conditions.codes[frame.first_curve]
        first, values = design.first_of_person, frame.values
        cell = design.between_cells.codes[first]
        if frame.is_mixed:
            cell = design.linked_groups(design.person)[first]
            values = values - frame.means()[frame.group]
        cube = np.full((design.headcount, len(design.conditions.levels), values.shape[1]), np.nan)
        cube[self._places] = values
        table, self._cluster, self._levels = cube.reshape(len(cell), -1), design.unit[first], None
        if design.cluster:
            means = _means_by(self._cluster, table)
            arm = design.linked_groups(design.unit)[np.unique(design.unit, return_index=True)[1]]
            self._levels = Lookalike(means, arm, by_median=by_median, seed=options.seed)
            # Centring each cluster again will take away what this gives back.
            sizes = np.bincount(self._cluster)[self._cluster, None]
            table = (table - means[self._cluster]) * np.sqrt(sizes / np.maximum(sizes - 1, 1))
        self._people = Lookalike(table, cell, by_median=by_median, seed=options.seed)
        self.cells = self._people.cells

    def draw(
        self,
        rng: np.random.Generator,
        of_people: FloatArray | None = None,
        of_clusters: FloatArray | None = None,
    ) -> ModelFrame:
        """The matrices mix people and clusters, alike for every signal."""
        frame, table = self._frame, self._people.draw(rng, of_people)
        if self._levels:
            shift = self._levels.draw(rng, of_clusters) - _means_by(self._cluster, table)
            table += shift[self._cluster]
        values = table.reshape(len(table), -1, len(frame.grid))[self._places]
        if not (frame.has_repeats and frame.design.changing_covariates):
            return replace(frame, values=values)
        # Single trials are tested too. A random sign for each person undoes any slope in them.
        rows, signs = frame.row_of_curve, rng.choice([-1.0, 1.0], len(table))
        trials = (frame.curve_values - frame.values[rows]) * signs[frame.design.person, None]
        return replace(frame, values=values, curve_values=values[rows] + trials)
