"""Cohen's d and r along the curve."""

import numpy as np
import pytest
from scipy import stats

import engine
from engine.stats.named_effects import noncentrality_limits
from tests.correlated import visits
from tests.support import group_names, noise, study

VALUES = noise(np.random.default_rng(0), 24, 6) + np.linspace(0, 2, 24)[:, None]
D = ["cohens_d", "cohens_d_lower", "cohens_d_upper"]


def table(name, curves, **options):
    return engine.run("compare", curves, resamples=199, **options).tables[name]


@pytest.mark.parametrize(("df", "within"), [(3, 0.005), (8, 0.001), (60, 0.0001)])
def test_the_limits_invert_the_noncentral_t(df, within):
    t = np.array([-12, -3, 0, 0.7, 2, 5, 20])
    lower, upper = noncentrality_limits(t, np.full(7, float(df)), 0.1)
    assert stats.nct.cdf(t, df, lower) == pytest.approx(0.95, abs=within)
    assert stats.nct.cdf(t, df, upper) == pytest.approx(0.05, abs=within)


@pytest.mark.parametrize("sizes", [(9, 15), (9, 7, 8)])
def test_d_of_two_groups_uses_their_own_pooled_sd(sizes):
    found = table("differences", study(VALUES, group_names(sizes))).query(
        "first == 'A' and second == 'B'"
    )
    n, m = sizes[:2]
    t, per_t = stats.ttest_ind(VALUES[:n], VALUES[n : n + m]).statistic, np.sqrt(1 / n + 1 / m)
    assert found["cohens_d"].to_numpy() == pytest.approx(t * per_t)
    assert stats.nct.cdf(t, n + m - 2, found[D[1]] / per_t) == pytest.approx(0.95, abs=1e-3)


def test_d_within_people_and_between_them_in_a_mixed_design():
    curves = study(VALUES, group_names((12, 12)), **visits(12, 2))
    changes, means = VALUES[::2] - VALUES[1::2], (VALUES[::2] + VALUES[1::2]) / 2
    paired = table("differences", curves, group="visit", subject="person")
    assert paired["cohens_d"].to_numpy() == pytest.approx(changes.mean(0) / changes.std(0, ddof=1))
    mixed = table("differences", curves, group=["group", "visit"], subject="person")
    expected = stats.ttest_ind(means[:6], means[6:]).statistic / np.sqrt(3)
    assert mixed.query("effect == 'group'")["cohens_d"].to_numpy() == pytest.approx(expected)


def test_copies_of_each_trial_do_not_narrow_the_band():
    people = np.repeat([f"P{n}" for n in range(24)], 5)
    copies = study(np.repeat(VALUES, 5, axis=0), group_names((60, 60)), person=people)
    kept = table("differences", copies, group="group", subject="person", trials="keep")
    plain = table("differences", study(VALUES, group_names((12, 12))))
    assert kept[D].to_numpy() == pytest.approx(plain[D].to_numpy(), rel=0.05, abs=0.02)


def test_r_is_pearsons_and_partial_beside_groups():
    age = np.sin(np.arange(24)) - np.arange(24) / 10
    curves = study(VALUES, group_names((12, 12)), age=age)
    found, expected = (
        table("pointwise", curves, covariate="age"),
        stats.pearsonr(VALUES, age[:, None]),
    )
    assert found["r"].to_numpy() == pytest.approx(expected.statistic)
    limits = np.array(expected.confidence_interval(0.9))
    assert pytest.approx(limits) == found[["r_lower", "r_upper"]].to_numpy().T

    def within_groups(y):
        return (y.reshape(2, 12, -1) - y.reshape(2, 12, -1).mean(1, keepdims=True)).reshape(24, -1)

    partial = table("pointwise", curves, group="group", covariate="age").query("effect == 'age'")
    assert partial["r"].to_numpy() == pytest.approx(
        stats.pearsonr(within_groups(VALUES), within_groups(age))[0]
    )
