"""Adaptive Neyman, HANOVA and wavelet thresholding tests (Fan and Lin 1998).

With two factors, the hypothesis is that the groups agree at every level of the other (their eq.
5.6). The wavelet is the periodic sym4, without padding, and its hard and soft thresholds are never
below 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray
from engine.errors import InputError
from engine.jobs import Job
from engine.stats import kernel, transforms
from engine.stats.anova import INFINITE_F, WelchAnova, welch
from engine.stats.curve_tests import GlobalTest
from engine.stats.kernel import Null
from engine.stats.sample import Sample, standardise
from engine.stats.schemes import Multipliers, Permutations, Scheme, Signs, Strata, Weights
from engine.stats.tiny_groups import Moderated, TinyGroups

_FEWEST_COEFFICIENTS = 4
_MOST_VALUES_AT_ONCE = 300_000
_Tables = Callable[
    [Weights], Sequence[WelchAnova | Moderated]
]  # each stratum's, for a block of weights


@dataclass(frozen=True)
class Settings:
    test: str  # "neyman" or "wavelet"
    errors: str = "stationary"  # transform, then standardise; "independent" is the reverse
    pooled: bool = False
    most: int | None = None  # T*
    adjust: bool = False
    threshold: str = "fixed"


@dataclass(frozen=True)
class FanLinResult:
    test: GlobalTest
    coefficients: FloatArray  # standardised; signed for two groups
    kept: IntArray
    threshold: float  # NaN for the Neyman test
    rebuilt: FloatArray  # each group's deviation from the overall mean, from the kept coefficients


def neyman_sums(squares: FloatArray, df: int, variance: float = 2.0) -> FloatArray:
    """Σ(X² − df)/√(variance·df·m) for each m (eqs. 2.3, 4.9 and 5.6)."""
    m = np.arange(1, squares.shape[-1] + 1)
    return np.asarray((np.cumsum(squares, axis=-1) - df * m) / np.sqrt(variance * df * m))


def normalised(largest: FloatArray, n: int) -> FloatArray:
    """Eq. 2.4."""
    loglog = np.log(np.log(n))
    return np.asarray(np.sqrt(2 * loglog) * largest - 2 * loglog - np.log(loglog / (4 * np.pi)) / 2)


def j_n(n: int, *, resamples: int, seed: int, job: Job) -> Null:
    """The adaptive Neyman statistic's distribution for `n` independent standard normal values.

    It is simulated, and is Fan and Lin's (1998) J_n.
    """

    def statistic(normals: FloatArray) -> dict[str, FloatArray]:
        return {"": normalised(neyman_sums(np.square(normals[0]), 1).max(axis=-1), n)}

    return kernel.resample(
        Multipliers(np.array([n])), statistic, resamples=resamples, seed=seed, job=job
    )[""]


def thresholded(squares: FloatArray, rule: str) -> tuple[FloatArray, FloatArray]:
    """The statistic of eq. 2.7, or the largest square; and the threshold δ."""
    n = squares.shape[-1]
    if rule == "max":
        top = np.partition(squares, -2, axis=-1)
        return top[..., -1], np.sqrt(top[..., -2])
    a = np.full(squares.shape[:-1], np.log(n) ** -2)
    if rule == "hard":
        a = np.minimum(a, 4 / np.maximum(squares.max(axis=-1), 1) ** 2)
    elif rule == "soft":
        a = np.minimum(a, np.log(np.maximum(squares.sum(axis=-1), 2)) ** -2)
    # A large coefficient would drive δ² below zero, so δ stops at 1.
    a = np.maximum(a, np.exp(0.5) / n)
    delta = np.sqrt(2 * np.log(n * a))
    total = np.einsum("...j,...j->...", squares, squares > np.square(delta)[..., None])
    base = np.sqrt(2 / np.pi) / a * delta
    return (total - base * (1 + delta**-2)) / np.sqrt(base * (delta**2 + 3)), delta


def _chi_squares(table: WelchAnova | Moderated, pooled: bool) -> FloatArray:
    """Σ (mean − weighted mean)² / variance of the mean, over the groups (eq. 5.3)."""
    if isinstance(table, Moderated):
        return table.chi_squares
    n, squares = table.counts, np.maximum(table.residual_squares, 1e-16)
    if pooled:
        found = table.between / table.pooled.mean_within
    elif len(n) == 2:
        found = table.f
    else:
        weight = n * (n - 1) / squares
        centre = (weight * table.means).sum(axis=0) / weight.sum(axis=0)
        found = (weight * np.square(table.means - centre)).sum(axis=0)
    return np.asarray(np.minimum(found, INFINITE_F))


def _resampled(sample: Sample, weights: FloatArray) -> WelchAnova:
    values, counts = sample.values, sample.counts[:, None]
    if weights.ndim == 3:  # permuted labels
        sums, squares = weights @ values, weights @ np.square(values)
    else:
        sums = np.stack([weights[:, rows] @ values[rows] for rows in sample.blocks])
        squares = sample.by_group(np.square(values))[:, None]
    means = sums / counts
    return WelchAnova(counts, means, squares - sums * means)


class _Problem:
    """The groups of each stratum, in the domain in which they are standardised."""

    def __init__(self, strata: Sequence[tuple[FloatArray, IntArray]], settings: Settings) -> None:
        self.settings, self.strata = settings, strata
        neyman = settings.test == "neyman"
        self.forward = transforms.fourier if neyman else transforms.wavelet
        self.back = transforms.inverse_fourier if neyman else transforms.inverse_wavelet
        self.stationary = settings.errors == "stationary"
        parts = [values - values[0] for values, _ in strata]
        parts = [self.forward(part) for part in parts] if self.stationary else parts
        # Curves made from a few harmonics leave only rounding in the others.
        spans = np.min([np.ptp(part, axis=0) for part in parts], axis=0)
        self.length, self.columns = len(spans), np.flatnonzero(spans > 1e-9 * spans.max())
        self.n = len(self.columns) if self.stationary else self.length
        if neyman and settings.most:
            if settings.most > self.n:
                raise InputError(f"These curves have only {self.n} coefficients to test.")
            self.n = settings.most
            self.columns = self.columns[: self.n] if self.stationary else self.columns
        if self.n < _FEWEST_COEFFICIENTS or not len(self.columns):
            raise InputError(f"This test needs at least {_FEWEST_COEFFICIENTS} points that vary.")
        self.samples = [
            standardise(part[:, self.columns], groups, np.ones(len(self.columns)))
            for part, (_, groups) in zip(parts, strata, strict=True)
        ]
        self.df = sum(len(sample.sizes) - 1 for sample in self.samples)
        self.variance = 2.0
        if settings.adjust and neyman:  # eq. 2.6
            d = len(strata[0][0]) - 2
            if self.df > 1 or d <= 4:
                raise InputError(
                    "The small-sample adjustment needs two groups, and 7 or more curves."
                )
            self.variance = 2 * d**2 * (d - 1) / ((d - 2) ** 2 * (d - 4))

    def spread_out(self, values: FloatArray) -> FloatArray:
        whole = np.zeros((*values.shape[:-1], self.length))
        whole[..., self.columns] = values
        return whole

    def squares(self, tables: Sequence[WelchAnova | Moderated]) -> FloatArray:
        squares = sum((_chi_squares(each, self.settings.pooled) for each in tables), np.zeros(()))
        if self.stationary:
            return squares
        z = np.copysign(np.sqrt(squares), tables[0].means[0] - tables[0].means[1])
        return np.square(self.forward(self.spread_out(z))[..., : self.n])

    def statistic(self, squares: FloatArray) -> FloatArray:
        if self.settings.test == "wavelet":
            return thresholded(squares, self.settings.threshold)[0]
        return normalised(neyman_sums(squares, self.df, self.variance).max(axis=-1), self.n)


def fan_lin_test(
    strata: Sequence[tuple[FloatArray, IntArray]],
    settings: Settings,
    *,
    method: str,
    resamples: int,
    seed: int,
    job: Job,
) -> FanLinResult:
    """Test that the groups agree in every stratum (Fan and Lin 1998; with several, eq. 5.6).

    Each of `strata` is complete curves × points on an even grid, and each curve's group. The
    `method` "asymptotic" refers the statistic to J_n or to the normal, as printed, which holds only
    for many independent errors. "rescaled" is for one stratum.
    """
    problem = _Problem(strata, settings)
    tiny = TinyGroups(problem.samples[0]) if method == "rescaled" else None
    squares = problem.squares([tiny.observed] if tiny else list(map(welch, problem.samples)))
    observed, null = float(problem.statistic(squares)), None
    draw = partial(_null, problem, resamples=resamples, seed=seed, job=job)
    if tiny:
        null = draw(tiny.scheme, lambda weights: [tiny.resampled(weights, slice(None))])
    elif method != "asymptotic":
        null = draw(*_plain(problem, method))
    elif settings.test == "neyman":
        null = j_n(problem.n, resamples=resamples, seed=seed, job=job)
    if null:
        p = float(null.p(observed))
    elif settings.threshold == "max":
        p = float(-np.expm1(problem.n * np.log1p(-min(special.chdtrc(1, observed), 1 - 1e-16))))
    else:
        p = float(special.ndtr(-observed))
    test = GlobalTest(settings.test, observed, p, method, null)
    return _explained(problem, squares, test)


def _plain(problem: _Problem, method: str) -> tuple[Scheme, _Tables]:
    kind: type[Scheme] = Signs if method == "wild" else Permutations
    # Strata go in an order that their names do not affect.
    samples = sorted(
        problem.samples, key=lambda s: (s.sizes.tolist(), round(float(np.abs(s.values).sum()), 6))
    )
    scheme = Strata.of([kind(sample.sizes) for sample in samples])
    return scheme, lambda weights: list(map(_resampled, samples, scheme.split(weights)))


def _null(
    problem: _Problem, scheme: Scheme, tables_of: _Tables, *, resamples: int, seed: int, job: Job
) -> Null:
    step = max(_MOST_VALUES_AT_ONCE // problem.length, 8)

    def statistic(weights: FloatArray) -> dict[str, FloatArray]:
        found = []
        for first in range(0, weights.shape[-2], step):
            tables = tables_of(weights[..., first : first + step, :])
            found.append(problem.statistic(problem.squares(tables)))
        return {"": np.concatenate(found)}

    return kernel.resample(scheme, statistic, resamples=resamples, seed=seed, job=job)[""]


def _explained(problem: _Problem, squares: FloatArray, test: GlobalTest) -> FanLinResult:
    threshold = np.nan
    if problem.settings.test == "neyman":
        kept = np.arange(neyman_sums(squares, problem.df).argmax() + 1)
    else:
        threshold = float(thresholded(squares, problem.settings.threshold)[1])
        kept = np.flatnonzero(np.sqrt(squares) > threshold)
    groups = range(problem.strata[0][1].max() + 1)
    means = np.mean(
        [[v[g == each].mean(axis=0) for each in groups] for v, g in problem.strata], axis=0
    )
    deviations = means - means.mean(axis=0)
    unit, mask = np.ones(problem.length), np.zeros(problem.length)
    columns = problem.columns if problem.stationary else np.arange(problem.n)
    mask[columns[kept]] = 1
    if not problem.stationary:  # what was transformed is the difference over its standard error
        table = welch(problem.samples[0])
        gap = np.abs(table.means[0] - table.means[1]) * problem.samples[0].scale
        z = np.sqrt(_chi_squares(table, problem.settings.pooled))
        unit[problem.columns] = np.maximum(gap, 1e-300) / np.maximum(z, 1e-300)
    coefficients = problem.forward(deviations / unit)
    sign = np.sign(coefficients[0] - coefficients[1])[columns] if problem.df == 1 else 1
    rebuilt = problem.back(coefficients * mask) * unit
    return FanLinResult(test, sign * np.sqrt(squares / problem.df), kept, threshold, rebuilt)
