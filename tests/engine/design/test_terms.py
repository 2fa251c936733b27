"""Categories, blocks, nested groups and contrasts, against statsmodels and by simulation."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

import engine
from tests import untidy_studies as made
from tests.support import EXAMPLES, ROOT, SHARED, codes, needs_shared, raised, refusal
from tests.validation import terms

AT = 7  # the point that is checked


def compare(curves, **options):
    return engine.run("compare", curves, **{"resamples": 19, "method": "permutation"} | options)


def at_the_point(report, table):
    return report.tables[table].query("t == @made.T[@AT]")


def fitted(curves, formula):
    return smf.ols(f"y ~ {formula}", curves.labels.assign(y=curves.values[:, AT])).fit()


def uneven(curves, rng):
    return curves.take(np.sort(rng.permutation(len(curves))[7:]))


def with_sex(rng):
    curves = made.categories(rng)
    return curves.replace(labels=curves.labels.assign(sex=rng.choice(["F", "M"], len(curves))))


@pytest.mark.parametrize(
    ("make", "options", "other"),
    [
        (made.categories, {"covariate": "scanner"}, "scanner"),
        (with_sex, {"covariate": "sex"}, "sex"),
        (made.blocks, {"cluster": "site", "sites": "blocks"}, "site"),
        (made.blocks, {"covariate": "site", "categorical": "site"}, "site"),
        (made.categories, {"group": ("arm", "scanner"), "interactions": "none"}, "scanner"),
    ],
)
def test_an_additive_term_gives_statsmodels_estimate_and_f(make, options, other):
    rng = np.random.default_rng(0)
    curves = uneven(make(rng), rng)
    report, model = (
        compare(curves, **{"group": "arm"} | options),
        fitted(curves, f"arm + C({other})"),
    )
    f, theirs = at_the_point(report, "pointwise").set_index("effect")["F"], anova_lm(model, typ=2)
    assert f["arm"] == pytest.approx(theirs["F"]["arm"])
    assert "cluster" in options or f[other] == pytest.approx(theirs["F"][f"C({other})"])
    assert at_the_point(report, "differences")["difference"].iloc[0] == pytest.approx(
        -model.params["arm"]
    )


def test_nested_groups_give_statsmodels_estimate_and_f():
    curves = made.nested(np.random.default_rng(0), sizes=(6, 10, 8, 12, 16), inner=0.5, outer=1)
    report, model = compare(curves, group=("group", "subtype")), fitted(curves, "0 + subtype")
    f = at_the_point(report, "pointwise").set_index("effect")["F"]
    outer = np.array([1 / 2, 1 / 2, -1 / 3, -1 / 3, -1 / 3])
    inner = [[1, -1, 0, 0, 0], [0, 0, 1, -1, 0], [0, 0, 0, 1, -1]]
    assert f.to_dict() == pytest.approx(
        {"group": model.f_test(outer).fvalue, "subtype": model.f_test(inner).fvalue}
    )
    pairs = at_the_point(report, "differences").set_index(["first", "second"])["difference"]
    assert pairs.index[1:].tolist() == [("a", "b"), ("c", "d"), ("c", "e"), ("d", "e")]
    assert pairs.iloc[:2].tolist() == pytest.approx([outer @ model.params, inner[0] @ model.params])


def test_a_contrast_is_tested_under_the_default_test():
    curves = made.nested(np.random.default_rng(0), sizes=(6, 10, 8, 12, 16), inner=0.5)
    report = compare(curves, group="subtype", contrast="a+b vs c")
    theirs = fitted(curves, "0 + subtype").t_test([0.5, 0.5, -1, 0, 0])
    assert at_the_point(report, "pointwise")["F"].iloc[1] == pytest.approx(
        theirs.tvalue.item() ** 2
    )
    assert at_the_point(report, "differences")["difference"].iloc[-1] == pytest.approx(
        theirs.effect.item()
    )
    assert "contrast_not_tested" in codes(compare(curves, group="subtype", contrast="a vs z"))


def test_leaving_the_interaction_out_within_people_gives_the_additive_model():
    curves = made.tidy(np.random.default_rng(0), sizes=(8, 13), visits=3)
    report = compare(curves, group=("arm", "visit"), subject="subject", interactions="none")
    f = at_the_point(report, "pointwise").set_index("effect")["F"]
    theirs = anova_lm(fitted(curves, "C(subject) + C(visit)"), typ=2)["F"]["C(visit)"]
    assert (f.index.tolist(), f["visit"]) == (["arm", "visit"], pytest.approx(theirs))


def test_sites_are_blocks_or_clusters_as_the_data_show():
    def how(curves):
        table = compare(curves, group="arm", cluster="site").tables["design"]
        return table.set_index("column").loc["site", "how"]

    rng = np.random.default_rng(0)
    assert how(made.blocks(rng, effect=1)) == "as blocks"
    assert how(made.blocks(rng, varying=3)) == how(made.sites(rng)) == "as clusters"
    few = compare(made.blocks(rng, count=4, varying=3), group="arm", cluster="site")
    assert "sites_are_blocks" in codes(few, "warning")
    assert "holds one group" in refusal(
        compare, made.sites(rng), group="arm", cluster="site", sites="blocks"
    )


def test_the_time_of_a_visit_does_not_take_the_groups_difference():
    curves = made.follow_up(np.random.default_rng(0), sizes=(100, 100), effect=1)
    report = engine.run("compare", curves, group="arm", subject="subject", covariate="years")
    data = curves.labels.assign(y=curves.values[:, AT])
    theirs = smf.mixedlm("y ~ arm + years", data, groups="subject").fit().params["arm"]
    ours = at_the_point(report, "differences")["difference"].item()
    assert (-ours, codes(report)) == (pytest.approx(theirs, abs=0.01), [])


@needs_shared
def test_dti_adjusted_for_years_is_near_lme4():
    curves = engine.load(SHARED / "validation" / "dti_cca.csv")
    curves = curves.replace(labels=curves.labels.assign(years=curves.labels["visit_days"] / 365.25))
    report = compare(curves, group="group", subject="subject", covariate="years", method="auto")
    gaps = report.tables["differences"].set_index("t")["difference"][[10, 47, 80]]
    assert gaps.tolist() == pytest.approx([0.04826, 0.04885, 0.09416], abs=0.001)
    assert report.tables["tests"]["statistic"][0] > 50


def test_effect_size_has_each_factor_and_compares_own_g_and_p():
    hips = engine.load(EXAMPLES / "hip_oa.csv", keep=["limb=index", "visit=M0"])
    design = {"group": ("group", "sex"), "covariate": "age", "resamples": 99}
    sizes, tests = (engine.run(name, hips, **design) for name in ("effect-size", "compare"))
    ours, theirs = sizes.tables["summary"], tests.tables["effect_size"][:3]
    assert ours["effect"].tolist() == ["group", "sex", "group:sex"]
    np.testing.assert_allclose(ours[["G", "G_star"]], theirs[["G", "G_star"]], atol=1e-9)
    assert all(f"; p = {p:.3f}" in sizes.verdict for p in tests.tables["tests"]["p"][:3])


def plan(curves, **options):
    return engine.run("sample-size", curves, test="gpf", studies=100, **options)


def test_a_plan_uses_the_noise_that_is_left_after_adjusting():
    pilot = made.categories(np.random.default_rng(0), sizes=(300, 300), effect=0.3)
    report = plan(pilot, group="arm", covariate="scanner", difference=0.3)
    ideal = plan(None, difference=0.3, sd=np.sqrt(1.49), points=21, correlation_length=0.32)
    needed, balanced = (each.tables["sample_size"]["n_per_group"][0] for each in (report, ideal))
    inflation = 1 / (1 - smf.ols("arm ~ scanner", pilot.labels).fit().rsquared)
    assert needed == pytest.approx(balanced * inflation, rel=0.12)
    unadjusted = plan(pilot, group="arm", difference=0.3)
    assert unadjusted.tables["sample_size"]["n_per_group"][0] > 2 * needed


def test_a_plan_from_clusters_counts_clusters():
    pilot = made.sites(np.random.default_rng(0))
    whole, means = (
        plan(pilot, group="arm", effect=0.1, **{n: "site"}) for n in ("cluster", "subject")
    )
    assert whole.tables["sample_size"].equals(means.tables["sample_size"])
    assert "clusters per group" in whole.verdict
    assert whole.tables["people"]["analysed"].sum() == len(pilot)


QUICK = {"group": "arm", "basis_size": 4, "covariance": "shared"}


def test_a_classifier_gains_nothing_from_sites_that_are_held_out_whole():
    def error(run, **options):
        curves = made.sites(np.random.default_rng(run), people=(12, 12))
        own = 3 * np.random.default_rng(run).standard_normal((12, 21))[curves.labels["site"]]
        curves = made.curves_of(curves.values + own, **curves.labels)
        report = engine.run("classify", curves, **QUICK | {"basis_size": 12} | options)
        return report.tables["scores"]["error"][0]

    assert np.mean([error(run) for run in range(4)]) < 0.15
    assert np.mean([error(run, cluster="site") for run in range(4)]) > 0.35


def test_a_saved_classifier_keeps_its_categories_and_flags_a_new_one(tmp_path):
    both = made.categories(np.random.default_rng(0), sizes=(60, 60), effect=3)
    path, new = tmp_path / "m.cwmodel", both.take(np.arange(1, 120, 2)[::-1])
    engine.run(
        "classify", both.take(np.arange(0, 120, 2)), covariate="scanner", save_model=path, **QUICK
    )
    new = new.replace(labels=new.labels.assign(scanner=["Z", *new.labels["scanner"][1:]]))
    table = engine.run("predict", new, model=path).tables["predictions"]
    assert table["flag"][0] == "a covariate is missing or unfamiliar"
    assert (table["predicted"][1:] == new.labels["arm"][1:].astype(str)).mean() > 0.85


@pytest.mark.parametrize("sides", [[1, 2], ["L", "R"]])
def test_agreement_doubts_legs_that_are_averaged_however_they_are_coded(sides):
    curves = made.tidy(np.random.default_rng(0), sizes=(15,), visits=4)
    labels = {"subject": curves.labels["subject"], "side": sides * 30, "day": list("aabb") * 15}
    curves = made.curves_of(curves.values, **labels)
    assert codes(engine.run("agreement", curves, repeat="day")) == ["averaged_over"]
    assert codes(engine.run("agreement", curves, repeat="day", average_over="side")) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["3 categories, 20 + 20", "6 blocks of 8 + 8", "2 and 3 nested groups of 8"]
)
def test_false_alarms(name):
    assert all(0.02 < rate < 0.08 for rate in terms.false_alarms(name, runs=400))


def test_a_version_3_model_still_opens():
    hips = engine.load(EXAMPLES / "hip_oa.csv", keep=["limb=index", "visit=M0"])
    report = engine.run("predict", hips, model=ROOT / "tests" / "formats" / "version3.cwmodel")
    assert (report.tables["predictions"]["predicted"] == hips.labels["group"]).mean() > 0.8


def test_nested_groups_may_be_crossed_with_visits():
    curves = made.tidy(np.random.default_rng(0), visits=2)
    subtype = 2 * curves.labels["arm"] + curves.labels["subject"] % 2
    curves = curves.replace(labels=curves.labels.assign(subtype=subtype))
    report = compare(curves, group=("arm", "subtype", "visit"), subject="subject")
    f = at_the_point(report, "pointwise").set_index("effect")["F"]
    change = made.curves_of(curves.values[1::2] - curves.values[::2], subtype=subtype[::2].tolist())
    theirs = fitted(change, "0 + C(subtype)")
    assert f.index.tolist() == ["arm", "subtype", "visit", "arm:visit", "subtype:visit"]
    assert f["arm:visit"] == pytest.approx(theirs.f_test([1, 1, -1, -1]).fvalue)
    assert f["subtype:visit"] == pytest.approx(theirs.f_test([[1, -1, 0, 0], [0, 0, 1, -1]]).fvalue)


def test_an_empty_cell_still_gives_the_measures_and_a_way_to_compare_them():
    curves, design = made.controls_once(np.random.default_rng(0)), {"group": ("group", "visit")}
    report = engine.run("summaries", curves, subject="none", resamples=19, **design)
    [remedy] = raised(report, "not_compared").remedies
    again = engine.run("summaries", curves, **report.options.keywords() | remedy.changes())
    assert (len(report.tables["values"]), set(again.tables["tests"]["effect"])) == (
        45,
        {"group", "visit"},
    )


def test_people_with_both_kinds_of_leg_alone_are_a_paired_design():
    curves, knees = (
        made.both_legs(np.random.default_rng(0), effect=1),
        {"group": "knee", "resamples": 19},
    )
    paired = curves.take(
        np.flatnonzero(curves.labels.groupby("subject")["knee"].transform("nunique") == 2)
    )
    dropped, kept = (
        engine.run("effect-size", each, subject="subject", missed_visits="drop", **knees).tables[
            "summary"
        ]
        for each in (curves, paired)
    )
    assert dropped.equals(kept)
