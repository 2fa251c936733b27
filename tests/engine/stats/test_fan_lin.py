"""The fast statistics against slow, literal ones, and Table 1 of Fan and Lin."""

import itertools

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.stats import fan_lin, transforms
from tests.support import by_test, group_names, noise, simulate, study
from tests.validation.simulated import crossed


def statistic(curves, test="neyman", **options):
    return engine.run("compare", curves, test=test, resamples=19, **options).tables["tests"][
        "statistic"
    ][0]


def slow_fourier(y):
    n, t = y.shape[-1], np.arange(y.shape[-1])
    waves = [np.ones(n)] + [f(2 * np.pi * k * t / n) for k in range(1, n) for f in (np.cos, np.sin)]
    return np.stack([y @ (wave / np.linalg.norm(wave)) for wave in waves[:n]], axis=-1)


def z_scores(x, y, pooled=False):
    v1, v2, n1, n2 = x.var(axis=0, ddof=1), y.var(axis=0, ddof=1), len(x), len(y)
    if pooled:
        v1 = v2 = ((n1 - 1) * v1 + (n2 - 1) * v2) / (n1 + n2 - 2)
    return (x.mean(axis=0) - y.mean(axis=0)) / np.sqrt(v1 / n1 + v2 / n2)


def slow_neyman(squares, df=1, variance=2):
    n = len(squares)
    best = max((sum(squares[:m]) - df * m) / np.sqrt(variance * df * m) for m in range(1, n + 1))
    loglog = np.log(np.log(n))
    return np.sqrt(2 * loglog) * best - (
        2 * loglog + 0.5 * np.log(loglog) - 0.5 * np.log(4 * np.pi)
    )


def slow_hanova_terms(groups):
    weights = [len(g) / g.var(axis=0, ddof=1) for g in groups]
    centre = sum(w * g.mean(axis=0) for w, g in zip(weights, groups, strict=True)) / sum(weights)
    return sum(w * (g.mean(axis=0) - centre) ** 2 for w, g in zip(weights, groups, strict=True))


@pytest.mark.parametrize("points", [15, 16])
@pytest.mark.parametrize("variances", ["separate", "pooled"])
def test_adaptive_neyman(points, variances):
    curves = simulate(
        np.random.default_rng(0), (7, 10), points, spreads=[2, 1], shifts=[0, 1], length=0.1
    )
    x, y, pooled = curves.values[:7], curves.values[7:], variances == "pooled"
    z = z_scores(slow_fourier(x), slow_fourier(y), pooled)
    assert statistic(curves, variances=variances) == pytest.approx(slow_neyman(z**2))
    assert statistic(curves, variances=variances, coefficients=6) == pytest.approx(
        slow_neyman(z[:6] ** 2)
    )
    adjusted = slow_neyman(z**2, variance=2 * 15**2 * 14 / (13**2 * 11))
    assert statistic(curves, variances=variances, t_adjustment=True) == pytest.approx(adjusted)
    independent = slow_neyman(slow_fourier(z_scores(x, y, pooled)) ** 2)
    assert statistic(curves, variances=variances, errors="independent") == pytest.approx(
        independent
    )


def test_hanova_and_its_pairs():
    curves = simulate(np.random.default_rng(0), (6, 9, 7), 12, spreads=[1, 2, 1], shifts=[0, 0, 2])
    groups = np.split(slow_fourier(curves.values), [6, 15])
    report = engine.run("compare", curves, test="neyman", resamples=199)
    assert report.tables["tests"]["statistic"][0] == pytest.approx(
        slow_neyman(slow_hanova_terms(groups), 2)
    )
    expected = [slow_neyman(z_scores(a, b) ** 2) for a, b in itertools.combinations(groups, 2)]
    assert report.tables["neyman_pairs"]["statistic"].tolist() == pytest.approx(expected)


def test_the_two_factor_extension():
    labels = crossed([5, 6, 7, 5, 6, 8], {"a": 3, "b": 2})
    values = noise(np.random.default_rng(0), len(labels), 10)
    cells = {
        key: slow_fourier(values[rows]) for key, rows in labels.groupby(["a", "b"]).indices.items()
    }
    terms = sum(slow_hanova_terms([cells[a, b] for a in ("a0", "a1", "a2")]) for b in ("b0", "b1"))
    curves = engine.Curves.from_matrix(range(10), values, labels)
    assert statistic(curves, group=["a", "b"]) == pytest.approx(slow_neyman(terms, 4))


