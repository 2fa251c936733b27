import numpy as np
import pytest

import engine
from tests.support import SHARED, codes, needs_shared, noise, refusal, study
from tests.validation.timing import T, found, waves


def p_of(report):
    return report.tables["tests"].set_index("part")["p"]


def test_a_later_peak_is_called_later_and_compare_suggests_that():
    curves = waves(np.random.default_rng(0), (20, 20), delay=0.06, shape="peak")
    report = engine.run("timing", curves, resamples=999)
    assert p_of(report)["timing"] < 0.01 < 0.05 < p_of(report)["amplitude"]
    peak = report.tables["peaks"].iloc[0]
    assert 0 < peak["delay_lower"] < 6 < peak["delay_upper"]
    assert "not clearly higher or lower, but comes" in report.verdict
    assert "later for A than for B" in report.verdict
    assert "shift in time" in engine.run("compare", curves, resamples=999).details[-1]


@pytest.mark.parametrize("delay", [0, 0.06])
def test_a_trough_that_a_far_higher_peak_has_moved_is_not_passed_off_as_timing(delay):
    rng, steady = np.random.default_rng(0), {"sizes": (15, 0), "spread": 0.2, "rough": 0.1}
    both = waves(rng, **steady, higher=1.5, delay=delay), waves(rng, **steady)
    curves = study(np.vstack([each.values for each in both]), np.repeat(["A", "B"], 15), 100 * T)
    report = engine.run("timing", curves, resamples=199)
    assert p_of(report)["timing"] < 0.05
    assert ("timing_from_height" in codes(report)) == (delay == 0)


def test_a_higher_peak_is_called_higher():
    curves = waves(np.random.default_rng(1), (20, 20), higher=0.3)
    report = engine.run("timing", curves, resamples=999)
    assert p_of(report)["amplitude"] < 0.01 < 0.05 < p_of(report)["timing"]
    peak = report.tables["peaks"].iloc[0]
    assert peak["height_lower"] < 18 < peak["height_upper"]
    assert "shift in time" not in " ".join(engine.run("compare", curves, resamples=999).details)


def test_known_warps_are_recovered_whatever_the_labels_order_and_units():
    late = np.linspace(-0.08, 0.08, 12)[:, None] * np.sin(np.pi * T)
    values = np.sin(4 * np.pi * (T - late))
    report = engine.run("timing", study(values, ["a", "b"] * 6, T), resamples=99)
    warped = report.tables["warps"]["warped"].to_numpy().reshape(12, -1)
    undone = np.array([np.interp(w, T, T - d) for w, d in zip(warped, late, strict=True)])
    assert undone.std(axis=0).max() < 0.004
    assert report.tables["variance"]["timing_share"][0] > 0.99
    turned = engine.run("timing", study(5 + 1e3 * values[::-1], ["a"] * 12, T))
    assert turned.tables["warps"]["warped"].to_numpy().reshape(12, -1)[::-1] == pytest.approx(
        warped, abs=0.004
    )


def means_after(curves, **steps):
    return engine.run("describe", curves, **steps).tables["means"]["mean"].to_numpy()


def test_noise_is_not_made_into_peaks_and_flat_ground_is_not_pinched():
    rng = np.random.default_rng(2)
    plain = study(noise(rng, 30, 101, 0.1), ["a"] * 30)
    assert means_after(plain, align="elastic") == pytest.approx(means_after(plain))
    assert "not aligned" in engine.run("timing", plain).warnings[0]
    peaks = 8 * np.exp(-(((T - 0.25 - 0.03 * rng.normal(size=(40, 1))) / 0.07) ** 2))
    curves = study(peaks + noise(rng, 40, 101, 0.1), ["a"] * 40, T)
    after = means_after(curves, align="elastic")
    assert after.max() == pytest.approx(8, abs=0.6)
    assert np.abs(after[50:]).max() < 3.5 / np.sqrt(40)
    warped = engine.run("timing", curves).tables["warps"]["warped"].to_numpy().reshape(40, -1)
    assert np.quantile(np.abs(np.diff(warped)[:, 60:] * 100 - 1), 0.99) < 0.5


