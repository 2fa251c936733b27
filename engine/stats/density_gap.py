"""Is there a gap in a cloud of points, or only one hill?

A mixture fits any skewed population better than one normal does, so its likelihood is no evidence
of subgroups. This test asks for a valley instead: along some direction, a stretch with fewer people
than there are on both sides of it.

The direction is the best that mixtures of two normals find in the leading components. The statistic
is the size of the valleys in the smoothed square roots of the counts, and is referred to 499
simulated single populations.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray

SIMULATIONS, MOST_POINTS = 499, 400
_SEARCHED, _MOST_DIMENSIONS, _NEIGHBOURS = 0.97, 10, 10
_STEPS, _BINS, _REACH = 8, 64, 4.0  # the bins span ± this many SDs
_WIDTHS = 0.15, 0.3, 0.45  # of the smoother, in SDs
_CENTRES = (np.arange(_BINS) + 0.5) * 2 * _REACH / _BINS - _REACH
_SMOOTHERS = np.exp(
    -0.5 * np.square((_CENTRES[:, None] - _CENTRES) / np.reshape(_WIDTHS, (-1, 1, 1)))
)


@dataclass(frozen=True)
class Gap:
    p: float
    dimensions: int  # the fewest leading ones that show it
    along: FloatArray  # each point's place in the direction that shows it, in SDs
    at: float

    @property
    def beyond(self) -> BoolArray:
        return self.along > self.at


def whitened(points: FloatArray) -> FloatArray:
    """With mean 0 and covariance I. Each column is made from those up to it."""
    centred = points - points.mean(axis=-2, keepdims=True)
    basis, triangle = np.linalg.qr(centred)
    signs = np.sign(np.diagonal(triangle, axis1=-2, axis2=-1))[..., None, :]
    return np.asarray(basis * signs * np.sqrt(points.shape[-2]))


def _directions(white: FloatArray) -> FloatArray:
    """From each axis, and some diagonals, EM for two normals with one covariance."""
    count, size = white.shape[-2:]
    axes = np.eye(size)
    starts = np.vstack([axes, axes[0] + axes[1:3], axes[0] - axes[1:3]])
    chances = (starts @ white.mT > 0) * 1.0
    for _ in range(_STEPS):
        share = np.clip(chances.mean(axis=-1, keepdims=True), 1 / count, 1 - 1 / count)
        apart = chances @ white / (count * share * (1 - share))  # the means' difference
        squared = np.vecdot(apart, apart)[..., None]
        within = np.maximum(1 - share * (1 - share) * squared, 1e-3)
        odds = (apart @ white.mT - (0.5 - share) * squared) / within + special.logit(share)
        chances = (1 + np.tanh(odds)) / 2  # twice as sure as EM, which settles sooner
    return np.asarray(apart / np.sqrt(np.maximum(squared, 1e-300)))


def _depths(along: FloatArray) -> FloatArray:
    """… × widths × bins: how far the count lies under the lower of the peaks on its two sides.
    Square roots of counts have about one variance; adding 1 keeps two strays from being a peak.
    """
    place = np.clip((along + _REACH) * (_BINS / 2 / _REACH), 0, _BINS - 1).astype(np.int64)
    inside = np.abs(along).ravel() < _REACH  # a long tail would pile up in the last bin
    rows = place.reshape(-1, place.shape[-1])
    slots = rows + _BINS * np.arange(len(rows))[:, None]
    counts = np.bincount(slots.ravel(), inside, _BINS * len(rows)).reshape(-1, _BINS)
    roots = np.sqrt((counts @ _SMOOTHERS).swapaxes(0, 1) + 1).reshape(*along.shape[:-1], -1, _BINS)
    left, right = (np.maximum.accumulate(roots[..., ::way], axis=-1)[..., ::way] for way in (1, -1))
    return np.asarray(np.minimum(left, right) - roots)


def _volumes(depths: FloatArray) -> FloatArray:
    """The evidence in all the valleys of each direction: a wide one counts for more."""
    return np.asarray(np.sqrt(np.square(depths).sum(axis=-1)).max(axis=-1))


@lru_cache(maxsize=64)
def _by_chance(count: int, sizes: tuple[int, ...]) -> FloatArray:
    """Sizes × simulations. The first axis is flat, where a valley is likeliest by chance."""
    rng = np.random.default_rng(0)
    points = rng.standard_normal((SIMULATIONS, count, sizes[-1]))
    points[..., 0] = special.ndtr(points[..., 0])
    white = whitened(points)
    parts = (np.ascontiguousarray(white[..., :size]) for size in sizes)
    return np.array([_volumes(_depths(_directions(e) @ e.mT)).max(axis=1) for e in parts])


def _deepest(points: FloatArray, share: float) -> Gap:
    """Among the leading columns that hold this share of the variance. The same search in simulated
    single populations gives the p-value, so it allows for the choice of direction.
    """
    count = leading(points, share)
    white, sizes, found = whitened(points[:, :count]), tuple(sorted({2, min(count, 4), count})), []
    tested = whitened(white[:MOST_POINTS])
    for size in sizes:
        along = _directions(tested[:, :size]) @ tested[:, :size].T
        depths = _depths(along)
        best = int((volumes := _volumes(depths)).argmax())
        at = depths[best].sum(axis=0).argmax()
        found.append((volumes[best], along[best], float(_CENTRES[at])))
    null = _by_chance(len(tested), sizes)
    deepest = np.column_stack([[each[0] for each in found], null])
    standard = (deepest - null.mean(axis=1, keepdims=True)) / (
        null.std(axis=1, keepdims=True) + 1e-9
    )
    largest = standard.max(axis=0)
    # Components beyond those that show the valley would only add noise.
    fewest = int((standard[:, 0] >= min(largest[0], np.quantile(largest, 0.95))).argmax())
    _, along, valley = found[fewest]
    design = np.column_stack([np.ones(len(white)), white[:, : sizes[fewest]]])
    everyone = design @ np.linalg.lstsq(design[:MOST_POINTS], along)[0]
    return Gap(float((largest >= largest[0]).mean()), sizes[fewest], everyone, valley)


def leading(points: FloatArray, share: float) -> int:
    """How many leading columns of `points`, people × components, hold this `share` of the variance.

    It is at least 2, and otherwise at most one for 10 people.
    """
    variances = points.var(axis=0)
    enough = int(np.searchsorted(np.cumsum(variances), share * variances.sum())) + 1
    return max(min(enough, _MOST_DIMENSIONS, len(points) // 10), 2)


def _straightened(points: FloatArray) -> FloatArray:
    """Isomap (Tenenbaum et al., 2000): coordinates that keep distances between neighbours."""
    from scipy.sparse import csgraph
    from scipy.spatial import distance

    apart = distance.squareform(distance.pdist(points / points.std())) + 1e-6
    near = apart <= np.sort(apart, axis=1)[:, [min(_NEIGHBOURS, len(points) - 1)]]
    near |= csgraph.minimum_spanning_tree(apart).toarray() > 0
    squares = np.square(csgraph.shortest_path(apart * near, directed=False))
    squares -= squares.mean(axis=0)
    sizes, axes = np.linalg.eigh(squares - squares.mean(axis=1, keepdims=True))
    count = points.shape[1]
    return np.asarray(axes[:, :count] * np.sqrt(np.maximum(-sizes[:count], -1e-12 * sizes[0])))


def density_gap(points: FloatArray) -> Gap:
    """Test one hill against a valley, in independent `points`: people × principal components, at
    least two. Only the first `MOST_POINTS` are tested, so they must be in random order.

    Curves that differ by a delay lie on a horseshoe, whose arms have a valley between them. So a
    valley must also show, at twice the level, once the cloud has been straightened.
    """
    gap = _deepest(points, _SEARCHED)
    straight = _straightened(points[:MOST_POINTS, : leading(points, _SEARCHED)])
    return replace(gap, p=max(gap.p, _deepest(straight, 0.9).p / 2))
