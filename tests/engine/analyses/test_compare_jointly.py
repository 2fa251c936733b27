"""Several signals as one vector."""

import itertools

import numpy as np
import pandas as pd
import pytest
from statsmodels.multivariate.manova import MANOVA

import engine
from tests.correlated import as_signals, correlated, in_groups, visits
from tests.support import SHARED, group_names, needs_shared

THREE = ["hip_flexion", "knee_flexion", "ankle_dorsiflexion"]


def jointly(curves, **options):
    return engine.run("compare", curves, **{"jointly": True, "resamples": 999, **options})


def statistic(report, effect=None, column="statistic"):
    table = report.tables["joint"]
    return (table[table["effect"] == effect] if effect else table)[column].to_numpy()


@pytest.fixture
def values():
    return correlated(np.random.default_rng(0), 24, 3, 8, correlation=0.5)


@pytest.fixture(scope="module")
def gait():
    folder = SHARED / "validation"
    labels = folder / "gait_9_angles_people.csv"
    return engine.load(folder / "gait_9_angles.csv", signal="all", labels=labels, keep="side=R")


@needs_shared
@pytest.mark.parametrize(
    ("options", "expected", "at", "wilks"),
    [
        ({"drop": ["group=amputee", "medication=on"]}, 71.123053, 95, None),
        ({"drop": ["group=amputee", "medication=on"], "signal": None}, 111.915498, 95, None),
        (
            {"keep": "group=parkinson", "group": "medication", "subject": "person"},
            11.931007,
            83,
            None,
        ),
        ({"drop": "medication=on"}, 101.563227, 59, 0.271962),
        (
            {"keep": "medication=off", "group": (), "covariate": "updrs3_off"},
            16.449914,
            64,
            0.410991,
        ),
    ],
)
def test_the_values_of_spm1d(gait, options, expected, at, wilks):
    report = jointly(gait, **{"signal": THREE, "group": "group", **options}, method="permutation")
    found = statistic(report)
    assert (found.max(), found.argmax()) == (pytest.approx(expected, abs=1e-6), at)
    if wilks:
        assert statistic(report, column="wilks")[at] == pytest.approx(wilks, abs=1e-6)


def t2(first, second, pooled):
    gap, sizes = first.mean(axis=0) - second.mean(axis=0), np.array([len(first), len(second)])
    own = np.array([np.cov(first.T), np.cov(second.T)])
    if pooled:
        own[:] = np.tensordot(sizes - 1, own, 1) / (sizes.sum() - 2)
    return gap @ np.linalg.solve(np.tensordot(1 / sizes, own, 1), gap)


def test_exact_permutation_equals_a_literal_one(values):
    vectors = values[:2, :10].T  # points × people × signals
    largest = [
        max(t2(y[list(a)], np.delete(y, a, axis=0), pooled=True) for y in vectors)
        for a in itertools.combinations(range(10), 4)
    ]
    test = jointly(in_groups(values[:2, :10], (4, 6)), method="permutation").tables["tests"]
    assert test["statistic"][0] == pytest.approx(largest[0])
    assert test["p"][0] == pytest.approx(np.mean(np.array(largest) >= largest[0] - 1e-9))


def test_the_default_uses_each_groups_covariance_and_the_rows_that_are_there(values):
    values[:, :9] *= 2
    values[0, [2, 15], 5:] = np.nan
    there = [~np.isnan(y).any(axis=1) for y in values.T]
    expected = [
        t2(y[:9][seen[:9]], y[9:][seen[9:]], pooled=False)
        for y, seen in zip(values.T, there, strict=True)
    ]
    assert statistic(jointly(in_groups(values, (9, 15)))) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "permutation"])
def test_exact_signs_of_pairs_equal_literal_ones(values, method):
    changes = (values[:, 1:16:2] - values[:, 0:16:2]).T

    def largest(signs):
        turned = changes * np.array(signs)[:, None]
        return max(8 * y.mean(0) @ np.linalg.solve(np.cov(y.T), y.mean(0)) for y in turned)

    every = np.array([largest(signs) for signs in itertools.product([1, -1], repeat=8)])
    curves = as_signals(values[:, :16], visits(8, 2))
    test = jointly(curves, group="visit", subject="person", method=method).tables["tests"]
    assert test["statistic"][0] == pytest.approx(every[0])
    assert test["p"][0] == pytest.approx(np.mean(every >= every[0] - 1e-9))


