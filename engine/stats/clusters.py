"""Cluster mass (Maris and Oostenveld 2007) and TFCE (Smith and Nichols 2009).

Both work on heights, which are t where an effect has a direction and otherwise √F, as resamples ×
points. Points above and below zero never share a cluster. A whole block is done at once: its rows
are laid end to end and cut into runs, and runs that touch across an image or a circle are joined.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.stats.kernel import Null

CLUSTER_TESTS = ("cluster", "tfce")
TFCE_CAP = 100.0  # a larger height counts as this, or an infinite one would have endless steps
Heights = NDArray[np.floating[Any]]
Levels = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True)
class Neighbours:
    """Which of the points tested touch."""

    follows: BoolArray  # each point touches the one before it
    links: tuple[IntArray, ...] = ()  # each gives every point a further neighbour, or −1

    @classmethod
    def among(cls, places: IntArray, width: int, *, is_round: bool = False) -> Self:
        """For rising `places`, numbered row by row in rows of this width. A curve is one row."""

        def link(wanted: IntArray) -> IntArray:
            at = np.minimum(np.searchsorted(places, wanted), len(places) - 1)
            return np.where(places[at] == wanted, at, -1)

        column = places % width
        links = [link(places + width)]
        if is_round and width > 2:
            links.append(link(np.where(column == width - 1, places - column, -1)))
        follows = (np.diff(places, prepend=-2) == 1) & (column > 0)
        return cls(follows, tuple(each for each in links if each.max() >= 0))


@dataclass(frozen=True)
class Cluster:
    points: IntArray  # among those tested; from its start, if it passes the end of a circle
    peak: int
    sign: int
    mass: float
    p: float
    ends: tuple[float, float]  # counted in points, and between them if interpolated
    resels: float = np.nan  # its extent, for a random field


@dataclass(frozen=True)
class ClusterTest:
    test: str  # "cluster", "tfce" or "rft"
    clusters: tuple[Cluster, ...]  # in the order of their points
    threshold: FloatArray  # at each point, the height that forms them; for TFCE, its critical score
    scores: FloatArray | None = None  # TFCE at each point, without its sign
    p: FloatArray | None = None  # likewise

    def significant(self, alpha: float) -> list[Cluster]:
        """The strongest first. A random field's clusters have all passed its threshold."""
        kept = (each for each in self.clusters if each.p <= alpha or self.test == "rft")
        return sorted(kept, key=lambda each: (each.p, -each.mass))


@dataclass(frozen=True)
class _Runs:
    """Unbroken runs at or beyond each level, by level and then by place in the laid-out rows."""

    changes: IntArray  # the places where the level changes
    ends: IntArray  # runs × 2: at which of those changes each begins, and is over
    step: Levels  # each lies beyond the step from this level to the next

    @classmethod
    def of(cls, levels: Levels) -> Self:
        """Each row ends at level 0, so the crossings of one step begin and end runs in turn."""
        after = levels.ravel()
        before = np.concatenate([after[-1:], after[:-1]])
        changes = np.flatnonzero(before != after)
        before, after = before[changes], after[changes]
        counts = np.abs(after - before).astype(np.int64)
        change = np.repeat(np.arange(len(changes)), counts)
        step = (np.minimum(before, after) - (np.cumsum(counts) - counts))[change]
        step = (step + np.arange(len(step))).astype(levels.dtype)
        order = np.argsort(step, kind="stable")
        return cls(changes, change[order].reshape(-1, 2), step[order[::2]])

    def keys(self, places: IntArray, size: int) -> IntArray:
        return self.step.astype(np.int64) * size + places


