"""The guard for a group too small for signs that is more spread than the others."""

import numpy as np
import pytest
from scipy import stats

import engine
from engine.stats.rescaled import SpreadGuard
from engine.stats.sample import standardise
from tests.support import by_test, group_names, noise, study

SAID = "Because a group of fewer than 5 was more spread"


def chance_and_pooled(y, group):
    """At each point: what MSB would average by each group's own variance, and MSW."""
    n, variances = np.bincount(group)[:, None], own_variances(y, group)
    chance = ((1 - n / n.sum()) * variances).sum(axis=0) / (len(n) - 1)
    return chance, ((n - 1) * variances).sum(axis=0) / (n - 1).sum()


def own_variances(y, group):
    return np.array([y[group == g].var(axis=0, ddof=1) for g in np.unique(group)])


def literal_f(y, group, new_group, signs):
    """One resample, as the manual's formula has it."""
    n, (chance, pooled) = np.bincount(group), chance_and_pooled(y, group)
    spread = np.sqrt((own_variances(y, group) / pooled).mean(axis=1))
    means = np.array([y[group == g].mean(axis=0) for g in np.unique(group)])
    units = (y - means[group]) * (np.sqrt(n / (n - 1)) / spread)[group, None]
    resampled = spread[new_group, None] * (units + signs @ units / len(y))
    f = stats.f_oneway(*(resampled[new_group == g] for g in np.unique(group))).statistic
    return (
        f * np.mean(chance / pooled) / np.mean(np.divide(*chance_and_pooled(resampled, new_group)))
    )


@pytest.mark.parametrize("sizes", [(4, 11), (2, 5, 9)])
def test_resamples_equal_a_literal_version(sizes):
    rng = np.random.default_rng(0)
    group = np.repeat(range(len(sizes)), sizes)
    sample = standardise(noise(rng, len(group), 9) / (1 + group[:, None]), group, np.ones(9))
    model = SpreadGuard(sample)
    weights = model.scheme.draw(rng, 30)
    given = 7 + np.arange(1, 10) * sample.values  # any unit and origin must do
    expected = np.array(
        [literal_f(given, group, w[:-1].argmax(axis=0), w[-1]) for w in weights.swapaxes(0, 1)]
    )
    for points in (slice(None), slice(3, 5)):
        np.testing.assert_allclose(model.anova(weights, points).f, expected[:, points], 1e-6)


def spread(sizes, times, shift=0.0):
    """The first group's residuals are exactly so many times as spread as the others'."""
    rng = np.random.default_rng(0)
    parts = [stats.zscore(noise(rng, n, 32, 0.1), ddof=1) for n in sizes]
    return np.vstack([parts[0] * times + shift, *parts[1:]]), group_names(sizes)


@pytest.mark.parametrize(
    ("sizes", "times", "guarded"),
    [
        ((4, 12), 1.3, True),
        ((4, 12), 1.1, False),
        ((12, 4), 3, False),
        ((4, 4), 3, False),
        ((4, 6), 1.9, False),
        ((4, 4, 4), 2.1, False),  # the 5% point of F(3, 6) is 2.18²
        ((4, 4, 4), 2.3, True),
        ((4, 8, 12), 1.6, True),
        ((4, 8, 12), 1.4, False),
        ((5, 15), 3, False),
    ],
)
def test_when_it_applies(sizes, times, guarded):
    report = engine.run("compare", study(*spread(sizes, times)), resamples=99)
    assert (SAID in report.paragraphs[0]) == guarded


def test_it_only_raises_p_values_and_leaves_a_chosen_permutation_alone():
    curves = study(*spread((4, 12), 2, np.linspace(0, 9, 32)))
    tests = ["fmax", "gpf", "l2", "neyman", "wavelet"]
    report, plain = (
        engine.run("compare", curves, test=tests, method=method, resamples=1999)
        for method in ("auto", "permutation")
    )
    assert SAID not in plain.paragraphs[0]
    assert report.tables["tests"]["statistic"].equals(plain.tables["tests"]["statistic"])
    assert (by_test(report) >= by_test(plain)).all()
    points, gaps = report.tables["pointwise"], report.tables["differences"]
    assert (points["p_adjusted"] >= plain.tables["pointwise"]["p_adjusted"]).all()
    assert points["critical"][0] > 1.5 * plain.tables["pointwise"]["critical"][0]
    significant = (points["p_adjusted"] <= 0.05).tolist()
    assert (points["F"] > points["critical"]).tolist() == significant
    assert (gaps["lower"] > 0).tolist() == significant
    assert 0 < sum(significant) < 32


def test_a_result_that_it_overturns_says_so():
    report = engine.run("compare", study(*spread((4, 12), 2, 3.2)), resamples=1999)
    assert by_test(report)["fmax"] > 0.05
    assert any("not significant once that is allowed for" in each for each in report.warnings)
    assert any("fSNR band may overstate" in each for each in report.notes)


@pytest.mark.parametrize("kind", ["complete", "gaps", "trials"])
def test_order_names_units_and_threads_change_no_p_value(kind):
    rng = np.random.default_rng(1)
    values, names = spread((4, 6, 9), 3, 2)
    person = np.repeat(np.arange(19), 2 if kind == "trials" else 1)
    values, names = values[person] + noise(rng, len(person), 32) / 9, names[person]
    if kind == "gaps":
        values[::3, :7] = np.nan
    order = rng.permutation(len(person))
    renamed = np.where(names == "A", "Z", names)[order]
    changed = study((5 - values[order]) * 1e7, renamed, subject=99 - person[order])
    options = {"group": "group", "subject": "subject", "trials": "keep", "resamples": 1500}
    one, other = (
        engine.run("compare", curves, test=["fmax", "gpf", "l2"], threads=threads, **options)
        for curves, threads in ((study(values, names, subject=person), 1), (changed, 2))
    )
    assert SAID in one.paragraphs[0]
    assert by_test(one).tolist() == by_test(other).tolist()
    assert by_test(one).min() > 0.002  # or they would agree by being the least possible
