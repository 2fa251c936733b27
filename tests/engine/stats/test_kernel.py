import tracemalloc

import numpy as np
import pytest
from scipy import stats

import engine
from engine.stats.oneway_nulls import Bootstrap, Permutation
from engine.stats.sample import standardise
from engine.stats.schemes import Permutations
from tests.support import noise, simulate


def test_listed_permutations_are_all_there_once():
    scheme = Permutations(np.array([2, 2, 3]))
    labels = scheme.listed(np.arange(210)).argmax(axis=0)
    assert scheme.arrangements == len(np.unique(labels, axis=0)) == 210
    assert (np.sort(labels, axis=1) == [0, 0, 1, 1, 2, 2, 2]).all()


def test_drawn_permutations_are_uniform():
    labels = Permutations(np.array([1, 2, 2])).draw(np.random.default_rng(0), 30_000).argmax(axis=0)
    counts = np.unique(labels, axis=0, return_counts=True)[1]
    assert len(counts) == 30
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("model_type", [Permutation, Bootstrap])
def test_products_equal_an_analysis_of_the_resampled_curves(model_type, gaps):
    rng = np.random.default_rng(0)
    values = noise(rng, 24, 5)
    if gaps:
        values[[0, 9, 20], [1, 1, 3]] = np.nan
    sample = standardise(values, np.repeat([0, 1, 2], [7, 8, 9]), np.ones(5))
    model = model_type(sample)
    source = sample.values if model_type is Permutation else sample.residuals
    source = np.where(sample.observed == 0, np.nan, source)
    weights = model.scheme.draw(rng, 4)
    for resample, f in enumerate(model.anova(weights, slice(None)).f):
        groups = [np.repeat(source, each.astype(int), axis=0) for each in weights[:, resample]]
        assert f == pytest.approx(stats.f_oneway(*groups, nan_policy="omit").statistic)


def test_memory_does_not_follow_the_number_of_resamples():
    curves = simulate(np.random.default_rng(0), (40, 40), 300)

    def peak(resamples):
        tracemalloc.start()
        engine.run("compare", curves, resamples=resamples, threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(19)  # the first run also imports the analysis
    assert peak(50_000) - peak(1_000) < 50_000 * 8 * 5