class Clustering:
    """`sizes` are the points' lengths or areas, which count relative to their mean.

    `threshold` is the height, at each point, beyond which it joins a cluster. A cluster's mass is
    the sum of its heights to the given `power`. TFCE sums √extent · height² · `step` over the
    heights `step`, 2 · `step`, … that a point exceeds.
    """

    def __init__(
        self,
        neighbours: Neighbours,
        sizes: FloatArray,
        threshold: FloatArray,
        *,
        power: int = 1,
        step: float = 0.2,
    ) -> None:
        self.neighbours, self.threshold, self.power, self.step = neighbours, threshold, power, step
        self._is_even = bool(np.ptp(sizes) <= 1e-9 * sizes.max())
        self._sizes = np.ones(len(sizes)) if self._is_even else sizes / sizes.mean()
        # In a laid-out row, an empty place follows each unbroken stretch of points.
        self._place = np.arange(len(sizes)) + np.cumsum(~neighbours.follows) - 1
        self._width = int(self._place[-1]) + 2
        self._point = np.searchsorted(self._place, np.arange(self._width))

    @cached_property
    def _size_before(self) -> FloatArray:
        return np.asarray(np.concatenate([[0], np.cumsum(self._sizes)])[self._point])

    def _laid_out(self, levels: Levels) -> Levels:
        rows = np.zeros((len(levels), self._width), levels.dtype)
        rows[:, slice(-1) if self._width == len(self._place) + 1 else self._place] = levels
        return rows

    def _joined(self, levels: Levels, runs: _Runs) -> IntArray | None:
        """Each run's cluster; None if every run is one."""
        if not (self.neighbours.links and len(runs.step)):
            return None
        from scipy import sparse
        from scipy.sparse import csgraph

        size, pairs = len(levels) * self._width, []
        keys = runs.keys(runs.changes[runs.ends[:, 0]], size)
        for link in self.neighbours.links:
            other = levels[:, link] * (link >= 0)
            shared = np.clip(other, np.minimum(levels, 0), np.maximum(levels, 0))
            overlaps = _Runs.of(self._laid_out(shared))
            here = overlaps.changes[overlaps.ends[:, 0]]
            there = here + (self._place[link] - self._place)[self._point[here % self._width]]
            both = (overlaps.keys(each, size) for each in (here, there))
            pairs.append([np.searchsorted(keys, each, side="right") - 1 for each in both])
        first, second = np.hstack(pairs)
        graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(len(keys),) * 2)
        return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)

    def _masses(self, heights: Heights) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
        """For each run beyond the threshold: its row, first point, length and cluster's mass."""
        threshold = self.threshold.astype(heights.dtype)
        levels = (heights > threshold).view(np.int8) - (heights < -threshold).view(np.int8)
        runs = _Runs.of(self._laid_out(levels))
        start, stop = runs.changes[runs.ends].T
        row, place = np.divmod(start, self._width)
        first, length = self._point[place], stop - start
        offset = np.cumsum(length) - length
        at = np.repeat(row * heights.shape[1] + first - offset, length) + np.arange(length.sum())
        values = np.abs(heights.ravel()[at], dtype=np.float64) ** self.power
        if not self._is_even:
            values *= self._sizes[at % heights.shape[1]]
        mass = np.add.reduceat(values, offset) if len(offset) else values
        if (cluster := self._joined(levels, runs)) is not None:
            mass = np.bincount(cluster, mass)[cluster]
        return row, first, length, mass

    def _enhanced(self, heights: Heights) -> tuple[IntArray, FloatArray]:
        """The places in the laid-out rows where TFCE changes, and its value from each on."""
        # A height that only rounding puts beyond a step is not beyond it.
        scaled = np.clip(heights, -TFCE_CAP, TFCE_CAP)
        scaled *= (1 - 1e-10) / self.step
        top = int(max(scaled.max(), -scaled.min()))
        levels: Levels = scaled.astype(np.int8) if top < 64 else scaled.astype(np.int16)
        runs = _Runs.of(self._laid_out(levels))
        edges = runs.changes if self._is_even else self._size_before[runs.changes % self._width]
        start, stop = edges[runs.ends].T
        extent = stop - start
        if (cluster := self._joined(levels, runs)) is not None:
            extent = np.bincount(cluster, extent)[cluster]
        steps = np.arange(-top, top)
        slices = np.square(np.where(steps < 0, steps, steps + 1.0)) * self.step**3
        added = np.sqrt(extent)
        added *= np.repeat(slices, np.diff(np.searchsorted(runs.step, steps), append=len(added)))
        rise, fall = (np.bincount(each, added, len(runs.changes)) for each in runs.ends.T)
        return runs.changes, np.cumsum(rise - fall, dtype=np.float64)

    def largest(self, test: str, heights: Heights) -> FloatArray:
        """Each row's largest cluster mass or TFCE; 0 if it has none."""
        largest = np.zeros(len(heights))
        if test == "cluster":
            row, *_, mass = self._masses(heights)
            np.maximum.at(largest, row, mass)
            return largest
        changes, scores = self._enhanced(heights)
        bounds = np.searchsorted(changes, np.arange(len(heights) + 1) * self._width)
        if (some := np.diff(bounds) > 0).any():
            largest[some] = np.maximum.reduceat(scores, bounds[:-1][some])
        return largest

    def statistics(self, tests: Collection[str], heights: Heights) -> dict[str, FloatArray]:
        """`largest` for those of these tests that are of clusters."""
        # A resample that ties with the data must still do so in single precision.
        slack = 1 + 1e-5 * (heights.dtype == np.float32)
        return {t: self.largest(t, heights) * slack for t in CLUSTER_TESTS if t in tests}

    def tfce(self, heights: FloatArray) -> FloatArray:
        """At each point of one row."""
        changes, scores = self._enhanced(heights[None])
        own = np.append(scores, 0)[np.searchsorted(changes, self._place, side="right") - 1]
        return np.where(own > self.step**3 * 1e-6, own, 0.0)

    def clusters(self, heights: FloatArray, inside: BoolArray) -> list[Cluster]:
        """The sets of touching points with one sign among those `inside`, with no p-value yet."""
        levels = (np.sign(heights) * inside).astype(np.int8)[None]
        runs = _Runs.of(self._laid_out(levels))
        joined, parts = self._joined(levels, runs), dict[int, list[IntArray]]()
        for at, (first, stop) in enumerate(self._point[runs.changes[runs.ends]]):
            parts.setdefault(at if joined is None else joined[at], []).append(
                np.arange(first, stop)
            )
        clusters = []
        for own in sorted(parts.values(), key=lambda own: own[0][0]):
            points = np.concatenate(own[::-1] if len(own) == 2 and own[0][0] == 0 else own)
            size = np.abs(heights[points])
            peak, mass = int(points[size.argmax()]), float(size**self.power @ self._sizes[points])
            ends = float(points[0]), float(points[-1])
            clusters.append(Cluster(points, peak, int(levels[0, peak]), mass, np.nan, ends))
        return clusters

    def judged(self, test: str, heights: FloatArray, null: Null, alpha: float) -> ClusterTest:
        """The data's clusters. Those of TFCE are made of the points whose p is at most alpha."""
        if test == "cluster":
            formed = self.clusters(heights, np.abs(heights) > self.threshold)
            return ClusterTest(
                test, _with_p(formed, null.p([c.mass for c in formed])), self.threshold
            )
        p = null.p(scores := self.tfce(heights))
        formed = self.clusters(heights, p <= alpha)
        clusters = _with_p(formed, np.array([p[each.points].min() for each in formed]))
        return ClusterTest(test, clusters, np.full(len(p), null.critical(alpha)), scores, p)


def _with_p(clusters: list[Cluster], p: FloatArray) -> tuple[Cluster, ...]:
    return tuple(replace(each, p=own) for each, own in zip(clusters, p.tolist(), strict=True))


def forming_height(
    alpha: float, df1: FloatArray | float, df2: FloatArray, *, one_sided: bool
) -> FloatArray:
    """The |t| or √F whose p-value at one point is `alpha`: the threshold that forms clusters.

    `df2` has one value for each point, and so has the result; `df1` has that or a single one.
    """
    pairs, back = np.unique(np.array(np.broadcast_arrays(df1, df2)), axis=1, return_inverse=True)
    f = special.fdtri(pairs[0], np.minimum(pairs[1], 1e9), 1 - alpha * (1 + one_sided))
    return np.asarray(np.sqrt(f)[back.ravel()])
