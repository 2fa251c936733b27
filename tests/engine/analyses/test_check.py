import numpy as np
import pytest
from scipy import stats

import engine
from engine.analyses.check_test import _level
from engine.stats import shape
from engine.stats.curve_tests import GlobalTest
from engine.stats.lookalike import Lookalike
from tests.support import group_names, noise, simulate, study
from tests.validation.simulated import crossed


def check(curves, **options):
    return engine.run("check-test", curves, **{"resamples": 199} | options)


@pytest.mark.slow
def test_it_exposes_the_papers_bootstrap_and_clears_the_wild_one():
    curves = simulate(np.random.default_rng(0), (12, 40), spreads=[3, 1], shifts=[5, 0])
    exposed, cleared = check(curves, method="bootstrap", runs=300), check(curves)
    assert exposed.tables["level"]["lower"][0] > 0.15
    assert "too many false alarms" in exposed.verdict
    level = cleared.tables["level"].iloc[0]
    assert (level["test"], level["method"]) == ("fmax", "wild")
    assert 0.035 <= level["rate"] <= 0.065
    assert "can be trusted" in cleared.verdict
    interval = stats.binomtest(round(1000 * level["rate"]), 1000).proportion_ci()
    assert [level["lower"], level["upper"]] == pytest.approx(list(interval))


@pytest.mark.slow
def test_simulated_studies_keep_spread_skew_correlation_and_gaps_and_lose_the_effect():
    rng = np.random.default_rng(0)
    z, cell = noise(rng, 400, 20), np.repeat([0, 1], 200)
    values = np.vstack([9 + 3 * z[:200], np.exp(0.6 * z[200:])])
    values[:30, :5] = np.nan
    source = Lookalike(values, cell, by_median=False, seed=0)
    drawn = np.array([source.draw(rng) for _ in range(60)])
    assert (np.isnan(drawn) == np.isnan(values)).all()
    for rows in (cell == 0, cell == 1):
        ours, real = drawn[:, rows].reshape(-1, 20)[:, 5:], values[rows, 5:]
        assert ours.mean(axis=0) / ours.std(axis=0) == pytest.approx(0, abs=0.04)
        assert ours.std(axis=0) == pytest.approx(real.std(axis=0), rel=0.08)
        assert np.corrcoef(ours.T)[0, 3] == pytest.approx(np.corrcoef(real.T)[0, 3], abs=0.07)
    skews = [stats.skew(drawn[:, rows, 5:], axis=1).mean() for rows in (cell == 0, cell == 1)]
    assert skews == pytest.approx(
        [stats.skew(values[cell == c, 5:]).mean() for c in (0, 1)], abs=0.25
    )


@pytest.mark.slow
def test_it_finds_that_skew_with_unequal_spread_is_unsafe_without_the_guard(monkeypatch):
    values = np.exp(noise(np.random.default_rng(0), 50, 30, length=0.1))
    values[:12] *= 3
    curves = study(values, group_names((12, 38)))
    assert check(curves, runs=400).tables["level"]["verdict"][0] == "fine"
    monkeypatch.setattr(shape, "sample_skew", lambda _: 0.0)
    assert check(curves, runs=400).tables["level"]["verdict"][0] == "too many"


@pytest.mark.parametrize(
    "options", [{"group": ["a", "w"]}, {"group": "a", "test": ["rank", "neyman", "wavelet"]}]
)
def test_every_effect_and_test_gets_a_row_whatever_the_threads(options):
    labels = crossed([6, 8], {"a": 2}, {"w": 2})
    curves = engine.Curves.from_matrix(range(10), noise(np.random.default_rng(0), 28, 10), labels)
    tests = engine.run("compare", curves, subject="subject", resamples=19, **options).tables[
        "tests"
    ]
    one, two = (
        check(curves, subject="subject", runs=40, threads=n, **options).tables["level"]
        for n in (1, 2)
    )
    assert one[["effect", "test", "method"]].equals(tests[["effect", "test", "method"]])
    assert one.equals(two)


def test_a_test_that_cannot_reject_is_not_cleared():
    report = check(simulate(np.random.default_rng(0), (3, 3), 5), runs=60)
    assert report.tables["level"]["verdict"][0] == "powerless"
    assert "too small for any p-value" in report.warnings[0]


@pytest.mark.parametrize(("alarms", "verdict"), [(60, "fine"), (80, "unclear"), (90, "too many")])
def test_eight_percent_of_false_alarms_are_not_trusted(alarms, verdict):
    test, p = GlobalTest("gpf", 1, 1, "asymptotic", None), 1.0 * (np.arange(1000) >= alarms)
    assert _level("group", "group", test, p, 0.05).verdict == verdict
