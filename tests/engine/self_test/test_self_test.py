"""The self-test's own references, and that it fails when it should."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.oneway import anova_oneway

import engine
from engine import self_test
from engine.examples import examples
from engine.self_test import readers, references, studies
from engine.self_test.checks import Bench, Check, CheckTopic, Finding, run_checks
from engine.self_test.record import record
from resources.examples import make_simulated_ecg as simulator
from tests.engine.stats.test_fan_lin import slow_fourier, slow_neyman, z_scores
from tests.engine.stats.test_rank import slow_tests
from tests.support import EXAMPLES, INPUTS

TOPIC = CheckTopic("A topic", "A source.")


def run(*checks):
    return record(run_checks(checks, Bench(engine.Job()), engine.Job()), "6")


def named(name):
    return [check for check in self_test.CHECKS if check.name == name]


@pytest.mark.filterwarnings("ignore:Level value")
def test_the_independent_values_follow_without_the_engine():
    growth = pd.read_csv(EXAMPLES / "berkeley_growth.csv")
    gait = pd.read_csv(EXAMPLES / "grf_speed_trials.csv").rename(columns={"50": "y"})
    weather = pd.read_csv(EXAMPLES / "canadian_temperature.csv").set_index("region")
    x, y = (weather.loc[name].iloc[:, 1:257].to_numpy() for name in ("Atlantic", "Continental"))
    wavelets = (np.hstack(pywt.wavedec(each, "sym4", "periodization", level=8)) for each in (x, y))
    ranks = stats.rankdata(np.vstack([x, y])[:, :6]).reshape(-1, 6)
    clean = pd.read_csv(INPUTS / "clean.csv").iloc[:, 2:].to_numpy()

    def fmax(*rows):
        return stats.f_oneway(*(clean[each.astype(int)] for each in rows)).statistic.max()

    halves = np.split(np.arange(8), 2)
    repeated = AnovaRM(gait, "y", "subject", ["speed"], aggregate_func="mean").fit()
    found = {
        "welch": max(anova_oneway(growth[t], growth["sex"]).statistic for t in growth.columns[2:]),
        "repeated": repeated.anova_table["F Value"].item(),
        "exact": stats.permutation_test(halves, fmax, alternative="greater").pvalue,
        "neyman": slow_neyman(z_scores(slow_fourier(x), slow_fourier(y)) ** 2),
        "wavelet": (z_scores(*wavelets) ** 2).max(),
        "rank": slow_tests(np.split(ranks, [len(x)]), 0, True)[0][0],
    }
    assert found == pytest.approx(references.INDEPENDENT, rel=1e-10)
    np.testing.assert_allclose(clean.reshape(2, 4, 6).mean(axis=1), readers.MEANS)
    lead_two = simulator.DOWER[1] @ simulator.dipole(np.array([0.4]), 250, 1)
    assert lead_two.max() == pytest.approx(readers.R_WAVE, abs=5e-4)


def test_a_wrong_reference_fails(monkeypatch):
    assert run(*named("Growth")).passed
    monkeypatch.setitem(references.INDEPENDENT, "welch", 106.08365)
    made = run(*named("Growth"))
    assert not made.passed
    assert "Welch's Fmax. Expected 106.08365 ±" in made.summary()


@pytest.mark.parametrize(
    ("module", "check"),
    [
        ("python_calamine", "Excel .xls"),
        ("charset_normalizer", "CSV, Windows-1251"),
        ("scipy.io", "MATLAB .mat"),
        ("wfdb", "WFDB"),
        ("soundfile", "WFDB, FLAC"),
        ("edfio", "EDF"),
        ("pydicom", "DICOM"),
        ("defusedxml", "GE MUSE"),
        ("pywt", "Two regions"),
        ("sleepecg._heartbeat_detection", "ECG"),
    ],
)
def test_a_missing_module_fails_its_check_and_the_rest_go_on(monkeypatch, module, check):
    monkeypatch.setitem(sys.modules, module, None)
    made = run(*named(check), *named("Curves"))
    assert not made.passed
    assert module in made.summary()
    assert made.listed_tables[-1].data["result"].iloc[-1] == "pass"


def test_a_study_that_comes_back_changed_fails(monkeypatch):
    open_study = studies.open_study

    def lossy(path):
        study, place = open_study(path)
        study.data_sets[0].steps = ()
        return study, place

    monkeypatch.setattr(studies, "open_study", lossy)
    with_steps = next(each for each in examples() if each.steps)
    monkeypatch.setattr(studies, "examples", lambda: (examples()[-1], with_steps))
    assert list(run(*named("Unchanged")).listed_tables[0].data["result"]) == ["pass", "FAIL"]


@pytest.mark.parametrize("findings", [[], [Finding("x", 1, np.nan, 9)], [Finding("x", 1, "1", 9)]])
def test_nothing_is_not_a_pass(findings):
    assert not run(Check(TOPIC, "A check", lambda bench: findings)).passed
    assert not run().passed


def test_an_error_names_no_folder(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "Secret Name"))
    made = run(
        Check(TOPIC, "Home", lambda bench: (Path.home() / "a.csv").read_text()),
        Check(TOPIC, "Example", lambda bench: bench.example("lost.csv")),
    )
    assert "a.csv" in made.summary()
    assert "lost.csv" in made.summary()
    assert "Secret" not in made.summary()
    assert str(EXAMPLES) not in made.summary()
