import json

import numpy as np
import pytest
from scipy import stats

import engine
from tests.support import STUDIES, group_names, noise, raised, simulate, study

pytestmark = pytest.mark.slow


def plan(curves=None, **options):
    return engine.run("sample-size", curves, **{"studies": 200} | options)


def park(length, delta, n, **options):
    model = {"effect": delta * np.sqrt(2 / 3), "groups": 3, "correlation_length": length}
    return plan(**model, n=n, **{"test": "gpf", "studies": 100} | options).tables["power"]


# The empirical column of Park's Table 2.1, for 50 and 100 per group: GPF, then F-type.
TABLE_2_1 = {
    (0.1, 0): [(0.05, 0.06), (0.05, 0.06)],
    (0.4, 0): [(0.06, 0.06), (0.06, 0.06)],
    (0.9, 0): [(0.05, 0.07), (0.04, 0.07)],
    (0.1, 0.14): [(0.68, 0.95), (0.68, 0.95)],
    (0.4, 0.14): [(0.36, 0.66), (0.36, 0.65)],
    (0.9, 0.14): [(0.29, 0.51), (0.28, 0.50)],
    (0.1, 0.23): [(0.99, 1.00), (0.99, 1.00)],
    (0.4, 0.23): [(0.81, 0.99), (0.80, 0.98)],
    (0.9, 0.23): [(0.65, 0.95), (0.64, 0.94)],
    (0.1, 0.32): [(1.00, 1.00), (1.00, 1.00)],
    (0.4, 0.32): [(0.99, 1.00), (0.98, 1.00)],
    (0.9, 0.32): [(0.92, 1.00), (0.92, 1.00)],
}


@pytest.mark.parametrize(("length", "delta"), TABLE_2_1)
def test_power_follows_parks_simulations(length, delta):
    for test, expected in zip(("gpf", "ftype"), TABLE_2_1[length, delta], strict=True):
        assert park(length, delta, [50, 100], test=test)["power"].tolist() == pytest.approx(
            expected, abs=0.045
        )


@pytest.mark.parametrize(
    ("length", "n", "delta", "normal", "bound", "noncentral"),
    [
        (0.1, 20, 0.14, 0.34, np.nan, 0.31),
        (0.4, 50, 0.14, 0.45, np.nan, 0.38),
        (0.4, 20, 0.32, 0.73, 0.67, 0.69),
        (0.4, 100, 0.23, 0.96, 0.90, 0.99),
    ],
)
def test_the_three_formulas_and_the_bound_only_where_it_is_one(
    length, n, delta, normal, bound, noncentral
):
    found = park(length, delta, n).loc[0, ["power_normal", "power_bound", "power_noncentral"]]
    assert found.tolist() == pytest.approx([normal, bound, noncentral], abs=0.015, nan_ok=True)


def test_curves_that_move_as_one_need_what_a_t_test_needs():
    table = plan(effect=0.25, correlation_length=1000, points=2, n=[64, 300], studies=2000).tables[
        "power"
    ]
    expected = [
        stats.ncf.sf(stats.f.isf(0.05, 1, 2 * n - 2), 1, 2 * n - 2, 2 * n / 16) for n in (64, 300)
    ]
    assert table["power"].tolist() == pytest.approx(expected, abs=0.025)
    assert table["detectable_effect"][0] == pytest.approx(0.25, abs=0.008)


def test_allocation_and_drop_out():
    even = plan(effect=0.1, test="gpf").tables["sample_size"].iloc[0]
    report = plan(effect=0.1, test="gpf", allocation="1:2", dropout=0.2)
    uneven = report.tables["sample_size"].iloc[0]
    assert uneven["total"] == 3 * uneven["n_per_group"]
    assert uneven["total"] / even["total"] == pytest.approx(9 / 8, abs=0.01)
    assert uneven["enrol_per_group"] == np.ceil(uneven["n_per_group"] / 0.8)
    assert "20% drop-out" in report.paragraphs[0]


def test_a_large_pilot_gives_the_plan_of_its_population():
    pilot = simulate(np.random.default_rng(0), (1500, 1500), 40, shifts=[0, 0.3])
    tables = plan(pilot, test="gpf").tables
    effect = tables["sensitivity"]["G"][1]
    expected = plan(effect=effect, points=40, test="gpf").tables["sample_size"]["n_per_group"][0]
    assert tables["sample_size"]["n_per_group"][0] == pytest.approx(expected, rel=0.06)
    assert tables["sensitivity"]["n_per_group"].is_monotonic_decreasing


def test_a_huge_effect_still_needs_enough_people_for_a_p_value():
    assert plan(effect=20).tables["sample_size"]["n_per_group"][0] == 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--effect", "0"], "effect is zero"),
        (["--effect", "0.0001"], "out of reach"),
        (["--effect", "0.5", "--power", "1"], "out of reach"),
    ],
)
def test_an_impossible_plan_is_explained(cli, flags, words):
    status, out, _ = cli("sample-size", *flags, "--json")
    result = json.loads(out)
    assert (status, result["tables"]["sample_size"]) == (0, [])
    assert words in result["verdict"]
    assert result["verdict"] in result["notes"]


