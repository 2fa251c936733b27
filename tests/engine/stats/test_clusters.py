"""Cluster mass and TFCE, beside MNE and literal versions of their definitions."""

import itertools

import mne
import numpy as np
import pytest
from scipy import ndimage, stats

import engine
from engine.stats import curve_tests, single_t
from engine.stats.clusters import Clustering, Neighbours
from engine.stats.oneway_nulls import Permutation, Wild
from engine.stats.rescaled import SkewGuard
from engine.stats.sample import standardise
from tests.support import by_test, group_names, noise, study
from tests.validation.images import fields


def labelled(mask, is_round):
    labels = ndimage.label(mask)[0]
    for row in range(len(mask) * is_round):
        if labels[row, 0] and labels[row, -1]:
            labels[labels == labels[row, -1]] = labels[row, 0]
    return [labels == each for each in np.unique(labels[labels > 0])]


def literal(image, sizes, is_round):
    """The largest mass beyond 1, and TFCE at each place. NaN is a hole."""
    masses, enhanced = [0.0], np.zeros(image.shape)
    for signed in (image, -image):
        masses += [(signed * sizes)[each].sum() for each in labelled(signed > 1, is_round)]
        for height in np.arange(0.2, 10, 0.2):
            for each in labelled(signed > height, is_round):
                enhanced[each] += np.sqrt(sizes[each].sum()) * height**2 * 0.2
    return max(masses), enhanced


@pytest.mark.parametrize("shape", [(1, 40), (7, 9), (1, 1), (5, 1)])
@pytest.mark.parametrize("is_round", [False, True])
@pytest.mark.parametrize("is_even", [False, True])
def test_blocks_with_holes_and_uneven_sizes_follow_the_definitions(shape, is_round, is_even):
    rng = np.random.default_rng(0)
    there = rng.random(shape) > 0.15
    sizes = np.ones(shape) if is_even else rng.uniform(0.5, 2, shape)
    neighbours = Neighbours.among(np.flatnonzero(there), shape[1], is_round=is_round)
    clustering = Clustering(neighbours, sizes[there], np.ones(there.sum()))
    images = np.where(there, 2 * rng.normal(size=(12, *shape)), np.nan)
    images[3] *= 0.01
    masses, enhanced = zip(
        *(literal(each, sizes / sizes[there].mean(), is_round) for each in images), strict=True
    )
    assert clustering.largest("cluster", images[:, there]) == pytest.approx(masses)
    assert clustering.largest("tfce", images[:, there]) == pytest.approx(
        np.max(enhanced, axis=(1, 2)), abs=1e-9
    )
    assert clustering.tfce(images[0, there]) == pytest.approx(enhanced[0][there], abs=1e-9)


def by_mne(groups, threshold, permutations, **given):
    if len(groups) == 2:
        given = {"tail": 0, "stat_fun": lambda a, b: stats.ttest_ind(a, b).statistic} | given
    test = mne.stats.permutation_cluster_test
    return test(groups, threshold, permutations, rng=0, verbose="error", out_type="mask", **given)


@pytest.mark.parametrize("kind", ["two groups", "three groups", "images"])
def test_masses_and_tfce_are_those_of_mne(kind):
    rng, sizes = np.random.default_rng(1), (9, 8, 7) if kind == "three groups" else (13, 11)
    curves = fields(rng, sizes, smooth=0.7, size=(8, 7)) if kind == "images" else None
    curves = curves or study(noise(rng, 24, 60, 0.1), group_names(sizes))
    values = curves.values.reshape(24, 8, 7) if kind == "images" else curves.values
    groups = np.split(values, np.cumsum(sizes)[:-1])
    options = {"method": "permutation", "test": ["cluster", "tfce"], "cluster_alpha": 0.2}
    tables = engine.run("compare", curves, resamples=99, pairs="none", **options).tables
    height = stats.t.isf(0.1, 22) if len(sizes) == 2 else stats.f.isf(0.2, 2, 21)
    heights, masks, *_ = by_mne(groups, height, 2)
    ours = tables["clusters"].query("test == 'cluster'")["mass"]
    assert len(ours) > 1
    assert sorted(ours) == pytest.approx(sorted(abs(heights[each].sum()) for each in masks))
    root = {"stat_fun": lambda *g: np.sqrt(stats.f_oneway(*g).statistic), "tail": 1}
    enhanced = by_mne(groups, {"start": 0, "step": 0.2}, 2, **root if sizes[2:] else {})[0]
    assert tables["pointwise"]["tfce"].to_numpy() == pytest.approx(np.abs(enhanced).ravel())


@pytest.mark.parametrize("tail", ["both", "greater", "less"])
def test_exact_p_values_are_those_of_all_the_splits(tail):
    values = noise(np.random.default_rng(2), 10, 15) + np.repeat([0.8, 0], [4, 6])[:, None]
    sign = {"both": 0, "greater": 1, "less": -1}[tail]
    height = stats.t.isf(0.2 if sign else 0.1, 8)

    def statistics(first):
        t = stats.ttest_ind(values[first], np.delete(values, first, axis=0)).statistic[None]
        t = np.maximum(sign * t, 0) if sign else t
        return np.abs(t).max(), literal(t / height, np.ones(t.shape), False)[0]

    null = np.array([statistics(list(each)) for each in itertools.combinations(range(10), 4)])
    options = {"method": "permutation", "test": ["fmax", "cluster"], "cluster_alpha": 0.2}
    report = engine.run("compare", study(values, group_names((4, 6))), tail=tail, **options)
    assert by_test(report).tolist() == pytest.approx((null >= null[0] - 1e-9).mean(axis=0))


@pytest.mark.parametrize("kind", [Permutation, Wild, SkewGuard])
@pytest.mark.parametrize("tail", [0, -1])
def test_single_precision_gives_the_resamples_of_double(kind, tail):
    rng = np.random.default_rng(3)
    values = 1e6 + np.exp(noise(rng, 45, 70)) * np.logspace(-3, 3, 70)
    model = kind(standardise(values, np.repeat([0, 1], [15, 30]), np.ones(70)))
    clustering = Clustering(Neighbours.among(np.arange(70), 70), np.ones(70), np.full(70, 2.0))
    direction, weights = curve_tests.Direction(1, tail), model.scheme.draw(rng, 300)
    assert model.single.t(weights, slice(None)).dtype == np.float32
    quick = direction.resampled(["fmax", "cluster", "tfce"], model, clustering, weights)
    heights = direction.heights(model.anova(weights, slice(None)))
    assert quick["fmax"] == pytest.approx(np.square(heights).max(axis=1), rel=1e-9)
    for test in ("cluster", "tfce"):  # a point within rounding of a step may fall on either side
        assert np.isclose(quick[test], clustering.largest(test, heights), rtol=1e-4).mean() > 0.98


def test_rounded_values_add_up_exactly_in_any_order():
    values = single_t.summable(np.random.default_rng(4).normal(size=(500, 20)))
    assert (values.sum(axis=0) == values[::-1].astype(np.float64).sum(axis=0)).all()
