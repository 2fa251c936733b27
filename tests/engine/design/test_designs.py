"""Paired, repeated, factorial and adjusted designs, against other programs."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
import spm1d
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.anova import AnovaRM, anova_lm

import engine
from tests.design_support import POINTS, compare, curves_of
from tests.support import EXAMPLES, SHARED, needs_shared
from tests.validation.simulated import crossed


def f_by_effect(curves, **options):
    table = compare(curves, **options).tables["pointwise"]
    return {name: rows["F"].to_numpy() for name, rows in table.groupby("effect", sort=False)}


def type_three(curves, formula):
    """Each effect's F at each point, by statsmodels."""
    fits = (smf.ols(formula, curves.labels.assign(y=y)).fit() for y in curves.values.T)
    table = pd.concat([anova_lm(fit, typ=3)["F"] for fit in fits], axis=1)
    return {
        re.sub(r"C\((\w+), Sum\)", r"\1", name): row.to_numpy() for name, row in table.iterrows()
    }


def assert_same(ours, theirs):
    assert ours
    for name, f in ours.items():
        np.testing.assert_allclose(f, theirs[name], rtol=1e-7)


def test_paired_matches_spm1d_and_is_exact():
    curves = curves_of(crossed([9], within={"w": 2}))
    first, second = curves.values[0::2], curves.values[1::2]
    assert_same(
        f_by_effect(curves, group="w"), {"w": spm1d.stats.ttest_paired(first, second).z ** 2}
    )
    flipped = np.array(list(itertools.product([1, -1], repeat=9)))[:, :, None] * (first - second)
    largest = (stats.ttest_1samp(flipped, 0, axis=1).statistic ** 2).max(axis=1)
    for method in ("permutation", "auto"):
        p = compare(curves, group="w", method=method, resamples=1000).tables["tests"]["p"][0]
        assert p == pytest.approx((largest >= largest[0] * (1 - 1e-12)).mean())


@pytest.mark.parametrize("within", [{"w": 3}, {"w": 2, "v": 3}, {"w": 2, "v": 3, "u": 2}])
def test_repeated_measures_match_statsmodels(within):
    curves = curves_of(crossed([7], within=within))
    fits = [
        AnovaRM(curves.labels.assign(y=y), "y", "subject", list(within)).fit()
        for y in curves.values.T
    ]
    table = pd.concat([fit.anova_table["F Value"] for fit in fits], axis=1)
    ours = f_by_effect(curves, group=list(within))
    assert len(ours) == 2 ** len(within) - 1
    assert_same(ours, {name: row.to_numpy() for name, row in table.iterrows()})


@pytest.mark.parametrize(
    ("between", "within", "analysis"),
    [
        ({"a": 3}, {"w": 3}, spm1d.stats.anova2onerm),
        ({"a": 2, "b": 2}, {"w": 3}, spm1d.stats.anova3onerm),
        ({"a": 2}, {"w": 2, "v": 3}, spm1d.stats.anova3tworm),
    ],
)
def test_mixed_designs_match_spm1d(between, within, analysis):
    labels = crossed([5] * int(np.prod(list(between.values()))), between, within)
    curves, names = curves_of(labels), [*between, *within]
    codes = [pd.factorize(labels[name])[0] for name in [*names, "subject"]]
    theirs = analysis(np.array(curves.values), *codes, equal_var=True)
    ours = f_by_effect(curves, group=names)
    assert_same(ours, {name: each.z for name, each in zip(ours, theirs, strict=True)})


@pytest.mark.parametrize("gaps", [False, True])
def test_unbalanced_factorial_with_covariates_is_type_three(gaps):
    labels = crossed([3, 7, 4, 5, 9, 4, 6, 3, 5, 4, 4, 8], {"a": 2, "b": 3, "c": 2})
    labels["age"], labels["mass"] = np.random.default_rng(1).normal(50, 9, (2, len(labels)))
    values = np.array(curves_of(labels).values)
    if gaps:
        values[[4, 20, 21], [0, 0, 2]] = np.nan
    curves = engine.Curves.from_matrix(range(POINTS), values, labels)
    ours = f_by_effect(curves, group=["a", "b", "c"], covariate=["age", "mass"])
    assert len(ours) == 9
    assert_same(ours, type_three(curves, "y ~ C(a, Sum) * C(b, Sum) * C(c, Sum) + age + mass"))


