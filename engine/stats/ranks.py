"""Rank tests for curves in groups that may differ in spread (Wang and Akritas 2010).

Each hypothesis is a projection T of the cell means. Its statistic is Σ mᵀTm over the points,
divided by what the cells' own variances would give it; that is the paper's ASB/ASE, ASC/ASE
and ASD/ASE_D.

Resampling gives whole curves random signs, once every effect but the one under test is taken out.
The paper's own tests have two-sided normal p-values here, and use the jackknife for groups of fewer
than four.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import FloatArray, IntArray, blocks, sum_by
from engine.jobs import Job
from engine.stats import kernel
from engine.stats.anova import INFINITE_F
from engine.stats.curve_tests import GlobalTest
from engine.stats.sample import canonical_order
from engine.stats.schemes import Permutations, Signs


@dataclass(frozen=True)
class RankHypothesis:
    contrasts: FloatArray  # rows over the cells
    over_time: str  # "mean": averaged over time; "change": about that average; "each": at each time

    @property
    def projection(self) -> FloatArray:
        return np.asarray(np.linalg.pinv(self.contrasts) @ self.contrasts)


def mid_ranks(values: FloatArray) -> FloatArray:
    """The rank of each of `values` among all of them, in the same shape. Ties share their mean."""
    return np.asarray(pd.Series(values.ravel()).rank().to_numpy().reshape(values.shape))


def relative_effects(values: FloatArray, cell: IntArray) -> FloatArray:
    """Cells × points: the chance that a value there exceeds one drawn from all the data.

    `values` is curves × points, and `cell` has each curve's cell. A tie counts half.
    """
    return (sum_by(cell, mid_ranks(values)) / np.bincount(cell)[:, None] - 0.5) / values.size


def default_window(points: int) -> int:
    """How far apart points may be dependent: the largest whole number below √`points`."""
    return max(int(np.ceil(np.sqrt(points))) - 1, 1)


def _response(scores: FloatArray, over_time: str) -> FloatArray:
    scores = scores - scores.mean()
    scores = scores / max(np.abs(scores).max(), 1e-300)
    own = scores.mean(axis=1, keepdims=True)
    return np.asarray({"mean": own, "change": scores - own, "each": scores}[over_time])


def _ratio(
    sums: FloatArray, squares: FloatArray, n: FloatArray, projection: FloatArray
) -> FloatArray:
    """`sums` is cells × resamples × points, and `squares` is summed over the points already."""
    gram = np.einsum("irt,jrt->ijr", sums, sums) / np.outer(n, n)[..., None]
    errors = (squares / n[:, None] - np.einsum("iir->ir", gram)) / (n[:, None] - 1)
    signal = np.einsum("ij,ijr->r", projection, gram)
    noise = np.maximum(np.diag(projection) @ errors, 1e-15 * max(squares.sum(axis=0).max(), 1e-9))
    return np.asarray(np.clip(signal / noise, 0, INFINITE_F))


def resampled_test(
    scores: FloatArray,
    cell: IntArray,
    hypothesis: RankHypothesis,
    *,
    permute: bool,
    resamples: int,
    seed: int,
    job: Job,
) -> GlobalTest:
    """The rank test of Wang and Akritas (2010), with its p-value by resampling.

    `scores` holds the ranks, curves × points, and `cell` each curve's cell. Whole curves get random
    signs once every effect but the one under test is taken out. Labels may be permuted instead only
    if the hypothesis is that all cells are alike, either at every time or on average.
    """
    y, n, contrasts = (
        _response(scores, hypothesis.over_time),
        np.bincount(cell).astype(np.float64),
        hypothesis.contrasts,
    )
    means = sum_by(cell, y) / n[:, None]
    # Each cell keeps its share of the departure from the null, by how unsure its own mean is.
    spread = sum_by(cell, np.square(y - means[cell]).sum(axis=1)) / (n - 1)
    unsure = (1 if permute else np.maximum(spread, 1e-4 * spread.max() + 1e-300)) / n
    tested = (
        (contrasts * unsure).T
        @ np.linalg.pinv(contrasts * unsure @ contrasts.T)
        @ contrasts
        @ means
    )
    residuals = y - (means - tested)[cell]
    order, sizes = canonical_order(residuals, np.zeros(residuals.shape), cell)
    cells = cell[order][np.cumsum(sizes) - 1]
    residuals, n, projection = (
        residuals[order],
        n[cells],
        hypothesis.projection[np.ix_(cells, cells)],
    )
    own_squares, rows = np.square(residuals).sum(axis=1), blocks(sizes)
    squares = np.array([[own_squares[each].sum()] for each in rows])
    if residuals.shape[1] > len(residuals):  # only inner products matter, so fewer columns do
        residuals = np.linalg.qr(residuals.T).R.T

    def statistic(weights: FloatArray) -> dict[str, FloatArray]:
        if weights.ndim == 3:
            return {"": _ratio(weights @ residuals, weights @ own_squares, n, projection)}
        sums = np.stack([weights[:, each] @ residuals[each] for each in rows])
        return {"": _ratio(sums, squares, n, projection)}

    scheme = Permutations(sizes) if permute else Signs(sizes)
    null = kernel.resample(scheme, statistic, resamples=resamples, seed=seed, job=job)[""]
    observed = float(statistic(np.ones((1, len(y))))[""][0])
    shown = np.inf if observed >= INFINITE_F else observed
    return GlobalTest(
        "rank", shown, float(null.p(observed)), "permutation" if permute else "wild", null
    )


def _lagged(values: FloatArray, lag: int) -> FloatArray:
    return np.asarray((values[:, : values.shape[1] - lag] * values[:, lag:]).sum(axis=0))


def squared_covariance(centred: FloatArray, lag: int) -> FloatArray:
    """ψ of Proposition 3.3 for points this far apart; by the jackknife for fewer than four."""
    n, products = len(centred), _lagged(centred, lag)
    if n >= 4:
        variances = np.square(centred).sum(axis=0)
        both = variances[: len(variances) - lag] * variances[lag:]
        total = (n - 1) * (n - 2) * products**2 - n * (n - 1) * _lagged(centred**2, lag) + both
        return np.asarray(total / (n * (n - 1) * (n - 2) * (n - 3)))
    # The jackknife starts from the divisor n; from n − 1 it overshoots into negative variances.
    left = [np.delete(centred, k, axis=0) for k in range(n)]
    without = [(_lagged(rest - rest.mean(axis=0), lag) / (n - 1)) ** 2 for rest in left]
    return np.asarray(n * (products / n) ** 2 - (n - 1) * np.mean(without, axis=0))


def asymptotic_test(
    scores: FloatArray,
    cell: IntArray,
    hypothesis: RankHypothesis,
    *,
    window: int,
    random_intercept: bool,
) -> GlobalTest:
    """The rank test with its p-value by formula (Wang and Akritas 2010, theorems 3.2 and 3.4).

    `scores` holds the ranks, curves × points, and `cell` each curve's cell. Points further apart
    than `window` are taken to be independent.
    """
    b, n, projection = scores.shape[1], np.bincount(cell).astype(np.float64), hypothesis.projection
    averaged = hypothesis.over_time == "mean"
    source = _response(scores, "change" if random_intercept and not averaged else "each")
    cells = [source[cell == each] - source[cell == each].mean(axis=0) for each in range(len(n))]
    # A person's own level never decays, so the treatment test then needs every lag.
    lags = range(b if random_intercept and averaged else min(window + 1, b))
    y = _response(scores, hypothesis.over_time)
    sums, squares = sum_by(cell, y), sum_by(cell, np.square(y).sum(axis=1, keepdims=True))
    if averaged:
        total = np.array(
            [sum((2 if lag else 1) * _lagged(c, lag).sum() for lag in lags) for c in cells]
        )
        if (total <= 0).any():
            return GlobalTest("rank", np.nan, np.nan, "asymptotic", None)
        contrasts, gaps = hypothesis.contrasts, hypothesis.contrasts @ (sums[:, 0] / n)
        wald = float(
            gaps @ np.linalg.pinv(contrasts * total / (b**2 * n * (n - 1)) @ contrasts.T) @ gaps
        )
        p = special.chdtrc(np.linalg.matrix_rank(contrasts), wald)
        return GlobalTest("rank", wald, float(p), "asymptotic", None)
    variance, across = 0.0, np.square(projection - np.diag(np.diag(projection)))
    for lag in lags:
        covariances = np.array([_lagged(c, lag) for c in cells]) / (n * (n - 1))[:, None]
        within_cells = np.array([squared_covariance(c, lag).sum() for c in cells]) / (n * (n - 1))
        terms = (
            np.diag(projection) ** 2 @ within_cells + (across * (covariances @ covariances.T)).sum()
        )
        variance += 2 * (2 if lag else 1) * terms
    f = float(_ratio(sums[:, None], squares, n, projection)[0])
    expected = np.diag(projection) @ (
        (squares[:, 0] - np.square(sums).sum(axis=1) / n) / (n * (n - 1))
    )
    stretch = b / (b - 1) if hypothesis.over_time == "change" else 1
    z = (f - 1) * expected * stretch / np.sqrt(variance) if variance > 0 else np.nan
    return GlobalTest("rank", f, float(2 * special.ndtr(-abs(z))), "asymptotic", None)
