import json
import shlex

import numpy as np
import pandas as pd
import pypdf
import pytest
from scipy import stats

import engine
from engine.ecg.features import FEATURES
from tests.support import EXAMPLES, SHARED, needs_shared

FOLDER = EXAMPLES / "simulated_ecg"


@pytest.fixture(scope="module")
def cohort():
    return engine.load(FOLDER, labels=FOLDER / "labels.csv")


def fmax(report):
    return report.tables["tests"].query("test == 'fmax'").set_index("feature")


def test_each_row_is_that_features_own_test(cohort):
    report = engine.run("ecg", cohort, group="group", resamples=199, method="bootstrap")
    assert len(report.tables["tests"]) == 8
    for name in FEATURES:
        curves = engine.load(FOLDER, signal=name)
        control = (curves.labels["group"] == "control").to_numpy()
        f = stats.f_oneway(curves.values[control], curves.values[~control]).statistic
        assert fmax(report)["statistic"][name] == pytest.approx(f.max())
    rates = cohort.labels.groupby("group")["heart_rate"].agg(["mean", "std"])
    assert report.tables["heart_rate"][["mean", "sd"]].to_numpy() == pytest.approx(rates.to_numpy())
    assert "not a diagnosis" in report.details[-1]


def test_heart_rate_is_a_covariate_and_a_gap_in_it_is_pointed_out(cohort):
    labels = cohort.labels
    labels["pace"] = np.where(labels["heart_rate"] > labels["heart_rate"].median(), "fast", "slow")
    paced = cohort.replace(labels=labels)

    first, *others = engine.run("ecg", paced, group="pace", resamples=99).warnings
    assert "heart rates differ" in first
    assert "heart_rate" not in " ".join(others)
    options = {"group": "group", "covariate": "heart_rate", "resamples": 99}
    report, alone = engine.run("ecg", cohort, **options), engine.run("compare", cohort, **options)
    assert "adjusted for heart_rate" in report.verdict
    own = alone.tables["tests"].set_index("effect")["statistic"]["group"]
    assert fmax(report)["statistic"]["waveform"] == own


@pytest.mark.slow
def test_the_command_counts_every_recording_and_can_be_repeated(cli, tmp_path, monkeypatch):
    labels = pd.read_csv(FOLDER / "labels.csv")
    labels.loc[2, "group"] = None
    labels.drop(index=3).to_csv(tmp_path / "groups.csv", index=False)
    flags = ["--labels", tmp_path / "groups.csv", "--group", "group", "--transform", "kors"]
    flags += ["--exclude", "sim20=noisy", "--resamples", 99, "--out", tmp_path, "--json"]
    status, out, _ = cli("ecg", FOLDER, *flags)
    tables = json.loads(out)["tables"]
    unused = {row["record"]: row["status"] for row in tables["records"] if not row["beats"]}
    assert (status, len(tables["records"])) == (0, 24)
    assert unused == {
        "sim03": 'missing label "group"',
        "sim04": 'missing label "group"',
        "sim07": "flat lead V3",
        "sim20": "excluded by the user",
    }
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "report.pdf").pages)
    assert "20 were used, 3 were set aside and 1 was excluded" in " ".join(text.split())
    monkeypatch.chdir(EXAMPLES)
    report = engine.run("ecg", engine.load(FOLDER), transform="kors", beats=5, resamples=99)
    again = json.loads(cli(*shlex.split(report.command())[1:], "--json")[1])
    assert again["tables"] == report.as_json()["tables"]
    assert "--transform kors --beats 5" in report.command()


def test_a_saved_classifier_processes_a_new_recording_as_it_was_trained(cohort, tmp_path):
    settings = {"signal": "adaptive_lead", "transform": "kors", "beats": 5}
    model, new = tmp_path / "m.cwmodel", FOLDER / "sim24.hea"
    training = engine.load(FOLDER, **settings, exclude="sim24", crop="5:95")
    trained = engine.run("classify", training, basis_size=8, save_model=model, predict=new)
    alike = engine.run("predict", engine.load(new, **settings), model=model)
    plain = engine.run("predict", engine.load(new), model=model)
    for report in (trained, plain):
        pd.testing.assert_frame_equal(report.tables["predictions"], alike.tables["predictions"])
    assert 0 < plain.tables["predictions"]["p_control"][0] < 0.5
    assert "Kors" in plain.origin.steps[0]
    assert not plain.doubts
    assert "sim07: flat lead V3" in engine.run("predict", cohort, model=model).warnings[0]
    with pytest.raises(engine.InputError, match="trained on ECG recordings"):
        engine.run("predict", engine.load(EXAMPLES / "berkeley_growth.csv"), model=model)


def test_refusals(cohort, temperature):
    for attempt, message in (
        (lambda: engine.run("ecg", temperature), "not ECG recordings"),
        (lambda: engine.run("ecg", cohort, crop="5:95"), "Remove the steps"),
        (lambda: engine.run("ecg-review", cohort, record="x"), 'no recording "x"'),
        (lambda: engine.run("ecg-review", cohort, start=11), "lasts only 10 s"),
        (lambda: engine.load(FOLDER, signal="qt"), 'no signal "qt"'),
        (lambda: engine.load(FOLDER, header=2), "--header is for tables"),
    ):
        with pytest.raises(engine.InputError, match=message):
            attempt()


@pytest.mark.slow
@needs_shared
def test_ischaemia_shows_in_ptb_xl():
    report = engine.run("ecg", engine.load(SHARED / "ecg" / "ptbxl"), resamples=1999)
    assert (report.tables["records"]["status"] == "used").sum() >= 135
    assert (fmax(report)["p"][["waveform", "power", "cumulative_power"]] < 0.01).all()


def test_a_person_with_two_recordings_counts_once(cohort):
    labels = cohort.labels
    labels["patient"] = labels["group"] + (np.arange(23) // 2).astype(str)
    twice = cohort.replace(labels=labels)
    assert "same person" in engine.run("ecg", twice, subject="none", resamples=99).doubts[0]
    report = engine.run("ecg", twice, resamples=99)
    people = labels.groupby("group")["patient"].nunique()
    assert report.tables["heart_rate"]["n"].tolist() == people.tolist()
