import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import engine
from engine.design.control import control_among
from engine.errors import Ambiguous
from tests.support import noise, refusal, study

SHAPE = np.array([0, 6, 10, 7, 4, 2.0])


def run(analysis, curves, **options):
    return engine.run(analysis, curves, resamples=19, threads=1, **options)


def crossover(orders, missing=()):
    rng = np.random.default_rng(0)
    rows = [
        (f"S{person}", period + 1, treatment, level + 0.3 * period + 0.05 * (treatment == "T"))
        for person, (order, level) in enumerate(
            zip(orders, rng.normal(size=len(orders)), strict=True)
        )
        for period, treatment in enumerate(order)
    ]
    data = pd.DataFrame(rows, columns=["subject", "period", "treatment", "y"]).drop(list(missing))
    data["y"] = np.exp(data["y"] + rng.normal(0, 0.15, len(data)))
    labels = {name: data[name].to_numpy() for name in ("subject", "period", "treatment")}
    return data, study(np.outer(data["y"], SHAPE / 10), ["all"] * len(data), **labels)


@pytest.mark.parametrize(
    ("orders", "missing", "ratios"),
    [
        (["TR"] * 9 + ["RT"] * 4, (), True),
        (["TR"] * 9 + ["RT"] * 4, (3,), False),
        (["TRU"] * 5 + ["RUT"] * 3 + ["UTR"] * 4, (4,), True),
        (["TRTR"] * 6 + ["RTRT"] * 4, (2, 7), True),
    ],
)
def test_a_crossover_has_the_limits_of_the_standard_anova(orders, missing, ratios):
    data, curves = crossover(orders, missing)
    design = {"group": "treatment", "subject": "subject", "period": "period", "control": "R"}
    report = run("summaries", curves, **design, measure="peak", ratios=ratios, margin=1.25)
    row = report.tables["equivalence"].iloc[0]
    response, back = ("np.log(y)", np.exp) if ratios else ("y", np.asarray)
    fit = smf.ols(f"{response} ~ subject + C(period) + treatment", data).fit()
    expected = back([fit.params["treatment[T.T]"], *fit.conf_int(0.1).loc["treatment[T.T]"]])
    assert (row["first"], row["second"], row["df"]) == ("T", "R", fit.df_resid)
    assert [row["estimate"], row["lower"], row["upper"]] == pytest.approx(expected)
    assert row["equivalent"] == ((0.8 if ratios else -1.25) < expected[1] and expected[2] < 1.25)
    if ratios:
        assert row["cv_within"] == pytest.approx(np.sqrt(np.expm1(fit.scale)))


def test_without_a_period_the_limits_are_welchs_or_the_paired_ts():
    data, curves = crossover(["TR"] * 8)
    t, r = (np.log(data["y"][data["treatment"] == name].to_numpy()) for name in "TR")
    asked = {"group": "treatment", "control": "R", "ratios": True, "margin": 0.8}
    for subject, test in (
        ("none", stats.ttest_ind(t, r, equal_var=False)),
        ("subject", stats.ttest_rel(t, r)),
    ):
        report = run("summaries", curves, subject=subject, **asked)
        table = report.tables["equivalence"]
        assert list(table["measure"]) == ["auc", "iauc", "peak"]
        assert table[["lower", "upper"]].to_numpy() == pytest.approx(
            np.tile(np.exp(test.confidence_interval(0.9)), (3, 1))
        )
        assert "no_margin_for" in [each.code for each in report.notices]


def test_one_margin_cannot_serve_an_area_and_a_peak_even_with_no_units_named():
    _, curves = crossover(["TR"] * 4)
    assert "--ratios" in refusal(run, "summaries", curves, group="treatment", margin=1)


@pytest.mark.parametrize("names", [("placebo", "active"), ("control", "drug")])
@pytest.mark.parametrize(("better", "sign"), [("higher", 1), ("lower", -1)])
def test_non_inferiority_is_one_welch_test_against_the_control(names, better, sign):
    logs = 0.2 * noise(np.random.default_rng(1), 20, 4)
    logs[8:] += 0.3
    curves = study(np.exp(logs), np.repeat(names, [8, 12]))
    asked = {"margin": 1.25, "better": better}
    for report, values in (
        (run("compare", curves, log=True, **asked), logs),
        (run("summaries", curves, measure="peak", ratios=True, **asked), logs.max(axis=1)),
    ):
        treated, control = sign * values[8:] + np.log(1.25), sign * values[:8]
        test = stats.ttest_ind(treated, control, equal_var=False, alternative="greater")
        row = report.tables["equivalence"].iloc[0]
        assert (row["second"], row["first"]) == names
        assert row["p"] == pytest.approx(test.pvalue.max())
        assert row["equivalent"] == (better == "higher") == ("not shown" not in report.verdict)


def test_a_control_is_taken_only_where_it_is_evident():
    assert control_among(["R", "T"], None) == "R"
    assert control_among(["Usual care", "Motor control"], None) == "Usual care"
    for levels in (["L", "R"], ["motor control", "walking"], ["placebo", "reference", "new"]):
        with pytest.raises(Ambiguous, match="--control"):
            control_among(levels, None)


def test_crossed_groups_are_equivalent_only_if_they_are_at_every_level():
    rng, arm = np.random.default_rng(2), np.repeat(["control", "treated"], [14, 20])
    before = noise(rng, 34, 5)
    after = before + 0.5 * noise(rng, 34, 5) + 2.2 * (arm == "treated")[:, None]
    labels = {"subject": np.tile(range(34), 2), "visit": np.repeat(["pre", "post"], 34)}
    curves = study(np.vstack([before, after]), np.tile(arm, 2), **labels)
    report = run("compare", curves, group=["group", "visit"], subject="subject", margin=2.2)
    table = report.tables["equivalence"]
    assert list(table["effect"]) == ["group", "visit"]
    assert not table["equivalent"].any()
    arms = stats.ttest_ind(after[14:] - 2.2, after[:14], equal_var=False, alternative="less")
    visits = stats.ttest_rel(after[14:] - 2.2, before[14:], alternative="less")
    assert list(table["p"]) == pytest.approx([arms.pvalue.max(), visits.pvalue.max()])
    assert list(table["weakest"]) == ["where visit is post", "where group is treated"]
    assert len(report.figures[0].panels) == 4


def test_ids_that_restart_in_each_sequence_are_not_taken_for_one_person():
    data, _ = crossover(["TR"] * 4 + ["RT"] * 4)
    labels = {"period": data["period"], "treatment": data["treatment"]}
    labels["subject"] = np.tile(np.repeat(range(4), 2), 2)
    curves = study(np.outer(data["y"], SHAPE), np.repeat(["TR", "RT"], 8), **labels)
    design = {"group": "treatment", "subject": "subject", "period": "period"}
    assert "--ids-within" in refusal(run, "summaries", curves, **design)
    report = run("summaries", curves, **design, ids_within="group", margin=1.25, ratios=True)
    assert report.tables["equivalence"]["df"][0] == 8 - 2
