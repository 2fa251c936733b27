"""Conditions permuted within people, for when they are too few for signs to reach significance.

The rotation test is exact for normal curves (Langsrud 2005, Statistics and Computing 15:53–60).
"""

import numpy as np

from engine.common.arrays import FloatArray
from engine.stats.anova import Anova
from engine.stats.linear import LinearModel, orthonormal_contrasts
from engine.stats.schemes import Multipliers, Scheme, Weights, WithinPeople


def signs_fall_short(model: LinearModel, alpha: float) -> bool:
    """And the effect compares three or more conditions, with nothing else in its stratum."""
    own = model.hypothesis
    alone = own.tested.shape[1] == own.contrasts and not own.nuisance.size
    one_factor = own.contrasts > 1 and own.conditions % (own.contrasts + 1) == 0
    return alone and one_factor and 2.0 ** (1 - len(model.place)) > alpha


class _FewPeople:
    """Each person's contrasts stay whole, so the total sum of squares stays 1."""

    scheme: Scheme

    def __init__(self, model: LinearModel) -> None:
        self.weights, self.scale, self.classical = model.weights, model.scale, model.classical
        self._q, order = model.hypothesis.contrasts, np.argsort(model.place)
        self._contrasts = model.reduced.reshape(len(order), self._q, -1)[order]
        self._seen = 1.0 - np.isnan(model.hypothesis.values[:: self._q][order])

    def _between(self, weights: Weights, points: slice) -> FloatArray:
        raise NotImplementedError

    def anova(self, weights: Weights, points: slice) -> Anova:
        df = self._q * np.maximum(self._seen[:, points].sum(axis=0) - 1, 1)
        return Anova(self._between(weights, points), 1.0, float(self._q), df)

    def f_max(self, weights: Weights, points: slice) -> FloatArray:
        return np.asarray(self.anova(weights, points).f.max(axis=-1))


class ConditionsPermuted(_FewPeople):
    """Exact if, with no effect, the conditions are alike in every way."""

    method = "permutation"

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        self.scheme, self.observed = (
            WithinPeople.among(len(self._seen), self._q + 1),
            self.classical,
        )
        self._values = orthonormal_contrasts(self._q + 1) @ self._contrasts

    def _between(self, weights: Weights, points: slice) -> FloatArray:
        moved = weights.astype(np.int64)
        sums = sum(own[moved[:, at], points] for at, own in enumerate(self._values))
        return np.asarray(
            np.square(sums).sum(axis=1) / np.maximum(self._seen[:, points].sum(axis=0), 1)
        )


class Rotations(_FewPeople):
    """People are mixed by a random rotation, of which changes of sign are a few.

    For normal curves that is exact however unequally the conditions vary (Langsrud 2005).
    """

    allows_for = "unequal conditions"

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        self.scheme = Multipliers(np.array([len(self._seen)]))

    def _between(self, weights: Weights, points: slice) -> FloatArray:
        sums = weights[0] @ self._contrasts[..., points].swapaxes(0, 1)
        length = np.square(weights[0]) @ self._seen[:, points]
        return np.asarray(np.square(sums).sum(axis=0) / np.maximum(length, 1e-300))
