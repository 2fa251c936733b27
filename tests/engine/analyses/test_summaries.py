import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine import Curves
from tests.support import EXAMPLES, noise, refusal
from tests.validation import summaries as validation

TIMES = np.array([0.0, 15, 30, 60, 90, 120])


def glucose(seed=0, rise=1.5):
    rng = np.random.default_rng(seed)
    height = np.repeat([3, 3 + rise], 12)[:, None] + rng.normal(0, 0.8, (24, 1))
    return 5 + height * [0, 0.6, 1, 0.7, 0.2, -0.1] + rng.normal(0, 0.3, (24, 6))


def curves_of(values, times=TIMES, **labels):
    labels = labels or {"group": np.repeat(["A", "B"], len(values) // 2)}
    ids = [f"P{n}" for n in range(len(values))]
    return Curves.from_matrix(times, values, pd.DataFrame({"id": ids, **labels}))


def summaries(curves, **options):
    return engine.run("summaries", curves, **{"resamples": 1999, **options})


@pytest.mark.parametrize("ends", [(0, 120), (20, 100)])
def test_each_measure_is_that_of_the_finely_drawn_curve(ends):
    values, fine = glucose(), np.linspace(*ends, 48_001)
    found = summaries(curves_of(values), range=ends, at=45).tables["values"]
    drawn = np.array([np.interp(fine, TIMES, row) for row in values])
    above = drawn - values[:, :1]
    expected = {
        "auc": np.trapezoid(drawn, fine),
        "iauc": np.trapezoid(above.clip(0), fine),
        "net_iauc": np.trapezoid(above, fine),
        "mean": drawn.mean(axis=1),
        "peak": drawn.max(axis=1),
        "time_to_peak": fine[drawn.argmax(axis=1)],
        "trough": drawn.min(axis=1),
        "range": np.ptp(drawn, axis=1),
        "at_45": values[:, 2:4].mean(axis=1),
    }
    assert (above < 0).any()
    for name, column in expected.items():
        assert found[name].to_numpy() == pytest.approx(column, rel=1e-4), name


def test_one_measure_gives_welchs_test_and_its_limits():
    values = glucose(rise=0.7)
    report = summaries(curves_of(values), measure="auc", resamples=20_000)
    welch = stats.ttest_ind(*np.split(np.trapezoid(values, TIMES), 2), equal_var=False)
    [test], [pair] = (report.tables[name].itertuples() for name in ("tests", "pairs"))
    assert test.statistic == pytest.approx(welch.statistic**2)
    assert test.p == test.p_adjusted == pytest.approx(welch.pvalue, abs=0.01)
    low, high = welch.confidence_interval()
    assert (pair.lower, pair.upper) == pytest.approx((low, high), abs=0.03 * (high - low))


def test_a_paired_design_gives_the_paired_t_test():
    values = glucose()
    curves = curves_of(values, visit=np.repeat(["Before", "After"], 12), who=[*range(12)] * 2)
    report = summaries(curves, group="visit", subject="who", measure="peak")
    paired = stats.ttest_rel(*np.split(values.max(axis=1), 2))
    assert report.tables["tests"]["statistic"][0] == pytest.approx(paired.statistic**2)
    assert list(report.tables["pairs"].iloc[0][["first", "second"]]) == ["Before", "After"]


def test_measures_that_say_the_same_cost_nothing_and_others_cost_less_than_bonferroni():
    curves = curves_of(glucose(rise=0.7))
    same = summaries(curves, measure=["auc", "mean"]).tables["tests"]
    assert same["p_adjusted"].to_numpy() == pytest.approx(same["p"], abs=0.001)
    tests = summaries(curves).tables["tests"]
    assert tests["p_adjusted"].between(tests["p"], 4 * tests["p"] + 0.001).all()
    assert (tests["p_adjusted"] > tests["p"]).any()


def test_no_curve_is_extended_and_the_advice_brings_everyone_back():
    values = glucose()
    values[3, -1] = values[15, 0] = np.nan
    report = summaries(curves_of(values))
    assert list(report.tables["values"].query("auc != auc")["id"]) == ["P3", "P15"]
    assert report.tables["people"]["analysed"].sum() == 22
    [remedy] = report.remedies
    assert "P3 and P15" in remedy.beside
    again = summaries(curves_of(values), **remedy.changes())
    assert again.tables["values"]["auc"].to_numpy() == pytest.approx(
        np.trapezoid(values[:, 1:-1], TIMES[1:-1])
    )
    assert "No curve covers all of" in refusal(summaries, curves_of(values), range="0:180")


def test_a_gap_is_bridged_with_a_warning_or_left_out():
    values = glucose()
    values[4, 2] = np.nan
    report, known = summaries(curves_of(values)), ~np.isnan(values[4])
    assert report.tables["values"]["auc"][4] == pytest.approx(
        np.trapezoid(values[4, known], TIMES[known])
    )
    assert "(P4), a straight line bridges" in report.warnings[0]
    assert summaries(curves_of(values), gaps="omit").tables["values"]["auc"].isna().sum() == 1
    assert not summaries(curves_of(values), range="60:120", measure="auc").warnings


def test_curves_with_their_own_times_are_measured_over_one_span():
    rng = np.random.default_rng(1)
    times = np.sort(np.linspace(0, 10, 9) + rng.uniform(-0.3, 0.3, (20, 9)))
    labels = pd.DataFrame({"group": ["A", "B"] * 10})
    level = np.repeat(rng.normal(5, 1, 20), 9)
    curves = Curves.from_measurements(np.repeat(range(20), 9), times.ravel(), level, labels)
    found = summaries(curves).tables["values"]
    span = times[:, -1].min() - times[:, 0].max()
    assert found["auc"].to_numpy() == pytest.approx(level[::9] * span)


def test_trials_are_measured_before_they_are_averaged():
    curves = engine.load(EXAMPLES / "grf_speed_trials.csv")
    report = summaries(curves, subject="subject", measure="peak", range=["early=0-50", "late=50:"])
    table = curves.labels.assign(peak=curves.values[:, curves.grid <= 50].max(axis=1))
    people = (
        report.tables["person_values"].query("stretch == 'early'").set_index(["person", "group"])
    )
    expected = table.groupby(["subject", "speed"])["peak"].mean()
    assert people["peak"].sort_index().to_numpy() == pytest.approx(expected.to_numpy())
    assert "--range early=0:50 --range late=50:" in report.command().replace("'", "").replace(
        '"', ""
    )


def test_ratios_are_of_geometric_means():
    values = np.exp(noise(np.random.default_rng(0), 24, 6))
    [pair] = summaries(curves_of(values), measure="auc", ratios=True).tables["pairs"].itertuples()
    first, second = stats.gmean(np.trapezoid(values, TIMES).reshape(2, -1), axis=1)
    assert pair.ratio == pytest.approx(first / second)
    assert np.isnan(pair.difference)


def test_every_signal_is_measured_and_one_that_is_constant_is_named():
    rough = noise(np.random.default_rng(0), 24, 6)
    flat = np.tile(TIMES, (24, 1)) + np.arange(24)[:, None]
    curves = Curves.from_signals({"Glucose": curves_of(rough), "Ramp": curves_of(flat)})
    report = summaries(curves, measure=["peak", "time_to_peak"])
    assert len(report.tables["values"]) == 48
    assert list(report.tables["tests"]["signal"]) == ["Glucose", "Glucose", "Ramp"]
    assert any("time to peak of Ramp. It is the same" in each.text for each in report.notices)


def test_curves_with_no_groups_still_get_their_measures():
    report = summaries(Curves.from_matrix(TIMES, glucose()))
    assert len(report.tables["values"]) == 24
    assert report.tables["tests"].empty


@pytest.mark.slow
def test_the_error_rate_holds_over_the_measures():
    assert 0.02 <= validation.false_alarms("10*, 20", runs=300).item() <= 0.09
