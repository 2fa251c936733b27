"""The guard against skew, for independent groups."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

import engine
from engine.stats import shape
from engine.stats.rescaled import SkewGuard
from engine.stats.sample import standardise
from tests.support import by_test, group_names, noise, study


def literal_f(y, group, new_group, signs):
    """One resample at one point, as the manual's formula has it."""
    there = ~np.isnan(y)
    y, group, new_group, signs = (each[there] for each in (y, group, new_group, signs))
    levels = np.unique(group)
    spread = np.array([np.median(np.abs(y[group == g] - y.mean())) for g in levels])
    spread = np.maximum(spread, 0.05 * y.std())
    units = (y - np.average(y, weights=1 / spread[group])) / spread[group]
    resampled = spread[new_group] * (units + np.mean(signs * units))
    if np.bincount(new_group, minlength=len(levels)).min() < 3:
        return 0.0
    return anova_oneway(resampled, new_group, use_var="unequal").statistic


@pytest.mark.parametrize("kind", ["complete", "gaps", "trials", "bunched"])
@pytest.mark.parametrize("sizes", [(6, 11), (5, 7, 9)])
def test_resamples_equal_a_literal_version(sizes, kind):
    rng = np.random.default_rng(0)
    person = np.repeat(
        np.arange(sum(sizes)), rng.integers(1, 4, sum(sizes)) if kind == "trials" else 1
    )
    group = np.repeat(range(len(sizes)), sizes)[person]
    values = np.exp(noise(rng, len(person), 4, 0.1)) * (1 + group[:, None])
    if kind == "gaps":
        values[[0, 1, 6, 7, 12, 13, 14], 1] = np.nan
    if kind == "bunched":  # most values lie so near the grand mean that the floor applies
        values[:, 2] = np.r_[1e-3 * rng.normal(size=len(group) - 4), -1, -1, -1, 3]
    sample = standardise(values, group, np.ones(4), person if kind == "trials" else None)
    model = SkewGuard(sample)
    weights = model.scheme.draw(rng, 40)
    rows = weights if sample.person_of_row is None else weights[..., sample.person_of_row]
    # Any unit and origin must do.
    given = 7 + 3 * np.where(sample.observed == 0, np.nan, sample.values)
    own = np.repeat(range(len(sizes)), sample.sizes)
    expected = [
        [literal_f(y, own, each[:-1].argmax(axis=0), each[-1]) for y in given.T]
        for each in rows.swapaxes(0, 1)
    ]
    np.testing.assert_allclose(model.anova(weights, slice(None)).f, expected, 1e-6, 1e-12)


def skewed(sizes, seed=0, shift=0.0):
    values = np.exp(noise(np.random.default_rng(seed), sum(sizes), 20))
    values[: sizes[0]] += shift
    return study(values, group_names(sizes))


def test_skew_is_found_whichever_way_it_points_and_seldom_in_normal_curves():
    def found(seed, bend):
        values = bend(noise(np.random.default_rng(seed), 40, 20))
        return shape.sample_skew(standardise(values, np.repeat([0, 1], 20), np.ones(20))) > 0

    assert np.mean([found(seed, np.array) for seed in range(300)]) < 0.08
    for turn in (1, -1, np.repeat([1, -1], 10)):
        assert all(found(seed, lambda z, turn=turn: np.exp(z) * turn) for seed in range(20))


def test_the_size_of_the_skew_is_that_of_scipy():
    values = np.exp(noise(np.random.default_rng(0), 60, 10))
    scores = np.vstack([stats.zscore(part) for part in np.split(values, [25])])
    sample = standardise(values, np.repeat([0, 1], [25, 35]), np.ones(10))
    assert shape.sample_skew(sample) == pytest.approx(np.sqrt(np.mean(stats.skew(scores) ** 2)))


@pytest.mark.parametrize("sizes", [(10, 30), (10, 15, 20)])
def test_the_guard_only_raises_p_values_and_everything_follows_it(sizes, monkeypatch):
    curves = skewed(sizes, shift=np.linspace(-1.5, 4, 20))
    report = engine.run("compare", curves, resamples=999)
    monkeypatch.setattr(shape, "sample_skew", lambda _: 0.0)
    plain = engine.run("compare", curves, resamples=999)
    for name in ("pointwise", "differences"):
        raised = report.tables[name]["p_adjusted"] - plain.tables[name]["p_adjusted"]
        assert raised.min() >= 0
        assert raised.max() > 0.01
    points, gaps = report.tables["pointwise"], report.tables["differences"]
    for table, clear in (
        (points, points["F"] > points["critical"]),
        (gaps, (gaps["lower"] > 0) | (gaps["upper"] < 0)),
    ):
        assert clear.tolist() == (table["p_adjusted"] <= 0.05).tolist()
        assert 0 < clear.sum() < len(clear)
    assert by_test(report)["fmax"] == points["p_adjusted"].min()
    assert "Because the residuals were skewed" in report.paragraphs[0]
    assert ("Bonferroni" in report.paragraphs[0]) == (len(sizes) > 2)
    assert "skewed" not in plain.paragraphs[0]


def test_a_result_that_the_guard_overturns_says_so():
    report = engine.run("compare", skewed((10, 30), shift=-1), resamples=999)
    assert by_test(report)["fmax"] > 0.05
    assert any("not significant once that is allowed for" in each for each in report.warnings)


@pytest.mark.parametrize("trials", ["average", "keep"])
def test_order_names_units_and_threads_change_no_guarded_p_value(trials):
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(30), 2)
    values, names = (
        np.exp(noise(rng, 30, 12)[person] + noise(rng, 60, 12) / 4),
        group_names((16, 20, 24)),
    )
    order = rng.permutation(60)
    renamed = np.where(names == "A", "Z", names)[order]
    changed = study((5 - values[order]) * 1e7, renamed, subject=99 - person[order])
    options = {"group": "group", "subject": "subject", "trials": trials, "resamples": 1500}
    one, other = (
        engine.run("compare", curves, test=["fmax", "gpf", "l2"], threads=threads, **options)
        for curves, threads in ((study(values, names, subject=person), 1), (changed, 2))
    )
    assert "Because the residuals were skewed" in one.paragraphs[0]
    assert by_test(one).tolist() == by_test(other).tolist()
    assert sorted(one.tables["pairs"]["p_adjusted"]) == sorted(other.tables["pairs"]["p_adjusted"])