def test_unbalanced_mixed_design_matches_its_two_strata():
    labels = crossed([4, 9, 6], {"a": 3}, {"w": 2})
    curves, people = curves_of(labels), labels[::2].reset_index(drop=True)
    before, after = curves.values[0::2], curves.values[1::2]
    between, within = (
        type_three(engine.Curves.from_matrix(range(POINTS), y, people), "y ~ C(a, Sum)")
        for y in (before + after, before - after)
    )
    expected = {"a": between["a"], "w": within["Intercept"], "a:w": within["a"]}
    assert_same(f_by_effect(curves, group=["a", "w"]), expected)


def test_a_covariate_that_changes_within_people():
    labels = crossed([8], within={"w": 3})
    labels["x"] = np.random.default_rng(1).normal(size=24) + np.tile([0, 1, 2], 8)
    curves = curves_of(labels)
    ours = f_by_effect(curves, group="w", covariate="x")
    means = engine.Curves.from_matrix(
        range(POINTS),
        curves.values.reshape(8, 3, -1).mean(axis=1),
        labels.groupby("subject")[["x"]].mean(),
    )
    between = {"x between people": type_three(means, "y ~ x")["x"]}
    assert_same(ours, type_three(curves, "y ~ C(subject, Sum) + C(w, Sum) + x") | between)


def test_regression_alone_gives_the_slope():
    labels = crossed([20]).assign(x=np.arange(20) * 3.0)
    curves = engine.Curves.from_matrix(
        range(POINTS), curves_of(labels).values - labels[["x"]].to_numpy(), labels
    )
    report = compare(curves, covariate="x")
    assert_same(
        f_by_effect(curves, covariate="x"),
        {"x": spm1d.stats.regress(np.array(curves.values), labels["x"]).z ** 2},
    )
    region = report.tables["regions"].iloc[0]
    assert region["difference"] == pytest.approx(
        stats.linregress(labels["x"], curves.values[:, int(region["peak_t"])]).slope
    )
    assert "lower for each unit of x" in report.verdict


def test_one_group_against_a_number_or_a_curve(tmp_path):
    curves = curves_of(crossed([12]))
    (tmp_path / "norm.csv").write_text("time,value\n0,99\n1.5,100.5\n3,102")
    for reference, expected in (("0", 0), ("100", 100), (tmp_path / "norm.csv", 99 + np.arange(4))):
        f = stats.ttest_1samp(curves.values - expected, 0).statistic ** 2
        assert_same(f_by_effect(curves, reference=reference, method="auto"), {"reference": f})


def test_the_robust_f_is_the_hc2_wald_test_and_its_resamples_are_literal():
    labels = crossed([3, 2, 2, 3], {"a": 2, "b": 2}).assign(
        x=np.random.default_rng(2).normal(size=10)
    )
    curves = curves_of(labels)
    design = smf.ols("x ~ C(a, Sum) * C(b, Sum)", labels).exog
    design = np.column_stack([design, labels["x"]])
    solve, others = np.linalg.pinv(design), np.delete(design, 1, axis=1)
    y, cell = curves.values, np.repeat(range(4), [3, 2, 2, 3])
    scaled = (y - design @ solve @ y) / np.linalg.norm(
        y - others @ np.linalg.pinv(others) @ y, axis=0
    )
    sd = np.sqrt(np.bincount(cell, (scaled**2).sum(axis=1)) / (np.bincount(cell) - 1))[cell, None]
    reduced = y - others @ np.linalg.lstsq(others / sd, y / sd)[0]
    flipped = np.array(list(itertools.product([1, -1], repeat=10)))[:, :, None] * reduced
    residuals, leverage = flipped - design @ solve @ flipped, np.diag(design @ solve)
    f = (solve[1] @ flipped) ** 2 / (solve[1] ** 2 / (1 - leverage) @ residuals**2)
    fit = smf.ols("y ~ C(a, Sum) * C(b, Sum) + x", labels.assign(y=curves.values[:, 0])).fit(
        cov_type="HC2"
    )
    assert f[0, 0] == pytest.approx(fit.tvalues.iloc[1] ** 2)
    table = compare(curves, group=["a", "b"], covariate="x", method="auto", resamples=2000).tables[
        "pointwise"
    ]
    np.testing.assert_allclose(table["F"][:POINTS], f[0])
    np.testing.assert_allclose(
        table["p_adjusted"][:POINTS], (f.max(axis=1)[:, None] >= f[0] * (1 - 1e-9)).mean(axis=0)
    )


