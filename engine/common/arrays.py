"""Array types, and the few array helpers that every layer needs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def runs(mask: BoolArray) -> list[tuple[int, int]]:
    """The first and last index of each unbroken run of True."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2).tolist()
    return [(start, stop - 1) for start, stop in edges]


def ratio(numerator: NDArray[Any], denominator: NDArray[Any]) -> FloatArray:
    """The quotient, with NaN where the denominator is not positive."""
    out = np.full(np.broadcast_shapes(numerator.shape, denominator.shape), np.nan)
    np.divide(numerator, denominator, out=out, where=denominator > 0)
    return out


def sum_by(codes: IntArray, values: FloatArray | BoolArray) -> FloatArray:
    """Row sums for each code from 0 up; every code must occur."""
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(codes.max() + 1))
    return np.add.reduceat(values[order], starts, axis=0, dtype=np.float64)


def mean_by(codes: IntArray, values: FloatArray) -> FloatArray:
    """The mean row for each code from 0 up; every code must occur."""
    return np.asarray(sum_by(codes, values) / np.bincount(codes)[:, None])


def mean_in_slots(slots: IntArray, values: FloatArray, size: int) -> FloatArray:
    """The mean of the numbers in each of `size` slots; NaN for an empty one."""
    return ratio(np.bincount(slots, values, size), np.bincount(slots, None, size))


def blocks(sizes: IntArray) -> list[slice]:
    """Consecutive slices of these sizes."""
    ends = np.cumsum(sizes).tolist()
    return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]


def kronecker(parts: Iterable[FloatArray]) -> FloatArray:
    product = np.ones((1, 1))
    for part in parts:
        product = np.asarray(np.kron(product, part))
    return product


def spread_over(used: BoolArray, values: FloatArray) -> FloatArray:
    """Values at the points used, with gaps at the others."""
    whole = np.full(len(used), np.nan)
    whole[used] = values
    return whole
