"""Whether two ways of sorting people go together."""

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, IntArray


def association_p(first: IntArray | BoolArray, second: IntArray | BoolArray) -> float:
    """The p-value of Pearson's χ² test that two classifications are independent.

    `first` and `second` have one code for each person. If either does not vary, it is 1.
    """
    rows, columns = (np.unique(each, return_inverse=True)[1] for each in (first, second))
    counts = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(counts, (rows, columns), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(rows)
    df = rows.max() * columns.max()
    return float(special.chdtrc(df, (np.square(counts - expected) / expected).sum())) if df else 1.0
