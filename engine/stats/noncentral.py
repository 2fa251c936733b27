"""Confidence limits for the noncentrality of an F statistic."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from engine.arrays import FloatArray, IntArray

# Past this noncentrality the series behind the noncentral F is slow, and its limit is accurate.
_LARGE = 1e6


def limits(f: ArrayLike, df1: float, df2: ArrayLike, alpha: float) -> tuple[FloatArray, FloatArray]:
    """The least and greatest λ that a noncentral F test at level `alpha` accepts.

    With equal tails, a very small F would reject every λ and give the interval [0, 0]. So, as in
    Feldman and Cousins's intervals, a small λ is rejected only by a large F, and the tails even
    out once the test has an even chance of finding λ. Coverage is exact for every λ, and the lower
    limit is above zero exactly when the ordinary F test rejects.
    """
    f, df2 = (
        np.array(each, dtype=np.float64) for each in np.broadcast_arrays(np.atleast_1d(f), df2)
    )
    found = np.sqrt(max(special.chdtri(df1, alpha) - df1 + 1, 0.25))

    def low_tail(root: FloatArray) -> FloatArray:
        return np.asarray(alpha / 2 * np.clip(root - found, 0, 1))

    # The numerator's own noise vanishes beside a large λ, leaving that of the denominator.
    dfs, which = np.unique(df2, return_inverse=True)
    lower, upper = (
        df1 * f * (special.chdtri(dfs, p) / dfs)[which] for p in (1 - alpha / 2, alpha / 2)
    )
    small = upper < _LARGE
    lower[small] = 0
    reach = np.sqrt(upper) + 2 * found + 3
    for result, rows, offset, start in (
        (upper, np.flatnonzero(small), 0.0, found),
        (lower, np.flatnonzero(small & (special.fdtrc(df1, df2, f) < alpha)), 1 - alpha, 0.0),
    ):

        def excess(root: FloatArray, at: IntArray, offset: float = offset) -> FloatArray:
            # On the normal scale this is nearly a straight line in √λ.
            chances = [special.ncfdtr(df1, df2[at], root**2, f[at]), offset + low_tail(root)]
            below, wanted = special.ndtri(np.clip(np.nan_to_num(chances), 1e-12, 1 - 1e-12))
            return np.asarray(below - wanted)

        result[rows] = _falling_root(excess, rows, np.full(len(rows), start), reach[rows]) ** 2
    return lower, upper


def _falling_root(
    function: Callable[[FloatArray, IntArray], FloatArray],
    rows: IntArray,
    a: FloatArray,
    b: FloatArray,
) -> FloatArray:
    """Where each row's function falls through zero between a and b, by the Pegasus method."""
    at_a, at_b = function(a, rows), function(b, rows)
    roots, active = np.where(at_a <= 0, a, b), np.flatnonzero((at_a > 0) & (at_b < 0))
    a, b, at_a, at_b = a[active], b[active], at_a[active], at_b[active]
    for _ in range(60):
        if not active.size:
            break
        x = roots[active] = b - at_b * (b - a) / (at_b - at_a)
        at_x = function(x, rows[active])
        crossed = at_x * at_b < 0
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a)
        at_a[~crossed] *= (at_b / np.where(crossed, 1, at_b + at_x))[~crossed]
        going = (np.abs(at_x) > 1e-6) & (np.abs(x - a) > 1e-9)
        active, a, b, at_a, at_b = active[going], a[going], x[going], at_a[going], at_x[going]
    return roots