def test_the_setting_limits_the_bending():
    curves = waves(np.random.default_rng(3), (8, 8), delay=0.15)
    warped = engine.run("timing", curves, bend=1.25, resamples=99).tables["warps"]["warped"]
    slopes = np.diff(warped.to_numpy().reshape(16, -1))
    assert 1 / 1.6 < slopes.min() < slopes.max() < 1.6  # centring adds to the limit
    assert "--align elastic:2" in engine.run("describe", curves, align="elastic:2").command()


def test_signals_share_one_warp_and_gaps_stay():
    wave = waves(np.random.default_rng(4), (6, 6))
    clock = np.tile(100 * T, (12, 1))
    clock[0, 40:50] = np.nan
    both = engine.Curves.from_signals(
        {"wave": wave, "clock": study(clock, wave.labels["group"], 100 * T)}
    )
    report = engine.run("describe", both, align="elastic")
    assert [p.name for p in report.figures[-1].panels][:2] == ["wave, before", "wave, after"]
    aligned = engine.prepare.apply_steps(
        both, engine.prepare.steps_from_keywords({"align": "elastic"}), engine.Job()
    )
    times = aligned.signal("clock").values
    assert 5 < np.isnan(times[0]).sum() < 20
    assert aligned.signal("wave").values[1] == pytest.approx(
        np.interp(times[1], 100 * T, wave.values[1]), abs=1
    )


def test_what_cannot_be_bent_is_refused():
    assert "15 points" in refusal(engine.run, "timing", study(np.eye(8), ["a", "b"] * 4))
    assert "aligned already" in refusal(
        engine.run, "timing", waves(np.random.default_rng(0), (5, 5)), align="peak"
    )


def right_knees(**steps):
    return engine.load(
        SHARED / "validation/gait_9_angles.csv",
        signal="knee_flexion",
        keep=["side=R", *steps.values()],
    )


@needs_shared
def test_the_variances_are_near_those_of_fdasrsf():
    for curves, expected in (
        (right_knees().take(np.arange(100)), (74.5657, 42.8, 29.5)),
        (engine.load(SHARED / "validation/timing_cop.csv"), (0.160023, 0.088, 0.127)),
    ):
        report = engine.run("timing", study(curves.values, ["a"] * len(curves)))
        found = report.tables["variance"].loc[0, ["total", "amplitude", "phase"]].tolist()
        assert found[0] == pytest.approx(expected[0], rel=1e-5)
        assert found == pytest.approx(expected, rel=0.15)


@needs_shared
def test_shares_match_scikit_fda():
    shares = engine.run("components", right_knees(only="group=healthy"), components=3).tables[
        "variance"
    ]["share"]
    assert shares.tolist() == pytest.approx([0.570803, 0.212953, 0.130021], abs=1e-3)


def test_a_feature_that_one_group_lacks_and_unequal_noise_are_warned_of():
    rng = np.random.default_rng(5)
    plain = waves(rng, (15, 15), shape="peak")
    second = (plain.labels["group"] == "B").to_numpy()[:, None]
    noisy = np.where(second, 5 * rng.normal(size=(30, 101)), 0)
    report = engine.run(
        "timing", study(plain.values + noisy, plain.labels["group"], T), resamples=499
    )
    assert "much noisier" in " ".join(report.warnings)
    extra = np.where(second, 30 * np.exp(-(((T - 0.2) / 0.05) ** 2)), 0)
    report = engine.run(
        "timing", study(plain.values + extra, plain.labels["group"], T), resamples=499
    )
    assert p_of(report)["timing"] > 0.05 or "difference of shape" in " ".join(report.warnings)


@pytest.mark.parametrize("higher", [1.5, -0.6])
def test_a_noisy_peak_of_quite_another_height_is_not_called_timing(higher):
    amplitude, timing, _ = found("15, 15, one peak on flat ground, noisy", 12, higher=higher)
    assert amplitude == 1
    assert timing <= 0.25


def test_curves_without_the_peak_are_not_given_one():
    rng = np.random.default_rng(0)
    values = 3 * noise(rng, 80, 101, 0.05)
    values[:50] += 60 * np.exp(-(((T - 0.5 - rng.normal(0, 0.03, (50, 1))) / 0.1) ** 2))
    curves = study(values, ["peak"] * 50 + ["none"] * 30, T)
    means = engine.run("describe", curves, align="elastic").tables["means"]
    without = means.loc[means["group"] == "none", "mean"].to_numpy()
    assert without == pytest.approx(values[50:].mean(axis=0), abs=0.5)
