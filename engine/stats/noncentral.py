"""Confidence limits for the noncentrality of an F statistic."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from engine.common.arrays import FloatArray, IntArray

# Past this noncentrality the series behind the noncentral F is slow, and its limit is accurate.
_LARGE = 1e6
_MOST_STEPS = 100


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

    # The numerator's own noise vanishes beside a large λ, leaving that of the denominator.
    dfs, which = np.unique(df2, return_inverse=True)
    lower, upper = (
        df1 * f * (special.chdtri(dfs, p) / dfs)[which] for p in (1 - alpha / 2, alpha / 2)
    )
    small = upper < _LARGE
    lower[small] = 0
    uppers = np.flatnonzero(small)
    lowers = uppers[special.fdtrc(df1, df2[small], f[small]) < alpha]
    # Both limits are sought at once, in √λ: on the normal scale, the chances are nearly straight.
    rows, is_upper = np.r_[uppers, lowers], np.arange(len(uppers) + len(lowers)) < len(uppers)
    f, df2 = f[rows], df2[rows]
    added = alpha / 2 * is_upper  # keeps a low tail of zero off the end of that scale
    wanted = special.ndtri(np.where(is_upper, alpha / 2, 1 - alpha))

    def excess(root: FloatArray, at: IntArray) -> FloatArray:
        low_tail = alpha / 2 * np.minimum(np.maximum(root - found, 0), 1)
        below = np.fmax(special.ncfdtr(df1, df2[at], root**2, f[at]), 0) - low_tail + added[at]
        return np.asarray(special.ndtri(below.clip(1e-12, 1 - 1e-12)) - wanted[at])

    error = np.sqrt(1 + df1 * f / (2 * df2))
    start, end = found * is_upper, np.sqrt(upper[rows]) + 2 * found + 3
    guess = np.sqrt(np.maximum(df1 * (f - 1) + 1, 0))
    guess += np.where(is_upper, -1, 1) * special.ndtri(alpha / 2) * error
    roots = _falling_root(excess, start, end, np.clip(guess, start + 0.5, end - 0.5), -error)
    upper[uppers], lower[lowers] = roots[is_upper] ** 2, roots[~is_upper] ** 2
    return lower, upper


def _falling_root(
    function: Callable[[FloatArray, IntArray], FloatArray],
    low: FloatArray,
    high: FloatArray,
    x: FloatArray,
    run: FloatArray,
) -> FloatArray:
    """Where each row's function falls through zero between `low` and `high`.

    The secant method starts at `x`, with `run` as one over the slope. It gives way to halving
    wherever it leaves what is known to hold the root, or is slow.
    """
    roots = x.copy()
    active: IntArray = np.arange(len(x))
    at_x = function(x, active)
    for step in range(_MOST_STEPS):
        low, high = np.where(at_x > 0, x, low), np.where(at_x > 0, high, x)
        going = np.flatnonzero((np.abs(at_x) > 1e-7) & (high - low > 1e-9))
        if not going.size:
            break
        active = active[going]
        low, high, x, at_x, run = (each[going] for each in (low, high, x, at_x, run))
        ahead = x - at_x * run
        trusted = (low < ahead) & (ahead < high) & (step < 12 or step % 2 == 0)
        ahead = roots[active] = np.where(trusted, ahead, (low + high) / 2)
        at_ahead = function(ahead, active)
        rise = at_ahead - at_x
        x, at_x, run = ahead, at_ahead, (ahead - x) / np.where(rise == 0, np.nan, rise)
    return roots