def test_a_pilot_without_an_effect_is_explained():
    values = noise(np.random.default_rng(0), 10, 9)
    assert (
        "no more difference than chance"
        in plan(study(np.vstack([values] * 2), group_names((10, 10)))).verdict
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "Give an effect size"), ({"effect": 1, "allocation": "1:2:3"}, "give 2 numbers")],
)
def test_bad_plans_are_refused(options, message):
    with pytest.raises(engine.InputError, match=message):
        plan(**options)


def test_an_effect_means_the_same_whatever_the_pilots_allocation():
    pilot = simulate(np.random.default_rng(0), (100, 900), 20, shifts=[1, 0])
    with_pilot, without = (
        plan(each, effect=0.15, points=20, test="gpf").tables["sample_size"]["n_per_group"][0]
        for each in (pilot, None)
    )
    assert with_pilot == pytest.approx(without, rel=0.06)
    own = plan(pilot, test="gpf")
    assert own.tables["sensitivity"]["G"][1] == pytest.approx(0.5, abs=0.07)
    assert "in groups of equal size" in own.paragraphs[0]


def test_a_pilot_with_equal_means_gives_an_effect_no_shape():
    values = noise(np.random.default_rng(0), 10, 9)
    curves = study(np.vstack([values] * 2), group_names((10, 10)))
    automatic, level = (plan(curves, effect=0.4, shape=shape) for shape in (None, "constant"))
    assert "the pilot shows no clear shape" in automatic.details[-1]
    assert automatic.tables["sample_size"]["total"][0] == pytest.approx(
        level.tables["sample_size"]["total"][0], abs=2
    )


def test_a_level_too_small_to_simulate_is_refused():
    with pytest.raises(engine.InputError, match="cannot resolve"):
        plan(effect=0.5, alpha=1e-6)


def test_the_bound_is_not_shown_above_the_power_of_a_small_study():
    table = plan(effect=0.8, test="gpf", n=3).tables["power"]
    assert table["power"][0] == 0
    assert np.isnan(table["power_bound"][0])


def test_options_without_bearing_are_named_and_not_reported_as_settings():
    pilot = simulate(np.random.default_rng(0), [12, 12], shifts=[0, 1.5])
    report = plan(pilot, groups=4, correlation_length=0.9)
    unused = [each.arguments["flag"] for each in report.notices if each.code == "option_ignored"]
    assert unused == ["--groups", "--correlation-length"]
    assert "Correlation length" not in dict(report.provenance())["Options"]
    report = plan(effect=0.8, range="0:5", correlation_length=0.9)
    assert raised(report, "option_ignored").arguments["flag"] == "--range"
    assert "Correlation length: 0.9" in dict(report.provenance())["Options"]


def test_no_power_is_called_certain():
    assert "the power is over 99%." in " ".join(plan(effect=0.8, n=30).details)


def test_a_small_pilot_lends_its_covariance_and_not_its_noise():
    report = engine.run(
        "sample-size", engine.load(STUDIES / "small_pilot.csv"), effect=0.3, studies=500
    )
    assert report.tables["sample_size"]["n_per_group"][0] == pytest.approx(31, abs=4)


def test_a_difference_in_units_is_the_same_as_its_g():
    quick = {"points": 101, "where": "60:80", "studies": 200}
    in_units = engine.run("sample-size", None, difference=10, sd=8, **quick)
    as_g = engine.run("sample-size", None, effect=10 / 8 / 2 * np.sqrt(21 / 101), **quick)
    assert in_units.tables["sample_size"].equals(as_g.tables["sample_size"])
    assert "a difference of 10 at 60 to 80%" in in_units.verdict
    with pytest.raises(engine.InputError, match="--sd"):
        engine.run("sample-size", None, difference=10)


def test_an_effect_from_a_pilot_comes_with_the_range_of_sizes():
    job, curves = engine.Job(), simulate(np.random.default_rng(0), (30, 30), shifts=[0, 1.2])
    report = engine.run("sample-size", curves, studies=200, job=job)
    most, _, fewest = report.tables["sensitivity"]["n_per_group"]
    assert f"anything from {fewest} to {most} per group" in report.verdict
    assert job.provisional.startswith("By a quick approximation")
    none = engine.run("sample-size", engine.load(STUDIES / "small_pilot.csv"), studies=200)
    assert "no sample size" in none.verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan", [{"test": "fmax"}, {"test": "ftype", "groups": 3}, {"test": "gpf", "paired": True}]
)
def test_studies_have_one_power_whether_simulated_together_or_singly(plan):
    together, singly = (
        engine.run(
            "sample-size", None, effect=0.45, points=20, n=[9], studies=1000, simulate=how, **plan
        ).tables["power"]["power"][0]
        for how in ("together", "singly")
    )
    assert together == pytest.approx(singly, abs=0.06)
