"""The power of a planned comparison (Park 2017, section 2.3).

The noncentral form is Σ [(√λ·Z + δ)² + λ·χ²]. Park's approximation is reported beside it, and so is
Park's bound where it holds.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray
from engine.stats import fan_lin, transforms

_FORMULA_DRAWS = 100_000
_MOST_PROCESS_VALUES = 1_500_000


@dataclass(frozen=True)
class Population:
    """What the curves to come are assumed to be like. They are Gaussian."""

    means: FloatArray  # groups × points, in SDs at each point
    root: FloatArray  # its columns' inner products are the correlations between points
    sd: FloatArray
    weights: FloatArray
    paired: bool = False  # everyone is in every group; their own level cancels, so is left out

    def df(self, total: float) -> float:
        """Of the error, with this many curves in all."""
        k = len(self.means)
        return max((total - k) * ((k - 1) / k if self.paired else 1), 1)

    def draw(self, rng: np.random.Generator, sizes: IntArray, scale: float) -> FloatArray:
        noise = rng.standard_normal((int(sizes.sum()), len(self.root))) @ self.root
        return np.asarray((noise + scale * np.repeat(self.means, sizes, axis=0)) * self.sd)

    def in_coefficients(self) -> "Population":
        """The same curves after the Fourier transform, without what never varies."""
        root, means = (transforms.fourier(each * self.sd) for each in (self.root, self.means))
        sd = np.linalg.norm(root, axis=0)
        kept = sd > 1e-9 * sd.max()
        root, means, even = (
            (root / np.maximum(sd, 1e-300))[:, kept],
            means[:, kept],
            np.full(kept.sum(), 1 / kept.sum()),
        )
        return Population(means / sd[kept], root, sd[kept], even)

    def contrasts(self, shares: FloatArray) -> FloatArray:
        """k − 1 curves whose squares add up to fSNR² with groups in these proportions."""
        root = np.sqrt(shares)[:, None]
        return np.asarray(np.linalg.qr(root, mode="complete")[0][:, 1:].T @ (root * self.means))


def matrix_root(correlation: FloatArray) -> FloatArray:
    """A matrix R, rank × points, such that RᵀR is `correlation`, which is points × points."""
    values, vectors = np.linalg.eigh(correlation)
    kept = values > 1e-10 * values[-1]
    return np.asarray((vectors[:, kept] * np.sqrt(values[kept])).T)


class PowerModel(Protocol):
    """Power for `total` people, with the population's effect multiplied by `scale`."""

    draws: int

    def power(self, total: float, scale: float) -> float: ...


class Noncentral:
    """The large-sample law of GPF or F-type, Σ_r [(√λ_r·Z_r + δ_r)² + λ_r·χ²_(k−2)].

    Written as noise + 2·√N·cross + N·G², it needs one set of draws for every N and effect.
    """

    draws = _FORMULA_DRAWS

    def __init__(
        self, population: Population, shares: FloatArray, test: str, alpha: float, seed: int
    ) -> None:
        weights = population.weights * (1 if test == "gpf" else population.sd**2)
        weights = np.sqrt(weights / weights.sum())
        _, singular, axes = np.linalg.svd(population.root * weights, full_matrices=False)
        contrasts = population.contrasts(shares) * weights
        along = singular * np.sqrt(np.square(contrasts @ axes.T).sum(axis=0))
        rng = np.random.default_rng([seed, 1])
        self._noise, self._cross = np.zeros((2, self.draws))
        for variance, effect in zip(singular**2, along, strict=True):
            z = rng.standard_normal(self.draws)
            others = rng.chisquare(len(shares) - 2, self.draws) if len(shares) > 2 else 0
            self._noise += variance * (z**2 + others)
            self._cross += effect * z
        self._critical = np.quantile(self._noise, 1 - alpha)
        self._size = float(np.square(contrasts).sum())
        self._cross_sd = float(np.linalg.norm(along))

    def power(self, total: float, scale: float) -> float:
        reach = scale * np.sqrt(total)
        statistic = self._noise + 2 * reach * self._cross + reach**2 * self._size
        return float((statistic > self._critical).mean())

    def normal(self, total: float, scale: float) -> float:
        """Eqs. 2.17 and 2.18, which take the cross term to be independent of the noise."""
        return self._with_independent_cross(total, scale, self._cross_sd)

    def bound(self, total: float, scale: float) -> float:
        """Eqs. 2.19 and 2.20; NaN where they exceed the power that they are meant to bound."""
        bound = self._with_independent_cross(total, scale, np.sqrt(self._size))
        return (
            bound if bound <= min(self.power(total, scale), self.normal(total, scale)) else np.nan
        )

    def _with_independent_cross(self, total: float, scale: float, sd: float) -> float:
        reach = scale * np.sqrt(total)
        margin = self._noise + reach**2 * self._size - self._critical
        return float(special.ndtr(margin / max(2 * reach * sd, 1e-100)).mean())


class FProcess:
    """Simulated F-processes, without the curves behind them: quick, and close for any test.

    The variance at each point is a χ² made from a Gaussian process with correlation ρ².
    """

    def __init__(
        self, population: Population, shares: FloatArray, test: str, alpha: float, seed: int
    ) -> None:
        population = population.in_coefficients() if test == "neyman" else population
        self._population, self._test, self._alpha = population, test, alpha
        root, rng = population.root, np.random.default_rng([seed, 2])
        self.draws = min(10_000, max(_MOST_PROCESS_VALUES // root.shape[1], 2000))
        contrasts = population.contrasts(shares)
        self._noise, self._cross = np.zeros((2, self.draws, root.shape[1]), dtype=np.float32)
        for contrast in contrasts:
            z = rng.standard_normal((self.draws, len(root))) @ root
            self._noise += z**2
            self._cross += z * contrast
        self._size = np.square(contrasts).sum(axis=0).astype(np.float32)
        squared = matrix_root(np.square(root.T @ root))
        self._wobble = (rng.standard_normal((self.draws, len(squared))) @ squared).astype(
            np.float32
        )
        self._critical = cache(self._find_critical)

    @cached_property
    def _weights(self) -> FloatArray:
        return self._population.weights * (1 if self._test == "gpf" else self._population.sd**2)

    def _statistic(self, between: FloatArray, total: float) -> FloatArray:
        spread = 2 / (9 * self._population.df(total))
        cube_root = np.maximum(self._wobble * float(np.sqrt(spread)) + float(1 - spread), 1e-3)
        variance = cube_root * cube_root * cube_root
        if self._test == "fmax":
            return np.asarray((between / variance).max(axis=1))
        if self._test == "neyman":
            df = len(self._population.means) - 1
            return np.asarray(fan_lin.neyman_sums(between / variance, df).max(axis=1))
        if self._test == "gpf":
            return np.asarray(between / variance @ self._weights)
        return np.asarray(between @ self._weights / (variance @ self._weights))

    def _find_critical(self, total: float) -> float:
        return float(np.quantile(self._statistic(self._noise, total), 1 - self._alpha))

    def power(self, total: float, scale: float) -> float:
        reach = float(scale * np.sqrt(total))
        between = self._noise + 2 * reach * self._cross + reach**2 * self._size
        return float((self._statistic(between, total) > self._critical(total)).mean())
