"""Tests that need the sign of t, or a whole curve of it at once: one-sided ones, and clusters."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.common.arrays import FloatArray
from engine.stats import single_t
from engine.stats.anova import AnovaTable
from engine.stats.clusters import Clustering, Heights
from engine.stats.schemes import Scheme, Weights

_VALUES_AT_ONCE, _FEWEST_AT_ONCE = 2**18, 32  # so few stay in the processor's cache


class Resampled(Protocol):
    """What an analysis of variance looks like under each block of weights."""

    scheme: Scheme
    weights: FloatArray  # each point's share of the axis
    scale: FloatArray  # the data's unit at each point

    def anova(self, weights: Weights, points: slice) -> AnovaTable: ...

    def f_max(self, weights: Weights, points: slice) -> FloatArray: ...


def in_parts(weights: Weights, points: int, axis: int = -2) -> list[Weights]:
    """A block of weights, a few of the resamples along this axis at a time."""
    parts = -(-weights.shape[axis] // max(_VALUES_AT_ONCE // points, _FEWEST_AT_ONCE))
    return np.array_split(weights, parts, axis=axis)


def one_sided(t: Heights, tail: int) -> Heights:
    """Zero where t has the wrong sign. A `tail` of 0 takes both."""
    return t if not tail else np.maximum(t, 0) if tail > 0 else np.minimum(t, 0)


@dataclass(frozen=True)
class Direction:
    """How an effect's analysis of variance becomes heights: t if it has a sign, and else √F."""

    sign: int = 0  # turns a table's own direction into first minus second; 0 with several df
    tail: int = 0  # +1 or −1 for a one-sided test

    def t(self, table: AnovaTable) -> FloatArray:
        """Whatever the tail."""
        root = np.sqrt(np.maximum(table.f, 0))
        return np.asarray(np.copysign(root, self.sign * table.direction) if self.sign else root)

    def heights(self, table: AnovaTable) -> FloatArray:
        return np.asarray(one_sided(self.t(table), self.tail))

    def resampled(
        self,
        tests: Collection[str],
        model: Resampled,
        clustering: Clustering | None,
        weights: Weights,
    ) -> dict[str, FloatArray]:
        """Fmax, and those of these tests that are of clusters."""
        parts = []
        for some in in_parts(weights, len(model.weights), model.scheme.axis):
            heights, fmax = self._heights(model, some)
            of_clusters = clustering.statistics(tests, heights) if clustering else {}
            parts.append({"fmax": fmax, **of_clusters})
        return {test: np.concatenate([each[test] for each in parts]) for test in parts[0]}

    def _heights(self, model: Resampled, weights: Weights) -> tuple[Heights, FloatArray]:
        """And each resample's largest square. A cluster's size does not depend on its sign."""
        single: single_t.SingleT | None = getattr(model, "single", None)
        if single and (t := single.t(weights, slice(None))) is not None:
            kept = one_sided(t, self.tail * self.sign)
            if (fmax := single_t.largest_f(single, weights, kept)) is not None:
                return kept, fmax
        heights = self.heights(model.anova(weights, slice(None)))
        return heights, np.square(np.maximum(heights.max(axis=1), -heights.min(axis=1)))
