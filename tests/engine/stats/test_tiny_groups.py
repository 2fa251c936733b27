"""Groups, and studies, that are too small for changes of sign."""

import itertools

import numpy as np
import pytest
from scipy import stats

import engine
from engine.stats.sample import standardise
from engine.stats.tiny_groups import TinyGroups
from tests.support import STUDIES, by_test, group_names, noise, study

SAID = "with random signs and rescaled to each group"
POINTS = 17
NEAR = np.exp(-np.square((np.linspace(0, 1, POINTS)[:, None] - np.linspace(0, 1, POINTS)) * 4) / 2)
NEAR /= NEAR.sum(axis=0)


def literal_variances(y, group):
    own = np.array([y[group == g].var(axis=0, ddof=1) for g in np.unique(group)])
    df = np.bincount(group)[:, None] - 1
    common = (df * own).sum(axis=0) / df.sum()
    for _ in range(2):
        ratios = own / common @ NEAR
        common = (df * own / ratios).sum(axis=0) / df.sum()
    return ratios * common


def means_of(y, group):
    return np.array([y[group == g].mean(axis=0) for g in np.unique(group)])


def literal_z(y, group, stretch):
    n, k = np.bincount(group)[:, None], group.max() + 1
    w, means = n / literal_variances(y, group), means_of(y, group)
    doubt = ((1 - w / w.sum(axis=0)) ** 2 / ((n - 1) * stretch)).sum(axis=0)
    f = (w * (means - np.average(means, weights=w, axis=0)) ** 2).sum(axis=0) / (k - 1)
    f /= 1 + 2 * (k - 2) / (k**2 - 1) * doubt
    d = 1 / ((1 - 1 / stretch) / (len(y) - k) + 3 * doubt / (k**2 - 1))
    return (d + (k - 1) / 2 - 1) * np.log(1 + (k - 1) * f / d)


@pytest.mark.parametrize("sizes", [(4, 11), (3, 5, 9)])
def test_the_statistic_and_its_resamples_equal_a_literal_version(sizes):
    rng, group = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    values = noise(rng, len(group), POINTS) / (1 + group[:, None])
    sample = standardise(values, group, np.ones(POINTS))
    model, y, df = (
        TinyGroups(sample),
        7 + np.arange(1, POINTS + 1) * sample.values,
        len(group) - len(sizes),
    )
    sd = np.sqrt(literal_variances(y, group))
    units, middle = (y - means_of(y, group)[group]) / sd[group], NEAR[:, POINTS // 2]
    stretch = max(1, (1 + 1 / df) / (middle @ (units.T @ units / df) ** 2 @ middle - 1 / df))
    np.testing.assert_allclose(model.observed.chi_squares, literal_z(y, group, stretch))
    units *= np.sqrt(np.divide(sizes, np.subtract(sizes, 1)))[group, None]
    weights = model.scheme.draw(rng, 20)
    landed = weights[:-1].argmax(axis=0)
    expected = np.array(
        [
            literal_z(units * signs[:, None] * sd[own], own, stretch)
            for own, signs in zip(landed, weights[-1], strict=True)
        ]
    )
    for points in (slice(None), slice(3, 5)):
        np.testing.assert_allclose(
            model.resampled(weights, points).chi_squares, expected[:, points]
        )


def spread(sizes, times, shift=0.0):
    """The first group's residuals are exactly so many times as spread as the others'."""
    rng = np.random.default_rng(0)
    parts = [stats.zscore(noise(rng, n, 32, 0.1), ddof=1) for n in sizes]
    return np.vstack([parts[0] * times + shift, *parts[1:]]), group_names(sizes)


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


@pytest.mark.parametrize(
    ("sizes", "method"),
    [
        ((4, 12), "rescaled"),
        ((5, 15), "rescaled"),
        ((4, 4, 4), "rescaled"),
        ((4, 4), "permutation"),
        ((3, 3), "permutation"),
        ((5, 5), "wild"),
        ((6, 20), "wild"),
    ],
)
def test_when_it_applies(sizes, method):
    report = engine.run("compare", study(*spread(sizes, 1)), resamples=99)
    assert report.tables["tests"]["method"][0] == method


def test_the_band_the_threshold_and_the_p_values_agree():
    report = engine.run("compare", study(*spread((4, 12), 2, np.linspace(0, 9, 32))), resamples=999)
    points, gaps = report.tables["pointwise"], report.tables["differences"]
    significant = (points["p_adjusted"] <= 0.05).tolist()
    assert (points["F"] > points["critical"]).tolist() == significant
    assert (gaps["lower"] > 0).tolist() == significant
    assert 0 < sum(significant) < 32


def test_the_canadian_regions_still_differ(temperature, precipitation):
    assert by_test(engine.run("compare", temperature))["fmax"] == pytest.approx(0.002, abs=0.0015)
    assert by_test(engine.run("compare", precipitation))["fmax"] < 0.002


def test_five_people_at_three_speeds_can_be_significant():
    curves = engine.load(STUDIES / "five_people_three_speeds.csv")
    for method in ("auto", "permutation"):
        report = engine.run("compare", curves, group="speed", subject="subject", method=method)
        assert by_test(report)["fmax"] == pytest.approx(1 / 1296)
    assert "too few people to test pairs" in report.verdict


def test_conditions_are_permuted_as_a_literal_loop_would():
    y = noise(np.random.default_rng(3), 9, 5).reshape(3, 3, 5) + np.arange(3)[:, None]

    def fmax(y):
        y = y - y.mean(axis=1, keepdims=True)
        return (
            3 * (y.mean(axis=0) ** 2).sum(axis=0) / ((y - y.mean(axis=0)) ** 2).sum(axis=(0, 1))
        ).max()

    orders = itertools.product(itertools.permutations(range(3)), repeat=3)
    expected = np.mean([fmax(y[np.arange(3)[:, None], each]) >= fmax(y) - 1e-9 for each in orders])
    curves = study(y.reshape(9, 5), ["pre", "mid", "post"] * 3, subject=np.repeat(range(3), 3))
    options = {"group": "group", "subject": "subject"}
    assert by_test(engine.run("compare", curves, method="permutation", **options))[
        "fmax"
    ] == pytest.approx(expected)
    both = engine.Curves.from_signals({"a": curves, "b": curves})
    found = engine.run("compare", both, method="permutation", **options).tables["signals"]
    assert found["p_adjusted"].tolist() == pytest.approx([expected] * 2)
