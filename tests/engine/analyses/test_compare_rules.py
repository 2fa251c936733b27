"""The rules that hold for every method, as properties."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from tests.support import by_test, group_names, noise, simulate, study

METHODS = st.sampled_from(["auto", "wild", "permutation", "bootstrap", "gaussian"])
TESTS = ["fmax", "gpf", "ftype", "l2"]


@st.composite
def studies(draw):
    """Small studies: smooth or scored on a few levels (so full of ties), with or without gaps."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    sizes = draw(st.lists(st.integers(4, 8), min_size=2, max_size=4))
    values = noise(rng, sum(sizes), draw(st.integers(4, 12)))
    if draw(st.booleans()):
        values = np.round(values)
    if draw(st.booleans()):
        values[rng.integers(len(values), size=3), [1, 2, 3]] = np.nan
    return values, group_names(sizes), rng


def p_values(curves, method, tests=TESTS, **options):
    report = engine.run("compare", curves, method=method, test=tests, resamples=600, **options)
    return [*report.tables["tests"]["p"], *report.tables["pointwise"]["p_adjusted"]]


@given(studies(), METHODS)
def test_threads_change_nothing(data, method):
    curves = study(*data[:2])
    assert p_values(curves, method, threads=1) == p_values(curves, method, threads=3)


@given(studies(), METHODS)
def test_order_of_rows_and_groups_changes_nothing(data, method):
    values, groups, rng = data
    order = rng.permutation(len(values))
    names = dict(zip("ABCD", rng.permutation(list("WXYZ")), strict=True))
    shuffled = study(values[order], [names[group] for group in groups[order]])
    assert p_values(shuffled, method) == p_values(study(values, groups), method)


@given(
    studies(),
    METHODS,
    st.sampled_from([1, -1, 1e-9, -3.7e12, 1e-120, 1e120]),
    st.sampled_from([0, 1, -273.15, 1e5]),
)
def test_shifting_rescaling_and_negating_change_no_p_value(data, method, scale, shift):
    values, groups, _ = data
    changed = study((values + shift) * scale, groups)
    assert p_values(changed, method) == p_values(study(values, groups), method)


@pytest.mark.slow
@given(studies(), METHODS, st.sampled_from([0, 0.1, 1e6]))
def test_a_point_where_all_agree_is_left_out_and_named(data, method, level):
    values, groups, _ = data
    padded = study(np.insert(values, 0, level, axis=1), groups)
    assert p_values(padded, method) == p_values(study(values, groups), method)
    notes = engine.run("compare", padded, method=method, resamples=19).notes
    assert any("all curves agree there: position 0" in note for note in notes)


@given(studies(), METHODS, st.sampled_from([0.01, 0.05, 0.5]))
def test_p_threshold_and_regions_agree(data, method, alpha):
    values, groups, _ = data
    values = values + (groups == "A")[:, None]
    report = engine.run("compare", study(values, groups), method=method, alpha=alpha, resamples=199)
    points, p = report.tables["pointwise"], by_test(report)["fmax"]
    assert 1 / 200 <= p <= 1
    assert p == points["p_adjusted"].min()
    above = points["F"] > points["critical"] * (1 + 1e-8)
    assert above.tolist() == (points["p_adjusted"] <= alpha).tolist()
    assert (len(report.tables["regions"]) > 0) == (p <= alpha)


@given(studies(), st.sampled_from([1e-7, 1e-3, 1, 1e5]))
def test_single_precision_search_changes_no_p_value(data, distinctness):
    """Fmax alone takes the quick path; beside GPF it is computed in double precision throughout."""
    values, groups, rng = data
    values = np.nan_to_num(values) + 2 * (groups == "A")[:, None]
    curves = study(
        np.hstack([values, values + distinctness * rng.normal(size=values.shape)]), groups
    )
    both = p_values(curves, "permutation", ["fmax", "gpf"])
    assert p_values(curves, "permutation", ["fmax"]) == [both[0], *both[2:]]


def test_p_counts_the_observed_arrangement():
    curves = simulate(np.random.default_rng(0), (30, 30), shifts=[0, 9])
    assert by_test(engine.run("compare", curves, resamples=499))["fmax"] == 1 / 500


def test_a_sample_too_small_for_alpha_says_so():
    report = engine.run("compare", simulate(np.random.default_rng(0), (3, 3), shifts=[0, 50]))
    assert by_test(report)["fmax"] == pytest.approx(2 / 20)
    assert "cannot tell" in report.verdict
    assert any("too small" in note for note in report.warnings)
    assert report.tables["pointwise"]["critical"].isna().all()


