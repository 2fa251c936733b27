"""Cross-validated scores with 95% limits, which count people and allow for shared training."""

from functools import cached_property

import numpy as np

from engine.analyses.classify.validating import Validated
from engine.classifier import scores
from engine.common.arrays import BoolArray

Estimate = tuple[float, float, float]  # and its lower and upper limit


class AccuracyLimits:
    def __init__(self, found: Validated) -> None:
        self._found, self._called = found, found.held_out.probabilities.argmax(axis=1)
        self.classes = range(len(found.saved.classes))

    def _hits(self, index: int) -> BoolArray:
        return np.asarray(self._called[self._found.truth == index] == index)

    def _people(self, cases: BoolArray) -> float:
        return scores.effective_size(self._found.family[cases])

    def roc(self, index: int) -> scores.Roc:
        return scores.roc(self._found.held_out.probabilities[:, index], self._found.truth == index)

    @cached_property
    def _inflation(self) -> float:
        """By the areas, since the error of a rare class says little about what was learnt."""
        area = float(np.mean([self.roc(index).area for index in self.classes]))
        return scores.shared_training(1 - area, 0.5)

    def _share(self, share: float, people: float) -> Estimate:
        return share, *scores.wilson(share, people / self._inflation)

    @property
    def error(self) -> Estimate:
        found = self._found
        return self._share(found.saved.error, scores.effective_size(found.family, found.weights))

    @property
    def balanced_accuracy(self) -> Estimate:
        found, share = self._found, np.mean([self._hits(index).mean() for index in self.classes])
        equal = 1 / np.bincount(found.truth)[found.truth]
        return self._share(float(share), scores.effective_size(found.family, equal))

    def sensitivity(self, index: int) -> Estimate:
        return self._share(
            float(self._hits(index).mean()), self._people(self._found.truth == index)
        )

    def specificity(self, index: int) -> Estimate:
        others = self._found.truth != index
        return self._share(float((self._called[others] != index).mean()), self._people(others))

    def area(self, index: int) -> Estimate:
        own, area = self._found.truth == index, self.roc(index).area
        sizes = self._people(own), self._people(~own)
        return area, *scores.area_limits(area, sizes, self._inflation)
