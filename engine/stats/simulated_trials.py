"""The share of simulated trials in which the test that allows for a baseline finds the effect."""

import itertools

import numpy as np

from engine.common.arrays import FloatArray
from engine.jobs import Job
from engine.stats.bootstrap_t import BootstrapT
from engine.stats.chained_regression import Chain
from engine.stats.pointwise_regression import PointwiseRegression
from engine.stats.schemes import Signs
from engine.stats.simulated_power import Studies

_POINTS_AT_ONCE = 256


def trial_power(studies: Studies, adjust: str, count: int, job: Job) -> float:
    """The share of `count` simulated trials in which the effect is found.

    `adjust` says how they allow for the baseline. The population's noise is what the baseline
    leaves, so a baseline only costs its slope.
    """
    if studies.sizes.min() < 3:  # too few to be tested
        return 0.0
    step = _POINTS_AT_ONCE // len(studies.population.sd) + 1
    rejections = job.map(
        lambda n: _several(studies, adjust, n, min(step, count - n)), range(0, count, step)
    )
    return sum(rejections) / count


def _several(studies: Studies, adjust: str, first: int, count: int) -> int:
    """Their curves are put end to end, and share their resamples."""
    population, sizes, groups = studies.population, studies.sizes, studies.groups
    rng = np.random.default_rng([studies.seed, 9, first])

    def drawn(scale: float) -> FloatArray:
        return np.hstack(
            [population.draw(rng, sizes, scale) / population.sd for _ in range(count)]
        ).T

    values, cells = drawn(studies.scale), np.eye(len(sizes))[groups]
    columns = [np.broadcast_to(cells, (len(values), *cells.shape))]
    x = np.dstack([*columns, drawn(0)] if adjust == "baseline" else columns)
    chain = Chain(
        PointwiseRegression(x, np.ones(values.shape, dtype=bool), np.arange(len(groups))),
        [values],
        groups,
    )
    signs = Signs(np.array([len(groups)])).draw(rng, studies.resamples).astype(np.float64)
    points, in_units = np.arange(len(values)), population.weights * np.square(population.sd)

    def statistic(squares: FloatArray, variance: FloatArray) -> FloatArray:
        squares, variance = (each.reshape(len(each), count, -1) for each in (squares, variance))
        if studies.test == "ftype":
            return np.asarray(squares @ in_units / (variance @ in_units))
        f = squares / variance
        return np.asarray(f.max(axis=2) if studies.test == "fmax" else f @ population.weights)

    observed, null = np.zeros((1, count)), np.zeros((len(signs), count))
    for a, b in itertools.combinations(np.eye(x.shape[2])[: len(sizes)], 2):
        [own] = chain.estimates(a - b, [{0: 1.0}])
        ones = np.ones(len(points))
        test = BootstrapT(own, points, weights=ones, balance=ones, scale=ones)
        observed = np.maximum(observed, statistic(*np.square([[own.value], [own.error]])))
        null = np.maximum(null, statistic(*test.resampled_sums(signs, slice(None))))
    return int((((null >= observed).sum(axis=0) + 1) / (len(signs) + 1) <= studies.alpha).sum())
