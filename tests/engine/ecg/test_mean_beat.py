"""Each lead's mean beat, against the simulated heart that it came from."""

import numpy as np
import pytest

import engine
from engine.ecg import pipeline
from engine.ecg.mean_beat import GRID
from engine.ecg.options import RecordingOptions
from engine.ecg.recording import LEADS
from engine.readers.formats.ecg.opening import open_recording
from resources.examples.make_simulated_ecg import SINUS
from tests.ecg_files import leads_of, write_csv
from tests.support import EXAMPLES, SHARED, needs_shared, refusal

LUDB = SHARED / "ecg" / "ludb"
INJURY = np.vstack([SINUS, [0.125, 0.04, 0.0, 0.0, -0.15]])  # raises the ST of V1 to V3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, t = tmp_path_factory.mktemp("ecgs"), np.arange(5000) / 500
    for name, waves in (("a", SINUS), ("b", INJURY)):
        leads = leads_of(waves=waves)
        write_csv(folder / f"{name}.csv", leads | {"V2": leads["V2"] + 0.3 * np.sin(0.6 * t)})
    return folder


def test_the_mean_beats_are_the_true_ones_in_mv_against_ms(folder):
    curves = engine.load(folder, leads=True, low_pass=150)
    assert [each.title for each in curves.in_use] == list(LEADS)
    true = leads_of(peaks=[0.25], rate=4000, seconds=0.8, waves=INJURY)
    for name in LEADS:
        own = curves.signal(name)
        assert (own.x.unit, own.y.unit) == ("ms", "mV")
        expected = np.interp(GRID, np.arange(3200) / 4 - 250, true[name])
        is_qrs = np.abs(GRID) < 60  # where a millisecond in the R peak's place matters
        assert np.abs(own.values[1] - expected)[~is_qrs].max() < 0.02
        assert own.values[1].max() == pytest.approx(expected.max(), abs=0.03)
    assert curves.labels["j_point"].between(40, 60).all()


def test_the_st_level_is_the_height_after_the_qrs(folder):
    curves = engine.load(folder, signal="v2")
    found = engine.run("summaries", curves, measure="auto").tables["values"]["st_level"]
    at = curves.labels["j_point"][1] + 60
    assert found[0] == pytest.approx(0, abs=0.015)
    assert found[1] == pytest.approx(
        1.387 * 0.15 * np.exp(-(((at - 125) / 40) ** 2) / 2), abs=0.015
    )
    assert "--leads" in refusal(engine.run, "summaries", engine.load(folder), measure="st_level")


def test_compare_finds_the_flat_t_wave_and_the_papers_features_stay():
    plain, leads = (
        engine.load(EXAMPLES / "simulated_ecg", leads=wanted) for wanted in (False, True)
    )
    assert [each.title for each in plain.in_use] == ["waveform"]
    report = engine.run("compare", leads, group="group", resamples=499)
    regions = report.tables["regions"].query("signal == 'V3'")
    assert ((regions.start < 260) & (regions.end > 260)).any()
    panels = report.figures[0].panels
    assert [each.name for each in panels[:5]] == ["I", "aVR", "V1", "V4", "II"]
    assert len({each.y_limits for each in panels}) == 1
    first, second = (engine.run("ecg", each, resamples=199) for each in (plain, leads))
    assert first.tables["tests"].equals(second.tables["tests"])
    assert first.paragraphs[0] == second.paragraphs[0]


@pytest.mark.slow
@needs_shared
def test_the_j_point_is_where_ludbs_cardiologists_put_it():
    import wfdb

    options, errors = RecordingOptions(ignore_gains=True), []
    curves = engine.load(LUDB, leads=True, ignore_gains=True)
    for name, found in zip(curves.ids, curves.labels["j_point"], strict=True):
        beats = pipeline.process(open_recording(LUDB / f"{name}.hea", options)[0], options)
        peaks, ends = beats.beats.peaks[beats.chosen], []
        for lead in ("i", "ii", "v1", "v2", "v3", "v4", "v5", "v6"):
            marks = wfdb.rdann(str(LUDB / name), lead)
            at = np.flatnonzero(np.array(marks.symbol[:-1]) == "N")
            nearest = peaks[np.abs(peaks - marks.sample[at, None]).argmin(axis=1)]
            is_used = np.abs(nearest - marks.sample[at]) < 40
            ends.append(2 * np.median((marks.sample[at + 1] - nearest)[is_used]))  # at 500 Hz
        errors.append(found - np.median(ends))
    assert abs(np.median(errors)) < 5
    assert (np.abs(errors) < 12).mean() > 0.9
