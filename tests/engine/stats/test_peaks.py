"""The single-precision search must give what double precision gives."""

import numpy as np
import pytest
from scipy import stats

import engine
from engine.stats import peaks
from engine.stats.oneway_nulls import NULL_MODELS
from engine.stats.sample import standardise
from tests.support import group_names, noise, study

METHODS = ["permutation", "wild", "bootstrap"]


def with_near_copies(rng, y):
    """Each point has a twin that single precision cannot tell from it."""
    y[:, 1::2] = y[:, ::2] + 3e-8 * rng.normal(size=y[:, ::2].shape)
    return y


def with_one_near_copy(rng, y):
    y[:, 1] = y[:, 0] + 3e-8 * rng.normal(size=len(y))
    return y


def with_outliers(rng, y):
    y[rng.integers(len(y), size=y.shape[1]), np.arange(y.shape[1])] *= 1e5
    return y


def nearly_separated(rng, y):
    y[:, 3] = 1e-4 * y[:, 3] + (np.arange(len(y)) < 7)
    return y


DATA = {
    "plain": lambda rng, y: y,
    "far from zero": lambda rng, y: 1e9 + y,
    "units from 1e-120 to 1e120": lambda rng, y: y * np.logspace(-120, 120, y.shape[1]),
    "near copies": with_near_copies,
    "one near copy": with_one_near_copy,
    "all points nearly alike": lambda rng, y: y[:, :1] + 1e-7 * y,
    "outliers": with_outliers,
    "nearly separated": nearly_separated,
    "scores": lambda rng, y: (y + np.arange(len(y))[:, None] % 2).round(),
    "cauchy": lambda rng, y: y / rng.normal(size=y.shape),
}


@pytest.mark.parametrize("sizes", [(7, 9), (7, 5, 6), (700, 900)])
@pytest.mark.parametrize("kind", DATA)
@pytest.mark.parametrize("method", METHODS)
def test_every_resample_gets_its_double_precision_maximum(method, kind, sizes):
    rng = np.random.default_rng(0)
    values = DATA[kind](rng, noise(rng, sum(sizes), 40))
    model = NULL_MODELS[method](
        standardise(values, np.repeat(range(len(sizes)), sizes), np.ones(40))
    )
    weights = model.scheme.draw(rng, 300)
    for points in (slice(None), slice(12, 512)):
        expected = model.anova(weights, points).f.max(axis=1)
        # The tolerance is the one within which a p-value counts a tie.
        error = np.abs(model.f_max(weights, points) / expected - 1)
        assert (error <= 1e-9 + 1e-14 * expected).all()


@pytest.mark.parametrize("kind", DATA)
@pytest.mark.parametrize("method", METHODS)
def test_no_p_value_changes_without_the_search(method, kind, monkeypatch):
    rng = np.random.default_rng(1)
    curves = study(DATA[kind](rng, noise(rng, 18, 600)), group_names((7, 11)))

    def pointwise():
        return engine.run("compare", curves, method=method, resamples=1500).tables["pointwise"]

    quick = pointwise()
    monkeypatch.setattr(peaks, "find", lambda *_: None)
    slow = pointwise()
    assert quick["p_adjusted"].tolist() == slow["p_adjusted"].tolist()
    assert quick["critical"][0] == pytest.approx(slow["critical"][0], rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_the_search_is_used_on_ordinary_curves_and_agrees_with_scipy(method):
    rng = np.random.default_rng(0)
    sample = standardise(noise(rng, 30, 200), np.repeat([0, 1], [12, 18]), np.ones(200))
    model = NULL_MODELS[method](sample)
    weights = model.scheme.draw(rng, 20)
    for index, found in enumerate(peaks.find(model._search, weights, slice(None))):
        if method == "wild":
            groups = np.split(weights[index, :, None] * sample.values, [12])
        else:
            source = sample.values if method == "permutation" else sample.residuals
            groups = [np.repeat(source, each.astype(int), axis=0) for each in weights[:, index]]
        t = stats.ttest_ind(*groups, equal_var=method != "wild").statistic
        assert found == pytest.approx(np.square(t).max(), rel=1e-11)
