"""Trials whose sheets could lead to a verdict that is false or says too much."""

import numpy as np
import pandas as pd
import pytest

import engine
from tests.support import raised
from tests.trials import Trial

TWO_VISITS = Trial((15, 15), visits=2, effect=1.5, points=5)


def made(design=TWO_VISITS):
    return design.make(np.random.default_rng(0))


def changed(curves, values=None, rows=slice(None), **columns):
    values = curves.values if values is None else values
    table = curves.labels.assign(**columns)[rows].reset_index(drop=True)
    return engine.Curves.from_matrix(curves.grid, values[rows], table)


def run(curves, analysis="compare", **options):
    return engine.run(analysis, curves, **TWO_VISITS.options | {"resamples": 199} | options)


@pytest.mark.parametrize("has_baseline", [True, False])
def test_effects_that_cancel_over_another_factor_are_not_equivalence(has_baseline):
    curves = made(Trial((40, 40), points=5))
    table = curves.labels
    diet = table["subject"].str[1:].astype(int) % 2
    shift = 3 * (2 * diet - 1) * (table["arm"] == "treated") * (table["visit"] != "week 0")
    rows = ((table["visit"] != "week 0") | has_baseline).to_numpy()
    design = {"group": ["arm", "diet"], "margin": 1.5}
    design |= {} if has_baseline else {"visit": None, "baseline": None}
    verdicts = [
        run(changed(curves, values, rows, diet="d" + diet.astype(str)), **design).verdict
        for values in (curves.values, curves.values + shift.to_numpy()[:, None])
    ]
    assert "not shown" not in verdicts[0]
    assert "treated are not shown" in verdicts[1] or "control are not shown" in verdicts[1]


def test_an_arm_that_is_missing_at_the_primary_visit_is_named():
    curves = made(Trial((9, 9, 9), visits=2, points=5))
    is_gone = (curves.labels["arm"] == "third") & (curves.labels["visit"] == "week 2")
    report = run(changed(curves, rows=~is_gone.to_numpy()))
    assert "third" in raised(report, "not_in_verdict").text


def test_a_covariate_that_the_treatment_changes_is_taken_at_baseline():
    curves = made()
    table = curves.labels
    weight = 70.0 + table["subject"].str[1:].astype(int) % 7
    gain = 10 * (table["arm"] == "treated") * (table["visit"] != "week 0")
    moved, fixed = (
        run(changed(curves, weight=each), covariate="weight") for each in (weight + gain, weight)
    )
    pd.testing.assert_frame_equal(moved.tables["differences"], fixed.tables["differences"])
    assert "weight" in raised(moved, "covariates_at_baseline").text


def test_a_visit_before_the_baseline_is_no_outcome():
    curves = made(Trial((9, 9), visits=3, effect=1.5, points=5))
    names = {"week 0": "Run-in", "week 1": "Baseline", "week 2": "Week 4", "week 3": "Week 8"}
    visit = curves.labels["visit"].map(names)
    whole, without = (
        run(changed(curves, rows=rows, visit=visit), baseline=None, primary="average")
        for rows in (slice(None), (visit != "Run-in").to_numpy())
    )
    assert whole.verdict == without.verdict
    assert "Run-in" in raised(whole, "visits_before_baseline").text


def test_visits_missed_in_one_condition_count_as_missed():
    curves = made(Trial((8, 8), legs=2, points=5))
    table = curves.labels
    is_gone = (table["side"] == "L") & (table["visit"] == "week 1") & (table.index % 4 == 0)
    report = run(changed(curves, rows=~is_gone.to_numpy()), group="side")
    assert "8 of 16 in L" in raised(report, "dropped_out").text


def test_a_trend_may_follow_the_curves_own_axis():
    rng = np.random.default_rng(0)
    days, slope = np.array([0.0, 28, 84, 168]), np.repeat([0, 0.05], 20)
    values = rng.normal(50, 4, (40, 1)) + np.outer(slope, days) + rng.normal(size=(40, 4))
    table = pd.DataFrame({"arm": np.repeat(["control", "treated"], 20)})
    curves = engine.Curves.from_matrix(days, values, table)
    report = engine.run("compare", curves, group="arm", trend=True, resamples=199)
    own = np.polyfit(days, values.T, 1)[0]
    (difference,) = report.tables["differences"].query("effect == 'arm:time'")["difference"]
    assert difference == pytest.approx(own[:20].mean() - own[20:].mean())
