"""Array types, and the few array helpers that every layer needs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def runs(mask: BoolArray) -> list[tuple[int, int]]:
    """The first and last index, both inclusive, of each unbroken run of True in `mask`."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2).tolist()
    return [(start, stop - 1) for start, stop in edges]


def ratio(numerator: NDArray[Any], denominator: NDArray[Any]) -> FloatArray:
    """`numerator` / `denominator`, broadcast, with NaN where the latter is not positive."""
    out = np.full(np.broadcast_shapes(numerator.shape, denominator.shape), np.nan)
    np.divide(numerator, denominator, out=out, where=denominator > 0)
    return out


def sum_by(codes: IntArray, values: FloatArray | BoolArray) -> FloatArray:
    """The sum of the rows of `values` for each code, along the first axis.

    `codes` has one for each row. Every code from 0 up must occur.
    """
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(codes.max() + 1))
    return np.add.reduceat(values[order], starts, axis=0, dtype=np.float64)


def mean_by(codes: IntArray, values: FloatArray) -> FloatArray:
    """The mean row for each code, as codes × columns.

    `values` is rows × columns, and `codes` has one for each row. Every code from 0 up must occur.
    """
    return np.asarray(sum_by(codes, values) / np.bincount(codes)[:, None])


def mean_in_slots(slots: IntArray, values: FloatArray, size: int) -> FloatArray:
    """The mean of the `values` that fall in each of `size` slots; NaN for an empty one.

    `slots` gives each value's slot, from 0.
    """
    return ratio(np.bincount(slots, values, size), np.bincount(slots, None, size))


def blocks(sizes: IntArray) -> list[slice]:
    """Consecutive slices that start at 0 and have the lengths in `sizes`."""
    ends = np.cumsum(sizes).tolist()
    return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]


def kronecker(parts: Iterable[FloatArray]) -> FloatArray:
    """The Kronecker product of the matrices in `parts`, in order; [[1]] if there are none."""
    product = np.ones((1, 1))
    for part in parts:
        product = np.asarray(np.kron(product, part))
    return product


def spread_over(used: BoolArray, values: FloatArray) -> FloatArray:
    """An array as long as the mask `used`, with `values` where it is True and else NaN."""
    whole = np.full(len(used), np.nan)
    whole[used] = values
    return whole
