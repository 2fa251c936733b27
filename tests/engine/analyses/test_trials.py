"""Trials with a baseline: estimates against statsmodels, and what the report says of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import engine
from engine.inference.options import CompareOptions
from engine.inference.trial_contrasts import BaselineModel
from engine.inference.trial_setup import trials_in
from engine.stats.chained_regression import Chain
from engine.stats.pointwise_regression import PointwiseRegression
from tests.support import EXAMPLES, SHARED, codes, needs_shared, raised, refusal
from tests.trials import Trial

SMALL = Trial((9, 12), visits=2, effect=1.5, points=5)
LOSING = Trial((25, 25), visits=3, effect=1.5, lost=0.35, points=5)


def made(design, seed=0):
    return design.make(np.random.default_rng(seed))


def run(curves, analysis="compare", **options):
    return engine.run(analysis, curves, **SMALL.options | {"resamples": 199} | options)


def relabelled(curves, **columns):
    return curves.replace(labels=curves.labels.assign(**columns))


def wide(curves, point, *others):
    """A row for each person, with y0 at baseline."""
    long = curves.labels.assign(y=curves.values[:, point])
    long["visit"] = "y" + long["visit"].str[-1]
    return long.pivot(index=["subject", "arm", *others], columns="visit", values="y").reset_index()


def at(report, visit, table="differences"):
    return report.tables[table].query("visit == @visit and effect == 'arm'").reset_index()


@pytest.mark.parametrize(
    ("options", "formula"),
    [
        ({}, "y2 ~ arm + y0"),
        ({"adjust": "change"}, "I(y2 - y0) ~ arm"),
        ({"adjust": "none"}, "y2 ~ arm"),
        ({"covariate": ["age", "sex"]}, "y2 ~ arm + y0 + age + sex"),
        ({"cluster": "ward", "sites": "blocks"}, "y2 ~ arm + y0 + ward"),
    ],
)
def test_estimates_and_errors_are_those_of_least_squares(options, formula):
    curves = made(SMALL)
    number = curves.labels["subject"].str[1:].astype(int)
    traits = {"age": number**2 % 17, "sex": "s" + (number % 2).astype(str)}
    curves = relabelled(curves, **traits, ward="w" + (number % 3).astype(str))
    report = run(curves, **options)
    found = at(report, "week 2")
    for point in range(5):
        fit = smf.ols(formula, wide(curves, point, "age", "sex", "ward")).fit(cov_type="HC2")
        assert found["difference"][point] == pytest.approx(-fit.params["arm[T.treated]"])
        assert found["se"][point] == pytest.approx(fit.bse["arm[T.treated]"])
    first = report.tables["tests"].iloc[0]
    assert (first["effect"], first["visit"], first["role"]) == ("arm", "week 2", "primary")
    assert first["statistic"] == pytest.approx(((found["difference"] / found["se"]) ** 2).max())
    assert first["p"] == at(report, "week 2", "pairs")["p_adjusted"].item()


def test_three_arms_share_one_slope_and_one_error_rate():
    curves = made(Trial((8, 9, 10), effect=2, points=5))
    report = run(curves, control="control")
    found = at(report, "week 1").query("t == 50").set_index("first")
    fit = smf.ols("y1 ~ arm + y0", wide(curves, 2)).fit()
    for arm in ("treated", "third"):
        assert found["difference"][arm] == pytest.approx(fit.params[f"arm[T.{arm}]"])
    assert report.tables["tests"]["p"][0] == report.tables["pairs"]["p_adjusted"].min()
    assert "for third than for control" in report.verdict
    assert "for treated than" not in report.verdict


def test_each_leg_is_adjusted_for_its_own_baseline():
    design = Trial((8, 8), legs=2, effect=1, points=3)
    curves = made(design)
    report = run(curves, **design.options)
    fit = smf.ols("y1 ~ arm * C(side, Sum) + y0", wide(curves, 1, "side")).fit()
    assert at(report, "week 1")["difference"][1] == pytest.approx(-fit.params["arm[T.treated]"])
    assert list(report.tables["tests"]["effect"]) == ["arm", "side", "arm:side"]


def test_under_drop_out_the_regressions_are_chained():
    curves = made(LOSING)
    report = run(curves)
    for point in range(5):
        data, effects = wide(curves, point), {}
        for visit in (1, 2, 3):
            earlier = "".join(f" + y{each}" for each in range(visit))
            fit = smf.ols(f"y{visit} ~ arm{earlier}", data).fit().params
            effects[visit] = fit["arm[T.treated]"] + sum(
                fit[f"y{v}"] * e for v, e in effects.items()
            )
        assert at(report, "week 3")["difference"][point] == pytest.approx(-effects[3])
        alone = smf.ols("y3 ~ arm + y0", data).fit().params["arm[T.treated]"]
        assert at(report, "week 3", "completers")["difference"][point] == pytest.approx(-alone)
    seen = curves.labels.groupby(["visit", "arm"]).size()
    assert report.tables["seen"]["seen"].tolist() == seen.tolist()
    counts = "{} and {} at week 3".format(*seen["week 3"])
    assert counts in report.paragraphs[1]
    assert counts in report.figures[0].caption
    assert raised(report, "dropped_out").arguments["missed"] == 50 - seen["week 3"].sum()
    assert codes(report) == ["dropped_out"]


def test_the_error_with_visits_missed_along_the_way_is_the_jackknifes():
    curves = made(Trial((60, 60), visits=3, missed=0.3, points=1))
    whole = at(run(curves, resamples=19), "week 3")
    trial = trials_in(curves, CompareOptions(**SMALL.options))[1][""]
    model = BaselineModel(trial, None, ranks=False)
    regression, weights = model.chain.model, model.sides()[0].weights
    people = np.flatnonzero(regression.seen[0])

    def without(person):
        seen = regression.seen & (np.arange(len(trial.cell)) != person)
        rest = PointwiseRegression(regression.x, seen, regression.unit)
        chain = Chain(rest, list(trial.values), trial.cell, has_baseline=True)
        return chain.estimates(weights, [{3: 1.0}])[0].value[0]

    jackknife = np.sqrt((len(people) - 1) * np.var(list(map(without, people))))
    assert whole["se"].item() == pytest.approx(jackknife, rel=0.04)


def test_leaving_for_the_whole_curves_height_is_allowed_for():
    design = Trial((400, 400), visits=2, lost=0.4, opposite=True, level=True, points=12)
    report = run(made(design), resamples=19)
    found, alone = (
        at(report, "week 2", n)["difference"].mean() for n in ("differences", "completers")
    )
    assert abs(found) < 0.04
    assert abs(alone) > 0.08
    assert "average heights" in report.paragraphs[0]


@needs_shared
def test_beat_the_blues():
    curves = engine.load(SHARED / "validation" / "beat_the_blues.csv")
    plain = engine.run("compare", curves, group="treatment", resamples=99)
    [remedy] = raised(plain, "curves_end_early").remedies
    assert "100, 97, 73, 58 and 52 people" in plain.paragraphs[0]
    report = engine.run("compare", curves, group="treatment", resamples=99, **remedy.changes())
    chained, alone = (-report.tables[n]["difference"] for n in ("differences", "completers"))
    assert chained.tolist() == pytest.approx([3.9544, 3.4220, 2.5002, 1.5414], abs=5e-5)
    assert alone.tolist() == pytest.approx([3.9544, 5.0031, 6.0033, 4.0105], abs=5e-5)
    assert report.tables["tests"]["visit"][0] == "8"
    assert codes(report) == ["dropped_out"]


def test_visits_along_the_curve_are_the_same_as_a_column_of_them():
    long = made(replace(LOSING, points=1))
    data = wide(long, 0)
    along = engine.Curves.from_matrix(range(4), data.filter(like="y").to_numpy(), data[["arm"]])
    one = engine.run("compare", along, group="arm", baseline=0, resamples=199).tables["pairs"]
    other = run(long).tables["pairs"]
    for column in ("difference", "lower", "p_adjusted"):
        assert one[column].tolist() == pytest.approx(other[column].tolist())


def test_no_order_unit_or_number_of_threads_changes_a_p_value():
    curves = made(LOSING)
    shuffled = np.random.default_rng(1).permutation(len(curves))
    labels = curves.labels.iloc[shuffled].reset_index(drop=True)
    labels["arm"] = labels["arm"].map({"control": "z", "treated": "a"})
    labels["subject"] = labels["subject"].str[::-1]
    other = engine.Curves.from_matrix(curves.grid, 1e6 - 250 * curves.values[shuffled], labels)
    first, second = run(curves, threads=1).tables, run(other, threads=3).tables
    assert first["pointwise"]["p_adjusted"].tolist() == second["pointwise"]["p_adjusted"].tolist()


def test_bands_agree_with_p_values_and_secondary_visits_allow_for_all():
    report = run(made(replace(LOSING, effect=0.7)), resamples=999)
    found, tests = report.tables["differences"], report.tables["tests"].set_index("visit")
    assert ((found["lower"] * found["upper"] > 0) == (found["p_adjusted"] <= 0.05)).all()
    assert tests["p"]["week 3"] == tests["p_alone"]["week 3"]
    assert (tests["p"] >= tests["p_alone"]).all()
    assert (tests["p"] > tests["p_alone"]).any()


def test_logarithms_give_ratios_and_ranks_ignore_them():
    curves = made(SMALL)
    positive = engine.Curves.from_matrix(curves.grid, np.exp(curves.values), curves.labels)
    ratios = at(run(positive, log=True), "week 2")["ratio"]
    assert np.log(ratios).tolist() == pytest.approx(
        at(run(curves), "week 2")["difference"].tolist()
    )
    ranked = [run(each, ranks=True).tables["pairs"] for each in (curves, positive)]
    pd.testing.assert_frame_equal(*ranked)


def test_several_signals_share_one_error_rate():
    curves = made(SMALL)
    quiet = engine.Curves.from_matrix(
        curves.grid, made(replace(SMALL, effect=0), 1).values, curves.labels
    )
    report = run(engine.Curves.from_signals({"knee": curves, "hip": quiet}), resamples=999)
    signals = report.tables["signals"].set_index("signal")
    assert signals["p_adjusted"]["knee"] < 0.05 < signals["p"]["hip"] < signals["p_adjusted"]["hip"]
    assert "the mean knee is higher for treated than for control" in report.verdict
    assert "no evidence of a difference by arm in hip" in report.verdict


def test_the_shipped_trial_finds_its_effect_and_accounts_for_everyone():
    curves = engine.load(EXAMPLES / "knee_trial_simulated.csv")
    report = engine.run("compare", curves, visit="visit", resamples=999)
    peak = at(report, "month 6").query("t == 72").iloc[0]
    assert 0 < peak["lower"] < 5 < peak["upper"]
    assert report.verdict.startswith(
        "At month 6, the mean is higher for exercise than for usual care"
    )
    assert [each.title for each in report.figures] == ["Visits", "Flow of people"]
    assert [p.title for p in report.figures[0].panels][:3] == ["baseline", "month 3", "month 6"]
    assert report.tables["characteristics"].query("variable == 'age'")["n"].tolist() == [30, 30]
    assert "--visit visit --baseline baseline" in report.command()
    followed = curves.labels.query("visit != 'baseline'").groupby("arm")["subject"].nunique()
    assert report.tables["people"]["analysed"].tolist() == followed.tolist()


def test_visits_as_a_factor_offer_the_baseline():
    curves = made(SMALL)
    crossed = {"group": ["arm", "visit"], "subject": "subject", "resamples": 199}
    [remedy] = raised(engine.run("compare", curves, **crossed), "baseline_averaged_in").remedies
    followed = engine.run("compare", curves, **crossed | remedy.changes())
    assert (followed.verdict, codes(followed)) == (run(curves).verdict, [])
    assert engine.run("compare", curves, **crossed, baseline="week 0").verdict == followed.verdict


def test_groups_unlike_at_baseline_get_both_analyses():
    curves = made(Trial((30, 30), points=5))
    higher = 2.0 * (curves.labels["arm"] == "treated").to_numpy()[:, None]
    unlike = engine.Curves.from_matrix(curves.grid, curves.values + higher, curves.labels)
    report = run(unlike, resamples=999)
    assert raised(report, "unlike_at_baseline").severity == "doubt"
    both = report.tables["adjustments"].set_index("adjust")["p_adjusted"]
    assert both["baseline"] < 0.05 < both["change"]
    assert both["change"] == run(unlike, adjust="change", resamples=999).tables["tests"]["p"][0]
    assert "adjustments" not in run(unlike, randomised="yes").tables
    assert not codes(run(curves, randomised="no"))
    assert "adjustments" in run(curves, randomised="no").tables


def test_a_margin_is_judged_at_the_primary_visit():
    curves = made(Trial((100, 100), effect=1, points=5))
    passed = [run(curves, margin=m).tables["equivalence"]["equivalent"].item() for m in (0.9, 1.5)]
    assert passed == [False, True]


def test_one_group_is_compared_with_its_own_baseline():
    curves = made(SMALL)
    data = wide(curves, 2).query("arm == 'treated'")
    found = run(curves, group="none", keep="arm=treated").tables["differences"]
    row = found.query("visit == 'week 2' and t == 50").iloc[0]
    change = data["y2"] - data["y0"]
    assert (row["difference"], row["se"]) == pytest.approx((change.mean(), change.sem()))


def test_untidy_visits():
    curves = made(SMALL)
    visit, first = curves.labels["visit"], curves.labels["visit"] == "week 0"
    age = curves.labels["subject"].str[1:].astype(int) ** 2 % 13
    adjusted = run(relabelled(curves, age=age), covariate="age").verdict
    assert run(relabelled(curves, age=age.where(first)), covariate="age").verdict == adjusted
    later = run(relabelled(curves, age=age + ~first * np.arange(len(age))), covariate="age")
    assert (later.verdict, "covariates_at_baseline" in codes(later, "note")) == (adjusted, True)
    named = relabelled(curves, visit=visit.map({"week 0": "x", "week 1": "b", "week 2": "a"}))
    assert "--baseline" in refusal(run, named, baseline=None)
    assert "--primary" in refusal(run, named, baseline="x")
    numbered = relabelled(curves, visit=visit.str[-1].astype(int))
    assert "or a point of the curve" in refusal(run, numbered, visit=None, baseline=0)
    assert "comes last" in refusal(run, curves, baseline="week 2")
    assert set(run(curves, baseline="week 1").tables["pairs"]["visit"]) == {"week 2"}
    lacking = run(curves.take(np.arange(1, len(curves))))
    assert raised(lacking, "left_out").arguments["names"] == ("P0",)


def test_a_point_where_all_agree_hides_nothing():
    curves = made(SMALL)
    values = curves.values.copy()
    values[:, 0] = 3.3
    report = run(engine.Curves.from_matrix(curves.grid, values, curves.labels))
    assert at(report, "week 2")["t"].tolist() == [25, 50, 75, 100]
    assert report.tables["tests"]["p"][0] < 0.05


def test_each_measure_is_adjusted_for_its_own_baseline():
    curves = made(SMALL)
    report = run(curves, "summaries", measure=["peak", "auc"])
    peaks = engine.Curves.from_matrix([0], curves.values.max(axis=1, keepdims=True), curves.labels)
    fit = smf.ols("y2 ~ arm + y0", wide(peaks, 0)).fit()
    found = at(report, "week 2", "pairs").set_index("measure")["difference"]
    assert found["peak"] == pytest.approx(-fit.params["arm[T.treated]"])


def test_areas_are_adjusted_for_a_point_only_when_told():
    curves = made(SMALL)
    options = {"keep": "visit=week 2", "visit": None, "baseline": 0, "measure": "auc"}
    for adjust, formula in {None: "auc ~ arm", "baseline": "auc ~ arm + start"}.items():
        tables = run(curves, "summaries", **options, adjust=adjust).tables
        data = tables["values"].assign(start=curves.values[-21:, 0])
        expected = smf.ols(formula, data).fit().params["arm[T.treated]"]
        assert tables["pairs"]["difference"][0] == pytest.approx(-expected)


def test_effect_size_is_against_what_the_baseline_leaves():
    curves = made(Trial((150, 150), effect=1, correlation=0.8, points=5))
    report = engine.run("effect-size", curves, **SMALL.options, resamples=99)
    fit = smf.ols("y1 ~ arm + y0", wide(curves, 2)).fit()
    half_d = fit.params["arm[T.treated]"] / np.sqrt(fit.scale) / 2
    assert report.tables["pointwise"]["fsnr"][2] == pytest.approx(half_d, rel=0.01)
    assert (
        report.tables["summary"]["p"][0]
        == run(curves, test="gpf", resamples=99).tables["tests"]["p"][0]
    )


def test_a_plan_gains_from_the_baseline_as_the_formula_says():
    plan = {"difference": 5, "sd": 10, "points": 2, "correlation_length": 1000, "studies": 1000}
    sizes = [
        engine.run("sample-size", None, **plan, **own).tables["sample_size"]["n_per_group"].item()
        for own in ({"correlation": 0.7}, {"correlation": 0.7, "adjust": "change"})
    ]
    # A t test needs 64 a group; adjusting leaves 1 − r² of the variance, and change 2 − 2r.
    assert sizes == pytest.approx([64 * 0.51 + 1, 64 * 0.6], abs=3)


def test_check_the_test_repeats_the_trials_own():
    report = run(made(LOSING), "check-test", runs=100, resamples=99)
    [level] = report.tables["level"].to_dict("records")
    assert level["effect"] == "arm"
    assert level["lower"] < 0.05 < level["upper"]


def with_own_times(seed=0):
    rng, people = np.random.default_rng(seed), 40
    person = np.repeat(np.arange(people), 4)
    days = np.tile([0, 180, 360, 540], people) + rng.integers(0, 90, 4 * people) * np.tile(
        [0, 1, 1, 1], people
    )
    slopes = (rng.normal(0, 0.5, people) + np.arange(people) % 2)[person]
    values = (
        rng.normal(0, 1, people)[person] + slopes * days / 365.25 + rng.normal(0, 0.4, len(days))
    )
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(days + 7 * person, "D")
    labels = pd.DataFrame(
        {
            "subject": person,
            "arm": np.array(["control", "treated"])[person % 2],
            "years": days / 365.25,
            "date": dates.strftime("%Y-%m-%d"),
        }
    )
    kept = rng.random(len(days)) > 0.2 * (days > 0)
    return engine.Curves.from_matrix([0], values[kept, None], labels[kept].reset_index(drop=True))


@pytest.mark.parametrize("visit", ["years", "date"])
def test_slopes_are_those_of_a_model_with_random_slopes(visit):
    curves = with_own_times()
    report = run(curves, visit=visit, baseline=None, trend=True)
    data = curves.labels.assign(y=curves.values[:, 0])
    fit = smf.mixedlm("y ~ arm * years", data, groups="subject", re_formula="~years").fit(
        reml=False
    )
    slopes = fit.params["years"] + np.array([0, fit.params["arm[T.treated]:years"]])
    assert report.tables["slopes"]["slope"].tolist() == pytest.approx(slopes, abs=1e-3)
    assert report.tables["tests"]["effect"][0] == f"arm:{visit}"
    assert report.tables["pairs"]["difference"][0] == pytest.approx(-np.diff(slopes)[0], abs=1e-3)
    assert not codes(report)


@pytest.mark.parametrize(
    "orders", [["AB", "BA", "AB"], ["ABC", "BCA", "CAB", "ABC"], ["ABA", "BAB", "ABB"]]
)
def test_a_crossover_gives_the_standard_estimate_with_a_period_missed(orders):
    rng = np.random.default_rng(0)
    rows = [(p, at, t) for p in range(14) for at, t in enumerate(orders[p % len(orders)])][:-1]
    data = pd.DataFrame(rows, columns=["subject", "period", "drug"])
    data["y"] = rng.normal(0, 2, 14)[data["subject"]] + data["period"] + rng.normal(size=len(data))
    curves = engine.Curves.from_matrix([0], data[["y"]].to_numpy(), data.drop(columns="y"))
    design = {"group": "drug", "subject": "subject", "resamples": 99, "ids_within": "none"}
    [remedy] = raised(engine.run("compare", curves, **design), "period_overlooked").remedies
    pairs = engine.run("compare", curves, **design, **remedy.changes()).tables["pairs"]
    fit = smf.ols("y ~ C(subject) + C(period) + drug", data).fit()
    assert pairs["difference"][0] == pytest.approx(-fit.params["drug[T.B]"], abs=1e-4)
