"""Limits of agreement where data are not tidy. Error rates are in tests/validation."""

import numpy as np
import pytest
from scipy import stats

from engine.stats.agreement_limits import pairs_of
from engine.stats.kurtosis import l_skewness
from tests.support import codes, raised
from tests.validation.norms_untidy import PEOPLE, T, agreement_of, proportional, smooth


def repeats(n, *errors):
    rng = np.random.default_rng(0)
    people = 4 * smooth(rng, n)
    return np.array([people + bias + sd * smooth(rng, n) for bias, sd in errors])


def test_a_bias_that_changes_sign_does_not_cancel():
    values = repeats(300, (0, 1), (6 * np.cos(2 * np.pi * T), 1))
    report = agreement_of(values)
    found = report.tables["summary"].loc[0, ["lower", "upper"]].tolist()
    assert found == pytest.approx(np.quantile(values[1] - values[0], [0.025, 0.975]), abs=0.25)
    assert "goes both ways" in report.details[1]


def test_every_repeat_counts():
    a, b, c = values = repeats(300, (0, 1), (3, 3), (0, 1))
    tables = agreement_of(values).tables
    expected = np.quantile([b - a, c - a, c - b], [0.025, 0.975])
    assert tables["summary"].loc[0, ["lower", "upper"]].tolist() == pytest.approx(expected, abs=0.3)
    assert tables["pointwise"]["bias"].to_numpy() == pytest.approx((c - a).mean(axis=0))
    assert tables["pairs"]["bias"].tolist() == pytest.approx([3, 0, -3], abs=0.4)


@pytest.mark.parametrize("count", [2, 5, 13, 100])
def test_each_repeat_is_in_as_many_pairs(count):
    assert len(set(np.bincount(np.ravel(pairs_of(count)), minlength=count))) == 1


def test_classic_limits_remain_and_say_when_they_fall_short():
    values = repeats(10, (0, 1), (1, 1))
    report, differences = agreement_of(values, intervals="classic"), values[1] - values[0]
    upper = differences.mean(axis=0) + 1.959964 * differences.std(axis=0, ddof=1)
    assert report.tables["pointwise"]["upper"].to_numpy() == pytest.approx(upper)
    [remedy] = raised(report, "classic_limits").remedies
    assert codes(agreement_of(values, **remedy.changes())) == []


def test_error_that_grows_is_noticed_and_ratios_clear_it():
    values = proportional(np.random.default_rng(1), 40)
    [remedy] = raised(agreement_of(values), "error_follows_value").remedies
    assert remedy.steps == (("log", ""),)
    report, logs = agreement_of(values, log=True), np.log(values[1] / values[0])
    half = stats.t.ppf(0.975, 39) * np.sqrt(1 + 1 / 40) * logs.std(axis=0, ddof=1)
    upper = np.exp(logs.mean(axis=0) + half)
    assert report.tables["pointwise"]["ratio_upper"].to_numpy() == pytest.approx(upper)
    assert codes(report) == []
    assert "a factor of 1.2" in report.verdict


def test_skewed_people_widen_the_iccs_limits():
    rng = np.random.default_rng(2)
    people = 2 * PEOPLE["skewness 3.7"](rng, 40)
    values = np.array([people + smooth(rng, 40) for _ in range(2)])
    adjusted, classic = (
        agreement_of(values, intervals=n).tables["pointwise"] for n in ("adjusted", "classic")
    )
    assert adjusted["icc"].equals(classic["icc"])
    assert (adjusted["icc_lower"] < classic["icc_lower"]).all()


def test_the_l_skewness_of_an_exponential_is_a_third():
    values = stats.expon.ppf((np.arange(5000) + 0.5) / 5000)
    assert l_skewness(np.append(values, np.nan)[:, None]) == pytest.approx(1 / 3, abs=1e-3)
