import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from patsy import dmatrix
from scipy import stats

import engine
from engine.stats import noncentral, splines
from tests.support import (
    EXAMPLES,
    SHARED,
    by_test,
    group_names,
    needs_shared,
    noise,
    simulate,
    study,
)
from tests.validation.simulated import sparse

SEASONS = ["1:365", "60:151", "152:243", "244:334", "1:59+335:365"]
TABLE_2_9 = {
    "temperature": [(1.36, 1.41), (1.47, 1.5), (1.01, 0.99), (1.48, 1.51), (1.42, 1.42)],
    "precipitation": [(0.76, 0.73), (0.81, 0.78), (0.56, 0.53), (0.7, 0.67), (0.92, 0.89)],
}


def run(curves, **options):
    return engine.run("effect-size", curves, **{"resamples": 500} | options)


@pytest.mark.parametrize("name", TABLE_2_9)
def test_all_of_parks_table_2_9(name, request):
    summary = run(request.getfixturevalue(name), range=SEASONS).tables["summary"]
    assert summary["range"].tolist() == SEASONS
    np.testing.assert_allclose(summary[["G", "G_star"]], TABLE_2_9[name], atol=0.01)
    assert (summary[["p", "p_star"]] < 0.05).all(axis=None)
    for season in SEASONS:  # the thesis's p-values assume equal spreads, as permutation does
        asked = {"range": season, "test": ["gpf", "ftype"], "resamples": 500}
        report = engine.run("compare", request.getfixturevalue(name), method="permutation", **asked)
        assert (report.tables["tests"]["p"] < 0.01).all()
    assert ((summary["G_lower"] < summary["G"]) & (summary["G"] < summary["G_upper"])).all()


def test_partial_curves_use_the_number_there_at_each_point():
    values, groups = noise(np.random.default_rng(0), 30, 8), group_names((14, 16))
    values[14:] += 1
    values[:5, :3] = values[20:27, 6:] = np.nan
    f = stats.f_oneway(values[:14], values[14:], nan_policy="omit").statistic
    squares = (f - 1) / (~np.isnan(values)).sum(axis=0)
    tables = run(study(values, groups)).tables
    np.testing.assert_allclose(tables["pointwise"]["fsnr"], np.sqrt(np.maximum(squares, 0)))
    assert tables["summary"]["G"][0] == pytest.approx(np.sqrt(squares.mean()))
    assert tables["pointwise"]["n"].tolist() == [25, 25, 25, 30, 30, 30, 23, 23]


@pytest.mark.parametrize(("df1", "df2", "true"), [(1, 18, 0), (1, 18, 3), (3, 8, 9), (2, 57, 130)])
def test_noncentral_limits_cover_exactly_and_never_collapse(df1, df2, true):
    evenly = (np.arange(2000) + 0.5) / 2000
    f = stats.ncf.ppf(evenly, df1, df2, true) if true else stats.f.ppf(evenly, df1, df2)
    lower, upper = noncentral.limits(f, df1, df2, 0.1)
    assert ((lower <= true) & (true <= upper)).mean() == pytest.approx(0.9, abs=0.001)
    assert (upper > 2).all()


def test_smoothed_means_and_variance_match_statsmodels():
    rng = np.random.default_rng(0)
    person, t = np.repeat(np.arange(60), 4), rng.random(240)
    y = np.sin(5 * t) + (person >= 30) * t + (1 + t) * rng.normal(size=240)
    data, at = splines.Scatter(person, t, y, np.array([30, 30])), np.sort(t)
    found = splines.smoothed_moments(data, at, 3, 1.0)
    knots = np.linspace(t.min(), t.max(), 5)[1:-1]
    design = np.asarray(dmatrix("cr(t, knots=knots) - 1", {"t": t, "knots": knots}))
    fits = [
        design @ sm.OLS(y[rows], design[rows]).fit().params for rows in (person < 30, person >= 30)
    ]
    np.testing.assert_allclose(found.means, np.array(fits)[:, np.argsort(t)], atol=1e-9)
    squares = (y - np.where(person < 30, *fits)) ** 2
    gamma = sm.GLM(squares, design, sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-12)
    np.testing.assert_allclose(
        found.influence.squares.sum(axis=0), gamma.mu[np.argsort(t)], rtol=1e-5
    )


