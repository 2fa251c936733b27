import json

import numpy as np
import pytest

import engine
from tests.support import EXAMPLES, ROOT, codes, noise, raised, refusal, study
from tests.validation import norms as simulated


@pytest.fixture(scope="module")
def hips():
    return engine.load(EXAMPLES / "hip_oa.csv", keep="limb=index")


def with_cases(normal, cases, **labels):
    groups = ["healthy"] * len(normal) + ["patient"] * len(cases)
    return study(np.vstack([normal, cases]), groups, **labels)


def test_the_band_is_that_of_a_literal_jackknife():
    values = noise(np.random.default_rng(0), 39, 12)
    scores = []
    for row in range(39):
        others = np.delete(values, row, axis=0)
        spread = others.std(axis=0, ddof=1) * np.sqrt(1 + 1 / 38)
        scores.append(np.max(np.abs(values[row] - others.mean(axis=0)) / spread))
    half = sorted(scores)[37] * values.std(axis=0, ddof=1) * np.sqrt(1 + 1 / 39)  # 38 of 40
    tables = engine.run("norms", study(values, ["healthy"] * 39)).tables
    assert tables["members"]["largest"].to_numpy() == pytest.approx(scores)
    assert tables["band"]["upper"].to_numpy() == pytest.approx(values.mean(axis=0) + half)


@pytest.mark.parametrize("name", ["10 people", "20, lognormal", "20, 5 trials", "25, with age"])
def test_the_band_holds_new_normal_people(name):
    assert 0.92 < simulated.held(name, runs=100)[0] < 0.98


def test_a_case_is_told_where_it_strays_and_by_how_much():
    normal = noise(np.random.default_rng(1), 40, 30)
    cases = np.tile(normal.mean(axis=0), (2, 1))
    cases[1, 10:15] -= 9
    report = engine.run("norms", with_cases(normal, cases))
    assert report.tables["cases"]["outside"].tolist() == [False, True]
    [region] = report.tables["regions"].to_dict("records")
    assert (region["start"], region["end"], region["direction"]) == (10, 14, "below")
    assert region["difference"] == pytest.approx(-9)
    assert [each.title for each in report.sheets] == ["Curve 41", "Curve 42"]
    assert all("For research only" in each.caption for each in report.sheets)


def test_a_covariate_moves_the_band():
    rng = np.random.default_rng(2)
    age = np.append(rng.uniform(20, 80, 40), [75, 25])
    normal, old = noise(rng, 40, 20) + age[:40, None] / 2, np.full((2, 20), 37.5)
    curves = with_cases(normal, old, age=age)
    assert engine.run("norms", curves, covariate="age").tables["cases"]["outside"].tolist() == [
        False,
        True,
    ]
    assert not engine.run("norms", curves).tables["cases"]["outside"].any()


def test_a_small_group_says_that_it_uses_a_model_and_warns_if_that_is_strained():
    values = noise(np.random.default_rng(3), 14, 20)
    assert codes(engine.run("norms", study(values, ["healthy"] * 14)), "note") == ["norm_by_model"]
    skewed = study(np.exp(values) - 1, ["healthy"] * 14)
    report = engine.run("norms", skewed)
    assert "norm_by_model" in codes(report)
    [remedy] = raised(report, "norm_by_model").remedies
    assert "norm_by_model" not in codes(engine.run("norms", skewed, **remedy.changes()))


def test_a_saved_norm_judges_alike_and_holds_nobody(hips, tmp_path):
    path = tmp_path / "hip.cwnorm"
    made = engine.run("norms", hips, save_norm=str(path)).tables["cases"]
    again = (
        engine.run("norms", hips, norm=str(path)).tables["cases"].set_index("id").loc[made["id"]]
    )
    for column in ("outside", "p", "deviation"):
        assert again[column].tolist() == pytest.approx(made[column].tolist())
    assert not any(name.split()[0] in path.read_text() for name in hips.ids)
    whole = json.loads(path.read_text())
    whole["content"]["people"] = 8000
    path.write_text(json.dumps(whole))
    assert "hip.cwnorm" in refusal(engine.run, "norms", hips, norm=str(path))


def test_the_first_format_of_norms_still_opens(hips):
    kept = engine.run("norms", hips, norm=str(ROOT / "tests/formats/version1.cwnorm"))
    fresh = engine.run("norms", hips).tables["band"]
    assert kept.tables["band"]["upper"].to_numpy() == pytest.approx(fresh["upper"].to_numpy())


def test_a_first_format_norm_with_age_judges_as_its_release_did(hips):
    report = engine.run("norms", hips, norm=str(ROOT / "tests/formats/version1_age.cwnorm"))
    cases = report.tables["cases"][:3]
    assert cases["p"].tolist() == pytest.approx([0.77137647, 0.67347226, 0.090185654])
    assert cases["largest"].tolist() == pytest.approx([0.34672364, 0.52234898, 2.0125846])


def test_compare_points_here():
    normal = noise(np.random.default_rng(4), 13, 10)
    assert "Norms" in refusal(engine.run, "compare", with_cases(normal[1:], normal[:1]))
    report = engine.run("compare", study(normal, ["a"] * 13), reference="0", resamples=99)
    assert "Norms" in " ".join([*report.details, *report.notes])


def test_a_file_of_one_patient_gives_one_sheet_with_their_name(tmp_path):
    lines = (EXAMPLES / "hip_oa.csv").read_text(encoding="utf-8").splitlines()
    (path := tmp_path / "patient.csv").write_text("\n".join(lines[:5]), encoding="utf-8")
    curves = engine.load(path, keep="limb=index")
    [sheet] = engine.run("norms", curves, norm=str(ROOT / "tests/formats/version1.cwnorm")).sheets
    assert sheet.title == "HOA001"
    assert "HOA001 (M0) lies outside" in sheet.caption
    assert "HOA001 (M6)" in sheet.caption
