import numpy as np
import pytest
from scipy import stats

import engine
from tests.support import EXAMPLES, SHARED, group_names, needs_shared, noise, refusal, study
from tests.validation import norms as simulated


def test_two_devices_match_pingouin():
    report = engine.run("agreement", engine.load(EXAMPLES / "two_devices_hip.csv"), repeat="device")
    first = report.tables["pointwise"].iloc[0]
    assert first["icc"] == pytest.approx(0.527337, abs=1e-6)
    assert (round(first["icc_lower"], 2), round(first["icc_upper"], 2)) == (-0.04, 0.84)
    assert first["bias"] == pytest.approx(-1.3684, abs=1e-4)
    sds = stats.t.ppf(0.975, 10) * np.sqrt(1 + 1 / 11)
    assert (first["upper"] - first["bias"]) / sds == pytest.approx(4.0902, abs=1e-4)
    assert first["single_upper"] > first["upper"]
    assert "absolute agreement" in report.details[-1]


@needs_shared
def test_repeated_trials_match_pingouin():
    [path] = SHARED.rglob("hip_repeat_trials.csv")
    icc = engine.run("agreement", engine.load(path), repeat="trial").tables["pointwise"]["icc"]
    assert icc[[0, 25, 50]].tolist() == pytest.approx([0.987131, 0.964800, 0.984321], abs=1e-6)


@pytest.mark.parametrize(
    ("form", "icc"), [("one-way", 0.17), ("agreement", 0.29), ("consistency", 0.71)]
)
def test_each_form_gives_the_value_of_shrout_and_fleiss(form, icc):
    ratings = np.array([9, 2, 5, 8, 6, 1, 3, 2, 8, 4, 6, 8, 7, 1, 2, 6, 10, 5, 6, 9, 6, 2, 4, 7])
    curves = study(
        np.outer(ratings, [1, 2, 3]),
        ["x"] * 24,
        rater=list("abcd") * 6,
        subject=np.repeat(range(6), 4),
    )
    summary = engine.run("agreement", curves, subject="subject", repeat="rater", form=form).tables[
        "summary"
    ]
    assert round(summary["icc"][0], 2) == icc
    exact = summary["icc"][0]
    assert summary["trials_needed"][0] == np.ceil(9 * (1 - exact) / exact)


def test_the_limits_hold_the_truth():
    assert np.all(np.abs(simulated.agreement_held(30, runs=150) - 0.95) < 0.045)


def test_one_curve_each_is_refused():
    curves = study(noise(np.random.default_rng(0), 8, 5), list("ab") * 4, subject=range(8))
    assert "more than one curve" in refusal(engine.run, "agreement", curves, subject="subject")


def two_groups():
    values = noise(np.random.default_rng(1), 50, 15)
    values[:20] *= 1.5
    return values, study(values, group_names((20, 30)))


def test_equivalence_is_two_one_sided_welch_tests_at_every_point():
    values, curves = two_groups()
    ps = [
        stats.ttest_ind(
            values[:20] + shift, values[20:], equal_var=False, alternative=side
        ).pvalue.max()
        for shift, side in ((1.5, "greater"), (-1.5, "less"))
    ]
    row = engine.run("compare", curves, margin=1.5, resamples=99).tables["equivalence"].iloc[0]
    assert row["p"] == pytest.approx(max(ps))
    for factor, passes in ((1.001, True), (0.999, False)):
        report = engine.run("compare", curves, margin=row["smallest_margin"] * factor, resamples=99)
        assert report.tables["equivalence"]["equivalent"][0] == passes
        assert ("are equivalent" in report.verdict) == passes


def test_after_a_logarithm_the_margin_is_a_ratio():
    values, curves = two_groups()
    plain = engine.run("compare", curves, margin=np.log(4), resamples=99).tables["equivalence"]
    logged = engine.run(
        "compare", study(np.exp(values), group_names((20, 30))), log=True, margin=4, resamples=99
    )
    assert logged.tables["equivalence"]["p"][0] == pytest.approx(plain["p"][0])
    assert "a ratio of 0.250 to 4.00" in logged.verdict


def test_false_claims_of_equivalence_are_rare():
    assert simulated.false_claims("15*, 45", runs=400)[0] < 0.08


def test_strangers_who_share_an_id_are_asked_about():
    curves = study(
        noise(np.random.default_rng(2), 24, 20),
        ["control"] * 12 + ["patient"] * 12,
        id=[*range(1, 13)] * 2,
    )
    assert "same person" in refusal(engine.run, "agreement", curves)


def test_a_curve_with_the_wrong_sign_is_traced_to_its_person():
    rng, person = np.random.default_rng(3), np.repeat(range(12), 2)
    values = 20 + 3 * noise(rng, 12, 15)[person] + noise(rng, 24, 15)
    values[9] *= -1
    report = engine.run("agreement", study(values, ["x"] * 24, subject=person, day=[1, 2] * 12))
    assert "One person, 4," in " ".join(report.warnings)
