import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import engine
from engine.prepare import apply_steps, steps_from_keywords
from engine.readers.formats.recording import without_subjects
from tests.support import ROOT, SHARED, needs_shared, refusal, study

SAMPLES = ROOT / "resources" / "self_test"


def knee(phase):
    return 30 - 25 * np.cos(2 * np.pi * phase) + 8 * np.sin(4 * np.pi * phase)


def walk(path, strikes=(0.3, 1.4, 2.45, 3.6, 4.7, 5.75), *, shift=0.0, known=None, gap=None):
    """Simulated. The left leg is half a cycle after the right, and 5° higher."""
    t, rng = np.arange(1300) / 200, np.random.default_rng(len(str(path)))
    phase = np.interp(t, [strikes[0] - 1, *strikes, strikes[-1] + 1], range(-1, len(strikes) + 1))
    force = 700 * np.clip(np.sin(np.pi * (phase % 1) / 0.6), 0, None) * (phase % 1 < 0.6)
    table = pd.DataFrame(
        {
            "time (s)": t,
            "RKnee": knee(phase) + shift,
            "LKnee": knee(phase - 0.5) + 5 + shift,
            "Fz": force + rng.normal(0, 7, len(t)),
        }
    )
    if gap:
        table.loc[(t > gap[0]) & (t < gap[1]), "RKnee"] = np.nan
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False)
    rows = [(each, "Right", "Foot Strike") for each in known or strikes]
    rows += [((a + b) / 2, "Left", "Foot Strike") for a, b in itertools.pairwise(strikes)]
    rows += [(a + 0.6 * (b - a), "Right", "Foot Off") for a, b in itertools.pairwise(strikes)]
    events = path.with_name(f"{path.stem}_events.csv")
    pd.DataFrame(rows, columns=["time", "side", "event"]).to_csv(events, index=False)
    return {"source": path, "events": str(events)}


@needs_shared
@pytest.mark.parametrize("events", [None, SHARED / "validation" / "treadmill_events.csv"])
def test_the_treadmill_file_gives_the_reference_values(events):
    path = SHARED / "validation" / "treadmill.c3d"
    curves = engine.load(path, cycles="Left Foot Strike", signal="LKneeAngles X", events=events)
    mean = curves.values.mean(axis=0)
    assert (len(curves), mean.argmax(), curves.y.unit) == (10, 73, "deg")
    assert (curves.labels["duration"].mean(), mean.max()) == pytest.approx(
        (1.134, 70.8722), abs=1e-4
    )
    whole = engine.load(path, signal="all")
    assert (len(whole.signals), whole.signal("Force.Fz1").grid[1]) == (396, pytest.approx(0.441))
    assert "SI02" not in repr((whole.signals, whole.origin, whole.labels))


def test_each_cycle_is_a_row_with_its_side_number_and_duration(tmp_path):
    curves = engine.load(**walk(tmp_path / "a.csv"), cycles="right foot strike", signal="RKnee")
    assert curves.values == pytest.approx(np.tile(knee(curves.grid / 100), (5, 1)), abs=0.02)
    assert curves.labels[["side", "cycle", "duration"]].to_numpy()[1].tolist() == ["Right", 2, 1.05]
    assert not curves.origin.cautions
    assert engine.run("describe", curves).verdict == "5 curves, 101 points, no groups."


def test_cycles_of_both_sides_take_their_own_leg_or_warn(tmp_path):
    files = walk(tmp_path / "a.csv")
    curves = engine.load(**files, cycles="Foot Strike", signal="Knee")
    is_left = (curves.labels["side"] == "Left").to_numpy()
    assert curves.values[:, 0] == pytest.approx(knee(0) + 5 * is_left, abs=0.02)
    assert engine.load(**files, cycles="Foot Strike", signal="all").signals == ("Knee", "Fz")
    assert (
        "out of phase"
        in engine.load(**files, cycles="Foot Strike", signal="RKnee").origin.cautions[0]
    )


