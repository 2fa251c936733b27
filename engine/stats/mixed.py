"""A random level for each person or cluster: its size, and how rows that share one are weighed.

The variances come from Henderson's method 3, at each point. Rows are weighed by those of the
reduced model, which signs leave alone; those of the full one gave 12% false alarms in small
studies. An effect counts less and less as noise as its pointwise p nears 0.00001.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray, sum_by

_STEPS_TO_DOUBLE = 4  # ratios are rounded, so that many points share one fit
LARGEST_RATIO = 2.0**20
_EVIDENT = 1e-5  # a p-value at one point


@dataclass(frozen=True)
class SharedLevels:
    block: IntArray  # each row's person, or cluster
    ratio: FloatArray  # at each point, the levels' variance over the rows' own
    noise_sd: FloatArray  # at each point, what the effect's size is measured against
    df: float  # of that SD

    def whiten(self, columns: FloatArray, seen: FloatArray, point: int) -> FloatArray:
        """Least squares on these is generalised least squares (Fuller and Battese 1973)."""
        rows, there = np.bincount(self.block, seen), columns * seen[:, None]
        taken = (1 - (1 + rows * self.ratio[point]) ** -0.5) / np.maximum(rows, 1)
        shared = taken[:, None] * sum_by(self.block, there)
        return np.asarray(there - shared[self.block] * seen[:, None])


def span(columns: FloatArray) -> FloatArray:
    """An orthonormal basis of the matrix `columns`, padded with zero columns to the same shape."""
    basis = np.zeros(columns.shape)
    if columns.size:
        left, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        basis[:, : len(sizes)] = left * (sizes > 1e-8)
    return basis


def gap_patterns(seen: BoolArray) -> list[tuple[FloatArray, IntArray]]:
    """Each set of rows that is present together, as 1 or 0, and the points at which it is.

    `seen` is rows × points.
    """
    patterns: dict[bytes, list[int]] = {}
    for point, pattern in enumerate(np.packbits(seen, axis=0).T):
        patterns.setdefault(pattern.tobytes(), []).append(point)
    return [(seen[:, each[0]].astype(np.float64), np.array(each)) for each in patterns.values()]


@dataclass(frozen=True)
class Squares:
    """What a design leaves unexplained at each point, within blocks and in all."""

    inner: FloatArray
    inner_df: FloatArray
    total: FloatArray
    df: FloatArray
    left_to_levels: FloatArray  # how many times the total holds the levels' variance

    @classmethod
    def of(cls, values: FloatArray, design: FloatArray, block: IntArray) -> "Squares":
        found = np.zeros((5, values.shape[1]))
        for seen, points in gap_patterns(~np.isnan(values)):
            y, x = np.nan_to_num(values[:, points]), design * seen[:, None]
            rows = np.bincount(block, seen)
            share = (seen / np.maximum(rows, 1)[block])[:, None]
            inner_x, inner_y = (each - share * sum_by(block, each)[block] for each in (x, y))
            inner, whole = span(inner_x), span(x)
            found[0, points] = np.square(inner_y - inner @ (inner.T @ inner_y)).sum(axis=0)
            found[1, points] = round(seen.sum() - np.count_nonzero(rows) - np.square(inner).sum())
            found[2, points] = np.square(y - whole @ (whole.T @ y)).sum(axis=0)
            found[3, points] = max(round(seen.sum() - np.square(whole).sum()), 1)
            found[4, points] = max(seen.sum() - np.square(sum_by(block, whole)).sum(), 1e-9)
        return cls(*found)

    def variances(self) -> tuple[FloatArray, FloatArray]:
        """Of the blocks' levels, and of rows about them, by Henderson's method 3."""
        halved = self.total / self.df / 2  # if nothing tells the two apart
        own = np.where(self.inner_df > 0, self.inner / np.maximum(self.inner_df, 1), halved)
        return np.maximum(self.total - self.df * own, 0) / self.left_to_levels, own

    def weighing(self, reduced: "Squares") -> FloatArray:
        """The ratio of variances by which to weigh rows, in a test of `reduced` against this.

        Taken from the reduced model, it is the same under every change of sign; from the full
        one, small studies gave 12% false alarms. An effect that is beyond doubt no longer counts
        as noise, so that its estimate is weighed as a mixed model would weigh it.
        """
        tested = np.maximum(reduced.df - self.df, 1)

        def blended(full: FloatArray, without: FloatArray, df: FloatArray) -> FloatArray:
            df = np.maximum(df, 1)
            beyond_doubt = tested * special.fdtri(tested, df, 1 - _EVIDENT) * full / df + 1e-300
            added = np.clip(without - full, 0, beyond_doubt)
            return np.asarray(full + added * (1 - np.square(added / beyond_doubt)))

        inner = blended(self.inner, reduced.inner, self.inner_df)
        total = blended(self.total, reduced.total, self.df - self.inner_df)
        shared, own = replace(reduced, inner=inner, total=total).variances()
        return rounded_ratio(shared / np.maximum(own, shared / LARGEST_RATIO + 1e-300))


def rounded_ratio(ratio: FloatArray) -> FloatArray:
    steps = np.round(_STEPS_TO_DOUBLE * np.log2(1 + 16 * ratio))
    return np.asarray((2 ** (steps / _STEPS_TO_DOUBLE) - 1) / 16)


def clustered_error(
    basis: FloatArray, tested: int, unit: IntArray
) -> Callable[[FloatArray], FloatArray]:
    """W, where rᵀWr is what the mean square would average with no effect (CR2).

    Each unit's residuals are first scaled up by what fitting took from them (Bell and McCaffrey
    2002). With B their rows of the basis, (I − BBᵀ)^−½ B is B (I − BᵀB)^−½, which is smaller.
    """
    leverage = np.stack([sum_by(unit, basis * column[:, None]) for column in basis.T], axis=1)
    sizes, turn = np.linalg.eigh(leverage)
    lift = np.where(sizes < 1 - 1e-8, np.maximum(1 - sizes, 1e-3) ** -0.5, 0)
    roots = (turn * lift[:, None, :]) @ turn.mT[:, :, :tested]
    df = max(np.square(basis[:, :tested]).sum().round(), 1)
    scores = [
        (basis * roots[unit, :, column]).sum(axis=1, keepdims=True) / np.sqrt(df)
        for column in range(tested)
    ]
    return lambda x: sum((each * sum_by(unit, each * x)[unit] for each in scores), np.zeros(()))
