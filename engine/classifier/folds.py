"""Folds for cross-validation, which the classifier and the model of a score share."""

import numpy as np

from engine.common.arrays import IntArray


def make_folds(
    labels: IntArray, family: IntArray, count: int, rng: np.random.Generator
) -> IntArray:
    """Each case's fold, from 0 to `count` − 1, for stratified and grouped cross-validation.

    `labels` gives each case's class, and `family` its person or site. Families stay whole, and each
    goes where its classes are scarcest.
    """
    family = np.unique(family, return_inverse=True)[1]
    holds = np.zeros((family.max() + 1, labels.max() + 1))
    np.add.at(holds, (family, labels), 1)
    holds /= holds.sum(axis=0)
    order = rng.permutation(len(holds))
    filled, folds = np.zeros((count, holds.shape[1])), np.empty(len(holds), dtype=np.int64)
    for each in order[np.argsort(-holds[order].sum(axis=1).round(12), kind="stable")]:
        folds[each] = np.argmin(
            filled @ holds[each] / holds[each].sum() + 1e-6 * filled.sum(axis=1)
        )
        filled[folds[each]] += holds[each]
    return folds[family]
