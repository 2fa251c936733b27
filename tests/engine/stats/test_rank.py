"""Wang and Akritas's statistics against their formulas, sum by sum."""

import itertools

import numpy as np
import pytest
from scipy import stats

import engine
from engine.stats import ranks
from tests.support import group_names, noise, simulate, study
from tests.validation.simulated import crossed


def rank_tests(curves, **options):
    return (
        engine.run("compare", curves, test="rank", **{"resamples": 199} | options)
        .tables["tests"]
        .set_index("effect")
    )


def slow_psi(r, j, k):
    n = len(r)
    if n < 4:
        plain = np.cov(r[:, j], r[:, k], ddof=0)[0, 1] ** 2
        return n * plain - (n - 1) * np.mean(
            [np.cov(np.delete(r, i, 0)[:, [j, k]].T, ddof=0)[0, 1] ** 2 for i in range(n)]
        )
    terms = (
        (r[a, j] - r[b, j]) * (r[a, k] - r[b, k]) * (r[c, j] - r[d, j]) * (r[c, k] - r[d, k])
        for a, b, c, d in itertools.permutations(range(n), 4)
    )
    return sum(terms) / (4 * n * (n - 1) * (n - 2) * (n - 3))


def slow_tests(groups, window, random_intercept):
    """Statistic and p for treatment, time, their interaction and the simple effect."""
    a, b, n = len(groups), groups[0].shape[1], np.array([len(g) for g in groups])
    m = np.array([g.mean(axis=0) for g in groups])
    by_group, by_time = m.mean(axis=1, keepdims=True), m.mean(axis=0)
    asb = a * ((by_time - m.mean()) ** 2).sum() / (b - 1)
    asc = ((m - by_group - by_time + m.mean()) ** 2).sum() / ((a - 1) * (b - 1))
    asd = ((m - by_time) ** 2).sum() / ((a - 1) * b)
    levelled = [g - g.mean(axis=1, keepdims=True) for g in groups]
    ase = sum(g.var(axis=0, ddof=1).sum() / len(g) for g in levelled) / (a * (b - 1))
    ase_d = sum(g.var(axis=0, ddof=1).sum() / len(g) for g in groups) / (a * b)
    near = [(j, k) for j in range(b) for k in range(b) if abs(j - k) <= window]
    source = levelled if random_intercept else groups
    zeta1 = sum(slow_psi(g, j, k) / (len(g) * (len(g) - 1)) for g in source for j, k in near)
    pairs = itertools.permutations([np.cov(g.T) / len(g) for g in source], 2)
    zeta2 = sum(one[j, k] * other[j, k] for one, other in pairs for j, k in near)
    zeta1, zeta2 = 2 * zeta1 / (a**2 * b), 2 * zeta2 / (a**2 * b)

    def normal(top, bottom, tau):
        return top / bottom, 2 * stats.norm.sf(abs(np.sqrt(b) * (top - bottom) / np.sqrt(tau)))

    lags = itertools.product(range(b), repeat=2) if random_intercept else near
    lags = list(lags)
    eta = [n.sum() / (b * len(g)) * sum(np.cov(g.T)[j, k] for j, k in lags) for g in groups]
    contrast = np.eye(a)[1:] - np.eye(a)[0]
    gaps = contrast @ by_group[:, 0]
    wald = n.sum() * b * gaps @ np.linalg.inv(contrast @ np.diag(eta) @ contrast.T) @ gaps
    tau_c = zeta1 + zeta2 / (a - 1) ** 2
    found = [
        (wald, stats.chi2.sf(wald, a - 1)),
        normal(asb, ase, zeta1 + zeta2),
        normal(asc, ase, tau_c),
    ]
    return found + [normal(asd, ase_d, tau_c)] * (not random_intercept)


@pytest.mark.parametrize("random_intercept", [False, True])
@pytest.mark.parametrize("original", [False, True])
def test_the_published_formulas_with_ties_and_a_group_of_three(original, random_intercept):
    values = np.round(2 * noise(np.random.default_rng(0), 12, 9, length=0.1))
    scores = values if original else stats.rankdata(values).reshape(values.shape)
    expected = slow_tests(np.split(scores, [4, 7]), 2, random_intercept)
    options = {"original_values": original, "random_intercept": random_intercept}
    found = rank_tests(study(values, group_names((4, 3, 5))), method="asymptotic", **options)
    np.testing.assert_allclose(found[["statistic", "p"]], expected, rtol=1e-8)