def test_a_point_with_too_few_curves_is_left_out():
    values, groups = noise(np.random.default_rng(0), 16, 6), group_names((8, 8))
    values[1:8, 4] = np.nan
    report = engine.run("compare", study(values, groups))
    assert report.tables["pointwise"]["t"].tolist() == [0, 1, 2, 3, 5]
    assert any("fewer than 3 people there: position 4" in note for note in report.notes)


def test_an_uneven_grid_weights_points_by_their_spacing():
    values, groups = noise(np.random.default_rng(0), 16, 4), group_names((8, 8))
    report = engine.run("compare", study(values, groups, [0, 1, 2, 10]), test="gpf")
    expected = np.average(report.tables["pointwise"]["F"], weights=[1, 1, 4.5, 8])
    assert by_test(report, "statistic")["gpf"] == pytest.approx(expected)


def test_a_range_in_pieces_is_the_same_as_those_points_alone(temperature):
    kept = np.r_[0:59, 334:365]
    alone = study(temperature.values[:, kept], temperature.labels["region"])
    assert p_values(temperature, "auto", range="1:59+335:365") == p_values(alone, "auto")


def test_many_points_span_several_tiles():
    curves = simulate(np.random.default_rng(0), (5, 5), 1100)
    mirrored = study(curves.values[:, ::-1], curves.labels["group"])
    for method in ("wild", "permutation"):  # both are exact here, so no random numbers differ
        ours, theirs = (
            engine.run("compare", c, method=method, test=TESTS) for c in (curves, mirrored)
        )
        assert by_test(ours).tolist() == by_test(theirs).tolist()


def test_trials_are_averaged_within_people():
    values = noise(np.random.default_rng(0), 36, 5)
    trials = study(values, group_names((18, 18)), subject=np.repeat(np.arange(12), 3))
    means = study(values.reshape(12, 3, 5).mean(axis=1), group_names((6, 6)))
    assert p_values(trials, "auto", subject="subject") == p_values(means, "auto")
    assert p_values(trials, "auto") == p_values(means, "auto")
    assert "same person" in engine.run("compare", trials, subject="none").doubts[0]


def test_perfect_separation_is_significant_and_flagged():
    values, groups = noise(np.random.default_rng(0), 16, 5), group_names((8, 8))
    values[:, 2] = groups == "A"
    for method in ("wild", "permutation", "bootstrap", "gaussian"):
        report = engine.run("compare", study(values, groups), method=method, test=TESTS)
        assert by_test(report)["fmax"] < 0.01
        assert any("infinite" in warning for warning in report.warnings)


def test_a_large_p_is_no_evidence_rather_than_no_difference():
    values = noise(np.random.default_rng(0), 8, 5)
    report = engine.run("compare", study(np.vstack([values, values]), group_names((8, 8))))
    assert report.verdict.startswith("There is no evidence of a difference")


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ("AAAAAA", {}, "nothing to compare"),
        ("AAAAAB", {}, '"B" has one'),
        ("AAABBB", {"group": "sex"}, 'no column "sex"'),
        ("AAABBB", {"range": "50:60"}, "No point lies in the range"),
        ("AAABBB", {"range": "3;5"}, "is not a range"),
        ("AAABBB", {"method": "asymptotic"}, "Fmax has no asymptotic"),
        ("AAABBB", {"alpha": 5}, "too large"),
        ("AAABBB", {"resamples": "many"}, "not a number"),
        ("AAABBB", {"colour": "red"}, 'no option "colour"'),
    ],
)
def test_bad_requests_name_their_cause(groups, options, message):
    curves = study(noise(np.random.default_rng(0), 6, 5), list(groups))
    with pytest.raises(engine.InputError, match=message):
        engine.run("compare", curves, **options)


@pytest.mark.parametrize(("spreads", "warned"), [([2, 1], True), ([1, 2], False), ([1, 1], False)])
def test_permuting_a_tiny_group_that_is_the_more_spread_is_warned_of(spreads, warned):
    curves = simulate(np.random.default_rng(0), (4, 12), spreads=spreads, length=0.02)
    warnings = engine.run("compare", curves, method="permutation", resamples=99).warnings
    assert any("a small group is the more spread" in each for each in warnings) == warned