def test_permuted_residuals_match_a_literal_freedman_lane():
    labels = crossed([3, 3], {"a": 2}).assign(x=[1.0, 4, 2, 6, 3, 9])
    curves = curves_of(labels)
    design = np.column_stack([np.ones(6), labels["x"], np.repeat([0, 1], 3)])
    reduced = curves.values - design[:, :2] @ np.linalg.lstsq(design[:, :2], curves.values)[0]
    moved = reduced[np.array(list(itertools.permutations(range(6))))]
    errors = [
        np.square(moved - d @ np.linalg.pinv(d) @ moved).sum(axis=1)
        for d in (design[:, :2], design)
    ]
    largest = ((errors[0] - errors[1]) / errors[1]).max(axis=1)
    p = compare(curves, group="a", covariate="x", resamples=720).tables["tests"]["p"][0]
    assert p == pytest.approx((largest >= largest[0] * (1 - 1e-9)).mean())


@pytest.mark.slow
@given(
    st.integers(0, 2**32), st.sampled_from(["auto", "permutation"]), st.sampled_from([-1e-8, 3e9])
)
def test_order_names_and_units_change_no_p_value(seed, method, scale):
    rng = np.random.default_rng(seed)
    labels = crossed([4, 6, 5], {"a": 3}, {"w": 3})
    labels["x"] = rng.normal(size=15)[labels["subject"]]
    curves, order = curves_of(labels, seed), rng.permutation(45)
    renamed = labels.replace({"a0": "z", "w1": "y"}).assign(
        subject=rng.permutation(15)[labels["subject"]]
    )
    changed = engine.Curves.from_matrix(
        range(POINTS), (curves.values[order] + 5) * scale, renamed.iloc[order]
    )
    ours, theirs = (
        compare(
            each, group=["a", "w"], covariate="x", method=method, test=["fmax", "l2"], threads=n
        ).tables
        for each, n in ((curves, 1), (changed, 2))
    )
    assert ours["tests"]["p"].tolist() == theirs["tests"]["p"].tolist()
    assert sorted(ours["pairs"]["p_adjusted"]) == sorted(theirs["pairs"]["p_adjusted"])


def test_pairs_are_paired_where_the_design_is():
    curves = curves_of(crossed([12], within={"w": 3}))
    table = compare(curves, group="w", control="w1", resamples=4096).tables["differences"]
    assert table[["first", "second"]].drop_duplicates().to_numpy().tolist() == [
        ["w0", "w1"],
        ["w2", "w1"],
    ]
    gaps = [curves.values[level::3] - curves.values[1::3] for level in (0, 2)]
    np.testing.assert_allclose(
        table["difference"], np.concatenate([gap.mean(axis=0) for gap in gaps])
    )
    multiples = (table["upper"] - table["difference"]) / np.concatenate(
        [stats.sem(gap) for gap in gaps]
    )
    assert multiples.to_numpy() == pytest.approx(np.repeat(multiples[::POINTS], POINTS).to_numpy())
    assert multiples.between(stats.t.isf(0.025, 11), stats.t.isf(0.025 / 16, 11)).all()


@pytest.mark.parametrize("method", ["wild", "permutation"])
@pytest.mark.parametrize("design", [({"a": 2}, {}), ({"a": 4}, {}), ({"a": 2}, {"w": 2})])
def test_a_band_excludes_zero_exactly_where_its_pair_is_significant(design, method):
    labels = crossed([9] * design[0]["a"], *design)
    values = curves_of(labels).values + np.outer(labels["a"] == "a0", [0, 1, 3, 6])
    curves = engine.Curves.from_matrix(range(POINTS), values, labels)
    table = compare(curves, group=[*design[0], *design[1]], method=method, resamples=999).tables[
        "differences"
    ]
    clear = (table["lower"] > 0) | (table["upper"] < 0)
    assert clear.tolist() == (table["p_adjusted"] <= 0.05).tolist()
    assert 0 < clear.sum() < len(clear)
    means = [values[labels["a"] == level].mean(axis=0) for level in ("a0", "a1")]
    np.testing.assert_allclose(table["difference"][:POINTS], means[0] - means[1])


