"""A band holds a large true difference, and still agrees with its test about zero."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.stats.band_width import widened


def two_groups(size, rng, n=20, points=40):
    values = rng.normal(size=(2 * n, points)) + size * np.repeat([1, 0], n)[:, None]
    labels = pd.DataFrame({"group": np.repeat(["a", "b"], n), "age": rng.normal(size=2 * n)})
    return engine.Curves.from_matrix(np.arange(points), values, labels)


@pytest.mark.parametrize("options", [{}, {"method": "permutation"}, {"covariate": "age"}])
def test_independent_points_need_sidaks_threshold_however_large_the_difference(options):
    curves = two_groups(6, np.random.default_rng(0))
    table = engine.run("compare", curves, group="group", **options).tables["differences"]
    error = np.sqrt(sum(half.var(axis=0, ddof=1) / 20 for half in np.split(curves.values, 2)))
    needed = stats.t.isf((1 - 0.95 ** (1 / 40)) / 2, 38)
    assert np.median((table.upper - table.difference) / error) == pytest.approx(needed, rel=0.05)


def test_widening_stops_short_of_zero_only_where_the_test_rules_it_out():
    found = widened(np.ones(4), np.array([2, 2, 2, 0.5]), np.array([0.9, -1.5, 3, 3]))
    assert found == pytest.approx([2, 1.45, 2, 1])


def test_a_wild_value_leaves_a_pairs_limits_no_narrower_than_a_t_tests():
    areas = [5.6, 5.9, 5.9, 5.5, 6.0, 11.2, 13.5, 11.4, 11.7, 9.2, 9.6, 10.6, 44.6]
    labels = pd.DataFrame({"group": np.repeat(["a", "b", "c"], [5, 4, 4])})
    curves = engine.Curves.from_matrix([0, 1], np.outer(areas, [1, 1]), labels)
    pair = engine.run("summaries", curves, measure="auc").tables["pairs"].iloc[1]
    error = np.hypot(stats.sem(areas[:5]), stats.sem(areas[9:]))
    assert pair.upper - pair.difference >= stats.t.isf(0.025, 7) * error * (1 - 1e-9)