def test_stance_by_events_and_by_a_noisy_level_agree(tmp_path):
    files = walk(tmp_path / "a.csv")
    named = engine.load(**files, cycles="Right Foot Strike", cycle_end="Foot Off", signal="Fz")
    assert named.labels["duration"].to_numpy() == pytest.approx(
        0.6 * np.array([1.1, 1.05, 1.15, 1.1, 1.05])
    )
    level = engine.load(files["source"], cycles="Fz>15", cycle_end="Fz<15", signal="Fz")
    assert level.labels["duration"][:5].to_numpy() == pytest.approx(
        named.labels["duration"], abs=0.03
    )
    peaks = engine.load(files["source"], cycles="peaks of RKnee", signal="RKnee")
    assert set(peaks.values.argmax(axis=1)) <= {0, 100}


def test_a_missed_strike_and_a_gap_are_flagged_and_the_advice_works(tmp_path):
    files = walk(tmp_path / "a.csv", known=(0.3, 1.4, 3.6, 4.7, 5.75), gap=(0.8, 0.9))
    options = {"cycles": "Right Foot Strike", "signal": "RKnee"}
    curves = engine.load(**files, **options)
    assert (
        "a R1 (has a gap) and a R2 (2 times the usual length)"
        in engine.run("describe", curves).warnings[0]
    )
    assert 8 <= np.isnan(curves.values[0]).sum() <= 11
    mended = engine.load(**files, **options, exclude_cycle=["a R1", "a R2"])
    assert (mended.ids, mended.origin.cautions) == (("a R3", "a R4"), ())
    assert "2 of the 4 cycles were excluded" in mended.origin.steps[-1]
    assert "Right Foot Strike" in refusal(engine.load, **files, cycles="Heel", signal="RKnee")


@pytest.mark.parametrize("layout", ["{group}/{who}/walk{n}.csv", "{group}/{who}_trial{n}.csv"])
def test_a_folder_of_people_goes_straight_to_compare(tmp_path, layout):
    levels = np.random.default_rng(0).normal(0, 2, 12) + np.repeat([0, 8], 6)
    for person, n in itertools.product(range(12), (1, 2)):
        name = layout.format(group="Patient" if person > 5 else "Control", who=f"S{person:02}", n=n)
        walk(tmp_path / name, shift=levels[person])
    curves = engine.load(tmp_path, cycles="Right Foot Strike", signal="RKnee")
    report = engine.run("compare", curves, resamples=999)
    assert (len(curves), list(report.tables["people"]["analysed"])) == (120, [6, 6])
    assert report.tables["pairs"]["difference"][0] == pytest.approx(
        levels[:6].mean() - levels[6:].mean()
    )


def test_an_emg_is_filtered_before_it_is_cut(tmp_path):
    t = np.arange(6000) / 1000
    envelope = 1.2 + np.sin(2 * np.pi * t)
    pd.DataFrame({"time (s)": t, "EMG": 3 + envelope * np.sin(2 * np.pi * 137 * t)}).to_csv(
        path := tmp_path / "e.csv", index=False
    )
    (events := tmp_path / "cuts.csv").write_text("start\n1\n2\n3\n4\n")
    raw = engine.load(path, cycles="start", events=events)
    assert "--cycle-rectify" in raw.origin.cautions[0]
    assert "--cycle-low-pass" in refusal(engine.run, "describe", raw, butterworth="6")
    done = engine.load(
        path,
        cycles="start",
        events=events,
        cycle_high_pass=20,
        cycle_rectify=True,
        cycle_low_pass=8,
    )
    assert done.values[1] == pytest.approx(2 / np.pi * envelope[:1001:10], abs=0.02)
    assert not done.origin.cautions