def test_whoever_lacks_a_condition_or_a_covariate_is_named():
    labels = crossed([9], within={"w": 2}).assign(x=np.repeat([np.nan, *range(8)], 2))
    curves = curves_of(labels.assign(id=[f"P{n}" for n in labels["subject"]])[:-1])
    report = compare(curves, group="w", covariate="x", missed_visits="drop")
    assert 'Left out for having no "x": P0, w w0; and P0, w w1.' in report.notes
    assert 'Left out for lacking a level of "w": 8.' in report.notes
    assert report.details[0].startswith("7 people, each at 2 levels of w")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[(t["a"] != "a0") | (t["b"] != "b0")], {"group": ["a", "b"]}, "empty cell"),
        (lambda t: t.assign(b=t["a"] + "!"), {"group": ["a", "b"]}, "confounded"),
        (
            lambda t: t.assign(x=t["a"] == "a0"),
            {"group": "a", "covariate": "x"},
            "cannot be told apart",
        ),
        (lambda t: t.assign(x=7.0), {"group": "a", "covariate": "x"}, "does not vary"),
        (
            lambda t: t.assign(x=["12kg", *map(str, t["subject"][1:])]),
            {"group": "a", "covariate": "x"},
            "mostly numbers",
        ),
        (lambda t: t, {"group": "w", "test": "rank"}, "within people"),
        (lambda t: t, {"group": ["a", "b"], "test": "wavelet"}, "two groups"),
        (lambda t: t, {"group": "w", "method": "bootstrap"}, "independent groups"),
        (lambda t: t, {"group": "a", "control": "sham"}, 'no group "sham"'),
        (lambda t: t.assign(a=["a1", *t["a"][1:]]), {"group": "a"}, 'except "0"'),
    ],
)
def test_what_cannot_be_tested_is_explained(change, options, message):
    with pytest.raises(engine.InputError, match=message):
        compare(curves_of(change(crossed([4] * 4, {"a": 2, "b": 2}, {"w": 2}))), **options)


def test_paired_effect_size_is_cohens_d_for_pairs_over_root_two():
    labels = crossed([15], within={"w": 2})
    values = curves_of(labels).values + 2 * (labels[["w"]].to_numpy() == "w1")
    curves, gap = (
        engine.Curves.from_matrix(range(POINTS), values, labels),
        values[1::2] - values[0::2],
    )
    expected = np.sqrt((gap.mean(axis=0) / gap.std(axis=0, ddof=1)) ** 2 - 1 / 15) / np.sqrt(2)
    size = engine.run("effect-size", curves, group="w", subject="subject", resamples=99).tables[
        "pointwise"
    ]
    same = compare(curves, group="w").tables["pointwise"]
    np.testing.assert_allclose(size["fsnr"], expected)
    np.testing.assert_allclose(same[["fsnr", "fsnr_lower"]], size[["fsnr", "lower"]], rtol=1e-6)


@pytest.mark.slow
def test_a_paired_plan_needs_what_a_paired_t_test_needs():
    report = engine.run(
        "sample-size", None, effect=0.5 / np.sqrt(2), paired=True, points=2, correlation_length=1000
    )
    assert report.tables["sample_size"].loc[0, ["n_per_group", "total"]].tolist() == pytest.approx(
        [34, 34], abs=2
    )


def test_the_gait_example_as_repeated_measures():
    curves = engine.load(EXAMPLES / "grf_speed_trials.csv")
    assert '"subject"' in engine.run("compare", curves, resamples=19).doubts[0]
    report = engine.run("compare", curves, subject="subject")
    assert (
        report.details[0]
        == "10 people, each at 3 levels of speed, with 20 curves each, which are averaged."
    )
    assert report.tables["tests"]["p"][0] == 2 / 1024
    for smooth in ("none", "bic"):
        assert (
            engine.run("effect-size", curves, subject="subject", smooth=smooth).tables["summary"][
                "G"
            ][0]
            > 1
        )
    assert (
        engine.run("sample-size", curves, subject="subject", studies=100).tables["sample_size"][
            "total"
        ][0]
        == 4
    )


@needs_shared
def test_dti_as_group_by_sex_with_visits():
    curves = engine.load(SHARED / "validation" / "dti_cca.csv")
    report = engine.run("compare", curves, group=["group", "sex"], subject="subject", resamples=999)
    assert report.tables["tests"]["effect"].tolist() == ["group", "sex", "group:sex"]
    assert report.tables["cells"]["people"].sum() == 142
    assert report.tables["tests"]["p"][0] == 0.001
