"""Slow versions that share no code with the product, to settle who is right where tables differ."""

import numpy as np
from scipy import signal, stats


def j_n_tail(n, x, step=0.01):
    """P(J_n > x) with no simulation: the density of ΣX² is convolved, and cut at each bound."""
    loglog = np.log(np.log(n))
    largest = (x + 2 * loglog + np.log(loglog) / 2 - np.log(4 * np.pi) / 2) / np.sqrt(2 * loglog)
    grid = np.arange(0, n + largest * np.sqrt(2 * n) + 2 * step, step)

    def integrated_cdf(u):
        return u * stats.chi2.cdf(u, 1) - stats.chi2.cdf(u, 3)

    # Sharing each value between its two nearest grid points keeps the mean of χ² exact.
    one = np.diff(integrated_cdf(np.append(grid, grid[-1] + step)), n=2, prepend=0) / step
    mass = np.ones(1)
    for m in range(1, n + 1):
        below = np.clip((m + largest * np.sqrt(2 * m) - grid) / step + 0.5, 0, 1)
        mass = signal.fftconvolve(mass, one)[: len(grid)] * below
    return float(1 - mass.sum())


def _jackknifed_square(ranks):
    """Of the covariance between each pair of points."""

    def square(rows):
        centred = rows - rows.mean(axis=0)
        return (centred.T @ centred / len(rows)) ** 2

    n = len(ranks)
    without = np.mean([square(np.delete(ranks, k, axis=0)) for k in range(n)], axis=0)
    return n * square(ranks) - (n - 1) * without


def jackknife_rank_p(values, sizes, effects, windows=(4,)):
    """Wang and Akritas's Theorem 3.2 for two groups, with the jackknife for ψ, one-sided."""
    groups = np.split(stats.rankdata(values).reshape(values.shape), sizes[:1])
    b, means = values.shape[1], np.array([group.mean(axis=0) for group in groups])
    centred = means - means.mean(axis=1, keepdims=True)
    one, other = (np.cov(group.T) / len(group) for group in groups)
    ase = (np.trace(one + other) - (one + other).sum() / b) / (2 * (b - 1))
    excess = {
        "B": 2 * np.square(centred.mean(axis=0)).sum() / (b - 1) - ase,
        "C": np.square(centred - centred.mean(axis=0)).sum() / (b - 1) - ase,
        "D": np.square(means - means.mean(axis=0)).sum() / b - np.trace(one + other) / (2 * b),
    }
    terms = 2 * one * other + sum(_jackknifed_square(g) / (len(g) * (len(g) - 1)) for g in groups)
    lag = np.abs(np.arange(b)[:, None] - np.arange(b))
    errors = np.sqrt([terms[lag <= window].sum() / 2 for window in windows]) / b
    return stats.norm.sf([excess[effect] for effect in effects] / errors[:, None])