@pytest.mark.parametrize("signals", [2, 3])
def test_factors_and_a_covariate_match_statsmodels(values, signals):
    labels = {"a": group_names((10, 14)), "b": np.tile(list("xyz"), 8), "age": np.sin(range(24))}
    curves = as_signals(values[:signals], labels)
    report = jointly(curves, group=["a", "b"], covariate="age", method="permutation")
    columns = {f"y{n}": values[n, :, 3] for n in range(signals)}
    formula = f"{' + '.join(columns)} ~ C(a, Sum) * C(b, Sum) + age"
    tests = MANOVA.from_formula(formula, pd.DataFrame(labels | columns)).mv_test().results
    terms = {"a": "C(a, Sum)", "b": "C(b, Sum)", "a:b": "C(a, Sum):C(b, Sum)", "age": "age"}
    for effect, term in terms.items():
        wilks, df = tests[term]["stat"].loc["Wilks' lambda", "Value"], 1 + ("b" in effect)
        chi2 = -(17 - (signals - df + 1) / 2) * np.log(wilks)
        assert statistic(report, effect, "wilks")[3] == pytest.approx(wilks)
        assert statistic(report, effect)[3] == pytest.approx(
            17 * (1 / wilks - 1) if effect == "a" else chi2
        )


@pytest.mark.parametrize("method", ["auto", "permutation"])
def test_mixing_the_signals_or_the_rows_changes_nothing(values, method):
    labels = pd.DataFrame({**visits(8, 3), "group": group_names((9, 15))})
    options = {"group": ["group", "visit"], "subject": "person", "method": method}
    rng = np.random.default_rng(1)
    order, mixed = rng.permutation(24), np.tensordot(rng.normal(size=(3, 3)), values, 1) * 1e5 + 7
    first = jointly(as_signals(values, labels), **options).tables["joint"]
    turned = as_signals(mixed[:, order], labels.iloc[order].reset_index(drop=True))
    pd.testing.assert_frame_equal(jointly(turned, **options).tables["joint"], first)


def test_it_finds_what_no_signal_shows_alone_and_says_which_carry_it():
    rng = np.random.default_rng(2)
    values = np.vstack([correlated(rng, 40, 2, correlation=0.98), correlated(rng, 40, 1)])
    values[:2, :20] += np.array([0.25, -0.25])[:, None, None]
    report = jointly(in_groups(values, (20, 20)))
    assert "differ between the groups in s1, s2 and s3 taken jointly" in report.verdict
    assert (report.tables["signals"]["p_adjusted"] > 0.05).all()
    shares = report.tables["shares"]["share"]
    assert shares.sum() == pytest.approx(1)
    assert shares[2] < 0.1


def test_what_cannot_be_tested_jointly_is_named(values):
    summed = np.round([*values, values[0] + values[2]], 3)
    short = engine.Curves.from_signals(
        {
            "X": in_groups(values, (12, 12)).signal("s1"),
            "Y": in_groups(values[..., :5], (12, 12)).signal("s2"),
        }
    )
    for curves, message in (
        (in_groups(summed, (12, 12)), '"s1", "s3" and "s4" are collinear'),
        (in_groups(values[:, :4], (2, 2)), "at most 2, and there are 3"),
        (short, "X has 8 points at position 0 to 7, and Y has 5 points"),
        (in_groups(values[:1], (12, 12)), "two or more signals"),
    ):
        with pytest.raises(engine.InputError, match=message):
            jointly(curves)
    assert len(statistic(jointly(short, crop="0:4", resample=5))) == 5


def test_rows_and_points_that_are_left_out_are_named(values):
    values[1, 3], values[2, :, 0], values[0, :, 7] = np.nan, 0, values[1, :, 7]
    values[0, 3, 7] = 1
    report = jointly(in_groups(values, (12, 12)))
    assert any("1 of the 24 rows could not be used" in each for each in report.warnings)
    assert report.tables["joint"]["t"].tolist() == [1, 2, 3, 4, 5, 6]
    assert sum("The joint test leaves out 1 point" in each for each in report.remarks) == 2
