"""Data with no effect that keep a study's sizes, spreads, correlation, skew, tails and gaps.

Drawing a small group's own curves with replacement would mistake the accidents of a dozen curves
for their law. So each cell gets Gaussian curves with its covariance, bent by Tukey's g-and-h
transform to the skew and tails that it shows beyond chance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio
from engine.stats.moments import unit_columns

_NORMAL = special.ndtri((np.arange(20_000) + 0.5) / 20_000)
_MOST_G, _MOST_H = 1.6, 0.3


def _bend(z: FloatArray, g: float, h: float) -> FloatArray:
    return np.asarray((np.expm1(g * z) / g if abs(g) > 1e-6 else z) * np.exp(h * z**2 / 2))


def _shape(values: FloatArray, power: int) -> FloatArray:
    """Skewness or kurtosis across the second-to-last axis, averaged along the last."""
    centred = values - values.mean(axis=-2, keepdims=True)
    spread = np.square(centred).mean(axis=-2)
    each = ratio((centred**power).mean(axis=-2), spread ** (power / 2) * (spread > 1e-20))
    return np.asarray(np.nan_to_num(each).mean(axis=-1))


def _solve(z: FloatArray, power: int, target: float, g: float = 0.0) -> float:
    """The g that gives samples like `z` this skewness, or the h that gives this kurtosis."""
    low, high = (-_MOST_G, _MOST_G) if power == 3 else (0.0, _MOST_H)
    for _ in range(14):
        middle = (low + high) / 2
        bent = _bend(z, middle, 0) if power == 3 else _bend(z, g, middle)
        low, high = (middle, high) if _shape(bent, power) < target else (low, middle)
    return (low + high) / 2


def _beyond_chance(excess: FloatArray, errors: FloatArray) -> FloatArray:
    """Cells share one figure unless they clearly differ, and it shrinks to zero when unsure."""
    weights = 1 / np.maximum(errors, 1e-6) ** 2
    common = excess @ weights / weights.sum()
    common *= max(1 - 2 / max(common**2 * weights.sum(), 1e-9), 0)
    return np.where(np.abs(excess - common) > 2.5 * errors, excess, common)


@dataclass(frozen=True)
class _Cell:
    rows: IntArray
    noise: FloatArray  # unit columns with the cell's correlation
    sd: FloatArray
    g: float
    h: float


class Lookalike:
    """`values` has a row per person. With `by_median`, the cells share a median, not a mean."""

    def __init__(self, values: FloatArray, cell: IntArray, *, by_median: bool, seed: int) -> None:
        self._missing: BoolArray = np.isnan(values)
        rng, members = (
            np.random.default_rng([seed, 4]),
            [np.flatnonzero(cell == c) for c in np.unique(cell)],
        )
        residuals, sds = [], []
        for rows in members:
            seen, part = (~self._missing[rows]).sum(axis=0), values[rows] - np.fmin.reduce(values)
            part = np.nan_to_num(part - ratio(np.nansum(part, axis=0), seen))
            size = np.maximum(np.abs(part).max(axis=0), 1e-300)
            sds.append(
                size * np.nan_to_num(np.sqrt(ratio(np.square(part / size).sum(axis=0), seen - 1)))
            )
            residuals.append(unit_columns(part / size))
        shapes = self._shapes(residuals, [~self._missing[rows] for rows in members], rng)
        self.cells = [
            _Cell(rows, noise, sd, g, h)
            for rows, noise, sd, (g, h) in zip(members, residuals, sds, shapes, strict=True)
        ]
        self._standards = []
        for each in self.cells:
            bent = _bend(_NORMAL, each.g, each.h)
            self._standards.append((0.0 if by_median else bent.mean(), bent.std()))

    @staticmethod
    def _shapes(
        residuals: list[FloatArray], seen: list[BoolArray], rng: np.random.Generator
    ) -> list[tuple[float, float]]:
        """g and h at which samples of each cell's size show the skew and kurtosis that it shows."""
        parts, gaussians, singles = [], [], []
        for part, there in zip(residuals, seen, strict=True):
            fullest = np.argsort(-there.sum(axis=0), kind="stable")[
                : max(int(there.all(axis=0).sum()), 1)
            ]
            part = part[:, np.sort(fullest)[:: len(fullest) // 40 + 1]][:200]
            parts.append(part)
            gaussians.append(rng.standard_normal((200, len(part), len(part))) @ part)
            singles.append(rng.standard_normal((len(part), 1500)))
        skews = np.array([_shape(part, 3) for part in parts])
        skews = _beyond_chance(skews, np.array([_shape(each, 3).std() for each in gaussians]))
        gs = [_solve(z, 3, skew) if skew else 0.0 for z, skew in zip(singles, skews, strict=True)]
        usual = np.array([_shape(_bend(z, g, 0), 4) for z, g in zip(singles, gs, strict=True)])
        excess = np.array([_shape(part, 4) for part in parts]) - usual
        errors = np.array([_shape(each, 4).std() for each in gaussians]) * (usual / 2.5) ** 2
        hs = [
            _solve(z, 4, base + more, g) if more > 0 else 0.0
            for z, g, base, more in zip(
                singles, gs, usual, _beyond_chance(excess, errors), strict=True
            )
        ]
        return list(zip(gs, hs, strict=True))

    def draw(self, rng: np.random.Generator, mixing: FloatArray | None = None) -> FloatArray:
        """`mixing` is people × people, standard normal. Signals that share it stay correlated."""
        values = np.empty(self._missing.shape)
        for cell, (centre, spread) in zip(self.cells, self._standards, strict=True):
            rows, size = cell.rows, len(cell.rows)
            own = (
                rng.standard_normal((size, size)) if mixing is None else mixing[np.ix_(rows, rows)]
            )
            values[rows] = (_bend(own @ cell.noise, cell.g, cell.h) - centre) / spread * cell.sd
        values[self._missing] = np.nan
        return values