@pytest.mark.parametrize("rule", ["fixed", "hard", "soft", "max"])
@pytest.mark.filterwarnings("ignore:Level value")
def test_wavelet_thresholding(rule):
    curves, n = simulate(np.random.default_rng(0), (20, 25), 128, length=0), 128
    each = np.hstack(pywt.wavedec(np.array(curves.values), "sym4", "periodization", level=7))
    x = z_scores(each[:20], each[20:])
    a = min(
        np.log(n) ** -2,
        {"hard": 4 / np.abs(x).max() ** 4, "soft": np.log((x**2).sum()) ** -2}.get(rule, 1),
    )
    delta = np.sqrt(2 * np.log(n * a))
    mean = np.sqrt(2 / np.pi) / a * delta * (1 + delta**-2)
    variance = np.sqrt(2 / np.pi) / a * delta**3 * (1 + 3 * delta**-2)
    expected = (
        (x**2).max()
        if rule == "max"
        else ((x[np.abs(x) > delta] ** 2).sum() - mean) / np.sqrt(variance)
    )
    assert statistic(curves, "wavelet", threshold=rule) == pytest.approx(expected)


@pytest.mark.parametrize("length", [4, 7, 16, 101, 365])
def test_transforms_are_orthonormal_at_any_length(length):
    identity = np.eye(length)
    for forward, back in (
        (transforms.fourier, transforms.inverse_fourier),
        (transforms.wavelet, transforms.inverse_wavelet),
    ):
        matrix = forward(identity)
        np.testing.assert_allclose(matrix @ matrix.T, identity, atol=1e-9)
        np.testing.assert_allclose(back(matrix), identity, atol=1e-9)


@pytest.mark.parametrize("method", ["permutation", "wild"])
def test_exact_p_matches_a_literal_loop(method):
    curves = simulate(np.random.default_rng(0), (4, 5), 8, shifts=[0, 1])
    y = slow_fourier(curves.values - curves.values.mean(axis=0))
    if method == "wild":
        sets = [
            np.split(np.array(s)[:, None] * y, [4]) for s in itertools.product([1, -1], repeat=9)
        ]
    else:
        sets = [(y[list(c)], np.delete(y, c, axis=0)) for c in itertools.combinations(range(9), 4)]
    null = np.array([slow_neyman(z_scores(*each) ** 2) for each in sets])
    p = by_test(engine.run("compare", curves, test="neyman", method=method))["neyman"]
    assert p == pytest.approx((null >= null[0] - 1e-9).mean())


TABLE_1 = {
    5: [5.21, 4.23, 3.50, 2.77, 1.77, 0.96],
    20: [6.07, 4.75, 3.77, 2.78, 1.41, 0.18],
    100: [6.41, 4.95, 3.90, 2.86, 1.41, 0.06],
    200: [6.43, 4.95, 3.89, 2.86, 1.42, 0.06],
}


@pytest.mark.parametrize("n", TABLE_1)
def test_table_1(n):
    alphas = np.array([0.01, 0.025, 0.05, 0.10, 0.25, 0.50])
    found = fan_lin.j_n(n, resamples=100_000, seed=1, job=engine.Job()).p(TABLE_1[n])
    # Three standard errors of both simulations, and what rounding to two decimals moves.
    allowed = 3 * np.sqrt(alphas * (1 - alphas) * (1e-5 + 1e-6)) + 0.005 * alphas * 0.8
    assert (np.abs(found - alphas) <= allowed).all()


@given(
    st.integers(0, 2**32),
    st.sampled_from(["neyman", "wavelet", "rank"]),
    st.sampled_from(["auto", "permutation"]),
)
def test_order_names_and_units_change_no_p_value(seed, test, method):
    rng = np.random.default_rng(seed)
    curves, order = simulate(rng, (9, 9), 21, length=0.1), rng.permutation(18)
    changed = study(-1e-7 * (curves.values[order] + 300), group_names((9, 9))[::-1][order])
    ours, theirs = (
        engine.run("compare", c, test=test, method=method, resamples=599, threads=n)
        for c, n in ((curves, 1), (changed, 2))
    )
    assert ours.tables["tests"]["p"].tolist() == theirs.tables["tests"]["p"].tolist()


@pytest.mark.parametrize("errors", ["stationary", "independent"])
def test_the_difference_is_rebuilt_from_the_kept_coefficients(errors):
    values, wave = (
        noise(np.random.default_rng(0), 400, 64, length=0),
        np.sin(np.arange(64) * np.pi / 16),
    )
    values[200:] += wave
    report = engine.run(
        "compare",
        study(values, group_names((200, 200))),
        test="neyman",
        errors=errors,
        resamples=19,
    )
    assert report.tables["coefficients"]["kept"].sum() == 5
    [figure] = (each for each in report.figures if each.title == "Rebuilt")
    line = figure.panels[0].layers[-1]
    assert line.label == "A − B, rebuilt"
    np.testing.assert_allclose(line.y, -wave, atol=0.15)


def test_uneven_grids_and_gaps_are_bridged_or_refused_with_the_reason():
    values, groups = noise(np.random.default_rng(0), 12, 8), group_names((6, 6))
    values[0, 3] = np.nan
    notes = " ".join(
        engine.run("compare", study(values, groups, np.arange(8) ** 2), test="neyman").notes
    )
    assert "evenly spaced" in notes
    assert "bridged" in notes
    values[1, 0] = np.nan
    with pytest.raises(engine.InputError, match=r"these do not: 2\."):
        engine.run("compare", study(values, groups), test="wavelet")
