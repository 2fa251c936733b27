"""Registration by square-root slopes (Srivastava et al. 2011), for many curves at once.

Each curve's warp γ maximises ∫ q_template · (q∘γ)√γ′, less a penalty on bending, by dynamic
programming. Between two nodes a curve is taken as straight, so its part of that integral is the
signed root of its rise. Times here run from 0 to 1.

The template starts as the most typical curve, and is the mean of the aligned slopes for three more
rounds. Centring the warps can take one somewhat past the limit on bending. Several signals are each
scaled to one total rise and fall, and their fits are added.

Three things keep noise from becoming peaks. Warps are found on curves that are smoothed until noise
is a tenth of the slope. A test by random signs finds where the unaligned curves rise and fall
together; if nowhere, nothing is aligned. And slopes no steeper than those elsewhere count as level;
that limit goes with each curve's height, or a higher peak would be left wider and pass for timing.
The warp is then applied to the unsmoothed curve, by Akima's cubics.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.common.arrays import BoolArray, FloatArray, IntArray, runs
from engine.jobs import Job

_NODES, _FINE = 64, 8  # steps of the template; places of a curve within one of them
_PLACES = _NODES * _FINE
_ROUNDS, _BLOCK = 4, 32
_PENALTY = 0.03  # on ∫(√γ′ − 1)², beside a perfect match of 1
_NOISE_SHARE = 0.1  # of the slope, that smoothing may leave


def warps(
    signals: Sequence[tuple[FloatArray, FloatArray]], bend: float, job: Job
) -> FloatArray | None:
    """Curves × times: where each curve is at evenly spaced times of the template, from 0 to 1.

    Their mean is no warp. Each of `signals` is its times and its curves × points, which are whole
    or wholly missing. No stretch is made more than `bend` times as long or short. The result is
    None if the curves share no shape to align by.
    """
    smooth = np.array([_smoothed(t, values) for t, values in signals])
    shared = np.array([_shared(each[:, ::_FINE]) for each in smooth])
    if not shared.any():
        return None
    smooth = np.array(
        [_flattened(*each) for each in zip(smooth, shared, strict=True) if each[1].any()]
    )
    travel = np.abs(np.diff(smooth)).sum(axis=2, keepdims=True)
    smooth = smooth / np.where(travel > 0, travel, 1)
    roots = _root(np.diff(smooth[..., ::_FINE]))
    # The mean of curves that are far apart has two humps for one, so the most typical one leads.
    likeness = (roots * roots.mean(axis=1, keepdims=True)).sum(axis=(0, 2))
    template = roots[:, likeness.argmax()]
    steps = np.arange(max(int(np.ceil(_FINE / bend)), 1), int(_FINE * bend) + 1)
    blocks = [smooth[:, at : at + _BLOCK] for at in range(0, smooth.shape[1], _BLOCK)]
    for _ in range(_ROUNDS):
        paths = job.map(partial(_best_paths, template / len(smooth), steps), blocks)
        warping = _centred(np.vstack(paths) / _PLACES)
        template = _root(np.diff([_sampled(each, warping) for each in smooth])).mean(axis=1)
    return warping


def _root(rises: FloatArray) -> FloatArray:
    return np.asarray(np.copysign(np.sqrt(np.abs(rises)), rises))


def _sampled(values: FloatArray, at: FloatArray) -> FloatArray:
    """Evenly spaced curves, each at its own times."""
    place = at * (values.shape[1] - 1)
    left = np.minimum(place.astype(np.int64), values.shape[1] - 2)
    low, high = (np.take_along_axis(values, left + step, axis=1) for step in (0, 1))
    return np.asarray(low + (high - low) * (place - left))


def _of_the_noisier(noise: FloatArray) -> float:
    """The SD of nearly the noisiest row, or a noisy group would be bent by its noise."""
    return float(np.quantile(np.median(np.abs(noise), axis=1), 0.9) / 0.6745)


def _smoothed(t: FloatArray, values: FloatArray) -> FloatArray:
    """On the fine grid, and just so smooth that noise has no peaks to line up."""
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import gaussian_filter1d

    there = ~np.isnan(values[:, 0])
    values, width = values[there], 1 / (len(t) - 1)
    noise = _of_the_noisier(np.diff(values, 4)) / np.sqrt(70)
    if (run := len(t) // _PLACES) > 1:  # long curves are averaged down, and not picked from
        starts, noise, width = np.arange(0, len(t), run), noise / np.sqrt(run), width * run
        t, values = (
            np.add.reduceat(a, starts, -1) / np.diff(starts, append=len(t)) for a in (t, values)
        )
    fine = CubicSpline(t, values, axis=1, bc_type="natural")(np.linspace(0, 1, _PLACES + 1))
    pad = _PLACES // 4
    padded = np.pad(fine, ((0, 0), (pad, pad)), "reflect", reflect_type="odd")
    for sd in np.geomspace(0.004, 0.04, 8):
        smooth = gaussian_filter1d(padded, sd * _PLACES)[:, pad:-pad]
        from_noise = noise * np.sqrt(width / (4 * np.sqrt(np.pi) * sd**3))
        if from_noise <= _NOISE_SHARE * np.diff(smooth).std() * _PLACES:
            break
    everyone = np.zeros((len(there), _PLACES + 1))
    everyone[there] = smooth
    return everyone


def _shared(values: FloatArray) -> BoolArray:
    """For each step, whether the curves clearly rise or fall together near it, unaligned.

    Elsewhere any template would be made of noise, and aligning to it would make that a peak.
    """
    from scipy.ndimage import gaussian_filter1d

    rises = np.diff(values)
    rises = rises[np.lexsort(rises.T)]  # so that the order of the rows changes nothing
    near = gaussian_filter1d(np.eye(_NODES), _NODES / 20)
    energy = np.square(rises).sum(axis=0) @ near
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (500, len(rises)))
    signs[0] = 1
    # It is 1 by chance, and at most the number of curves.
    agreement = np.square(signs @ rises) @ near / (energy + 1e-4 * energy.max() + 1e-300)
    chance = min(np.quantile(agreement[1:].max(axis=1), 0.98), 0.6 * len(rises))
    is_shared = agreement[0] > chance / 2
    for first, last in runs(is_shared):
        is_shared[first : last + 1] = agreement[0, first : last + 1].max() > chance
    return np.asarray(is_shared)


def _flattened(values: FloatArray, is_shared: BoolArray) -> FloatArray:
    """Level wherever a curve is no steeper than it is where the curves share no shape.

    The rule is the same all along, or early and late curves would be treated differently. It goes
    with a curve's height, or a higher peak would be left wider, which passes for timing.
    """
    rises, is_shared = np.diff(values), is_shared.repeat(_FINE)
    if is_shared.mean() > 0.9:
        return values
    sizes, heights = np.abs(rises[rises.any(axis=1)]), np.ptp(values, axis=1)
    noise, usual = 3 * _of_the_noisier(sizes[:, ~is_shared]), np.median(heights[heights > 0])
    # A low curve may be nothing but noise, which has to stay level.
    has_shape = (heights >= usual) | (np.abs(rises).max(axis=1) > noise)
    share = min(
        noise / np.quantile(heights[has_shape], 0.1),
        np.quantile(sizes[:, is_shared], 0.9) / 2 / usual,
    )
    level = np.where(has_shape, share * heights, noise)
    kept = np.copysign(np.maximum(np.abs(rises) - level[:, None], 0), rises)
    return np.pad(np.cumsum(kept, axis=1), ((0, 0), (1, 0)))


def _best_paths(template: FloatArray, steps: IntArray, curves: FloatArray) -> FloatArray:
    """For each curve, its place at each node. `curves` is signals × curves × places."""
    count, least, most = curves.shape[1], int(steps[0]), int(steps[-1])
    back = steps[::-1]  # as a sliding window lists them

    def before(padded: FloatArray) -> FloatArray:
        """Steps × places × …: the value so many places earlier."""
        return np.moveaxis(sliding_window_view(padded, len(back), axis=0), -1, 0)[:, : _PLACES + 1]

    own = curves.transpose(2, 1, 0).astype(np.float32)
    roots = np.ascontiguousarray(_root(own - before(np.pad(own, ((most, 0), (0, 0), (0, 0))))))
    template = template.astype(np.float32)
    cost = (_PENALTY / _NODES * np.square(np.sqrt(back / _FINE) - 1)).astype(np.float32)
    best = np.full((_NODES + 1, most + _PLACES + 1, count), -np.inf, dtype=np.float32)
    best[0, most] = 0
    for node in range(_NODES):
        done, left = node + 1, _NODES - node - 1
        first, last = (
            max(done * least, _PLACES - left * most),
            min(done * most, _PLACES - left * least),
        )
        reach = roots[:, first : last + 1]
        gain = (
            reach[..., 0] * template[0, node] if len(template) == 1 else reach @ template[:, node]
        )
        gain += before(best[node])[:, first : last + 1]
        gain -= cost[:, None, None]
        best[done, most + first : most + last + 1] = gain.max(axis=0)
    path, rows = np.full((_NODES + 1, count), _PLACES), np.arange(count)
    for node in reversed(range(_NODES)):
        at = path[node + 1]
        gain = roots[:, at, rows] @ template[:, node] - cost[:, None]
        path[node] = at - back[(gain + before(best[node])[:, at, rows]).argmax(axis=0)]
    return path.T.astype(np.float64)


def _centred(found: FloatArray) -> FloatArray:
    even = np.linspace(0, 1, found.shape[1])
    return _sampled(found, np.broadcast_to(np.interp(even, found.mean(axis=0), even), found.shape))


def at_times(warping: FloatArray, t: FloatArray) -> FloatArray:
    """Curves × times: the result of `warps`, given as `warping`, at the template's times `t`."""
    return _sampled(warping, np.broadcast_to(t, (len(warping), len(t))))