def test_resampling_uses_the_same_statistics_and_permutes_only_where_that_is_valid():
    curves = simulate(np.random.default_rng(0), (4, 6, 5), 30, length=0.1)
    formula, resampled = (
        rank_tests(curves, method="asymptotic"),
        rank_tests(curves, method="permutation"),
    )
    assert resampled.index.tolist() == ["group", "time", "group:time", "group at any time"]
    assert resampled["method"].tolist() == ["permutation", "wild", "wild", "permutation"]
    assert resampled["statistic"][1:].tolist() == pytest.approx(formula["statistic"][1:].tolist())


def test_exact_p_of_the_interaction_matches_a_literal_loop():
    curves = simulate(np.random.default_rng(0), (4, 5), 12)
    r = stats.rankdata(curves.values).reshape(9, 12)
    r -= r.mean(axis=1, keepdims=True)
    weights = np.repeat([1 / part.var(axis=0, ddof=1).sum() for part in (r[:4], r[4:])], [4, 5])
    signs = np.array(list(itertools.product([1, -1], repeat=9)))[:, :, None]
    flipped = signs * (r - np.average(r, axis=0, weights=weights))
    x, y = flipped[:, :4], flipped[:, 4:]
    f = ((x.mean(1) - y.mean(1)) ** 2).sum(1) / (x.var(1, ddof=1) / 4 + y.var(1, ddof=1) / 5).sum(1)
    assert rank_tests(curves, resamples=512)["p"]["group:time"] == pytest.approx(
        (f >= f[0] - 1e-9).mean()
    )


def test_a_monotone_change_of_scale_changes_nothing():
    curves = simulate(np.random.default_rng(0), (8, 8), shifts=[0, 1])
    assert rank_tests(study(np.exp(5 * curves.values), curves.labels["group"])).equals(
        rank_tests(curves)
    )


def test_crossed_factors_and_contrasts():
    labels = crossed([6] * 6, {"lure": 3, "colour": 2})
    rate = 1 + 4 * (labels["lure"] != "lure0").to_numpy()
    counts = np.random.default_rng(0).poisson(rate[:, None], (36, 20))
    curves = engine.Curves.from_matrix(range(20), counts, labels)
    contrasts = ["lure1+lure2 vs lure0", "lure1 vs lure2"]
    found = rank_tests(curves, group=["lure", "colour"], contrast=contrasts)
    assert {"lure", "colour", "lure:colour", "time", "colour:time", "lure:colour:time"} < set(
        found.index
    )
    assert found["p"][["lure", contrasts[0]]].tolist() == [0.005, 0.005]
    means = stats.rankdata(counts).reshape(6, 6, 20).mean(axis=2)
    gap, error = means[2:4].mean() - means[4:].mean(), means[2:].var(axis=1, ddof=1).sum() / 24
    assert found["statistic"][contrasts[1]] == pytest.approx(gap**2 / error)
    with pytest.raises(engine.InputError, match="not a contrast"):
        rank_tests(curves, group="lure", contrast="lure1 vs red")


def test_one_group_has_a_test_of_time_only():
    values = noise(np.random.default_rng(0), 10, 15) + np.arange(15) / 3
    report = engine.run("compare", study(values, ["A"] * 10), test="rank")
    assert report.tables["tests"][["effect", "p"]].to_numpy().tolist() == [["time", 2 / 1024]]
    assert report.verdict.startswith("The values change along the curve")


def test_relative_effects_are_chances():
    values, cell = np.round(noise(np.random.default_rng(0), 6, 4)), np.repeat([0, 1], 3)
    wins = (np.sign(values[..., None] - values.ravel()) + 1).mean(axis=-1) / 2
    np.testing.assert_allclose(
        ranks.relative_effects(values, cell), wins.reshape(2, 3, 4).mean(axis=1)
    )


def test_crossing_curves_in_a_crossed_design_are_pointed_out():
    labels = crossed([6] * 4, {"a": 2, "b": 2})
    values = np.tile(noise(np.random.default_rng(0), 12, 10), (2, 1)) + np.linspace(-3, 3, 10)
    values[12:] = values[12:, ::-1]
    curves = engine.Curves.from_matrix(range(10), values, labels)
    report = engine.run("compare", curves, group=["a", "b"], test="rank", resamples=199)
    assert any("The effect of a does change along it" in each for each in report.warnings)


def test_the_options_of_a_one_group_test_repeat_it():
    curves = study(noise(np.random.default_rng(0), 8, 9), list("AB") * 4, site=["here"] * 8)
    report = engine.run("compare", curves, group="site", test="rank", resamples=99)
    assert engine.run("compare", curves, **report.options.keywords()).verdict == report.verdict
