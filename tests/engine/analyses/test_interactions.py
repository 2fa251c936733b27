"""An interaction's size, limits, sentences and figures, against plain means and least squares."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.report.figures import Line, Traces
from tests.validation.simulated import crossed

T = np.array([0.0, 50.0, 100.0])
TRIAL = {"group": ("arm", "visit"), "subject": "subject"}
NAMES = {"arm0": "control", "arm1": "treated", "visit0": "baseline", "visit1": "month3"}


def values_for(labels, effect=0.0, seed=1):
    """People with their own levels; `effect` is added at the middle point."""
    rng = np.random.default_rng(seed)
    people = rng.normal(0, 2, (labels["subject"].max() + 1, 1))[labels["subject"]]
    return 30 + people + rng.normal(size=(len(labels), 3)) + np.outer(effect, [0, 1, 0])


def run(labels, values, analysis="compare", **options):
    curves = engine.Curves.from_matrix(T, values, labels)
    return engine.run(analysis, curves, resamples=199, threads=1, **options)


def trial(effect=5.0):
    labels = crossed([9, 13], {"arm": 2}, {"visit": 2}).replace(NAMES)
    treated = (labels["arm"] == "treated") & (labels["visit"] == "month3")
    return labels, values_for(labels, effect * treated)


def cell_means(labels, values, columns):
    return pd.Series(values[:, 1]).groupby([labels[name].to_numpy() for name in columns]).mean()


def sizes(report, effect):
    return report.tables["differences"].query("effect == @effect and t == 50")


def lines_of(report, title, panel=0):
    [figure] = (each for each in report.figures if each.title == title)
    layers = figure.panels[panel].layers
    return {each.label: each for each in layers if isinstance(each, Line)}


def test_a_trials_effect_leads_with_its_size_and_a_band_that_agrees_with_the_test():
    labels, values = trial()
    report = run(labels, values, **TRIAL)
    means = cell_means(labels, values, ["arm", "visit"]).to_numpy()
    size = means @ [1, -1, -1, 1]
    pairs = report.tables["pairs"]
    assert pairs["effect"].tolist() == ["arm", "visit", "arm:visit"]
    row = pairs.iloc[-1]
    assert row["first"] == "treated − control at month3"
    assert row["second"] == "treated − control at baseline"
    assert row["difference"] == pytest.approx(size)
    assert report.verdict.startswith(
        f"The difference by arm depends on visit (p = 0.005): at position 50, treated minus "
        f"control is {size:.2f} higher at month3 than at baseline (95% CI {row['lower']:.2f} "
        f"to {row['upper']:.2f}). "
    )
    assert "by arm when averaged over visit" in report.verdict
    assert report.paragraphs[1].startswith("The difference by arm depended on visit")
    band, points = (
        report.tables[name].query("effect == 'arm:visit'") for name in ("differences", "pointwise")
    )
    excludes = (band["lower"] > 0) | (band["upper"] < 0)
    assert excludes.tolist() == (points["p_adjusted"] <= 0.05).tolist() == [False, True, False]
    region = report.tables["regions"].query("effect == 'arm:visit'").iloc[0]
    assert (region["higher"], region["difference"]) == (row["first"], pytest.approx(size))
    assert report.figures[0].title == "arm × visit"
    [drawn] = lines_of(report, "Differences: arm × visit").values()
    assert drawn.y[1] == pytest.approx(size)


def test_the_direction_follows_the_sign_and_the_control():
    lowered = run(*trial(-5), **TRIAL).verdict
    assert "treated minus control is" in lowered
    assert "lower at month3 than at baseline" in lowered
    turned = run(*trial(-5), **TRIAL, control="treated").verdict
    assert "control minus treated is" in turned
    assert "higher at month3 than at baseline" in turned


def test_an_interaction_without_evidence_has_a_size_and_does_not_lead():
    report = run(*trial(0), **TRIAL)
    assert "averaged" not in report.verdict
    assert "depends" not in report.verdict
    row = report.tables["pairs"].iloc[-1]
    assert row["effect"] == "arm:visit"
    assert row["lower"] < 0 < row["upper"]


@pytest.mark.parametrize(
    ("people", "between", "within", "order"),
    [
        ([5, 9, 7, 6, 8, 11], {"a": 2, "b": 3}, None, "ab"),
        ([9], None, {"a": 3, "b": 3}, "ab"),
        ([6, 9, 7], {"b": 3}, {"a": 3}, "ab"),
        ([6, 9, 7], {"b": 3}, {"a": 3, "c": 2}, "abc"),
        ([6, 9, 7, 8], {"a": 2, "c": 2}, {"b": 3}, "abc"),
    ],
)
def test_sizes_are_contrasts_of_the_cell_means(people, between, within, order):
    labels = crossed(people, between, within)
    last = np.all([labels[name] == labels[name].max() for name in order], axis=0)
    values = values_for(labels, 20.0 * last)
    report = run(labels, values, group=tuple(order), subject="subject")
    means = cell_means(labels, values, order)
    expected = means.to_numpy().reshape(means.index.levshape)
    for axis, levels in enumerate(expected.shape):
        pairs = zip(*np.triu_indices(levels, 1), strict=True)
        expected = np.stack(
            [expected.take(b, axis) - expected.take(a, axis) for a, b in pairs], axis
        )
    effect = ":".join(order)
    np.testing.assert_allclose(sizes(report, effect)["difference"], expected.ravel())
    region = report.tables["regions"].query("effect == @effect and peak_t == 50")
    assert region["difference"].item() == pytest.approx(np.abs(expected).max())
    # The first factor's figure has its unweighted means.
    drawn = [each.y[1] for each in lines_of(report, "a").values()]
    np.testing.assert_allclose(drawn, means.groupby(level=0).mean())


@pytest.mark.parametrize("seed", range(3))
def test_many_visits_are_compared_with_the_first_and_pass_only_if_the_overall_test_does(seed):
    labels = crossed([8, 8], {"arm": 2}, {"visit": 6})
    report = run(labels, values_for(labels, seed=seed), **TRIAL)
    rows = report.tables["pairs"].query("effect == 'arm:visit'")
    assert rows["first"].tolist() == [f"arm1 − arm0 at visit{n}" for n in range(1, 6)]
    assert set(rows["second"]) == {"arm1 − arm0 at visit0"}
    overall = report.tables["tests"].query("effect == 'arm:visit'")["p"].item()
    assert ((rows["lower"] > 0) | (rows["upper"] < 0)).equals(rows["p_adjusted"] <= 0.05)
    assert (rows["p_adjusted"] >= overall).all()


def test_with_a_covariate_sizes_and_means_are_those_of_least_squares():
    labels = crossed([5, 9, 7, 12], {"a": 2, "b": 2})
    a, b = (labels[name].str.endswith("1").to_numpy() - 0.5 for name in "ab")
    labels["age"] = age = np.random.default_rng(2).normal(50, 5, len(labels)) + 8 * a * b + 4 * a
    values = values_for(labels, age + 6 * a * b)
    report = run(labels, values, group=("a", "b"), covariate="age")
    x = np.column_stack([np.ones(len(a)), a, b, a * b, age - age.mean()])
    beta = np.linalg.lstsq(x, values[:, 1])[0]
    assert report.tables["pairs"]["effect"].iloc[-1] == "a:b"
    assert sizes(report, "a:b")["difference"].item() == pytest.approx(beta[3])
    lines = lines_of(report, "a")
    assert list(lines) == ["a0 (n = 14)", "a1 (n = 19)"]
    assert [e.y[1] for e in lines.values()] == pytest.approx(
        beta[0] + beta[1] * np.array([-0.5, 0.5])
    )
    assert all(each.sd is None for each in lines.values())


def test_with_missed_visits_people_are_compared_with_themselves():
    labels = crossed([12, 12], {"arm": 2}, {"visit": 3})
    truth = (labels["arm"] == "arm1") * labels["visit"].map({"visit0": 0, "visit1": 2, "visit2": 5})
    level = 10.0 * labels["subject"].mod(12).to_numpy()
    values = 0.01 * values_for(labels) + np.outer(truth, [0, 1, 0]) + level[:, None]
    # The treated with the highest levels leave, which would ruin the cells' plain means.
    seen = ~((labels["subject"] > 19) & (labels["visit"] == "visit2")).to_numpy()
    report = run(labels[seen].reset_index(drop=True), values[seen], **TRIAL)
    assert sizes(report, "arm:visit")["difference"].tolist() == pytest.approx([2, 5, 3], abs=0.05)
    drawn = [each.y[1] for each in lines_of(report, "visit").values()]
    assert drawn == pytest.approx(55.3 + np.array([0, 1, 2.5]), abs=0.05)


def test_a_main_effects_figure_has_the_spread_of_peoples_means():
    labels, values = trial()
    report = run(labels, values, **TRIAL)
    people = cell_means(labels, values, ["arm", "subject"])
    lines = lines_of(report, "arm")
    assert list(lines) == ["control (n = 9)", "treated (n = 13)"]
    treated = lines["treated (n = 13)"]
    expected = people["treated"].mean(), people["treated"].std(), 13
    assert (treated.y[1], treated.sd[1], treated.n[1]) == pytest.approx(expected)
    [figure] = (each for each in report.figures if each.title == "arm")
    traces = {e.group: e.colour for e in figure.panels[0].layers if isinstance(e, Traces)}
    assert traces == {"control": 0, "treated": treated.colour}
    assert len(lines_of(report, "arm × visit")) == 4


def test_a_number_compared_as_a_ratio_has_a_ratio_of_ratios():
    labels, values = trial(15)
    report = run(labels, values, "summaries", **TRIAL, measure="peak", ratios=True)
    peaks = np.log(values.max(axis=1, keepdims=True)).repeat(2, axis=1)
    ratio = np.exp(cell_means(labels, peaks, ["arm", "visit"]).to_numpy() @ [1, -1, -1, 1])
    row = report.tables["pairs"].iloc[-1]
    assert (row["first"], row["ratio"]) == ("treated / control at month3", pytest.approx(ratio))
    assert report.verdict.startswith("There is an interaction of arm and visit in peak")
    assert f"is {ratio:.2f} times as high at month3 as at baseline" in report.verdict


def test_with_several_signals_the_clearest_leads_and_the_new_rows_come_last(tmp_path):
    labels, values = trial()
    parts = {"hip": values_for(labels, seed=2), "knee": values}
    tables = [labels.assign(signal=n).join(pd.DataFrame(v, columns=T)) for n, v in parts.items()]
    pd.concat(tables).to_csv(path := tmp_path / "trial.csv", index=False)
    report = engine.run("compare", engine.load(path, signal="all"), **TRIAL, resamples=199)
    size = cell_means(labels, values, ["arm", "visit"]).to_numpy() @ [1, -1, -1, 1]
    assert report.verdict.startswith("The difference by arm depends on visit in knee (adjusted")
    assert f"treated minus control is {size:.2f} higher at month3" in report.verdict
    assert report.tables["pairs"]["effect"].tolist() == ["arm", "visit"] * 2 + ["arm:visit"] * 2
    row = report.tables["signals"].query("effect == 'arm:visit' and signal == 'knee'")
    assert row["difference"].item() == pytest.approx(size)
    assert list(lines_of(report, "visit", 1)) == ["baseline (n = 22)", "month3 (n = 22)"]


def test_signals_with_different_models_each_have_their_own_caption(tmp_path):
    labels, values = trial()
    table = labels.join(pd.DataFrame(values, columns=T))
    both = pd.concat([table.assign(signal="knee"), table.assign(signal="hip").iloc[:-1]])
    both.to_csv(path := tmp_path / "trial.csv", index=False)
    report = engine.run("compare", engine.load(path, signal="all"), **TRIAL, resamples=99)
    [caption] = (each.caption for each in report.figures if each.title == "arm")
    assert "knee: each curve (thin lines) and the group means, with each person averaged" in caption
    assert "hip: the means that were tested, averaged over visit" in caption


def test_levels_that_say_nothing_alone_are_named_with_their_column():
    labels = crossed([6] * 4, {"dose": 2, "smoker": 2})
    labels = labels.replace({"dose0": "0", "dose1": "10", "smoker0": "no", "smoker1": "yes"})
    report = run(labels, values_for(labels), group=("dose", "smoker"))
    assert report.tables["pairs"]["first"].iloc[-1] == "dose 10 − dose 0 for smoker yes"