def warped(t: FloatArray, values: FloatArray, at: FloatArray) -> FloatArray:
    """Each row of `values`, a whole curve on the grid `t`, at its own row of times in `at`.

    Akima's cubics are used, since straight lines would shave the peaks that move.
    """
    from scipy.interpolate import Akima1DInterpolator

    result = np.empty(at.shape)
    for start in range(0, len(values), 256):
        rows = slice(start, start + 256)
        piece = np.clip(np.searchsorted(t, at[rows], side="right") - 1, 0, len(t) - 2)
        cubic = Akima1DInterpolator(t, values[rows], axis=1).c[
            :, piece, np.arange(len(piece))[:, None]
        ]
        result[rows] = np.polynomial.polynomial.polyval(
            at[rows] - t[piece], cubic[::-1], tensor=False
        )
    return result


def variances(t: FloatArray, before: FloatArray, after: FloatArray, at: FloatArray) -> FloatArray:
    """The total, amplitude and phase variance, integrated over `t` (Tucker et al. 2013).

    `before` and `after` alignment are curves × points, and `at` has each curve's warped times. The
    last is the variance of the aligned mean under each curve's warp. They do not add up.
    """
    moved = np.interp(at, t, np.nanmean(after, axis=0))
    return np.array(
        [np.trapezoid(np.nanvar(each, axis=0, ddof=1), t) for each in (before, after, moved)]
    )