def test_bic_finds_more_knots_for_more_wiggles():
    values, t = noise(np.random.default_rng(0), 20, 60, length=0), np.linspace(0, 1, 60)
    knots = [
        run(study(values + 3 * np.sin(w * t), group_names((10, 10))), smooth=True).tables["shape"][
            "knots"
        ][0]
        for w in (0, 25)
    ]
    assert knots[0] == 0
    assert knots[1] >= 7


def test_percentile_band_matches_a_literal_bootstrap():
    rng = np.random.default_rng(0)
    curves = simulate(rng, (12, 15), 4, shifts=[0, 2])
    first, second = (
        part[rng.integers(len(part), size=(40_000, len(part)))]
        for part in np.split(curves.values, [12])
    )
    drawn = np.sqrt(np.maximum(stats.f_oneway(first, second, axis=1).statistic - 1, 0) / 27)
    table = run(curves, band="percentile", resamples=40_000).tables["pointwise"]
    np.testing.assert_allclose(
        table[["lower", "upper"]].T, np.quantile(drawn, [0.05, 0.95], axis=0), atol=0.015
    )


@pytest.mark.parametrize("trials", ["average", "keep"])
def test_copies_of_a_persons_curve_add_no_certainty(trials):
    once = simulate(np.random.default_rng(0), (15, 15), shifts=[0, 1])
    rows = np.repeat(np.arange(30), 6)
    copied = study(once.values[rows], once.labels["group"][rows].tolist(), subject=rows)
    ours, plain = run(copied, subject="subject", trials=trials).tables, run(once).tables
    np.testing.assert_allclose(ours["pointwise"]["fsnr"], plain["pointwise"]["fsnr"], atol=1e-9)
    np.testing.assert_allclose(ours["pointwise"]["upper"], plain["pointwise"]["upper"], rtol=0.03)
    assert ours["summary"]["p"][0] == plain["summary"]["p"][0]


def test_variation_is_split_into_its_true_parts():
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(600), rng.integers(1, 6, 600))
    values = 2 * noise(rng, 600, 20, 0)[person] + 0.5 * noise(rng, len(person), 20, 0)
    values += 3 * (person >= 300)[:, None]
    table = run(study(values, person >= 300, subject=person), subject="subject").tables["variation"]
    assert table.drop(columns="t").mean().tolist() == pytest.approx([1.5, 2, 0.5], rel=0.03)


def test_a_changing_effect_is_found_and_located():
    values = noise(np.random.default_rng(0), 80, 50)
    values[40:, 20:30] += 3
    shape = run(study(values, group_names((40, 40)))).tables["shape"].iloc[0]
    assert shape["p_constant"] < 0.01
    assert (shape["best_start"], shape["best_end"]) == (20, 29)


@pytest.mark.slow
@given(
    st.integers(0, 2**32),
    st.sampled_from(["none", "bic"]),
    st.booleans(),
    st.sampled_from([-1e-6, 40]),
)
def test_order_and_units_change_nothing(seed, smooth, own_times, scale):
    rng = np.random.default_rng(seed)
    curves = sparse(rng, 12, 0.5) if own_times else simulate(rng, (6, 9), 12, shifts=[0, 1])
    measured, order = curves.measurements(), rng.permutation(len(curves))
    changed = engine.Curves.from_measurements(
        np.argsort(order)[measured.curve],
        measured.t,
        (measured.value + 70) * scale,
        curves.labels.iloc[order],
    )
    ours, theirs = (run(each, smooth=smooth, resamples=99).tables for each in (curves, changed))
    for name in ("summary", "pointwise"):
        pd.testing.assert_frame_equal(ours[name], theirs[name], atol=1e-5)


def test_groups_seen_at_different_times_on_a_slope_do_not_seem_to_differ():
    rng = np.random.default_rng(0)
    curve = np.repeat(np.arange(200), 10)
    t = np.tile(np.arange(10.0), 200) + np.where(curve < 100, 0.0, 0.5) + 0.4 * rng.random(2000)
    labels = pd.DataFrame({"group": group_names((100, 100))})
    curves = engine.Curves.from_measurements(curve, t, 10 * t + rng.normal(size=2000), labels)
    assert by_test(engine.run("compare", curves))["fmax"] > 0.05