def test_a_c3d_file_that_is_cut_short_is_refused_and_a_gap_stays_one(tmp_path):
    data = (SAMPLES / "walk.c3d").read_bytes()
    (path := tmp_path / "a.c3d").write_bytes(data[:-1200])
    assert "cut short" in refusal(engine.load, path, signal="all")
    residual = 512 * (int.from_bytes(data[16:18], "little") - 1) + 16 * 5 + 12
    path.write_bytes(data[:residual] + np.float32(-1).tobytes() + data[residual + 4 :])
    assert np.flatnonzero(np.isnan(engine.load(path, signal="Heel Z").values[0])).tolist() == [5]
    assert engine.load(path, signal="Heel").signals == ("Heel X", "Heel Y", "Heel Z")


def test_qualisys_zeros_are_gaps_and_its_force_file_joins_the_markers(tmp_path):
    (tmp_path / "w.tsv").write_text(
        "NO_OF_FRAMES\t3\nFREQUENCY\t100\nMARKER_NAMES\tToe\n1\t2\t3\n0\t0\t0\n4\t0\t6\n"
    )
    (tmp_path / "w_f_1.tsv").write_text(
        "NO_OF_SAMPLES\t2\nFREQUENCY\t500\nFORCE_PLATE_TYPE\tAMTI\nSAMPLE\tTIME\tForce_X\tForce_Z\t\n"
        "1\t0\t0\t0\t\n2\t0.002\t5\t7\t\n"
    )
    curves = engine.load(tmp_path, signal="all")
    np.testing.assert_equal(curves.signal("Toe Y").values, [[2, np.nan, 0]])
    assert (curves.signal("Force_Z 1").values.tolist(), curves.signal("Force_Z 1").y.unit) == (
        [[0, 7]],
        "N",
    )


def test_no_name_of_a_person_reaches_a_signal():
    assert without_subjects(["Name:LKNE", "Name:RKNE"]) == ["LKNE", "RKNE"]
    assert without_subjects(["One:LKNE", "Other:LKNE"]) == ["Subject 1 LKNE", "Subject 2 LKNE"]


def timed(values, step_ms=5):
    curves = study(values, ["A"] * len(values), step_ms * np.arange(values.shape[1]))
    return curves.replace(x=engine.curves.Axis("Time", "ms"))


def prepared(curves, **steps):
    return apply_steps(curves, steps_from_keywords(steps), engine.Job()).values


@pytest.mark.parametrize(
    ("text", "design"),
    [("6", (2, 6)), ("20:,4", (4, 20, "highpass")), ("5:30", (2, [5, 30], "bandpass"))],
)
def test_the_filter_is_scipys_and_delays_nothing(text, design):
    values = np.random.default_rng(0).normal(size=(2, 1500))
    expected = signal.filtfilt(*signal.butter(*design, fs=200), values)
    assert prepared(timed(values), butterworth=text)[:, 300:-300] == pytest.approx(
        expected[:, 300:-300], abs=1e-6
    )


def test_the_filter_keeps_gaps_and_refuses_what_it_cannot_do():
    values = np.ones((1, 200))
    values[0, 90:95] = np.nan
    np.testing.assert_allclose(prepared(timed(values), butterworth="6"), values)
    assert "half the sampling rate" in refusal(prepared, timed(values), butterworth="100")
    uneven = study(values, ["A"], np.arange(200) ** 1.5).replace(x=engine.curves.Axis("", "s"))
    assert "not evenly spaced" in refusal(prepared, uneven, butterworth="0.001")


def test_the_steps_for_spectra():
    t = 2.0 * np.arange(40)
    values = np.array([t**2, 5 - 3 * t**2])
    assert prepared(timed(values, 2), savitzky_golay="7") == pytest.approx(
        np.array([2 * t, -6 * t]), abs=1e-8
    )
    assert prepared(timed(values, 2), savitzky_golay="7,2")[:, 3] == pytest.approx([2, -6])
    assert prepared(timed(values), snv=True) == pytest.approx(stats.zscore(values, axis=1, ddof=1))
    assert prepared(timed(values), rectify=True) == pytest.approx(abs(values))
