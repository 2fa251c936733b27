"""Thresholds and cluster p-values of smooth t, F, T² and χ² fields along a line.

The chance that a field passes a height comes from its expected Euler characteristic (Worsley 1994),
its smoothness from the residuals' gradient (Kiebel et al. 1999), and the chance of a cluster's
extent from Friston et al. (1994).

If E is that characteristic, p = 1 − e^(−E). It is capped at Bonferroni's p, and doubled for a
two-sided t. Crossed factors give F fields, as in spm1d. A cluster's extent is interpolated.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray, blocks, runs
from engine.stats.clusters import Cluster, Clustering, ClusterTest
from engine.stats.kernel import Null

_FOUR_LOG_2 = 4 * math.log(2)


def roughness(residuals: FloatArray, follows: BoolArray) -> FloatArray:
    """Resels per step of the grid, at each point: one over the local FWHM.

    `residuals` are rows × points, in the data's units. `follows` marks the points that touch the
    one before; a point that touches none gets NaN.
    """
    scaled = residuals / max(np.abs(residuals).max(), 1e-300)
    rough = np.full(len(follows), np.nan)
    for second, last in runs(follows):
        part = scaled[:, second - 1 : last + 1]
        change, size = (np.square(each).sum(axis=0) for each in (np.gradient(part, axis=1), part))
        rough[second - 1 : last + 1] = np.sqrt(change / np.where(size > 0, size, np.nan))
    return np.asarray(rough / math.sqrt(_FOUR_LOG_2))


def fwhm_of(rough: FloatArray) -> float:
    """In steps of the grid; infinite for curves that differ only in level."""
    known = rough[np.isfinite(rough)]
    return float(1 / known.mean()) if known.sum() > 1e-12 else math.inf


@dataclass(frozen=True)
class RandomField(Null):
    """The largest value of a field that is `unit` times F, where `df2` may be infinite.

    A t field is given by its square, with the number of `tails` that are tested. Bonferroni's
    rule allows for several `signals`.
    """

    df1: float = field(kw_only=True)
    df2: float = field(kw_only=True)
    fwhm: float = field(kw_only=True)
    follows: BoolArray = field(kw_only=True)
    unit: float = field(default=1.0, kw_only=True)
    tails: int = field(default=0, kw_only=True)
    signals: int = field(default=1, kw_only=True)
    rough: FloatArray = field(kw_only=True)

    @property
    def resels(self) -> float:
        return float(self.follows.sum() / self.fwhm)

    @property
    def alone(self) -> "RandomField":
        return replace(self, signals=1)

    def _densities(self, value: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The chance to pass this value at one point, and the upcrossings in one resel."""
        k, v, f = self.df1, self.df2, np.maximum(value / self.unit, 1e-300)
        if math.isinf(v):
            tail = special.chdtrc(k, k * f)
            log = (k - 1) / 2 * np.log(k * f / 2) - k * f / 2
        else:
            tail, x = special.fdtrc(k, v, f), k * f / v
            log = (k - 1) / 2 * np.log(x) - (v + k - 2) / 2 * np.log1p(x)
            log += special.gammaln((v + k - 1) / 2) - special.gammaln(v / 2)
        crossings = math.sqrt(_FOUR_LOG_2 / math.pi) * np.exp(log - special.gammaln(k / 2))
        share = 0.5 if self.tails else 1.0  # of t², for each sign of t
        return np.asarray(share * tail), share * crossings

    def _expected_clusters(self, tail: FloatArray, crossings: FloatArray) -> FloatArray:
        return np.asarray((~self.follows).sum() * tail + self.resels * crossings)

    def _for_all(self, p: FloatArray) -> FloatArray:
        return np.asarray(np.clip(p * max(self.tails, 1) * self.signals, 1e-300, 1))

    def own_p(self, observed: ArrayLike) -> FloatArray:
        """At most Bonferroni's over the points, and at least that of one point."""
        value = np.minimum(np.asarray(observed, dtype=np.float64), 1e200)
        tail, crossings = self._densities(value)
        p = -np.expm1(-self._expected_clusters(tail, crossings))
        p = np.maximum(np.minimum(p, len(self.follows) * tail), tail)
        # Below the field's mean, the Euler characteristic counts holes and no longer peaks.
        return np.where(value > self.unit * (not self.tails), self._for_all(p), 1.0)

    def critical(self, alpha: float) -> float:
        low, high = -20.0, 200.0
        for _ in range(5):  # each round narrows the logarithm 500-fold
            logs = np.linspace(low, high, 501)
            first = max(int(np.argmax(self.own_p(np.exp(logs)) <= alpha)), 1)
            low, high = logs[first - 1], logs[first]
        return math.exp(high)

    def clusters(
        self, heights: FloatArray, clustering: Clustering, alpha: float, tail: int = 0
    ) -> ClusterTest:
        """`heights` are t of either sign, or the root of a statistic that has none."""
        critical = self.critical(alpha)
        values = heights if self.tails else np.square(heights)
        threshold = math.sqrt(critical) if self.tails else critical
        formed = clustering.clusters(
            heights, (tail * values if tail else np.abs(values)) > threshold
        )
        judged = tuple(
            self._judged(each, values * each.sign if self.tails else values, threshold)
            for each in formed
        )
        return ClusterTest("rft", judged, np.full(len(heights), math.sqrt(critical)))

    def _judged(self, cluster: Cluster, values: FloatArray, threshold: float) -> Cluster:
        """Its ends are where straight lines between the points cross the threshold."""
        first, last, beyond = int(cluster.points[0]), int(cluster.points[-1]), [0.0, 0.0]
        touches = np.append(self.follows, False)[[first, last + 1]]
        for side, (inner, outer) in enumerate(((first, first - 1), (last, last + 1))):
            if touches[side]:
                beyond[side] = (values[inner] - threshold) / (values[inner] - values[outer])
        steps = self.follows[cluster.points[1:]].sum() + sum(beyond)
        resels = float((steps or 1) / self.fwhm)
        lowest = threshold if touches.any() else values[cluster.points].min()
        tail, crossings = self._densities(np.array(lowest**2 if self.tails else lowest))
        as_long = math.exp(-math.pi / 4 * (resels * crossings / max(float(tail), 1e-300)) ** 2)
        p = self._for_all(-np.expm1(-self._expected_clusters(tail, crossings) * as_long))
        ends = float(first - beyond[0]), float(last + beyond[1])
        return replace(cluster, p=float(p), ends=ends, resels=resels)


