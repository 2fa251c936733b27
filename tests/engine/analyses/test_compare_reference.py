"""Numbers from other programs and from the papers."""

import itertools

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

import engine
from tests.support import by_test, group_names, noise, simulate, study

ALL = ["fmax", "gpf", "ftype", "l2"]


def test_temperature_matches_fdanova(temperature):
    report = engine.run("compare", temperature, test=ALL, method="asymptotic", resamples=99)
    expected = [38.53869586, 22.51069408, 24.30554254, 423594.5911]
    assert by_test(report, "statistic").tolist() == pytest.approx(expected, rel=1e-9)
    assert by_test(report)["ftype"] == pytest.approx(2.3250291e-12, rel=1e-4, abs=0)


def test_precipitation_matches_fdanova(precipitation):
    report = engine.run("compare", precipitation, test=ALL, method="asymptotic", resamples=99)
    expected = [21.50758062, 7.680650895, 7.288894934, 16960.40171]
    assert by_test(report, "statistic").tolist() == pytest.approx(expected, rel=1e-9)
    p = by_test(report)[["gpf", "ftype", "l2"]].tolist()
    assert p == pytest.approx([6.346e-13, 5.925745e-08, 5.96934e-11], rel=1e-4, abs=0)
    bootstrap = engine.run("compare", precipitation, method="bootstrap", resamples=20_000)
    assert by_test(bootstrap)["fmax"] == pytest.approx(0.001, abs=0.0007)


def test_effect_size_matches_parks_table(temperature):
    row = engine.run("compare", temperature, resamples=99).tables["effect_size"].iloc[0]
    assert [row["G"], row["G_star"]] == pytest.approx([1.358, 1.413], abs=5e-4)


@pytest.mark.parametrize("sizes", [(6, 11), (7, 5, 9, 6)])
@pytest.mark.parametrize(("method", "variances"), [("wild", "unequal"), ("permutation", "equal")])
def test_pointwise_f_with_gaps_matches_statsmodels(sizes, method, variances):
    rng = np.random.default_rng(0)
    values, groups = noise(rng, sum(sizes), 8), group_names(sizes)
    values[0, :3] = values[-1, 2:5] = np.nan
    report = engine.run("compare", study(values, groups), method=method, resamples=99)
    expected = [
        anova_oneway(y[~np.isnan(y)], groups[~np.isnan(y)], use_var=variances).statistic
        for y in values.T
    ]
    assert report.tables["pointwise"]["F"].tolist() == pytest.approx(expected, rel=1e-10)


def test_exact_permutation_p_matches_scipy():
    curves = simulate(np.random.default_rng(1), (3, 3, 2), 6, shifts=[0, 1, 2])
    values = curves.values

    def fmax(*rows):
        return stats.f_oneway(*(values[each.astype(int)] for each in rows)).statistic.max()

    rows = np.split(np.arange(8), [3, 6])
    expected = stats.permutation_test(rows, fmax, alternative="greater", vectorized=False).pvalue
    assert by_test(engine.run("compare", curves))["fmax"] == pytest.approx(expected)


def test_exact_wild_p_matches_a_literal_loop():
    curves = simulate(np.random.default_rng(2), (5, 5), 6, shifts=[0, 1])
    deviations = curves.values - curves.values.mean(axis=0)
    flipped = np.array(list(itertools.product([1, -1], repeat=10)))[:, :, None] * deviations
    welch = stats.ttest_ind(flipped[:, :5], flipped[:, 5:], axis=1, equal_var=False).statistic ** 2
    report = engine.run("compare", curves)
    expected = (welch.max(axis=1)[:, None] >= welch[0] * (1 - 1e-12)).mean(axis=0)
    assert report.tables["pointwise"]["p_adjusted"].tolist() == pytest.approx(expected)


def test_gaussian_limit_of_one_point_is_chi_squared():
    curves = simulate(np.random.default_rng(3), (20, 30, 10), 5)
    report = engine.run("compare", curves, method="gaussian", range="2:2", resamples=100_000)
    critical = report.tables["pointwise"]["critical"][0]
    assert critical == pytest.approx(stats.chi2.ppf(0.95, 2) / 2, rel=0.02)


def test_band_inverts_the_noncentral_f():
    curves = simulate(
        np.random.default_rng(4), (10, 14), 20, shifts=[0, 4]
    )  # large enough for equal tails
    table = engine.run("compare", curves, method="permutation", resamples=99).tables["pointwise"]
    for end, below in (("fsnr_lower", 0.95), ("fsnr_upper", 0.05)):
        chance = stats.ncf.cdf(table["F"], 1, 22, 24 * table[end] ** 2)
        assert chance == pytest.approx(below, abs=1e-5)


def test_regions_give_place_size_and_direction():
    values = noise(np.random.default_rng(5), 40, 50, length=0)
    values[20:, 10:15] += 4
    values[20:, 30:33] -= 6
    curves = study(values, group_names((20, 20)), np.arange(50) / 2)
    regions = engine.run("compare", curves, alpha=0.001).tables["regions"]
    assert regions[["start", "end", "higher"]].to_numpy().tolist() == [[5, 7, "B"], [15, 16, "A"]]
    gap = values[20:].mean(axis=0) - values[:20].mean(axis=0)
    assert regions["mean_difference"].tolist() == pytest.approx(
        [gap[10:15].mean(), -gap[30:33].mean()]
    )
    peaks = (2 * regions["peak_t"]).astype(int)
    assert regions["difference"].tolist() == pytest.approx(np.abs(gap[peaks]))
