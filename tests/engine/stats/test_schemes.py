import math

import numpy as np
import pytest
from scipy import stats

from engine.stats.schemes import Permutations, PooledDraws, Signs


@pytest.mark.parametrize("sizes", [(3, 3), (3, 5), (5, 3), (1, 12), (2, 14), (14, 2), (3, 15)])
def test_every_split_in_two_is_equally_likely(sizes):
    ways = math.comb(sum(sizes), sizes[0])
    weights = Permutations(np.array(sizes)).draw(np.random.default_rng(0), 60 * ways)
    assert (sizes == weights.sum(axis=2).T).all()
    counts = np.unique(weights[0] @ 2.0 ** np.arange(sum(sizes)), return_counts=True)[1]
    assert len(counts) == ways
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("sizes", [(64, 64), (66, 71), (30, 100), (300, 280), (40, 50, 60)])
def test_large_permutations_favour_no_curve_and_no_pair(sizes):
    draws, n = 20_000, sum(sizes)
    weights = Permutations(np.array(sizes)).draw(np.random.default_rng(0), draws)
    assert (sizes == weights.sum(axis=2).T).all()
    assert (weights.sum(axis=0) == 1).all()
    chance = np.full((n, n), sizes[0] * (sizes[0] - 1) / (n * (n - 1)))
    np.fill_diagonal(chance, sizes[0] / n)
    z = (weights[0].T @ weights[0] - draws * chance) / np.sqrt(draws * chance * (1 - chance))
    assert np.abs(z).max() < stats.norm.isf(0.001 / n**2)


def test_signs_are_fair_and_independent():
    signs = Signs(np.array([3, 4])).draw(np.random.default_rng(0), 20_000)
    counts = np.unique(signs, axis=0, return_counts=True)[1]
    assert set(signs.ravel()) == {-1, 1}
    assert len(counts) == 2**7
    assert stats.chisquare(counts).pvalue > 0.001


def test_pooled_draws_are_multinomial():
    counts = PooledDraws(np.array([100, 200])).draw(np.random.default_rng(0), 2000)
    assert (counts.sum(axis=2).T == [100, 200]).all()
    for own, size in zip(counts.astype(float), (100, 200), strict=True):
        assert stats.chisquare(own.sum(axis=0)).pvalue > 0.001
        assert (own == 0).mean() == pytest.approx(stats.binom.pmf(0, size, 1 / 300), abs=0.003)
