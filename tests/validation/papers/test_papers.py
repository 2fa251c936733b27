"""A quick, seeded part of the papers' tables. Every tolerance is the Monte Carlo error's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.classifier.scores import log_loss
from tests.support import by_test, group_names, study
from tests.validation import papers
from tests.validation.classifier import on_new_curves
from tests.validation.papers import (
    cells,
    fan_lin,
    literal,
    park_classifier,
    park_effect_size,
    park_power,
    wang_akritas,
    zhang,
)

pytestmark = pytest.mark.slow

SMALLEST = "sizes == '20 30 30'"
QUICK = {
    "zhang-1": (12, lambda: zhang.table(1, 0.2, f"rho == 0.1 and {SMALLEST}")),
    "zhang-2": (12, lambda: zhang.table(2, 0.2, f"rho == 0.9 and {SMALLEST}")),
    "fan-lin-1": (26, lambda: fan_lin.table_1(0.1, "n in (5, 20)")),
    "fan-lin-1-integrated": (18, lambda: fan_lin.against_integration(0.2, "n in (5, 50)")),
    "wang-akritas-3": (
        4,
        lambda: wang_akritas.level_table(3, 0.2, "points == 30 and errors == 'Cauchy'"),
    ),
    "wang-akritas-6": (1, lambda: wang_akritas.unstructured_table(6, 0.2, "tau == 0")),
    "park-2.3": (16, lambda: park_power.power_table("2.3", 0.15, "n == 20")),
    "park-2.9": (20, park_effect_size.effect_sizes),
}


@pytest.mark.parametrize("name", QUICK)
def test_part_of_a_table_agrees(name):
    count, table = QUICK[name]
    found = list(table())
    assert len(found) == count
    assert not cells.disagreeing(found)


def test_a_wrong_design_is_caught():
    where = f"rho == 0.1 and delta == 0.1 and {SMALLEST}"
    assert cells.disagreeing(list(zhang.table(1, 0.05, where, first_power=0)))


def test_on_gaussian_curves_the_classifiers_come_close_to_the_bayes_error():
    t = np.linspace(0, 1, 101)
    covariance, shift = np.exp(-np.abs(t[:, None] - t) / 0.2) + np.eye(101), np.full(101, 1.5)
    least = stats.norm.sf(np.sqrt(shift @ np.linalg.solve(covariance, shift)) / 2)
    errors = park_classifier.held_out_scores("Gaussian", 0.1)[..., 0]
    margin = 3 * stats.sem(errors)
    assert least == pytest.approx(0.087, abs=0.0005)
    assert (errors.mean(axis=0) > least - margin).all()
    assert (errors.mean(axis=0) < 1.5 * least + margin).all()


def compare(values, sizes, **options):
    curves = study(values, group_names(sizes))
    return engine.run("compare", curves, pairs="none", threads=1, **options)


def test_one_bootstrap_for_a_row_gives_the_p_values_of_compare():
    groups, delta, resamples = np.repeat([0, 1, 2], 10), 0.5, 20_000
    root = zhang.fourier_root(zhang.T, 0.5 ** np.arange(11))
    errors = np.random.default_rng(0).standard_normal((30, 11)) @ root
    gpf, fmax = zhang.p_values(errors, groups, [0, delta], 1, resamples)[1]
    values = errors + delta * np.outer(groups, zhang.DIRECTION(zhang.T))
    formula = by_test(compare(values, (10,) * 3, test="gpf", method="asymptotic"))
    drawn = by_test(compare(values, (10,) * 3, method="bootstrap", resamples=resamples))
    assert gpf == pytest.approx(formula["gpf"])
    assert fmax == pytest.approx(drawn["fmax"], abs=3 * np.sqrt(2 * fmax * (1 - fmax) / resamples))


def test_parks_simulations_get_the_p_values_of_compare():
    values = park_power.population("2.3", 0.4).draw(np.random.default_rng(0), np.full(3, 8), 0.3)
    report = compare(values, (8,) * 3, test=["gpf", "ftype"], method="asymptotic")
    found = park_power.p_values(values, np.repeat([0, 1, 2], 8))
    assert found == pytest.approx(by_test(report).tolist())


def test_the_rank_simulations_get_the_p_values_of_compare():
    values = wang_akritas.paper_curves(np.random.default_rng(0), 11, 30, "lognormal")
    report = compare(values, (4, 7), test="rank", method="asymptotic", window=4)
    assert wang_akritas.p_values(values, (4, 7), "ABCD")[0] == pytest.approx(
        by_test(report).tolist()
    )


def test_the_classifier_simulations_get_the_probabilities_of_predict():
    rng = np.random.default_rng(0)
    train, test = park_classifier.gaussian(rng, 30), park_classifier.gaussian(rng, 20)
    found = park_classifier.probabilities(train, test, 7)["robust"]
    _, loss, flagged = on_new_curves(train, test, most_splines=7, **park_classifier.THESIS)
    assert flagged == 0
    assert log_loss(found, np.repeat([0, 1], 20), np.ones(40)) == pytest.approx(loss)


def test_the_literal_jackknife_is_the_products_for_groups_of_three():
    values = wang_akritas.paper_curves(np.random.default_rng(0), 6, 30, "normal")
    one_sided = literal.jackknife_rank_p(values, (3, 3), "BCD")[0]
    two_sided = wang_akritas.p_values(values, (3, 3), "BCD")[0]
    assert 2 * np.minimum(one_sided, 1 - one_sided) == pytest.approx(two_sided)


@pytest.mark.parametrize(("hits", "their_hits"), [(70, 250), (30, 250), (1, 0), (997, 5000)])
def test_rates_are_judged_by_fishers_test(hits, their_hits):
    counts = [[hits, 1000 - hits], [their_hits, 5000 - their_hits]]
    higher = hits / 1000 > their_hits / 5000
    p = stats.fisher_exact(counts, "greater" if higher else "less").pvalue
    expected = stats.norm.isf(p) * (1 if higher else -1)
    assert cells.exact_z(hits, 1000, their_hits, 5000) == pytest.approx(expected)


def test_running_one_table_keeps_the_rows_of_the_others(tmp_path):
    path, name = tmp_path / "cells.csv", "wang-akritas-6"
    papers.main([name, "wang-akritas-5"], 0.002, path)
    papers.main([name], 0.003, path)
    runs = pd.read_csv(path).groupby("table", sort=False)["runs"].agg(list).to_dict()
    assert runs == {"wang-akritas-5": [6] * 7, name: [9] * 7}
