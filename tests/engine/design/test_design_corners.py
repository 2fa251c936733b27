"""Awkward cases of paired, factorial and adjusted designs, and what the report says of them."""

import numpy as np
import pandas as pd
import pytest

import engine
from tests.design_support import compare, curves_of
from tests.support import noise
from tests.validation.simulated import crossed


def on_points(values, labels):
    return engine.Curves.from_matrix(range(values.shape[1]), values, labels)


@pytest.mark.parametrize("conditions", [2, 3, 4])
@pytest.mark.parametrize("method", ["auto", "permutation"])
def test_a_point_where_a_persons_conditions_agree_shows_nothing_about_them(conditions, method):
    labels, rng = crossed([10, 10], {"a": 2}, {"w": conditions}), np.random.default_rng(0)
    values = noise(rng, len(labels), 8) + (labels["w"] == "w0").to_numpy()[:, None] / 2
    values[:, 0] = rng.normal(size=20)[labels["subject"]]
    options = {"group": ["a", "w"], "method": method, "test": ["fmax", "gpf", "ftype", "l2"]}
    whole, rest = (compare(on_points(y, labels), **options) for y in (values, values[:, 1:]))
    for table, column in (("tests", "statistic"), ("effect_size", "G")):
        ours, theirs = (r.tables[table].query("effect != 'a'")[column] for r in (whole, rest))
        np.testing.assert_allclose(ours, theirs)
    assert any("could show an effect of w at position 0" in note for note in whole.notes)


@pytest.mark.parametrize("seen", [3, 4])
def test_a_point_with_too_few_people_for_the_covariates_hides_nothing(seen):
    rng = np.random.default_rng(0)
    labels = pd.DataFrame(rng.normal(size=(30, 2)), columns=["x", "z"])
    values = noise(rng, 30, 8) + 2 * labels[["x"]].to_numpy()
    values[seen:, 7] = np.nan
    report = engine.run("compare", on_points(values, labels), covariate=["x", "z"], resamples=199)
    assert report.tables["tests"]["p"][0] <= 0.01
    assert any("for the covariates: position 7" in note for note in report.notes)


def test_copies_of_a_curve_kept_as_trials_do_not_narrow_the_band():
    labels = crossed([15] * 4, {"a": 2, "b": 2})
    values = noise(np.random.default_rng(0), 60, 5) + (labels["a"] == "a0").to_numpy()[:, None]
    rows = np.repeat(np.arange(60), 10)
    once, copied = (
        compare(on_points(values[r], labels.iloc[r]), group=["a", "b"], trials="keep")
        for r in (slice(None), rows)
    )
    columns = ["fsnr", "fsnr_lower", "fsnr_upper"]
    np.testing.assert_allclose(
        copied.tables["pointwise"][columns], once.tables["pointwise"][columns], rtol=0.04, atol=1e-3
    )


def test_a_colon_in_a_columns_name_is_no_interaction():
    curves = curves_of(crossed([6] * 4, {"dose:mg": 2, "b": 2}))
    report = compare(curves, group=["dose:mg", "b"], test=["fmax", "gpf"])
    shown = [row[0] for row in report.listed_tables[0].shown_rows()]
    assert shown[:3] == ["dose:mg", "b", "dose:mg × b"]
    assert "dose × mg" not in " ".join([report.verdict, *report.paragraphs])
    assert "dose:mg and b" in report.paragraphs[1]


def test_effects_with_one_name_are_refused():
    with pytest.raises(engine.InputError, match="Rename"):
        compare(curves_of(crossed([6, 6], {"reference": 2})), group="reference", reference="0")


def test_fmax_is_listed_where_it_stands_in_for_the_neyman_test():
    curves = curves_of(crossed([6] * 4, {"a": 2, "b": 2}))
    for tests in (["neyman"], ["neyman", "fmax"]):
        report = compare(curves, group=["a", "b"], test=tests)
        primary = report.tables["tests"].query("role == 'primary'")
        assert primary["test"].tolist() == ["neyman", "neyman", "fmax"]
        assert "Fmax was used for a × b" in report.paragraphs[0]


