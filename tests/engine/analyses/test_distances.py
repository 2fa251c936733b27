"""The Gait Profile Score and the Gait Deviation Index, against their formulas written out."""

import numpy as np
import pytest

import engine
from tests.support import EXAMPLES, codes, noise, study


@pytest.fixture(scope="module")
def gait():
    return engine.load(EXAMPLES / "gait_amputees.csv", signal="all")


@pytest.fixture(scope="module")
def report(gait):
    return engine.run("norms", gait)


@pytest.fixture(scope="module")
def angles(gait):
    """Curves × 9 × 101, of the controls and of the others."""
    values = np.stack([gait.signal(name).values for name in gait.signals], axis=1)
    is_healthy = (gait.labels["group"] == "healthy").to_numpy()
    return values[is_healthy], values[~is_healthy]


def test_the_gait_profile_score_is_bakers(gait, report, angles):
    controls, cases = angles
    variable_scores = np.sqrt(np.square(cases - controls.mean(axis=0)).mean(axis=2))
    scores = np.sqrt(np.square(variable_scores).mean(axis=1))
    profile = report.tables["profile"].pivot(index="id", columns="signal", values="rms")
    profile = profile.loc[report.tables["cases"]["id"]]
    assert profile[list(gait.signals)].to_numpy() == pytest.approx(variable_scores)
    assert profile["all"].to_numpy() == pytest.approx(scores)
    assert report.tables["cases"]["gps"].to_numpy() == pytest.approx(scores)
    # Of both sides: fifteen variables, with the pelvis from the left.
    of_legs = [not name.startswith("pelvis") for name in gait.signals]
    both = np.sqrt(np.mean(np.square([*variable_scores[0], *variable_scores[1][of_legs]])))
    said = f"Gait Profile Score: {both:.3g} (left {scores[0]:.3g}, right {scores[1]:.3g})."
    assert any(each.startswith(said) for each in report.handouts[0].scores)


def test_the_gait_deviation_index_is_schwartz_and_rozumalskis(report, angles):
    controls, cases = (each[:, :, ::2].reshape(len(each), 459).T for each in angles)
    features = np.linalg.svd(controls)[0][:, :15]
    centre = (features.T @ controls).mean(axis=1, keepdims=True)
    raw, usual = (
        np.log(np.linalg.norm(features.T @ g - centre, axis=0)) for g in (cases, controls)
    )
    expected = 100 - 10 * (raw - usual.mean()) / usual.std(ddof=1)
    assert report.tables["cases"]["gdi"].to_numpy() == pytest.approx(expected)


def test_every_curve_gets_labels_and_a_control_is_left_out_of_their_own(gait, report, angles):
    labels = {
        each.column: dict(zip(each.ids, each.values, strict=True)) for each in report.new_labels
    }
    assert (
        set(labels["gps"]) == set(labels["gdi"]) == set(labels["rms hip_flexion"]) == set(gait.ids)
    )
    controls, _ = angles
    expected = np.sqrt(np.square(controls[0] - controls[2:].mean(axis=0)).mean())
    assert float(labels["gps"][report.tables["members"]["id"][0]]) == pytest.approx(
        expected, rel=1e-5
    )


def test_a_saved_norm_gives_the_same_scores(gait, report, tmp_path):
    (path := tmp_path / "gait.cwnorm").write_bytes(report.model)
    again = engine.run("norms", gait, norm=str(path), keep="group=amputee").tables["cases"]
    assert again[["gps", "gdi"]].to_numpy() == pytest.approx(report.tables["cases"][["gps", "gdi"]])


def test_the_names_are_kept_for_the_nine_angles_over_a_whole_cycle(gait):
    for options in ({"range": "0:60"}, {"use_signal": gait.signals[:8]}, {"derivative": True}):
        assert not {"gps", "gdi"} & {*engine.run("norms", gait, **options).tables["cases"]}
    few = engine.run("norms", gait.take(np.arange(2 * (18 + 19))))
    assert ("gps" in few.tables["cases"], "gdi" in few.tables["cases"]) == (True, False)
    assert "too_few_for_gdi" in codes(few, "note")


def test_signals_in_other_units_or_that_a_case_lacks_are_not_summed():
    rng, groups = np.random.default_rng(0), ["healthy"] * 20 + ["case"]
    first, second = (study(noise(rng, 21, 9), groups, id=range(21)) for _ in "ab")
    unlike = second.replace(y=engine.curves.Axis("b", "N"))
    for other, signals in ((unlike, ["a", "b"]), (second.take(np.arange(20)), ["a", "b", "all"])):
        curves = engine.Curves.from_signals({"a": first, "b": other})
        profile = engine.run("norms", curves).tables["profile"]
        assert profile["signal"].tolist() == signals
        assert profile.query("signal == 'all'")["rms"].isna().all()