def of_residuals(
    residuals: list[FloatArray], follows: BoolArray, df1: float, df2: float
) -> RandomField:
    """An F field with the smoothness of these residuals (Worsley 1994; Kiebel et al. 1999).

    `residuals` has rows × points for one signal, or for each that is tested jointly. `follows`
    marks the points that touch the one before.
    """
    each = [roughness(signal, follows) for signal in residuals]
    fwhm, rough = float(np.mean(list(map(fwhm_of, each)))), np.mean(each, axis=0)
    return RandomField(
        np.empty(0), False, 0.0, df1=df1, df2=df2, fwhm=fwhm, follows=follows, rough=rough
    )


def _as_spm_finds_them(variances: FloatArray, df: IntArray) -> FloatArray:
    """SPM nears these ReML estimates by damped Fisher scoring from 1, and stops a little short.

    Published thresholds can only be repeated by stopping there too.
    """
    reached = np.ones(len(variances))
    for damping in np.log(np.arange(3, 131)):
        gain = df @ np.square(variances / reached - 1) / 2 / damping
        reached += (variances - reached) / damping
        if gain < 0.1:
            break
    return reached


def unequal_variance_df(residuals: FloatArray, sizes: IntArray) -> tuple[float, float]:
    """Satterthwaite's two degrees of freedom of the classical F, for groups of unequal spread.

    `residuals` are rows × points, in blocks of these `sizes`. Each group's variance, as a share of
    the pooled one, is averaged over the points (Glaser and Friston 2007).
    """
    squares = np.square(residuals) / np.square(residuals).sum(axis=0)
    shares = np.array([squares[rows].sum() for rows in blocks(sizes)]) / squares.shape[1]
    variance = _as_spm_finds_them(shares * (sizes - 1).sum() / (sizes - 1), sizes - 1)
    within = ((sizes - 1) @ variance) ** 2 / ((sizes - 1) @ variance**2)
    root = np.sqrt(sizes / sizes.sum())
    between = (np.eye(len(sizes)) - np.outer(root, root)) * variance
    return float(np.trace(between) ** 2 / np.trace(between @ between)), float(within)