def test_too_few_people_for_several_effects_is_not_called_no_evidence():
    report = compare(curves_of(crossed([4], within={"v": 2, "w": 2})), group=["v", "w"])
    assert report.verdict == (
        "This test cannot tell whether there is a difference by v, a difference by w or an "
        "interaction of v and w."
    )


def test_a_pair_that_cannot_be_adjusted_does_not_stop_the_analysis():
    labels = crossed([8] * 3, {"a": 3}).assign(x=[0] * 8 + [1] * 8 + [0, 1] * 4)
    report = compare(curves_of(labels), group="a", covariate="x")
    assert len(report.tables["pairs"]) == 2
    assert any('"a0" and "a1" were not compared' in note for note in report.notes)


def test_pairs_too_small_to_differ_are_named():
    report = compare(curves_of(crossed([2, 2, 9], {"a": 3})), group="a", resamples=999)
    assert any("could have been significant for a0 − a1" in note for note in report.notes)


def test_the_methods_say_how_l2_was_ranked():
    curves = curves_of(crossed([6, 6], {"a": 2}))
    for method, said in (("wild", True), ("permutation", False)):
        paragraph = compare(curves, group="a", test="l2", method=method).paragraphs[0]
        assert ("For L², resamples were ranked" in paragraph) == said


def test_the_methods_count_the_people_who_were_left_out():
    curves = curves_of(crossed([9], within={"w": 3}).iloc[1:])
    assert "All 9 people who were read were analysed" in compare(curves, group="w").paragraphs[0]
    said = compare(curves, group="w", missed_visits="drop").paragraphs[0]
    assert "Of 9 people read, 8 were analysed, and 1 was left out for lacking a level" in said


def test_a_pairs_limits_exclude_zero_exactly_where_it_is_significant(temperature):
    table = engine.run("compare", temperature).tables["differences"]
    excluded = (table["lower"] > 0) | (table["upper"] < 0)
    assert (excluded == (table["p_adjusted"] <= 0.05)).all()


def test_a_covariate_of_trials_is_tested_whether_or_not_they_are_averaged():
    curves = curves_of(
        crossed([9], within={"trial": 4}).assign(x=np.arange(36) % 4 + np.arange(36) / 99)
    )
    averaged, kept = (
        compare(curves, covariate="x", trials=trials).tables["tests"].set_index("effect")
        for trials in ("average", "keep")
    )
    assert averaged.index.tolist() == kept.index.tolist() == ["x", "x between people"]
    assert averaged["statistic"]["x"] == pytest.approx(kept["statistic"]["x"])


def test_permuting_groups_of_unequal_spread_in_a_mixed_design_is_warned_of():
    labels = crossed([8, 20], {"a": 2}, {"w": 2})
    values = noise(np.random.default_rng(0), 56, 6) * np.repeat([4, 1], [16, 40])[:, None]
    report = compare(on_points(values, labels), group=["a", "w"])
    assert any("assumes equal spreads" in each for each in report.warnings)


@pytest.mark.parametrize("method", ["auto", "permutation"])
def test_row_order_does_not_matter_with_cells_of_two(method):
    labels = crossed([2, 2, 2, 6], {"a": 2, "b": 2})
    values = noise(np.random.default_rng(0), 12, 5)
    labels["x"] = np.random.default_rng(1).normal(size=12)
    options = {"group": ["a", "b"], "covariate": "x", "subject": None, "method": method}
    one, other = (
        compare(on_points(values[rows], labels.iloc[rows]), **options).tables["pointwise"]
        for rows in (slice(None), slice(None, None, -1))
    )
    np.testing.assert_allclose(one["p_adjusted"], other["p_adjusted"])