def test_side_by_side_equals_each_level_alone():
    curves = engine.load(EXAMPLES / "simulated_backscatter.csv")
    options = {"group": "tumour", "subject": "animal"}
    table = run(curves, by="transducer", **options).tables["by_level"].set_index("level")
    alone = run(curves, keep="transducer=T4", **options).tables["summary"].iloc[0]
    assert table.loc["T4", ["G", "G_lower", "p"]].tolist() == pytest.approx(
        alone[["G", "G_lower", "p"]].tolist()
    )
    assert len(table) == 5


def test_the_simulated_example_is_what_its_script_makes():
    from resources.examples.make_backscatter import simulate

    pd.testing.assert_frame_equal(simulate(), pd.read_csv(EXAMPLES / "simulated_backscatter.csv"))


def test_no_effect_gives_zero_and_no_nan():
    values = noise(np.random.default_rng(0), 10, 9)
    report = run(study(np.vstack([values, values]), group_names((10, 10))))
    assert report.tables["summary"].loc[0, ["G", "G_lower", "p"]].tolist() == [0, 0, 1]
    assert report.tables["pointwise"].notna().all(axis=None)
    assert report.verdict.startswith("There is no evidence")


def test_groups_that_do_not_overlap_get_an_explanation():
    values = noise(np.random.default_rng(0), 20, 10)
    values[:10, 5:] = values[10:, :5] = np.nan
    with pytest.raises(engine.InputError, match="overlap too little"):
        run(study(values, group_names((10, 10))))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "options"),
    [
        (EXAMPLES / "pbc_bilirubin_long.csv", {"range": "0:1000"}),
        pytest.param(SHARED / "validation/bone_density_long.csv", {}, marks=needs_shared),
        pytest.param(
            SHARED / "validation/dti_rcst.csv", {"subject": "subject"}, marks=needs_shared
        ),
    ],
)
def test_real_partial_and_sparse_data(path, options):
    curves = engine.load(path)
    for smooth in ("none", "bic"):
        points = run(curves, smooth=smooth, **options).tables["pointwise"]
        assert np.isfinite(points).all(axis=None)
        assert (points["simultaneous_lower"] <= points["lower"]).all()
        assert (
            (points["lower"] <= points["fsnr"] + 1e-9) & (points["fsnr"] <= points["upper"])
        ).all()
    for method in ("auto", "gaussian"):
        assert 0 < by_test(engine.run("compare", curves, method=method, **options))["fmax"] <= 1
    assert (
        len(
            engine.run("sample-size", curves, effect=0.15, test="gpf", **options).tables[
                "sample_size"
            ]
        )
        == 1
    )


def test_a_sample_too_small_for_any_p_value_is_not_called_no_evidence():
    report = engine.run("effect-size", simulate(np.random.default_rng(0), (3, 3), shifts=[0, 9]))
    assert "cannot tell" in report.verdict
    assert "too small for any p-value" in report.warnings[0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_two_people_in_two_conditions():
    curves = study(noise(np.random.default_rng(0), 4, 9), list("ABAB"), subject=[1, 1, 2, 2])
    report = engine.run("effect-size", curves, group="group", subject="subject", resamples=19)
    assert report.tables["summary"].notna().all(axis=None)


def test_an_infinite_effect_is_explained():
    values = noise(np.random.default_rng(0), 12, 9)
    values[:, 3] = np.repeat([0, 1], 6)
    report = engine.run("effect-size", study(values, group_names((6, 6))), resamples=99)
    assert "G = ∞; p" in report.verdict
    assert "infinite at position 3" in report.warnings[0]


def test_one_point_cannot_change_along_the_curve():
    curves = study(noise(np.random.default_rng(0), 12, 2)[:, :1], group_names((6, 6)))
    assert "along the curve" not in " ".join(
        engine.run("effect-size", curves, resamples=99).details
    )


def test_an_open_range_is_shown_in_words():
    curves = simulate(np.random.default_rng(0), [6, 6])
    report = engine.run("effect-size", curves, range=["10:", "0:3+5:8"], resamples=19)
    shown = [row[0] for row in report.listed_tables[0].shown_rows()]
    assert shown == ["10 to the end", "0 to 3 and 5 to 8"]
