"""Principal components of one signal or several. The classifier's spline model fills gaps.

That model has one class and normal errors. BIC picks 4 to 25 splines, and the ends of the axis are
left out where fewer than five curves, or a twentieth of them, reach.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.classifier import mixed_model
from engine.classifier.fitting import Effort, fit
from engine.classifier.summaries import Cases, Scale
from engine.common.arrays import FloatArray
from engine.curves import Curves, Matrix
from engine.curves.ranges import Range
from engine.curves.storage import pack
from engine.errors import InputError
from engine.jobs import Job

_SPLINES = (4, 6, 9, 13, 18, 25)
_FEWEST = 5


@dataclass(frozen=True)
class Filled:
    """One signal, with a value for every curve at every point."""

    curves: Curves
    grid: FloatArray
    weights: FloatArray  # they add up to 1
    values: FloatArray
    unseen: FloatArray  # rows whose cross-products are the variation that filling cannot recover
    splines: int = 0  # none if the curves were whole
    converged: bool = True

    @property
    def mean(self) -> FloatArray:
        return np.asarray(self.values.mean(axis=0))

    @property
    def rows(self) -> FloatArray:
        return np.asarray(np.vstack([self.values - self.mean, self.unseen]) * np.sqrt(self.weights))


def _trapezoids(grid: FloatArray, within: Range) -> FloatArray:
    weights = np.zeros(len(grid))
    for mask in within.piece_masks(grid):
        halves = np.diff(grid[mask]) / 2
        weights[mask] = np.append(halves, 0) + np.append(0, halves)
    if not weights.any():
        raise InputError(f"Components need at least two points {within.where()}.")
    return np.asarray(weights / weights.sum())


def filled(curves: Curves, within: Range, job: Job) -> Filled:
    if isinstance(curves.storage, Matrix):
        inside = within.contains(curves.grid) & ~np.isnan(curves.values).all(axis=0)
        grid, values = curves.grid[inside], curves.values[:, inside]
        if not np.isnan(values).any():
            return Filled(curves, grid, _trapezoids(grid, within), values, values[:0])
    return _by_the_model(curves, within, job)


def _by_the_model(curves: Curves, within: Range, job: Job) -> Filled:
    """A Gaussian mixed model gives the covariance, and each curve's expected course."""
    measured, count = curves.measurements(), len(curves)
    inside = within.contains(measured.t)
    spans = np.array(
        [
            (t[0], t[-1])
            for t in np.split(
                measured.t[inside], np.flatnonzero(np.diff(measured.curve[inside])) + 1
            )
        ]
    )
    few = min(max(_FEWEST, count // 20), len(spans))  # beyond them, a covariance is guesswork
    start, end = np.sort(spans[:, 0])[few - 1], np.sort(spans[:, 1])[-few]
    inside &= (measured.t >= start) & (measured.t <= end)
    if start >= end or inside.sum() < 1.5 * count:
        raise InputError(
            "The curves have too few points, or overlap too little, to show how they vary."
        )
    own = curves.replace(
        storage=pack(measured.curve[inside], measured.t[inside], measured.value[inside], curves.ids)
    )
    nothing, labels = np.empty((count, 0)), np.zeros(count, dtype=np.int64)
    cases, best = Cases(own, np.arange(count), nothing, Scale.of(own, nothing), False), None
    for size in dict.fromkeys(min(each, len(own.grid)) for each in _SPLINES):
        data, form = cases.summaries(size), mixed_model.Form(size, "shared", math.inf)
        fitted = mixed_model.Posterior.of(
            fit(data, labels, form, Effort(1e-3, 150, job.check)), data, labels
        )
        bic = size * (min(size, count) + 3) / 2 * np.log(count) - 2 * fitted.log_density().sum()
        if best and bic > best[0]:
            break
        best = bic, fitted
    assert best
    found, grid = (
        best[1],
        own.grid if isinstance(own.storage, Matrix) else np.linspace(start, end, 101),
    )
    grid = grid[within.contains(grid)]
    basis = cases.scale.basis(grid, found.model.size).T * cases.scale.unit
    sizes, axes = np.linalg.eigh(found.covariance[found.layout.people.codes].sum(axis=0))
    unseen = (axes * np.sqrt(np.maximum(sizes, 0))).T @ basis
    values = cases.scale.centre + (found.expected + found.effects) @ basis
    return Filled(
        curves,
        grid,
        _trapezoids(grid, within),
        values,
        unseen,
        found.model.size,
        found.model.converged,
    )


@dataclass(frozen=True)
class Components:
    signals: list[Filled]
    variances: FloatArray  # of all that there are, falling
    shapes: list[FloatArray]  # by signal: components × points, for a score of 1
    scores: FloatArray  # curves × components

    @property
    def shares(self) -> FloatArray:
        return np.asarray(self.variances / self.variances.sum())

    @property
    def count(self) -> int:
        return int(self.scores.shape[1])

    def swing(self, signal: int, component: int) -> FloatArray:
        """What one SD of the score adds."""
        return np.asarray(self.shapes[signal][component] * np.sqrt(self.variances[component]))


def decompose(signals: list[Filled], wanted: int | None) -> Components:
    """Several signals are each scaled to one variance. A component's largest swing is upward."""
    count, parts = len(signals[0].values), [each.rows for each in signals]
    sds = [float(np.linalg.norm(each)) / np.sqrt(count - 1) for each in parts]
    if flat := [
        each.curves.only.title
        for each, sd in zip(signals, sds, strict=True)
        if sd <= 1e-12 * np.abs(each.values).max()
    ]:
        raise InputError(f'All the curves of "{flat[0]}" are the same.')
    units, edges = sds if signals[1:] else [1.0], np.cumsum([0, *(each.shape[1] for each in parts)])
    known = np.hstack([each[:count] / unit for each, unit in zip(parts, units, strict=True)])
    unseen = [
        np.pad(each[count:] / unit, ((0, 0), (at, edges[-1] - at - each.shape[1])))
        for each, unit, at in zip(parts, units, edges, strict=False)
    ]
    _, sizes, axes = np.linalg.svd(np.vstack([known, *unseen]), full_matrices=False)
    variances = np.square(sizes[sizes > 1e-7 * sizes[0]]) / (count - 1)
    enough = int(np.searchsorted(np.cumsum(variances) / variances.sum(), 0.9)) + 1
    axes = axes[: min(wanted or min(max(enough, 2), 5), len(variances))]
    loadings = axes / np.sqrt(
        np.concatenate([np.maximum(each.weights, 1e-300) for each in signals])
    )
    first_largest = (
        np.abs(loadings) >= (1 - 1e-6) * np.abs(loadings).max(axis=1, keepdims=True)
    ).argmax(axis=1)
    signs = np.sign(loadings[np.arange(len(axes)), first_largest])[:, None]
    shapes = [
        each * unit
        for each, unit in zip(np.split(signs * loadings, edges[1:-1], axis=1), units, strict=True)
    ]
    return Components(signals, variances, shapes, known @ (signs * axes).T)
