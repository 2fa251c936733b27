import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import engine
from tests.correlated import as_signals
from tests.scored import T, curves_of, scored
from tests.support import codes, noise


def correlate(curves, **options):
    return engine.run("correlate", curves, score="mark", resamples=499, **options)


def dots(figure):
    layers = figure.panels[0].layers[:-1]
    return [np.concatenate([getattr(each, axis) for each in layers]) for axis in "xy"]


@pytest.fixture(scope="module")
def plain():
    return scored(np.random.default_rng(0), 50, 0.6)


def test_r_and_the_slope_are_scipys_and_p_is_compares(plain):
    report, marks = correlate(plain), plain.labels["mark"]
    row, expected = report.tables["pointwise"].iloc[7], stats.pearsonr(marks, plain.values[:, 7])
    found = row[["r", "r_lower", "r_upper", "slope"]].tolist()
    slope = stats.linregress(marks, plain.values[:, 7]).slope
    np.testing.assert_allclose(found, [expected.statistic, *expected.confidence_interval(), slope])
    compared = engine.run("compare", plain, covariate="mark", resamples=499).tables
    np.testing.assert_allclose(*(t["pointwise"]["p_adjusted"] for t in (report.tables, compared)))
    assert abs(report.tables["summary"]["t"][0] - 0.3) < 0.08
    assert codes(report) == []


def test_the_slopes_band_leaves_zero_just_where_it_is_significant(plain):
    points = correlate(plain).tables["pointwise"]
    clear = points["slope_lower"] * points["slope_upper"] > 0
    assert clear.equals(points["p_adjusted"] <= 0.05)
    assert 0 < clear.sum() < len(clear)


def test_a_scatter_plot_shows_the_people_at_the_nearest_point(plain):
    along, peak = correlate(plain).figures
    x, y = dots(along.scatters.at(T[20] + 0.004))
    np.testing.assert_allclose([x, y], [plain.labels["mark"], plain.values[:, 20]])
    assert np.corrcoef(*dots(peak))[0, 1] > 0.6


def test_a_difference_between_groups_does_not_pass_for_a_relation():
    rng, arm = np.random.default_rng(0), np.arange(60) % 2
    age, marks = rng.uniform(20, 80, 60), 4 * arm + rng.standard_normal(60)
    values = noise(rng, 60, 40) + (3 * arm + age / 30)[:, None]
    curves = curves_of(values, arm=arm, age=age, mark=marks)
    assert correlate(curves).verdict.startswith("The curves go with mark")
    report = correlate(curves, group="arm", covariate="age")
    assert report.verdict.startswith("There is no evidence")
    fit = sm.OLS(values[:, 5], np.c_[marks, arm, age, np.ones(60)]).fit()
    r = fit.tvalues[0] / np.sqrt(fit.tvalues[0] ** 2 + fit.df_resid)
    assert report.tables["pointwise"].loc[5, ["r", "slope"]].tolist() == pytest.approx(
        [r, fit.params[0]]
    )
    shown = stats.linregress(*dots(report.figures[0].scatters.at(T[5])))
    assert [shown.rvalue, shown.slope] == pytest.approx([r, fit.params[0]])


@pytest.mark.parametrize("group", ["visit", None])
@pytest.mark.parametrize("ranks", [False, True])
def test_a_score_that_changes_has_a_relation_within_people_and_one_between_them(ranks, group):
    curves = scored(np.random.default_rng(0), 30, 0.8, visits=3)
    report = correlate(curves, group=group, subject="subject", ranks=ranks)
    summary = report.tables["summary"]
    assert summary["effect"].tolist() == ["mark within people", "mark between people"]
    for figure, slope in zip(report.figures[1::2], summary["slope"], strict=True):
        assert stats.linregress(*dots(figure)).slope == pytest.approx(slope, rel=1e-6)


def test_among_several_signals_it_names_the_one_that_goes_with_the_score(plain):
    values = [noise(np.random.default_rng(1), 50, 40), plain.values]
    report = correlate(as_signals(values, {"mark": plain.labels["mark"]}))
    assert report.verdict.startswith("The curves go with mark in s2 (p")
    assert [each.closer.title for each in report.figures[0].panels] == ["s1", "s2"]
